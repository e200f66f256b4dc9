//! Waiting reports of one object, unpacked.

use crate::Velocity;
use crate::geometry::Fix;
use crate::index::attributes::{Cell, Content, ENDS};

// The numbers of the columns. Those of the series follow.
/// Only a report that may turn out to be its object's newest has one here.
pub(super) const VELOCITY: usize = 0;
/// The speed that a report gives, roughly, for cleaning.
pub(super) const SPEED: usize = 1;
pub(super) const FIRST_SERIES: usize = 2;

/// A speed is rounded up to an `f32` without so many of its last bits.
const SPEED_SHIFT: u32 = 17;

#[derive(Default)]
pub(in crate::index) struct Section {
    pub fixes: Vec<Fix>,
    /// Each has a cell for each report, or none at all.
    pub(super) columns: Vec<Vec<Cell>>,
    pub arena: Vec<u8>,
}

pub(super) fn speed_cell(speed: f64) -> Cell {
    let bits = if speed > 0.0 { (speed as f32).to_bits().max(1) } else { 0 };
    Cell::decimal(bits.div_ceil(1 << SPEED_SHIFT).into(), 0)
}

pub(super) fn velocity_cell(velocity: Velocity, arena: &mut Vec<u8>) -> Cell {
    Cell::bytes(bytemuck::bytes_of(&[velocity.x, velocity.y]), arena)
}

impl Section {
    pub(super) fn clear(&mut self) {
        self.fixes.clear();
        self.columns.iter_mut().for_each(Vec::clear);
        self.arena.clear();
    }

    /// The cells of a series. There are none if all are missing.
    #[inline]
    pub fn series(&self, number: usize) -> &[Cell] {
        self.columns.get(FIRST_SERIES + number).map_or(&[], Vec::as_slice)
    }

    #[inline]
    fn content(&self, column: usize, place: usize) -> Content<'_> {
        let cell = self.columns.get(column).and_then(|cells| cells.get(place));
        cell.map_or(Content::Missing, |cell| cell.content(&self.arena))
    }

    #[inline]
    pub fn velocity(&self, place: usize) -> Option<Velocity> {
        match self.content(VELOCITY, place) {
            Content::Bytes(bytes) => {
                let [x, y] = bytemuck::try_pod_read_unaligned::<[f64; 2]>(bytes).ok()?;
                Some(Velocity::new(x, y))
            }
            _ => (self.speed(place) == Some(0.0)).then_some(Velocity::new(0.0, 0.0)),
        }
    }

    #[inline]
    pub fn speed(&self, place: usize) -> Option<f64> {
        let Content::Decimal { units, .. } = self.content(SPEED, place) else { return None };
        Some(f32::from_bits((units as u32) << SPEED_SHIFT).into())
    }

    #[inline]
    pub fn ends_track(&self, place: usize) -> bool {
        self.series(ENDS).get(place).is_some_and(|cell| !cell.is_missing())
    }

    pub(super) fn end_track_at(&mut self, place: usize) {
        let len = self.fixes.len();
        let ends = self.column(FIRST_SERIES + ENDS);
        ends.resize(len, Cell::MISSING);
        ends[place] = Cell::decimal(1, 0);
    }

    pub(super) fn column(&mut self, number: usize) -> &mut Vec<Cell> {
        if self.columns.len() <= number {
            self.columns.resize_with(number + 1, Vec::new);
        }
        &mut self.columns[number]
    }

    /// Leaves only the reports at `places`, which ascend.
    pub(super) fn retain(&mut self, places: &[usize]) {
        fn retain<T: Copy>(items: &mut Vec<T>, places: &[usize]) {
            places.iter().enumerate().for_each(|(to, &from)| items[to] = items[from]);
            items.truncate(places.len());
        }
        retain(&mut self.fixes, places);
        for cells in self.columns.iter_mut().filter(|cells| !cells.is_empty()) {
            retain(cells, places);
        }
    }

    /// Becomes the reports that `other` has at `places`.
    pub(super) fn copy_from(&mut self, other: &Self, places: &[usize]) {
        self.clear();
        self.fixes.extend(places.iter().map(|&place| other.fixes[place]));
        self.columns.resize_with(self.columns.len().max(other.columns.len()), Vec::new);
        for (own, cells) in self.columns.iter_mut().zip(&other.columns) {
            let mut original = Cell::MISSING;
            let mut copy = Cell::MISSING;
            for &cell in places.iter().filter_map(|&place| cells.get(place)) {
                if cell != original {
                    original = cell;
                    copy = cell.copied(&other.arena, &mut self.arena);
                }
                own.push(copy);
            }
        }
    }
}
