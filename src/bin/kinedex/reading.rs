//! The flags that say how to read reports.

use clap::{Args, ValueEnum};
use kinedex::{DateOrder, DecimalMark, Reader, Role, Settings, SpeedUnit, TimeUnit};

use crate::failure::{Failure, Outcome};
use crate::parse::{self, Limit};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Order {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Unit {
    S,
    Ms,
    Us,
    Ns,
    Excel,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Mark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading reports (C is a column's name, or its number from 1)")]
pub struct Reading {
    /// The column of ids
    #[arg(long, value_name = "C")]
    id: Option<String>,
    /// The id of all rows, where the table is one object
    #[arg(long, value_name = "NAME", conflicts_with = "id", allow_negative_numbers = true)]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    object: Option<String>,
    /// The column of times
    #[arg(long, value_name = "C")]
    time: Option<String>,
    /// The column of dates, where --time is the time of day
    #[arg(long, value_name = "C")]
    date: Option<String>,
    /// The column of longitudes
    #[arg(long, value_name = "C", conflicts_with_all = ["x", "y"])]
    lon: Option<String>,
    /// The column of latitudes
    #[arg(long, value_name = "C", conflicts_with_all = ["x", "y"])]
    lat: Option<String>,
    /// The column of x, which makes the data planar
    #[arg(long, value_name = "C")]
    x: Option<String>,
    /// The column of y
    #[arg(long, value_name = "C")]
    y: Option<String>,
    /// The column of the change in x or longitude a second
    #[arg(long, value_name = "C", conflicts_with_all = ["speed", "course"])]
    vx: Option<String>,
    /// The column of the change in y or latitude a second
    #[arg(long, value_name = "C", conflicts_with_all = ["speed", "course"])]
    vy: Option<String>,
    /// The column of speeds
    #[arg(long, value_name = "C")]
    speed: Option<String>,
    /// The column of courses, in degrees clockwise from north
    #[arg(long, value_name = "C")]
    course: Option<String>,
    /// knots, m/s, km/h or mph
    #[arg(long, value_name = "UNIT", value_parser = parse::speed_unit)]
    speed_unit: Option<SpeedUnit>,
    /// Whether the day or the month comes first
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    date_order: Option<Order>,
    /// The zone of times that name none, such as Europe/Oslo or +05:30 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<String>,
    /// The unit of times that are plain numbers
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    time_unit: Option<Unit>,
    /// A strptime pattern for the times, such as %Y%m%d%H%M%S
    #[arg(long, value_name = "PATTERN", conflicts_with = "time_unit")]
    time_format: Option<String>,
    /// The decimal mark, where numbers such as 1,234 leave it open
    #[arg(long, value_name = "MARK", ignore_case = true)]
    decimal_mark: Option<Mark>,
    /// The text's encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count bad rows and load the rest
    #[arg(long)]
    skip_bad_rows: bool,
    /// Drop reports that need a faster jump than this: 25 (m/s), 50knots, 90km/h
    #[arg(long, value_name = "SPEED", value_parser = parse::speed, allow_hyphen_values = true)]
    pub max_speed: Option<f64>,
    /// How far past the newest report queries usually ask; tunes speed only
    #[arg(long, value_name = "D", value_parser = parse::limit, allow_hyphen_values = true)]
    lookahead: Option<Limit>,
    /// Keep only what is needed from each object's newest report on
    #[arg(long)]
    latest_only: bool,
    /// The page size of a new index [default: 4096]
    #[arg(long, value_name = "BYTES", value_parser = parse::page_size)]
    pub page_size: Option<usize>,
}

impl Reading {
    pub fn reader(&self) -> Outcome<Reader> {
        let mut reader = Reader::new().skip_bad_rows(self.skip_bad_rows);
        for (role, column) in [
            (Role::Id, &self.id),
            (Role::Time, &self.time),
            (Role::Date, &self.date),
            (Role::Lon, &self.lon),
            (Role::Lat, &self.lat),
            (Role::X, &self.x),
            (Role::Y, &self.y),
            (Role::Vx, &self.vx),
            (Role::Vy, &self.vy),
            (Role::Speed, &self.speed),
            (Role::Course, &self.course),
        ] {
            if let Some(column) = column {
                reader = reader.column(role, column);
            }
        }
        if let Some(id) = &self.object {
            reader = reader.object(id);
        }
        if let Some(unit) = self.speed_unit {
            reader = reader.speed_unit(unit);
        }
        if let Some(mark) = self.decimal_mark {
            reader = reader.decimal_mark(match mark {
                Mark::Point => DecimalMark::Point,
                Mark::Comma => DecimalMark::Comma,
            });
        }
        if let Some(label) = &self.encoding {
            reader = reader.encoding(label).map_err(wrong("--encoding"))?;
        }
        self.with_times(reader)
    }

    fn with_times(&self, mut reader: Reader) -> Outcome<Reader> {
        if let Some(order) = self.date_order {
            reader = reader.date_order(match order {
                Order::Dmy => DateOrder::DayFirst,
                Order::Mdy => DateOrder::MonthFirst,
            });
        }
        if let Some(unit) = self.time_unit {
            reader = reader.time_unit(match unit {
                Unit::S => TimeUnit::Seconds,
                Unit::Ms => TimeUnit::Milliseconds,
                Unit::Us => TimeUnit::Microseconds,
                Unit::Ns => TimeUnit::Nanoseconds,
                Unit::Excel => TimeUnit::SpreadsheetDays,
            });
        }
        if let Some(pattern) = &self.time_format {
            reader = reader.time_format(pattern);
        }
        if let Some(zone) = &self.time_zone {
            reader = reader.time_zone(zone).map_err(wrong("--time-zone"))?;
        }
        Ok(reader)
    }

    pub fn apply(&self, settings: &mut Settings) {
        settings.latest_only |= self.latest_only;
        settings.lookahead = self.lookahead.map_or(settings.lookahead, |limit| limit.0);
    }
}

/// For `map_err`: the library refuses the value of `flag`.
fn wrong(flag: &str) -> impl FnOnce(kinedex::Error) -> Failure {
    move |error| Failure::Usage(format!("{flag}: {error}"))
}
