//! Points that come in segments. Between two segments of an object lies a gap that the file states.

use crate::input::table::{Feeder, FixedColumn, Job};
use crate::input::{Role, Summary};
use crate::{Result, Time};

const COLUMNS: [FixedColumn; 8] = [
    FixedColumn::with_role(Role::Id, "name", ""),
    FixedColumn::with_role(Role::Time, "time", ""),
    FixedColumn::with_role(Role::Lon, "lon", ""),
    FixedColumn::with_role(Role::Lat, "lat", ""),
    FixedColumn::with_role(Role::Altitude, "altitude", "m"),
    FixedColumn::with_role(Role::EndsTrack, "(ends track)", ""),
    FixedColumn::with_role(Role::Speed, "speed", "m/s"),
    FixedColumn::with_role(Role::Course, "course", ""),
];
const ID: usize = 0;
pub(super) const TIME: usize = 1;
pub(super) const LON: usize = 2;
pub(super) const LAT: usize = 3;
pub(super) const ALTITUDE: usize = 4;
const ENDS_TRACK: usize = 5;
pub(super) const SPEED: usize = 6;
pub(super) const COURSE: usize = 7;

#[derive(Clone, Default)]
pub(super) struct Point {
    pub line: u64,
    cells: Vec<String>,
}

impl Point {
    pub fn new(line: u64) -> Self {
        Self { line, cells: vec![String::new(); COLUMNS.len()] }
    }

    pub fn set(&mut self, column: usize, text: &str) {
        self.cells.resize(self.cells.len().max(column + 1), String::new());
        text.trim().clone_into(&mut self.cells[column]);
    }

    fn time(&self) -> Option<Time> {
        self.cells[TIME].parse().ok()
    }
}

pub(super) struct Segments<'a> {
    pub feeder: Feeder<'a>,
    stem: String,
    is_one_object: bool,
    /// The last point so far of the present segment.
    last: Option<Point>,
    /// The latest point of the same object's other segments. It ends a track if anything comes after it.
    latest: Option<Point>,
    unnamed: u64,
}

impl<'a> Segments<'a> {
    pub fn new(job: Job<'a>, format: &str) -> Self {
        let stem = job.stem();
        let is_one_object = job.options.object.is_some();
        Self {
            feeder: Feeder::new(job, format, &COLUMNS, false),
            stem,
            is_one_object,
            last: None,
            latest: None,
            unnamed: 0,
        }
    }

    pub fn push(&mut self, name: &str, mut point: Point) -> Result<()> {
        point.set(ID, if name.trim().is_empty() { &self.stem } else { name });
        if self.last.is_none()
            && let Some(latest) = self.latest.take()
        {
            let is_same = self.is_one_object || latest.cells[ID] == point.cells[ID];
            match (latest.time(), point.time()) {
                (Some(end), Some(start)) if is_same && start < end => self.latest = Some(latest),
                (end, start) => self.give(latest, is_same && (end.is_none() || end != start))?,
            }
        }
        match self.last.replace(point) {
            Some(before) => self.give(before, false),
            None => Ok(()),
        }
    }

    pub fn end_segment(&mut self) -> Result<()> {
        match (self.latest.take(), self.last.take()) {
            (Some(one), Some(other)) => {
                let (earlier, later) =
                    if one.time() < other.time() { (one, other) } else { (other, one) };
                self.latest = Some(later);
                self.give(earlier, true)
            }
            (one, other) => {
                self.latest = one.or(other);
                Ok(())
            }
        }
    }

    /// A column that has no role, whatever its name.
    pub fn further_column(&mut self, name: &str) -> Option<usize> {
        let is_taken = COLUMNS.iter().any(|known| known.name == name);
        self.feeder.column(&if is_taken { format!("other_{name}") } else { name.to_owned() })
    }

    pub fn count_track(&mut self, name: &str) {
        self.unnamed += u64::from(name.trim().is_empty());
    }

    /// `ignored` is a note on what was in no track.
    pub fn finish(mut self, ignored: Option<String>) -> Result<Summary> {
        self.end_segment()?;
        if let Some(last) = self.latest.take() {
            self.give(last, false)?;
        }
        let shared = (self.unnamed > 1 && !self.is_one_object).then(|| {
            format!("{} tracks have no name, so they share the id {:?}", self.unnamed, self.stem)
        });
        let table = self.feeder.table()?;
        ignored.into_iter().chain(shared).for_each(|note| table.note(note));
        self.feeder.finish()
    }

    fn give(&mut self, mut point: Point, ends_track: bool) -> Result<()> {
        point.set(ENDS_TRACK, if ends_track { "1" } else { "" });
        self.feeder.push(point.line, &point.cells)
    }
}
