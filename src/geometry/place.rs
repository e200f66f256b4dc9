//! Points, velocities and boxes.

use std::fmt;

use crate::{Error, Result};

/// The largest size of a coordinate or a velocity. Below it, no product with a time overflows.
pub const MAX_MAGNITUDE: f64 = 1e15;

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

/// From x and y, or from longitude and latitude.
impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self::new(x, y)
    }
}

/// In metres.
pub(crate) const FOOT: f64 = 0.3048;
