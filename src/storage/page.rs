//! Page numbers, page contents, and the checksummed links between blocks.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::frames::Frame;
use crate::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("kinedex views its little-endian pages in place");

/// The number of a page. It stays the same for as long as the page is allocated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct PageId(pub u32);

impl PageId {
    /// The number that no page has.
    pub const NONE: Self = Self(0);

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }

    /// The error for a fault in this page, which `what` says as in "has no entries".
    pub fn damaged(self, what: impl fmt::Display) -> Error {
        Error::damaged(format!("{self} {what}"))
    }
}

impl fmt::Display for PageId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "page {}", self.0)
    }
}

/// The error for running out of numbers for pages or blocks.
pub(super) fn file_is_full() -> Error {
    Error::invalid("the file has reached its limit of 2³² pages")
}

/// The bytes of a page, aligned to 8 and shared with the pool.
#[derive(Clone)]
pub(crate) struct Page(Arc<Frame>);

impl Page {
    pub(super) fn new(frame: Frame) -> Self {
        Self(Arc::new(frame))
    }

    /// Has the processor fetch the first `len` bytes into its cache all at once, not as each is needed.
    #[inline(always)]
    pub fn fetch(&self, len: usize) {
        const CACHE_LINE: usize = 64;
        for line in self[..len.min(self.len())].as_chunks::<CACHE_LINE>().0 {
            std::hint::black_box(line[0]);
        }
    }

    /// Copies the page first if anyone else holds it.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut Arc::make_mut(&mut self.0).bytes
    }
}

impl Deref for Page {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0.bytes
    }
}

/// Where a block is, and what its checksum must be.
///
/// The checksum travels with the link rather than in the block, so a block that is whole but stale
/// (a lost write) or misplaced is caught like any other damage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BlockLink {
    pub block: u32,
    pub checksum: u32,
}

impl BlockLink {
    /// Block 0 is a header, so no link leads there.
    pub const NONE: Self = Self { block: 0, checksum: 0 };

    pub fn to(block: u32, bytes: &[u8]) -> Self {
        let mut crc = crc32fast::Hasher::new_with_initial(block);
        crc.update(bytes);
        Self { block, checksum: crc.finalize() }
    }

    pub fn is_none(self) -> bool {
        self.block == 0
    }
}

/// Ends a walk along links that a damaged file has tied into a cycle.
///
/// A walk that visits no page twice cannot visit more pages than there are.
pub(crate) struct CycleGuard(u64);

impl CycleGuard {
    /// Allows this many visits.
    pub fn new(visits: u64) -> Self {
        Self(visits)
    }

    /// Counts a visit to `page`.
    #[inline]
    pub fn visit(&mut self, page: PageId) -> Result<()> {
        self.0 =
            self.0.checked_sub(1).ok_or_else(|| page.damaged("is reached by a cycle of links"))?;
        Ok(())
    }
}
