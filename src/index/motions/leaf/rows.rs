//! The layout of a leaf of motions.

use crate::Result;
use crate::geometry::Fix;
use crate::index::motions::Prediction;
use crate::index::names::Key;
use crate::index::run::columns::{Column, Encoder, Ordinal, PADDING, Ranges, Type, cell};
use crate::storage::Decoder;

pub(in crate::index::motions) const COLUMNS: usize = 7;
pub(in crate::index::motions) const TYPES: [Type; COLUMNS] = [
    Type::Integer,
    Type::Integer,
    Type::Float,
    Type::Float,
    Type::Float,
    Type::Float,
    Type::Integer,
];
const HEADER: usize = size_of::<u64>() + size_of::<u16>();

#[inline]
pub(in crate::index::motions) fn to_row(prediction: &Prediction) -> [Ordinal; COLUMNS] {
    let Prediction { key, start, change, gap } = *prediction;
    [key.0, start.time, cell(start.x), cell(start.y), cell(change[0]), cell(change[1]), gap]
}

pub(in crate::index::motions) fn size(
    encoder: &Encoder<COLUMNS>,
    ranges: &Ranges<COLUMNS>,
    len: usize,
) -> usize {
    HEADER + encoder.size(ranges, len) + PADDING
}

pub(in crate::index::motions) fn encode(
    encoder: &Encoder<COLUMNS>,
    rows: &[[Ordinal; COLUMNS]],
    first_entry: u64,
) -> Vec<u8> {
    debug_assert!(rows.len() <= u16::MAX.into(), "a leaf's count fits its header");
    let mut bytes = [&first_entry.to_le_bytes()[..], &(rows.len() as u16).to_le_bytes()].concat();
    encoder.write(rows, &mut bytes);
    bytes
}

pub(in crate::index::motions) struct MotionLeaf<'a> {
    pub len: usize,
    first_entry: u64,
    key: Column<'a>,
    pub(super) time: Column<'a>,
    pub(super) position: [Column<'a>; 2],
    pub(super) change: [Column<'a>; 2],
    pub(super) gap: Column<'a>,
}

impl<'a> MotionLeaf<'a> {
    pub fn parse(page: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(page, "a leaf of motions");
        let first_entry = fields.get()?;
        let len = fields.get::<u16>()?.into();
        let [key, time, x, y, dx, dy, gap] = Column::read_all(&mut fields, len)?;
        Ok(Self { len, first_entry, key, time, position: [x, y], change: [dx, dy], gap })
    }

    pub fn entry(&self, slot: usize) -> u64 {
        self.first_entry.wrapping_add(slot as u64)
    }

    #[inline(always)]
    pub fn prediction(&self, slot: usize) -> Prediction {
        let [x, y] = &self.position;
        Prediction {
            key: Key(self.key.integer(slot)),
            start: Fix { time: self.time.integer(slot), x: x.float(slot), y: y.float(slot) },
            change: [self.change[0].float(slot), self.change[1].float(slot)],
            gap: self.gap.integer(slot),
        }
    }
}
