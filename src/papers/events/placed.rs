//! The key by which points are sorted along an axis, in the exact order of one time.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::{Course, Line};
use crate::storage::Sortable;

/// A point, ordered by where it is at `time`. It is packed, since only then is a generic record sure
/// to have no padding.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Placed<Path = Line> {
    pub line: Path,
    pub time: f64,
}

impl<Path: Course> Ord for Placed<Path> {
    fn cmp(&self, other: &Self) -> Ordering {
        { self.line }.order(&{ other.line }, self.time)
    }
}

impl<Path: Course> PartialOrd for Placed<Path> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Path: Course> PartialEq for Placed<Path> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<Path: Course> Eq for Placed<Path> {}

impl<Path: Course> Sortable for Placed<Path> {
    type Key = Self;

    fn key(&self) -> Self {
        *self
    }
}
