//! Reading pages, from a commit or from within a transaction.

use std::fmt;
use std::sync::Arc;

use super::counter::ReaderCounter;
use super::page::BlockLink;
use super::store::{Pin, Version};
use super::{CycleGuard, ExecutionContext, IoCounts, Kind, Page, PageId, Store};
use crate::Result;

/// A source of pages: a [`StoreReader`], or a [`StoreWriter`](super::StoreWriter) with its own changes.
pub(crate) trait Pages: Sync {
    fn read(&self, id: PageId) -> Result<Page>;

    /// Whether the page has been allocated, and not freed since.
    fn is_in_use(&self, id: PageId) -> Result<bool>;

    /// The bytes stored under `name`. It is an error if they are of another kind or a newer version.
    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>>;

    /// No fewer than the pages in use, and no more than the file can really hold.
    fn page_count(&self) -> u64;

    fn store(&self) -> &Store;

    fn page_size(&self) -> usize {
        self.store().page_size()
    }

    /// Where external sorts get their memory and their temporary files.
    fn context(&self) -> &ExecutionContext {
        self.store().context()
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

    fn is_in_use(&self, id: PageId) -> Result<bool> {
        (**self).is_in_use(id)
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

    fn context(&self) -> &ExecutionContext {
        (**self).context()
    }
}

/// A view of one commit of a [`Store`]. Clones are cheap, and threads may share one.
#[derive(Clone)]
pub struct StoreReader {
    pin: Arc<Pin>,
    pub(super) version: Arc<Version>,
    counter: Arc<ReaderCounter>,
    /// The store's, but counting for this reader too.
    context: Arc<ExecutionContext>,
}

impl Store {
    /// A view of the newest commit, which later commits do not change.
    ///
    /// While it lives, the file cannot reuse the space of what those commits replace.
    pub fn reader(&self) -> Result<StoreReader> {
        let (pin, version) = self.pin_newest()?;
        Ok(StoreReader::new(Arc::new(pin), version))
    }
}

impl StoreReader {
    fn new(pin: Arc<Pin>, version: Arc<Version>) -> Self {
        let counter = Arc::<ReaderCounter>::default();
        let context = Arc::new(pin.store.context().counted_in(counter.clone()));
        Self { pin, version, counter, context }
    }

    /// The I/O through this reader and its clones since it was made, on whatever threads.
    ///
    /// Unlike [`Store::io`] it leaves out what others do meanwhile. They still share the pool, so a
    /// page that another has just read is a hit here.
    pub fn io(&self) -> IoCounts {
        self.counter.counts(self.page_size())
    }

    /// A reader of the same commit, whose [`io`](Self::io) starts at zero and is counted apart.
    #[must_use]
    pub fn with_new_counter(self) -> Self {
        Self::new(self.pin, self.version)
    }

    #[inline]
    pub(super) fn link(&self, id: PageId) -> Result<BlockLink> {
        self.version.table.link(self.store().device(), id, Some(&self.counter))
    }

    /// Like [`read`](Pages::read), but `None` if that would go to the file.
    #[inline]
    pub(super) fn read_from_pool(&self, id: PageId) -> Result<Option<Page>> {
        self.context().check_cancelled()?;
        let pool = &self.store().device().pool;
        Ok(pool.get(self.link(id)?, self.commit(), Some(&self.counter.hits)))
    }

    /// Counts pages that the disk was asked for, but that no structure reads.
    pub(super) fn count_overhead(&self, pages: u64) {
        self.counter.overhead_reads.add(pages);
        self.store().device().counter.overhead_reads.add(pages);
    }

    /// How many commits the file has had.
    pub(crate) fn commit(&self) -> u64 {
        self.version.header.commit
    }

    /// The name of every structure in the file.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.version.directory.roots.keys().map(String::as_str)
    }
}

impl Pages for StoreReader {
    #[inline]
    fn read(&self, id: PageId) -> Result<Page> {
        self.context().check_cancelled()?;
        self.store().device().read_page(id, self.link(id)?, self.commit(), Some(&self.counter))
    }

    fn is_in_use(&self, id: PageId) -> Result<bool> {
        self.context().check_cancelled()?;
        Ok(!self.version.table.get_for(self.store().device(), id, Some(&self.counter))?.is_none())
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

    #[inline]
    fn context(&self) -> &ExecutionContext {
        &self.context
    }
}

impl fmt::Debug for StoreReader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StoreReader")
            .field("commit", &self.version.header.commit)
            .finish_non_exhaustive()
    }
}
