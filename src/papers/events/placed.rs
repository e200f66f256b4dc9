//! The key by which points are sorted along an axis, in the exact order of one time.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::Line;
use crate::storage::Sortable;

/// A point, ordered by where it is at `time`.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Placed {
    pub line: Line,
    pub time: f64,
}

impl Eq for Placed {}

impl Ord for Placed {
    fn cmp(&self, other: &Self) -> Ordering {
        self.line.order(&other.line, self.time)
    }
}

impl PartialOrd for Placed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Sortable for Placed {
    type Key = Self;

    fn key(&self) -> Self {
        *self
    }
}
