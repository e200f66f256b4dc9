//! What users load.

use std::borrow::Cow;

use super::place::bounded;
use super::{Coordinates, Point, Time, Value, Velocity};
use crate::{Error, Result};

/// The length of the longest id, in bytes of UTF-8.
pub const MAX_ID_BYTES: usize = 4096;

/// The same for a kept value, and for its column's name.
pub(crate) const MAX_VALUE_BYTES: usize = 4096;
pub(crate) const MAX_NAME_BYTES: usize = 255;
pub(crate) const MAX_ALTITUDE: f64 = 1e12;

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
    /// Whether the object is absent from just after this report until its next, whatever the max gap.
    pub ends_track: bool,
    /// In metres. It is kept to a millimetre.
    pub altitude: Option<f64>,
    /// The names of columns to keep, and this report's values in them as they are written. Each holds
    /// until the object's next report. An empty one is missing, as is any that is not listed.
    pub values: Vec<(Cow<'a, str>, Cow<'a, str>)>,
}

impl<'a> Report<'a> {
    /// A report without a velocity.
    pub fn new(id: impl Into<Cow<'a, str>>, time: Time, point: Point) -> Self {
        Self {
            id: id.into(),
            time,
            point,
            velocity: None,
            ends_track: false,
            altitude: None,
            values: Vec::new(),
        }
    }

    /// The same report with a velocity.
    #[must_use]
    pub fn with_velocity(self, velocity: Velocity) -> Self {
        Self { velocity: Some(velocity), ..self }
    }

    /// The same report with an altitude, in metres.
    #[must_use]
    pub fn with_altitude(self, metres: f64) -> Self {
        Self { altitude: Some(metres), ..self }
    }

    /// The same report with a value in the column `name`, which an index then keeps. A number that is not
    /// finite is missing.
    #[must_use]
    pub fn with_value(mut self, name: impl Into<Cow<'a, str>>, value: impl Into<Value>) -> Self {
        let text = match value.into() {
            Value::Text(text) => text,
            Value::Number(number) if !number.is_finite() => String::new(),
            // Written out, it would have too many digits to count as a number.
            Value::Number(number) if number.abs() >= 1e15 => format!("{number:e}"),
            Value::Number(number) => (number + 0.0).to_string(),
        };
        self.values.push((name.into(), text.into()));
        self
    }

    /// The same report with text of its own.
    pub fn into_owned(self) -> Report<'static> {
        let own = |text: Cow<'_, str>| Cow::Owned(text.into_owned());
        let values = self.values.into_iter().map(|(name, value)| (own(name), own(value))).collect();
        Report { id: own(self.id), values, ..self }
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
        if self.has_attributes() {
            self.admit_attributes()?;
        }
        coordinates.admit(self.point)
    }

    #[inline]
    pub(crate) fn has_attributes(&self) -> bool {
        self.ends_track || self.altitude.is_some() || !self.values.is_empty()
    }

    fn admit_attributes(&self) -> Result<()> {
        if let Some(altitude) =
            self.altitude.filter(|it| !(-MAX_ALTITUDE..=MAX_ALTITUDE).contains(it))
        {
            return Err(Error::invalid(format!(
                "the altitude {altitude:e} is not a number within ±{MAX_ALTITUDE:e}"
            )));
        }
        for (name, value) in &self.values {
            if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
                return Err(Error::invalid(format!(
                    "the name of a kept column has 1 to {MAX_NAME_BYTES} bytes, not {}",
                    name.len()
                )));
            }
            if value.len() > MAX_VALUE_BYTES {
                return Err(Error::invalid(format!(
                    "the value of {name:?} has {} bytes, over the limit of {MAX_VALUE_BYTES}",
                    value.len()
                )));
            }
        }
        Ok(())
    }
}
