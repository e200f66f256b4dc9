//! One round of changes to the runs: entries are cancelled, and what replaces them goes into new runs.

use super::attributes::{Catalogue, ENDS};
use super::contents::{Root, Runs};
use super::coverage::{Coverage, Side};
use super::history::{self, HistoryRun, Leg, NewLegs, StoredPiece};
use super::motions::{self, MotionRecord, StoredMotion, Tuning};
use super::settings::micros;
use super::{Changes, Settings, Statistics};
use crate::Result;
use crate::storage::{Pages, Sorter, StoreWriter};

pub(super) struct Rewrite<'a> {
    pub writer: &'a mut StoreWriter,
    pub root: &'a mut Root,
    pub changes: &'a mut Changes,
    pub catalogue: &'a mut Catalogue,
    pub statistics: Option<&'a mut Statistics>,
    pub settings: Settings,
    pub runs: Runs,
    /// Covers the reports that are gone. Where they reached a side of the index's extent, that may have shrunk.
    pub lost: Coverage,
    pub legs: NewLegs,
    motions: Sorter<MotionRecord>,
    /// Some entry has been cancelled or added.
    pub changed: bool,
}

impl<'a> Rewrite<'a> {
    pub fn new(
        writer: &'a mut StoreWriter,
        root: &'a mut Root,
        changes: &'a mut Changes,
        catalogue: &'a mut Catalogue,
        statistics: Option<&'a mut Statistics>,
    ) -> Result<Self> {
        Ok(Self {
            settings: root.settings(),
            runs: Runs::read(writer, root)?,
            lost: Coverage::EMPTY,
            legs: NewLegs::new(writer, root.settings().coordinates),
            motions: Sorter::new(writer.context()),
            changed: false,
            writer,
            root,
            changes,
            catalogue,
            statistics,
        })
    }

    /// Adds `difference` to the index's count of reports.
    #[inline]
    pub fn count_reports(&mut self, difference: i64) {
        self.root.reports = self.root.reports.saturating_add_signed(difference);
    }

    #[inline]
    pub fn add_leg(&mut self, leg: Leg) -> Result<()> {
        self.changed = true;
        self.count_reports(1);
        self.legs.push(leg)
    }

    pub fn cancel_piece(&mut self, piece: &StoredPiece) -> Result<()> {
        let legs = piece.fixes.len() as u64 - 1;
        self.changed = true;
        self.count_reports(-(legs as i64));
        self.runs.history[piece.run].cancel(self.writer, piece.entry, legs)
    }

    /// Frees a run of history without reading its leaves.
    pub fn drop_history_run(&mut self, run: usize) -> Result<()> {
        let run = self.runs.history.remove(run);
        self.changed = true;
        self.root.reports = self.root.reports.saturating_sub(run.weight);
        run.free(self.writer)
    }

    /// Queues one run of history, or else all motions, for rebuilding, if that would make it smaller or
    /// bring it to a newer layout. Returns whether there was any such run.
    pub fn renew_a_run(&mut self) -> Result<bool> {
        let Runs { history, motions } = &mut self.runs;
        if let Some(stale) = history.iter().position(HistoryRun::is_stale) {
            self.legs.absorb(self.writer, history.remove(stale))?;
        } else if motions.iter().any(|run| run.tombstones.count > 0) {
            for run in motions.drain(..) {
                motions::for_each_motion(self.writer, &run, |motion| self.motions.push(motion))?;
                run.free(self.writer)?;
            }
        } else {
            return Ok(false);
        }
        self.changed = true;
        Ok(true)
    }

    /// Marks `motion` as following a gap if its report before the newest ends a track.
    pub fn with_stated_gap(&self, motion: MotionRecord) -> Result<MotionRecord> {
        let Some(before) = motion.before() else { return Ok(motion) };
        let mut ends = self.catalogue.series[ENDS].cursor();
        Ok(motion.after_gap(!ends.get(self.writer, motion.key, before.time)?.0.is_missing()))
    }

    pub fn add_motion(&mut self, motion: MotionRecord) -> Result<()> {
        self.changed = true;
        self.root.objects = self.root.objects.saturating_add(1);
        self.count_reports(motion.reports(self.settings.latest_only).into());
        self.motions.push(motion)
    }

    pub fn cancel_motion(&mut self, stored: &StoredMotion) -> Result<()> {
        self.changed = true;
        self.root.objects = self.root.objects.saturating_sub(1);
        self.count_reports(-i64::from(stored.motion.reports(self.settings.latest_only)));
        self.runs.motions[stored.run].cancel(self.writer, stored.entry, 1)
    }

    pub fn finish(self) -> Result<()> {
        let Self { writer, root, settings, mut runs, .. } = self;
        if !self.changed {
            return Ok(());
        }
        let tuning = Tuning {
            rules: settings.rules(),
            lookahead: settings.lookahead.map(|given| micros(Some(given))),
        };
        motions::add_and_compact(writer, &mut runs.motions, self.motions, tuning)?;
        history::add_and_compact(writer, &mut runs.history, self.legs)?;
        let in_doubt =
            Side::all().filter(|side| side.rank(&self.lost) <= side.rank(&root.coverage));
        runs.tighten(writer, in_doubt, settings.coordinates)?;
        runs.write(writer, root)
    }
}
