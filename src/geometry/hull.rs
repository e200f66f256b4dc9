//! Convex hulls of points at rest, by exact tests.

use std::cmp::Ordering;

use super::exact::sign_of_products;

/// Greater if the way from `a` over `b` to `c` turns left, and less if it turns right.
pub(crate) fn turn(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Ordering {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    // Neither product goes through more than three roundings.
    if (left - right).abs() > 4.0 * f64::EPSILON * (left.abs() + right.abs()) + f64::MIN_POSITIVE {
        return left.total_cmp(&right);
    }
    if !(left - right).is_finite() {
        // Only a damaged file gives such numbers.
        return Ordering::Equal;
    }
    let cross = |p: [f64; 2], q: [f64; 2]| [[p[0], q[1]], [-p[1], q[0]]];
    let [[one, two], [three, four], [five, six]] = [cross(a, b), cross(b, c), cross(c, a)];
    sign_of_products(&[one, two, three, four, five, six])
}

/// From west to east, and then from south to north.
fn by_place(a: &[f64; 2], b: &[f64; 2]) -> Ordering {
    (a[0] + 0.0).total_cmp(&(b[0] + 0.0)).then((a[1] + 0.0).total_cmp(&(b[1] + 0.0)))
}

/// The corners of a convex polygon, which may be a segment, a point or nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ConvexHull {
    /// Counter-clockwise from the first [`by_place`].
    corners: Vec<[f64; 2]>,
    /// Where the last by place stands among them.
    east: usize,
}

impl ConvexHull {
    pub fn of(mut points: Vec<[f64; 2]>) -> Self {
        points.sort_by(by_place);
        points.dedup();
        let mut corners = Vec::with_capacity(points.len() + 1);
        let mut extend = |kept: usize, point: [f64; 2]| {
            while let Some([.., before, last]) = corners.get(kept..)
                && turn(*before, *last, point).is_le()
            {
                corners.pop();
            }
            corners.push(point);
            corners.len() - 1
        };
        let east = points.iter().fold(0, |_, &point| extend(0, point));
        points.iter().rev().skip(1).for_each(|&point| _ = extend(east, point));
        // The way back ends at the first corner.
        corners.truncate(corners.len().max(2) - 1);
        Self { corners, east }
    }

    pub fn corners(&self) -> &[[f64; 2]] {
        &self.corners
    }

    pub fn into_corners(self) -> Vec<[f64; 2]> {
        self.corners
    }

    /// Where `point` stands among the corners, if it is one.
    pub fn place_of(&self, point: [f64; 2]) -> Option<usize> {
        let (lower, upper) = self.corners.split_at(self.east);
        let below = lower.binary_search_by(|corner| by_place(corner, &point)).ok();
        below.or(upper
            .binary_search_by(|corner| by_place(&point, corner))
            .ok()
            .map(|at| self.east + at))
    }

    /// Whether `point` is inside, and not on the edge.
    pub fn surrounds(&self, point: [f64; 2]) -> bool {
        let (lower, upper) = self.corners.split_at(self.east);
        let below = lower.partition_point(|corner| corner[0] < point[0]);
        let above = upper.partition_point(|corner| corner[0] > point[0]);
        let is_left_of_edge_to = |end: usize| {
            turn(self.corners[end - 1], self.corners[end % self.corners.len()], point).is_gt()
        };
        below > 0 && above > 0 && is_left_of_edge_to(below) && is_left_of_edge_to(self.east + above)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hull_is_the_least_convex_polygon_around_its_points() {
        let mut random = fastrand::Rng::with_seed(8);
        for round in 0..2000 {
            let mut point = || [(); 2].map(|()| f64::from(random.i8(-3..=3)) * 0.1);
            let points: Vec<_> = (0..round % 14).map(|_| point()).collect();
            let hull = ConvexHull::of(points.clone());
            let (corners, asked) = (hull.corners(), point());
            let edges = || corners.iter().zip(corners.iter().cycle().skip(1));
            assert_eq!(corners.first(), points.iter().min_by(|a, b| by_place(a, b)));
            assert_eq!(corners.get(hull.east), points.iter().max_by(|a, b| by_place(a, b)));
            for (a, b) in edges() {
                assert!(points.contains(a) && points.iter().all(|c| turn(*a, *b, *c).is_ge()));
                assert!(corners.iter().filter(|c| turn(*a, *b, **c).is_eq()).count() <= 2);
            }
            let is_inside =
                !corners.is_empty() && edges().all(|(a, b)| turn(*a, *b, asked).is_gt());
            assert_eq!(hull.surrounds(asked), is_inside);
            assert_eq!(hull.place_of(asked), corners.iter().position(|&corner| corner == asked));
        }
    }
}
