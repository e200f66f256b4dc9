//! The Earth as a sphere.

use super::{Bounds, Point};

/// The mean radius, in metres.
pub(crate) const RADIUS: f64 = 6_371_008.8;
pub(crate) const METRES_PER_DEGREE: f64 = RADIUS * std::f64::consts::PI / 180.0;

/// The metres from a point to its antipode.
const HALF_ROUND: f64 = std::f64::consts::PI * RADIUS;

/// Metres by which rounding may move a point given in degrees.
pub(crate) const NOISE: f64 = 2e-8;

/// The same meridian in -180..=180. A longitude already there keeps every bit.
pub(crate) fn wrap(longitude: f64) -> f64 {
    if longitude.abs() <= 180.0 {
        return longitude;
    }
    let rest = longitude % 360.0;
    if rest.abs() > 180.0 { rest - 360f64.copysign(rest) } else { rest }
}

/// Like [`wrap`], for a longitude that a user wrote: one with few decimals keeps them, where a plain
/// subtraction would expose its rounding error. The order of longitudes is kept too.
#[inline]
pub(crate) fn wrap_written(longitude: f64) -> f64 {
    /// Twelve decimals. A few turns of such steps are still whole numbers in an `f64`.
    const STEPS: f64 = 1e12;
    if longitude.abs() <= 180.0 {
        return longitude;
    }
    let wrapped = wrap(longitude);
    let steps = (longitude * STEPS).round();
    if longitude.abs() <= 720.0 && steps / STEPS == longitude {
        (steps - (longitude - wrapped) * STEPS) / STEPS
    } else {
        wrapped
    }
}

/// Sine and cosine that are exact at right angles, so that due east has no drift to the north.
pub(crate) fn sin_cos_degrees(angle: f64) -> (f64, f64) {
    let quarters = (angle / 90.0).round();
    let (sin, cos) = (angle - 90.0 * quarters).to_radians().sin_cos();
    match (quarters as i64).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

/// Great-circle metres.
pub(crate) fn distance(a: Point, b: Point) -> f64 {
    let east = wrap(a.x - b.x);
    let latitudes = [a.y, b.y];
    let direct = arc([east, a.y - b.y], latitudes);
    // The formula loses half of its digits near the antipode, so there the rest of the way is measured.
    if direct < 0.75 * HALF_ROUND {
        direct
    } else {
        HALF_ROUND - arc([180.0 - east.abs(), a.y + b.y], latitudes)
    }
}

/// The haversine formula, for points at two latitudes that are `east` and `north` degrees apart.
pub(crate) fn arc([east, north]: [f64; 2], latitudes: [f64; 2]) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let parallels: f64 = latitudes.map(|latitude| sin_cos_degrees(latitude).1).iter().product();
    2.0 * RADIUS * (haversine(north) + parallels * haversine(east)).sqrt().min(1.0).asin()
}

/// A little less than [`arc`], and without trigonometry where that is short. `east` and `north` are not negative.
pub(crate) fn arc_or_less([east, north]: [f64; 2], latitudes: [f64; 2]) -> f64 {
    /// Degrees up to which the series below are close.
    const SHORT: f64 = 5.0;
    const SHRINK: f64 = 1.0 - 1e-7;
    if east.max(north) > SHORT || latitudes[0].abs().max(latitudes[1].abs()) > 85.0 {
        return arc([east, north], latitudes) * SHRINK;
    }
    // Each of these series stops on a term that leaves it below its function.
    let sine = |x: f64| x * (1.0 - x * x * (1.0 / 6.0));
    let arcsine = |x: f64| x * (1.0 + x * x * (1.0 / 6.0));
    let cosine = |x: f64| {
        let factors = [90.0, 56.0, 30.0, 12.0, 2.0].map(|divisor| x * x * (1.0 / divisor));
        factors.iter().fold(1.0, |rest, factor| 1.0 - factor * rest)
    };
    let haversine = |degrees: f64| sine(0.5 * degrees.to_radians()).powi(2);
    let parallels = cosine(latitudes[0].to_radians()) * cosine(latitudes[1].to_radians());
    2.0 * RADIUS * SHRINK * arcsine((haversine(north) + parallels * haversine(east)).sqrt())
}

/// An upper bound on the metres from `point` to anything in `bounds`, which may run past the map's edges.
pub(crate) fn farthest_in(point: Point, bounds: &Bounds<2>) -> f64 {
    // Near the antipode the haversine formula is off by up to this many metres.
    const SLACK: f64 = 1.0;
    let centre = bounds.centre(0);
    let east =
        (wrap(centre - point.x).abs() + 0.5 * bounds.side(0) + 1e-12 * centre.abs()).min(180.0);
    let [south, north] = [bounds.low[1], bounds.high[1]].map(|y| y.clamp(-90.0, 90.0));
    // Along that meridian the distance has at most one peak.
    let (sin, cos) = sin_cos_degrees(point.y);
    let peak = (-sin).atan2(-cos * sin_cos_degrees(east).1).to_degrees().max(south).min(north);
    let distances = [south, peak, north].map(|y| arc([east, y - point.y], [point.y, y]));
    distances.into_iter().fold(0.0, f64::max) + SLACK
}

/// The most degrees of longitude and of latitude that `metres` reach from `latitude` or nearer the equator.
pub(crate) fn reach_in_degrees(latitude: f64, metres: f64) -> [f64; 2] {
    let angle = (metres + 1e-6) / RADIUS;
    let over_a_pole = latitude + angle.to_degrees() >= 90.0 - 1e-3;
    let east = if over_a_pole {
        360.0
    } else {
        (angle.sin() / latitude.to_radians().cos()).asin().to_degrees()
    };
    [east, angle.to_degrees()]
}

/// Metres from the Earth's centre along three axes.
pub(crate) fn in_space(point: Point) -> [f64; 3] {
    let (sin_lon, cos_lon) = point.x.to_radians().sin_cos();
    let (sin_lat, cos_lat) = point.y.to_radians().sin_cos();
    [RADIUS * cos_lat * cos_lon, RADIUS * cos_lat * sin_lon, RADIUS * sin_lat]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_on_an_arc_is_below_it_and_close() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let apart = [(); 2].map(|()| rng.f64() * 10_f64.powi(rng.i32(-9..2)));
            let latitudes = [(); 2].map(|()| 180.0 * rng.f64() - 90.0);
            let share = arc_or_less(apart, latitudes) / arc(apart, latitudes);
            assert!((1.0 - 1e-5..1.0 - 1e-8).contains(&share), "{apart:?} {latitudes:?}");
        }
    }

    #[test]
    fn a_wrapped_longitude_keeps_its_decimals_and_its_order() {
        assert_eq!(wrap_written(200.12345), -159.87655);
        assert_eq!(wrap_written(-200.12345), 159.87655);
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let decimals = rng.u32(..=12);
            let degree = 10_i64.pow(decimals);
            let steps = rng.i64(180 * degree + 1..=360 * degree);
            let read = |steps: i64| format!("{steps}e-{decimals}").parse::<f64>().unwrap();
            let east = read(steps);
            let wrapped = wrap_written(read(steps));
            assert_eq!(wrapped, read(steps - 360 * degree), "{east}");
            assert!(wrapped < wrap_written(east.next_up()), "{east}");
            assert!(wrap_written(east.next_down()) < wrapped, "{east}");
        }
    }
}
