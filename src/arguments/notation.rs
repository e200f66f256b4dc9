//! The values of settings, as text. An error says what was expected.

use std::time::Duration;

use crate::geometry::FOOT;
use crate::input::SpeedUnit;
use crate::{Point, Rect, Snapshot, Time};

/// Units of duration, in seconds.
const UNITS: [(&str, f64); 7] = [
    ("d", 86_400.0),
    ("h", 3600.0),
    ("m", 60.0),
    ("s", 1.0),
    ("min", 60.0),
    ("ms", 1e-3),
    ("", 1.0),
];

/// In metres.
const LENGTH_UNITS: [(&str, f64); 5] =
    [("m", 1.0), ("km", 1000.0), ("ft", FOOT), ("nmi", 1852.0), ("", 1.0)];

/// A time, which may count from an index's newest report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    micros: i64,
    is_from_last: bool,
}

impl Moment {
    /// The time that it is in `snapshot`.
    pub fn time_in(self, snapshot: &Snapshot) -> Time {
        let last = self.is_from_last.then(|| snapshot.info().extent).flatten();
        self.time_after(last.map_or(0, |extent| extent.to.micros()))
    }

    /// The same where the newest report is at `last` microseconds.
    pub fn time_after(self, last: i64) -> Time {
        Time::clamped(self.micros.saturating_add(if self.is_from_last { last } else { 0 }))
    }

    /// Whether it is later than `other`, whatever the index.
    pub fn is_after(self, other: Self) -> bool {
        self.is_from_last == other.is_from_last && self.micros > other.micros
    }
}

impl From<Time> for Moment {
    fn from(time: Time) -> Self {
        Self { micros: time.micros(), is_from_last: false }
    }
}

pub fn time(text: &str) -> Result<Time, String> {
    text.parse().map_err(|error: crate::Error| error.to_string())
}

/// A time, or `now` or `last`, perhaps with a duration added or taken away.
pub fn moment(text: &str) -> Result<Moment, String> {
    let (word, shift) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let is = |name: &str| word.trim().eq_ignore_ascii_case(name);
    if !is("now") && !is("last") {
        return time(text).map(Moment::from);
    }
    let origin = if is("now") { jiff::Timestamp::now().as_microsecond() } else { 0 };
    let size = shift.get(1..).map_or(Ok(0), micros)?;
    let micros = if shift.starts_with('-') { origin - size } else { origin + size };
    Ok(Moment { micros, is_from_last: is("last") })
}

/// A duration in microseconds.
pub fn micros(text: &str) -> Result<i64, String> {
    duration(text).map(|duration| duration.as_micros() as i64)
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let (amount, unit) = amount_and_unit(text);
    let size = UNITS.iter().find(|(name, _)| *name == unit).map(|(_, size)| size);
    duration_of(amount.zip(size).and_then(|(amount, size)| Time::from_seconds(amount * size).ok()))
}

/// The duration from 0 to `time`, if there is such a time and it is not before 0.
pub(super) fn duration_of(time: Option<Time>) -> Result<Duration, String> {
    let micros = time.and_then(|time| time.micros().try_into().ok());
    micros.map(Duration::from_micros).ok_or_else(|| {
        "expected a duration such as 90s, 30m, 6h or 2d, or a number of seconds".to_owned()
    })
}

pub fn speed_unit(text: &str) -> Result<SpeedUnit, String> {
    match text.to_ascii_lowercase().as_str() {
        "knots" | "kn" | "kt" => Ok(SpeedUnit::Knots),
        "m/s" => Ok(SpeedUnit::MetresPerSecond),
        "km/h" => Ok(SpeedUnit::KilometresPerHour),
        "mph" => Ok(SpeedUnit::MilesPerHour),
        _ => Err("expected the unit knots, m/s, km/h or mph".to_owned()),
    }
}

/// Metres a second, from a number with or without a unit.
pub fn speed_from_zero(text: &str) -> Result<f64, String> {
    let (amount, unit) = amount_and_unit(text);
    let size = if unit.is_empty() { 1.0 } else { speed_unit(unit)?.metres_per_second() };
    let amount = amount.filter(|amount| (0.0..f64::INFINITY).contains(amount));
    Ok(amount.ok_or("expected a speed, such as 25, 50knots or 90km/h")? * size)
}

pub fn speed(text: &str) -> Result<f64, String> {
    let speed = speed_from_zero(text)?;
    if speed > 0.0 { Ok(speed) } else { Err("expected a speed above zero".to_owned()) }
}

fn amount_and_unit(text: &str) -> (Option<f64>, &str) {
    let amount = text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '/');
    (amount.trim().parse().ok(), &text[amount.len()..])
}

/// Metres, from a number with or without a unit.
pub fn height(text: &str) -> Result<f64, String> {
    let (amount, unit) = amount_and_unit(text.trim());
    let amount =
        amount.ok_or("expected a number, perhaps with a unit: 500, 1.5km, 1000ft, 5nmi")?;
    let size = choice(unit, &LENGTH_UNITS)
        .map_err(|_| format!("{unit:?} is not the unit m, km, ft or nmi"))?;
    Some(amount * size).filter(|it| it.is_finite()).ok_or_else(|| "it is too large".to_owned())
}

pub fn distance(text: &str) -> Result<f64, String> {
    distance_of(height(text)?)
}

pub(super) fn distance_of(metres: f64) -> Result<f64, String> {
    if metres >= 0.0 { Ok(metres) } else { Err("expected a distance of zero or more".to_owned()) }
}

pub fn circle(text: &str) -> Result<(Point, f64), String> {
    let parts =
        text.rsplit_once(',').and_then(|(centre, radius)| Some((point(centre).ok()?, radius)));
    let (centre, radius) = parts.ok_or("expected a centre and a radius: LON,LAT,M")?;
    Ok((centre, distance(radius).map_err(|why| format!("in the radius, {why}"))?))
}

/// Names with commas between them. One that has a comma itself is in double quotes.
pub fn names(text: &str) -> Result<Vec<String>, String> {
    let mut is_quoted = false;
    let parts = text.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    });
    let name = |part: &str| match part.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        _ if part.is_empty() => {
            Err("expected names of columns, with commas between them".to_owned())
        }
        Some(inside) => Ok(inside.replace("\"\"", "\"")),
        None => Ok(part.to_owned()),
    };
    parts.map(str::trim).map(name).collect()
}

pub fn whole(text: &str) -> Result<usize, String> {
    text.parse().map_err(|_| "expected a whole number".to_owned())
}

pub fn point(text: &str) -> Result<Point, String> {
    let point = numbers(text).filter(|[x, y]| x.is_finite() && y.is_finite());
    point
        .map(|[x, y]| Point::new(x, y))
        .ok_or_else(|| "expected two numbers: LON,LAT or X,Y".to_owned())
}

pub fn rect(text: &str) -> Result<Rect, String> {
    rect_of(numbers(text).ok_or("expected a box of four numbers: WEST,SOUTH,EAST,NORTH")?)
}

pub(super) fn rect_of([west, south, east, north]: [f64; 4]) -> Result<Rect, String> {
    if south > north {
        return Err("the box's south is above its north; give WEST,SOUTH,EAST,NORTH".to_owned());
    }
    Ok(Rect::new(west, south, east, north))
}

fn numbers<const COUNT: usize>(text: &str) -> Option<[f64; COUNT]> {
    let mut parts = text.split(',');
    let mut numbers = [0.0; COUNT];
    for number in &mut numbers {
        *number = parts.next()?.trim().parse().ok().filter(|number: &f64| !number.is_nan())?;
    }
    parts.next().is_none().then_some(numbers)
}

/// The value that `text` names among `choices`, in any letter case.
pub fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    chosen.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        format!("expected one of {}", names.join(", "))
    })
}

pub fn positive(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| *count > 0);
    count.ok_or_else(|| "expected a whole number above zero".to_owned())
}

pub fn page_size(text: &str) -> Result<usize, String> {
    let size =
        text.parse().ok().filter(|it: &usize| it.is_power_of_two() && (512..=65_536).contains(it));
    size.ok_or_else(|| "expected a power of two from 512 to 65536".to_owned())
}
