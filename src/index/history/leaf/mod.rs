//! A leaf of pieces: their [`boxes`], and their reports in either layout.

mod boxes;
mod first;
mod packed;

pub(super) use packed::{LeafEncoder, PACKED, Piece};

use self::boxes::{BOX_BYTES, Boxes};
use self::first::FirstReports;
use self::packed::{LAYOUT_SHIFT, PackedReports};
use super::{HistoryMeta, StoredPiece, overlaps_in_time, verify};
use crate::Result;
use crate::geometry::{Bounds, Coordinates, Fix, Path, Rules, Span};
use crate::index::names::Key;
use crate::index::packed::{LegFilter, Packed};
use crate::index::run::{Probe, Scope, Searchable};
use crate::storage::{Decoder, Pages};

enum Reports<'a> {
    First(FirstReports<'a>),
    Packed(PackedReports<'a>),
}

pub(super) struct HistoryLeaf<'a> {
    pub len: usize,
    first_entry: u64,
    boxes: Boxes<'a>,
    reports: Reports<'a>,
}

impl<'a> HistoryLeaf<'a> {
    #[inline(always)]
    pub fn parse(page: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(page, "a leaf of history");
        let start = fields.get::<u64>()?;
        let [low, high] = fields.get()?;
        let len = fields.get::<u16>()?.into();
        let (reports, cells) = match start >> LAYOUT_SHIFT {
            0 => {
                let (reports, cells) = FirstReports::parse(&mut fields, len)?;
                (Reports::First(reports), cells)
            }
            PACKED => {
                let (reports, cells) = PackedReports::parse(&mut fields, len)?;
                (Reports::Packed(reports), cells)
            }
            _ => return Err(fields.malformed()),
        };
        let boxes = Boxes { bounds: Bounds { low, high }, cells };
        Ok(Self { len, first_entry: start % (1 << LAYOUT_SHIFT), boxes, reports })
    }

    #[inline]
    pub fn entry(&self, slot: usize) -> u64 {
        self.first_entry + slot as u64
    }

    /// A piece that is still packed, or `None` in a leaf of version 1.
    #[inline]
    pub fn packed(&self, slot: usize) -> Result<Option<Packed<'a>>> {
        match &self.reports {
            Reports::First(_) => Ok(None),
            Reports::Packed(reports) => reports.piece(slot).map(Some),
        }
    }

    pub fn piece(&self, run: usize, slot: usize) -> Result<StoredPiece> {
        let (key, fixes): (Key, Vec<Fix>) = match &self.reports {
            Reports::First(reports) => (reports.key(slot), reports.fixes(slot)?),
            Reports::Packed(reports) => {
                let piece = reports.piece(slot)?;
                (piece.head.key, piece.fixes().collect())
            }
        };
        verify(&fixes)?;
        Ok(StoredPiece { key, fixes, run, entry: self.entry(slot) })
    }

    /// The piece of `key` that ends at `end`.
    pub fn find(&self, run: usize, key: Key, end: i64) -> Result<Option<StoredPiece>> {
        let slot = match &self.reports {
            Reports::First(reports) => reports.slot_of(key, end),
            Reports::Packed(reports) => reports.slot_of(key, end)?,
        };
        let piece = slot.map(|slot| self.piece(run, slot)).transpose()?;
        Ok(piece.filter(|piece| (piece.key, piece.end_time()) == (key, end)))
    }

    /// Whether the box stored for a piece is the one that `bounds` gives.
    pub fn has_box(&self, slot: usize, bounds: &Bounds<3>) -> bool {
        self.boxes.has(slot, bounds)
    }
}

impl Searchable<3> for HistoryMeta {
    #[inline]
    fn sweep(&self, cell: &Bounds<3>, span: Span, _: &Rules) -> Option<Bounds<2>> {
        overlaps_in_time(cell, span).then(|| cell.plane())
    }

    #[inline]
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        scope: Scope<'_>,
        visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()> {
        scan_leaf(leaf, pages, tombstones, scope, &mut LegByLeg(visit))
    }
}

/// Takes what a search finds in history: whole pieces where it can, and otherwise their legs.
pub(in crate::index) trait PieceVisitor {
    /// Returns true if it needs none of the piece's legs. `around` gives a box that holds them.
    fn take_piece(&mut self, piece: &Packed<'_>, around: impl Fn() -> Bounds<2>) -> Result<bool>;

    fn visit(&mut self, key: Key, path: Path) -> Result<()>;
}

struct LegByLeg<F>(F);

impl<F: FnMut(Key, Path) -> Result<()>> PieceVisitor for LegByLeg<F> {
    #[inline(always)]
    fn take_piece(&mut self, _: &Packed<'_>, _: impl Fn() -> Bounds<2>) -> Result<bool> {
        Ok(false)
    }

    #[inline(always)]
    fn visit(&mut self, key: Key, path: Path) -> Result<()> {
        self.0(key, path)
    }
}

/// Shows `visitor` every live piece of `leaf` that is in the scope, and some others.
#[inline(always)]
pub(in crate::index) fn scan_leaf(
    leaf: &[u8],
    pages: &impl Pages,
    tombstones: &mut Probe<'_>,
    (region, span, rules): Scope<'_>,
    visitor: &mut impl PieceVisitor,
) -> Result<()> {
    let leaf = HistoryLeaf::parse(leaf)?;
    let mut near = region.near(&leaf.boxes.bounds.plane());
    let [west, south] = near.low;
    let [east, north] = near.high;
    let wanted =
        Bounds { low: [west, south, span.from as f64], high: [east, north, span.to as f64] };
    if rules.coordinates == Coordinates::LonLat && leaf.boxes.bounds.high[0] >= 180.0 {
        // A leg over the antimeridian does not lie between the longitudes of its ends.
        (near.low[0], near.high[0]) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    let mut filter = None;
    let around = leaf.boxes.around();
    for slot in leaf.boxes.meeting(&wanted) {
        if tombstones.contains(pages, leaf.entry(slot))? {
            continue;
        }
        match &leaf.reports {
            Reports::First(reports) => reports.for_each_leg(slot, span, |start, end| {
                visitor.visit(reports.key(slot), Path::between(start, end, rules))
            })?,
            Reports::Packed(reports) => {
                let piece = reports.open_ended(slot)?;
                if visitor.take_piece(&piece, || around(slot))? {
                    continue;
                }
                let filter =
                    filter.get_or_insert_with(|| LegFilter::new(near, span, piece.head.form));
                piece.for_each_leg(filter, |start, end| {
                    visitor.visit(piece.head.key, Path::between(start, end, rules))
                })?;
            }
        }
    }
    Ok(())
}
