//! What a column can hold, and the ways in which its values can be written.

use std::fmt;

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
    /// Latitude and then longitude, in one cell.
    LatLon,
    /// The altitude, which is taken only when its column is named.
    Altitude,
    /// `1` or `true` where a report ends a track.
    EndsTrack,
    /// `false` where the publisher has marked a report as an outlier.
    Visible,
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
            Self::LatLon => "lat_lon",
            Self::Altitude => "altitude",
            Self::EndsTrack => "ends track",
            Self::Visible => "visible",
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

/// The unit of a column of altitudes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AltitudeUnit {
    /// Metres.
    Metres,
    /// Feet of 0.3048 m.
    Feet,
}
