//! A leaf of pieces, and the vector kernel that scans it.
//!
//! Each piece has a box of six bytes, on a grid over the leaf's own box. A query compares these
//! first, and unpacks only the reports of the pieces that pass.

use std::array::from_fn;
use std::ops::Range;

use multiversion::multiversion;

use super::{Age, StoredPiece, overlaps_in_time};
use crate::geometry::{Bounds, Fix, Path, Rules, Span};
use crate::index::names::Key;
use crate::index::run::columns::{Cell, Column, Encoder, PADDING, Ranges, Type, cell};
use crate::index::run::{LANES, Probe, Scope, Searchable, lanes_of};
use crate::storage::{Decoder, Pages};
use crate::{Error, Result};

const SUBJECT: &str = "a leaf of history";
const HEADER: usize = size_of::<u64>() + 2 * size_of::<u16>() + size_of::<Bounds<3>>();
/// A box, and the place of the piece's last report.
const BYTES_PER_PIECE: usize = 6 + size_of::<u16>();

pub(super) const FIX_TYPES: [Type; 3] = [Type::Float, Type::Float, Type::Integer];
pub(super) const MAX_LEGS_PER_PIECE: usize = 16;

#[inline]
pub(super) fn to_row(fix: Fix) -> [Cell; 3] {
    [cell(fix.x), cell(fix.y), fix.time]
}

/// 256 cells along each axis of a box. A greater value never has a lesser cell, so no rounding loses a piece.
struct Grid {
    origin: [f64; 3],
    scale: [f64; 3],
}

impl Grid {
    #[inline]
    fn over(bounds: &Bounds<3>) -> Self {
        Self {
            origin: bounds.low,
            scale: from_fn(|axis| (256.0 / bounds.side(axis)).min(f64::MAX)),
        }
    }

    #[inline]
    fn cells(&self, bounds: &Bounds<3>) -> [[u8; 3]; 2] {
        [bounds.low, bounds.high].map(|corner| {
            from_fn(|axis| ((corner[axis] - self.origin[axis]) * self.scale[axis]) as u8)
        })
    }
}

pub(super) struct LeafEncoder {
    pub keys: Encoder<1>,
    pub fixes: Encoder<3>,
}

/// One piece, as a leaf takes it.
pub(super) struct PieceHead {
    pub key: Key,
    pub bounds: Bounds<3>,
    pub fixes: usize,
}

impl LeafEncoder {
    pub fn size(&self, keys: &Ranges<1>, pieces: usize, ranges: &Ranges<3>, fixes: usize) -> usize {
        HEADER
            + pieces * BYTES_PER_PIECE
            + self.keys.size(keys, pieces)
            + self.fixes.size(ranges, fixes)
            + PADDING
    }

    /// `fixes` holds the reports of all the pieces, one piece after another.
    pub fn encode(
        &self,
        pieces: &[PieceHead],
        fixes: &[[Cell; 3]],
        first_entry: u64,
    ) -> (Vec<u8>, Bounds<3>) {
        let bounds = Bounds::around(pieces.iter().map(|piece| piece.bounds));
        let mut bytes = first_entry.to_le_bytes().to_vec();
        bytes.extend(bytemuck::bytes_of(&[bounds.low, bounds.high]));
        bytes.extend(bytemuck::bytes_of(&[pieces.len() as u16, fixes.len() as u16]));
        let mut end = 0;
        for piece in pieces {
            end += piece.fixes as u16;
            bytes.extend(end.to_le_bytes());
        }
        let grid = Grid::over(&bounds);
        let cells: Vec<_> = pieces.iter().map(|piece| grid.cells(&piece.bounds)).collect();
        for (side, axis) in (0..2).flat_map(|side| (0..3).map(move |axis| (side, axis))) {
            bytes.extend(cells.iter().map(|cells| cells[side][axis]));
        }
        self.keys.write(&pieces.iter().map(|piece| [piece.key.0]).collect::<Vec<_>>(), &mut bytes);
        self.fixes.write(fixes, &mut bytes);
        (bytes, bounds)
    }
}

pub(super) struct HistoryLeaf<'a> {
    pub len: usize,
    first_entry: u64,
    bounds: Bounds<3>,
    fix_count: usize,
    /// For each piece, the place after its last report.
    ends: &'a [u16],
    /// Six columns: the low cells of x, y and time, and then the high ones.
    cells: &'a [u8],
    key: Column<'a>,
    x: Column<'a>,
    y: Column<'a>,
    time: Column<'a>,
}

impl<'a> HistoryLeaf<'a> {
    #[inline]
    pub fn parse(page: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(page, SUBJECT);
        let (first_entry, [low, high]) = (fields.get()?, fields.get()?);
        let [len, fix_count] = fields.get::<[u16; 2]>()?.map(usize::from);
        let (ends, cells) = (fields.slice(len)?, fields.take(6 * len)?);
        let ([key], [x, y, time]) =
            (Column::read_all(&mut fields, len)?, Column::read_all(&mut fields, fix_count)?);
        Ok(Self {
            len,
            first_entry,
            bounds: Bounds { low, high },
            fix_count,
            ends,
            cells,
            key,
            x,
            y,
            time,
        })
    }

    pub fn entry(&self, slot: usize) -> u64 {
        self.first_entry.wrapping_add(slot as u64)
    }

    /// The places of the reports of one piece.
    #[inline]
    fn fixes_of(&self, slot: usize) -> Result<Range<usize>> {
        let places = slot.checked_sub(1).map_or(0, |before| self.ends[before].into())
            ..self.ends[slot].into();
        if (2..=MAX_LEGS_PER_PIECE + 1).contains(&places.len()) && places.end <= self.fix_count {
            Ok(places)
        } else {
            Err(Error::damaged(format!("{SUBJECT} has a piece of an impossible length")))
        }
    }

    #[inline]
    fn fix(&self, place: usize) -> Fix {
        Fix { time: self.time.integer(place), x: self.x.float(place), y: self.y.float(place) }
    }

    pub fn piece(&self, run: usize, slot: usize) -> Result<StoredPiece> {
        let fixes: Vec<Fix> = self.fixes_of(slot)?.map(|place| self.fix(place)).collect();
        if !fixes.is_sorted_by(|a, b| a.time < b.time) || !fixes.iter().all(Fix::is_admissible) {
            return Err(Error::damaged(format!(
                "{SUBJECT} has reports out of order or out of range"
            )));
        }
        Ok(StoredPiece { key: Key(self.key.integer(slot)), fixes, run, entry: self.entry(slot) })
    }

    /// Whether the box stored for a piece is the one that `bounds` gives.
    pub fn has_box(&self, slot: usize, bounds: &Bounds<3>) -> bool {
        let stored = (0..6).map(|column| self.cells[column * self.len + slot]);
        self.bounds.contains(bounds)
            && stored.eq(Grid::over(&self.bounds).cells(bounds).into_iter().flatten())
    }
}

impl Searchable<3> for Age {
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
        let Bounds { low: [west, south], high: [east, north] } = region.near(&leaf.bounds.plane());
        let wanted =
            Bounds { low: [west, south, span.from as f64], high: [east, north, span.to as f64] };
        let wanted = Grid::over(&leaf.bounds).cells(&wanted);
        for first in (0..leaf.len).step_by(LANES) {
            for slot in
                lanes_of(candidates(leaf.cells, leaf.len, first, wanted)).map(|lane| first + lane)
            {
                if cancelled.contains(pages, leaf.entry(slot))? {
                    continue;
                }
                let (key, mut places) = (Key(leaf.key.integer(slot)), leaf.fixes_of(slot)?);
                while places.len() > 1 && leaf.time.integer(places.start + 1) < span.from {
                    places.start += 1;
                }
                let mut start = leaf.fix(places.start);
                for place in places.skip(1) {
                    if start.time > span.to {
                        break;
                    }
                    let end = leaf.fix(place);
                    visit(key, Path::between(std::mem::replace(&mut start, end), end, rules))?;
                }
            }
        }
        Ok(())
    }
}

/// A bit for each of the pieces from `first` on whose box meets `wanted`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2", "x86_64+avx2+bmi2"))]
fn candidates(cells: &[u8], len: usize, first: usize, [low, high]: [[u8; 3]; 2]) -> u64 {
    let lanes = LANES.min(len - first);
    let column = |which: usize| {
        let mut padded = [0; LANES];
        match cells[which * len + first..].first_chunk() {
            // Lanes past the column's end are masked off below.
            Some(whole) => padded = *whole,
            None => padded[..lanes].copy_from_slice(&cells[which * len + first..][..lanes]),
        }
        padded
    };
    let mut meets = [1u8; LANES];
    for axis in 0..3 {
        let (lows, highs) = (column(axis), column(3 + axis));
        for lane in 0..LANES {
            meets[lane] &= u8::from(lows[lane] <= high[axis]) & u8::from(highs[lane] >= low[axis]);
        }
    }
    // The multiplication gathers the low bits of eight bytes into the top byte.
    let bits = meets
        .as_chunks()
        .0
        .iter()
        .map(|&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56);
    bits.enumerate().fold(0, |mask, (byte, bits)| mask | bits << (8 * byte))
        & (u64::MAX >> (LANES - lanes))
}
