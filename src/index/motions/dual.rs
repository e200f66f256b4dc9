//! Motions as points of dual space, and where a box of such points can be at a given time.

use bytemuck::{Pod, Zeroable};

use super::Prediction;
use crate::geometry::{Bounds, Rules, Span};

pub(super) const DIMENSIONS: usize = 6;
/// The axes after the two of position: velocity, the report's time, and the length of the leg that gave the velocity.
pub(super) const VX: usize = 2;
pub(super) const VY: usize = 3;
pub(super) const TIME: usize = 4;
const GAP: usize = 5;

/// Well above the relative error of the few operations between a motion and its position.
const SLACK: f64 = 1e-14;

/// The time at which a run takes its motions' positions, and how it has aged since it was built.
///
/// A motion is taken at `reference`, or `reach` after its report if that is sooner. So an object that
/// passed its horizon long ago is filed where it was last seen, not where it would be by now.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::index) struct Frame {
    pub(super) reference: i64,
    pub(super) reach: i64,
    /// The time of the newest reports when the run was built.
    pub(super) built: i64,
    /// Motions added to the index since.
    pub(super) later_motions: u64,
}

impl Frame {
    /// Microseconds after the reference time.
    #[inline]
    fn relative(&self, time: i64) -> f64 {
        time.saturating_sub(self.reference) as f64
    }

    /// When a motion reported at `reported` is taken. Both are relative to the reference time.
    #[inline]
    pub(super) fn taken_at(&self, reported: f64) -> f64 {
        (reported + self.reach as f64).min(0.0)
    }

    /// The motion's dual point, as a box that allows for rounding. Velocities are per microsecond.
    #[inline]
    pub(super) fn dual(&self, prediction: &Prediction) -> Bounds<DIMENSIONS> {
        let pace = prediction.pace();
        let [vx, vy] = pace.change.map(|change| change / pace.per);
        let ahead = self.reference.saturating_sub(prediction.start.time).min(self.reach) as f64;
        let (x, y) = (prediction.start.x, prediction.start.y);
        let mut dual = Bounds::at([
            x + vx * ahead,
            y + vy * ahead,
            vx,
            vy,
            self.relative(prediction.start.time),
            prediction.gap as f64,
        ]);
        for (axis, error) in
            [x.abs() + (vx * ahead).abs(), y.abs() + (vy * ahead).abs()].into_iter().enumerate()
        {
            dual.low[axis] -= SLACK * error;
            dual.high[axis] += SLACK * error;
        }
        dual
    }

    /// A box that holds every motion of `cell` during `span`, or `None` if none of them is present then.
    #[inline(always)]
    pub(super) fn primal(
        &self,
        cell: &Bounds<DIMENSIONS>,
        span: Span,
        rules: &Rules,
    ) -> Option<Bounds<2>> {
        // Plain comparisons and no branches, so that a loop over cells vectorises.
        let min = |a: f64, b: f64| if a < b { a } else { b };
        let max = |a: f64, b: f64| if a > b { a } else { b };
        let (oldest, newest) = (cell.low[TIME], cell.high[TIME]);
        let reach = self.reach as f64;
        let horizon = rules.horizon as f64;
        let from = max(self.relative(span.from), oldest);
        let to = min(self.relative(span.to), newest + horizon);
        let blur = SLACK * (oldest.abs() + newest.abs() + from.abs() + to.abs());
        // How long after a motion was taken the query can fall, given that its object is present.
        let least = max(from - self.taken_at(newest), -reach);
        let most = min(to - self.taken_at(oldest), max(to, horizon - reach + SLACK * horizon));
        // Some may stay where they were reported.
        let may_rest = cell.high[GAP] >= rules.max_gap as f64;
        let least = if may_rest { min(least, max(oldest, -reach)) } else { least } - blur;
        let most = if may_rest { max(most, max(newest, -reach)) } else { most } + blur;
        let mut swept = cell.plane();
        for (axis, velocity) in [(0, VX), (1, VY)] {
            let (slow, fast) = (cell.low[velocity], cell.high[velocity]);
            let back = min(min(slow * least, slow * most), min(fast * least, fast * most));
            let forth = max(max(slow * least, slow * most), max(fast * least, fast * most));
            let error = SLACK * (back.abs() + forth.abs());
            swept.low[axis] += back - error;
            swept.high[axis] += forth + error;
        }
        (from <= to + blur).then_some(swept)
    }
}
