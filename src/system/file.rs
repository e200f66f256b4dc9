//! A file that is read and written by position, and whose locks no child inherits.

use std::fs::{File, Permissions};
use std::io;
use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::Path;

use tempfile::NamedTempFile;

use super::fork;

pub(crate) struct LockableFile(File);

impl LockableFile {
    pub const READS_AHEAD: bool = cfg!(target_os = "linux");

    pub fn new(file: File) -> Self {
        fork::withhold(file.as_raw_fd(), true);
        Self(file)
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.0.read_exact_at(buffer, offset)
    }

    /// Asks the system to bring a range into its cache. That is only advice, so a refusal is no error.
    #[cfg(target_os = "linux")]
    pub fn read_ahead(&self, offset: u64, len: u64) {
        use nix::fcntl::{PosixFadviseAdvice::POSIX_FADV_WILLNEED, posix_fadvise};
        let _ = posix_fadvise(&self.0, offset as _, len as _, POSIX_FADV_WILLNEED);
    }

    #[cfg(not(target_os = "linux"))]
    pub fn read_ahead(&self, _offset: u64, _len: u64) {}

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all_at(bytes, offset)
    }

    pub fn has_no_name(&self) -> bool {
        self.0.metadata().is_ok_and(|file| file.nlink() == 0)
    }
}

impl Deref for LockableFile {
    type Target = File;

    fn deref(&self) -> &File {
        &self.0
    }
}

impl Drop for LockableFile {
    fn drop(&mut self) {
        fork::withhold(self.0.as_raw_fd(), false);
    }
}

/// An empty file under a name of its own, with the permissions that any new file gets.
pub(crate) fn new_file_in(folder: &Path) -> io::Result<NamedTempFile> {
    let permissions = Permissions::from_mode(0o666);
    tempfile::Builder::new().prefix(".kinedex-").permissions(permissions).tempfile_in(folder)
}
