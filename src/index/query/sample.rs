//! An even sample of the reports, which reads only some of the leaves.

use super::Snapshot;
use crate::Result;
use crate::geometry::Fix;
use crate::index::{history, motions};

/// About how many leaves are read, and how many reports are taken.
const LEAVES: u64 = 2000;
const REPORTS: u64 = 100_000;
/// About how many reports a leaf holds.
const IN_A_LEAF: u64 = 500;

impl Snapshot {
    /// Each report comes with the microseconds to its object's next, or with 0.
    pub(crate) fn sample(&self) -> Result<Vec<(Fix, i64)>> {
        let (runs, mut sample, mut rng) = (self.runs()?, Vec::new(), fastrand::Rng::with_seed(0));
        let of_leaves = self.root.reports / (LEAVES * IN_A_LEAF) + 1;
        let of_reports = self.root.reports / of_leaves / REPORTS + 1;
        let mut passed = 0;
        for run in &runs.history {
            for leaf in run.tree.leaves(&self.reader, |_| true)? {
                passed += 1;
                if passed % of_leaves == 0 {
                    for piece in history::live_pieces(&self.reader, (0, run), leaf)? {
                        let legs = piece.legs().filter(|_| rng.u64(..of_reports) == 0);
                        sample.extend(legs.map(|leg| (leg.start, leg.end.time - leg.start.time)));
                    }
                }
            }
        }
        for run in &runs.motions {
            motions::for_each_motion(&self.reader, run, |motion| {
                let interval = motion.before().map_or(0, |before| motion.last.time - before.time);
                sample.extend(
                    (rng.u64(..of_leaves * of_reports) == 0).then_some((motion.last, interval)),
                );
                Ok(())
            })?;
        }
        Ok(sample)
    }
}
