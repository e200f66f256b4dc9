//! The test set: a few lines that stand for all lines, so that a partition which they cross
//! seldom is crossed seldom by any. For curved motion they are planes or hyperplanes.

use fastrand::Rng;

use crate::geometry::interval::Interval;
use crate::papers::partition::cell::{Dual, Frame, centroid, difference, dot};

const WORDS: usize = 8;
pub(super) const MAX_LINES: usize = WORDS * 64;
/// Points this close to a line count as below it, so that rounding does not scatter those on it.
const THICKNESS: f64 = 1e-9;
/// A spread below this share of a coordinate's size is rounding noise.
const NOISE: f64 = 1e-13;

/// The affine map after which points are centred and spread alike in all directions.
pub(super) struct Rounding {
    frame: Frame,
    centre: Dual,
    scale: Dual,
}

impl Rounding {
    pub fn new(points: &[Dual], degree: usize) -> Self {
        let frame = Frame::fitted(0.0, degree, points);
        let mut map = Self { frame, centre: centroid(points.iter()), scale: [1.0; _] };
        let skewed: Vec<_> = points.iter().map(|point| map.apply(point)).collect();
        let size = |points: &[Dual], axis: usize| {
            (points.iter().map(|at| at[axis].powi(2)).sum::<f64>() / points.len() as f64).sqrt()
        };
        map.scale = std::array::from_fn(|axis| match size(&skewed, axis) {
            spread if spread > NOISE * size(points, axis) + f64::EPSILON.powi(4) => spread.recip(),
            _ => 0.0,
        });
        map
    }

    pub fn apply(&self, point: &Dual) -> Dual {
        let skewed = self.frame.locate(difference(point, &self.centre).map(Interval::point));
        std::array::from_fn(|axis| skewed[axis].middle() * self.scale[axis])
    }
}

/// Some of the test lines.
#[derive(Clone, Copy, Default)]
pub(super) struct LineSet([u64; WORDS]);

impl LineSet {
    pub fn has(&self, line: usize) -> bool {
        self.0[line / 64] >> (line % 64) & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(at, mut word)| {
            std::iter::from_fn(move || {
                let bit = (word != 0).then(|| at * 64 + word.trailing_zeros() as usize);
                word &= word.wrapping_sub(1);
                bit
            })
        })
    }

    /// Takes from `self` the lines that `other` has, and counts the rest.
    pub fn count_beyond(&self, other: &Self) -> u32 {
        (0..WORDS).map(|word| (self.0[word] & !other.0[word]).count_ones()).sum()
    }
}

/// The lines that have a point of some set above them, and those that have one below.
#[derive(Clone, Copy, Default)]
pub(super) struct Sides {
    pub above: LineSet,
    below: LineSet,
}

impl Sides {
    /// The sides of the points with these indices.
    pub fn of(members: &[usize], sides: &[Self]) -> Self {
        let mut all = Self::default();
        for &member in members {
            let one = &sides[member];
            for word in 0..WORDS {
                all.above.0[word] |= one.above.0[word];
                all.below.0[word] |= one.below.0[word];
            }
        }
        all
    }

    /// The lines that cross the set's convex hull.
    pub fn crossing(&self) -> LineSet {
        LineSet(std::array::from_fn(|word| self.above.0[word] & self.below.0[word]))
    }

    /// How many more lines would cross the set if it took in `point`.
    pub fn growth(&self, point: &Self) -> u32 {
        point.above.count_beyond(&self.above) + point.below.count_beyond(&self.below)
    }
}

/// Lines, each as its normal and its distance from the origin.
pub(super) struct TestLines(Vec<(Dual, f64)>);

impl TestLines {
    /// Every other line runs through as many random points as determine it, which follows the
    /// data. The rest run through one point in a random direction, which separates collinear points.
    pub fn new(points: &[Dual], degree: usize, count: usize, random: &mut Rng) -> Self {
        let line = |number: usize| {
            let anchor = points[random.usize(..points.len())];
            let mut along = Vec::new();
            for _ in 0..degree * (number % 2) {
                let other = difference(&points[random.usize(..points.len())], &anchor);
                along.push(perpendicular(other, &along));
            }
            let any =
                std::array::from_fn(|axis| if axis > degree { 0.0 } else { random.f64() - 0.5 });
            let normal = perpendicular(any, &along);
            (normal, dot(&normal, &anchor) + THICKNESS)
        };
        Self((0..count).map(line).collect())
    }

    pub fn sides(&self, point: &Dual) -> Sides {
        let mut sides = Sides::default();
        for (word, lines) in self.0.chunks(64).enumerate() {
            let mut above = 0;
            for (bit, (normal, offset)) in lines.iter().enumerate() {
                above |= u64::from(dot(normal, point) > *offset) << bit;
            }
            sides.above.0[word] = above;
            sides.below.0[word] = !above;
        }
        sides
    }
}

/// The unit vector along the part of `vector` that is at right angles to all of `units`, or zero.
fn perpendicular(vector: Dual, units: &[Dual]) -> Dual {
    let rest = units.iter().fold(vector, |rest, unit| {
        let shadow = dot(&rest, unit);
        difference(&rest, &unit.map(|part| part * shadow))
    });
    let length = dot(&rest, &rest).sqrt();
    if length > THICKNESS { rest.map(|part| part / length) } else { Dual::default() }
}

/// For each test line, two to the power of the number of cells that it crosses.
pub(super) struct Weights([f64; MAX_LINES]);

impl Weights {
    pub fn new() -> Self {
        Self([1.0; MAX_LINES])
    }

    pub fn of(&self, lines: LineSet) -> f64 {
        lines.iter().map(|line| self.0[line]).sum()
    }

    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }

    pub fn multiply(&mut self, lines: LineSet, factor: f64) {
        lines.iter().for_each(|line| self.0[line] *= factor);
    }

    /// One of `lines`, with a chance in proportion to its weight.
    pub fn draw(&self, lines: LineSet, random: &mut Rng) -> Option<usize> {
        let mut rest = random.f64() * self.of(lines);
        lines.iter().find(|&line| {
            rest -= self.0[line];
            rest <= 0.0
        })
    }
}
