//! Keeping the series of attributes in step with the reports.
//!
//! A new report's values hold from its time up to the next report, be that a new or a stored one.

use super::attributes::{ALWAYS, Attribute, Cell, ENDS, SeriesWriter};
use super::edits::Section;
use super::history::PieceFinder;
use super::motions::{MotionFinder, MotionRecord};
use super::names::Key;
use super::rewrite::Rewrite;
use crate::Result;
use crate::geometry::Span;
use crate::storage::StoreWriter;

/// Each report gives at most two steps, so these have the values of an object's newest two.
const STEPS_OF_TWO_REPORTS: usize = 4;

/// A time, and the value from then on. `None` leaves the stored values as they are.
type Step = (i64, Option<Attribute>);

/// Writes the attributes of new reports, object by object.
pub(super) struct Annotator {
    writers: Vec<SeriesWriter>,
    is_latest_only: bool,
    key: Key,
    /// For each series, the object's steps that are not written yet.
    steps: Vec<Vec<Step>>,
    /// The first stored report after the last new one, if there is any.
    next_stored: Option<i64>,
    /// Where stored reports lie between those of the present section: the place of the new report after them,
    /// and the time of their first.
    interruptions: Vec<(usize, i64)>,
    /// The time of each of the last two new reports, and whether it ends a track.
    last_ends: [Option<(i64, bool)>; 2],
}

impl Annotator {
    pub fn new(writers: Vec<SeriesWriter>, is_latest_only: bool) -> Self {
        Self {
            steps: vec![Vec::new(); writers.len()],
            writers,
            is_latest_only,
            key: Key(0),
            next_stored: None,
            interruptions: Vec::new(),
            last_ends: [None; 2],
        }
    }

    pub fn begin_object(&mut self, key: Key, is_removed: bool) {
        self.key = key;
        self.next_stored = None;
        self.last_ends = [None; 2];
        if is_removed {
            self.steps.iter_mut().for_each(|it| it.push((i64::MIN, Some(Attribute::Missing))));
        }
    }

    /// Notes the time of the first stored report after the new one at `place`, which is at `time`.
    #[inline]
    pub fn note_neighbour(&mut self, place: usize, time: i64, next_stored: Option<i64>) {
        if let Some(stored) = std::mem::replace(&mut self.next_stored, next_stored)
            && stored < time
        {
            self.interruptions.push((place, stored));
        }
    }

    /// Takes the values of `section`, whose neighbours have been noted.
    pub fn take_section(&mut self, writer: &mut StoreWriter, section: &Section) -> Result<()> {
        let len = section.fixes.len();
        for place in len.saturating_sub(2)..len {
            let end = (section.fixes[place].time, section.ends_track(place));
            self.last_ends = [self.last_ends[1], Some(end)];
        }
        for (number, (series, steps)) in self.writers.iter_mut().zip(&mut self.steps).enumerate() {
            let cells = section.series(number);
            if cells.is_empty() && steps.is_empty() && series.was_empty() {
                continue;
            }
            add_steps(steps, section, cells, &self.interruptions);
            if self.is_latest_only {
                steps.drain(..steps.len().saturating_sub(STEPS_OF_TWO_REPORTS));
            } else {
                write_all_but_the_last(series, writer, self.key, steps)?;
            }
        }
        self.interruptions.clear();
        Ok(())
    }

    /// Whether the report at `time`, one of the object's newest two, ends a track.
    pub fn ends_track(&mut self, writer: &StoreWriter, time: i64) -> Result<bool> {
        match self.last_ends.iter().flatten().find(|(new, _)| *new == time) {
            Some(&(_, ends_track)) => Ok(ends_track),
            None => Ok(!self.writers[ENDS].stored().get(writer, self.key, time)?.0.is_missing()),
        }
    }

    /// `second_newest` is the time of that report of the object, if it has one.
    pub fn end_object(
        &mut self,
        writer: &mut StoreWriter,
        second_newest: Option<i64>,
    ) -> Result<()> {
        for (series, steps) in self.writers.iter_mut().zip(&mut self.steps) {
            if steps.is_empty() {
                continue;
            }
            steps.extend(self.next_stored.map(|time| (time, None)));
            if let Some(time) = second_newest.filter(|&time| self.is_latest_only && time > i64::MIN)
            {
                forget_before(steps, time);
            }
            write_all_but_the_last(series, writer, self.key, steps)?;
            if let Some((from, Some(value))) = steps.pop() {
                series.assign(writer, self.key, Span { from, ..ALWAYS }, value)?;
            }
        }
        Ok(())
    }

    pub fn into_writers(self) -> Vec<SeriesWriter> {
        self.writers
    }
}

fn add_steps(
    steps: &mut Vec<Step>,
    section: &Section,
    cells: &[Cell],
    interruptions: &[(usize, i64)],
) {
    let mut interruptions = interruptions.iter().peekable();
    let mut before = None;
    for (place, fix) in section.fixes.iter().enumerate() {
        if let Some(&(_, time)) = interruptions.next_if(|(later, _)| *later == place) {
            steps.push((time, None));
            before = None;
        }
        let cell = cells.get(place).copied().unwrap_or_default();
        if before.replace(cell) != Some(cell) {
            steps.push((fix.time, Some(cell.content(&section.arena).to_attribute())));
        }
    }
}

/// The last step waits for the one that ends it.
fn write_all_but_the_last(
    series: &mut SeriesWriter,
    writer: &mut StoreWriter,
    key: Key,
    steps: &mut Vec<Step>,
) -> Result<()> {
    for place in 1..steps.len() {
        if let Some(value) = steps[place - 1].1.take() {
            let span = Span { from: steps[place - 1].0, to: steps[place].0 - 1 };
            series.assign(writer, key, span, value)?;
        }
    }
    steps.drain(..steps.len().saturating_sub(1));
    Ok(())
}

fn forget_before(steps: &mut Vec<Step>, time: i64) {
    let earlier = steps.partition_point(|(from, _)| *from <= time);
    let value = steps[..earlier].last().and_then(|(_, value)| value.clone());
    steps.splice(..earlier, [(i64::MIN, Some(Attribute::Missing)), (time, value)]);
}

impl Rewrite<'_> {
    /// Lets `change` assign to the series, unless the index has no values.
    fn change_series(
        &mut self,
        compacts: bool,
        change: impl FnOnce(&mut Self, &mut [SeriesWriter]) -> Result<()>,
    ) -> Result<()> {
        if !self.catalogue.has_values() {
            return Ok(());
        }
        let mut writers = self.catalogue.writers(self.writer)?;
        change(self, &mut writers)?;
        self.catalogue.finish(self.writer, writers, compacts)
    }

    /// Leaves each series one layer.
    pub fn compact_attributes(&mut self) -> Result<()> {
        self.change_series(true, |_, _| Ok(()))
    }

    pub fn forget_attributes(&mut self, key: Key, span: Span) -> Result<()> {
        self.change_series(false, |rewrite, writers| {
            let forget =
                |it: &mut SeriesWriter| it.assign(rewrite.writer, key, span, Attribute::Missing);
            writers.iter_mut().try_for_each(forget)
        })
    }

    /// Lets the values of the report at `kept` hold through the reports that were removed after it, up to `to`.
    pub fn extend_attributes(&mut self, key: Key, kept: i64, to: i64) -> Result<()> {
        self.change_series(false, |rewrite, writers| {
            for series in writers {
                let value = series.stored().get(rewrite.writer, key, kept)?.0.clone();
                series.assign(rewrite.writer, key, Span { from: kept, to }, value)?;
            }
            Ok(())
        })
    }

    /// Drops the values from before each object's first report, and those of objects that are gone.
    pub fn prune_attributes(&mut self) -> Result<()> {
        self.change_series(false, |Rewrite { writer, runs, .. }, writers| {
            let mut motions = MotionFinder::new(&runs.motions);
            let mut pieces = PieceFinder::new(&runs.history);
            let mut from = Some(Key(0));
            while let Some(start) = from {
                let mut next = None;
                for series in &mut *writers {
                    next =
                        next.into_iter().chain(series.stored().next_object(*writer, start)?).min();
                }
                let Some(key) = next else { break };
                let mut span = ALWAYS;
                if let Some(stored) = motions.find(*writer, &runs.motions, key)? {
                    let piece = pieces.find(*writer, &runs.history, key, Span::EVER.from)?;
                    span.to = piece
                        .map_or(first_time(&stored.motion), |it| it.fixes[0].time)
                        .saturating_sub(1);
                }
                for series in &mut *writers {
                    series.assign(writer, key, span, Attribute::Missing)?;
                }
                from = key.0.checked_add(1).map(Key);
            }
            Ok(())
        })
    }
}

fn first_time(motion: &MotionRecord) -> i64 {
    motion.before().unwrap_or(motion.last).time
}
