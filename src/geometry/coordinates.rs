//! The two kinds of coordinates, and what differs between them.

use std::fmt;

use super::{Point, Velocity, bounded, length, sphere};
use crate::{Error, Result};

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

impl Velocity {
    /// Degrees a second at `latitude`, from a speed and a course in degrees clockwise from north.
    pub fn from_course(metres_per_second: f64, course: f64, latitude: f64) -> Self {
        let (east, north) = sphere::sin_cos_degrees(course);
        let rate = (metres_per_second / sphere::RADIUS).to_degrees();
        let parallel = sphere::sin_cos_degrees(latitude).1;
        // At a pole there is no east.
        Self::new(if parallel > 0.0 { rate * east / parallel } else { 0.0 }, rate * north)
    }
}
