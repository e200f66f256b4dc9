//! Rows of results as a table, CSV, JSON or GeoJSON.

mod encoder;
pub mod geojson;
mod printer;
pub mod text;

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::{Args, ValueEnum};
use kinedex::{Basis, Coordinates, Error, Point, Position, Settings, Store, Time, Velocity};

pub use self::encoder::Encoder;
pub use self::printer::Printer;
use crate::failure::{Failure, Outcome};
use crate::input::is_dash;
use crate::query::path::Vertex;

/// Endings that promise a format which is read but never written.
const UNWRITTEN_ENDINGS: [&str; 5] = ["gz", "zst", "zip", "parquet", "gpx"];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
    Geojson,
}

#[derive(Args, Clone, Copy, Default)]
pub struct Formatting {
    /// How to print the rows [default: table on a terminal, else csv]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// In CSV, put no apostrophe before ids that a spreadsheet would run as formulas
    #[arg(long)]
    pub raw: bool,
}

impl Formatting {
    pub fn encoder(self, columns: &[Column], settings: &Settings) -> Encoder {
        let usual = if io::stdout().is_terminal() { Format::Table } else { Format::Csv };
        Encoder {
            // A count by itself is a bare number in any format.
            format: if columns == [Column::Count] {
                Format::Csv
            } else {
                self.format.unwrap_or(usual)
            },
            columns: columns.to_vec(),
            raw: self.raw,
            planar: settings.coordinates == Coordinates::Planar,
            plain_times: settings.plain_times,
        }
    }
}

/// Every column there is, in the order in which they are printed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Line,
    Id,
    A,
    B,
    Time,
    X,
    Y,
    Vx,
    Vy,
    Distance,
    Basis,
    Enter,
    Exit,
    Count,
    Error,
}

/// One row of any query.
#[derive(Clone, Copy, Default)]
pub struct Row<'a> {
    pub line: Option<u64>,
    pub id: Option<&'a str>,
    pub pair: Option<(&'a str, &'a str)>,
    pub time: Option<Time>,
    pub point: Option<Point>,
    pub velocity: Option<Velocity>,
    pub distance: Option<f64>,
    pub basis: Option<Basis>,
    pub stay: Option<(Time, Time)>,
    pub count: Option<usize>,
    pub error: Option<f64>,
    /// GeoJSON's geometry, for a row that covers an interval.
    pub path: &'a [Vertex],
    /// The same for a hull.
    pub corners: &'a [Position],
}

impl<'a> Row<'a> {
    pub fn at(id: &'a str, time: Time, point: Point) -> Self {
        Self { id: Some(id), time: Some(time), point: Some(point), ..Self::default() }
    }
}

impl<'a> From<&'a Position> for Row<'a> {
    fn from(position: &'a Position) -> Self {
        Self {
            basis: Some(position.basis),
            ..Self::at(&position.id, position.time, position.point)
        }
    }
}

/// The file at `path`, or standard output. A slip of the hand overwrites no index, nor the `source`.
pub fn destination(path: Option<&Path>, source: Option<&Path>) -> Outcome<Box<dyn Write + Send>> {
    let Some(path) = path.filter(|path| !is_dash(path)) else { return Ok(Box::new(io::stdout())) };
    let ending = path.extension().unwrap_or_default();
    if UNWRITTEN_ENDINGS.iter().any(|other| ending.eq_ignore_ascii_case(other)) {
        let refusal = format!("-o writes no .{} file; convert it afterwards", ending.display());
        return Err(Failure::Usage(refusal).at(path.display()));
    }
    if path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
        let is_index =
            !matches!(Store::options().read_only(true).open(path), Err(Error::ForeignFile));
        if is_index
            || source.is_some_and(|source| source.canonicalize().ok() == path.canonicalize().ok())
        {
            let refusal = Failure::usage("-o will not overwrite an index, or the file being read");
            return Err(refusal.at(path.display()));
        }
    }
    Ok(Box::new(File::create(path).map_err(Failure::file("create", path))?))
}
