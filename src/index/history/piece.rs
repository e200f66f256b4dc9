//! Legs, and the pieces of track that they are stored in.

use crate::geometry::{Bounds, Coordinates, Fix, Span, crosses_antimeridian};
use crate::index::coverage::Coverage;
use crate::index::names::Key;
use crate::{Error, Result};

/// The axis after the two of position.
pub(super) const TIME: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(in crate::index) struct Leg {
    pub key: Key,
    pub start: Fix,
    pub end: Fix,
}

#[inline]
pub(in crate::index) fn overlaps_in_time(cell: &Bounds<3>, span: Span) -> bool {
    (cell.low[TIME] <= span.to as f64) & (span.from as f64 <= cell.high[TIME])
}

/// The box of a piece with so many legs. A leg over the antimeridian is a piece of its own.
#[inline]
pub(super) fn piece_bounds(
    coverage: &Coverage,
    legs: usize,
    coordinates: Coordinates,
) -> Bounds<3> {
    let mut bounds = coverage.bounds();
    if legs == 1 && crosses_antimeridian(coverage.low, coverage.high, coordinates) {
        (bounds.low[0], bounds.high[0]) = (coverage.high.x, coverage.low.x + 360.0);
    }
    bounds
}

/// Fails unless `fixes`, as read from a leaf, can be the reports of a piece.
#[inline]
pub(in crate::index) fn verify(fixes: &[Fix]) -> Result<()> {
    let in_order = fixes.len() >= 2 && fixes.is_sorted_by(|a, b| a.time < b.time);
    if in_order && fixes.iter().all(Fix::is_admissible) {
        Ok(())
    } else {
        Err(Error::damaged("a leaf of history has reports out of order or out of range"))
    }
}

/// Consecutive reports of one object, two or more, and where they are stored.
#[derive(Clone)]
pub(in crate::index) struct StoredPiece {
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
