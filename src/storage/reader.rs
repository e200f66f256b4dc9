//! Reading pages, from a commit or from within a transaction.

use std::fmt;
use std::sync::Arc;

use super::device::Device;
use super::page::Link;
use super::store::{Pin, Version};
use super::{CycleGuard, Kind, Page, PageId, Scratch, Store};
use crate::Result;

/// A source of pages: a [`StoreReader`], or a [`StoreWriter`](super::StoreWriter) with its own changes.
pub(crate) trait Pages: Sync {
    fn read(&self, id: PageId) -> Result<Page>;

    /// The bytes stored under `name`. It is an error if they are of another kind or a newer version.
    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>>;

    /// No fewer than the pages in use, and no more than the file can really hold.
    fn page_count(&self) -> u64;

    fn store(&self) -> &Store;

    fn page_size(&self) -> usize {
        self.store().page_size()
    }

    /// Where external sorts get their memory and their temporary files.
    fn scratch(&self) -> &Scratch {
        self.store().scratch()
    }

    /// Enough for a walk that visits each page once.
    fn cycle_guard(&self) -> CycleGuard {
        CycleGuard::new(self.page_count())
    }
}

/// The B+-tree is generic in its pages, and the structures above it are not.
impl Pages for &dyn Pages {
    fn read(&self, id: PageId) -> Result<Page> {
        (**self).read(id)
    }

    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>> {
        (**self).root(name, kind)
    }

    fn page_count(&self) -> u64 {
        (**self).page_count()
    }

    fn store(&self) -> &Store {
        (**self).store()
    }
}

/// A view of one commit of a [`Store`]. Clones are cheap, and threads may share one.
#[derive(Clone)]
pub struct StoreReader {
    pin: Arc<Pin>,
    pub(super) version: Arc<Version>,
}

impl Store {
    /// A view of the newest commit, which later commits do not change.
    ///
    /// While it lives, the file cannot reuse the space of what those commits replace.
    pub fn reader(&self) -> Result<StoreReader> {
        let (pin, version) = self.pin_newest()?;
        Ok(StoreReader { pin: Arc::new(pin), version })
    }
}

impl StoreReader {
    /// How many commits the file has had.
    pub(crate) fn commit(&self) -> u64 {
        self.version.header.commit
    }

    /// The name of every structure in the file.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.version.directory.roots.keys().map(String::as_str)
    }
}

impl Version {
    /// The link to a page that some structure says it has.
    #[inline]
    pub fn link(&self, device: &Device, id: PageId) -> Result<Link> {
        let link = self.table.get(device, id)?;
        if link.is_none() { Err(id.damaged("is referred to but not in use")) } else { Ok(link) }
    }
}

impl Pages for StoreReader {
    #[inline]
    fn read(&self, id: PageId) -> Result<Page> {
        self.scratch().may_go_on()?;
        let device = self.store().device();
        device.read_page(id, self.version.link(device, id)?, self.version.header.commit)
    }

    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>> {
        self.version.directory.get(name, kind)
    }

    fn page_count(&self) -> u64 {
        self.version.blocks_present
    }

    #[inline]
    fn store(&self) -> &Store {
        &self.pin.store
    }
}

impl fmt::Debug for StoreReader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StoreReader")
            .field("commit", &self.version.header.commit)
            .finish_non_exhaustive()
    }
}
