//! What a structure in memory holds, and the work that it has done.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The size of a structure in memory, and its work since it was made, building included.
///
/// The cost of a call is a count after it less the count before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The nodes of trees and the entries of sorted lists that it holds now.
    pub nodes: u64,
    /// The certificates that it holds now.
    pub certificates: u64,
    /// The certificates that have failed, and were repaired.
    pub events: u64,
    /// The failure times that it has computed. Each also costs O(log N) in the event queue.
    pub scheduled: u64,
    /// The nodes that queries, events and updates have visited.
    pub visited: u64,
}

/// A count that queries add to through a shared reference.
#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, count: usize) {
        self.0.fetch_add(count as u64, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

impl Clone for Counter {
    fn clone(&self) -> Self {
        Self(self.get().into())
    }
}
