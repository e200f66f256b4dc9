//! Cleans the reports that wait in a transaction. They are read twice while still packed, once for statistics
//! and once to be judged on all cores, and only the verdicts are kept.

use std::ops::Range;

use super::{Criterion, Observation, Statistics};
use crate::geometry::Fix;
use crate::index::edits::{SortedEdits, Verdict, Verdicts};
use crate::index::history::PieceFinder;
use crate::index::motions::{MotionFinder, MotionRecord};
use crate::index::names::Key;
use crate::index::rewrite::Rewrite;
use crate::storage::{Pages, Sorter, share_out};
use crate::{Coordinates, Result};

/// The most reports of one object that are judged together. The last few of those wait for the next.
const STRETCH: usize = 1 << 16;
const OVERLAP: usize = 64;
/// How many earlier reports have a say.
const CONTEXT: usize = 8;

/// Which reports go.
#[derive(Clone, Copy)]
pub(crate) struct Cleaning {
    pub criterion: Criterion,
    /// Whether all at exactly 0,0 do.
    pub drops_zero: bool,
}

/// Why a report was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    AtZero,
    TooFast,
    OffTrack,
}

/// Is told the id and the place of each report that is dropped.
pub(crate) type OnDrop<'a> = &'a mut dyn FnMut(&str, Fix, Reason) -> Result<()>;

/// Goes through `edits`. The objects in the result are their keys.
pub(in crate::index) fn statistics_of(
    edits: &mut SortedEdits,
    coordinates: Coordinates,
) -> Result<Statistics> {
    let mut statistics = Statistics::new(coordinates);
    while let Some((key, _)) = edits.next_object() {
        let mut end = 0;
        while let Some(section) = edits.next_section(key)? {
            for (place, &fix) in section.fixes.iter().enumerate() {
                statistics.push(fix);
                if section.ends_track(place) {
                    statistics.interrupt();
                }
                end = fix.time;
            }
        }
        statistics.end_track(key.0, end);
    }
    edits.rewind()?;
    Ok(statistics)
}

/// Some reports in a row of one object.
struct Stretch {
    key: Key,
    /// The reports before them that stay.
    context: Vec<Fix>,
    /// Where they are in the batch.
    places: Range<usize>,
}

/// Reports that are judged at once, each stretch on one core.
struct Batch<'a> {
    cleaning: Cleaning,
    coordinates: Coordinates,
    stretches: Vec<Stretch>,
    reports: Vec<Observation>,
    ends_track: Vec<bool>,
    /// The place of its first report among all.
    start: u64,
    /// The object and the place of the last report that stays.
    last_kept: Option<(Key, u64)>,
    verdicts: Sorter<Verdict>,
    dropped: u64,
    on_drop: OnDrop<'a>,
}

impl Rewrite<'_> {
    /// Has `edits` leave out the reports that `cleaning` drops, and says how many those are.
    pub fn screen(
        &mut self,
        edits: &mut SortedEdits,
        cleaning: Cleaning,
        on_drop: OnDrop<'_>,
    ) -> Result<u64> {
        let mut motions = MotionFinder::new(&self.runs.motions);
        let mut pieces = PieceFinder::new(&self.runs.history);
        let mut batch = Batch {
            cleaning,
            coordinates: self.settings.coordinates,
            stretches: Vec::new(),
            reports: Vec::new(),
            ends_track: Vec::new(),
            start: 0,
            last_kept: None,
            verdicts: Sorter::new(self.writer.context()),
            dropped: 0,
            on_drop,
        };
        while let Some((key, _)) = edits.next_object() {
            let mut stretch: Option<Stretch> = None;
            while let Some(section) = edits.next_section(key)? {
                let mut open = match stretch.take() {
                    Some(full) if full.places.len() >= STRETCH => batch.judge_up_to(self, full)?,
                    Some(open) => open,
                    None => {
                        let context = match motions.find(self.writer, &self.runs.motions, key)? {
                            Some(it) => {
                                self.reports_before(&it.motion, &mut pieces, section.fixes[0].time)?
                            }
                            None => Vec::new(),
                        };
                        Stretch { key, context, places: batch.reports.len()..batch.reports.len() }
                    }
                };
                for (place, &fix) in section.fixes.iter().enumerate() {
                    batch
                        .reports
                        .push(Observation { fix, speed: section.speed(place).unwrap_or(0.0) });
                    batch.ends_track.push(section.ends_track(place));
                }
                open.places.end = batch.reports.len();
                stretch = Some(open);
            }
            batch.stretches.extend(stretch);
            if batch.reports.len() >= STRETCH {
                batch.judge(self, 0)?;
            }
        }
        batch.judge(self, 0)?;
        edits.obey(Verdicts::new(batch.verdicts)?)?;
        Ok(batch.dropped)
    }

    /// The last few stored reports before `time` of the object that has this `motion`.
    fn reports_before(
        &self,
        motion: &MotionRecord,
        pieces: &mut PieceFinder,
        time: i64,
    ) -> Result<Vec<Fix>> {
        // From the newest to the oldest.
        let mut found = Vec::from_iter([Some(motion.last), motion.before()].into_iter().flatten());
        found.retain(|fix| fix.time < time);
        let mut end = found.last().map_or(time, |fix| fix.time);
        while found.len() < CONTEXT
            && let Some(piece) = pieces.find(self.writer, &self.runs.history, motion.key, end)?
            && piece.fixes[0].time < end
        {
            found.extend(piece.fixes.iter().rev().filter(|fix| fix.time < end));
            end = piece.fixes[0].time;
        }
        found.truncate(CONTEXT);
        found.reverse();
        Ok(found)
    }
}

impl Batch<'_> {
    /// Judges all that it has and most of `full`, whose track goes on. Returns the rest of that.
    fn judge_up_to(&mut self, rewrite: &Rewrite<'_>, full: Stretch) -> Result<Stretch> {
        let key = full.key;
        self.stretches.push(full);
        let context = self.judge(rewrite, OVERLAP)?;
        Ok(Stretch { key, context, places: 0..OVERLAP })
    }

    /// Judges all but the last `waiting` reports, and lets go of them. Returns the context of those that wait.
    fn judge(&mut self, rewrite: &Rewrite<'_>, waiting: usize) -> Result<Vec<Fix>> {
        rewrite.writer.context().check_cancelled()?;
        let Self { cleaning, coordinates, stretches, reports, .. } = self;
        let judge_some = |some: Range<usize>| {
            let mut reasons = Vec::new();
            for Stretch { context, places, .. } in &stretches[some] {
                cleaning.judge(context, &reports[places.clone()], *coordinates, &mut reasons);
            }
            reasons
        };
        let reasons = share_out(stretches.len(), reports.len(), judge_some).concat();
        let judged = reports.len() - waiting;
        let mut context = Vec::new();
        for stretch in std::mem::take(&mut self.stretches) {
            let places = stretch.places.start..stretch.places.end.min(judged);
            self.record(rewrite, stretch.key, places.clone(), &reasons)?;
            if stretch.places.end > judged {
                context = stretch.context;
                context.extend(
                    places.filter(|&at| reasons[at].is_none()).map(|at| self.reports[at].fix),
                );
                context.drain(..context.len().saturating_sub(CONTEXT));
            }
        }
        self.reports.drain(..judged);
        self.ends_track.drain(..judged);
        self.start += judged as u64;
        Ok(context)
    }

    fn record(
        &mut self,
        rewrite: &Rewrite<'_>,
        key: Key,
        places: Range<usize>,
        reasons: &[Option<Reason>],
    ) -> Result<()> {
        let mut id = None;
        for at in places {
            let place = self.start + at as u64;
            let Some(reason) = reasons[at] else {
                self.last_kept = Some((key, place));
                continue;
            };
            let id = match &id {
                Some(id) => id,
                None => id.insert(rewrite.root.names.id_of(rewrite.writer, key)?),
            };
            (self.on_drop)(id, self.reports[at].fix, reason)?;
            self.dropped += 1;
            self.verdicts.push(Verdict::dropped(place))?;
            // A gap stays a gap if the report that states it is dropped.
            if let Some((object, kept)) = self.last_kept.filter(|_| self.ends_track[at])
                && object == key
            {
                self.verdicts.push(Verdict::ends_track(kept))?;
            }
        }
        Ok(())
    }
}

impl Cleaning {
    /// Adds to `reasons`, for each of the `new` reports, the one to drop it for if there is one.
    fn judge(
        self,
        context: &[Fix],
        new: &[Observation],
        coordinates: Coordinates,
        reasons: &mut Vec<Option<Reason>>,
    ) {
        let is_stray = |report: &Observation| self.drops_zero && report.fix.place() == [0.0; 2];
        let earlier = context.iter().map(|&fix| Observation { fix, speed: 0.0 });
        let track: Vec<_> = earlier.chain(new.iter().copied().filter(|it| !is_stray(it))).collect();
        let mut is_kept = self.criterion.keeps(&track, context.len(), coordinates);
        self.criterion.spare_the_newest(&track, context.len(), coordinates, &mut is_kept);
        let mut is_kept = is_kept.into_iter().skip(context.len());
        reasons.extend(new.iter().map(|report| match self.criterion {
            _ if is_stray(report) => Some(Reason::AtZero),
            _ if is_kept.next() == Some(true) => None,
            Criterion::MaxSpeed(_) => Some(Reason::TooFast),
            Criterion::OwnTrack(_) => Some(Reason::OffTrack),
        }));
    }
}
