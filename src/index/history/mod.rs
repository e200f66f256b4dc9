//! The past: every leg between two reports of an object.
//!
//! Tracks are [`cut`] into short *pieces*, each stored once, and pieces that are close in space and time
//! share a [`leaf`] under a box in (x, y, t). A run's table leads from an object and a time to its piece.

mod build;
mod cut;
mod finder;
mod leaf;
mod merge;
mod new_legs;
mod packer;
mod slab;
#[cfg(test)]
mod tests;

use bytemuck::{Pod, Zeroable};

pub(super) use finder::PieceFinder;
pub(super) use merge::settle;
pub(super) use new_legs::NewLegs;

use self::leaf::HistoryLeaf;
use super::coverage::Coverage;
use super::names::Key;
use super::packed::{Form, Packing};
use super::run::columns::Cell;
use super::run::{Measurable, Run, digest};
use crate::geometry::{Bounds, Coordinates, Fix, Span, crosses_antimeridian};
use crate::storage::{Audit, PageId, Pages, ParcelSorter, StoreWriter};
use crate::{Error, Result};

/// The axis after the two of position.
const TIME: usize = 2;

/// A row of the table: the object, the piece's last time, and its leaf.
const COLUMNS: usize = 3;
/// In version 1 the piece's entry comes before its leaf, and its slot after.
const FIRST_COLUMNS: usize = 5;
/// In version 1 the notes end before `layout`.
pub(super) const FIRST_NOTES_BYTES: usize = std::mem::offset_of!(Notes, layout);

pub(super) type HistoryRun = Run<3, Notes>;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Notes {
    /// Legs too long for the runs of one tier are kept in those of the next.
    tier: u64,
    /// Most of its legs end within `deviation` of `middle`.
    middle: f64,
    deviation: f64,
    /// Of its table and leaves: 0 for that of version 1, else [`leaf::PACKED`].
    layout: u64,
    /// Cancelled entries whose leaves are gone. If there are any, no live piece ends before `floor`.
    trimmed: u64,
    floor: i64,
}

impl Notes {
    fn floor(&self) -> i64 {
        if self.trimmed > 0 { self.floor } else { i64::MIN }
    }
}

impl HistoryRun {
    /// Built again it would be smaller, or in a newer layout.
    pub fn is_stale(&self) -> bool {
        self.cancelled.count > 0 || self.notes.layout == 0
    }

    /// Frees the leaves that end before `time`, whose pieces must all be cancelled. Says whether there were any.
    pub fn trim_before(&mut self, writer: &mut StoreWriter, time: i64) -> Result<bool> {
        let (mut trimmed, mut budget) = (0, writer.budget());
        let starts_before = |cell: &Bounds<3>| cell.low[TIME] < time as f64;
        // A run with nothing left goes whole.
        let is_left = self.weight > 0;
        let mut goes = |writer: &StoreWriter, leaf, cell: &Bounds<3>| {
            budget.spend(leaf)?;
            let goes = is_left && cell.high[TIME] < time as f64;
            trimmed += if goes { HistoryLeaf::parse(&writer.read(leaf)?)?.len as u64 } else { 0 };
            Ok(goes)
        };
        let rest = self.tree.without_leaves(writer, &starts_before, &mut goes)?;
        self.tree = rest.ok_or_else(|| Error::damaged("a run has fewer legs than it counts"))?;
        self.notes.floor = self.notes.floor().max(time);
        self.notes.trimmed = self.notes.trimmed.saturating_add(trimmed);
        Ok(trimmed > 0)
    }
}

impl Measurable<3> for HistoryRun {
    fn reported(&self, cell: &Bounds<3>, _: Coordinates) -> Bounds<3> {
        *cell
    }

    fn live_coverage(&self, pages: &impl Pages, leaf: PageId) -> Result<Coverage> {
        let fixes = live_pieces(pages, (0, self), leaf)?.into_iter().flat_map(|piece| piece.fixes);
        Ok(fixes.fold(Coverage::EMPTY, Coverage::with))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub key: Key,
    pub start: Fix,
    pub end: Fix,
}

#[inline]
pub(super) fn overlaps_in_time(cell: &Bounds<3>, span: Span) -> bool {
    (cell.low[TIME] <= span.to as f64) & (span.from as f64 <= cell.high[TIME])
}

/// The box of a piece with so many legs. A leg over the antimeridian is a piece of its own.
#[inline]
fn piece_bounds(coverage: &Coverage, legs: usize, coordinates: Coordinates) -> Bounds<3> {
    let mut bounds = coverage.bounds();
    if legs == 1 && crosses_antimeridian(coverage.low, coverage.high, coordinates) {
        (bounds.low[0], bounds.high[0]) = (coverage.high.x, coverage.low.x + 360.0);
    }
    bounds
}

/// Fails unless `fixes`, as read from a leaf, can be the reports of a piece.
#[inline]
pub(super) fn verify(fixes: &[Fix]) -> Result<()> {
    let in_order = fixes.len() >= 2 && fixes.is_sorted_by(|a, b| a.time < b.time);
    if in_order && fixes.iter().all(Fix::is_admissible) {
        Ok(())
    } else {
        Err(Error::damaged("a leaf of history has reports out of order or out of range"))
    }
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

/// Shows `visit` the slot of each live piece in one leaf of `run`.
fn for_each_live(
    pages: &impl Pages,
    run: &HistoryRun,
    id: PageId,
    mut visit: impl FnMut(&HistoryLeaf<'_>, usize) -> Result<()>,
) -> Result<()> {
    let page = pages.read(id)?;
    let (leaf, mut cancelled) = (HistoryLeaf::parse(&page)?, run.cancelled.probe());
    for slot in 0..leaf.len {
        if !cancelled.contains(pages, leaf.entry(slot))? {
            visit(&leaf, slot)?;
        }
    }
    Ok(())
}

/// The live pieces in one leaf of the run with this number.
pub(super) fn live_pieces(
    pages: &impl Pages,
    (number, run): (usize, &HistoryRun),
    id: PageId,
) -> Result<Vec<StoredPiece>> {
    let mut pieces = Vec::new();
    for_each_live(pages, run, id, |leaf, slot| {
        leaf.piece(number, slot).map(|piece| pieces.push(piece))
    })?;
    Ok(pieces)
}

pub(super) fn for_each_piece(
    pages: &impl Pages,
    run: &HistoryRun,
    mut visit: impl FnMut(StoredPiece) -> Result<()>,
) -> Result<()> {
    for id in run.tree.leaves(pages, |_| true)? {
        for_each_live(pages, run, id, |leaf, slot| visit(leaf.piece(0, slot)?))?;
    }
    Ok(())
}

/// Gives `sorter` each live piece, packed, under its key and its first time.
pub(super) fn sort_by_object(
    pages: &impl Pages,
    run: &HistoryRun,
    sorter: &mut ParcelSorter,
) -> Result<()> {
    let mut packing = Packing::new(Form::default());
    for id in run.tree.leaves(pages, |_| true)? {
        for_each_live(pages, run, id, |leaf, slot| match leaf.packed(slot)? {
            Some(packed) => {
                sorter.push([packed.head.key.0, packed.head.time()], |out| packed.write(out))
            }
            None => {
                let StoredPiece { key, fixes, .. } = leaf.piece(0, slot)?;
                sorter.push([key.0, fixes[0].time], |out| packing.write(key, &fixes, out))
            }
        })?;
    }
    Ok(())
}

pub(super) fn check_run(
    pages: &impl Pages,
    audit: &mut Audit,
    run: &HistoryRun,
    coordinates: Coordinates,
) {
    let digest_row = |row: &[Cell]| if row[1] < run.notes.floor() { 0 } else { digest(row) };
    let read_leaf = |id: PageId, digests: &mut Vec<u64>| {
        let page = pages.read(id)?;
        let (leaf, mut contents, mut previous) = (HistoryLeaf::parse(&page)?, Bounds::EMPTY, None);
        for slot in 0..leaf.len {
            let piece = leaf.piece(0, slot)?;
            let coverage = piece.fixes.iter().copied().fold(Coverage::EMPTY, Coverage::with);
            let bounds = piece_bounds(&coverage, piece.fixes.len() - 1, coordinates);
            if !leaf.has_box(slot, &bounds) {
                return Err(id.damaged("has a piece outside its own box"));
            }
            contents = contents.union(bounds);
            let (key, end, page) = (piece.key.0, piece.end_time(), id.0.into());
            digests.push(match run.notes.layout {
                0 => digest_row(&[key, end, piece.entry as Cell, page, slot as Cell]),
                _ if previous.replace((key, end)) < Some((key, end)) => {
                    digest_row(&[key, end, page])
                }
                _ => return Err(id.damaged("has pieces out of order")),
            });
        }
        Ok(contents)
    };
    let owner = ("index: history", run.notes.trimmed);
    match run.notes.layout {
        0 => run.check::<FIRST_COLUMNS>(pages, audit, owner, read_leaf, |row| digest_row(&row)),
        _ => run.check::<COLUMNS>(pages, audit, owner, read_leaf, |row| digest_row(&row)),
    }
}
