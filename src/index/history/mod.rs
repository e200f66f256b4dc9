//! The past: every leg between two reports of an object.
//!
//! Tracks are [`cut`] into short *pieces*, each stored once, and pieces that are close in space and time
//! share a [`leaf`] under a box in (x, y, t). A run's table leads from an object and a time to its piece.

mod build;
mod cut;
mod finder;
mod leaf;
mod merge;
mod meta;
mod new_legs;
mod packer;
mod piece;
mod slab;
#[cfg(test)]
mod tests;

pub(super) use finder::PieceFinder;
pub(super) use leaf::{PieceVisitor, scan_leaf};
pub(super) use merge::add_and_compact;
pub(super) use new_legs::NewLegs;

pub(super) use meta::{FIRST_META_BYTES, HistoryMeta};
pub(super) use piece::{Leg, StoredPiece, overlaps_in_time, verify};

use self::leaf::HistoryLeaf;
use self::piece::{TIME, piece_bounds};
use super::coverage::Coverage;
use super::packed::{Form, Packed, Packing};
use super::run::columns::Ordinal;
use super::run::{Measurable, Run, digest};
use crate::geometry::{Bounds, Coordinates};
use crate::storage::{Audit, PageId, Pages, StoreWriter, VariableRecords};
use crate::{Error, Result};

/// A row of the table: the object, the piece's last time, and its leaf.
const COLUMNS: usize = 3;
/// In version 1 the piece's entry comes before its leaf, and its slot after.
const FIRST_COLUMNS: usize = 5;

pub(super) type HistoryRun = Run<3, HistoryMeta>;

impl HistoryRun {
    /// Whether rebuilding it would make it smaller, or bring it to a newer layout.
    pub fn is_stale(&self) -> bool {
        self.tombstones.count > 0 || self.meta.layout == 0
    }

    /// Frees the leaves that end before `time`, whose pieces must all be cancelled. Says whether there were any.
    pub fn trim_before(&mut self, writer: &mut StoreWriter, time: i64) -> Result<bool> {
        let mut trimmed = 0;
        let mut guard = writer.cycle_guard();
        let starts_before = |cell: &Bounds<3>| cell.low[TIME] < time as f64;
        // A run without live legs is not trimmed, since compaction frees all of it.
        let has_legs = self.weight > 0;
        let mut should_free = |writer: &StoreWriter, leaf, cell: &Bounds<3>| {
            guard.visit(leaf)?;
            let is_expired = has_legs && cell.high[TIME] < time as f64;
            if is_expired {
                trimmed += HistoryLeaf::parse(&writer.read(leaf)?)?.len as u64;
            }
            Ok(is_expired)
        };
        let rest = self.tree.without_leaves(writer, &starts_before, &mut should_free)?;
        self.tree = rest.ok_or_else(|| Error::damaged("a run has fewer legs than it counts"))?;
        self.meta.floor = self.meta.floor().max(time);
        self.meta.trimmed = self.meta.trimmed.saturating_add(trimmed);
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

/// Shows `visit` the slot of each live piece in one leaf of `run`.
fn for_each_live(
    pages: &impl Pages,
    run: &HistoryRun,
    id: PageId,
    mut visit: impl FnMut(&HistoryLeaf<'_>, usize) -> Result<()>,
) -> Result<()> {
    let page = pages.read(id)?;
    let leaf = HistoryLeaf::parse(&page)?;
    let mut tombstones = run.tombstones.probe();
    for slot in 0..leaf.len {
        if !tombstones.contains(pages, leaf.entry(slot))? {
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
        pieces.push(leaf.piece(number, slot)?);
        Ok(())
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

/// The live pieces in some `leaves` that are `wanted`, and perhaps others. Each is packed, under its key
/// and its first time.
pub(super) fn labelled_pieces(
    pages: &impl Pages,
    run: &HistoryRun,
    leaves: &[PageId],
    is_wanted: impl Fn(&Packed<'_>) -> bool,
) -> Result<VariableRecords> {
    let mut packing = Packing::new(Form::default());
    let mut pieces = VariableRecords::default();
    for &id in leaves {
        for_each_live(pages, run, id, |leaf, slot| {
            match leaf.packed(slot)? {
                Some(packed) if is_wanted(&packed) => {
                    pieces.push([packed.head.key.0, packed.head.time()], |out| packed.write(out));
                }
                Some(_) => {}
                None => {
                    let StoredPiece { key, fixes, .. } = leaf.piece(0, slot)?;
                    pieces.push([key.0, fixes[0].time], |out| packing.write(key, &fixes, out));
                }
            }
            Ok(())
        })?;
    }
    Ok(pieces)
}

pub(super) fn check_run(
    pages: &impl Pages,
    audit: &mut Audit,
    run: &HistoryRun,
    coordinates: Coordinates,
) {
    let digest_row = |row: &[Ordinal]| if row[1] < run.meta.floor() { 0 } else { digest(row) };
    let read_leaf = |id: PageId, digests: &mut Vec<u64>| {
        let page = pages.read(id)?;
        let leaf = HistoryLeaf::parse(&page)?;
        let mut contents = Bounds::EMPTY;
        let mut previous = None;
        for slot in 0..leaf.len {
            let piece = leaf.piece(0, slot)?;
            let coverage = piece.fixes.iter().copied().fold(Coverage::EMPTY, Coverage::with);
            let bounds = piece_bounds(&coverage, piece.fixes.len() - 1, coordinates);
            if !leaf.has_box(slot, &bounds) {
                return Err(id.damaged("has a piece outside its own box"));
            }
            contents = contents.union(bounds);
            let key = piece.key.0;
            let end = piece.end_time();
            let page = id.0.into();
            digests.push(match run.meta.layout {
                0 => digest_row(&[key, end, piece.entry as Ordinal, page, slot as Ordinal]),
                _ if previous.replace((key, end)) < Some((key, end)) => {
                    digest_row(&[key, end, page])
                }
                _ => return Err(id.damaged("has pieces out of order")),
            });
        }
        Ok(contents)
    };
    let owner = "index: history";
    let trimmed = run.meta.trimmed;
    match run.meta.layout {
        0 => run.check::<FIRST_COLUMNS>(pages, audit, owner, trimmed, read_leaf, |row| {
            digest_row(&row)
        }),
        _ => run.check::<COLUMNS>(pages, audit, owner, trimmed, read_leaf, |row| digest_row(&row)),
    }
}
