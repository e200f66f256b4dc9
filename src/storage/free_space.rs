//! Which blocks a transaction may write to.
//!
//! The free list is a stack of chunks on disk. A transaction pops only as many as it needs, and
//! pushes back what it did not use along with what it released, so its cost follows its own size.
//! Each extent carries the commit that freed it, and waits until no reader needs an earlier one.

use std::collections::BTreeSet;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashSet;

use super::Decoder;
use super::device::Device;
use super::header::{HEADER_BLOCKS, Header};
use super::page::{Link, file_is_full};
use crate::{Error, Result};

pub(super) const OWNER: &str = "the free list";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Extent {
    first: u32,
    len: u32,
    /// The first commit that does not reach these blocks.
    freed_by: u64,
}

impl Extent {
    pub fn blocks(&self) -> std::ops::Range<u32> {
        self.first..self.first + self.len
    }
}

/// The part of the stack that is still on disk.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tail {
    pub link: Link,
    /// The least `freed_by` in it, which spares a search through extents that all must wait.
    oldest: u64,
}

const CHUNK_HEADER: usize = size_of::<Tail>() + size_of::<u64>();

/// The extents in one chunk of a file of `blocks` blocks, and the chunks after it.
pub(super) fn read_chunk(device: &Device, link: Link, blocks: u32) -> Result<(Vec<Extent>, Tail)> {
    let page = device.read_own(OWNER, link)?;
    let mut fields = Decoder::new(&page, OWNER);
    let (tail, count) = (fields.get::<Tail>()?, fields.get::<u64>()?);
    let extents: &[Extent] = fields.slice(count as usize)?;
    let in_file = |extent: &Extent| {
        extent.first >= HEADER_BLOCKS
            && extent.first.checked_add(extent.len).is_some_and(|end| end <= blocks)
    };
    if !extents.iter().all(in_file) {
        return Err(fields.malformed());
    }
    Ok((extents.to_vec(), tail))
}

pub(super) struct FreeSpace {
    tail: Tail,
    ready: BTreeSet<u32>,
    waiting: Vec<Extent>,
    /// Blocks that the last commit reaches and this one will not.
    released: BTreeSet<u32>,
    /// Blocks handed out in this transaction. No commit reaches them, so they can be reused at once.
    taken: FxHashSet<u32>,
    /// The length of the file in blocks.
    pub end: u32,
    oldest_reader: u64,
}

impl FreeSpace {
    pub fn open(header: &Header, oldest_reader: u64) -> Self {
        Self {
            tail: Tail { link: header.free_list, oldest: 0 },
            ready: BTreeSet::new(),
            waiting: Vec::new(),
            released: BTreeSet::new(),
            taken: FxHashSet::default(),
            end: header.blocks,
            oldest_reader,
        }
    }

    /// A block to write to: the lowest free one at hand, or else a new one at the end.
    pub fn take(&mut self, device: &Device) -> Result<u32> {
        while self.ready.is_empty()
            && !self.tail.link.is_none()
            && self.tail.oldest <= self.oldest_reader
        {
            self.pop_chunk(device)?;
        }
        let block = match self.ready.pop_first() {
            Some(block) => block,
            None => {
                self.end = self.end.checked_add(1).ok_or_else(file_is_full)?;
                self.end - 1
            }
        };
        self.taken.insert(block);
        Ok(block)
    }

    pub fn release(&mut self, block: u32) {
        let set = if self.taken.remove(&block) { &mut self.ready } else { &mut self.released };
        set.insert(block);
    }

    fn pop_chunk(&mut self, device: &Device) -> Result<()> {
        let listed_twice = |block| Error::damaged(format!("{OWNER} holds block {block} twice"));
        let (extents, tail) = read_chunk(device, self.tail.link, self.end)?;
        if !self.released.insert(self.tail.link.block) {
            return Err(listed_twice(self.tail.link.block));
        }
        self.tail = tail;
        for extent in extents {
            if extent.freed_by > self.oldest_reader {
                self.waiting.push(extent);
            } else if let Some(block) =
                extent.blocks().find(|&b| self.taken.contains(&b) || !self.ready.insert(b))
            {
                return Err(listed_twice(block));
            }
        }
        Ok(())
    }

    /// Reads the whole list, and returns how many blocks can be written to now.
    pub fn gather(&mut self, device: &Device) -> Result<usize> {
        while !self.tail.link.is_none() {
            self.pop_chunk(device)?;
        }
        Ok(self.ready.len())
    }

    /// The most chunks that the list could need after `moves` blocks have changed places.
    pub fn most_chunks(&self, device: &Device, moves: usize) -> usize {
        (self.ready.len() + self.waiting.len() + self.released.len() + moves)
            .div_ceil(per_chunk(device))
    }

    /// Drops free blocks from the end of the file while more than `keep` are left.
    pub fn trim(&mut self, keep: usize) {
        while self.ready.len() > keep && self.ready.remove(&(self.end - 1)) {
            self.end -= 1;
        }
    }

    /// Writes the list as of `header`'s commit, and puts the result in `header`.
    pub fn write(&mut self, device: &Device, header: &mut Header) -> Result<()> {
        // Taking blocks for the chunks changes what the chunks must hold.
        let mut homes = Vec::new();
        let extents = loop {
            let extents = self.extents(header.commit);
            let missing = extents.len().div_ceil(per_chunk(device)).saturating_sub(homes.len());
            if missing == 0 {
                break extents;
            }
            for _ in 0..missing {
                homes.push(self.take(device)?);
            }
        };
        let mut chunks = extents.chunks(per_chunk(device));
        for home in homes {
            let chunk = chunks.next().unwrap_or_default();
            let count = (chunk.len() as u64).to_le_bytes();
            let bytes =
                [bytemuck::bytes_of(&self.tail), &count, bytemuck::cast_slice(chunk)].concat();
            let below = if self.tail.link.is_none() { u64::MAX } else { self.tail.oldest };
            let oldest = chunk.iter().map(|extent| extent.freed_by).fold(below, u64::min);
            self.tail = Tail { link: device.write_own(home, &bytes)?, oldest };
        }
        (header.free_list, header.blocks) = (self.tail.link, self.end);
        Ok(())
    }

    /// Everything to push, bottom first, so that what is ready ends up on top.
    fn extents(&self, commit: u64) -> Vec<Extent> {
        let mut extents = self.waiting.clone();
        for (blocks, freed_by) in [(&self.released, commit), (&self.ready, 0)] {
            for &block in blocks.iter().rev() {
                match extents.last_mut() {
                    Some(last)
                        if last.freed_by == freed_by
                            && last.first.checked_sub(1) == Some(block) =>
                    {
                        (last.first, last.len) = (block, last.len + 1);
                    }
                    _ => extents.push(Extent { first: block, len: 1, freed_by }),
                }
            }
        }
        extents
    }
}

fn per_chunk(device: &Device) -> usize {
    (device.page_size - CHUNK_HEADER) / size_of::<Extent>()
}
