//! Ways to open a store.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backend::{Backend, FileBackend, MappedBackend, MemoryBackend};
use super::header::PAGE_SIZES;
use super::{Store, StoreOptions};
use crate::{Error, Result};

const MAX_RACES: usize = 8;

impl StoreOptions {
    /// Opens the file at `path`. One that is not a kinedex file is refused and left as it is.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        let path = path.as_ref();
        let options = Self { read_only: self.read_only || self.memory_map, ..self.clone() };
        let failed_for = |outcome: &Result<Store>, kind| matches!(outcome, Err(Error::Io { source, .. }) if source.kind() == kind);
        // Others may make the file, or discard it, between any two steps.
        for _ in 0..MAX_RACES {
            let opened = options.open_existing(path);
            if !failed_for(&opened, ErrorKind::NotFound) || !options.may_create() {
                return opened;
            }
            let draft = FileBackend::draft(path).map_err(Error::io("create the file"))?;
            let created = options.open_file(draft);
            if !failed_for(&created, ErrorKind::AlreadyExists) {
                return created;
            }
        }
        options.open_existing(path)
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
        let temporary_folder = file.folder().filter(|_| !self.read_only).map(Path::to_owned);
        self.open_backend(Arc::new(file), temporary_folder)
    }

    pub(crate) fn open_backend(
        &self,
        backend: Arc<dyn Backend>,
        temporary_folder: Option<PathBuf>,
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
        Store::open(backend, self.clone(), temporary_folder)
    }
}
