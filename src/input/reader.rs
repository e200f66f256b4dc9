//! The reader of report files, and what it can be told.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;

use super::stems::Stems;
use super::values::calendar;
use super::{AltitudeUnit, DateOrder, DecimalMark, Role, SpeedUnit, TimeUnit};
use crate::geometry::FOOT;
use crate::{Error, Result};

/// Reads reports from delimited text, JSON, GeoJSON, Moving Features JSON, GPX, KML, NMEA, BaseStation and
/// Parquet, bare or inside gzip, zstd or zip. It recognises the format by the contents and the columns by their
/// usual names, works on all cores, and needs little memory however large the input is.
///
/// What it cannot read is [`Error::Input`], whose message names the setting that settles it,
/// such as [`date_order`](Self::date_order) or a column's [`Role`]. The Parquet decoder panics on some
/// damaged files, which becomes that error too unless panics abort.
///
/// ```
/// let text = "MMSI;Time;Lat;Lon\n219000001;15.10.2027 08:00;55,68;12,6\n";
/// let mut reports = Vec::new();
/// kinedex::input::Reader::new().read("ferry.csv", text.as_bytes(), |batch| {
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
    pub(super) header_line: Option<usize>,
    pub(super) keeping: Keeping,
    /// The metres in a unit of altitude.
    pub(super) altitude_unit: Option<f64>,
    pub(super) stems: Option<Stems>,
    /// Whether the input is a feed, whose lines are handed on as they come.
    pub(super) is_live: bool,
    /// Whether batches list the rows that were skipped.
    pub(super) lists_skipped: bool,
}

/// What to take from each table beside the id, the time and the position.
#[derive(Clone, Debug, Default)]
pub(super) struct Keeping {
    pub all: bool,
    /// Columns that a table must have, and those that it may have.
    pub required: Vec<String>,
    pub optional: Vec<String>,
    /// Whether to take the altitude that a format defines.
    pub defined_altitude: bool,
    /// The column that an index has had its altitudes from, with the metres in its unit.
    pub usual_altitude: Option<(String, f64)>,
    /// Whether that column is named as a user may type it: loosely, or by its number.
    pub usual_altitude_is_typed: bool,
}

#[cfg(feature = "unstable-arrow")]
impl Reader {
    /// The same reader, which also takes what an archive keeps already, from the tables that have it.
    /// With `follows`, an earlier input has had the columns that it is told to keep, so this one may lack them.
    pub(crate) fn beside_archive(
        &self,
        columns: Vec<String>,
        altitude: Option<(String, f64)>,
        follows: bool,
    ) -> Self {
        let mut keeping = self.keeping.clone();
        keeping.optional.extend(columns);
        if follows {
            keeping.optional.extend(self.keeping.required.iter().cloned());
        }
        // An archive may have stored the setting of its build, where an index stores the column's name.
        keeping.defined_altitude |=
            altitude.as_ref().is_some_and(|(name, _)| name.eq_ignore_ascii_case("altitude"));
        keeping.usual_altitude = altitude;
        keeping.usual_altitude_is_typed = true;
        Self { keeping, ..self.clone() }
    }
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

    /// Also gives each report its values in the columns `names`, which an index then keeps. A table that lacks
    /// one is an error, unless the index keeps that column already.
    pub fn keep(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.keeping.required.extend(names.into_iter().map(Into::into));
        self
    }

    /// Likewise for all columns that have no [`Role`].
    pub fn keep_all(mut self) -> Self {
        self.keeping.all = true;
        self
    }

    /// The unit of the column that has the [`Role::Altitude`]. The default is what the format or the column's
    /// name says, and otherwise metres.
    pub fn altitude_unit(self, unit: AltitudeUnit) -> Self {
        let metres = match unit {
            AltitudeUnit::Metres => 1.0,
            AltitudeUnit::Feet => FOOT,
        };
        Self { altitude_unit: Some(metres), ..self }
    }

    /// The line of delimited text that is the header, from 1.
    pub fn header_line(self, line: usize) -> Self {
        Self { header_line: Some(line.max(1)), ..self }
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

    pub(super) fn named(&self, role: Role) -> Option<&str> {
        self.columns.iter().find(|(other, _)| *other == role).map(|(_, column)| column.as_str())
    }
}
