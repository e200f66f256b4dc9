//! A transaction on pages. It may be far larger than the pool.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;

use xxhash_rust::xxh3::xxh3_64;

use super::clock::Clock;
use super::free_space::FreeSpace;
use super::page::{BlockLink, file_is_full};
use super::store::{Version, WriterLock};
use super::{Kind, Page, PageId, Pages, Store};
use crate::{Error, Result};

/// A transaction on a [`Store`]. It sees its own changes; dropping it without a commit undoes them.
#[must_use = "changes are undone unless they are committed"]
pub struct StoreWriter {
    pub(super) version: Version,
    pub(super) space: FreeSpace,
    /// Changed pages that have no block yet, in frames borrowed from the pool.
    dirty: Clock<Page>,
    changed: bool,
    directory_changed: bool,
    /// An operation stopped halfway, so what is here must never be committed.
    failed: bool,
    /// Where to cut the file when this ends, or `None` if a header may have been written in doubt.
    pub(super) blocks_to_keep: Option<u32>,
    pub(super) lock: WriterLock,
}

impl Store {
    /// Starts a transaction, waiting up to the busy time-out for another to end.
    pub fn writer(&self) -> Result<StoreWriter> {
        let (lock, version, oldest_reader) = self.prepare_to_write()?;
        Ok(StoreWriter::new(lock, version, oldest_reader))
    }
}

impl StoreWriter {
    fn new(lock: WriterLock, version: Version, oldest_reader: u64) -> Self {
        Self {
            space: FreeSpace::open(&version.header, oldest_reader),
            dirty: Clock::default(),
            changed: false,
            directory_changed: false,
            failed: false,
            blocks_to_keep: Some(version.header.blocks),
            version,
            lock,
        }
    }

    /// Runs a change of several steps. If it fails or panics, the transaction can no longer be committed.
    pub(crate) fn all_or_nothing<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.failed {
            return Err(Error::Poisoned);
        }
        let guard = PoisonOnDrop { writer: self };
        guard.writer.context().check_cancelled()?;
        let outcome = change(guard.writer)?;
        std::mem::forget(guard);
        Ok(outcome)
    }

    /// Runs a step whose errors leave the transaction usable. A panic still poisons it.
    pub(crate) fn poisoned_by_panic<T>(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.all_or_nothing(|this| Ok(step(this)))?
    }

    /// A new page of zeros.
    pub(crate) fn allocate(&mut self) -> Result<PageId> {
        self.all_or_nothing(|this| {
            let id = this.next_page_number()?;
            this.make_dirty(id, this.store().device().zeroed_page())?;
            Ok(id)
        })
    }

    /// A new page that starts with `bytes`.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<PageId> {
        debug_assert!(bytes.len() <= self.page_size(), "what is appended fits a page");
        let id = self.allocate()?;
        self.write(id)?[..bytes.len()].copy_from_slice(bytes);
        Ok(id)
    }

    /// The page's bytes, to change. They are copied first if a [`Page`] of them is still held.
    pub(crate) fn write(&mut self, id: PageId) -> Result<&mut [u8]> {
        if self.dirty.contains(id.0) {
            return Ok(self.dirty_bytes(id));
        }
        let page = self.all_or_nothing(|this| this.read(id))?;
        self.write_after_read(id, page)
    }

    /// The same for one who has just read `page`, which saves reading it again.
    pub(crate) fn write_after_read(&mut self, id: PageId, page: Page) -> Result<&mut [u8]> {
        self.all_or_nothing(|this| {
            if this.dirty.contains(id.0) {
                return Ok(());
            }
            this.release_block(id)?;
            this.make_dirty(id, page)
        })?;
        Ok(self.dirty_bytes(id))
    }

    fn dirty_bytes(&mut self, id: PageId) -> &mut [u8] {
        self.dirty.get_mut(id.0).expect("the page is dirty").bytes_mut()
    }

    /// Gives up a page without reading it. Its number will be used again.
    pub(crate) fn free(&mut self, id: PageId) -> Result<()> {
        self.all_or_nothing(|this| {
            if this.dirty.remove(id.0).is_none() {
                this.release_block(id)?;
            }
            // An entry without a block has the next free number in place of a checksum.
            let next = std::mem::replace(&mut this.version.header.free_page, id);
            this.set_entry(id, BlockLink { block: 0, checksum: next.0 })
        })
    }

    /// Stores a structure's root, of at most 256 bytes, under `name`.
    pub(crate) fn set_root(&mut self, name: &str, kind: Kind, bytes: &[u8]) -> Result<()> {
        if self.root(name, kind)? != Some(bytes) {
            self.version.directory.set(name, kind, bytes)?;
            self.mark_directory_changed();
        }
        Ok(())
    }

    /// The same, but `None` removes the root and frees its name.
    pub(crate) fn replace_root(
        &mut self,
        name: &str,
        kind: Kind,
        bytes: Option<&[u8]>,
    ) -> Result<()> {
        if let Some(bytes) = bytes {
            return self.set_root(name, kind, bytes);
        }
        if self.root(name, kind)?.is_some() {
            self.version.directory.roots.remove(name);
            self.mark_directory_changed();
        }
        Ok(())
    }

    pub(super) fn mark_directory_changed(&mut self) {
        self.changed = true;
        self.directory_changed = true;
    }

    /// Every page number that has been handed out, whether or not it is free again.
    pub(crate) fn page_ids(&self) -> impl DoubleEndedIterator<Item = PageId> + use<> {
        (1..=self.version.header.last_page).map(PageId)
    }

    /// A number that looks random, and is the same each time that a program is run.
    ///
    /// It follows from the commit and from how many this handle has drawn, so the transaction after one
    /// that was undone draws others.
    pub(crate) fn new_stamp(&self) -> u32 {
        let drawn = self.store().shared.stamps_drawn.fetch_add(1, Relaxed);
        xxh3_64(bytemuck::bytes_of(&[self.version.header.commit, drawn])) as u32
    }

    /// Whether it can no longer be committed.
    pub(crate) fn has_failed(&self) -> bool {
        self.failed
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.changed
    }

    /// Makes the changes durable.
    ///
    /// If it fails, the file holds none of them or, where only the last write or sync failed, perhaps all.
    pub fn commit(mut self) -> Result<()> {
        self.commit_and_go_on()
    }

    pub(super) fn commit_and_go_on(&mut self) -> Result<()> {
        self.all_or_nothing(|this| if this.changed { this.write_commit() } else { Ok(()) })
    }

    fn write_commit(&mut self) -> Result<()> {
        let mut unwritten = self.dirty.len();
        for (number, page) in self.dirty.drain() {
            // The pool gets each frame back before the page is put there.
            unwritten -= 1;
            self.store().device().pool.lend(unwritten);
            self.write_out(PageId(number), page)?;
        }
        let device = self.lock.store.device();
        let Version { header, table, directory, blocks_present } = &mut self.version;
        let blocks_before = header.blocks;
        header.advance();
        if self.directory_changed {
            header.directory = directory.write(device, &mut self.space)?;
        }
        table.write(device, &mut self.space, header)?;
        self.space.write(device, header)?;
        *blocks_present = header.blocks.into();
        // The older header must find its blocks too, should the file fall back to it.
        let blocks_to_keep = header.blocks.max(blocks_before);
        self.blocks_to_keep = None;
        self.lock.publish(self.version.clone())?;
        self.blocks_to_keep = Some(blocks_to_keep);
        Ok(())
    }

    fn next_page_number(&mut self) -> Result<PageId> {
        let header = &mut self.version.header;
        let id = header.free_page;
        if id.is_none() {
            header.last_page = header.last_page.checked_add(1).ok_or_else(file_is_full)?;
            let id = PageId(header.last_page);
            if self.dirty.contains(id.0) {
                return Err(id.damaged("is in use, but has not been handed out"));
            }
            return Ok(id);
        }
        let entry = self.version.table.get(self.lock.store.device(), id)?;
        if !entry.is_none() || id.0 > header.last_page || self.dirty.contains(id.0) {
            return Err(id.damaged("is listed as free but is not"));
        }
        header.free_page = PageId(entry.checksum);
        Ok(id)
    }

    fn release_block(&mut self, id: PageId) -> Result<()> {
        let device = self.lock.store.device();
        let block = self.version.table.link(device, id, None)?.block;
        device.pool.remove(block);
        self.space.release(block);
        Ok(())
    }

    fn make_dirty(&mut self, id: PageId, page: Page) -> Result<()> {
        debug_assert_eq!(page.len(), self.page_size(), "a page is one block");
        if self.dirty.len() >= self.store().device().pool.most_lent()
            && let Some((number, oldest)) = self.dirty.evict()
        {
            self.write_out(PageId(number), oldest)?;
        }
        self.dirty.insert(id.0, page);
        self.store().device().pool.lend(self.dirty.len());
        self.changed = true;
        Ok(())
    }

    fn write_out(&mut self, id: PageId, page: Page) -> Result<()> {
        let device = self.lock.store.device();
        let link = device.write_page(self.space.take(device)?, page)?;
        self.set_entry(id, link)
    }

    pub(super) fn set_entry(&mut self, id: PageId, entry: BlockLink) -> Result<()> {
        self.changed = true;
        self.version.table.set(self.lock.store.device(), id, entry)
    }
}

/// Poisons a transaction, unless it is forgotten.
struct PoisonOnDrop<'a> {
    writer: &'a mut StoreWriter,
}

impl Drop for PoisonOnDrop<'_> {
    fn drop(&mut self) {
        self.writer.failed = true;
    }
}

impl Pages for StoreWriter {
    #[inline]
    fn read(&self, id: PageId) -> Result<Page> {
        self.context().check_cancelled()?;
        let device = self.store().device();
        if let Some(page) = self.dirty.get(id.0) {
            device.counter.hits.add(1);
            return Ok(page.clone());
        }
        device.read_page(id, self.version.table.link(device, id, None)?, 0, None)
    }

    fn is_in_use(&self, id: PageId) -> Result<bool> {
        self.context().check_cancelled()?;
        Ok(self.dirty.contains(id.0)
            || !self.version.table.get(self.store().device(), id)?.is_none())
    }

    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>> {
        self.version.directory.get(name, kind)
    }

    fn page_count(&self) -> u64 {
        u64::from(self.space.end) + self.dirty.len() as u64
    }

    #[inline]
    fn store(&self) -> &Store {
        &self.lock.store
    }
}

impl Drop for StoreWriter {
    fn drop(&mut self) {
        if self.store().is_inherited() {
            return;
        }
        let device = self.store().device();
        device.pool.lend(0);
        if let Some(blocks) = self.blocks_to_keep
            && device.backend.len().is_ok_and(|len| len > device.offset(blocks))
        {
            // This only gives space back. No commit reaches what stays if it fails.
            let _ = device.backend.truncate(device.offset(blocks));
        }
    }
}

impl fmt::Debug for StoreWriter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StoreWriter")
            .field("after_commit", &self.version.header.commit)
            .finish_non_exhaustive()
    }
}
