//! The oracle for the Hausdorff error (Lemma 6.5): the convex hull of a link's points, on a grid.
//!
//! The thesis keeps a core-set for every pair of points kept, since core-sets cannot be merged
//! without their errors adding up. Hulls on nested grids can be: a point that is moved to its cell,
//! and then to that cell's parent, ends where one move would have put it. So one for each link is enough.

use std::f64::consts::SQRT_2;

use super::chain::Digest;
use crate::Coordinates;
use crate::geometry::rounding::power_of_two_below;
use crate::geometry::{ConvexHull, Fix, length};

/// A finer grid would change no coordinate that matters, and dividing by it could overflow.
const LEAST_STEP: f64 = 1e-200;

pub(super) struct Outline {
    /// The lower left corners of the cells on the hull.
    cells: Vec<[f64; 2]>,
    /// The sides of a cell: powers of two, or zero for an axis that is exact.
    steps: [f64; 2],
}

impl Outline {
    pub fn of(points: [[f64; 2]; 2]) -> Self {
        Self { cells: points.into(), steps: [0.0; 2] }
    }

    /// Both, on a grid no coarser than `blurs`, which never shrink from call to call.
    pub fn merge(mut self, other: &Self, blurs: [f64; 2]) -> Self {
        let steps =
            blurs.map(|blur| if blur < LEAST_STEP { 0.0 } else { power_of_two_below(blur) });
        let snap =
            |value: f64, step: f64| if step > 0.0 { (value / step).floor() * step } else { value };
        self.cells.extend(&other.cells);
        for cell in &mut self.cells {
            *cell = [snap(cell[0], steps[0]), snap(cell[1], steps[1])];
        }
        Self { cells: ConvexHull::of(self.cells).into_corners(), steps }
    }

    /// No less than a convex function at any of the points. It may change by at most `slope` over a
    /// cell's longer side.
    pub fn greatest(&self, slope: f64, function: impl Fn([f64; 2]) -> f64) -> f64 {
        let [width, height] = self.steps;
        let values = self.cells.iter().map(|&[x, y]| function([x + 0.5 * width, y + 0.5 * height]));
        values.fold(0.0, f64::max) + 0.5 * slope * width.max(height)
    }
}

impl Digest for Outline {
    fn of_leg(ends: [Fix; 2]) -> Self {
        Self::of(ends.map(Fix::place))
    }

    fn error(parts: [&Self; 2], ends: [Fix; 2], _: Coordinates) -> f64 {
        let distance = |point| distance_to_segment(point, ends.map(Fix::place));
        let [first, second] = parts.map(|part| part.greatest(SQRT_2, distance));
        first.max(second)
    }

    fn join(self, next: &Self, blur: f64, _: Coordinates) -> Self {
        self.merge(next, [blur; 2])
    }

    fn space(&self) -> usize {
        2 * self.cells.len()
    }
}

pub(super) fn distance_to_segment(point: [f64; 2], [from, to]: [[f64; 2]; 2]) -> f64 {
    let ([x, y], [dx, dy]) =
        ([point[0] - from[0], point[1] - from[1]], [to[0] - from[0], to[1] - from[1]]);
    let squared = dx * dx + dy * dy;
    let share = if squared > 0.0 { ((x * dx + y * dy) / squared).clamp(0.0, 1.0) } else { 0.0 };
    length([x - share * dx, y - share * dy])
}
