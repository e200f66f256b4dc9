//! The I/O counters: one for each store, and one for each reader.

use std::ops::Sub;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::pool::Hits;

/// What a [`Store`](super::Store) and its clones have done since opening, or one
/// [reader](super::StoreReader::io) since it was made. A cost is after minus before.
///
/// Each read, write and sync counted here is one call to the operating system, except for pages that were
/// only read ahead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IoCounts {
    /// Pages of the structures read from the file.
    pub reads: u64,
    /// Pages of the structures written to the file.
    pub writes: u64,
    /// The pager's own pages read: headers, page table, free list and directory. Also pages that were only
    /// read ahead, because they lie between those that a large search needs.
    pub overhead_reads: u64,
    /// The pager's own pages written.
    pub overhead_writes: u64,
    /// Pages of the structures found in the pool.
    pub hits: u64,
    /// Waits for the disk to make writes durable.
    pub syncs: u64,
    /// Pages' worth of bytes that external sorts wrote to temporary files and read back.
    pub spilled: u64,
}

impl IoCounts {
    /// The pager's own pages, read and written.
    pub fn overhead(&self) -> u64 {
        self.overhead_reads + self.overhead_writes
    }

    /// All pages of the file that moved, in either direction.
    pub fn transfers(&self) -> u64 {
        self.reads + self.writes + self.overhead()
    }
}

impl Sub for IoCounts {
    type Output = Self;

    fn sub(self, before: Self) -> Self {
        Self {
            reads: self.reads.saturating_sub(before.reads),
            writes: self.writes.saturating_sub(before.writes),
            overhead_reads: self.overhead_reads.saturating_sub(before.overhead_reads),
            overhead_writes: self.overhead_writes.saturating_sub(before.overhead_writes),
            hits: self.hits.saturating_sub(before.hits),
            syncs: self.syncs.saturating_sub(before.syncs),
            spilled: self.spilled.saturating_sub(before.spilled),
        }
    }
}

/// A count that threads share.
#[derive(Default)]
pub(super) struct Count(AtomicU64);

impl Count {
    #[inline]
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    /// Cheaper than [`add`](Self::add), but right only if one lock is held for every change.
    #[inline]
    pub fn increment_under_lock(&self) {
        self.0.store(self.get() + 1, Relaxed);
    }

    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[derive(Default)]
pub(super) struct Counter {
    pub reads: Count,
    pub writes: Count,
    pub overhead_reads: Count,
    pub overhead_writes: Count,
    /// Only those among the writer's changed pages. The pool counts its own.
    pub hits: Count,
    pub syncs: Count,
    pub spilled_bytes: Count,
}

impl Counter {
    pub fn counts(&self, page_size: usize) -> IoCounts {
        IoCounts {
            reads: self.reads.get(),
            writes: self.writes.get(),
            overhead_reads: self.overhead_reads.get(),
            overhead_writes: self.overhead_writes.get(),
            hits: self.hits.get(),
            syncs: self.syncs.get(),
            spilled: self.spilled_bytes.get().div_ceil(page_size as u64),
        }
    }
}

/// One reader's share of its store's [`Counter`].
#[derive(Default)]
pub(super) struct ReaderCounter {
    pub reads: Count,
    pub overhead_reads: Count,
    pub hits: Hits,
    pub spilled_bytes: Count,
}

impl ReaderCounter {
    pub fn counts(&self, page_size: usize) -> IoCounts {
        IoCounts {
            reads: self.reads.get(),
            overhead_reads: self.overhead_reads.get(),
            hits: self.hits.total(),
            spilled: self.spilled_bytes.get().div_ceil(page_size as u64),
            ..IoCounts::default()
        }
    }
}
