//! What is sorted and spilled in place of single reports.
//!
//! A pack has the number of its buffer, the length of its columns, those columns, and then its times and places.

use super::section::Section;
use crate::Result;
use crate::geometry::Fix;
use crate::index::attributes::{Cell, Content};
use crate::index::names::Key;
use crate::index::packed::{Packed, Packing};
use crate::storage::{Decoder, put_varint};

// The low two bits of a code in a column. The rest is a count, a length, a difference or a decimal's units.
const REPEAT: u64 = 0;
const BYTES: u64 = 1;
const SAME_PLACES: u64 = 2;
const NEW_PLACES: u64 = 3;

/// Writes the packs of one buffer.
pub(super) struct PackWriter {
    buffer: u32,
    packing: Packing,
    columns: Vec<u8>,
}

impl PackWriter {
    pub fn new(buffer: u32, packing: Packing) -> Self {
        Self { buffer, packing, columns: Vec::new() }
    }

    /// Adds a column to the next pack, unless all of it is missing. The numbers must ascend.
    #[inline]
    pub fn push_column(&mut self, number: usize, cells: impl Iterator<Item = Cell>, arena: &[u8]) {
        let out = &mut self.columns;
        let start = out.len();
        put_varint(out, number as u64);
        let first_code = out.len();
        let mut before = Content::Missing;
        let mut cell_before = Cell::MISSING;
        let mut repeats = 0;
        for cell in cells {
            if std::mem::replace(&mut cell_before, cell) == cell || cell.content(arena) == before {
                repeats += 1;
                continue;
            }
            if repeats > 0 {
                put_varint(out, std::mem::take(&mut repeats) << 2 | REPEAT);
            }
            let content = cell.content(arena);
            put_content(content, std::mem::replace(&mut before, content), out);
        }
        if out.len() == first_code {
            out.truncate(start);
        } else if repeats > 0 {
            put_varint(out, repeats << 2 | REPEAT);
        }
    }

    pub fn write(&mut self, key: Key, fixes: &[Fix], out: &mut Vec<u8>) {
        put_varint(out, self.buffer.into());
        put_varint(out, self.columns.len() as u64);
        out.append(&mut self.columns);
        self.packing.write(key, fixes, out);
    }
}

#[inline]
fn put_content(content: Content<'_>, before: Content<'_>, out: &mut Vec<u8>) {
    let zigzag = |number: i64| (number << 1 ^ number >> 63) as u64;
    match (content, before) {
        (Content::Missing, _) => put_varint(out, BYTES),
        (Content::Bytes(bytes), _) => {
            put_varint(out, (bytes.len() as u64) << 2 | BYTES);
            out.extend_from_slice(bytes);
        }
        (Content::Decimal { units, places }, Content::Decimal { units: last, places: same })
            if places == same =>
        {
            put_varint(out, zigzag(units - last) << 2 | SAME_PLACES);
        }
        (Content::Decimal { units, places }, _) => {
            put_varint(out, zigzag(units) << 2 | NEW_PLACES);
            out.push(places);
        }
    }
}

/// Some of one object's reports from one buffer, in order of time.
pub(super) struct Pack<'a> {
    pub buffer: u32,
    columns: &'a [u8],
    reports: Packed<'a>,
}

impl<'a> Pack<'a> {
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(bytes, "a temporary file");
        let buffer = fields.varint()? as u32;
        let len = fields.varint()? as usize;
        let columns = fields.take(len)?;
        Ok(Self { buffer, columns, reports: Packed::parse(fields.rest())? })
    }

    /// Adds its reports to `section`, with the first so many `columns`.
    #[inline]
    pub fn unpack(&self, section: &mut Section, columns: usize) -> Result<()> {
        let start = section.fixes.len();
        self.reports.fixes().for_each(|fix| section.fixes.push(fix));
        let end = section.fixes.len();
        let mut fields = Decoder::new(self.columns, "a temporary file");
        while !fields.rest().is_empty() {
            let number = fields.varint()? as usize;
            if number >= columns {
                break;
            }
            section.column(number).resize(start, Cell::MISSING);
            unpack_column(&mut fields, end, &mut section.columns[number], &mut section.arena)?;
        }
        for cells in section.columns.iter_mut().filter(|cells| !cells.is_empty()) {
            cells.resize(end, Cell::MISSING);
        }
        Ok(())
    }
}

/// Adds cells until there are `end`.
fn unpack_column(
    fields: &mut Decoder<'_>,
    end: usize,
    cells: &mut Vec<Cell>,
    arena: &mut Vec<u8>,
) -> Result<()> {
    let mut cell = Cell::MISSING;
    let mut units = 0_i64;
    let mut places = 0;
    while cells.len() < end {
        let code = fields.varint()?;
        let count = (code >> 2) as usize;
        let signed = (code >> 3) as i64 ^ -((code >> 2 & 1) as i64);
        cell = match code & 3 {
            REPEAT => {
                cells.resize(end.min(cells.len() + count), cell);
                continue;
            }
            BYTES if count == 0 => Cell::MISSING,
            BYTES => Cell::bytes(fields.take(count)?, arena),
            SAME_PLACES => {
                units = units.wrapping_add(signed);
                Cell::decimal(units, places)
            }
            _ => {
                units = signed;
                places = fields.get()?;
                Cell::decimal(units, places)
            }
        };
        cells.push(cell);
    }
    Ok(())
}
