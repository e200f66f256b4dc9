//! Reports as they came, and their way into packs.

use super::Screening;
use super::pack::PackWriter;
use super::section::{FIRST_SERIES, SPEED, VELOCITY, speed_cell, velocity_cell};
use crate::Velocity;
use crate::geometry::Fix;
use crate::index::attributes::{Cell, Content};
use crate::index::motions::GivenVelocity;
use crate::index::names::Key;
use crate::index::packed::{Form, MAX_FIXES, Packing};
use crate::storage::VariableRecords;

#[derive(Default)]
pub(super) struct Buffer {
    pub number: u32,
    pub fixes: Vec<Fix>,
    /// Numbers in the roster.
    objects: Vec<u32>,
    /// It ends with the last report that gave one.
    velocities: Vec<GivenVelocity>,
    /// How many series each report has a cell for.
    pub width: usize,
    cells: Vec<Cell>,
    arena: Vec<u8>,
    /// For each object, where the cells of its latest report with values start.
    latest_cells: Vec<Option<u32>>,
}

/// The cells of the report that was added last, which are missing until they are set.
pub(in crate::index) struct Row<'a> {
    cells: &'a mut [Cell],
    /// Those of its object's report before, if there is one.
    before: &'a [Cell],
    arena: &'a mut Vec<u8>,
}

impl Row<'_> {
    /// `cell` has its bytes in `arena`. Text that has not changed is not copied again.
    #[inline]
    pub fn set(&mut self, series: usize, cell: Cell, arena: &[u8]) {
        self.cells[series] = match cell.content(arena) {
            Content::Bytes(bytes) => self.text(series, bytes),
            _ => cell,
        };
    }

    pub fn parse(&mut self, series: usize, text: &[u8]) {
        self.cells[series] = Cell::parse_plain(text).unwrap_or_else(|| self.text(series, text));
    }

    #[inline]
    fn text(&mut self, series: usize, bytes: &[u8]) -> Cell {
        match self.before.get(series) {
            Some(&same) if same.content(self.arena) == Content::Bytes(bytes) => same,
            _ => Cell::bytes(bytes, self.arena),
        }
    }
}

impl Buffer {
    /// Adds a report whose cells are all missing.
    #[inline]
    pub fn push(&mut self, object: u32, fix: Fix, velocity: Option<Velocity>) {
        if velocity.is_some() {
            self.velocities.resize(self.fixes.len(), GivenVelocity::new(None));
            self.velocities.push(GivenVelocity::new(velocity));
        }
        self.objects.push(object);
        self.fixes.push(fix);
        if self.width > 0 {
            self.cells.resize(self.cells.len() + self.width, Cell::MISSING);
        }
    }

    #[inline]
    pub fn last_row(&mut self) -> Row<'_> {
        let object = self.objects[self.objects.len() - 1] as usize;
        if self.latest_cells.len() <= object {
            self.latest_cells.resize(object + 1, None);
        }
        let start = self.cells.len() - self.width;
        let (earlier, cells) = self.cells.split_at_mut(start);
        let before = self.latest_cells[object].replace(start as u32);
        let before = before.map_or(&[][..], |it| &earlier[it as usize..][..self.width]);
        Row { cells, before, arena: &mut self.arena }
    }

    #[inline]
    pub fn attribute_bytes(&self) -> usize {
        size_of_val(&*self.cells) + self.arena.len()
    }

    /// Makes it the next buffer.
    pub fn clear(&mut self) {
        self.number += 1;
        self.fixes.clear();
        self.objects.clear();
        self.velocities.clear();
        self.cells.clear();
        self.arena.clear();
        self.latest_cells.clear();
    }

    /// The places of the reports, object by object, and where each object's start.
    pub fn partition(&self, objects: usize) -> (Vec<u32>, Vec<u32>) {
        let mut starts = vec![0; objects + 1];
        self.objects.iter().for_each(|&object| starts[object as usize] += 1);
        (1..=objects).for_each(|object| starts[object] += starts[object - 1]);
        let mut places = vec![0; self.objects.len()];
        for (place, &object) in self.objects.iter().enumerate().rev() {
            starts[object as usize] -= 1;
            places[starts[object as usize] as usize] = place as u32;
        }
        (places, starts)
    }

    #[inline]
    fn velocity(&self, place: u32) -> Option<Velocity> {
        self.velocities.get(place as usize)?.get()
    }
}

/// Packs some of a buffer's objects, on one thread.
pub(super) struct Packer<'a> {
    buffer: &'a Buffer,
    screening: Option<Screening>,
    writer: PackWriter,
    /// The present object's reports in order of time, and where the buffer has them.
    track: Vec<Fix>,
    places: Vec<u32>,
    /// The cells of one pack, report by report.
    cells: Vec<Cell>,
    speeds: Vec<Cell>,
    velocities: Vec<u8>,
    pub packs: VariableRecords,
    pub replaced: u64,
}

impl<'a> Packer<'a> {
    pub fn new(buffer: &'a Buffer, usual: Form, screening: Option<Screening>) -> Self {
        Self {
            buffer,
            screening,
            writer: PackWriter::new(buffer.number, Packing::new(usual)),
            track: Vec::new(),
            places: Vec::new(),
            cells: Vec::new(),
            speeds: Vec::new(),
            velocities: Vec::new(),
            packs: VariableRecords::default(),
            replaced: 0,
        }
    }

    /// Packs the reports at `places`, without those that later ones replace.
    pub fn pack(&mut self, key: Key, places: &[u32]) {
        self.gather(places);
        self.replaced += (places.len() - self.places.len()) as u64;
        for start in (0..self.track.len()).step_by(MAX_FIXES) {
            let end = self.track.len().min(start + MAX_FIXES);
            if !self.buffer.velocities.is_empty() {
                self.push_velocities(start, end);
            }
            if self.buffer.width > 0 {
                self.push_series(start, end);
            }
            let fixes = &self.track[start..end];
            self.packs.push([key.0, fixes[0].time], |out| self.writer.write(key, fixes, out));
        }
    }

    fn gather(&mut self, places: &[u32]) {
        let fix = |place: &u32| self.buffer.fixes[*place as usize];
        places.clone_into(&mut self.places);
        self.track.clear();
        self.track.extend(places.iter().map(fix));
        if !self.track.is_sorted_by(|one, next| one.time < next.time) {
            self.places.sort_by_key(|place| fix(place).time);
            let most = Screening::most_at_one_time(self.screening);
            keep_the_last_of_each_time(&mut self.places, most, |place| fix(place).time);
            self.track.clear();
            self.track.extend(self.places.iter().map(fix));
        }
    }

    /// Only an object's newest report needs its velocity. If some may be dropped, that need not be the last.
    fn push_velocities(&mut self, start: usize, end: usize) {
        let Self { buffer, screening, track, places, cells, speeds, velocities, .. } = self;
        if screening.is_none() && end < track.len() {
            return;
        }
        cells.clear();
        cells.resize(end - start, Cell::MISSING);
        speeds.clone_from(cells);
        velocities.clear();
        let first = if screening.is_some() { start } else { end - 1 };
        for at in first..end {
            let Some(velocity) = buffer.velocity(places[at]) else { continue };
            let mut is_needed = true;
            if let Some(screening) = screening {
                let (speed, next_is_safe) = screening.weigh(track[at], velocity, track.get(at + 1));
                speeds[at - start] = speed_cell(speed);
                // The speed alone tells of a report at rest.
                is_needed = !next_is_safe && velocity != Velocity::new(0.0, 0.0);
            }
            if is_needed {
                cells[at - start] = velocity_cell(velocity, velocities);
            }
        }
        self.writer.push_column(VELOCITY, cells.iter().copied(), velocities);
        if screening.is_some() {
            self.writer.push_column(SPEED, speeds.iter().copied(), &[]);
        }
    }

    fn push_series(&mut self, start: usize, end: usize) {
        let Buffer { width, cells, arena, .. } = self.buffer;
        self.cells.clear();
        for &place in &self.places[start..end] {
            self.cells.extend_from_slice(&cells[place as usize * width..][..*width]);
        }
        for series in 0..*width {
            let column = self.cells.chunks_exact(*width).map(|row| row[series]);
            self.writer.push_column(FIRST_SERIES + series, column, arena);
        }
    }
}

/// Of `reports` in order of time, leaves the last `most` of each time.
pub(super) fn keep_the_last_of_each_time<T: Copy>(
    reports: &mut Vec<T>,
    most: usize,
    time: impl Fn(&T) -> i64,
) {
    let mut kept = 0;
    for at in 0..reports.len() {
        if reports.get(at + most).is_none_or(|later| time(later) != time(&reports[at])) {
            reports[kept] = reports[at];
            kept += 1;
        }
    }
    reports.truncate(kept);
}
