//! Removing one object's reports from an interval.

use super::coverage::Coverage;
use super::history::{Leg, PieceFinder};
use super::motions::{MotionRecord, StoredMotion};
use super::rewrite::Rewrite;
use crate::Result;
use crate::geometry::{Fix, Span};

impl Rewrite<'_> {
    pub fn excise(&mut self, stored: &StoredMotion, span: Span) -> Result<()> {
        let motion = stored.motion;
        let key = motion.key;
        let reports_before = self.root.reports;
        let newest_two = Vec::from_iter(motion.before().into_iter().chain([motion.last]));
        let (mut kept, removed) = self.take_out(stored, span)?;
        let touches_motion = newest_two.iter().any(|fix| span.contains(fix.time));
        if !removed && !touches_motion {
            return Ok(());
        }
        if removed {
            kept.array_windows()
                .try_for_each(|&[start, end]| self.add_leg(Leg { key, start, end }))?;
        } else {
            kept = newest_two.into_iter().filter(|fix| !span.contains(fix.time)).collect();
            self.lost = self.root.coverage;
        }
        let (earlier, later) = kept.split_at(kept.partition_point(|fix| fix.time < span.from));
        let to = later.first().map_or(i64::MAX, |next| next.time - 1);
        match earlier.last() {
            Some(previous) => self.extend_attributes(key, previous.time, to)?,
            None => self.forget_attributes(key, Span { from: i64::MIN, to })?,
        }
        if touches_motion {
            self.cancel_motion(stored)?;
            match kept.pop() {
                Some(last) => {
                    let velocity = motion.velocity().filter(|_| last == motion.last);
                    self.add_motion(self.with_stated_gap(MotionRecord::new(
                        key,
                        last,
                        kept.pop(),
                        velocity,
                    ))?)?;
                }
                None => {
                    self.changes.removed_objects += 1;
                    self.root.names.forget(self.writer, key)?;
                }
            }
        }
        self.changes.removed += reports_before.saturating_sub(self.root.reports);
        Ok(())
    }

    /// Cancels the pieces that have a report in `span`, and the piece before them. Returns their reports
    /// outside `span`, and whether anything was cancelled.
    fn take_out(&mut self, stored: &StoredMotion, span: Span) -> Result<(Vec<Fix>, bool)> {
        let key = stored.motion.key;
        let mut pieces = PieceFinder::new(&self.runs.history);
        let mut kept = Vec::<Fix>::new();
        let first = pieces.find(self.writer, &self.runs.history, key, span.from)?;
        let Some(first) =
            first.filter(|piece| piece.fixes.iter().any(|fix| span.contains(fix.time)))
        else {
            return Ok((kept, false));
        };
        // Start a piece earlier: if the newest reports go, the motion needs the two that are then last.
        let mut from = first.fixes[0].time;
        while let Some(piece) = pieces.find(self.writer, &self.runs.history, key, from)?
            && piece.fixes[0].time <= span.to
        {
            self.cancel_piece(&piece)?;
            let gone = piece.fixes.iter().copied().filter(|fix| span.contains(fix.time));
            self.lost = gone.fold(self.lost, Coverage::with);
            kept.extend(piece.fixes.iter().filter(|fix| !span.contains(fix.time)));
            from = piece.end_time() + 1;
        }
        kept.dedup_by_key(|fix| fix.time);
        Ok((kept, true))
    }
}
