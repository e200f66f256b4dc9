//! The reports of one block, and what was counted about its rows.

use std::borrow::Cow;
use std::ops::Range;

use crate::index::Cell;
use crate::input::reject::SkippedRow;
use crate::{Point, Report, Time, Velocity};

pub(super) const MAX_FAULTS: usize = 10;

/// What is counted about rows: why they were skipped, or what was assumed to read them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    Skipped(&'static str),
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
#[derive(Clone, Debug)]
struct PackedReport {
    id: Range<u32>,
    time: Time,
    point: Point,
}

/// What a report has beside its id, time, position, velocity and kept values.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowAttributes {
    pub altitude: Option<f64>,
    pub ends_track: bool,
}

/// The reports of one block.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Decoded {
    /// Each is UTF-8.
    ids: Vec<u8>,
    reports: Vec<PackedReport>,
    /// One for each report, or none at all if the table has no velocities.
    pub(super) velocities: Vec<Option<Velocity>>,
    /// One for each report, or none at all if the table has no such columns.
    pub(super) attributes: Vec<RowAttributes>,
    /// The kept values, report by report, and the text among them.
    pub cells: Vec<Cell>,
    pub arena: Vec<u8>,
    pub(super) counts: Vec<Count>,
    /// The first few bad lines, each with what is wrong, for a feed to name as they come.
    pub faults: Vec<(u64, String)>,
    /// Each row that gave no report, if the reader lists those.
    pub skipped: Vec<SkippedRow>,
}

impl Decoded {
    pub fn len(&self) -> usize {
        self.reports.len()
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        let lists = [
            size_of_val(&*self.reports),
            size_of_val(&*self.velocities),
            size_of_val(&*self.attributes),
            size_of_val(&*self.cells),
        ];
        self.ids.len() + self.arena.len() + lists.iter().sum::<usize>()
    }

    /// The reports with their values in the columns `kept`.
    pub fn reports<'a>(&'a self, kept: &'a [String]) -> impl ExactSizeIterator<Item = Report<'a>> {
        self.reports_without_values().enumerate().map(move |(at, mut report)| {
            if !kept.is_empty() {
                let values = self.cells[at * kept.len()..].iter().map(|it| it.text(&self.arena));
                report.values = kept.iter().map(Cow::from).zip(values).collect();
            }
            report
        })
    }

    pub fn reports_without_values(&self) -> impl ExactSizeIterator<Item = Report<'_>> {
        let ids = str::from_utf8(&self.ids).expect("only text is added");
        self.reports.iter().enumerate().map(move |(at, packed)| {
            let id = &ids[packed.id.start as usize..packed.id.end as usize];
            let mut report = Report::new(id, packed.time, packed.point);
            report.velocity = self.velocities.get(at).copied().flatten();
            if let Some(attributes) = self.attributes.get(at) {
                report.altitude = attributes.altitude;
                report.ends_track = attributes.ends_track;
            }
            report
        })
    }

    /// Adds the attributes of `report`, with a cell for each of `width` kept columns.
    pub(super) fn push_attributes(&mut self, report: &Report<'_>, width: usize) {
        let end = self.cells.len() + width;
        for (_, value) in &report.values {
            self.cells.push(Cell::parse(value.as_bytes(), &mut self.arena));
        }
        self.cells.resize(end, Cell::MISSING);
        self.attributes
            .push(RowAttributes { altitude: report.altitude, ends_track: report.ends_track });
    }

    /// Empties it, and keeps its memory for another block.
    pub fn clear(&mut self) {
        self.ids.clear();
        self.reports.clear();
        self.velocities.clear();
        self.attributes.clear();
        self.cells.clear();
        self.arena.clear();
        self.counts.clear();
        self.faults.clear();
        self.skipped.clear();
    }

    /// Adds `lines` to every line number.
    pub fn shift_lines(&mut self, lines: u64) {
        self.counts.iter_mut().for_each(|count| count.first_line += lines);
        self.faults.iter_mut().for_each(|(line, _)| *line += lines);
        self.skipped.iter_mut().for_each(|row| row.line += lines);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, id: &[u8], time: Time, point: Point) {
        let start = self.ids.len() as u32;
        self.ids.extend_from_slice(id);
        self.reports.push(PackedReport { id: start..self.ids.len() as u32, time, point });
    }

    #[cold]
    pub(super) fn count(&mut self, event: Event, line: u64, fault: String) {
        if event == Event::Bad && self.faults.len() < MAX_FAULTS {
            self.faults.push((line, fault.clone()));
        }
        match self.counts.iter_mut().find(|count| count.event == event) {
            Some(count) => count.rows += 1,
            None => self.counts.push(Count { event, rows: 1, first_line: line, fault }),
        }
    }
}
