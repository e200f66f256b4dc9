//! Merging a transaction's reports into the stored tracks, one object at a time.
//!
//! A report after an object's newest only adds a leg. A late one takes out the piece that it falls
//! in, whose reports are then chained again with the new one among them.

use std::collections::VecDeque;

use super::annotate::Annotator;
use super::coverage::Coverage;
use super::edits::{Section, SortedEdits};
use super::history::{Leg, PieceFinder};
use super::motions::{MotionFinder, MotionRecord, StoredMotion};
use super::names::Key;
use super::rewrite::Rewrite;
use crate::Result;
use crate::geometry::{Fix, Velocity};
use crate::storage::{Pages, Stage};

impl Rewrite<'_> {
    pub fn apply(&mut self, mut edits: SortedEdits) -> Result<()> {
        let mut motions = MotionFinder::new(&self.runs.motions);
        let mut pieces = PieceFinder::new(&self.runs.history);
        self.legs.expect(edits.reports);
        let writers = self.catalogue.writers(self.writer)?;
        let mut annotator = Annotator::new(writers, self.settings.latest_only);
        let mut taken = 0;
        let mut announced = 0;
        while let Some((key, is_removed)) = edits.next_object() {
            let stored = motions.find(self.writer, &self.runs.motions, key)?;
            let mut track = Splice::new(self, &mut pieces, key, stored);
            annotator.begin_object(key, is_removed);
            if is_removed {
                track.remove()?;
            }
            while let Some(section) = edits.next_section(key)? {
                taken += section.fixes.len() as u64;
                track.insert_section(section, &mut annotator)?;
            }
            track.finish(&mut annotator)?;
            if taken >= announced {
                self.writer
                    .context()
                    .announce(Stage::Indexing, Some(taken as f64 / edits.reports.max(1) as f64));
                announced = taken + edits.reports / 100;
            }
        }
        self.changes.replaced += edits.replaced();
        self.catalogue.finish(self.writer, annotator.into_writers(), false)
    }
}

/// One object's track while new reports are chained into it, in order of time.
struct Splice<'a, 'b> {
    rewrite: &'a mut Rewrite<'b>,
    pieces: &'a mut PieceFinder,
    key: Key,
    stored: Option<StoredMotion>,
    /// Stored reports that were taken out and are not chained again yet.
    ahead: VecDeque<Fix>,
    /// The time of the last stored report that was taken out.
    taken_until: Option<i64>,
    /// The end of the chain so far, and the report before it.
    last: Option<Fix>,
    before: Option<Fix>,
    /// The velocity of the object's newest report so far.
    velocity: Option<Velocity>,
    /// The times of the stored piece that was last looked into for a new report's neighbour.
    neighbours: Vec<i64>,
}

impl<'a, 'b> Splice<'a, 'b> {
    fn new(
        rewrite: &'a mut Rewrite<'b>,
        pieces: &'a mut PieceFinder,
        key: Key,
        stored: Option<StoredMotion>,
    ) -> Self {
        let velocity = stored.and_then(|stored| stored.motion.velocity());
        Self {
            rewrite,
            pieces,
            key,
            stored,
            ahead: VecDeque::new(),
            taken_until: None,
            last: None,
            before: None,
            velocity,
            neighbours: Vec::new(),
        }
    }

    fn remove(&mut self) -> Result<()> {
        let Some(stored) = self.stored.take() else { return Ok(()) };
        let rewrite = &mut *self.rewrite;
        let mut from = i64::MIN;
        let reports_before = rewrite.root.reports;
        while let Some(piece) =
            self.pieces.find(rewrite.writer, &rewrite.runs.history, self.key, from)?
        {
            rewrite.cancel_piece(&piece)?;
            rewrite.lost = piece.fixes.iter().copied().fold(rewrite.lost, Coverage::with);
            from = piece.end_time() + 1;
        }
        rewrite.cancel_motion(&stored)?;
        rewrite.changes.removed += reports_before - rewrite.root.reports;
        rewrite.changes.removed_objects += 1;
        // A latest-only index may still cover any place where the object once was.
        rewrite.lost = if rewrite.settings.latest_only {
            rewrite.root.coverage
        } else {
            rewrite.lost.with(stored.motion.last)
        };
        Ok(())
    }

    fn insert_section(&mut self, section: &Section, annotator: &mut Annotator) -> Result<()> {
        let newest = self.stored.map(|stored| stored.motion);
        let mut among_stored = 0;
        if let Some(motion) = newest {
            for (place, &fix) in section.fixes.iter().enumerate() {
                if self.last.is_some_and(|last| last.time >= motion.last.time) {
                    break;
                }
                self.insert_among_stored(fix, section.velocity(place), motion)?;
                annotator.note_neighbour(place, fix.time, self.next_stored(fix.time, &motion)?);
                among_stored += 1;
            }
        }
        if let later @ [first, ..] = &section.fixes[among_stored..] {
            annotator.note_neighbour(among_stored, first.time, None);
            self.rewrite.changes.added += later.len() as u64;
            self.velocity = section.velocity(section.fixes.len() - 1);
            later.iter().try_for_each(|&fix| self.chain(fix))?;
        }
        annotator.take_section(self.rewrite.writer, section)
    }

    /// The time of the first stored report after the new one at `time`, which has just been inserted.
    fn next_stored(&mut self, time: i64, motion: &MotionRecord) -> Result<Option<i64>> {
        if time >= motion.last.time {
            return Ok(None);
        }
        if let Some(fix) = self.ahead.iter().find(|fix| fix.time > time) {
            return Ok(Some(fix.time));
        }
        if self.neighbours.last().is_none_or(|&last| last <= time) {
            let Rewrite { writer, runs, .. } = &*self.rewrite;
            let piece = self.pieces.find(*writer, &runs.history, self.key, time + 1)?;
            let newest_two = || motion.before().into_iter().chain([motion.last]).collect();
            let fixes = piece.map_or_else(newest_two, |piece| piece.fixes);
            self.neighbours = fixes.into_iter().map(|fix| fix.time).collect();
        }
        Ok(self.neighbours.iter().copied().find(|&later| later > time))
    }

    fn insert_among_stored(
        &mut self,
        fix: Fix,
        velocity: Option<Velocity>,
        motion: MotionRecord,
    ) -> Result<()> {
        if self.rewrite.settings.latest_only
            && motion.before().is_some_and(|before| fix.time < before.time)
        {
            self.rewrite.changes.ignored += 1;
            return Ok(());
        }
        if self.is_stored_already(fix, velocity, &motion)? {
            self.rewrite.changes.replaced += 1;
            return Ok(());
        }
        self.take_out_until_after(fix.time, &motion)?;
        while let Some(earlier) = self.ahead.pop_front_if(|stored| stored.time < fix.time) {
            self.chain(earlier)?;
        }
        if let Some(replaced) = self.ahead.pop_front_if(|stored| stored.time == fix.time) {
            self.rewrite.changes.replaced += 1;
            if replaced != fix && !self.rewrite.settings.latest_only {
                self.rewrite.lost = self.rewrite.lost.with(replaced);
            }
        } else {
            self.rewrite.changes.added += 1;
        }
        if fix.time >= motion.last.time {
            self.velocity = velocity;
        }
        self.chain(fix)
    }

    /// Whether this very report is stored, so that loading a file again rewrites nothing.
    fn is_stored_already(
        &mut self,
        fix: Fix,
        velocity: Option<Velocity>,
        motion: &MotionRecord,
    ) -> Result<bool> {
        if fix.time >= motion.last.time {
            return Ok(fix == motion.last && velocity == motion.velocity());
        }
        if self.rewrite.settings.latest_only
            || self.taken_until.is_some_and(|until| fix.time <= until)
        {
            return Ok(motion.before() == Some(fix));
        }
        let piece = self.pieces.find(
            self.rewrite.writer,
            &self.rewrite.runs.history,
            self.key,
            fix.time,
        )?;
        Ok(piece.is_some_and(|piece| piece.fixes.contains(&fix)))
    }

    /// Takes out stored reports until one after `time` is among them, or the newest is.
    fn take_out_until_after(&mut self, time: i64, motion: &MotionRecord) -> Result<()> {
        while self.taken_until.is_none_or(|until| until <= time && until < motion.last.time) {
            let rewrite = &mut *self.rewrite;
            let piece = if time <= motion.last.time {
                self.pieces.find(rewrite.writer, &rewrite.runs.history, self.key, time)?
            } else {
                None
            };
            match (piece, motion.before()) {
                (Some(piece), _) => {
                    rewrite.cancel_piece(&piece)?;
                    self.take_out(&piece.fixes)?;
                }
                (None, Some(before)) if rewrite.settings.latest_only => {
                    self.take_out(&[before, motion.last])?
                }
                (None, _) => self.take_out(&[motion.last])?,
            }
        }
        Ok(())
    }

    fn take_out(&mut self, fixes: &[Fix]) -> Result<()> {
        let adjoins = self.taken_until == Some(fixes[0].time);
        if !adjoins {
            // The legs in between stay where they are, so the chain starts anew.
            self.chain_the_rest()?;
            self.last = None;
            self.before = None;
            if let Some(statistics) = &mut self.rewrite.statistics {
                statistics.interrupt();
            }
        }
        self.ahead.extend(&fixes[usize::from(adjoins)..]);
        self.taken_until = fixes.last().map(|fix| fix.time);
        Ok(())
    }

    fn chain_the_rest(&mut self) -> Result<()> {
        while let Some(fix) = self.ahead.pop_front() {
            self.chain(fix)?;
        }
        Ok(())
    }

    #[inline]
    fn chain(&mut self, end: Fix) -> Result<()> {
        self.before = self.last.replace(end);
        if let Some(statistics) = &mut self.rewrite.statistics {
            statistics.push(end);
        }
        match self.before {
            Some(start) if !self.rewrite.settings.latest_only => {
                self.rewrite.add_leg(Leg { key: self.key, start, end })
            }
            _ => Ok(()),
        }
    }

    fn finish(mut self, annotator: &mut Annotator) -> Result<()> {
        self.chain_the_rest()?;
        let is_newest =
            |last: &Fix| self.stored.is_none_or(|stored| last.time >= stored.motion.last.time);
        let new = self
            .last
            .filter(is_newest)
            .map(|last| MotionRecord::new(self.key, last, self.before, self.velocity));
        let Some(motion) = new.or(self.stored.map(|stored| stored.motion)) else {
            annotator.end_object(self.rewrite.writer, None)?;
            return self.rewrite.root.names.forget(self.rewrite.writer, self.key);
        };
        if let Some(statistics) = &mut self.rewrite.statistics {
            statistics.end_track(self.key.0, motion.last.time);
        }
        // Even without a new motion, the report before the newest may have come to end a track, or ceased to.
        let before = motion.before().map(|fix| fix.time);
        let checked = match before {
            Some(time) => motion.after_gap(annotator.ends_track(self.rewrite.writer, time)?),
            None => motion,
        };
        annotator.end_object(self.rewrite.writer, before)?;
        if new.is_some() || checked.is_after_gap() != motion.is_after_gap() {
            if let Some(stored) = &self.stored {
                self.rewrite.cancel_motion(stored)?;
            }
            self.rewrite.add_motion(checked)?;
        }
        Ok(())
    }
}
