//! The settings of a load.

use super::reader::Keeping;
use super::{DateOrder, DecimalMark, Reader, Role, TimeUnit};
use crate::arguments::notation::{self, Limit, choice};
use crate::arguments::{Arguments, Limits, Parameter};
use crate::index::{Catalogue, is_same_name};
use crate::{Result, Settings};

/// Takes files of reports into an index, as `kinedex load` does.
///
/// Its settings are that command's flags, with underscores for hyphens, and `"true"` for a switch.
///
/// ```
/// use kinedex::input::Loader;
/// use kinedex::{Index, Store};
///
/// let index = Index::new(Store::options().in_memory()?);
/// let mut load = Loader::new([("max_gap", "30m"), ("date_order", "dmy")])?.begin(&index)?;
/// load.read("ferry.csv", &b"mmsi,time,lat,lon\n219000001,01.10.2027 08:00,55.68,12.6\n"[..])?;
/// assert_eq!(load.commit()?.changes.added, 1);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Loader {
    pub(super) reader: Reader,
    pub(super) limits: Limits,
    pub(super) max_speed: Option<f64>,
    pub(super) cleans: bool,
    pub(super) lookahead: Option<Limit>,
    pub(super) latest_only: bool,
}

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

/// What a load takes beside the [`Limits`].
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

impl Loader {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`](crate::Error::Invalid).
    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let given =
            Arguments::new("a load", PARAMETERS.iter().chain(Limits::PARAMETERS), settings)?;
        Ok(Self {
            reader: reader(&given)?,
            limits: Limits::among(&given)?,
            max_speed: given.get("max_speed", notation::speed)?,
            cleans: given.switch("clean")?,
            lookahead: given.get("lookahead", notation::limit)?,
            latest_only: given.switch("latest_only")?,
        })
    }

    /// What it reads files with.
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    /// Also keeps the columns `names`, and with `altitude` takes that which a format defines.
    pub(crate) fn also_keep<'a>(
        &mut self,
        names: impl Iterator<Item = &'a String>,
        altitude: bool,
    ) {
        let keeping = &mut self.reader.keeping;
        keeping.defined_altitude |= altitude;
        for name in names {
            if keeping.required.contains(name) || keeping.optional.contains(name) {
                continue;
            }
            if is_same_name(name, "altitude") {
                keeping.defined_altitude = true;
                keeping.optional.push(name.clone());
            } else if is_same_name(name, "all") {
                (keeping.all, keeping.defined_altitude) = (true, true);
            } else {
                keeping.required.push(name.clone());
            }
        }
    }

    /// Its reader, which also takes what an index with `catalogue` keeps already.
    pub(super) fn reader_beside(&self, catalogue: &Catalogue) -> Reader {
        let mut reader = self.reader.clone();
        reader.keeping.optional.extend(catalogue.columns.iter().map(|column| column.name.clone()));
        reader.keeping.usual_altitude.clone_from(&catalogue.altitude_source);
        reader
    }

    /// The same for a feed, which no bad line ends.
    #[cfg(any(feature = "cli", test, fuzzing))]
    pub(crate) fn live_reader(&self, catalogue: &Catalogue) -> Reader {
        Reader { is_live: true, skip_bad_rows: true, ..self.reader_beside(catalogue) }
    }

    /// Gives up the limit on speed and `clean`, which a feed applies by itself, and returns them.
    pub(crate) fn take_cleaning(&mut self) -> (Option<f64>, bool) {
        (self.max_speed.take(), std::mem::take(&mut self.cleans))
    }

    pub(super) fn store_in(&self, settings: &mut Settings) {
        self.limits.store_in(settings);
        settings.latest_only |= self.latest_only;
        settings.lookahead = self.lookahead.map_or(settings.lookahead, |limit| limit.0);
    }
}

fn reader(given: &Arguments<'_>) -> Result<Reader> {
    given.keep_apart(&["id"], &["object"])?;
    given.keep_apart(&["lon", "lat"], &["x", "y"])?;
    given.keep_apart(&["lat_lon"], &["lon", "lat", "x", "y"])?;
    let (all, required): (Vec<_>, _) = given
        .get("keep", notation::names)?
        .into_iter()
        .flatten()
        .partition(|name| is_same_name(name, "all"));
    given.keep_apart(&["vx", "vy"], &["speed", "course"])?;
    given.keep_apart(&["time_format"], &["time_unit"])?;
    let column = |(name, role): &(&str, Role)| Some((*role, given.text(name)?.to_owned()));
    let id = |text: &str| {
        if text.is_empty() { Err("an id is not empty".to_owned()) } else { Ok(text.to_owned()) }
    };
    let reason = |error: crate::Error| error.to_string();
    Ok(Reader {
        columns: ROLES.iter().filter_map(column).collect(),
        object: given.get("object", id)?,
        speed_unit: given.get("speed_unit", notation::speed_unit)?,
        time_unit: given.get("time_unit", |text| choice(text, &TIME_UNITS))?,
        date_order: given.get("date_order", |text| choice(text, &DATE_ORDERS))?,
        time_zone: given
            .get("time_zone", |text| Reader::new().time_zone(text).map_err(reason))?
            .and_then(|it| it.time_zone),
        time_format: given.text("time_format").map(str::to_owned),
        decimal_mark: given.get("decimal_mark", |text| choice(text, &DECIMAL_MARKS))?,
        encoding: given
            .get("encoding", |text| Reader::new().encoding(text).map_err(reason))?
            .and_then(|it| it.encoding),
        skip_bad_rows: given.switch("skip_bad_rows")?,
        header_line: given.get("header_line", notation::positive)?,
        keeping: Keeping { all: !all.is_empty(), required, ..Keeping::default() },
        altitude_unit: given
            .get("altitude_unit", |text| choice(text, &[("m", 1.0), ("ft", notation::FOOT)]))?,
        limit: None,
        stems: None,
        is_live: false,
        lists_skipped: false,
    })
}
