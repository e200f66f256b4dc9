//! The reports of one block, and what was counted about its rows.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Point, Report, Time, Velocity};

/// What is counted about rows: why they were skipped, or what was assumed to read them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    NoPosition,
    Comment,
    RepeatedHeader,
    Bad,
    Short,
    LegacyId,
    ClockChange,
}

#[derive(Clone, Debug)]
pub(super) struct Count {
    pub event: Event,
    pub rows: u64,
    pub first_line: u64,
    /// What is wrong with the first, if it is bad.
    pub fault: String,
}

/// A report whose id lies in its block's one string of ids.
#[derive(Debug)]
struct PackedReport {
    id: Range<u32>,
    time: Time,
    point: Point,
}

/// The reports of one block.
#[derive(Debug, Default)]
pub(in crate::input) struct Decoded {
    /// Each is UTF-8.
    ids: Vec<u8>,
    reports: Vec<PackedReport>,
    /// One for each report, or none at all if the table has no velocities.
    pub(super) velocities: Vec<Option<Velocity>>,
    pub(super) counts: Vec<Count>,
}

impl Decoded {
    pub fn len(&self) -> usize {
        self.reports.len()
    }

    pub fn reports(&self) -> impl ExactSizeIterator<Item = Report<'_>> {
        let ids = str::from_utf8(&self.ids).expect("only text is added");
        self.reports.iter().enumerate().map(|(at, packed)| Report {
            id: Cow::Borrowed(&ids[packed.id.start as usize..packed.id.end as usize]),
            time: packed.time,
            point: packed.point,
            velocity: self.velocities.get(at).copied().flatten(),
        })
    }

    /// Empties it, and keeps its memory for another block.
    pub fn clear(&mut self) {
        self.ids.clear();
        self.reports.clear();
        self.velocities.clear();
        self.counts.clear();
    }

    /// Counts this many more lines before each row.
    pub fn shift_lines(&mut self, lines: u64) {
        self.counts.iter_mut().for_each(|count| count.first_line += lines);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, id: &[u8], time: Time, point: Point) {
        let start = self.ids.len() as u32;
        self.ids.extend_from_slice(id);
        self.reports.push(PackedReport { id: start..self.ids.len() as u32, time, point });
    }

    #[cold]
    pub(super) fn count(&mut self, event: Event, line: u64, fault: String) {
        match self.counts.iter_mut().find(|count| count.event == event) {
            Some(count) => count.rows += 1,
            None => self.counts.push(Count { event, rows: 1, first_line: line, fault }),
        }
    }
}
