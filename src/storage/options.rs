//! Ways to open a store.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::Store;
use super::backend::{Backend, FileBackend, MappedBackend, MemoryBackend};
use super::header::PAGE_SIZES;
use crate::{Error, Result};

const DEFAULT_CACHE_BYTES: usize = 64 << 20;
const DEFAULT_WORKING_BYTES: usize = 32 << 20;

/// How to open a [`Store`]. Start from [`Store::options`].
#[derive(Clone, Debug)]
#[must_use]
pub struct StoreOptions {
    pub(super) create: bool,
    pub(super) read_only: bool,
    memory_map: bool,
    pub(super) page_size: usize,
    cache_pages: Option<usize>,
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

    /// How long to wait for another writer before failing with [`Error::Busy`], by default 5 s.
    pub fn busy_timeout(self, busy_timeout: Duration) -> Self {
        Self { busy_timeout, ..self }
    }

    /// Opens the file at `path`. One that is not a kinedex file is refused and left as it is.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        let path = path.as_ref();
        let options = Self { read_only: self.read_only || self.memory_map, ..self.clone() };
        match options.open_existing(path) {
            Err(Error::Io { source, .. })
                if source.kind() == ErrorKind::NotFound && options.may_create() =>
            {
                let draft = FileBackend::draft(path).map_err(Error::io("create the file"))?;
                match options.open_file(draft) {
                    Err(Error::Io { source, .. }) if source.kind() == ErrorKind::AlreadyExists => {
                        options.open_existing(path)
                    }
                    created => created,
                }
            }
            opened => opened,
        }
    }

    /// A new store in a temporary file, which goes when its last handle does.
    pub fn temporary(&self) -> Result<Store> {
        self.for_new_file()
            .open_file(FileBackend::temporary().map_err(Error::io("create a temporary file"))?)
    }

    /// A new store in memory. It counts page transfers as a file does.
    pub fn in_memory(&self) -> Result<Store> {
        self.for_new_file().open_backend(Arc::new(MemoryBackend::default()), None)
    }

    fn for_new_file(&self) -> Self {
        self.clone().create(true).read_only(false).memory_map(false)
    }

    pub(super) fn may_create(&self) -> bool {
        self.create && !self.read_only
    }

    pub(super) fn pool_pages(&self, page_size: usize) -> usize {
        self.cache_pages.unwrap_or(DEFAULT_CACHE_BYTES / page_size)
    }

    fn open_existing(&self, path: &Path) -> Result<Store> {
        // Opening a pipe would wait for its other end, and a device is never ours.
        if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return Err(Error::ForeignFile);
        }
        self.open_file(
            FileBackend::open(path, !self.read_only).map_err(Error::io("open the file"))?,
        )
    }

    fn open_file(&self, file: FileBackend) -> Result<Store> {
        if self.memory_map {
            let mapped = MappedBackend::new(file).map_err(Error::io("map the file"))?;
            return self.open_backend(Arc::new(mapped), None);
        }
        // The file's own disk is the one known to be large enough; /tmp may be memory.
        let scratch_folder = file.folder().filter(|_| !self.read_only).map(Path::to_owned);
        self.open_backend(Arc::new(file), scratch_folder)
    }

    pub(crate) fn open_backend(
        &self,
        backend: Arc<dyn Backend>,
        scratch_folder: Option<PathBuf>,
    ) -> Result<Store> {
        if !PAGE_SIZES.contains(&self.page_size) {
            let size = self.page_size;
            return Err(Error::invalid(format!(
                "the page size is a power of two from 512 to 65536, not {size}"
            )));
        }
        if self.cache_pages == Some(0) {
            return Err(Error::invalid("the cache needs at least one page"));
        }
        Store::open(backend, self.clone(), scratch_folder)
    }
}
