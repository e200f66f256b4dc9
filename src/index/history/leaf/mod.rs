//! A leaf of pieces: their [`boxes`], and their reports in either layout.

mod boxes;
mod first;
mod packed;

pub(super) use packed::{LeafEncoder, Piece};

use self::boxes::{BOX_BYTES, Boxes};
use self::first::FirstReports;
use self::packed::PackedReports;
use super::{Notes, StoredPiece, TIME, overlaps_in_time, verify};
use crate::Result;
use crate::geometry::{Bounds, Fix, Path, Rules, Span, crosses_antimeridian};
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::index::run::{Probe, Scope, Searchable};
use crate::storage::{Decoder, Pages};

/// The layout that is written. That of version 1 is 0.
pub(super) const PACKED: u64 = 2;
/// The layout is the top byte of the first entry's number.
const LAYOUT_SHIFT: u32 = 56;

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
        let (start, [low, high]) = (fields.get::<u64>()?, fields.get()?);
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

    /// A piece as it lies, unless the leaf is of version 1.
    #[inline]
    pub fn packed(&self, slot: usize) -> Result<Option<Packed<'a>>> {
        match &self.reports {
            Reports::First(_) => Ok(None),
            Reports::Packed(reports) => reports.piece(slot).map(Some),
        }
    }

    pub fn piece(&self, run: usize, slot: usize) -> Result<StoredPiece> {
        let (key, fixes): (Key, Vec<Fix>) = match &self.reports {
            Reports::First(reports) => {
                (reports.key(slot), reports.fixes(slot, i64::MIN)?.collect())
            }
            Reports::Packed(reports) => {
                let piece = reports.piece(slot)?;
                (piece.head.key, piece.fixes().collect())
            }
        };
        verify(&fixes).map(|()| StoredPiece { key, fixes, run, entry: self.entry(slot) })
    }

    /// The piece of `key` that ends at `end`.
    pub fn find(&self, run: usize, key: Key, end: i64) -> Result<Option<StoredPiece>> {
        let slot = match &self.reports {
            Reports::First(reports) => reports.slot_of(key, end),
            Reports::Packed(reports) => reports.slot_of(key, end, self.len)?,
        };
        let piece = slot.map(|slot| self.piece(run, slot)).transpose()?;
        Ok(piece.filter(|piece| (piece.key, piece.end_time()) == (key, end)))
    }

    /// Whether the box stored for a piece is the one that `bounds` gives.
    pub fn has_box(&self, slot: usize, bounds: &Bounds<3>) -> bool {
        self.boxes.has(slot, bounds)
    }
}

impl Searchable<3> for Notes {
    #[inline]
    fn sweep(&self, cell: &Bounds<3>, span: Span, _: &Rules) -> Option<Bounds<2>> {
        overlaps_in_time(cell, span).then(|| cell.plane())
    }

    #[inline]
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        cancelled: &mut Probe<'_>,
        (region, span, rules): Scope<'_>,
        mut visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()> {
        let leaf = HistoryLeaf::parse(leaf)?;
        let near = region.near(&leaf.boxes.bounds.plane());
        let mut wanted = Bounds {
            low: [near.low[0], near.low[1], 0.0],
            high: [near.high[0], near.high[1], 0.0],
        };
        (wanted.low[TIME], wanted.high[TIME]) = (span.from as f64, span.to as f64);
        for slot in leaf.boxes.meeting(&wanted) {
            if cancelled.contains(pages, leaf.entry(slot))? {
                continue;
            }
            let scope = (&near, span.to, rules);
            match &leaf.reports {
                Reports::First(reports) => {
                    follow(reports.key(slot), reports.fixes(slot, span.from)?, scope, &mut visit)?;
                }
                Reports::Packed(reports) => {
                    let piece = reports.open_ended(slot)?;
                    let mut fixes = piece.fixes();
                    fixes.skip_until(span.from);
                    follow(piece.head.key, fixes, scope, &mut visit)?;
                }
            }
        }
        Ok(())
    }
}

/// Shows `visit` the legs that start by `until` and may meet `near`.
#[inline(always)]
fn follow(
    key: Key,
    mut fixes: impl Iterator<Item = Fix>,
    (near, until, rules): (&Bounds<2>, i64, &Rules),
    visit: &mut impl FnMut(Key, Path) -> Result<()>,
) -> Result<()> {
    let Some(mut start) = fixes.next() else { return Ok(()) };
    while start.time <= until
        && let Some(end) = fixes.next()
    {
        let misses = |axis: usize| {
            let (from, to) = (start.place()[axis], end.place()[axis]);
            let (low, high) = (near.low[axis], near.high[axis]);
            (from < low) & (to < low) | (from > high) & (to > high)
        };
        if !(misses(0) & !crosses_antimeridian(start, end, rules.coordinates) | misses(1)) {
            visit(key, Path::between(start, end, rules))?;
        }
        start = end;
    }
    Ok(())
}
