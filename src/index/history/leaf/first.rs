//! The reports of a leaf of version 1: all of them in three columns, one piece after another.

use std::ops::Range;

use crate::geometry::{Fix, Span};
use crate::index::names::Key;
use crate::index::run::columns::Column;
use crate::storage::Decoder;
use crate::{Error, Result};

const MAX_FIXES: usize = 17;

pub(super) struct FirstReports<'a> {
    fix_count: usize,
    /// For each piece, the place after its last report.
    ends: &'a [u16],
    key: Column<'a>,
    /// x, y and time.
    columns: [Column<'a>; 3],
}

impl<'a> FirstReports<'a> {
    /// Also returns the cells of the boxes, which lie in between.
    pub fn parse(fields: &mut Decoder<'a>, len: usize) -> Result<(Self, &'a [u8])> {
        let fix_count = fields.get::<u16>()?.into();
        let ends = fields.slice(len)?;
        let cells = fields.take(super::BOX_BYTES * len)?;
        let [key] = Column::read_all(fields, len)?;
        let columns = Column::read_all(fields, fix_count)?;
        Ok((Self { fix_count, ends, key, columns }, cells))
    }

    #[inline]
    pub fn key(&self, slot: usize) -> Key {
        Key(self.key.integer(slot))
    }

    #[inline]
    fn fix(&self, place: usize) -> Fix {
        let [x, y, time] = &self.columns;
        Fix { time: time.integer(place), x: x.float(place), y: y.float(place) }
    }

    pub fn fixes(&self, slot: usize) -> Result<Vec<Fix>> {
        Ok(self.places(slot)?.map(|place| self.fix(place)).collect())
    }

    /// Shows `visit` the ends of each of a piece's legs that meet `span`.
    #[inline]
    pub fn for_each_leg(
        &self,
        slot: usize,
        span: Span,
        mut visit: impl FnMut(Fix, Fix) -> Result<()>,
    ) -> Result<()> {
        let time = |place: usize| self.columns[2].integer(place);
        let ends = self.places(slot)?.skip(1).skip_while(|&end| time(end) < span.from);
        ends.take_while(|&end| time(end - 1) <= span.to)
            .try_for_each(|end| visit(self.fix(end - 1), self.fix(end)))
    }

    pub fn slot_of(&self, key: Key, end: i64) -> Option<usize> {
        let ends_then = |places: Range<usize>| self.columns[2].integer(places.end - 1) == end;
        (0..self.ends.len())
            .find(|&slot| self.key(slot) == key && self.places(slot).is_ok_and(ends_then))
    }

    #[inline]
    fn places(&self, slot: usize) -> Result<Range<usize>> {
        let places = slot.checked_sub(1).map_or(0, |before| self.ends[before].into())
            ..self.ends[slot].into();
        if (2..=MAX_FIXES).contains(&places.len()) && places.end <= self.fix_count {
            Ok(places)
        } else {
            Err(Error::damaged("a leaf of history has a piece of an impossible length"))
        }
    }
}
