//! How close two moving objects come, and when.

use std::array::from_fn;

use super::nearby::closest_nearby;
use super::{Bounds, Coordinates, LocalMetric, Path, Point, Span, sphere};

/// On the sphere, paths are cut until both together cover no more degrees than this. A parabola
/// then follows their difference to within a millimetre.
pub(super) const STRAIGHT_ENOUGH: f64 = 0.1;
/// Enough cuts for eighteen laps of the globe.
const MAX_CUTS: u32 = 16;
/// Paths that lap it more often come from faulty reports, and are only sampled.
const ROUGH_CUTS: u32 = 3;
/// Only paths that keep nearly the same distance for hundreds of degrees need this many in all.
const MAX_CUTS_IN_ALL: u32 = 4096;
/// Planar bounds on the least distance serve alone if they differ by at most so many metres for each degree
/// that the paths cover. The bound by the distance at the middle is never as close.
const TIGHT: f64 = 2000.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Approach {
    pub time: i64,
    pub distance: f64,
    /// Distances that differ by less are the same but for rounding, and the earlier one counts.
    pub noise: f64,
}

/// The closest approach during `span`, if it is within `limit`.
pub(crate) fn closest_approach(
    a: &Path,
    b: &Path,
    span: Span,
    limit: f64,
    coordinates: Coordinates,
) -> Option<Approach> {
    let span = span.overlap(a.span())?.overlap(b.span())?;
    let pair = Pair::new([a, b], span.from, coordinates);
    let len = span.len() as f64;
    let noise = pair.noise();
    let best = pair.close_by(len, noise).unwrap_or_else(|| pair.search(len, limit, noise));
    let time = span.from.saturating_add((best.after + 0.5) as i64).min(span.to);
    (best.distance <= limit + noise).then_some(Approach {
        time,
        distance: best.distance.min(limit),
        noise,
    })
}

/// An upper bound on the length of a path that sweeps this box of degrees.
fn metres_across(sweep: &Bounds<2>) -> f64 {
    let nearest_equator = sweep.low[1].max(-sweep.high[1]).clamp(0.0, 90.0);
    let east = sweep.side(0) * nearest_equator.to_radians().cos();
    (east.powi(2) + sweep.side(1).powi(2)).sqrt().to_radians() * sphere::RADIUS
}

fn degrees_across(sweeps: &[Bounds<2>; 2]) -> f64 {
    sweeps.iter().map(|sweep| sweep.side(0) + sweep.side(1)).sum()
}

/// The closest approach so far. Candidates are offered in order of time.
struct Best {
    after: f64,
    distance: f64,
    noise: f64,
    /// How many cuts the search has made.
    cuts: u32,
}

impl Best {
    fn offer(&mut self, after: f64, distance: f64) {
        if distance < self.distance - self.noise {
            self.after = after;
            self.distance = distance;
        }
    }
}

/// Two paths, with times in microseconds after the start of their common span.
pub(super) struct Pair<'a> {
    paths: [&'a Path; 2],
    offsets: [f64; 2],
    coordinates: Coordinates,
}

impl<'a> Pair<'a> {
    pub fn new(paths: [&'a Path; 2], start: i64, coordinates: Coordinates) -> Self {
        Self { paths, offsets: paths.map(|path| path.offset(start)), coordinates }
    }

    /// Distances that differ by less are the same but for rounding.
    pub fn noise(&self) -> f64 {
        let [a, b] =
            self.positions(0.0).map(|[x, y]| self.coordinates.distance_noise(Point::new(x, y)));
        a.max(b)
    }

    /// On the plane: the vector from the second to the first at the start, and its change per microsecond.
    pub fn apart_and_closing(&self) -> ([f64; 2], [f64; 2]) {
        let [a, b] = self.positions(0.0);
        let [pace_a, pace_b] = self.paths.map(|path| path.pace);
        let closing =
            |axis: usize| pace_a.change[axis] / pace_a.per - pace_b.change[axis] / pace_b.per;
        ([0, 1].map(|axis| a[axis] - b[axis]), [0, 1].map(closing))
    }

    /// On the sphere: an upper bound on the metres that both together go between these positions, and the
    /// degrees that they cover.
    pub fn travel(first: [[f64; 2]; 2], last: [[f64; 2]; 2]) -> (f64, f64) {
        let sweeps = Self::sweeps(first, last);
        (sweeps.iter().map(metres_across).sum(), degrees_across(&sweeps))
    }

    fn sweeps(first: [[f64; 2]; 2], last: [[f64; 2]; 2]) -> [Bounds<2>; 2] {
        let on_globe = |[x, y]: [f64; 2]| Bounds::at([x, y.clamp(-90.0, 90.0)]);
        [0, 1].map(|which| on_globe(first[which]).union(on_globe(last[which])))
    }

    /// Refines `turning` with a far shorter parabola. Only rounding is then left, so paths that touch are found.
    pub fn refined(&self, turning: f64, [from, to]: [f64; 2]) -> f64 {
        let reach = (to - from) / 256.0;
        self.turning_point([from.max(turning - reach), to.min(turning + reach)])
    }

    pub fn positions(&self, after: f64) -> [[f64; 2]; 2] {
        let position = |which: usize| self.paths[which].after(self.offsets[which] + after);
        [position(0), position(1)]
    }

    pub fn distance(&self, after: f64) -> f64 {
        let [a, b] = self.positions(after).map(|position| self.coordinates.to_point(position));
        self.coordinates.distance(a, b)
    }

    /// The answer without a search, for the usual case on the sphere.
    fn close_by(&self, len: f64, noise: f64) -> Option<Best> {
        if self.coordinates == Coordinates::Planar {
            return None;
        }
        let (share, between) = closest_nearby(self.positions(0.0), self.positions(len), noise)?;
        let after = share * len;
        Some(Best {
            after,
            distance: between.unwrap_or_else(|| self.distance(after)),
            noise,
            cuts: 0,
        })
    }

    fn search(&self, len: f64, limit: f64, noise: f64) -> Best {
        let mut best = Best { after: 0.0, distance: self.distance(0.0), noise, cuts: 0 };
        match self.coordinates {
            Coordinates::Planar => self.search_plane(len, &mut best),
            Coordinates::LonLat => self.search_smooth_parts(len, limit + noise, &mut best),
        }
        best
    }

    fn search_plane(&self, len: f64, best: &mut Best) {
        let (apart, closing) = self.apart_and_closing();
        let speed_squared = dot(closing, closing);
        let after = -dot(apart, closing) / speed_squared;
        if after >= len {
            best.offer(len, self.distance(len));
        } else if after > 0.0 {
            best.offer(
                after,
                (apart[0] * closing[1] - apart[1] * closing[0]).abs() / speed_squared.sqrt(),
            );
        }
    }

    /// The start, the instants at which each path reaches a pole, and the end. A path stops there, so
    /// neither a parabola nor an even pace describes it across that corner.
    pub fn corners(&self, len: f64) -> [f64; 4] {
        let at_pole = |which: usize| {
            let path = self.paths[which];
            let after = path.crossing(1, 90f64.copysign(path.pace.change[1])) - self.offsets[which];
            if 0.0 < after && after < len { after } else { 0.0 }
        };
        let [a, b] = [0, 1].map(at_pole);
        [0.0, a.min(b), a.max(b), len]
    }

    fn search_smooth_parts(&self, len: f64, mut limit: f64, best: &mut Best) {
        for &[from, to] in self.corners(len).array_windows().filter(|[from, to]| from < to) {
            let (first, last) = (self.positions(from), self.positions(to));
            let degrees: f64 = (0..2).map(|which| (last[which][0] - first[which][0]).abs()).sum();
            let cuts = if degrees <= STRAIGHT_ENOUGH * f64::from(1 << MAX_CUTS) {
                MAX_CUTS
            } else {
                ROUGH_CUTS
            };
            self.search_sphere([from, to], &mut limit, cuts, best);
        }
    }

    /// `limit` falls to each distance that is seen on the way, since the closest is no farther.
    fn search_sphere(
        &self,
        [from, to]: [f64; 2],
        limit: &mut f64,
        cuts_left: u32,
        best: &mut Best,
    ) {
        let middle = from.midpoint(to);
        let first = self.positions(from);
        let last = self.positions(to);
        let sweeps = Self::sweeps(first, last);
        let degrees = degrees_across(&sweeps);
        let area = Bounds::around(first.into_iter().chain(last).map(Bounds::at));
        let metric = LocalMetric::new(&area, self.coordinates);
        let apart = |[a, b]: [[f64; 2]; 2]| [a[0] - b[0], a[1] - b[1]];
        let mut rules_out = |least: f64, reached: f64| {
            *limit = limit.min(reached.min(best.distance) + best.noise);
            // Damaged data may give NaN, which must end the search too.
            let least = least.clamp(0.0, f64::MAX);
            let may_be_closer = least <= *limit && least < best.distance - best.noise;
            !may_be_closer
        };
        let [least, reached] = metric.closest(apart(first), apart(last));
        if rules_out(least, reached) {
            return;
        }
        if reached - least > TIGHT * degrees {
            let distance = self.distance(middle);
            let travelled: f64 = sweeps.iter().map(metres_across).sum();
            if rules_out(distance - 0.5 * travelled, distance) {
                return;
            }
        }

        if cuts_left > 0 && best.cuts < MAX_CUTS_IN_ALL && degrees > STRAIGHT_ENOUGH {
            best.cuts += 1;
            self.search_sphere([from, middle], limit, cuts_left - 1, best);
            return self.search_sphere([middle, to], limit, cuts_left - 1, best);
        }
        let mut turning = self.turning_point([from, to]);
        if self.distance(turning) <= *limit + 1.0 {
            turning = self.refined(turning, [from, to]);
            best.offer(turning, self.distance(turning));
        }
        let [at_end, _] = metric.closest(apart(last), apart(last));
        if at_end <= *limit {
            best.offer(to, self.distance(to));
        }
    }

    /// When the two are closest, in a span in which both go nearly straight.
    pub fn turning_point(&self, [from, to]: [f64; 2]) -> f64 {
        let chord = |after: f64| {
            let [a, b] = self
                .positions(after)
                .map(|position| sphere::in_space(self.coordinates.to_point(position)));
            from_fn(|axis| a[axis] - b[axis])
        };
        let middle = from.midpoint(to);
        middle + 0.5 * (to - from) * shortest_chord([from, middle, to].map(chord))
    }
}

/// Where, from -1 to 1, the parabola through three chords is shortest, by Newton's method.
fn shortest_chord([first, middle, last]: [[f64; 3]; 3]) -> f64 {
    let slope: [f64; 3] = from_fn(|axis| 0.5 * (last[axis] - first[axis]));
    let bend: [f64; 3] = from_fn(|axis| first[axis] + last[axis] - 2.0 * middle[axis]);
    let mut at = 0f64;
    for _ in 0..4 {
        let chord: [f64; 3] =
            from_fn(|axis| middle[axis] + at * (slope[axis] + 0.5 * at * bend[axis]));
        let tangent: [f64; 3] = from_fn(|axis| slope[axis] + at * bend[axis]);
        let curvature = dot(tangent, tangent) + dot(chord, bend);
        if curvature <= 0.0 {
            break;
        }
        at = (at - dot(chord, tangent) / curvature).clamp(-1.0, 1.0);
    }
    at
}

pub(crate) fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Fix, Pace, Rules, Time};

    #[test]
    fn the_closest_approach_may_be_where_a_path_stops_at_the_pole() {
        let rules = Rules::new(Coordinates::LonLat, i64::MAX, i64::MAX);
        let north = |x, y, speed| {
            Path::onward(Fix { time: 0, x, y }, Pace::each_second([0.0, speed]), &rules)
        };
        // One gains on the other until it stops at the pole, after 3 s; the other keeps going south.
        let (a, b) = (north(0.0, 84.0, 2.0), north(180.0, 83.0, -0.5));
        let span = Span { from: 0, to: 4_700_000 };

        let found = closest_approach(&a, &b, span, 1e7, rules.coordinates).unwrap();
        assert_eq!(found.time, 3_000_000);
    }

    #[test]
    fn no_sampled_instant_is_closer() {
        let mut rng = fastrand::Rng::with_seed(4);
        for round in 0..600 {
            let coordinates = [Coordinates::Planar, Coordinates::LonLat][round % 2];
            let rules = Rules::new(coordinates, i64::MAX, 0);
            let centre = [[0.0, 0.0], [180.0, -20.0], [40.0, 89.0]][round % 3];
            let reach = [0.001, 1.0, 60.0][round / 6 % 3];
            let mut fix = |time| {
                let Point { x, y } = coordinates
                    .to_point(centre.map(|middle| middle + reach * (2.0 * rng.f64() - 1.0)));
                Fix { time, x, y }
            };
            let [a, b] = [0, 1]
                .map(|early| Path::between(fix(-early * 7_000_000), fix(600_000_000), &rules));
            let span = Span { from: 0, to: 600_000_000 };
            let at = |time| {
                coordinates
                    .distance(coordinates.to_point(a.at(time)), coordinates.to_point(b.at(time)))
            };
            let found = closest_approach(&a, &b, span, f64::MAX, coordinates).unwrap();
            let tolerance = 1e-6 * at(0).max(at(span.to));
            assert!((at(found.time) - found.distance).abs() <= tolerance, "round {round}");
            assert!(
                (0..=2000).all(|step| at(step * 300_000) >= found.distance - tolerance),
                "round {round}"
            );
        }
    }

    #[test]
    fn the_answer_without_a_search_is_that_of_the_search() {
        let rules = Rules::new(Coordinates::LonLat, i64::MAX, 0);
        let mut rng = fastrand::Rng::with_seed(5);
        let mut answered = 0;
        for _ in 0..20_000 {
            let mut size = || 10f64.powi(-rng.i32(0..7));
            let apart = size();
            let drift = size();
            let shared = size();
            let mut step = |from: [f64; 2], size: f64| from.map(|at| at + size * (rng.f64() - 0.5));
            let start = [step([180.0, 0.0], 1.0)[0], step([0.0; 2], 178.0)[1]];
            let other = step(start, apart);
            let way = step([0.0; 2], shared);
            let [a, b] = [start, other].map(|first| {
                let last = step([first[0] + way[0], first[1] + way[1]], drift);
                let fix =
                    |time, place| Fix::new(Time::clamped(time), rules.coordinates.to_point(place));
                Path::between(fix(0, first), fix(600_000_000, last), &rules)
            });
            let pair = Pair { paths: [&a, &b], offsets: [0.0; 2], coordinates: rules.coordinates };
            let Some(quick) = pair.close_by(6e8, sphere::NOISE) else { continue };
            let searched = pair.search(6e8, f64::MAX, sphere::NOISE);
            assert!(
                (quick.distance - pair.distance(quick.after)).abs() < sphere::NOISE,
                "{a:?} {b:?}"
            );
            assert!(quick.distance < searched.distance + 2.0 * sphere::NOISE, "{a:?} {b:?}");
            answered += 1;
        }
        assert!(answered > 15_000, "{answered}");
    }
}
