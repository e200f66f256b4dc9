//! The buffer pool: a bounded cache of blocks as they are on disk.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Page;
use super::clock::Clock;

/// Large pools are split so that threads seldom wait for each other; small ones stay whole.
const PAGES_PER_SHARD: usize = 256;
const MAX_SHARDS: usize = 16;

pub(super) struct Pool {
    shards: Box<[Mutex<Clock>]>,
    capacity: usize,
    /// Frames that the writer's unwritten pages take up. They count against the capacity.
    lent: AtomicUsize,
}

impl Pool {
    pub fn new(capacity: usize) -> Self {
        let shards = 1 << (capacity / PAGES_PER_SHARD).clamp(1, MAX_SHARDS).ilog2();
        Self {
            shards: (0..shards).map(|_| Mutex::default()).collect(),
            capacity,
            lent: AtomicUsize::new(0),
        }
    }

    #[inline]
    fn shard(&self, block: u32) -> &Mutex<Clock> {
        &self.shards[block as usize & (self.shards.len() - 1)]
    }

    fn room_per_shard(&self) -> usize {
        self.capacity.saturating_sub(self.lent.load(Relaxed)) / self.shards.len()
    }

    #[inline]
    pub fn get(&self, block: u32) -> Option<Page> {
        self.shard(block).lock().get(block).cloned()
    }

    pub fn insert(&self, block: u32, page: Page) {
        let mut shard = self.shard(block).lock();
        shard.remove(block);
        if let Some(others) = self.room_per_shard().checked_sub(1) {
            shrink(&mut shard, others);
            shard.insert(block, page);
        }
    }

    pub fn remove(&self, block: u32) {
        self.shard(block).lock().remove(block);
    }

    pub fn clear(&self) {
        for shard in &self.shards {
            *shard.lock() = Clock::default();
        }
    }

    /// The most frames that the writer may borrow. Readers keep the rest.
    pub fn most_lent(&self) -> usize {
        self.capacity - self.capacity / 4
    }

    /// Notes that the writer now holds `frames` pages, and makes room for them.
    pub fn lend(&self, frames: usize) {
        let room_before = self.room_per_shard();
        self.lent.store(frames, Relaxed);
        let room = self.room_per_shard();
        if room < room_before {
            self.shards.iter().for_each(|shard| shrink(&mut shard.lock(), room));
        }
    }
}

fn shrink(shard: &mut Clock, len: usize) {
    while shard.len() > len {
        shard.evict();
    }
}
