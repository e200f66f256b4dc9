//! The boxes of a leaf's pieces, and the vector kernel that scans them.
//!
//! Each piece has a box of six bytes, on a grid over the leaf's own box. A query compares these
//! first, and unpacks only the reports of the pieces that pass.

use std::array::from_fn;

use multiversion::multiversion;

use crate::geometry::Bounds;
use crate::index::run::{LANES, lanes_of};

pub(super) const BOX_BYTES: usize = 6;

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

pub(super) struct Boxes<'a> {
    /// The box of the whole leaf, over which the grid lies.
    pub bounds: Bounds<3>,
    /// Six columns: the low cells of x, y and time, and then the high ones.
    pub cells: &'a [u8],
}

impl Boxes<'_> {
    /// Writes the cells of `boxes`, which lie within `bounds`.
    pub fn write(bounds: &Bounds<3>, boxes: impl Iterator<Item = Bounds<3>>, out: &mut Vec<u8>) {
        let grid = Grid::over(bounds);
        let cells: Vec<_> = boxes.map(|piece| grid.cells(&piece)).collect();
        for (side, axis) in (0..2).flat_map(|side| (0..3).map(move |axis| (side, axis))) {
            out.extend(cells.iter().map(|cells| cells[side][axis]));
        }
    }

    /// Whether the box stored for a piece is the one that `bounds` gives.
    pub fn has(&self, slot: usize, bounds: &Bounds<3>) -> bool {
        let stored = self.cells.chunks(self.cells.len() / BOX_BYTES).map(|column| column[slot]);
        self.bounds.contains(bounds)
            && stored.eq(Grid::over(&self.bounds).cells(bounds).into_iter().flatten())
    }

    /// Gives a box in the plane that holds the piece in a slot.
    #[inline]
    pub fn around(&self) -> impl Fn(usize) -> Bounds<2> {
        /// The share of a cell by which rounding may have moved a piece into it.
        const ROUNDING: f64 = 1e-6;
        let len = self.cells.len() / BOX_BYTES;
        let Grid { origin, scale } = Grid::over(&self.bounds);
        let sides = scale.map(f64::recip);
        move |slot| {
            let edge = |axis: usize, column: usize, beyond: f64| {
                origin[axis] + (f64::from(self.cells[column * len + slot]) + beyond) * sides[axis]
            };
            Bounds {
                low: from_fn(|axis| edge(axis, axis, -ROUNDING)),
                high: from_fn(|axis| edge(axis, 3 + axis, 1.0 + ROUNDING)),
            }
        }
    }

    /// The slots of the pieces that may meet `wanted`.
    #[inline]
    pub fn meeting(&self, wanted: &Bounds<3>) -> impl Iterator<Item = usize> {
        let len = self.cells.len() / BOX_BYTES;
        let wanted = Grid::over(&self.bounds).cells(wanted);
        (0..len).step_by(LANES).flat_map(move |first| {
            lanes_of(candidates(self.cells, len, first, wanted)).map(move |lane| first + lane)
        })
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
