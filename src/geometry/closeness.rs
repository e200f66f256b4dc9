//! The times during which two moving objects are within a distance of each other.

use super::approach::{Pair, STRAIGHT_ENOUGH, dot};
use super::nearby::{Parallel, closest_nearby};
use super::{Coordinates, Path, Span};

/// Metres by which a crossing on the sphere may be off.
const TOLERANCE: f64 = 1e-6;
/// Metres. A quick distance this close to the limit is measured again in full.
const DOUBT: f64 = 1e-3;
const MAX_STEPS: usize = 80;
/// Enough for eighteen laps of the globe side by side. Beyond that the paths are only sampled.
const MAX_CUTS: u32 = 1 << 16;
const MAX_DEPTH: u32 = 40;

/// The distance between the two at one instant.
#[derive(Clone, Copy)]
struct Sample {
    /// Microseconds after the start.
    after: f64,
    distance: f64,
}

/// Shows `visit` each unbroken part of `span` in which the two are within `limit`, in order.
pub(crate) fn for_each_close(
    paths: [&Path; 2],
    span: Span,
    limit: f64,
    coordinates: Coordinates,
    mut visit: impl FnMut(Span),
) {
    let pair = Pair::new(paths, span.from, coordinates);
    let len = span.len() as f64;
    let mut open: Option<Span> = None;
    let mut found = |from: f64, to: f64| {
        let time = |after: f64| {
            if after >= len {
                span.to
            } else {
                span.from.saturating_add((after + 0.5) as i64).min(span.to)
            }
        };
        match &mut open {
            Some(open) if time(from) <= open.to => open.to = time(to),
            open => {
                if let Some(closed) = open.replace(Span { from: time(from), to: time(to) }) {
                    visit(closed);
                }
            }
        }
    };
    let parallel = match coordinates {
        Coordinates::Planar => None,
        Coordinates::LonLat => Parallel::new(pair.positions(0.0)[0][1]),
    };
    let mut search =
        Search { noise: pair.noise(), pair, parallel, limit, cuts: 0, found: &mut found };
    let ends = [0.0, len].map(|after| search.end(after));
    match coordinates {
        Coordinates::Planar => search.plane(ends),
        Coordinates::LonLat => search.smooth_parts(ends),
    }
    if let Some(last) = open {
        visit(last);
    }
}

struct Search<'a> {
    pair: Pair<'a>,
    parallel: Option<Parallel>,
    limit: f64,
    noise: f64,
    cuts: u32,
    found: &'a mut dyn FnMut(f64, f64),
}

impl Search<'_> {
    fn is_close(&self, sample: Sample) -> bool {
        sample.distance <= self.limit + self.noise
    }

    /// The distance to within rounding, without trigonometry where possible.
    fn distance(&self, after: f64) -> f64 {
        let quick = self.parallel.and_then(|it| it.distance(self.pair.positions(after)));
        quick.unwrap_or_else(|| self.pair.distance(after))
    }

    /// A sample at an end of the span. Near the limit it is measured as a query at that instant would
    /// measure it, so that the two agree.
    fn end(&self, after: f64) -> Sample {
        let distance = self.distance(after);
        if (distance - self.limit).abs() > DOUBT {
            Sample { after, distance }
        } else {
            self.measure(after)
        }
    }

    fn measure(&self, after: f64) -> Sample {
        Sample { after, distance: self.pair.distance(after) }
    }

    fn plane(&mut self, [first, last]: [Sample; 2]) {
        let (apart, closing) = self.pair.apart_and_closing();
        let speed = dot(closing, closing).sqrt();
        let nearest = -dot(apart, closing) / (speed * speed);
        let miss = (apart[0] * closing[1] - apart[1] * closing[0]).abs() / speed;
        let half = ((self.limit - miss).max(0.0) * (self.limit + miss)).sqrt() / speed;
        // The ends decide for themselves, so that an interval agrees with the instants that bound it.
        let [from, to] =
            [nearest - half, nearest + half].map(|after| after.max(0.0).min(last.after));
        match (self.is_close(first), self.is_close(last)) {
            (true, true) => (self.found)(0.0, last.after),
            (true, false) if speed == 0.0 => (self.found)(0.0, last.after),
            (true, false) => (self.found)(0.0, to),
            (false, true) => (self.found)(from, last.after),
            _ if 0.0 < nearest
                && nearest < last.after
                && self.is_close(Sample { after: nearest, distance: miss }) =>
            {
                (self.found)(from, to)
            }
            _ => {}
        }
    }

    fn smooth_parts(&mut self, [mut first, last]: [Sample; 2]) {
        for corner in
            self.pair.corners(last.after).into_iter().filter(|&it| 0.0 < it && it < last.after)
        {
            let at_pole = self.measure(corner);
            self.sphere([first, at_pole], 0);
            first = at_pole;
        }
        self.sphere([first, last], 0);
    }

    /// Cuts the time until the distance has one minimum in each part.
    fn sphere(&mut self, ends: [Sample; 2], depth: u32) {
        let (from, to) = (ends[0].after, ends[1].after);
        let (first, last) = (self.pair.positions(from), self.pair.positions(to));
        if let Some((share, between)) = closest_nearby(first, last, self.noise) {
            let nearest = between.map_or(ends[usize::from(share > 0.0)], |distance| Sample {
                after: from + share * (to - from),
                distance,
            });
            return self.around(ends, nearest);
        }
        let (travelled, degrees) = Pair::travel(first, last);
        let middle = self.measure(from.midpoint(to));
        let may_be_close = middle.distance - 0.5 * travelled <= self.limit + self.noise;
        if middle.distance + 0.5 * travelled <= self.limit {
            (self.found)(from, to);
        } else if may_be_close
            && degrees > STRAIGHT_ENOUGH
            && depth < MAX_DEPTH
            && self.cuts < MAX_CUTS
        {
            self.cuts += 1;
            self.sphere([ends[0], middle], depth + 1);
            self.sphere([middle, ends[1]], depth + 1);
        } else if may_be_close {
            let nearest = self.pair.refined(self.pair.turning_point([from, to]), [from, to]);
            self.around(ends, self.measure(nearest));
        }
    }

    /// Reports the time around `nearest`, the one minimum between `ends`, for which the two are close.
    fn around(&mut self, ends: [Sample; 2], nearest: Sample) {
        let nearest = ends
            .into_iter()
            .fold(nearest, |best, end| if end.distance < best.distance { end } else { best });
        if self.is_close(nearest) {
            let edge = |end: Sample| {
                if self.is_close(end) { end.after } else { self.crossing(nearest, end) }
            };
            let [from, to] = ends.map(edge);
            (self.found)(from, to);
        }
    }

    /// When the distance reaches the limit. It uses the secant method, on a function of the distance that
    /// would be straight on a plane.
    fn crossing(&self, nearest: Sample, outside: Sample) -> f64 {
        let straight = |distance: f64| {
            ((distance - nearest.distance).max(0.0) * (distance + nearest.distance)).sqrt()
        };
        let target = straight(self.limit);
        let mut within = nearest.after;
        let mut beyond = outside.after;
        let mut earlier = [nearest.after, -target];
        let mut latest = [outside.after, straight(outside.distance) - target];
        for _ in (0..MAX_STEPS).take_while(|_| target > 0.0) {
            let ([t0, f0], [t1, f1]) = (earlier, latest);
            let guess = t1 - f1 * (t1 - t0) / (f1 - f0);
            let guess = if (guess - within) * (beyond - guess) > 0.0 {
                guess
            } else {
                within.midpoint(beyond)
            };
            let distance = self.distance(guess);
            if (distance - self.limit).abs() <= TOLERANCE || (beyond - within).abs() < 0.5 {
                return guess;
            }
            if distance <= self.limit {
                within = guess;
            } else {
                beyond = guess;
            }
            earlier = latest;
            latest = [guess, straight(distance) - target];
        }
        within
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Fix, Rules, Time};

    #[test]
    fn the_parts_are_where_sampled_distances_are_within_the_limit_and_end_on_it() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut crossings = 0;
        for round in 0..900 {
            let coordinates = [Coordinates::Planar, Coordinates::LonLat][round % 2];
            let rules = Rules::new(coordinates, i64::MAX, 0);
            let centre = [[0.0, 0.0], [180.0, -20.0], [40.0, 80.0]][round % 3];
            let reach = [0.001, 1.0, 9.0][round / 6 % 3];
            let mut fix = |time| {
                Fix::new(
                    Time::clamped(time),
                    coordinates.to_point(centre.map(|it| it + reach * (2.0 * rng.f64() - 1.0))),
                )
            };
            let [a, b] = [0, -7_000_000]
                .map(|start| Path::between(fix(start), fix(600_000_000_000), &rules));
            let apart = |time| {
                coordinates
                    .distance(coordinates.to_point(a.at(time)), coordinates.to_point(b.at(time)))
            };
            let span = Span { from: 0, to: a.until };
            let limit = apart(rng.i64(0..a.until));
            let mut parts = Vec::new();
            for_each_close([&a, &b], span, limit, coordinates, |part| parts.push(part));
            for time in (0..=500).map(|step| step * (a.until / 500)) {
                let is_in_part = parts.iter().any(|part| part.from <= time && time <= part.to);
                assert!(
                    is_in_part == (apart(time) <= limit) || (apart(time) - limit).abs() < 1e-3,
                    "round {round}"
                );
            }
            for end in parts
                .iter()
                .flat_map(|part| [part.from, part.to])
                .filter(|&end| 0 < end && end < a.until)
            {
                assert!((apart(end) - limit).abs() < 1e-3, "round {round}");
                crossings += 1;
            }
        }
        assert!(crossings > 900);
    }
}
