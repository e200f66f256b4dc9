//! Points, velocities and boxes, and the two kinds of coordinates that they are given in.

use std::fmt;

use super::sphere;
use crate::{Error, Result};

/// The largest size of a coordinate or a velocity. Below it, no product with a time overflows.
pub const MAX_MAGNITUDE: f64 = 1e15;

/// What `x` and `y` mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coordinates {
    /// Longitude and latitude in degrees. Distances are great-circle metres.
    LonLat,
    /// A plane in the data's own units.
    Planar,
}

impl Coordinates {
    /// The distance between two points: metres for lon/lat, else the data's units.
    pub fn distance(self, a: Point, b: Point) -> f64 {
        match self {
            Self::LonLat => sphere::distance(a, b),
            Self::Planar => length([a.x - b.x, a.y - b.y]),
        }
    }

    /// Distances from `point` that differ by no more than this are equal but for rounding.
    pub(crate) fn distance_noise(self, point: Point) -> f64 {
        match self {
            Self::LonLat => sphere::NOISE,
            Self::Planar => 8e-16 * (point.x.abs() + point.y.abs()),
        }
    }

    /// How long a unit of `x` is at `y`, in units of `y`.
    pub(crate) fn east_west_scale(self, y: f64) -> f64 {
        match self {
            Self::LonLat => y.to_radians().cos().abs(),
            Self::Planar => 1.0,
        }
    }

    /// The point as an index stores it, with longitudes in -180..=180, or why it cannot be stored.
    #[inline]
    pub(crate) fn admit(self, point: Point) -> Result<Point> {
        let Point { x, y } = point;
        // Adding zero turns -0 into 0.
        match self {
            Self::Planar => Ok(Point::new(bounded("x", x)? + 0.0, bounded("y", y)? + 0.0)),
            Self::LonLat if !(-180.0..=360.0).contains(&x) => {
                Err(Error::invalid(format!("the longitude {x} is outside -180..360")))
            }
            Self::LonLat if !(-90.0..=90.0).contains(&y) => {
                Err(Error::invalid(format!("the latitude {y} is outside -90..90")))
            }
            Self::LonLat => Ok(Point::new(sphere::wrap_written(x) + 0.0, y + 0.0)),
        }
    }
}

impl fmt::Display for Coordinates {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::LonLat => "lon/lat",
            Self::Planar => "planar",
        })
    }
}

/// `value` if it is a number within [`MAX_MAGNITUDE`].
pub(crate) fn bounded(name: &str, value: f64) -> Result<f64> {
    if value.abs() <= MAX_MAGNITUDE {
        Ok(value)
    } else {
        Err(Error::invalid(format!("{name} is {value:e}, not a number within ±{MAX_MAGNITUDE:e}")))
    }
}

/// A position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// Longitude, or the first planar coordinate.
    pub x: f64,
    /// Latitude, or the second planar coordinate.
    pub y: f64,
}

impl Point {
    /// The point at `x`, `y`.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

/// Change of position in a second: degrees for lon/lat, else the data's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Velocity {
    /// Change of `x` in a second.
    pub x: f64,
    /// Change of `y` in a second.
    pub y: f64,
}

impl Velocity {
    /// The velocity with these components.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// Degrees a second at `latitude`, from a speed and a course in degrees clockwise from north.
    pub fn from_course(metres_per_second: f64, course: f64, latitude: f64) -> Self {
        let (east, north) = sphere::sin_cos_degrees(course);
        let rate = (metres_per_second / sphere::RADIUS).to_degrees();
        let parallel = sphere::sin_cos_degrees(latitude).1;
        // At a pole there is no east.
        Self::new(if parallel > 0.0 { rate * east / parallel } else { 0.0 }, rate * north)
    }
}

/// A closed box with sides along the axes. Its edges may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    /// The least `x`. With lon/lat, a west greater than the east crosses the antimeridian.
    pub west: f64,
    /// The least `y`.
    pub south: f64,
    /// The greatest `x`.
    pub east: f64,
    /// The greatest `y`.
    pub north: f64,
}

impl Rect {
    /// The box that holds everything.
    pub const EVERYWHERE: Self =
        Self::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);

    /// The box with these edges. The query that takes it checks them.
    pub const fn new(west: f64, south: f64, east: f64, north: f64) -> Self {
        Self { west, south, east, north }
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{},{},{},{}", self.west, self.south, self.east, self.north)
    }
}

/// The length of a step in the plane.
#[inline]
pub(crate) fn length([x, y]: [f64; 2]) -> f64 {
    // `hypot` is slow, and needed only where the squares underflow.
    let squared = x * x + y * y;
    if squared < f64::MIN_POSITIVE / f64::EPSILON { x.hypot(y) } else { squared.sqrt() }
}
