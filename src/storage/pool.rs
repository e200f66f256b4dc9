//! The buffer pool: a bounded cache of blocks as they are on disk.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Page;
use super::clock::Clock;
use super::counter::Count;
use super::header::Header;
use super::page::BlockLink;

/// Large pools are split so that threads seldom wait for each other; small ones stay whole.
const PAGES_PER_SHARD: usize = 256;
const MAX_SHARDS: usize = 16;

/// Aligned so that threads in different shards share no line of the processor's cache.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    blocks: Clock<Held>,
    hits: u64,
}

struct Held {
    page: Page,
    checksum: u32,
    /// The newest commit that is known to reach it, or 0.
    seen_in: u64,
}

/// One reader's hits, apart for each shard. The shard's lock guards its count, so a hit takes no
/// further atomic operation.
#[derive(Default)]
pub(super) struct Hits([ShardHits; MAX_SHARDS]);

#[derive(Default)]
#[repr(align(64))]
struct ShardHits(Count);

impl Hits {
    pub fn total(&self) -> u64 {
        self.0.iter().map(|ShardHits(count)| count.get()).sum()
    }
}

pub(super) struct Pool {
    shards: Box<[Shard]>,
    capacity: usize,
    /// Frames that the writer's unwritten pages take up. They count against the capacity.
    lent: AtomicUsize,
}

impl Pool {
    pub fn new(capacity: usize) -> Self {
        let shards = 1 << (capacity / PAGES_PER_SHARD).clamp(1, MAX_SHARDS).ilog2();
        Self {
            shards: (0..shards).map(|_| Shard::default()).collect(),
            capacity,
            lent: AtomicUsize::new(0),
        }
    }

    #[inline]
    fn shard_number(&self, block: u32) -> usize {
        block as usize & (self.shards.len() - 1)
    }

    #[inline]
    fn shard(&self, block: u32) -> &Mutex<Contents> {
        &self.shards[self.shard_number(block)].contents
    }

    fn room_per_shard(&self) -> usize {
        self.capacity.saturating_sub(self.lent.load(Relaxed)) / self.shards.len()
    }

    /// The page that `link` leads to in the commit `seen_in`, which is 0 for a transaction. The checksum
    /// must match too, since a file that lost a header to damage repeats a commit's number.
    #[inline]
    pub fn get(&self, link: BlockLink, seen_in: u64, reader_hits: Option<&Hits>) -> Option<Page> {
        let Contents { blocks, hits } = &mut *self.shard(link.block).lock();
        let held = blocks.get_mut(link.block).filter(|held| held.checksum == link.checksum)?;
        held.seen_in = held.seen_in.max(seen_in);
        *hits += 1;
        if let Some(Hits(by_shard)) = reader_hits {
            let ShardHits(count) = &by_shard[self.shard_number(link.block)];
            count.increment_under_lock();
        }
        Some(held.page.clone())
    }

    /// Whether [`get`](Self::get) would find the page. This counts as no hit.
    pub fn contains(&self, link: BlockLink) -> bool {
        let contents = self.shard(link.block).lock();
        contents.blocks.get(link.block).is_some_and(|held| held.checksum == link.checksum)
    }

    /// How often a page has been found.
    pub fn hits(&self) -> u64 {
        self.shards.iter().map(|shard| shard.contents.lock().hits).sum()
    }

    pub fn insert(&self, BlockLink { block, checksum }: BlockLink, page: Page, seen_in: u64) {
        let shard = &mut self.shard(block).lock().blocks;
        shard.remove(block);
        if let Some(others) = self.room_per_shard().checked_sub(1) {
            shrink(shard, others);
            shard.insert(block, Held { page, checksum, seen_in });
        }
    }

    pub fn remove(&self, block: u32) {
        self.shard(block).lock().blocks.remove(block);
    }

    /// Drops the blocks that may have been written since `earlier`, the newest commit so far.
    pub fn catch_up(&self, earlier: &Header, newest: &Header) {
        // No commit writes a block that the one before it reaches.
        let was_spared = |held: &Held| held.seen_in > 0 && held.seen_in + 1 == newest.commit;
        let is_good = |block, held: &Held| {
            newest.commit > earlier.commit && was_spared(held) || newest.has_kept(block, earlier)
        };
        self.shards.iter().for_each(|shard| shard.contents.lock().blocks.retain(is_good));
    }

    pub fn clear(&self) {
        for shard in &self.shards {
            shard.contents.lock().blocks = Clock::default();
        }
    }

    /// The most frames that the writer may borrow. Readers keep the rest.
    pub fn most_lent(&self) -> usize {
        self.capacity - self.capacity / 4
    }

    /// Notes that the writer now holds `frames` pages, and makes room for them.
    pub fn lend(&self, frames: usize) {
        debug_assert!(frames <= self.most_lent(), "readers keep their share of the pool");
        let room_before = self.room_per_shard();
        self.lent.store(frames, Relaxed);
        let room = self.room_per_shard();
        if room < room_before {
            self.shards.iter().for_each(|shard| shrink(&mut shard.contents.lock().blocks, room));
        }
    }
}

fn shrink(shard: &mut Clock<Held>, len: usize) {
    while shard.len() > len {
        shard.evict();
    }
}
