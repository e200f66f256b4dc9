//! The reports of a leaf: a row for each piece's head, in order of key and time, and then the bodies.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable, bytes_of};

use super::boxes::{BOX_BYTES, Boxes};
use crate::geometry::Bounds;
use crate::index::bits::{BitReader, BitWriter, width_of};
use crate::index::names::Key;
use crate::index::packed::{HEAD_CELLS, Head, Packed};
use crate::index::run::columns::{Ordinal, Ranges};
use crate::storage::Decoder;
use crate::{Error, Result};

/// The layout that is written. That of version 1 is 0.
pub(in crate::index::history) const PACKED: u64 = 2;
/// The layout is the top byte of the first entry's number.
pub(super) const LAYOUT_SHIFT: u32 = 56;
const HEADER: usize =
    size_of::<u64>() + size_of::<Bounds<3>>() + size_of::<u16>() + size_of::<RowLayout>();

/// A row holds each cell of a head as its offset from `least`, and then where the piece's body starts.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RowLayout {
    least: [Ordinal; HEAD_CELLS],
    widths: [u8; HEAD_CELLS],
    /// How many low bits all keys share, and so are not stored. Keys of short text end in zeros.
    key_shift: u8,
    /// The bytes of all bodies.
    bodies: u16,
}

impl RowLayout {
    fn new(Ranges { low, high }: &Ranges<HEAD_CELLS>, key_shift: u8, bodies: u16) -> Self {
        let mut spans: [u64; HEAD_CELLS] = from_fn(|cell| high[cell].abs_diff(low[cell]));
        spans[0] >>= key_shift;
        Self { least: *low, widths: spans.map(|span| width_of(span) as u8), key_shift, bodies }
    }

    #[inline]
    fn start_width(&self) -> u32 {
        width_of(self.bodies.into())
    }

    #[inline]
    fn bits(&self) -> usize {
        self.widths.iter().map(|&width| usize::from(width)).sum::<usize>()
            + self.start_width() as usize
    }
}

#[inline]
fn ranges_of<'a>(heads: impl Iterator<Item = &'a Head>) -> Ranges<HEAD_CELLS> {
    let Ranges { mut low, mut high } = Ranges::EMPTY;
    for head in heads {
        for (place, cell) in head.to_row().into_iter().enumerate() {
            (low[place], high[place]) = (low[place].min(cell), high[place].max(cell));
        }
    }
    Ranges { low, high }
}

/// A piece, as a leaf takes it.
#[derive(Clone, Copy)]
pub(in crate::index::history) struct Piece<'a> {
    pub packed: Packed<'a>,
    pub bounds: Bounds<3>,
}

pub(in crate::index::history) struct LeafEncoder {
    key_shift: u8,
    page_size: usize,
}

impl LeafEncoder {
    pub fn new(mut keys: impl Iterator<Item = Key>, page_size: usize) -> Self {
        let first = keys.next().map_or(0, |key| key.0);
        let differing = keys.fold(0, |bits, key| bits | key.0 ^ first);
        Self { key_shift: (differing.trailing_zeros() % u64::BITS) as u8, page_size }
    }

    /// How many leaves `len` pieces fill, if their heads are like `heads` and their bodies take `bodies` bytes.
    pub fn fill<'a>(
        &self,
        heads: impl Iterator<Item = &'a Head>,
        len: usize,
        bodies: usize,
    ) -> f64 {
        let room = self.page_size - HEADER;
        let rows = (len * RowLayout::new(&ranges_of(heads), self.key_shift, room as u16).bits())
            .div_ceil(8);
        (len * BOX_BYTES + rows + bodies) as f64 / room as f64
    }

    /// The bytes and the box of a leaf whose entries are numbered from `first_entry`. The pieces are in order.
    pub fn encode(&self, pieces: &[Piece<'_>], first_entry: u64) -> (Vec<u8>, Bounds<3>) {
        debug_assert!(
            pieces.is_sorted_by_key(|it| it.packed.head.key),
            "a leaf is in order of key"
        );
        debug_assert!(
            first_entry >> LAYOUT_SHIFT == 0,
            "an entry's number leaves room for the layout"
        );
        let bounds = Bounds::around(pieces.iter().map(|it| it.bounds));
        let packed = || pieces.iter().map(|it| &it.packed);
        let ranges = ranges_of(packed().map(|it| &it.head));
        let bodies = packed().map(|it| it.body.len() as u16).sum();
        let layout = RowLayout::new(&ranges, self.key_shift, bodies);

        let mut bytes = Vec::with_capacity(self.page_size + size_of::<u64>());
        bytes.extend((first_entry | PACKED << LAYOUT_SHIFT).to_le_bytes());
        bytes.extend(bytes_of(&[bounds.low, bounds.high]));
        bytes.extend((pieces.len() as u16).to_le_bytes());
        bytes.extend(bytes_of(&layout));
        Boxes::write(&bounds, pieces.iter().map(|piece| piece.bounds), &mut bytes);
        let mut rows = BitWriter::new(&mut bytes);
        let mut start = 0;
        for Packed { head, body } in packed() {
            for (place, cell) in head.to_row().into_iter().enumerate() {
                let shift = if place == 0 { self.key_shift } else { 0 };
                rows.push(cell.abs_diff(layout.least[place]) >> shift, layout.widths[place].into());
            }
            rows.push(start, layout.start_width());
            start += body.len() as u64;
        }
        rows.finish();
        packed().for_each(|it| bytes.extend_from_slice(it.body));
        debug_assert_eq!(
            bytes.len(),
            HEADER
                + pieces.len() * BOX_BYTES
                + (pieces.len() * layout.bits()).div_ceil(8)
                + usize::from(bodies),
            "a leaf has the size that `fill` counts on"
        );
        (bytes, bounds)
    }
}

pub(super) struct PackedReports<'a> {
    layout: RowLayout,
    len: usize,
    row_bits: usize,
    /// Both slices extend to the end of the page, so that reads near their end can load whole words.
    rows: &'a [u8],
    bodies: &'a [u8],
}

impl<'a> PackedReports<'a> {
    /// Also returns the cells of the boxes, which lie in between.
    #[inline(always)]
    pub fn parse(fields: &mut Decoder<'a>, len: usize) -> Result<(Self, &'a [u8])> {
        let layout = fields.get::<RowLayout>()?;
        let cells = fields.take(BOX_BYTES * len)?;
        let rows = fields.rest();
        let row_bits = layout.bits();
        fields.take((len * row_bits).div_ceil(8))?;
        Ok((Self { layout, len, row_bits, rows, bodies: fields.rest() }, cells))
    }

    /// A piece's head, and where its body starts.
    #[inline(always)]
    fn row(&self, slot: usize) -> Result<(Head, usize)> {
        let RowLayout { least, widths, key_shift, .. } = &self.layout;
        let mut bits = BitReader::at(self.rows, slot * self.row_bits);
        let mut cells = [0; HEAD_CELLS];
        for place in 0..HEAD_CELLS {
            let shift = if place == 0 { (*key_shift).into() } else { 0 };
            let offset = bits.take(widths[place].into()).wrapping_shl(shift);
            cells[place] = least[place].wrapping_add_unsigned(offset);
        }
        Ok((Head::from_row(cells)?, bits.take(self.layout.start_width()) as usize))
    }

    /// A piece whose body runs on to the end of the page.
    #[inline(always)]
    pub fn open_ended(&self, slot: usize) -> Result<Packed<'a>> {
        let (head, start) = self.row(slot)?;
        Ok(Packed { head, body: self.bodies.get(start..).ok_or_else(outside)? })
    }

    #[inline]
    pub fn piece(&self, slot: usize) -> Result<Packed<'a>> {
        let (head, start) = self.row(slot)?;
        let width = self.layout.start_width();
        let end = if slot + 1 < self.len {
            // A body ends where the next starts, which is the last field of the next row.
            BitReader::at(self.rows, (slot + 2) * self.row_bits - width as usize).take(width)
                as usize
        } else {
            self.layout.bodies.into()
        };
        Ok(Packed { head, body: self.bodies.get(start..end).ok_or_else(outside)? })
    }

    /// The slot of the last piece that sorts before `key` at the time `end`.
    pub fn slot_of(&self, key: Key, end: i64) -> Result<Option<usize>> {
        let (mut low, mut high) = (0, self.len);
        while low < high {
            let middle = low.midpoint(high);
            let (head, _) = self.row(middle)?;
            let is_before = (head.key, head.time()) < (key, end);
            (low, high) = if is_before { (middle + 1, high) } else { (low, middle) };
        }
        Ok(low.checked_sub(1))
    }
}

#[cold]
fn outside() -> Error {
    Error::damaged("a leaf of history has a piece outside its page")
}
