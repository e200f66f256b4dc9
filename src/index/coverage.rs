//! The times and places that a set of reports covers.

use bytemuck::{Pod, Zeroable};

use super::Extent;
use super::run::columns::cell;
use crate::geometry::{Bounds, Fix, Rect, Time};

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Coverage {
    pub low: Fix,
    pub high: Fix,
}

impl Coverage {
    pub const EMPTY: Self = Self {
        low: Fix { time: i64::MAX, x: f64::INFINITY, y: f64::INFINITY },
        high: Fix { time: i64::MIN, x: f64::NEG_INFINITY, y: f64::NEG_INFINITY },
    };

    #[inline]
    pub fn with(self, fix: Fix) -> Self {
        self.union(Self { low: fix, high: fix })
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        // Plain comparisons, unlike `f64::min`, are single instructions.
        let min = |a: f64, b: f64| if b < a { b } else { a };
        let max = |a: f64, b: f64| if b > a { b } else { a };
        let Self { low, high } = self;
        let Self { low: other_low, high: other_high } = other;
        Self {
            low: Fix {
                time: low.time.min(other_low.time),
                x: min(low.x, other_low.x),
                y: min(low.y, other_low.y),
            },
            high: Fix {
                time: high.time.max(other_high.time),
                x: max(high.x, other_high.x),
                y: max(high.y, other_high.y),
            },
        }
    }

    pub fn bounds(&self) -> Bounds<3> {
        let [low, high] = [self.low, self.high].map(|fix| [fix.x, fix.y, fix.time as f64]);
        Bounds { low, high }
    }

    pub fn extent(&self) -> Option<Extent> {
        let Self { low, high } = *self;
        (low.time <= high.time).then(|| Extent {
            from: Time::clamped(low.time),
            to: Time::clamped(high.time),
            bounds: Rect::new(low.x, low.y, high.x, high.y),
        })
    }
}

/// One of the six sides of a coverage: the least or the greatest x, y or time.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Side {
    axis: usize,
    upper: bool,
}

impl Side {
    pub const WEST: Self = Self { axis: 0, upper: false };

    pub fn all() -> impl Iterator<Item = Self> {
        (0..3).flat_map(|axis| [false, true].map(|upper| Self { axis, upper }))
    }

    /// The position of this side of `coverage`, as a number that is smaller the further out it lies.
    pub fn rank(self, coverage: &Coverage) -> i64 {
        let corner = if self.upper { coverage.high } else { coverage.low };
        let rank = [cell(corner.x), cell(corner.y), corner.time][self.axis];
        if self.upper { !rank } else { rank }
    }

    /// Like [`rank`](Self::rank), but for a box and as a float.
    pub fn score(self, bounds: &Bounds<3>) -> f64 {
        if self.upper { -bounds.high[self.axis] } else { bounds.low[self.axis] }
    }

    pub fn copy(self, from: &Coverage, to: &mut Coverage) {
        let (from, to) =
            if self.upper { (from.high, &mut to.high) } else { (from.low, &mut to.low) };
        match self.axis {
            0 => to.x = from.x,
            1 => to.y = from.y,
            _ => to.time = from.time,
        }
    }
}
