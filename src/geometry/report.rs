//! What users load.

use std::borrow::Cow;

use super::place::bounded;
use super::{Coordinates, Point, Time, Velocity};
use crate::{Error, Result};

/// The length of the longest id, in bytes of UTF-8.
pub const MAX_ID_BYTES: usize = 4096;

/// Where an object was at one time, and perhaps how it was moving.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The object: any text that is not empty, up to [`MAX_ID_BYTES`].
    pub id: Cow<'a, str>,
    /// When it was there.
    pub time: Time,
    /// Where it was.
    pub point: Point,
    /// How it goes on, if this stays its newest report.
    pub velocity: Option<Velocity>,
}

impl<'a> Report<'a> {
    /// A report without a velocity.
    pub fn new(id: impl Into<Cow<'a, str>>, time: Time, point: Point) -> Self {
        Self { id: id.into(), time, point, velocity: None }
    }

    /// The same report with a velocity.
    #[must_use]
    pub fn with_velocity(self, velocity: Velocity) -> Self {
        Self { velocity: Some(velocity), ..self }
    }

    /// The same report with an id of its own.
    pub fn into_owned(self) -> Report<'static> {
        Report { id: Cow::Owned(self.id.into_owned()), ..self }
    }

    /// The position as an index stores it, or why the report cannot be stored.
    #[inline]
    pub(crate) fn admit(&self, coordinates: Coordinates) -> Result<Point> {
        match self.id.len() {
            0 => return Err(Error::invalid("the id is empty")),
            1..=MAX_ID_BYTES => {}
            bytes => {
                return Err(Error::invalid(format!(
                    "the id has {bytes} bytes, over the limit of {MAX_ID_BYTES}"
                )));
            }
        }
        if let Some(velocity) = self.velocity {
            bounded("vx", velocity.x)?;
            bounded("vy", velocity.y)?;
        }
        coordinates.admit(self.point)
    }
}
