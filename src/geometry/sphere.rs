//! The Earth as a sphere.

use super::Point;

/// The mean radius, in metres.
pub(crate) const RADIUS: f64 = 6_371_008.8;

/// The same meridian in -180..=180. A longitude already there keeps every bit.
pub(crate) fn wrap(longitude: f64) -> f64 {
    if longitude.abs() <= 180.0 {
        return longitude;
    }
    let rest = longitude % 360.0;
    if rest.abs() > 180.0 { rest - 360f64.copysign(rest) } else { rest }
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

/// Great-circle metres, by the haversine formula.
pub(crate) fn distance(a: Point, b: Point) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let parallels = sin_cos_degrees(a.y).1 * sin_cos_degrees(b.y).1;
    let central = haversine(a.y - b.y) + parallels * haversine(wrap(a.x - b.x));
    2.0 * RADIUS * central.sqrt().min(1.0).asin()
}
