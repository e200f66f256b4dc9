//! The past: every leg between two reports of an object.
//!
//! Tracks are cut into short *pieces*, each stored once, and pieces that are close in space and time
//! share a leaf under a box in (x, y, t). A run's table leads from an object and a time to its piece.

mod build;
mod leaf;
mod packer;

use bytemuck::{Pod, Zeroable};

pub(super) use build::{NewLegs, settle};

use self::leaf::HistoryLeaf;
use super::coverage::Coverage;
use super::names::Key;
use super::run::columns::Cell;
use super::run::{BestFirst, Run, TableCursor, digest};
use crate::Result;
use crate::geometry::{Bounds, Coordinates, Fix, Span};
use crate::storage::{Audit, PageId, Pages};

/// The axis after the two of position.
const TIME: usize = 2;

/// A row of the table: the object, the piece's last time, its entry, its leaf and its slot there.
const COLUMNS: usize = 5;

pub(super) type HistoryRun = Run<3, Age>;

/// What decides which runs are merged.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Age {
    /// Legs too long for the runs of one tier are kept in those of the next.
    tier: u64,
    /// The mean and the standard deviation of the times at which its legs end.
    mean: f64,
    deviation: f64,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Leg {
    pub key: Key,
    pub start: Fix,
    pub end: Fix,
}

#[inline]
pub(super) fn overlaps_in_time(cell: &Bounds<3>, span: Span) -> bool {
    (cell.low[TIME] <= span.to as f64) & (span.from as f64 <= cell.high[TIME])
}

/// Consecutive reports of one object, two or more, and where they are stored.
#[derive(Clone)]
pub(super) struct StoredPiece {
    pub key: Key,
    pub fixes: Vec<Fix>,
    pub run: usize,
    pub entry: u64,
}

impl StoredPiece {
    pub fn end_time(&self) -> i64 {
        self.fixes[self.fixes.len() - 1].time
    }

    pub fn legs(&self) -> impl Iterator<Item = Leg> {
        self.fixes.array_windows().map(|&[start, end]| Leg { key: self.key, start, end })
    }
}

/// Looks pieces up in all runs. Keys asked for in ascending order read each page of the tables once.
pub(super) struct PieceFinder(Vec<TableCursor<COLUMNS>>);

impl PieceFinder {
    pub fn new(runs: &[HistoryRun]) -> Self {
        Self(runs.iter().map(|run| run.table.cursor()).collect())
    }

    /// The first live piece of `key` that ends at or after `time`.
    pub fn find(
        &mut self,
        pages: &impl Pages,
        runs: &[HistoryRun],
        key: Key,
        time: i64,
    ) -> Result<Option<StoredPiece>> {
        let starts_by = |run: usize, time: i64| runs[run].coverage.low.time <= time;
        // A piece that holds `time` settles it, and only runs that cover `time` can have one.
        let holding = self.first_among(pages, runs, key, time, |run| starts_by(run, time))?;
        match holding {
            Some(piece) if piece.fixes[0].time < time => Ok(Some(piece)),
            _ => {
                let latest = holding.map_or(i64::MAX, |piece| piece.fixes[0].time);
                self.first_among(pages, runs, key, time, |run| starts_by(run, latest))
            }
        }
    }

    fn first_among(
        &mut self,
        pages: &impl Pages,
        runs: &[HistoryRun],
        key: Key,
        time: i64,
        eligible: impl Fn(usize) -> bool,
    ) -> Result<Option<StoredPiece>> {
        let mut first: Option<(usize, [Cell; COLUMNS])> = None;
        for (run, cursor) in self.0.iter_mut().enumerate() {
            let before = first.map_or(i64::MAX, |(_, row)| row[1]);
            let Coverage { low, high } = runs[run].coverage;
            let mut from = time;
            while eligible(run) && from <= high.time && low.time < before {
                let Some(row @ [_, end, entry, ..]) =
                    cursor.find(pages, key.0, from)?.filter(|row| row[1] < before)
                else {
                    break;
                };
                if !runs[run].cancelled.contains(pages, entry as u64)? {
                    first = Some((run, row));
                    break;
                }
                from = end + 1;
            }
        }
        let Some((run, [_, end, entry, id, slot])) = first else { return Ok(None) };
        let page = pages.read(PageId(id as u32))?;
        let leaf = HistoryLeaf::parse(&page)?;
        let piece =
            ((slot as usize) < leaf.len).then(|| leaf.piece(run, slot as usize)).transpose()?;
        let agrees = |piece: &StoredPiece| {
            (piece.key, piece.entry, piece.end_time()) == (key, entry as u64, end)
        };
        piece
            .filter(agrees)
            .map(Some)
            .ok_or_else(|| PageId(id as u32).damaged("disagrees with its run's table"))
    }
}

/// The live pieces in one leaf of `runs[run]`.
pub(super) fn live_pieces(
    pages: &impl Pages,
    (number, run): (usize, &HistoryRun),
    id: PageId,
) -> Result<Vec<StoredPiece>> {
    let page = pages.read(id)?;
    let (leaf, mut cancelled) = (HistoryLeaf::parse(&page)?, run.cancelled.probe());
    let mut pieces = Vec::with_capacity(leaf.len);
    for slot in 0..leaf.len {
        if !cancelled.contains(pages, leaf.entry(slot))? {
            pieces.push(leaf.piece(number, slot)?);
        }
    }
    Ok(pieces)
}

pub(super) fn for_each_piece(
    pages: &impl Pages,
    run: &HistoryRun,
    mut visit: impl FnMut(StoredPiece) -> Result<()>,
) -> Result<()> {
    for id in run.tree.leaves(pages, |_| true)? {
        live_pieces(pages, (0, run), id)?.into_iter().try_for_each(&mut visit)?;
    }
    Ok(())
}

/// Exactly what the live pieces cover, read from the leaves along the six sides.
pub(super) fn measure_coverage(
    pages: &impl Pages,
    run: &HistoryRun,
    coordinates: Coordinates,
) -> Result<Coverage> {
    let mut coverage = Coverage::EMPTY;
    for (axis, upper) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        let score = |cell: &Bounds<3>| match upper {
            true => -cell.high[axis],
            // A box that runs on over the antimeridian holds the most western longitudes.
            false if axis == 0 && coordinates == Coordinates::LonLat && cell.high[0] >= 180.0 => {
                -180.0
            }
            false => cell.low[axis],
        };
        let mut search = BestFirst::new(pages, [run.tree].into_iter());
        let reached = |Coverage { low, high }| {
            let corner = if upper { high } else { low };
            [corner.x, corner.y, corner.time as f64][axis] * if upper { -1.0 } else { 1.0 }
        };
        while let Some((_, id)) =
            search.next_leaf(pages, reached(coverage), |_, cell| Some(score(cell)))?
        {
            coverage = live_pieces(pages, (0, run), id)?
                .into_iter()
                .flat_map(|piece| piece.fixes)
                .fold(coverage, Coverage::with);
        }
    }
    Ok(coverage)
}

pub(super) fn check_run(
    pages: &impl Pages,
    audit: &mut Audit,
    run: &HistoryRun,
    coordinates: Coordinates,
) {
    let read_leaf = |id: PageId, digests: &mut Vec<u64>| {
        let page = pages.read(id)?;
        let (leaf, mut contents) = (HistoryLeaf::parse(&page)?, Bounds::EMPTY);
        for slot in 0..leaf.len {
            let StoredPiece { key, fixes, entry, .. } = leaf.piece(0, slot)?;
            let bounds = packer::Outline::of(fixes.iter().copied(), coordinates).bounds();
            if !leaf.has_box(slot, &bounds) {
                return Err(id.damaged("has a piece outside its own box"));
            }
            contents = contents.union(bounds);
            digests.push(digest(&[
                key.0,
                fixes[fixes.len() - 1].time,
                entry as Cell,
                id.0.into(),
                slot as Cell,
            ]));
        }
        Ok(contents)
    };
    run.check(pages, audit, "index: history", read_leaf, |row: [Cell; COLUMNS]| digest(&row));
}
