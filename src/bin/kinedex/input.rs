//! The flags that say how to read reports, and files of lines that commands read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::AsFd;
use std::path::Path;

use clap::{Args, ValueEnum};
use kinedex::{DateOrder, DecimalMark, Reader, Role, Settings, SpeedUnit, TimeUnit};

use crate::failure::{Failure, Outcome};
use crate::parse::{self, Limit};

/// The longest line of queries or of a trace.
const MAX_LINE_BYTES: u64 = 1 << 16;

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
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<Mark>,
    /// The text's encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count bad rows and load the rest
    #[arg(long)]
    skip_bad_rows: bool,
    /// Drop reports that need a faster jump than this: 25 (m/s), 50knots, 90km/h
    #[arg(long, value_name = "SPEED", value_parser = parse::speed)]
    pub max_speed: Option<f64>,
    /// How far past the newest report queries usually ask; tunes speed only
    #[arg(long, value_name = "D", value_parser = parse::limit)]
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
            reader = column.iter().fold(reader, |reader, column| reader.column(role, column));
        }
        let order = self.date_order.map(|order| match order {
            Order::Dmy => DateOrder::DayFirst,
            Order::Mdy => DateOrder::MonthFirst,
        });
        let unit = self.time_unit.map(|unit| match unit {
            Unit::S => TimeUnit::Seconds,
            Unit::Ms => TimeUnit::Milliseconds,
            Unit::Us => TimeUnit::Microseconds,
            Unit::Ns => TimeUnit::Nanoseconds,
            Unit::Excel => TimeUnit::SpreadsheetDays,
        });
        let mark = self.decimal_mark.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        reader = self.object.iter().fold(reader, Reader::object);
        reader = self.time_format.iter().fold(reader, Reader::time_format);
        reader = self.speed_unit.into_iter().fold(reader, Reader::speed_unit);
        reader = order.into_iter().fold(reader, Reader::date_order);
        reader = unit.into_iter().fold(reader, Reader::time_unit);
        reader = mark.into_iter().fold(reader, Reader::decimal_mark);
        let wrong = |flag| move |error| Failure::Usage(format!("{flag}: {error}"));
        reader = self
            .time_zone
            .as_deref()
            .into_iter()
            .try_fold(reader, Reader::time_zone)
            .map_err(wrong("--time-zone"))?;
        self.encoding
            .as_deref()
            .into_iter()
            .try_fold(reader, Reader::encoding)
            .map_err(wrong("--encoding"))
    }

    pub fn apply(&self, settings: &mut Settings) {
        settings.latest_only |= self.latest_only;
        settings.lookahead = self.lookahead.map_or(settings.lookahead, |limit| limit.0);
    }
}

/// A file that was opened to be read, and its name for messages.
pub struct Input {
    pub name: String,
    pub file: File,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Outcome<Self> {
        let (name, file) = if is_dash(path) {
            ("stdin".to_owned(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        } else {
            (path.display().to_string(), File::open(path))
        };
        Ok(Self { name, file: file.map_err(Failure::file("open", path))? })
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The lines of a file that are neither empty nor comments.
pub struct Lines<'a> {
    input: &'a Input,
    reader: BufReader<&'a File>,
    buffer: Vec<u8>,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self {
            input,
            reader: BufReader::with_capacity(1 << 16, &input.file),
            buffer: Vec::new(),
            number: 0,
        }
    }

    /// The next line, with its number from 1.
    pub fn next(&mut self) -> Outcome<Option<(u64, &str)>> {
        let unreadable = Failure::file("read", Path::new(&self.input.name));
        loop {
            self.buffer.clear();
            self.number += 1;
            let mut limited = self.reader.by_ref().take(MAX_LINE_BYTES + 1);
            match limited.read_until(b'\n', &mut self.buffer).map_err(&unreadable)? as u64 {
                0 => return Ok(None),
                1..=MAX_LINE_BYTES => {}
                _ => {
                    return Err(
                        self.fault(format!("it is over the limit of {MAX_LINE_BYTES} bytes"))
                    );
                }
            }
            if self.buffer.starts_with("\u{feff}".as_bytes()) {
                self.buffer.drain(..'\u{feff}'.len_utf8());
            }
            if !matches!(self.buffer.trim_ascii(), [] | [b'#', ..]) {
                let line = str::from_utf8(self.buffer.trim_ascii());
                let line = line.map_err(|_| self.fault("it is not UTF-8".to_owned()))?;
                return Ok(Some((self.number, line)));
            }
        }
    }

    fn fault(&self, message: String) -> Failure {
        Failure::Other(message).at(place(self.input, self.number))
    }
}

pub fn place(input: &Input, line: u64) -> String {
    format!("{}, line {line}", input.name)
}
