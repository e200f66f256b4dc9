//! The reports of a leaf: the pieces' heads in columns, in order of key and time, and then their bodies.

use super::boxes::{BOX_BYTES, Boxes};
use super::{LAYOUT_SHIFT, PACKED};
use crate::geometry::Bounds;
use crate::index::names::Key;
use crate::index::packed::{HEAD_CELLS, Head, Packed};
use crate::index::run::columns::{Cell, Column, Encoder, PADDING, Ranges, Type};
use crate::storage::Decoder;
use crate::{Error, Result};

const HEADER: usize = size_of::<u64>() + size_of::<Bounds<3>>() + size_of::<u16>();

/// A piece, as a leaf takes it.
#[derive(Clone, Copy)]
pub(in crate::index::history) struct Piece<'a> {
    pub packed: Packed<'a>,
    pub bounds: Bounds<3>,
}

pub(in crate::index::history) struct LeafEncoder {
    heads: Encoder<HEAD_CELLS>,
    /// Of where each body ends.
    ends: Encoder<1>,
    page_size: usize,
}

impl LeafEncoder {
    pub fn new(heads: impl Iterator<Item = Head> + Clone, page_size: usize) -> Self {
        Self {
            heads: Encoder::fit([Type::Integer; HEAD_CELLS], heads.map(Head::to_row)),
            ends: Encoder::fit([Type::Integer], [[0], [1]].into_iter()),
            page_size,
        }
    }

    /// How many leaves' worth of room `len` pieces take, with heads in `ranges` and so many bytes of bodies.
    pub fn fill(&self, ranges: &Ranges<HEAD_CELLS>, len: usize, bodies: usize) -> f64 {
        let ends = Ranges { low: [0], high: [self.page_size as Cell - 1] };
        let columns = |len| self.heads.size(ranges, len) + self.ends.size(&ends, len);
        let room = self.page_size - HEADER - PADDING - columns(0);
        (len * BOX_BYTES + columns(len) - columns(0) + bodies) as f64 / room as f64
    }

    /// The bytes and the box of a leaf whose entries are numbered from `first_entry`.
    pub fn encode(&self, pieces: &mut [&Piece<'_>], first_entry: u64) -> (Vec<u8>, Bounds<3>) {
        pieces.sort_unstable_by_key(|piece| (piece.packed.head.key, piece.packed.head.time()));
        let bounds = Bounds::around(pieces.iter().map(|piece| piece.bounds));
        let mut bytes = Vec::with_capacity(self.page_size);
        bytes.extend((first_entry | PACKED << LAYOUT_SHIFT).to_le_bytes());
        bytes.extend(bytemuck::bytes_of(&[bounds.low, bounds.high]));
        bytes.extend((pieces.len() as u16).to_le_bytes());
        Boxes::write(&bounds, pieces.iter().map(|piece| piece.bounds), &mut bytes);
        let heads: Vec<_> = pieces.iter().map(|piece| piece.packed.head.to_row()).collect();
        let ends = pieces.iter().scan(0, |end, piece| {
            *end += piece.packed.body.len() as Cell;
            Some([*end])
        });
        self.heads.write(&heads, &mut bytes);
        self.ends.write(&ends.collect::<Vec<_>>(), &mut bytes);
        pieces.iter().for_each(|piece| bytes.extend_from_slice(piece.packed.body));
        (bytes, bounds)
    }
}

pub(super) struct PackedReports<'a> {
    heads: [Column<'a>; HEAD_CELLS],
    ends: Column<'a>,
    bodies: &'a [u8],
}

impl<'a> PackedReports<'a> {
    /// Also returns the cells of the boxes, which come first.
    #[inline]
    pub fn parse(fields: &mut Decoder<'a>, len: usize) -> Result<(Self, &'a [u8])> {
        let cells = fields.take(BOX_BYTES * len)?;
        let (heads, [ends]) = (Column::read_all(fields, len)?, Column::read_all(fields, len)?);
        Ok((Self { heads, ends, bodies: fields.rest() }, cells))
    }

    #[inline(always)]
    fn head(&self, slot: usize) -> Result<Head> {
        let [key, time, x, y, form] = &self.heads;
        Head::from_row([
            key.integer(slot),
            time.integer(slot),
            x.integer(slot),
            y.integer(slot),
            form.integer(slot),
        ])
    }

    #[inline(always)]
    fn body_start(&self, slot: usize) -> usize {
        slot.checked_sub(1).map_or(0, |before| self.ends.integer(before) as usize)
    }

    /// A piece whose body runs on to the end of the page, which is quicker to read.
    #[inline(always)]
    pub fn open_ended(&self, slot: usize) -> Result<Packed<'a>> {
        let body = self.bodies.get(self.body_start(slot)..).ok_or_else(outside)?;
        Ok(Packed { head: self.head(slot)?, body })
    }

    #[inline]
    pub fn piece(&self, slot: usize) -> Result<Packed<'a>> {
        let body = self.bodies.get(self.body_start(slot)..self.body_start(slot + 1));
        Ok(Packed { head: self.head(slot)?, body: body.ok_or_else(outside)? })
    }

    /// The last of `len` pieces that starts before `end` of `key`.
    pub fn slot_of(&self, key: Key, end: i64, len: usize) -> Result<Option<usize>> {
        let (mut low, mut high) = (0, len);
        while low < high {
            let middle = low.midpoint(high);
            let head = self.head(middle)?;
            (low, high) = if (head.key, head.time()) < (key, end) {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        Ok(low.checked_sub(1))
    }
}

#[cold]
fn outside() -> Error {
    Error::damaged("a leaf of history has a piece outside its page")
}
