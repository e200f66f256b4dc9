//! A path during a short time, in a form that bounds its distance from others with no trigonometry.
//!
//! Paths are straight in degrees, so the difference of two is too. Degrees of longitude are weighted
//! by no more than they are worth anywhere on the way, which makes the planar distance a lower bound.

use std::f64::consts::PI;

use super::{Bounds, Coordinates, Path, Span, sphere};

/// Rounding moves a position by less than this share of the numbers that it is worked out from.
const ROUNDING: f64 = 1e-14;

/// Straight motion from `from` up to, but without, `to`. Times are microseconds after some origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub from: f64,
    pub to: f64,
    pub place: [f64; 2],
    pub velocity: [f64; 2],
    /// A lower bound on the length of a unit of `x`, in units of `y`.
    pub scale: f64,
    /// Half of the query's distance, plus a margin for rounding.
    pub radius: f64,
}

impl Segment {
    /// The square of the least planar distance between the two, and whether it may be within the query's.
    /// It has no branches, so that loops over it vectorise.
    #[inline(always)]
    pub fn approach(&self, other: &Self) -> (f64, bool) {
        let (from, to) = (max(self.from, other.from), min(self.to, other.to));
        let apart = |axis: usize| {
            (self.place[axis] - other.place[axis]) + self.velocity[axis] * (from - self.from)
                - other.velocity[axis] * (from - other.from)
        };
        let x = apart(0);
        let y = apart(1);
        let weight = self.scale * other.scale;
        let vx = other.velocity[0] - self.velocity[0];
        let vy = other.velocity[1] - self.velocity[1];
        // Equal velocities give NaN here, which `max` turns into 0.
        let turning = (weight * vx * x + vy * y) / (weight * vx * vx + vy * vy);
        let after = min(max(turning, 0.0), to - from);
        let (x, y) = (x - vx * after, y - vy * after);
        let square = weight * x * x + y * y;
        let reach = self.radius + other.radius;
        (square, (from < to) & (square <= reach * reach))
    }
}

/// Makes the segments with which to find the paths that come within one distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DistanceBound {
    coordinates: Coordinates,
    /// The distance in units of `y`.
    reach: f64,
    /// A lower bound on the distance that a unit of `y` stands for.
    unit: f64,
}

impl DistanceBound {
    pub fn new(distance: f64, coordinates: Coordinates) -> Self {
        match coordinates {
            Coordinates::Planar => Self { coordinates, reach: distance, unit: 1.0 },
            Coordinates::LonLat => {
                let angle = (distance / sphere::RADIUS).min(PI);
                let shrink = chord_over_arc(angle);
                let unit = shrink * sphere::RADIUS.to_radians();
                Self { coordinates, reach: angle.to_degrees() / shrink, unit }
            }
        }
    }

    /// A lower bound on the true distance of two segments, if that is within the query's.
    #[inline]
    pub fn least(&self, a: &Segment, b: &Segment) -> f64 {
        let (square, _) = a.approach(b);
        let radii = a.radius + b.radius;
        (square.sqrt() * (1.0 - ROUNDING) - (radii - self.reach)) * self.unit
    }

    /// The segments of `path` from each of the `instants` that it owns to the next, but not past `end`,
    /// each in a box. Whenever two paths are within the distance, some two of their segments have
    /// boxes that meet and an approach that may count.
    #[inline]
    pub fn segments(
        &self,
        path: &Path,
        instants: Span,
        end: i64,
        mut emit: impl FnMut(Segment, Bounds<2>),
    ) {
        let first = path.start.time.max(instants.from);
        let last = path.until.min(instants.to.saturating_add(1)).min(end);
        let since = |time: i64| time.saturating_sub(instants.from) as f64;
        let (from, mut to) = (since(first), since(last));
        // `to` is exclusive, so move it on if the last instant counts or rounding may have lost it.
        let is_rounded = to >= (1u64 << 52) as f64;
        if is_rounded || last <= instants.to && path.owns(last) {
            to = (to + 1e-9).next_up();
        }
        let start = path.start.place();
        let rate = 1.0 / path.pace.per;
        let velocity = [path.pace.change[0] * rate, path.pace.change[1] * rate];
        let along = |axis: usize| start[axis] + velocity[axis] * path.offset(first);
        let place = [along(0), along(1)];
        let size = |axis: usize| start[axis].abs() + place[axis].abs() + velocity[axis].abs() * to;
        // The last term covers distances whose squares would underflow.
        let radius = (0.5 + ROUNDING) * self.reach + ROUNDING * (size(0) + size(1)) + 1e-140;
        let segment = Segment { from, to, place, velocity, scale: 1.0, radius };
        match self.coordinates {
            Coordinates::Planar => emit(segment, surroundings(&segment, radius)),
            Coordinates::LonLat => {
                let radius = radius + 2.0 * (sphere::NOISE / sphere::RADIUS).to_degrees();
                stop_at_pole(Segment { radius, ..segment }, |part| place_on_map(part, &mut emit));
            }
        }
    }
}

#[inline]
fn surroundings(segment: &Segment, east_west: f64) -> Bounds<2> {
    let Segment { from, to, place, velocity, radius, .. } = *segment;
    let along = |axis: usize, margin: f64| {
        let (first, last) = (place[axis], place[axis] + velocity[axis] * (to - from));
        (min(first, last) - margin, max(first, last) + margin)
    };
    let (west, east) = along(0, east_west);
    let (south, north) = along(1, radius);
    Bounds { low: [west, south], high: [east, north] }
}

/// The part of `segment` before it reaches a pole, and the part for which it stays there.
#[inline]
fn stop_at_pole(segment: Segment, mut emit: impl FnMut(Segment)) {
    let Segment { from, to, place: [_, y], velocity: [_, north], .. } = segment;
    let mut part = segment;
    let mut rest = None;
    if (y + north * (to - from)).abs() > 90.0 {
        let pole = 90f64.copysign(north);
        let arrival = (from + (pole - y) / north).max(from).min(to);
        part.to = arrival;
        rest = Some(Segment { from: arrival, place: [0.0, pole], velocity: [0.0; 2], ..segment });
    }
    loop {
        if part.from < part.to {
            emit(part);
        }
        let Some(next) = rest.take() else { return };
        part = next;
    }
}

/// Gives `segment` its scale and its box, and a copy to the west if it reaches over the antimeridian.
#[inline]
fn place_on_map(mut segment: Segment, emit: &mut impl FnMut(Segment, Bounds<2>)) {
    let Segment { from, to, place: [_, y], velocity: [_, north], radius, .. } = segment;
    let parallel = least_cosine(max(y.abs(), (y + north * (to - from)).abs()) + 1e-12);
    // An upper bound on the radians of longitude between this and anything within the distance.
    let sine = (2.0 * radius).to_radians() / parallel;
    let longitude = if sine < 0.5 { sine * (1.0 + 0.2 * sine * sine) } else { PI };
    segment.scale = parallel * chord_over_arc(longitude);
    let mut bounds = surroundings(&segment, 0.5 * longitude.to_degrees());
    if (-180.0 <= bounds.low[0]) & (bounds.high[0] < 180.0) {
        return emit(segment, bounds);
    }
    if bounds.side(0) >= 359.0 {
        segment.scale = 0.0;
        bounds.low[0] = f64::NEG_INFINITY;
        bounds.high[0] = f64::INFINITY;
        return emit(segment, bounds);
    }
    let mut shift = sphere::wrap(bounds.low[0]) - bounds.low[0];
    for _ in 0..2 {
        for x in [&mut segment.place[0], &mut bounds.low[0], &mut bounds.high[0]] {
            *x += shift;
        }
        emit(segment, bounds);
        if bounds.high[0] < 180.0 {
            return;
        }
        shift = -360.0;
    }
}

/// A lower bound on the ratio of chord to arc, for arcs of up to `angle` radians, which is at most π.
#[inline]
pub(super) fn chord_over_arc(angle: f64) -> f64 {
    1.0 - angle * angle * (1.0 / 24.0)
}

/// Just under the cosine of `latitude`, since the series for the sine ends on a negative term.
#[inline]
pub(super) fn least_cosine(latitude: f64) -> f64 {
    let angle = max(90.0 - latitude, 0.0).to_radians();
    let second = angle * angle;
    let fourth = angle.powi(4);
    // The series is summed in pairs of terms, each pair times the next power of `fourth`.
    let two = |first: f64, next: f64| 1.0 / first - second * (1.0 / next);
    angle * (two(1.0, 6.0) + fourth * (two(120.0, 5040.0) + fourth * two(362_880.0, 39_916_800.0)))
}

/// Plain comparisons, unlike `f64::min` and `f64::max`, are single instructions.
#[inline(always)]
pub(super) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Fix, Pace, Rules, Time, closest_approach};

    #[test]
    fn paths_that_are_just_within_the_distance_are_never_rejected() {
        let mut rng = fastrand::Rng::with_seed(7);
        for round in 0..40_000 {
            let (coordinates, centre, unit) = [
                (Coordinates::Planar, [0.0, 0.0], 1e3),
                (Coordinates::Planar, [-5e6, 1e12], 1e6),
                (Coordinates::LonLat, [180.0, -20.0], 300.0),
                (Coordinates::LonLat, [116.0, 40.0], 300.0),
                (Coordinates::LonLat, [40.0, 89.9999], 300.0),
            ][round % 5];
            let rules = Rules::new(coordinates, i64::MAX, i64::MAX);
            let reach = unit * 10f64.powi(-rng.i32(0..9));
            let span = Span { from: 0, to: rng.i64(0..2) * 10i64.pow(rng.u32(0..18)) };
            let [a, b] = [(); 2].map(|()| {
                let time = -rng.i64(0..=span.to);
                let mut shake = || reach * (rng.f64() - 0.5);
                let place = coordinates.to_point(centre.map(|middle| middle + shake()));
                let pace = Pace { change: [shake(), shake()], per: span.to.max(1) as f64 };
                Path::onward(Fix::new(Time::clamped(time), place), pace, &rules)
            });
            let distance = closest_approach(&a, &b, span, f64::MAX, coordinates).unwrap().distance;

            let lower_bound = DistanceBound::new(distance, coordinates);
            let [of_a, of_b] = [a, b].map(|path| {
                let mut segments = Vec::new();
                lower_bound.segments(&path, span, span.to, |segment, bounds| {
                    segments.push((segment, bounds))
                });
                segments
            });
            let mut pairs = of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b)));
            let is_found = pairs.any(|((a, around_a), (b, around_b))| {
                around_a.meets(around_b) && a.approach(b).1 && lower_bound.least(a, b) <= distance
            });
            assert!(is_found, "{a:?} and {b:?} come within {distance} during {span:?}");
        }
    }
}
