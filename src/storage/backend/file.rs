//! A file on disk, read and written by position.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;
use tempfile::TempPath;

use super::Backend;
use crate::system::{self, LockableFile, locks};

/// How often to retry, a millisecond apart, while another handle has locked the file to delete it.
const DELETION_POLLS: usize = 5000;

pub(in crate::storage) struct FileBackend {
    pub(super) file: LockableFile,
    /// `None` for a temporary file.
    path: Option<PathBuf>,
    /// The name that a new file has until its headers are durable.
    draft: Mutex<Option<TempPath>>,
    /// There was no file at `path` before this one.
    is_new: bool,
}

impl FileBackend {
    pub fn open(path: &Path, writable: bool) -> io::Result<Self> {
        let file = LockableFile::new(File::options().read(true).write(writable).open(path)?);
        if writable {
            be_present(&file)?;
        }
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
        let (file, draft) = system::new_file_in(folder_of(&path))?.into_parts();
        let file = LockableFile::new(file);
        be_present(&file)?;
        Ok(Self { file, path: Some(path), draft: Mutex::new(Some(draft)), is_new: true })
    }

    pub fn temporary() -> io::Result<Self> {
        Self::temporary_in(&tempfile::env::temp_dir())
    }

    pub fn temporary_in(folder: &Path) -> io::Result<Self> {
        let file = LockableFile::new(tempfile::tempfile_in(folder)?);
        Ok(Self { file, path: None, draft: Mutex::default(), is_new: false })
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref().map(folder_of)
    }
}

/// Keeps the file from being discarded, or fails with `NotFound` if it just was.
fn be_present(file: &LockableFile) -> io::Result<()> {
    for _ in 0..DELETION_POLLS {
        if locks::try_be_present(file)? {
            break;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    if file.has_no_name() { Err(deleted()) } else { Ok(()) }
}

fn deleted() -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, "it was deleted after it was opened")
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

impl Backend for FileBackend {
    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_at(offset, buffer)
    }

    fn reads_ahead(&self) -> bool {
        LockableFile::READS_AHEAD
    }

    fn read_ahead(&self, offset: u64, len: u64) {
        self.file.read_ahead(offset, len);
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_at(offset, bytes)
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
        match &self.path {
            Some(path) if self.is_new && locks::try_be_alone(&self.file)? => {
                let removed = fs::remove_file(path);
                locks::try_be_present(&self.file).and(removed)
            }
            _ => Ok(()),
        }
    }

    fn try_lock_writer(&self) -> io::Result<bool> {
        let locked = locks::try_lock_writer(&self.file)?;
        // Commits to a file without a name would be acknowledged and then lost.
        if locked && self.path.is_some() && self.file.has_no_name() {
            self.unlock_writer();
            return Err(deleted());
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
