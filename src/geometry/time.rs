//! Instants, to the microsecond.

use std::fmt;

use crate::{Error, Result};

pub(crate) const MICROS_PER_SECOND: i64 = 1_000_000;

/// An instant, in whole microseconds from 1970-01-01T00:00:00Z or from any origin that the data uses.
///
/// It displays as RFC 3339 in UTC, and with `{:#}` as a plain number of seconds.
///
/// ```
/// let time = kinedex::Time::from_seconds(1_800_000_000.25)?;
/// assert_eq!(format!("{time}"), "2027-01-15T08:00:00.25Z");
/// assert_eq!(format!("{time:#}"), "1800000000.25");
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The earliest time, 4e12 seconds before the origin.
    pub const MIN: Self = Self(-Self::MAX.0);
    /// The latest time, 4e12 seconds after the origin, so that any two have a difference in `i64`.
    pub const MAX: Self = Self(4_000_000_000_000 * MICROS_PER_SECOND);

    /// The time this many microseconds from the origin, or an error if that is out of range.
    pub fn from_micros(micros: i64) -> Result<Self> {
        if (Self::MIN.0..=Self::MAX.0).contains(&micros) {
            Ok(Self(micros))
        } else {
            Err(out_of_range(micros as f64 / MICROS_PER_SECOND as f64))
        }
    }

    /// The microsecond nearest to `seconds`, or an error if that is out of range or not a number.
    pub fn from_seconds(seconds: f64) -> Result<Self> {
        if !(Self::MIN.seconds()..=Self::MAX.seconds()).contains(&seconds) {
            return Err(out_of_range(seconds));
        }
        // Scaling the fraction alone keeps every digit of a large time.
        let fraction = (seconds.fract() * MICROS_PER_SECOND as f64).round();
        Ok(Self(seconds as i64 * MICROS_PER_SECOND + fraction as i64))
    }

    /// Microseconds from the origin.
    pub const fn micros(self) -> i64 {
        self.0
    }

    /// Seconds from the origin.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / MICROS_PER_SECOND as f64
    }

    /// The time nearest to `micros` that is in range.
    pub(crate) fn clamped(micros: i64) -> Self {
        Self(micros.clamp(Self::MIN.0, Self::MAX.0))
    }

    fn write_seconds(self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        write!(out, "{sign}{}", self.0.abs() / MICROS_PER_SECOND)?;
        let mut fraction = self.0.abs() % MICROS_PER_SECOND;
        let mut digits = 6;
        if fraction == 0 {
            return Ok(());
        }
        while fraction % 10 == 0 {
            fraction /= 10;
            digits -= 1;
        }
        write!(out, ".{fraction:0digits$}")
    }
}

fn out_of_range(seconds: f64) -> Error {
    Error::invalid(format!("the time {seconds:e} s is outside the range of ±4e12 s"))
}

impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match jiff::Timestamp::from_microsecond(self.0) {
            Ok(timestamp) if !out.alternate() => write!(out, "{timestamp}"),
            // RFC 3339 has no form for years of five digits.
            _ => self.write_seconds(out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_keep_their_microseconds() {
        for text in ["0", "-0.5", "1800000000.000001", "-1.25", "4000000000000"] {
            let time = Time::from_seconds(text.parse().unwrap()).unwrap();
            assert_eq!(format!("{time:#}"), text);
        }
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for seconds in [f64::NAN, f64::INFINITY, -5e12] {
            assert!(Time::from_seconds(seconds).is_err());
        }
        assert!(Time::from_micros(i64::MIN).is_err());
    }
}
