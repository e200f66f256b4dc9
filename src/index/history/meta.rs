//! What the list of runs records about a run of history.

use bytemuck::{Pod, Zeroable};

/// In version 1 the record ends before `layout`.
pub(in crate::index) const FIRST_META_BYTES: usize = std::mem::offset_of!(HistoryMeta, layout);

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::index) struct HistoryMeta {
    /// Legs too long for the runs of one tier are kept in those of the next.
    pub(super) tier: u64,
    /// Most of its legs end within `deviation` of `middle`.
    pub(super) middle: f64,
    pub(super) deviation: f64,
    /// The layout of its table and leaves: 0 for version 1, and otherwise `PACKED`.
    pub(super) layout: u64,
    /// Cancelled entries whose leaves are gone. If there are any, no live piece ends before `floor`.
    pub(super) trimmed: u64,
    pub(super) floor: i64,
}

impl HistoryMeta {
    pub(super) fn floor(&self) -> i64 {
        if self.trimmed > 0 { self.floor } else { i64::MIN }
    }
}
