//! A leaf of motions.

mod filter;

use self::filter::Filter;
use super::dual::DIMENSIONS;
use super::{Course, Frame};
use crate::Result;
use crate::geometry::{Bounds, Fix, Path, Rules, Span};
use crate::index::names::Key;
use crate::index::run::columns::{Cell, Column, Encoder, PADDING, Ranges, STRIDE, Type, cell};
use crate::index::run::{Probe, Quest, Scope, Searchable, lanes_of};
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

    #[inline(always)]
    pub fn course(&self, slot: usize) -> Course {
        let [x, y] = &self.position;
        Course {
            key: Key(self.key.integer(slot)),
            start: Fix { time: self.time.integer(slot), x: x.float(slot), y: y.float(slot) },
            change: [self.change[0].float(slot), self.change[1].float(slot)],
            gap: self.gap.integer(slot),
        }
    }

    /// Shows `visit` the live motions that pass `filter` among the rows of the stride at `first`.
    #[inline(always)]
    fn for_each_candidate(
        &self,
        (filter, first): (&Filter<'_>, usize),
        pages: &impl Pages,
        cancelled: &mut Probe<'_>,
        mut visit: impl FnMut(Course) -> Result<()>,
    ) -> Result<()> {
        for slot in lanes_of(filter.candidates(first).into()).map(|lane| first + lane) {
            if !cancelled.contains(pages, self.entry(slot))? {
                visit(self.course(slot))?;
            }
        }
        Ok(())
    }
}

impl Searchable<DIMENSIONS> for Frame {
    #[inline(always)]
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
        let filter = Filter::new(&leaf, region, span, rules);
        for first in (0..leaf.len).step_by(STRIDE) {
            leaf.for_each_candidate(
                (&filter, first),
                pages,
                cancelled,
                #[inline(always)]
                |course| visit(course.key, course.path(rules)),
            )?;
        }
        Ok(())
    }

    /// A leaf holds far more motions than most quests want, so they narrow within it.
    #[inline]
    fn offer_leaf(
        leaf: &[u8],
        pages: &impl Pages,
        cancelled: &mut Probe<'_>,
        (time, rules): (i64, &Rules),
        quest: &mut impl Quest,
    ) -> Result<()> {
        let leaf = MotionLeaf::parse(leaf)?;
        let filter_for = |region| Filter::new(&leaf, &region, Span::at(time), rules);
        let (mut limit, mut filter) = (quest.limit(), filter_for(quest.region()));
        for first in (0..leaf.len).step_by(STRIDE) {
            // A new filter pays only if it lets far fewer pass.
            if 0.0 <= quest.limit() && quest.limit() < 0.8 * limit {
                (limit, filter) = (quest.limit(), filter_for(quest.region()));
            }
            leaf.for_each_candidate(
                (&filter, first),
                pages,
                cancelled,
                #[inline(always)]
                |course| {
                    quest.offer_path(course.key, course.path(rules), time, rules);
                    Ok(())
                },
            )?;
            quest.narrow();
        }
        Ok(())
    }
}
