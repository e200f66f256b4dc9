//! A point that moves in the plane, and the turns by which one tree serves three directions.

use std::ops::Neg;

use bytemuck::{Pod, Zeroable};

use crate::geometry::MAX_MAGNITUDE;
use crate::geometry::interval::Interval;
use crate::papers::events::Line;
use crate::{Motion, Result, Window};

/// Takes points one by one.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&Mover) -> Result<()>;

/// Its words are those of a stored [`Motion`] with two axes.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Mover {
    pub id: u64,
    since: f64,
    /// A place and a speed for each axis.
    axes: [[f64; 2]; 2],
}

impl Mover {
    pub fn of(motion: &Motion) -> Self {
        let axes = [0, 1].map(|axis| [motion.terms[axis][0], motion.terms[axis][1]]);
        Self { id: motion.id, since: motion.since, axes }
    }

    pub fn motion(&self) -> Motion {
        Motion::polynomial(self.id, self.since, self.axes)
    }

    /// Its path along the axis that a tree divides into slabs.
    #[inline]
    pub fn across(&self) -> Line {
        self.line(0)
    }

    /// Its path along the axis of priority.
    #[inline]
    pub fn up(&self) -> Line {
        self.line(1)
    }

    #[inline]
    fn line(&self, axis: usize) -> Line {
        let [place, speed] = self.axes[axis].map(f64::to_bits);
        Line::decode(&[self.id, self.since.to_bits(), place, speed])
    }

    /// Whether its numbers are in range, as they are unless a file is damaged.
    pub fn is_sound(&self) -> bool {
        let is_in_range = |number: &f64| number.abs() <= MAX_MAGNITUDE;
        is_in_range(&self.since) && self.axes.as_flattened().iter().all(is_in_range)
    }
}

/// An insertion or a removal.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub mover: Mover,
    pub is_removal: bool,
}

impl Edit {
    pub fn insert(mover: Mover) -> Self {
        Self { mover, is_removal: false }
    }

    pub fn remove(mover: Mover) -> Self {
        Self { mover, is_removal: true }
    }
}

/// A closed box at an instant.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub time: f64,
    pub across: Interval,
    pub up: Interval,
}

impl Query {
    pub fn of(window: &Window) -> Self {
        Self { time: window.times.low, across: window.sides[0], up: window.sides[1] }
    }

    pub fn holds(&self, mover: &Mover) -> bool {
        mover.across().is_within(self.across, self.time) && mover.up().is_within(self.up, self.time)
    }
}

/// The side on which a priority search tree's boxes are open. It stores its points turned so that
/// this side is up. A range tree that faces right has its axes swapped likewise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Facing {
    Up,
    Right,
    Left,
}

impl Facing {
    pub fn turn(self, mover: &Mover) -> Mover {
        Mover { axes: self.turn_axes(mover.axes, |axis| axis.map(Neg::neg)), ..*mover }
    }

    pub fn turn_back(self, mover: &Mover) -> Mover {
        let [across, up] = mover.axes;
        let axes = match self {
            Self::Up => [across, up],
            Self::Right => [up, across],
            Self::Left => [up.map(Neg::neg), across],
        };
        Mover { axes, ..*mover }
    }

    pub fn turn_query(self, query: &Query) -> Query {
        let [across, up] = self.turn_axes([query.across, query.up], Neg::neg);
        Query { across, up, ..*query }
    }

    fn turn_axes<Axis>(self, [x, y]: [Axis; 2], mirror: fn(Axis) -> Axis) -> [Axis; 2] {
        match self {
            Self::Up => [x, y],
            Self::Right => [y, x],
            Self::Left => [y, mirror(x)],
        }
    }
}
