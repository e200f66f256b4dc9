//! Whole blocks to and from the backend. Every transfer passes here, to be checked and counted.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::backend::Backend;
use super::counter::{Count, Counter, ReaderCounter};
use super::frames::Frames;
use super::header::{HEADER_BLOCKS, Header};
use super::page::BlockLink;
use super::pool::Pool;
use super::{Page, PageId};
use crate::{Error, Result};

pub(super) struct Device {
    pub backend: Arc<dyn Backend>,
    pub counter: Arc<Counter>,
    pub pool: Pool,
    frames: Arc<Frames>,
    pub page_size: usize,
    /// After a failed write or sync, the system may have dropped the data and cleared the error.
    /// A second attempt could then "succeed", so none is made.
    poisoned: AtomicBool,
}

impl Device {
    pub fn new(
        backend: Arc<dyn Backend>,
        counter: Arc<Counter>,
        page_size: usize,
        cache_pages: usize,
    ) -> Self {
        Self {
            backend,
            counter,
            pool: Pool::new(cache_pages),
            frames: Frames::new(page_size, cache_pages),
            page_size,
            poisoned: AtomicBool::new(false),
        }
    }

    pub fn offset(&self, block: u32) -> u64 {
        u64::from(block) * self.page_size as u64
    }

    /// The number of whole blocks in the file.
    pub fn len(&self) -> Result<u64> {
        Ok(self.backend.len().map_err(Error::io("find the file's size"))? / self.page_size as u64)
    }

    pub fn zeroed_page(&self) -> Page {
        let mut frame = self.frames.take();
        frame.bytes.fill(0);
        Page::new(frame)
    }

    /// A structure's page, from the pool if it is there. `commit` reaches it, or is 0 for a
    /// transaction. It is counted for the store, and for `reader`.
    #[inline]
    pub fn read_page(
        &self,
        id: PageId,
        link: BlockLink,
        commit: u64,
        reader: Option<&ReaderCounter>,
    ) -> Result<Page> {
        match self.pool.get(link, commit, reader.map(|reader| &reader.hits)) {
            Some(page) => Ok(page),
            None => self.read_into_pool(id, link, commit, reader),
        }
    }

    fn read_into_pool(
        &self,
        id: PageId,
        link: BlockLink,
        commit: u64,
        reader: Option<&ReaderCounter>,
    ) -> Result<Page> {
        if let Some(reader) = reader {
            reader.reads.add(1);
        }
        let page = self.read_page_from_disk(id, link)?;
        self.pool.insert(link, page.clone(), commit);
        Ok(page)
    }

    pub fn read_page_from_disk(&self, id: PageId, link: BlockLink) -> Result<Page> {
        self.read(link, &self.counter.reads, &id)
    }

    /// One of the pager's own blocks, which belongs to `owner`.
    pub fn read_own(&self, owner: &str, link: BlockLink) -> Result<Page> {
        self.read(link, &self.counter.overhead_reads, &owner)
    }

    fn read(&self, link: BlockLink, count: &Count, owner: &dyn std::fmt::Display) -> Result<Page> {
        let damaged = |what: &str| Error::damaged(format!("{owner} (block {}) {what}", link.block));
        let mut frame = self.frames.take();
        count.add(1);
        match self.backend.read_at(self.offset(link.block), &mut frame.bytes) {
            Ok(()) if BlockLink::to(link.block, &frame.bytes) == link => Ok(Page::new(frame)),
            Ok(()) => Err(damaged("fails its checksum")),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(damaged("lies past the end: the file has been cut short"))
            }
            Err(error) => Err(Error::io("read a page")(error)),
        }
    }

    pub fn write_page(&self, block: u32, page: Page) -> Result<BlockLink> {
        debug_assert!(block >= HEADER_BLOCKS, "no page is written over a header");
        let link = self.write(block, &page, &self.counter.writes)?;
        self.pool.insert(link, page, 0);
        Ok(link)
    }

    pub fn write_header(&self, header: &Header, block: u32) -> Result<()> {
        self.write_own(block, &header.sector(block)).map(drop)
    }

    /// Writes one of the pager's own blocks: `bytes`, and zeros after them.
    pub fn write_own(&self, block: u32, bytes: &[u8]) -> Result<BlockLink> {
        debug_assert!(bytes.len() <= self.page_size, "a block is not cut short");
        let mut padded = bytes.to_vec();
        padded.resize(self.page_size, 0);
        self.write(block, &padded, &self.counter.overhead_writes)
    }

    fn write(&self, block: u32, bytes: &[u8], count: &Count) -> Result<BlockLink> {
        debug_assert_eq!(bytes.len(), self.page_size, "blocks are written whole");
        self.attempt_once("write a page", count, || {
            self.backend.write_at(self.offset(block), bytes)
        })?;
        Ok(BlockLink::to(block, bytes))
    }

    pub fn sync(&self) -> Result<()> {
        self.attempt_once("sync the file", &self.counter.syncs, || self.backend.sync())
    }

    /// Gives a new file its name and syncs its folder.
    pub fn publish(&self) -> Result<()> {
        self.attempt_once("create the file", &self.counter.syncs, || self.backend.publish())
    }

    fn attempt_once(
        &self,
        action: &str,
        count: &Count,
        change: impl FnOnce() -> io::Result<()>,
    ) -> Result<()> {
        self.ensure_writable()?;
        count.add(1);
        change().inspect_err(|_| self.poisoned.store(true, SeqCst)).map_err(Error::io(action))
    }

    pub fn ensure_writable(&self) -> Result<()> {
        if self.poisoned.load(SeqCst) { Err(Error::Poisoned) } else { Ok(()) }
    }
}
