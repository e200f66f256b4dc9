//! The reader of report files, and what it can be told.

use std::fmt;
use std::fs::File;
use std::io::Read;

use encoding_rs::Encoding;
use jiff::tz::TimeZone;

use super::source::{self, Bytes};
use super::table::Job;
use super::values::calendar;
use super::{Batch, Summary};
use crate::{Error, Result};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The object's id.
    Id,
    /// The time, or the time of day beside a [`Role::Date`].
    Time,
    /// The date, where the time of day has its own column.
    Date,
    /// Longitude.
    Lon,
    /// Latitude.
    Lat,
    /// The first planar coordinate.
    X,
    /// The second planar coordinate.
    Y,
    /// Change of the first coordinate in a second.
    Vx,
    /// Change of the second coordinate in a second.
    Vy,
    /// Speed over the ground.
    Speed,
    /// Degrees clockwise from north.
    Course,
    /// `E` or `W`, beside a longitude that has no sign.
    EastWest,
    /// `N` or `S`, beside a latitude that has no sign.
    NorthSouth,
}

impl fmt::Display for Role {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Id => "id",
            Self::Time => "time",
            Self::Date => "date",
            Self::Lon => "lon",
            Self::Lat => "lat",
            Self::X => "x",
            Self::Y => "y",
            Self::Vx => "vx",
            Self::Vy => "vy",
            Self::Speed => "speed",
            Self::Course => "course",
            Self::EastWest => "east or west",
            Self::NorthSouth => "north or south",
        })
    }
}

/// The unit of a speed column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpeedUnit {
    /// Nautical miles an hour.
    Knots,
    /// Metres a second.
    MetresPerSecond,
    /// Kilometres an hour.
    KilometresPerHour,
    /// Statute miles an hour.
    MilesPerHour,
}

impl SpeedUnit {
    /// One of this unit, in metres a second.
    pub fn metres_per_second(self) -> f64 {
        match self {
            Self::Knots => 1852.0 / 3600.0,
            Self::MetresPerSecond => 1.0,
            Self::KilometresPerHour => 1000.0 / 3600.0,
            Self::MilesPerHour => 1609.344 / 3600.0,
        }
    }
}

impl fmt::Display for SpeedUnit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Knots => "knots",
            Self::MetresPerSecond => "m/s",
            Self::KilometresPerHour => "km/h",
            Self::MilesPerHour => "mph",
        })
    }
}

/// The unit of times that are plain numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds from 1970, or from the data's own origin.
    Seconds,
    /// Thousandths of a second.
    Milliseconds,
    /// Millionths of a second.
    Microseconds,
    /// Billionths of a second, which are rounded to microseconds.
    Nanoseconds,
    /// Days from 1899-12-30, as spreadsheets count.
    SpreadsheetDays,
}

/// Which comes first in a date such as `03/04/2025`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
}

/// What sets off a number's fraction. The other mark then groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Reads reports from delimited text, JSON, GeoJSON, Moving Features JSON, GPX and Parquet, bare
/// or inside gzip, zstd or zip. It recognises the format by the contents and the columns by their
/// usual names, works on all cores, and needs little memory however large the input is.
///
/// What it cannot read is [`Error::Input`], whose message names the command's flag that settles it,
/// such as `--date-order` for [`date_order`](Self::date_order). The Parquet decoder panics on some
/// damaged files, which becomes that error too unless panics abort.
///
/// ```
/// let text = "MMSI;Time;Lat;Lon\n219000001;15.10.2027 08:00;55,68;12,6\n";
/// let mut reports = Vec::new();
/// kinedex::Reader::new().read("ferry.csv", text.as_bytes(), |batch| {
///     reports.extend(batch.reports().map(|report| (report.time.to_string(), report.point.y)));
///     Ok(())
/// })?;
/// assert_eq!(reports, [("2027-10-15T08:00:00Z".to_owned(), 55.68)]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(super) columns: Vec<(Role, String)>,
    pub(super) object: Option<String>,
    pub(super) speed_unit: Option<SpeedUnit>,
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) time_zone: Option<TimeZone>,
    pub(super) time_format: Option<String>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) skip_bad_rows: bool,
    pub(super) limit: Option<u64>,
}

impl Reader {
    /// A reader that finds out what it can, and fails where it would have to guess.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes `role` from the column with this name, or with this number from 1.
    pub fn column(mut self, role: Role, column: impl Into<String>) -> Self {
        self.columns.retain(|(other, _)| *other != role);
        self.columns.push((role, column.into()));
        self
    }

    /// Gives every report this id.
    pub fn object(self, id: impl Into<String>) -> Self {
        Self { object: Some(id.into()), ..self }
    }

    /// The unit of the speed column, or with lon/lat of the `vx` and `vy` columns.
    pub fn speed_unit(self, unit: SpeedUnit) -> Self {
        Self { speed_unit: Some(unit), ..self }
    }

    /// The unit of times that are plain numbers.
    pub fn time_unit(self, unit: TimeUnit) -> Self {
        Self { time_unit: Some(unit), ..self }
    }

    /// Whether the day or the month comes first. Without it, some row must settle that.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The zone of times that name none, such as `Europe/Oslo` or `+05:30`. The default is UTC.
    pub fn time_zone(self, zone: &str) -> Result<Self> {
        Ok(Self { time_zone: Some(calendar::zone(zone)?), ..self })
    }

    /// Reads times by a `strptime` pattern such as `%Y%m%d%H%M%S`.
    pub fn time_format(self, pattern: impl Into<String>) -> Self {
        Self { time_format: Some(pattern.into()), ..self }
    }

    /// The decimal mark, for files whose numbers leave it open.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// The encoding of text without a byte-order mark, such as `windows-1251` or `shift_jis`.
    pub fn encoding(self, label: &str) -> Result<Self> {
        let encoding = super::encoding::by_label(label).ok_or_else(|| {
            Error::invalid(format!("{label:?} is no known encoding, such as windows-1251 or gbk"))
        })?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// Whether to count bad rows and go on. By default the first is an error.
    pub fn skip_bad_rows(self, skip: bool) -> Self {
        Self { skip_bad_rows: skip, ..self }
    }

    /// Stops after this many reports of each table.
    pub fn limit(self, reports: u64) -> Self {
        Self { limit: Some(reports), ..self }
    }

    /// Hands the reports of `input` to `sink` in order, and sums up each table: one, or one for
    /// each file in an archive. A table with columns gives at least one batch, perhaps empty.
    ///
    /// `name` is for messages, and its stem is the id of a track that has none. An error from
    /// `sink` ends the reading and is returned.
    pub fn read(
        &self,
        name: &str,
        mut input: impl Read,
        mut sink: impl FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Summary>> {
        source::read(Job { options: self, name, sink: &mut sink }, Bytes::Stream(&mut input))
    }

    /// Like [`read`](Self::read), but reads Parquet and zip in place, not from a temporary copy.
    pub fn read_file(
        &self,
        name: &str,
        file: &File,
        mut sink: impl FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Summary>> {
        source::read(Job { options: self, name, sink: &mut sink }, Bytes::File(file))
    }

    pub(super) fn named(&self, role: Role) -> Option<&str> {
        self.columns.iter().find(|(other, _)| *other == role).map(|(_, column)| column.as_str())
    }
}
