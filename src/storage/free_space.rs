//! Which blocks a transaction may write to.
//!
//! The free list is a stack of chunks on disk. A transaction pops only as many as it needs, and
//! pushes back what it did not use along with what it released, so its cost follows its own size.
//!
//! Each extent carries the commit that freed it, and waits until no reader needs an earlier one. The
//! oldest are ready first, so those that wait are a queue, made of two stacks: they are set aside on
//! the held list, and come back with the oldest on top. So readers make no extent move often.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::Decoder;
use super::block_set::BlockSet;
use super::device::Device;
use super::header::{HEADER_BLOCKS, Header, Tail};
use super::page::{BlockLink, file_is_full};
use crate::{Error, Result};

pub(super) const OWNER: &str = "the free list";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct FreeExtent {
    first: u32,
    len: u32,
    /// The first commit that does not reach these blocks.
    freed_by: u64,
}

impl FreeExtent {
    pub fn blocks(&self) -> Range<u32> {
        self.first..self.first + self.len
    }
}

impl Tail {
    /// Whether it may have an extent that no reader needs any more.
    fn may_serve(&self, oldest_reader: u64) -> bool {
        !self.link.is_none() && self.oldest <= oldest_reader
    }

    /// Pushes `extents`, bottom first, as chunks that are written to the blocks `homes`.
    fn push(&mut self, device: &Device, extents: &[FreeExtent], homes: &[u32]) -> Result<()> {
        debug_assert!(extents.len() <= homes.len() * per_chunk(device), "no free block is lost");
        let mut chunks = extents.chunks(per_chunk(device));
        for &home in homes {
            let chunk = chunks.next().unwrap_or_default();
            let count = (chunk.len() as u64).to_le_bytes();
            let bytes = [bytemuck::bytes_of(self), &count, bytemuck::cast_slice(chunk)].concat();
            let below = if self.link.is_none() { u64::MAX } else { self.oldest };
            let oldest = chunk.iter().map(|extent| extent.freed_by).fold(below, u64::min);
            *self = Self { link: device.write_own(home, &bytes)?, oldest };
        }
        Ok(())
    }
}

const CHUNK_HEADER: usize = size_of::<Tail>() + size_of::<u64>();

/// The extents in one chunk of a file of `blocks` blocks, and the chunks after it.
pub(super) fn read_chunk(
    device: &Device,
    link: BlockLink,
    blocks: u32,
) -> Result<(Vec<FreeExtent>, Tail)> {
    let page = device.read_own(OWNER, link)?;
    let mut fields = Decoder::new(&page, OWNER);
    let tail = fields.get::<Tail>()?;
    let count = fields.get::<u64>()?;
    let extents: &[FreeExtent] = fields.slice(count as usize)?;
    let in_file = |extent: &FreeExtent| {
        extent.first >= HEADER_BLOCKS
            && extent.first.checked_add(extent.len).is_some_and(|end| end <= blocks)
    };
    if !extents.iter().all(in_file) {
        return Err(fields.malformed());
    }
    Ok((extents.to_vec(), tail))
}

/// Places in [`FreeSpace::stacks`].
const FREE: usize = 0;
const HELD: usize = 1;

pub(super) struct FreeSpace {
    stacks: [Tail; 2],
    ready: BlockSet,
    /// The extents popped from each stack that some reader still needs.
    waiting: [Vec<FreeExtent>; 2],
    /// Blocks that the last commit reaches and this one will not.
    released: BlockSet,
    /// Blocks handed out in this transaction. No commit reaches them, so they can be reused at once.
    taken: BlockSet,
    /// The length of the file in blocks.
    pub end: u32,
    oldest_reader: u64,
}

impl FreeSpace {
    pub fn open(header: &Header, oldest_reader: u64) -> Self {
        Self {
            stacks: [Tail { link: header.free_list, oldest: 0 }, header.held_list],
            ready: BlockSet::default(),
            waiting: Default::default(),
            released: BlockSet::default(),
            taken: BlockSet::default(),
            end: header.blocks,
            oldest_reader,
        }
    }

    /// A block to write to: the lowest free one at hand, or else a new one at the end.
    pub fn take(&mut self, device: &Device) -> Result<u32> {
        for stack in [FREE, HELD] {
            while self.ready.is_empty() && self.stacks[stack].may_serve(self.oldest_reader) {
                self.pop_chunk(device, stack)?;
            }
        }
        let block = match self.ready.pop_first() {
            Some(block) => block,
            None => {
                self.end = self.end.checked_add(1).ok_or_else(file_is_full)?;
                self.end - 1
            }
        };
        self.taken.insert(block..block + 1).map_err(listed_twice)?;
        Ok(block)
    }

    pub fn release(&mut self, block: u32) {
        let set = if self.taken.remove(block) { &mut self.ready } else { &mut self.released };
        // Only a damaged file releases a block twice, and once is enough.
        let _ = set.insert(block..block.saturating_add(1));
    }

    fn pop_chunk(&mut self, device: &Device, stack: usize) -> Result<()> {
        let link = self.stacks[stack].link;
        let (extents, tail) = read_chunk(device, link, self.end)?;
        self.released.insert(link.block..link.block.saturating_add(1)).map_err(listed_twice)?;
        self.stacks[stack] = tail;
        for extent in extents {
            if extent.freed_by > self.oldest_reader {
                self.waiting[stack].push(extent);
            } else {
                if let Some(block) = self.taken.any_of(&extent.blocks()) {
                    return Err(listed_twice(block));
                }
                self.ready.insert(extent.blocks()).map_err(listed_twice)?;
            }
        }
        Ok(())
    }

    /// Reads the whole list, and returns how many blocks can be written to now.
    pub fn gather(&mut self, device: &Device) -> Result<usize> {
        for stack in [FREE, HELD] {
            while !self.stacks[stack].link.is_none() {
                self.pop_chunk(device, stack)?;
            }
        }
        Ok(self.ready.len())
    }

    /// The most chunks that the list could need after `moves` blocks have changed places.
    pub fn most_chunks(&self, device: &Device, moves: usize) -> usize {
        let waiting: usize = self.waiting.iter().map(Vec::len).sum();
        (self.ready.len() + waiting + self.released.len() + moves).div_ceil(per_chunk(device))
    }

    /// Drops free blocks from the end of the file while more than `keep` are left.
    pub fn trim(&mut self, keep: usize) {
        while self.ready.len() > keep && self.ready.remove(self.end - 1) {
            self.end -= 1;
        }
    }

    /// Writes the list as of `header`'s commit, and puts the result in `header`. No block may be
    /// taken for that commit afterwards.
    pub fn write(&mut self, device: &Device, header: &mut Header) -> Result<()> {
        // Taking blocks for the chunks changes what the chunks must hold.
        let mut homes = Vec::new();
        let per_chunk = per_chunk(device);
        let [free, held] = loop {
            let [free, held] = self.extents(header.commit, per_chunk);
            let missing = (free.len() + held.len()).div_ceil(per_chunk).saturating_sub(homes.len());
            if missing == 0 {
                break [free, held];
            }
            for _ in 0..missing {
                homes.push(self.take(device)?);
            }
        };
        let (held_homes, free_homes) = homes.split_at(held.len() / per_chunk);
        self.stacks[HELD].push(device, &held, held_homes)?;
        self.stacks[FREE].push(device, &free, free_homes)?;
        header.free_list = self.stacks[FREE].link;
        header.held_list = self.stacks[HELD];
        header.blocks = self.end;
        header.ages = header.ages.after(self.taken.ranges(), self.end);
        Ok(())
    }

    /// What to push on each stack, bottom first. The held list gets only whole chunks, and on the
    /// free list what will be ready soonest ends up on top.
    fn extents(&self, commit: u64, per_chunk: usize) -> [Vec<FreeExtent>; 2] {
        let [mut held, mut free] = self.waiting.clone();
        held.sort_by_key(|extent| extent.freed_by);
        free.extend(held.drain(..held.len() % per_chunk));
        free.sort_by_key(|extent| Reverse(extent.freed_by));
        for (blocks, freed_by) in [(&self.released, commit), (&self.ready, 0)] {
            let extent = |range: Range<u32>| FreeExtent {
                first: range.start,
                len: range.len() as u32,
                freed_by,
            };
            free.extend(blocks.ranges().rev().map(extent));
        }
        [free, held]
    }
}

fn listed_twice(block: u32) -> Error {
    Error::damaged(format!("{OWNER} holds block {block} twice"))
}

fn per_chunk(device: &Device) -> usize {
    (device.page_size - CHUNK_HEADER) / size_of::<FreeExtent>()
}
