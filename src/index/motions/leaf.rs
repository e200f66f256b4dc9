//! A leaf of motions, and the vector kernel that scans it.

use multiversion::multiversion;

use super::dual::DIMENSIONS;
use super::{Course, Frame};
use crate::Result;
use crate::geometry::{Bounds, Fix, Path, Region, Rules, Span};
use crate::index::names::Key;
use crate::index::run::columns::{Cell, Column, Encoder, PADDING, Ranges, Type, cell};
use crate::index::run::{LANES, Probe, Scope, Searchable, lanes_of};
use crate::storage::{Decoder, Pages};

pub(super) const COLUMNS: usize = 7;
pub(super) const TYPES: [Type; COLUMNS] = [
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
pub(super) fn to_row(course: &Course) -> [Cell; COLUMNS] {
    let Course { key, start, change, gap } = *course;
    [key.0, start.time, cell(start.x), cell(start.y), cell(change[0]), cell(change[1]), gap]
}

pub(super) fn size(encoder: &Encoder<COLUMNS>, ranges: &Ranges<COLUMNS>, len: usize) -> usize {
    HEADER + encoder.size(ranges, len) + PADDING
}

pub(super) fn encode(
    encoder: &Encoder<COLUMNS>,
    rows: &[[Cell; COLUMNS]],
    first_entry: u64,
) -> Vec<u8> {
    let mut bytes = [&first_entry.to_le_bytes()[..], &(rows.len() as u16).to_le_bytes()].concat();
    encoder.write(rows, &mut bytes);
    bytes
}

pub(super) struct MotionLeaf<'a> {
    pub len: usize,
    first_entry: u64,
    key: Column<'a>,
    time: Column<'a>,
    position: [Column<'a>; 2],
    change: [Column<'a>; 2],
    gap: Column<'a>,
}

impl<'a> MotionLeaf<'a> {
    pub fn parse(page: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(page, "a leaf of motions");
        let (first_entry, len) = (fields.get()?, fields.get::<u16>()?.into());
        let [key, time, x, y, dx, dy, gap] = Column::read_all(&mut fields, len)?;
        Ok(Self { len, first_entry, key, time, position: [x, y], change: [dx, dy], gap })
    }

    pub fn entry(&self, slot: usize) -> u64 {
        self.first_entry.wrapping_add(slot as u64)
    }

    #[inline]
    pub fn course(&self, slot: usize) -> Course {
        let [x, y] = &self.position;
        Course {
            key: Key(self.key.integer(slot)),
            start: Fix { time: self.time.integer(slot), x: x.float(slot), y: y.float(slot) },
            change: [self.change[0].float(slot), self.change[1].float(slot)],
            gap: self.gap.integer(slot),
        }
    }
}

impl Searchable<DIMENSIONS> for Frame {
    #[inline]
    fn sweep(&self, cell: &Bounds<DIMENSIONS>, span: Span, rules: &Rules) -> Option<Bounds<2>> {
        self.primal(cell, span, rules)
    }

    #[inline]
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        cancelled: &mut Probe<'_>,
        (region, span, rules): Scope<'_>,
        mut visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()> {
        let leaf = MotionLeaf::parse(leaf)?;
        for first in (0..leaf.len).step_by(LANES) {
            for slot in
                lanes_of(candidates(&leaf, first, region, span, rules)).map(|lane| first + lane)
            {
                if !cancelled.contains(pages, leaf.entry(slot))? {
                    let course = leaf.course(slot);
                    visit(course.key, course.path(rules))?;
                }
            }
        }
        Ok(())
    }
}

/// A bit for each of the rows from `first` on that may be in `region` during `span`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2", "x86_64+avx2+bmi2"))]
fn candidates(leaf: &MotionLeaf, first: usize, region: &Region, span: Span, rules: &Rules) -> u64 {
    const SLACK: f64 = 1e-14;
    let len = LANES.min(leaf.len - first);
    let [mut since, mut gap, mut x, mut y, mut dx, mut dy] = [[0.0; LANES]; 6];
    leaf.time.differences(first, span.from, &mut since[..len]);
    leaf.gap.differences(first, 0, &mut gap[..len]);
    leaf.position[0].rough_floats(first, &mut x[..len]);
    leaf.position[1].rough_floats(first, &mut y[..len]);
    leaf.change[0].rough_floats(first, &mut dx[..len]);
    leaf.change[1].rough_floats(first, &mut dy[..len]);

    let (duration, horizon, max_gap) =
        (span.len() as f64, rules.horizon as f64, rules.max_gap as f64);
    // Plain comparisons, unlike `f64::min`, are single vector instructions.
    let (min, max) =
        (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
    let mut mask = 0;
    for lane in 0..LANES {
        let (from, to) =
            (max(-since[lane], 0.0), min(duration - since[lane] + SLACK * duration, horizon));
        let rate = 1.0 / if gap[lane] == 0.0 { 1e6 } else { gap[lane] };
        // A gap too large for a float to tell from the limit counts as both moving and at rest.
        let least = if gap[lane] >= max_gap { 0.0 } else { from * rate };
        let most = if gap[lane] > max_gap { 0.0 } else { to * rate };
        let swept = |start: f64, change: f64| {
            let (a, b) = (change * least, change * most);
            let error = SLACK * (start.abs() + b.abs());
            [start + min(a, b) - error, start + max(a, b) + error]
        };
        let ([west, east], [south, north]) = (swept(x[lane], dx[lane]), swept(y[lane], dy[lane]));
        let hit =
            (from <= to) & region.may_meet(&Bounds { low: [west, south], high: [east, north] });
        mask |= u64::from(hit) << lane;
    }
    mask & (u64::MAX >> (LANES - len))
}
