//! What can be chosen about a store.

use std::time::Duration;

const DEFAULT_CACHE_BYTES: usize = 64 << 20;
const DEFAULT_WORKING_BYTES: usize = 32 << 20;

/// How to open a [`Store`](super::Store). Start from [`Store::options`](super::Store::options).
#[derive(Clone, Debug)]
#[must_use]
pub struct StoreOptions {
    pub(super) create: bool,
    pub(super) read_only: bool,
    pub(super) memory_map: bool,
    pub(super) page_size: usize,
    pub(super) cache_pages: Option<usize>,
    pub(super) busy_timeout: Duration,
    /// The size of one sort's buffer, and the measure for other working memory.
    pub(crate) working_bytes: usize,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            create: false,
            read_only: false,
            memory_map: false,
            page_size: 4096,
            cache_pages: None,
            busy_timeout: Duration::from_secs(5),
            working_bytes: DEFAULT_WORKING_BYTES,
        }
    }
}

impl StoreOptions {
    /// Makes the file if it is missing or has no bytes. Off by default.
    pub fn create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Opens without write permission, and refuses transactions. Off by default.
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// Reads through a memory map, and so opens read-only. Off by default, because the process dies
    /// if another program truncates a mapped file or the disk fails under it.
    pub fn memory_map(self, memory_map: bool) -> Self {
        Self { memory_map, ..self }
    }

    /// The page size of a new file: a power of two from 512 to 65,536 bytes, by default 4,096.
    /// An existing file keeps its own.
    pub fn page_size(self, page_size: usize) -> Self {
        Self { page_size, ..self }
    }

    /// The most pages that the buffer pool holds, by default 64 MiB of them.
    pub fn cache_pages(self, pages: usize) -> Self {
        Self { cache_pages: Some(pages), ..self }
    }

    /// How long to wait for another writer before failing with [`Error::Busy`](crate::Error::Busy), by default 5 s.
    pub fn busy_timeout(self, busy_timeout: Duration) -> Self {
        Self { busy_timeout, ..self }
    }

    pub(super) fn may_create(&self) -> bool {
        self.create && !self.read_only
    }

    pub(super) fn pool_pages(&self, page_size: usize) -> usize {
        self.cache_pages.unwrap_or(DEFAULT_CACHE_BYTES / page_size)
    }
}
