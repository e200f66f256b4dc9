//! Dates and times of day, as people write them.

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};

use super::digits::pairs;
use crate::input::DateOrder;
use crate::{Error, Result};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Abbreviations that have one meaning, with their hours east of Greenwich.
const ZONES: [(&str, i32); 16] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("cet", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("edt", -4),
    ("est", -5),
    ("mdt", -6),
    ("mst", -7),
    ("pdt", -7),
    ("pst", -8),
];
/// Two-digit years below this are in the 2000s, as in POSIX.
const CENTURY_PIVOT: u32 = 69;
pub(super) const MICROS: i64 = 1_000_000;
pub(super) const DAY_MICROS: i64 = 86_400 * MICROS;
const EPOCH: Date = jiff::civil::date(1970, 1, 1);

/// A date and time as written, before the order of day and month is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) struct Stamp {
    year: u32,
    /// The month and the day. If `open`, the two numbers in the order in which they were written.
    pair: (u32, u32),
    /// Whether either number could be the day.
    open: bool,
    micros_of_day: i64,
    /// Seconds east of Greenwich, if the text says.
    pub offset: Option<i32>,
}

/// What one date says about the order of day and month.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum Evidence {
    /// Both orders give the same result.
    Either,
    /// The two orders give different dates.
    Unsettled,
    /// Only this order gives a date.
    Settles(DateOrder),
}

impl Stamp {
    /// The quick way for what programs write: `2025-01-31T08:00:00`, perhaps with a fraction and an
    /// offset. Where it gives a stamp, [`parse`](Self::parse) gives the same.
    #[inline(always)]
    pub fn parse_iso(text: &[u8]) -> Option<Self> {
        let (head, rest) = text.split_first_chunk::<19>()?;
        let word = |at: usize| head[at..].first_chunk().copied();
        let [century, year, month] = pairs(word(0)?, *b"0000-00-", [0, 2, 5])?;
        let [day] = pairs(word(2)?, *b"00-00-00", [6])?;
        let [hour, minute, second] = pairs(word(11)?, *b"00:00:00", [0, 3, 6])?;
        let year = 100 * century + year;
        if !matches!(head[10], b'T' | b' ') || hour >= 24 || minute >= 60 || second >= 60 {
            return None;
        }
        let (fraction, offset) = match rest {
            b"" => (0, None),
            b"Z" => (0, Some(0)),
            _ => Cursor(rest).fraction_and_offset()?,
        };
        let micros_of_day = i64::from((hour * 60 + minute) * 60 + second) * MICROS + fraction;
        Some(Self { year, pair: (month, day), open: false, micros_of_day, offset })
    }

    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(text);
        let stamp = cursor.iso_date().or_else(|| cursor.date())?;
        if stamp.micros_of_day != 0 || cursor.0.is_empty() {
            return cursor.0.is_empty().then_some(stamp);
        }
        cursor.skip(b" ,Tt_:");
        cursor.word_among(&["at"]);
        cursor.skip(b" ");
        let (micros_of_day, offset) = cursor.zoned_clock()?;
        cursor.finished().then_some(Self { micros_of_day, offset, ..stamp })
    }

    /// The date in one cell, at the time of day in another.
    pub fn parse_pair(date: &[u8], clock: &[u8]) -> Option<Self> {
        let stamp = Self::parse(date).filter(|stamp| stamp.is_midnight())?;
        let mut cursor = Cursor(clock);
        let (micros_of_day, offset) = cursor.zoned_clock()?;
        cursor.finished().then_some(Self { micros_of_day, offset, ..stamp })
    }

    pub fn evidence(self) -> Evidence {
        let read = |order| self.local_micros(Some(order));
        match (read(DateOrder::DayFirst), read(DateOrder::MonthFirst)) {
            (Some(_), None) => Evidence::Settles(DateOrder::DayFirst),
            (None, Some(_)) => Evidence::Settles(DateOrder::MonthFirst),
            (one, other) if one == other => Evidence::Either,
            _ => Evidence::Unsettled,
        }
    }

    pub fn is_midnight(self) -> bool {
        self.micros_of_day == 0
    }

    /// Whether the order of day and month was left to the reader.
    pub fn is_open(self) -> bool {
        self.open
    }

    /// Microseconds from 1970 on the writer's clock, if there is such a date.
    #[inline(always)]
    pub fn local_micros(self, order: Option<DateOrder>) -> Option<i64> {
        let (first, second) = self.pair;
        let day_first = self.open && order == Some(DateOrder::DayFirst);
        let (month, day) = if day_first { (second, first) } else { (first, second) };
        Some(days_from_epoch(self.year, month, day)? * DAY_MICROS + self.micros_of_day)
    }
}

/// Days from 1970 to a date of a year up to 9999, if the calendar has it.
#[inline]
fn days_from_epoch(year: u32, month: u32, day: u32) -> Option<i64> {
    const DAYS_BEFORE: [u32; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    /// From the year 0 to 1970.
    const EPOCH_DAYS: i64 = 719_528;
    let &[before, after, ..] = DAYS_BEFORE.get((month as usize).checked_sub(1)?..)? else {
        return None;
    };
    let is_leap = year.is_multiple_of(4) & (!year.is_multiple_of(100) | year.is_multiple_of(400));
    let leap_days = year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400);
    let days = 365 * year + leap_days + before + u32::from(is_leap & (month > 2)) + day;
    let length = after - before + u32::from(is_leap & (month == 2));
    (1..=length).contains(&day).then_some(i64::from(days) - 1 - EPOCH_DAYS)
}

/// Whether a cell is a time of day with no date.
pub(in crate::input) fn is_clock(text: &[u8]) -> bool {
    let mut cursor = Cursor(text);
    cursor.zoned_clock().is_some() && cursor.finished()
}

/// Whether a cell is a time of day that could not be taken for a number.
pub(in crate::input) fn is_clock_with_colon(text: &str) -> bool {
    text.contains(':') && is_clock(text.as_bytes())
}

pub(super) fn civil_micros(time: DateTime) -> i64 {
    time.duration_since(EPOCH.at(0, 0, 0, 0)).as_micros() as i64
}

/// The zone with this name or offset.
pub(in crate::input) fn zone(name: &str) -> Result<TimeZone> {
    let mut cursor = Cursor(name.as_bytes());
    let fixed = cursor.offset().flatten().filter(|_| cursor.0.is_empty());
    let fixed = fixed.and_then(|seconds| Offset::from_seconds(seconds).ok()).map(TimeZone::fixed);
    TimeZone::get(name).ok().or(fixed).ok_or_else(|| {
        Error::invalid(format!("{name:?} is no known time zone, such as Europe/Oslo or +05:30"))
    })
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum DatePart {
    Number { value: u32, digits: usize },
    Month(u32),
}

impl DatePart {
    fn year(self) -> Option<u32> {
        match self {
            Self::Number { value, digits: 4 } => Some(value),
            Self::Number { value, digits: 2 } => {
                Some(value + if value < CENTURY_PIVOT { 2000 } else { 1900 })
            }
            _ => None,
        }
    }
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let length = self.0.iter().position(|byte| !wanted(byte)).unwrap_or(self.0.len());
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    fn skip(&mut self, bytes: &[u8]) {
        self.take_while(|byte| bytes.contains(byte));
    }

    fn eat(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn digits(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_digit)
    }

    fn two_digits(&mut self) -> Option<u32> {
        Some(self.digits()).filter(|digits| digits.len() == 2).map(value)
    }

    /// Takes the next word if it is one of `words`, whole or cut to three letters or more.
    fn word_among(&mut self, words: &[&str]) -> Option<usize> {
        let mut ahead = *self;
        let word = ahead.take_while(u8::is_ascii_alphabetic);
        let found = words.iter().position(|whole| {
            let start = whole.as_bytes().get(..word.len());
            word.len() >= whole.len().min(3)
                && start.is_some_and(|it| it.eq_ignore_ascii_case(word))
        })?;
        *self = ahead;
        Some(found)
    }

    /// The quick way for `2025-01-31`, and for `20250131`.
    fn iso_date(&mut self) -> Option<Stamp> {
        let mut ahead = *self;
        let (year, pair) = match ahead.digits() {
            year @ [_, _, _, _] => {
                let month = ahead.eat(b"-").and_then(|_| ahead.two_digits())?;
                (value(year), (month, ahead.eat(b"-").and_then(|_| ahead.two_digits())?))
            }
            all if all.len() == 8 => (value(&all[..4]), (value(&all[4..6]), value(&all[6..]))),
            _ => return None,
        };
        *self = ahead;
        Some(Stamp { year, pair, open: false, micros_of_day: 0, offset: None })
    }

    fn date(&mut self) -> Option<Stamp> {
        use DatePart::{Month, Number};
        self.word_among(&WEEKDAYS);
        let (first, second) = (self.part()?, self.part()?);
        // C's asctime puts the time of day before the year.
        let mut ahead = *self;
        ahead.skip(b" ");
        let is_asctime = matches!(first, Month(_)) && ahead.0.get(2) == Some(&b':');
        let mut clock = (0, None);
        if is_asctime {
            clock = ahead.zoned_clock()?;
            *self = ahead;
        }
        let dashed = self.0.first() == Some(&b'-');
        let third = self.part()?;
        let (year, pair, open) = match (first, second, third) {
            (Number { value: year, digits: 4 }, month, Number { value: day, digits: 1..=2 }) => {
                let (Month(month) | Number { value: month, .. }) = month;
                (year, (month, day), false)
            }
            (Number { value: day, .. }, Month(month), year)
            | (Month(month), Number { value: day, .. }, year) => {
                (year.year()?, (month, day), false)
            }
            // In 25-01-13 the year could as well come first.
            (_, _, Number { digits: 2, .. }) if dashed => return None,
            (Number { value: one, .. }, Number { value: other, .. }, year) => {
                (year.year()?, (one, other), true)
            }
            _ => return None,
        };
        let (micros_of_day, offset) = clock;
        Some(Stamp { year, pair, open, micros_of_day, offset })
    }

    fn part(&mut self) -> Option<DatePart> {
        self.skip(b" ,./-");
        let digits = self.digits();
        match digits.len() {
            0 => self.word_among(&MONTHS).map(|month| DatePart::Month(month as u32 + 1)),
            1..=4 => {
                self.word_among(&["st", "nd", "rd", "th"]);
                Some(DatePart::Number { value: value(digits), digits: digits.len() })
            }
            _ => None,
        }
    }

    fn zoned_clock(&mut self) -> Option<(i64, Option<i32>)> {
        Some((self.clock()?, self.offset()?))
    }

    /// Microseconds from midnight.
    fn clock(&mut self) -> Option<i64> {
        let digits = self.digits();
        let (hour, minute, second) = match (digits.len(), self.0) {
            (4, _) => (value(&digits[..2]), value(&digits[2..]), None),
            (6, _) => (value(&digits[..2]), value(&digits[2..4]), Some(value(&digits[4..]))),
            (1..=2, [b':', ..] | [b'.', _, _, b'.', ..] | [b'-', _, _, b'-', ..]) => {
                let mark = self.eat(b":.-")?;
                let minute = self.two_digits()?;
                let second =
                    if self.eat(&[mark]).is_some() { Some(self.two_digits()?) } else { None };
                (value(digits), minute, second)
            }
            (1..=2, _) => (value(digits), 0, None),
            _ => return None,
        };
        let has_fraction = second.is_some() && self.eat(b".,").is_some();
        let fraction = if has_fraction { fraction_micros(self.digits()) } else { 0 };
        let hour = self.hour_of_day(hour)?;
        let second = second.unwrap_or(0);
        let micros = i64::from((hour * 60 + minute) * 60 + second) * MICROS + fraction;
        // A leap second runs into the next minute, and 24:00 is the end of the day.
        (minute < 60 && second <= 60 && (hour < 24 || micros == DAY_MICROS)).then_some(micros)
    }

    /// All that follows the seconds of an ISO time.
    fn fraction_and_offset(mut self) -> Option<(i64, Option<i32>)> {
        let fraction = if self.eat(b".").is_some() { fraction_micros(self.digits()) } else { 0 };
        let offset = match self.0 {
            b"" => return Some((fraction, None)),
            b"Z" => return Some((fraction, Some(0))),
            [b'+' | b'-', ..] => self.offset()?,
            _ => return None,
        };
        self.finished().then_some((fraction, offset))
    }

    fn hour_of_day(&mut self, hour: u32) -> Option<u32> {
        self.skip(b" ");
        let afternoon = match self.0 {
            [b'a' | b'A', b'.' | b'm' | b'M', ..] => false,
            [b'p' | b'P', b'.' | b'm' | b'M', ..] => true,
            _ => return Some(hour),
        };
        self.skip(b"aApP");
        self.skip(b".mM");
        (hour <= 12).then_some(hour % 12 + if afternoon { 12 } else { 0 })
    }

    /// Seconds east of Greenwich, or `Some(None)` where the text names no zone.
    fn offset(&mut self) -> Option<Option<i32>> {
        self.skip(b" ");
        let word = self.take_while(u8::is_ascii_alphabetic);
        let named = match word {
            b"" => None,
            _ => Some(ZONES.iter().find(|(name, _)| word.eq_ignore_ascii_case(name.as_bytes()))?.1),
        };
        let Some(sign) = self.eat(b"+-") else {
            return Some(named.map(|hours| hours * 3600));
        };
        let digits = self.digits();
        let (hours, minutes) = match digits.len() {
            1..=2 if self.eat(b":").is_some() => (value(digits), self.two_digits()?),
            1..=2 => (value(digits), 0),
            4 => (value(&digits[..2]), value(&digits[2..])),
            _ => return None,
        };
        let seconds = (hours * 3600 + minutes * 60) as i32;
        let valid = hours < 24 && minutes < 60 && named.unwrap_or(0) == 0;
        // A name after the offset only repeats it.
        self.skip(b" ");
        self.take_while(u8::is_ascii_uppercase);
        if matches!(self.0, [b'[', .., b']'] | [b'(', .., b')']) {
            self.0 = b"";
        }
        valid.then_some(Some(if sign == b'-' { -seconds } else { seconds }))
    }

    fn finished(self) -> bool {
        self.0.is_empty()
    }
}

/// The value of at most nine digits.
fn value(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}

/// The digits after a decimal mark, to the nearest millionth.
fn fraction_micros(digits: &[u8]) -> i64 {
    let kept = &digits[..digits.len().min(7)];
    (i64::from(value(kept)) * 10_i64.pow(7 - kept.len() as u32) + 5) / 10
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_agree_with_the_calendar() {
        for year in [0, 1, 9999].into_iter().chain(1599..2401) {
            for (month, day) in (0..14).flat_map(|month| (0..33).map(move |day| (month, day))) {
                let date = Date::new(year as i16, month as i8, day as i8).ok();
                let days = date.map(|date| date.duration_since(EPOCH).as_hours() / 24);
                assert_eq!(days_from_epoch(year, month, day), days, "{year}-{month}-{day}");
            }
        }
    }

    #[test]
    fn the_quick_way_agrees_with_the_general_one() {
        let endings =
            ["", "Z", ".5", ".1234567Z", ".", "+01:00", ".25-0330", "+00", " PM", ",5", "z"];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut quick = 0;
        for _ in 0..50_000 {
            let ending = rng.choice(endings).unwrap();
            let mut text = format!("2024-02-29T23:59:50{ending}").into_bytes();
            for _ in 0..rng.usize(..3) {
                let at = rng.usize(..text.len());
                text[at] = *rng.choice(b"0123456789-:T Z+./").unwrap();
            }
            if let Some(stamp) = Stamp::parse_iso(&text) {
                assert_eq!(Some(stamp), Stamp::parse(&text), "{}", text.escape_ascii());
                quick += 1;
            }
        }
        assert!(quick > 10_000, "{quick}");
    }
}
