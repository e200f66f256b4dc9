//! Closed boxes in any number of dimensions.

use std::array::from_fn;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds<const D: usize> {
    pub low: [f64; D],
    pub high: [f64; D],
}

impl<const D: usize> Bounds<D> {
    /// Holds nothing, and leaves any box as it is in a union.
    pub const EMPTY: Self = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };

    pub fn at(point: [f64; D]) -> Self {
        Self { low: point, high: point }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: from_fn(|d| self.low[d].min(other.low[d])),
            high: from_fn(|d| self.high[d].max(other.high[d])),
        }
    }

    pub fn around(boxes: impl IntoIterator<Item = Self>) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..D).fold(true, |meets, d| {
            meets & (self.low[d] <= other.high[d]) & (other.low[d] <= self.high[d])
        })
    }

    pub fn contains(&self, other: &Self) -> bool {
        (0..D).all(|d| self.low[d] <= other.low[d] && other.high[d] <= self.high[d])
    }

    #[inline]
    pub fn side(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    #[inline]
    pub fn centre(&self, axis: usize) -> f64 {
        0.5 * (self.low[axis] + self.high[axis])
    }

    /// The first two dimensions.
    #[inline]
    pub fn plane(&self) -> Bounds<2> {
        Bounds { low: from_fn(|d| self.low[d]), high: from_fn(|d| self.high[d]) }
    }
}
