//! Cells as instants: epoch numbers, calendar text, patterns and zones.

use std::str::FromStr;

use jiff::Timestamp;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::calendar::{DAY_MICROS, Evidence, MICROS, Stamp, civil_micros};
use super::number::{self, NumberFormat};
use crate::input::encoding::lenient;
use crate::input::{DateOrder, TimeUnit};
use crate::{Error, Time};

const UNREADABLE: &str = "is not a time in any usual form; give its pattern with `time_format`";
const OUT_OF_RANGE: &str = "is outside the range of times, ±4e12 s";
/// 1970-01-01 as spreadsheets count days.
const SPREADSHEET_EPOCH: i64 = 25_569;

/// How a table writes its times.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct TimeParser {
    /// Without one, numbers are told apart by their size.
    pub unit: Option<TimeUnit>,
    pub order: Option<DateOrder>,
    pub zone: Option<TimeZone>,
    pub pattern: Option<String>,
    pub number_format: NumberFormat,
}

/// An instant, and whether a change of the clocks left it in doubt.
pub(in crate::input) type Instant = (Time, bool);

impl TimeParser {
    /// The instant in `cell`, which is a time of day if there is a `date`.
    #[inline(always)]
    pub fn read(&self, cell: &[u8], date: Option<&[u8]>) -> Result<Instant, &'static str> {
        if self.pattern.is_none()
            && date.is_none()
            && let Some(stamp) = Stamp::parse_iso(cell)
            && let Some(local) = stamp.local_micros(None)
        {
            return match stamp.offset {
                None if self.zone.is_some() => self.by_clock(local, None),
                offset => {
                    Ok((Time::clamped(local - i64::from(offset.unwrap_or(0)) * MICROS), false))
                }
            };
        }
        self.read_any(cell, date)
    }

    fn read_any(&self, cell: &[u8], date: Option<&[u8]>) -> Result<Instant, &'static str> {
        if let Some(pattern) = &self.pattern {
            return match date {
                Some(date) => self.by_pattern(pattern, &[date, b" ", cell].concat()),
                None => self.by_pattern(pattern, cell),
            };
        }
        if date.is_none()
            && let Some(decimal) = Decimal::parse(cell)
        {
            return self.by_number(decimal, cell);
        }
        if let Some(stamp) = stamp(cell, date) {
            let local = stamp.local_micros(self.order).ok_or(match self.order {
                Some(DateOrder::DayFirst) if stamp.is_open() => "is no date with the day first",
                Some(DateOrder::MonthFirst) if stamp.is_open() => "is no date with the month first",
                _ => "is no date in the calendar",
            })?;
            return self.by_clock(local, stamp.offset);
        }
        let number = self.number_format.number(cell).ok().flatten().filter(|_| date.is_none());
        let digits = number.ok_or(UNREADABLE)?.to_string();
        self.by_number(Decimal::parse(digits.as_bytes()).ok_or(OUT_OF_RANGE)?, digits.as_bytes())
    }

    /// What a row says about the order of day and month.
    #[inline]
    pub fn evidence(cell: &[u8], date: Option<&[u8]>) -> Evidence {
        match date.unwrap_or(cell) {
            [_, b'/' | b'.' | b'-' | b' ', ..]
            | [_, _, b'/' | b'.' | b'-' | b' ', ..]
            | [b'A'..=u8::MAX, ..] => stamp(cell, date).map_or(Evidence::Either, Stamp::evidence),
            _ => Evidence::Either,
        }
    }

    fn by_number(&self, number: Decimal, text: &[u8]) -> Result<Instant, &'static str> {
        if self.unit.is_none() && looks_like_date(text) {
            return Err("could be a date or a count from 1970; give `time_unit` or `time_format`");
        }
        let unit = self.unit.unwrap_or(match number.whole {
            ..100_000_000_000 => TimeUnit::Seconds,
            100_000_000_000..100_000_000_000_000 => TimeUnit::Milliseconds,
            100_000_000_000_000..100_000_000_000_000_000 => TimeUnit::Microseconds,
            _ => TimeUnit::Nanoseconds,
        });
        let micros = match unit {
            TimeUnit::Seconds => number.times(MICROS),
            TimeUnit::Milliseconds => number.times(1000),
            TimeUnit::Microseconds => number.times(1),
            TimeUnit::Nanoseconds => number.times(1).map(|nanos| nearest(nanos, 1000)),
            TimeUnit::SpreadsheetDays => {
                // Spreadsheets keep milliseconds; the digits below are rounding error.
                let millis = number.times(DAY_MICROS / 1000).and_then(|it| it.checked_mul(1000));
                let local = millis.and_then(|it| it.checked_sub(SPREADSHEET_EPOCH * DAY_MICROS));
                return self.by_clock(local.ok_or(OUT_OF_RANGE)?, None);
            }
        };
        Ok((in_range(micros)?, false))
    }

    fn by_pattern(&self, pattern: &str, text: &[u8]) -> Result<Instant, &'static str> {
        const MISFIT: &str = "does not fit `time_format`";
        let parts = BrokenDownTime::parse(pattern, text).map_err(|_| MISFIT)?;
        if let Ok(instant) = parts.to_timestamp() {
            return Ok((in_range(Some(instant.as_microsecond()))?, false));
        }
        if let Ok(instant) = parts.to_zoned() {
            return Ok((in_range(Some(instant.timestamp().as_microsecond()))?, false));
        }
        self.by_clock(civil_micros(parts.to_datetime().map_err(|_| MISFIT)?), None)
    }

    /// The instant at which the writer's clock showed `local`.
    fn by_clock(&self, local: i64, offset: Option<i32>) -> Result<Instant, &'static str> {
        let (offset, in_doubt) = match (offset, &self.zone) {
            (None, Some(zone)) => {
                let shown = Timestamp::from_microsecond(local).map_err(|_| OUT_OF_RANGE)?;
                match zone.to_ambiguous_timestamp(TimeZone::UTC.to_datetime(shown)).offset() {
                    AmbiguousOffset::Unambiguous { offset } => (offset.seconds(), false),
                    AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => {
                        (before.seconds(), true)
                    }
                }
            }
            (offset, _) => (offset.unwrap_or(0), false),
        };
        Ok((in_range(local.checked_sub(i64::from(offset) * MICROS))?, in_doubt))
    }
}

fn stamp(cell: &[u8], date: Option<&[u8]>) -> Option<Stamp> {
    let parse =
        |cell| date.map_or_else(|| Stamp::parse(cell), |date| Stamp::parse_pair(date, cell));
    if cell.is_ascii() {
        return parse(cell);
    }
    let tidy = number::tidy(&lenient(cell));
    stamp(Some(tidy.as_bytes()).filter(|tidy| tidy.is_ascii())?, date)
}

fn in_range(micros: Option<i64>) -> Result<Time, &'static str> {
    micros.and_then(|micros| Time::from_micros(micros).ok()).ok_or(OUT_OF_RANGE)
}

/// `value / divisor`, rounded to the nearest.
fn nearest(value: i64, divisor: i64) -> i64 {
    value.div_euclid(divisor) + i64::from(value.rem_euclid(divisor) * 2 >= divisor)
}

/// Whether 8 or 14 digits are also a date, or a date and a time of day.
fn looks_like_date(digits: &[u8]) -> bool {
    let stamp = match digits.len() {
        8 => Stamp::parse(digits),
        14 => Stamp::parse_pair(&digits[..8], &digits[8..]),
        _ => None,
    };
    stamp.and_then(|stamp| stamp.local_micros(None)).is_some()
}

/// A number in plain digits, kept exactly: an `f64` would lose the last digits of an epoch time.
#[derive(Clone, Copy)]
struct Decimal {
    negative: bool,
    whole: u64,
    fraction: f64,
}

impl Decimal {
    fn parse(text: &[u8]) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-");
        let digits = unsigned.unwrap_or(text);
        let length = digits.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(digits.len());
        let (whole, rest) = digits.split_at(length);
        let fraction = match rest {
            _ if !(1..=19).contains(&length) => return None,
            [] => 0.0,
            [b'.', tail @ ..] if tail.iter().all(u8::is_ascii_digit) => number::plain(rest)?,
            _ => return None,
        };
        let whole = whole.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        Some(Self { negative: unsigned.is_some(), whole, fraction })
    }

    /// This number multiplied by `unit`, rounded to the nearest integer.
    fn times(self, unit: i64) -> Option<i64> {
        let whole = i64::try_from(self.whole).ok()?.checked_mul(unit)?;
        let size = whole.checked_add((self.fraction * unit as f64 + 0.5) as i64)?;
        Some(if self.negative { -size } else { size })
    }
}

/// Reads an ISO 8601 date or time, which is in UTC unless it says otherwise, or a number of seconds.
///
/// ```
/// let time: kinedex::Time = "2027-01-15 09:00+01:00".parse()?;
/// assert_eq!(time, "1800000000".parse()?);
/// # Ok::<(), kinedex::Error>(())
/// ```
impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let cell = text.trim().as_bytes();
        let seconds = TimeParser { unit: Some(TimeUnit::Seconds), ..TimeParser::default() };
        let is_open = TimeParser::evidence(cell, None) != Evidence::Either;
        match if is_open { Err(UNREADABLE) } else { seconds.read(cell, None) } {
            Ok((time, _)) => Ok(time),
            Err(UNREADABLE) => Err(Error::invalid(format!(
                "{text:?} is neither a time such as 2027-01-15T08:00:00Z nor a number of seconds"
            ))),
            Err(fault) => Err(Error::invalid(format!("{text:?} {fault}"))),
        }
    }
}
