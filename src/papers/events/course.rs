//! What a kinetic B-tree needs of a point's motion along its line, straight or curved.

use std::cmp::Ordering;
use std::fmt::Debug;

use bytemuck::{Pod, Zeroable};

use super::{Crop, Line, order_after, side_at};
use crate::Motion;
use crate::geometry::{MAX_MAGNITUDE, Shape};

/// Its words are those of a stored [`Motion`] with one axis.
pub(crate) trait Course: Pod + PartialEq + Debug + Send + Sync {
    const SHAPE: Shape;

    fn of(motion: &Motion) -> Self;

    fn motion(&self) -> Motion;

    /// Whether its numbers are in range, as they are unless a file is damaged.
    fn is_sound(&self) -> bool;

    /// The order just after `time`. Equal paths go by id.
    fn order(&self, other: &Self, time: f64) -> Ordering;

    /// On which side of `edge`, which may be infinite, the point is at `time`.
    fn side_of(&self, edge: f64, time: f64) -> Ordering;

    /// The first instant just after which this point is no longer before `next`. That is not after
    /// `now` if it has passed it already.
    fn failure(&self, next: &Self, now: f64) -> f64;
}

impl Course for Line {
    const SHAPE: Shape = Shape::LINE;

    fn of(motion: &Motion) -> Self {
        Self::along(motion, 0)
    }

    fn motion(&self) -> Motion {
        self.motion()
    }

    fn is_sound(&self) -> bool {
        self.is_sound()
    }

    fn order(&self, other: &Self, time: f64) -> Ordering {
        self.order(other, time)
    }

    fn side_of(&self, edge: f64, time: f64) -> Ordering {
        self.side_of(edge, time)
    }

    fn failure(&self, next: &Self, _now: f64) -> f64 {
        self.overtakes(next)
    }
}

/// A polynomial path of this many words. Two can change places several times.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Curved<const WORDS: usize>([u64; WORDS]);

pub(crate) type Quadratic = Curved<5>;
pub(crate) type Cubic = Curved<6>;

impl<const WORDS: usize> Course for Curved<WORDS> {
    const SHAPE: Shape = Shape { axes: 1, degree: WORDS - 3 };

    fn of(motion: &Motion) -> Self {
        let words = Self::SHAPE.encode(motion);
        Self(std::array::from_fn(|at| words[at]))
    }

    /// Exact arithmetic takes only numbers, so a damaged path stands at zero.
    fn motion(&self) -> Motion {
        if self.is_sound() {
            Self::SHAPE.decode(&self.0)
        } else {
            Motion::linear(self.0[0], 0.0, [], [])
        }
    }

    fn is_sound(&self) -> bool {
        self.0[1..].iter().all(|&word| f64::from_bits(word).abs() <= MAX_MAGNITUDE)
    }

    fn order(&self, other: &Self, time: f64) -> Ordering {
        order_after(&self.motion(), &other.motion(), 0, time)
    }

    fn side_of(&self, edge: f64, time: f64) -> Ordering {
        side_at(&self.motion(), 0, edge, time)
    }

    fn failure(&self, next: &Self, now: f64) -> f64 {
        Crop::FINEST.overtaking_time(&self.motion(), &next.motion(), 0, now)
    }
}
