//! The dual space, and the cells that bound a subtree's points in it.
//!
//! The dual of a coordinate's polynomial is the point whose coordinates are its coefficients about
//! a reference time. Being within bounds at some time is then lying in a slab.

use crate::geometry::curve::{Curve, MAX_TERMS};
use crate::geometry::interval::Interval;
use crate::geometry::{MAX_MAGNITUDE, Motion, Shape};

/// Control values bound a curved path loosely, so an interval is cut into this many pieces.
const CURVED_PIECES: usize = 4;

/// A point of the dual space. Coordinates past the degree are zero.
pub(crate) type Dual = [f64; MAX_TERMS];

/// The coordinate of a motion that one tree indexes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Coordinate {
    Axis(usize),
    /// The position along a unit vector of the plane.
    Along([f64; 2]),
}

impl Coordinate {
    /// The coordinate as a polynomial in the time since `origin`.
    pub fn curve(self, motion: &Motion, shape: Shape, origin: f64) -> Curve {
        let curve = match self {
            Self::Axis(axis) => shape.curve(motion, axis),
            Self::Along(direction) => {
                let part = |axis: usize, power: usize| {
                    Interval::point(motion.terms[axis][power]) * Interval::point(direction[axis])
                };
                let terms = std::array::from_fn(|power| part(0, power) + part(1, power));
                Curve { terms, degree: shape.degree }
            }
        };
        if origin == motion.since { curve } else { curve.about(motion.elapsed(origin)) }
    }

    /// The dual point, rounded.
    pub fn dual(self, motion: &Motion, shape: Shape, origin: f64) -> Dual {
        let mut dual = self.curve(motion, shape, origin).terms.map(Interval::middle);
        dual[shape.degree + 1..].fill(0.0);
        dual
    }
}

/// Skewed axes for the dual space: axis `k` is the motion tᵏ + Σ `shear[k][j]`·tʲ, over j < k.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    origin: f64,
    degree: usize,
    shear: [Dual; MAX_TERMS],
}

impl Frame {
    pub fn upright(origin: f64, degree: usize) -> Self {
        Self { origin, degree, shear: Default::default() }
    }

    /// The frame in which the coordinates of `points` are uncorrelated, by Gram and Schmidt.
    pub fn fitted(origin: f64, degree: usize, points: &[Dual]) -> Self {
        let mut frame = Self::upright(origin, degree);
        let centre = centroid(points.iter());
        let mut rest: Vec<_> = points.iter().map(|point| difference(point, &centre)).collect();
        for (axis, lower) in pairs(degree) {
            let moment = |other: usize| rest.iter().map(|at| at[axis] * at[other]).sum::<f64>();
            let slope = moment(lower) / moment(axis);
            if slope.abs() <= MAX_MAGNITUDE {
                frame.shear[axis][lower] = slope;
                rest.iter_mut().for_each(|point| point[lower] -= slope * point[axis]);
            }
        }
        frame
    }

    /// Where a dual point is along this frame's axes.
    pub fn locate(&self, mut terms: [Interval; MAX_TERMS]) -> [Interval; MAX_TERMS] {
        for (axis, lower) in pairs(self.degree) {
            terms[lower] = terms[lower] - terms[axis] * Interval::point(self.shear[axis][lower]);
        }
        terms
    }

    fn axis(&self, axis: usize) -> Curve {
        let mut terms = self.shear[axis];
        terms[axis] = 1.0;
        Curve::new(terms, self.degree)
    }
}

/// Each axis with each one below it, from the highest down.
fn pairs(degree: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..=degree).rev().flat_map(|axis| (0..axis).map(move |lower| (axis, lower)))
}

pub(crate) fn difference(a: &Dual, b: &Dual) -> Dual {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]]
}

pub(crate) fn dot(a: &Dual, b: &Dual) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}

pub(crate) fn centroid<'a>(points: impl ExactSizeIterator<Item = &'a Dual>) -> Dual {
    let count = points.len().max(1) as f64;
    points.fold(Dual::default(), |sum, point| difference(&sum, point)).map(|sum| -sum / count)
}

/// A box along a frame's axes, which for straight motion is a parallelogram, with the ranges of
/// its points' ids and own times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DualCell {
    frame: Frame,
    extent: [Interval; MAX_TERMS],
    pub since: Interval,
    /// Tells equal points apart, so that a removal finds its leaf.
    ids: [u64; 2],
}

impl DualCell {
    pub fn empty(frame: Frame) -> Self {
        Self {
            frame,
            extent: [Interval::EMPTY; MAX_TERMS],
            since: Interval::EMPTY,
            ids: [u64::MAX, 0],
        }
    }

    fn sides(&self) -> &[Interval] {
        &self.extent[..=self.frame.degree]
    }

    pub fn volume(&self) -> f64 {
        self.sides().iter().map(|side| side.width()).product()
    }

    /// The lengths of the cell's sides.
    pub fn widths(&self) -> Dual {
        self.extent.map(|side| side.width().max(0.0))
    }

    pub fn id_range(&self) -> u64 {
        self.ids[1].saturating_sub(self.ids[0])
    }

    /// The least cell in the same frame that holds `motion` too.
    pub fn with(mut self, motion: &Motion, coordinate: Coordinate, shape: Shape) -> Self {
        let place = self.frame.locate(coordinate.curve(motion, shape, self.frame.origin).terms);
        for (side, part) in self.extent[..=shape.degree].iter_mut().zip(place) {
            *side = side.union(part);
        }
        self.since = self.since.union(Interval::point(motion.since));
        self.ids = [self.ids[0].min(motion.id), self.ids[1].max(motion.id)];
        self
    }

    pub fn holds(&self, motion: &Motion, coordinate: Coordinate, shape: Shape) -> bool {
        self.with(motion, coordinate, shape) == *self
    }

    /// Holds the coordinate of every point in the cell at `time`.
    pub fn at(&self, time: f64) -> Interval {
        let elapsed = self.elapsed(time);
        self.combine(|axis| axis.at(elapsed))
    }

    /// Holds the coordinate of every point in the cell throughout `times`.
    pub fn during(&self, times: Interval) -> Interval {
        if times.low == times.high {
            return self.at(times.low);
        }
        let pieces = if self.frame.degree > 1 { CURVED_PIECES } else { 1 };
        let cut = |piece| match times.low + times.width() * piece as f64 / pieces as f64 {
            time if piece < pieces => self.elapsed(time),
            _ => self.elapsed(times.high),
        };
        let mut reach = Interval::EMPTY;
        for piece in 0..pieces {
            let (from, to) = (cut(piece), cut(piece + 1));
            for index in 0..=self.frame.degree {
                reach = reach.union(self.combine(|axis| axis.control(index, from, to)));
            }
        }
        reach
    }

    fn elapsed(&self, time: f64) -> Interval {
        Interval::point(time) - Interval::point(self.frame.origin)
    }

    /// The range over the cell of a linear function of curves.
    fn combine(&self, linear: impl Fn(Curve) -> Interval) -> Interval {
        let sides = self.sides().iter().enumerate().skip(1);
        sides.fold(self.extent[0], |sum, (axis, &side)| sum + side * linear(self.frame.axis(axis)))
    }

    /// The length of a stored cell, in words of 64 bits.
    pub const fn words(degree: usize) -> usize {
        5 + degree * (degree + 1) / 2 + 2 * (degree + 1)
    }

    pub fn encode(&self, row: &mut Vec<u64>) {
        let Frame { origin, degree, shear } = self.frame;
        row.extend(self.ids);
        row.extend([origin, self.since.low, self.since.high].map(f64::to_bits));
        row.extend(pairs(degree).map(|(axis, lower)| shear[axis][lower].to_bits()));
        row.extend(self.sides().iter().flat_map(|side| [side.low, side.high]).map(f64::to_bits));
    }

    /// Reads what [`encode`](Self::encode) wrote: `row` has [`words`](Self::words) words.
    pub fn decode(degree: usize, row: &[u64]) -> Self {
        let mut numbers = row[2..].iter().map(|&word| f64::from_bits(word));
        let mut next = || numbers.next().unwrap_or_default();
        let mut cell = Self::empty(Frame::upright(next(), degree));
        cell.ids = [row[0], row[1]];
        cell.since = Interval::new(next(), next());
        for (axis, lower) in pairs(degree) {
            cell.frame.shear[axis][lower] = next();
        }
        cell.extent[..=degree].fill_with(|| Interval::new(next(), next()));
        cell
    }
}
