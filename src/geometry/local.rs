//! Bounds on distances within one area, from below and from above, without trigonometry.
//!
//! On the sphere they are planar distances, with longitude weighted by the least and by the most that it is
//! worth in the area. The first is no longer than the chord, and the second no shorter than a line that is
//! straight in degrees. Both leave room for rounding, so the exact tests agree with whatever they settle.

use super::rounding::round_small;
use super::segment::{chord_over_arc, least_cosine, max, min};
use super::{Bounds, Coordinates, Point, sphere};

/// Rounding moves a distance by less than this share of the coordinates that it is worked out from.
const ROUNDING: f64 = 1e-14;
/// `least_cosine` is below the cosine by less than this.
const COSINE_ERROR: f64 = 1e-7;
/// Metres, well above the noise of a distance on the sphere.
const SPHERE_MARGIN: f64 = 1e-6;
/// Covers distances whose squares would underflow.
const PLANE_MARGIN: f64 = 1e-140;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalMetric {
    coordinates: Coordinates,
    /// The distance that a unit of `y` stands for.
    unit: f64,
    /// The squares of the least and the greatest length of a unit of `x`, in units of `y`.
    weights: [f64; 2],
    margin: f64,
    /// Paths run on past a pole while their objects stay there, so no lower bound holds.
    passes_pole: bool,
}

impl LocalMetric {
    /// For positions in `area`.
    #[inline]
    pub fn new(area: &Bounds<2>, coordinates: Coordinates) -> Self {
        let size = |axis: usize| max(area.high[axis], -area.low[axis]);
        let rounding = ROUNDING * (size(0) + size(1));
        if coordinates == Coordinates::Planar {
            let margin = rounding + PLANE_MARGIN;
            return Self { coordinates, unit: 1.0, weights: [1.0; 2], margin, passes_pole: false };
        }
        let unit = sphere::RADIUS.to_radians();
        let nearest_equator = max(max(area.low[1], -area.high[1]), 0.0);
        let scales = [least_cosine(size(1)), least_cosine(nearest_equator) + COSINE_ERROR];
        Self {
            coordinates,
            unit,
            weights: scales.map(|scale| scale * scale),
            margin: unit * rounding + SPHERE_MARGIN,
            passes_pole: size(1) > 90.0,
        }
    }

    /// For positions within `reach` of `centre`. Their longitudes may be a turn away from its own.
    #[inline]
    pub fn around(Point { x, y }: Point, reach: f64, coordinates: Coordinates) -> Self {
        let [east, north] = match coordinates {
            Coordinates::Planar => [reach; 2],
            Coordinates::LonLat => [540.0, reach * sphere::RADIUS.to_radians().recip()],
        };
        Self::new(&Bounds { low: [x - east, y - north], high: [x + east, y + north] }, coordinates)
    }

    /// An upper bound on the distance of two positions that differ by `apart`.
    #[inline]
    pub fn at_most(&self, apart: [f64; 2]) -> f64 {
        self.unit * self.upper_square(apart).sqrt() + self.margin
    }

    /// Bounds on the least and the greatest distance of two objects, while the difference of their
    /// positions goes straight from `first` to `last`.
    #[inline]
    pub fn range(&self, first: [f64; 2], last: [f64; 2]) -> [f64; 2] {
        let ends @ [first, last] = self.short_way(first, last);
        let greatest = max(self.upper_square(first), self.upper_square(last));
        [self.at_least(self.shortest(ends), ends), self.unit * greatest.sqrt() + self.margin]
    }

    /// Bounds on their least distance meanwhile, from below and from above.
    #[inline]
    pub fn closest(&self, first: [f64; 2], last: [f64; 2]) -> [f64; 2] {
        let ends = self.short_way(first, last);
        let shortest = self.shortest(ends);
        [self.at_least(shortest, ends), self.at_most(shortest)]
    }

    /// Both differences, less the whole turns in the first.
    #[inline]
    fn short_way(&self, first: [f64; 2], last: [f64; 2]) -> [[f64; 2]; 2] {
        let turns = self.whole_turns(first[0]);
        [[first[0] - turns, first[1]], [last[0] - turns, last[1]]]
    }

    /// The difference between two others that is shortest by the lesser weight.
    #[inline]
    fn shortest(&self, [first, last]: [[f64; 2]; 2]) -> [f64; 2] {
        let weight = self.weights[0];
        let change = [last[0] - first[0], last[1] - first[1]];
        let closing = -(weight * first[0] * change[0] + first[1] * change[1]);
        // No change gives NaN here, which `max` turns into 0.
        let turning = closing / (weight * change[0] * change[0] + change[1] * change[1]);
        let share = min(max(turning, 0.0), 1.0);
        [first[0] + share * change[0], first[1] + share * change[1]]
    }

    /// A lower bound on the distance for all differences between two, of which this is the shortest.
    #[inline]
    fn at_least(&self, [x, y]: [f64; 2], [first, last]: [[f64; 2]; 2]) -> f64 {
        let shrink = match self.coordinates {
            Coordinates::Planar => 1.0,
            Coordinates::LonLat if self.passes_pole => 0.0,
            Coordinates::LonLat => {
                let widest = |axis: usize| max(first[axis].abs(), last[axis].abs());
                max(chord_over_arc(max(widest(0), widest(1)).to_radians()), 0.0)
            }
        };
        self.unit * shrink * (self.weights[0] * x * x + y * y).sqrt() - self.margin
    }

    /// The multiple of 360 that is nearest to a difference of longitudes, or 0 on the plane.
    #[inline]
    pub fn whole_turns(&self, east: f64) -> f64 {
        match self.coordinates {
            Coordinates::Planar => 0.0,
            Coordinates::LonLat => 360.0 * round_small(east * (1.0 / 360.0)),
        }
    }

    #[inline]
    fn upper_square(&self, [x, y]: [f64; 2]) -> f64 {
        self.weights[1] * x * x + y * y
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sampled_distances_are_within_the_range_which_is_narrow_in_a_small_area() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..20_000 {
            let (coordinates, centre) = [
                (Coordinates::Planar, [0.0, 0.0]),
                (Coordinates::Planar, [-5e6, 1e12]),
                (Coordinates::LonLat, [180.0, -20.0]),
                (Coordinates::LonLat, [0.0, 0.0]),
                (Coordinates::LonLat, [116.0, 40.0]),
                (Coordinates::LonLat, [40.0, 89.9999]),
                (Coordinates::LonLat, [-180.0, -90.0]),
            ][round % 7];
            let reach = 500.0 * 10f64.powi(-rng.i32(0..12));
            let mut place = || centre.map(|middle| middle + reach * (rng.f64() - 0.5));
            let a = [place(), place()];
            let mut b = [place(), place()];
            if round % 5 == 0 {
                b[1] = b[0];
            }
            if coordinates == Coordinates::LonLat && rng.bool() {
                b = b.map(|[x, y]| [x - 360.0, y]);
            }
            let area = Bounds::around(a.into_iter().chain(b).map(Bounds::at));
            let metric = LocalMetric::new(&area, coordinates);
            let apart = |end: usize| [a[end][0] - b[end][0], a[end][1] - b[end][1]];
            let [least, most] = metric.range(apart(0), apart(1));

            let distances = (0..=8).map(|step| {
                let [a, b] = [a, b].map(|[from, to]| {
                    let along =
                        |axis: usize| from[axis] + (to[axis] - from[axis]) * step as f64 / 8.0;
                    coordinates.to_point([along(0), along(1)])
                });
                coordinates.distance(a, b)
            });
            let distances = Vec::from_iter(distances);
            assert!(distances.iter().all(|it| (least..=most).contains(it)), "{a:?} {b:?}");
            assert!(distances[0] <= metric.at_most(apart(0)), "{a:?} {b:?}");
            let [_, reached] = metric.closest(apart(0), apart(1));
            assert!(least <= reached && reached <= most + 1e-9 * most, "{a:?} {b:?}");
            if reach < 0.01 && centre[1].abs() < 80.0 {
                assert!(most <= 1.001 * distances[0].max(distances[8]) + 1e-5, "{a:?} {b:?}");
            }
        }
    }
}
