//! What the tree of motions keeps of an object.

use crate::geometry::{Fix, Pace, Path, Rules};
use crate::index::names::Key;

/// A newest report, and how the object moves on from it.
#[derive(Clone, Copy)]
pub(in crate::index) struct Prediction {
    pub key: Key,
    pub start: Fix,
    /// The change of position in `gap`, or in a second if `gap` is 0.
    pub(super) change: [f64; 2],
    /// The length of the leg that the velocity is taken from, or 0. A query's max gap may rule the leg out.
    pub(super) gap: i64,
}

impl Prediction {
    #[inline]
    pub(super) fn pace(&self) -> Pace {
        if self.gap == 0 {
            Pace::each_second(self.change)
        } else {
            Pace { change: self.change, per: self.gap as f64 }
        }
    }

    #[inline]
    pub fn path(&self, rules: &Rules) -> Path {
        Path::onward(
            self.start,
            if self.follows_gap(rules) { Pace::REST } else { self.pace() },
            rules,
        )
    }

    /// Whether the report before the newest sets its velocity.
    pub fn needs_last_leg(&self, rules: &Rules) -> bool {
        self.gap > 0 && !self.follows_gap(rules)
    }

    /// Whether the leg that the velocity is taken from is a gap.
    #[inline]
    fn follows_gap(&self, rules: &Rules) -> bool {
        let Fix { time, x, y } = self.start;
        let [east, north] = self.change;
        let before = Fix { time: time.saturating_sub(self.gap), x: x - east, y: y - north };
        self.gap > rules.max_gap && !rules.joins(before, self.start)
    }
}
