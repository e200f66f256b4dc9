//! The order of a transaction's edits.

use bytemuck::{Pod, Zeroable};

/// A point in the order of a transaction's reports.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Moment {
    pub buffer: u32,
    pub place: u32,
}
