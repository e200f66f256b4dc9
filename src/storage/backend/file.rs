//! A file on disk, read and written by position.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use tempfile::TempPath;

use super::{Backend, locks};

pub(in crate::storage) struct FileBackend {
    pub(super) file: File,
    /// `None` for a temporary file.
    path: Option<PathBuf>,
    /// The name that a new file has until its headers are durable.
    draft: Mutex<Option<TempPath>>,
    /// There was no file at `path` before this one.
    is_new: bool,
}

impl FileBackend {
    pub fn open(path: &Path, writable: bool) -> io::Result<Self> {
        let file = File::options().read(true).write(writable).open(path)?;
        Ok(Self {
            file,
            path: Some(std::path::absolute(path)?),
            draft: Mutex::default(),
            is_new: false,
        })
    }

    /// An empty file that appears at `path` only when published, so no crash leaves half a header there.
    pub fn draft(path: &Path) -> io::Result<Self> {
        let path = std::path::absolute(path)?;
        let (file, draft) = tempfile::Builder::new()
            .prefix(".kinedex-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder_of(&path))?
            .into_parts();
        Ok(Self { file, path: Some(path), draft: Mutex::new(Some(draft)), is_new: true })
    }

    pub fn temporary() -> io::Result<Self> {
        Self::temporary_in(&tempfile::env::temp_dir())
    }

    pub fn temporary_in(folder: &Path) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        Ok(Self { file, path: None, draft: Mutex::default(), is_new: false })
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref().map(folder_of)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

impl Backend for FileBackend {
    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(buffer, offset)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all_at(bytes, offset)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    fn publish(&self) -> io::Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        if let Some(draft) = self.draft.lock().take() {
            draft.persist_noclobber(path).map_err(|refused| refused.error)?;
        }
        File::open(folder_of(path))?.sync_all()
    }

    fn unpublish(&self) -> io::Result<()> {
        self.path.as_ref().filter(|_| self.is_new).map_or(Ok(()), fs::remove_file)
    }

    fn try_lock_writer(&self) -> io::Result<bool> {
        let locked = locks::try_lock_writer(&self.file)?;
        // Commits to a file without a name would be acknowledged and then lost.
        if locked && self.path.is_some() && self.file.metadata().is_ok_and(|file| file.nlink() == 0)
        {
            self.unlock_writer();
            return Err(io::Error::new(
                io::ErrorKind::NotFound,
                "it was deleted after it was opened",
            ));
        }
        Ok(locked)
    }

    fn unlock_writer(&self) {
        locks::unlock_writer(&self.file);
    }

    fn pin(&self, commit: u64) -> io::Result<()> {
        locks::pin(&self.file, commit)
    }

    fn unpin(&self, commit: u64) {
        locks::unpin(&self.file, commit);
    }

    fn oldest_pin(&self, newest: u64) -> io::Result<u64> {
        locks::oldest_pin(&self.file, newest)
    }
}
