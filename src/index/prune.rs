//! Dropping the reports that no answer from some time on needs.

use super::history::{self, Leg};
use super::motions::{MotionRecord, MotionScan, StoredMotion};
use super::rewrite::Rewrite;
use crate::Result;
use crate::geometry::{Path, Rules, Span};

/// Whether a leg's first report gives no position from `time` on.
fn is_over(leg: &Leg, time: i64, rules: &Rules) -> bool {
    let path = Path::between(leg.start, leg.end, rules);
    path.start.time < time && !path.owns(time)
}

impl Rewrite<'_> {
    pub fn prune_before(&mut self, time: i64) -> Result<()> {
        let rules = self.settings.rules();
        let reports_before = self.root.reports;
        let dropped_gaps = self.prune_history(time, &rules)?;
        for run in 0..self.runs.motions.len() {
            // A motion from after `time` loses its last leg only if that is a gap, or is all that is kept.
            if self.runs.motions[run].coverage.low.time > time
                && !dropped_gaps
                && !self.settings.latest_only
            {
                continue;
            }
            let mut scan = MotionScan::new(&self.runs.motions[run]);
            while let Some(motions) = scan.next_page(self.writer, &self.runs.motions[run])? {
                for (motion, entry) in motions {
                    self.prune_motion(&StoredMotion { motion, run, entry }, time, &rules)?;
                }
            }
        }
        self.changes.removed += reports_before.saturating_sub(self.root.reports);
        self.lost = self.root.coverage;
        Ok(())
    }

    /// Drops the legs that are over by `time`. Returns whether one of them ends after it, as a gap can.
    fn prune_history(&mut self, time: i64, rules: &Rules) -> Result<bool> {
        while let Some(run) =
            self.runs.history.iter().position(|run| run.coverage.high.time <= time)
        {
            self.drop_history_run(run)?;
        }
        let earlier = Span { from: i64::MIN, to: time };
        let mut dropped_gaps = false;
        for run in 0..self.runs.history.len() {
            let leaves = self.runs.history[run]
                .tree
                .leaves(self.writer, |cell| history::overlaps_in_time(cell, earlier))?;
            for leaf in leaves {
                for piece in
                    history::live_pieces(self.writer, (run, &self.runs.history[run]), leaf)?
                {
                    let over = piece.legs().take_while(|leg| is_over(leg, time, rules)).count();
                    if over > 0 {
                        dropped_gaps |= piece.fixes[over].time > time;
                        self.cancel_piece(&piece)?;
                        piece.legs().skip(over).try_for_each(|leg| self.add_leg(leg))?;
                    }
                }
            }
            self.changed |= self.runs.history[run].trim_before(self.writer, time)?;
        }
        Ok(dropped_gaps)
    }

    fn prune_motion(&mut self, stored: &StoredMotion, time: i64, rules: &Rules) -> Result<()> {
        let MotionRecord { key, last, .. } = stored.motion;
        let prediction = stored.motion.prediction(rules.coordinates);
        if prediction.path(rules).until < time {
            self.changes.removed_objects += 1;
            self.root.names.forget(self.writer, key)?;
            return self.cancel_motion(stored);
        }
        let Some(leg) = stored.motion.before().map(|start| Leg { key, start, end: last }) else {
            return Ok(());
        };
        let latest_only = self.settings.latest_only;
        // A latest-only index answers nothing from its last leg, and keeps it only for the velocity.
        let dropped = if latest_only { leg.start.time < time } else { is_over(&leg, time, rules) };
        match (dropped, prediction.needs_last_leg(rules)) {
            (true, true) if !latest_only => self.add_leg(leg),
            (true, false) => {
                self.cancel_motion(stored)?;
                self.add_motion(MotionRecord::new(key, last, None, stored.motion.velocity()))
            }
            _ => Ok(()),
        }
    }
}
