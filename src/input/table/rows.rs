//! Rows cut down to the cells that matter, and a temporary file to hold them in.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use bytemuck::{Pod, Zeroable};

use crate::input::Role;

/// How many cells of a row can matter.
pub(in crate::input) const SLOTS: usize = 15;
/// The last of them has the values of all kept columns, each after its length.
pub(in crate::input) const KEPT: usize = SLOTS - 1;
/// The most text in one block. Only a feature that repeats a huge value for each point gets there.
const MAX_TEXT_BYTES: usize = 1 << 28;

/// The id was quoted, so it is text even if it reads `NA`.
pub(in crate::input) const QUOTED_ID: u32 = 1;
/// The row is a comment, unless it reads as a report.
pub(in crate::input) const COMMENT_LIKE: u32 = 2;
/// The row ends before the header does.
pub(in crate::input) const SHORT: u32 = 4;
/// The row could not be split, and its id cell says why.
pub(super) const BROKEN: u32 = 8;

pub(in crate::input) type Cells<'a> = [&'a [u8]; SLOTS];

pub(in crate::input) fn put_kept(out: &mut Vec<u8>, value: &[u8]) {
    out.extend((value.len() as u32).to_le_bytes());
    out.extend_from_slice(value);
}

/// The values that [`put_kept`] wrote.
pub(super) fn kept_values(mut cell: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = u32::from_le_bytes(*cell.split_off(..size_of::<u32>())?.first_chunk()?);
        cell.split_off(..len as usize)
    })
}

impl Role {
    /// Where a row keeps this role's cell.
    pub(in crate::input) const fn slot(self) -> usize {
        match self {
            Self::Id => 0,
            Self::Time => 1,
            Self::Date => 2,
            Self::Lon | Self::X | Self::LatLon => 3,
            Self::Lat | Self::Y => 4,
            Self::Vx => 5,
            Self::Vy => 6,
            Self::Speed => 7,
            Self::Course => 8,
            Self::EastWest => 9,
            Self::NorthSouth => 10,
            Self::Altitude => 11,
            Self::EndsTrack => 12,
            Self::Visible => 13,
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    line: u64,
    /// Where each cell starts in the text, and where the last ends.
    bounds: [u32; SLOTS + 1],
    flags: u32,
    padding: u32,
}

/// A block of rows.
#[derive(Default)]
pub(in crate::input) struct Rows {
    text: Vec<u8>,
    entries: Vec<Entry>,
}

/// One row, whose cells lie in the input or in [`Rows`].
#[derive(Clone, Copy, Default)]
pub(in crate::input) struct Row<'a> {
    pub cells: Cells<'a>,
    pub line: u64,
    pub flags: u32,
}

impl<'a> Row<'a> {
    /// A row that is bad as a whole.
    pub fn broken(line: u64, why: &'a str, flags: u32) -> Self {
        let mut cells = Cells::default();
        cells[Role::Id.slot()] = why.as_bytes();
        Self { cells, line, flags: flags | BROKEN }
    }

    #[inline]
    pub(super) fn cell(&self, role: Role) -> &'a [u8] {
        self.cells[role.slot()]
    }

    #[inline]
    pub(super) fn is(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

impl Rows {
    pub fn push(&mut self, line: u64, cells: &Cells<'_>, flags: u32) {
        if self.text.len() <= MAX_TEXT_BYTES {
            self.append(line, cells, flags);
        } else {
            self.push_broken(line, "the record is too large", flags);
        }
    }

    /// Adds a row that is bad as a whole.
    pub fn push_broken(&mut self, line: u64, why: &str, flags: u32) {
        let row = Row::broken(line, why, flags);
        self.append(line, &row.cells, row.flags);
    }

    fn append(&mut self, line: u64, cells: &Cells<'_>, flags: u32) {
        let mut bounds = [self.text.len() as u32; SLOTS + 1];
        for (end, cell) in bounds[1..].iter_mut().zip(cells) {
            if !cell.is_empty() {
                self.text.extend_from_slice(cell);
            }
            *end = self.text.len() as u32;
        }
        self.entries.push(Entry { line, bounds, flags, padding: 0 });
    }

    #[cfg(feature = "parquet")]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(self.entries.as_slice())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        self.entries.iter().map(|&Entry { line, bounds, flags, .. }| {
            let cell = |slot: usize| &self.text[bounds[slot] as usize..bounds[slot + 1] as usize];
            Row { cells: std::array::from_fn(cell), line, flags }
        })
    }
}

/// Blocks that wait on disk until a later row shows how to read them.
pub(super) struct Spool {
    file: File,
    /// The bytes of text and the rows in each block.
    sizes: Vec<(usize, usize)>,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, sizes: Vec::new() })
    }

    pub fn push(&mut self, rows: &Rows) -> io::Result<()> {
        self.sizes.push((rows.text.len(), rows.entries.len()));
        self.file.write_all(&rows.text)?;
        self.file.write_all(bytemuck::cast_slice(&rows.entries))
    }

    pub fn drain(self) -> io::Result<impl Iterator<Item = io::Result<Rows>>> {
        let Self { mut file, sizes } = self;
        file.rewind()?;
        Ok(sizes.into_iter().map(move |(bytes, count)| {
            let mut rows = Rows { text: vec![0; bytes], entries: vec![Entry::zeroed(); count] };
            file.read_exact(&mut rows.text)?;
            file.read_exact(bytemuck::cast_slice_mut(&mut rows.entries))?;
            Ok(rows)
        }))
    }
}
