//! A [`Loader`] from settings by name.

use super::notation::{self, choice};
use super::{Argument, Arguments, Parameter, limits};
use crate::index::is_same_name;
use crate::input::{AltitudeUnit, DateOrder, DecimalMark, Loader, Reader, Role, TimeUnit};
use crate::{Error, Result};

const ALTITUDE_UNITS: [(&str, AltitudeUnit); 2] =
    [("m", AltitudeUnit::Metres), ("ft", AltitudeUnit::Feet)];
const ROLES: [(&str, Role); 13] = [
    ("lat_lon", Role::LatLon),
    ("altitude", Role::Altitude),
    ("id", Role::Id),
    ("time", Role::Time),
    ("date", Role::Date),
    ("lon", Role::Lon),
    ("lat", Role::Lat),
    ("x", Role::X),
    ("y", Role::Y),
    ("vx", Role::Vx),
    ("vy", Role::Vy),
    ("speed", Role::Speed),
    ("course", Role::Course),
];
const DATE_ORDERS: [(&str, DateOrder); 2] =
    [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
const TIME_UNITS: [(&str, TimeUnit); 5] = [
    ("s", TimeUnit::Seconds),
    ("ms", TimeUnit::Milliseconds),
    ("us", TimeUnit::Microseconds),
    ("ns", TimeUnit::Nanoseconds),
    ("excel", TimeUnit::SpreadsheetDays),
];
const DECIMAL_MARKS: [(&str, DecimalMark); 4] = [
    ("point", DecimalMark::Point),
    ("comma", DecimalMark::Comma),
    (".", DecimalMark::Point),
    (",", DecimalMark::Comma),
];

/// What a load takes beside the limits of gaps and predictions.
#[rustfmt::skip]
pub const PARAMETERS: &[Parameter] = &[
    Parameter::new("clean", "", "Drop reports that are far off their own track or stray at 0,0, and take `max_gap`, `horizon` and `still_within` from the data"),
    Parameter::new("keep", "C,C,...", "Keep these columns, or all, for `where` and `show`"),
    Parameter::new("altitude", "C", "The column of altitudes"),
    Parameter::new("altitude_unit", "UNIT", "m or ft [default: what the format or the column's name says, else m]"),
    Parameter::new("id", "C", "The column of ids, or \"(file name)\" for each file's stem"),
    Parameter::new("object", "NAME", "The id of all rows, where the table is one object"),
    Parameter::new("time", "C", "The column of times"),
    Parameter::new("date", "C", "The column of dates, where `time` is the time of day"),
    Parameter::new("lon", "C", "The column of longitudes"),
    Parameter::new("lat", "C", "The column of latitudes"),
    Parameter::new("lat_lon", "C", "The column that has the latitude and then the longitude"),
    Parameter::new("x", "C", "The column of x, which makes the data planar"),
    Parameter::new("y", "C", "The column of y"),
    Parameter::new("vx", "C", "The column of the change in x or longitude a second"),
    Parameter::new("vy", "C", "The column of the change in y or latitude a second"),
    Parameter::new("speed", "C", "The column of speeds"),
    Parameter::new("course", "C", "The column of courses, in degrees clockwise from north"),
    Parameter::new("speed_unit", "UNIT", "knots, m/s, km/h or mph"),
    Parameter::new("date_order", "ORDER", "Whether the day or the month comes first: dmy or mdy"),
    Parameter::new("time_zone", "ZONE", "The zone of times that name none, such as Europe/Oslo or +05:30 [default: UTC]"),
    Parameter::new("time_unit", "UNIT", "The unit of times that are plain numbers: s, ms, us, ns or excel"),
    Parameter::new("time_format", "PATTERN", "A strptime pattern for the times, such as %Y%m%d%H%M%S"),
    Parameter::new("decimal_mark", "MARK", "point or comma, where numbers such as 1,234 leave it open"),
    Parameter::new("header_line", "N", "The line that is the header, from 1"),
    Parameter::new("encoding", "NAME", "The text's encoding, such as windows-1251 or shift_jis"),
    Parameter::new("skip_bad_rows", "", "Count bad rows and load the rest"),
    Parameter::new("max_speed", "SPEED", "Drop reports that need a faster jump than this: 25 (m/s), 50knots, 90km/h"),
    Parameter::new("lookahead", "D", "How far past the newest report queries usually ask; tunes speed only"),
    Parameter::new("latest_only", "", "Keep only what is needed from each object's newest report on"),
];

/// All that a load takes.
pub(crate) fn parameters() -> impl Iterator<Item = &'static Parameter> + Clone {
    PARAMETERS.iter().chain(limits::PARAMETERS)
}

impl Loader {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`].
    ///
    /// They are the flags of `kinedex load`, with underscores for hyphens, and `"true"` for a switch.
    ///
    /// ```
    /// let loader = kinedex::input::Loader::new([("max_gap", "30m"), ("date_order", "dmy")])?;
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        Self::parse(super::of_text(settings))
    }

    pub(crate) fn parse<'a>(
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        Self::among(&Arguments::new("a load", parameters(), settings)?)
    }

    pub(crate) fn among(given: &Arguments<'_>) -> Result<Self> {
        let mut loader = Self::from(reader(given)?).limits(limits::among(given)?);
        loader = with(loader, given.get("max_speed", Argument::speed)?, Self::max_speed);
        loader = with(loader, given.get("lookahead", Argument::limit)?, Self::lookahead);
        Ok(loader.clean(given.switch("clean")?).latest_only(given.switch("latest_only")?))
    }
}

/// `options` after `set`, if there is a `value` to set.
fn with<O, T>(options: O, value: Option<T>, set: impl FnOnce(O, T) -> O) -> O {
    match value {
        Some(value) => set(options, value),
        None => options,
    }
}

fn reader(given: &Arguments<'_>) -> Result<Reader> {
    given.forbid_together(&["id"], &["object"])?;
    given.forbid_together(&["lon", "lat"], &["x", "y"])?;
    given.forbid_together(&["lat_lon"], &["lon", "lat", "x", "y"])?;
    given.forbid_together(&["vx", "vy"], &["speed", "course"])?;
    given.forbid_together(&["time_format"], &["time_unit"])?;
    let mut reader = Reader::new().skip_bad_rows(given.switch("skip_bad_rows")?);
    for (name, role) in ROLES {
        reader = with(reader, given.text(name), |reader, column| reader.column(role, column));
    }
    for name in given.get("keep", Argument::names)?.unwrap_or_default() {
        reader = if is_same_name(&name, "all") { reader.keep_all() } else { reader.keep([name]) };
    }
    let id = |text: &str| {
        if text.is_empty() { Err("an id is not empty".to_owned()) } else { Ok(text.to_owned()) }
    };
    reader = with(reader, given.parse("object", id)?, Reader::object);
    reader = with(reader, given.parse("speed_unit", notation::speed_unit)?, Reader::speed_unit);
    reader =
        with(reader, given.parse("time_unit", |it| choice(it, &TIME_UNITS))?, Reader::time_unit);
    reader =
        with(reader, given.parse("date_order", |it| choice(it, &DATE_ORDERS))?, Reader::date_order);
    reader = with(reader, given.text("time_format"), Reader::time_format);
    reader = with(
        reader,
        given.parse("decimal_mark", |it| choice(it, &DECIMAL_MARKS))?,
        Reader::decimal_mark,
    );
    reader = with(reader, given.parse("header_line", notation::positive)?, Reader::header_line);
    let unit = given.parse("altitude_unit", |it| choice(it, &ALTITUDE_UNITS))?;
    reader = with(reader, unit, Reader::altitude_unit);
    let reason = |error: Error| error.to_string();
    reader = given
        .parse("time_zone", |it| reader.clone().time_zone(it).map_err(reason))?
        .unwrap_or(reader);
    Ok(given.parse("encoding", |it| reader.clone().encoding(it).map_err(reason))?.unwrap_or(reader))
}
