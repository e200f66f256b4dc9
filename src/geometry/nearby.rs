//! When two objects on the sphere are closest, if they stay near each other and do not go far.
//!
//! The haversine formula is then a polynomial in time, to well within rounding, and has one minimum.

use super::sphere;

/// In radians, about 130 km: the most that the two may be apart on either axis, or travel north or south.
const NEAR: f64 = 0.02;
/// The most that the convergence of meridians may add to the curvature of the squared distance.
const MAX_BEND: f64 = 0.05;
/// Newton's method usually takes two or three.
const MAX_STEPS: usize = 8;

/// The share of the way from `first` to `last` at which the two are closest, or `None` if that takes
/// a search. It is 0 unless they get closer than at first by more than `noise` metres. Between the
/// ends, where positions are not known exactly, the distance comes with it.
pub(super) fn closest_nearby(
    first: [[f64; 2]; 2],
    last: [[f64; 2]; 2],
    noise: f64,
) -> Option<(f64, Option<f64>)> {
    if first == last {
        return Some((0.0, None));
    }
    let moved = |which: usize, axis: usize| (last[which][axis] - first[which][axis]).to_radians();
    let east = sphere::wrap(first[0][0] - first[1][0]).to_radians();
    let north = (first[0][1] - first[1][1]).to_radians();
    let east_rate = moved(0, 0) - moved(1, 0);
    let north_rate = moved(0, 1) - moved(1, 1);
    let climb = 0.5 * (moved(0, 1) + moved(1, 1));
    let widest = east.abs().max((east + east_rate).abs());
    let is_near =
        [widest, north, north + north_rate, climb].iter().all(|angle| angle.abs() <= NEAR);
    if !is_near || first.iter().chain(&last).any(|place| place[1].abs() > 89.0) {
        return None;
    }
    let start @ Parallel { sin, cos, .. } = Parallel::at(0.5 * (first[0][1] + first[1][1]));
    let curvature = north_rate.powi(2) + (cos * east_rate).powi(2);
    let tilt = (sin.abs() + climb.abs()) * climb.abs();
    let bend = widest * (4.0 * tilt * east_rate.abs() + 2.0 * climb * climb * widest);
    if bend >= MAX_BEND * curvature {
        return None;
    }
    // The square of the chord, and half of its first two derivatives, the second one roughly.
    let chord = |share: f64| {
        let (height, parallel) = start.sin_cos_above(climb * share);
        let parallel_rate = -climb * height;
        let [x, x_rate] = side(east, east_rate, share);
        let [y, y_rate] = side(north, north_rate, share);
        let weight = parallel * parallel - 0.25 * y * y;
        let slope = y * y_rate * (1.0 - 0.25 * x * x)
            + x * (weight * x_rate + parallel * parallel_rate * x);
        let second =
            y_rate * y_rate + x_rate * (weight * x_rate + 4.0 * parallel * parallel_rate * x);
        (y * y + weight * x * x, slope, second)
    };
    let (at_first, mut slope, mut second) = chord(0.0);
    let mut share = 0f64;
    let mut least = at_first;
    for _ in 0..MAX_STEPS {
        let next = (share - slope / second).clamp(0.0, 1.0);
        if (next - share).abs() < 1e-14 {
            break;
        }
        share = next;
        (least, slope, second) = chord(share);
    }
    if (at_first.sqrt() - least.sqrt()) * sphere::RADIUS <= noise {
        return Some((0.0, None));
    }
    Some((share, (share < 1.0).then(|| metres_of_chord(least))))
}

/// A latitude, near which short distances take no trigonometry.
#[derive(Clone, Copy)]
pub(super) struct Parallel {
    latitude: f64,
    sin: f64,
    cos: f64,
}

impl Parallel {
    /// `None` near a pole.
    pub fn new(latitude: f64) -> Option<Self> {
        (latitude.abs() < 87.0).then(|| Self::at(latitude))
    }

    fn at(latitude: f64) -> Self {
        let (sin, cos) = latitude.to_radians().sin_cos();
        Self { latitude, sin, cos }
    }

    /// The sine and cosine of the latitude that is a small angle, `up` radians, to its north.
    #[inline(always)]
    fn sin_cos_above(&self, up: f64) -> (f64, f64) {
        let sin_up = up * series(up, [6.0, 20.0]);
        let cos_up = series(up, [2.0, 12.0, 30.0]);
        (self.sin * cos_up + self.cos * sin_up, self.cos * cos_up - self.sin * sin_up)
    }

    /// Great-circle metres to within rounding, if the two are near it and near each other.
    #[inline]
    pub fn distance(&self, [a, b]: [[f64; 2]; 2]) -> Option<f64> {
        let (east, north) = (sphere::wrap(a[0] - b[0]).to_radians(), (a[1] - b[1]).to_radians());
        let up = (0.5 * (a[1] + b[1]) - self.latitude).to_radians();
        (east.abs() <= NEAR && north.abs() <= NEAR && up.abs() <= NEAR).then(|| {
            let (_, parallel) = self.sin_cos_above(up);
            let (x, y) = (chord_of(east), chord_of(north));
            metres_of_chord(y * y + (parallel * parallel - 0.25 * y * y) * x * x)
        })
    }
}

/// The arc over a short chord of the unit sphere, from the chord's square.
fn metres_of_chord(square: f64) -> f64 {
    let arc_over_chord =
        1.0 + square * (1.0 / 24.0 + square * (3.0 / 640.0 + square * (5.0 / 7168.0)));
    sphere::RADIUS * square.sqrt() * arc_over_chord
}

/// The chord of a small angle.
#[inline(always)]
fn chord_of(angle: f64) -> f64 {
    angle * series(0.5 * angle, [6.0, 20.0])
}

/// The series for a cosine, or a sine over its angle. Each term is the last times -`angle`² / divisor.
#[inline(always)]
fn series<const TERMS: usize>(angle: f64, divisors: [f64; TERMS]) -> f64 {
    divisors.iter().rev().fold(1.0, |rest, divisor| 1.0 - angle * angle * (1.0 / divisor) * rest)
}

/// The chord of a small angle that changes at `rate`, and the chord's own rate.
fn side(angle: f64, rate: f64, share: f64) -> [f64; 2] {
    let angle = angle + rate * share;
    [chord_of(angle), rate * (1.0 - 0.125 * angle * angle)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Point;

    #[test]
    fn distances_near_a_parallel_are_those_of_the_haversine_formula() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let latitude = 173.0 * (rng.f64() - 0.5);
            let reach = rng.f64().powi(4);
            let places = [(); 2]
                .map(|()| [180.0, latitude].map(|middle| middle + reach * (rng.f64() - 0.5)));
            let [a, b] = places.map(|[x, y]| Point::new(x, y));
            let quick = Parallel::new(latitude).unwrap().distance(places).unwrap();
            assert!((quick - sphere::distance(a, b)).abs() < 1e-8, "{places:?}");
        }
    }
}
