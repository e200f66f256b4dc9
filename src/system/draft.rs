//! Replacing a file in one step, and telling files from streams, which cannot be replaced.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use super::file::new_file_in;

/// The most symbolic links in a row, as on Linux.
const MAX_LINKS: usize = 40;

/// The next contents of a file. It has no name until it is published, so even a process that is
/// killed leaves nothing behind.
#[derive(Debug)]
pub(crate) struct Draft {
    file: File,
    /// Absolute, and without symbolic links.
    target: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let target = resolve(path)?;
        // Renaming would replace even a file that is protected against writing.
        let exists = match File::options().write(true).open(&target) {
            Ok(_) => true,
            Err(error) if error.kind() == ErrorKind::NotFound => false,
            Err(error) => return Err(error),
        };
        let file = match unnamed::create_in(folder_of(&target)) {
            Err(error) if exists && forbids_renaming(&error) => tempfile::tempfile()?,
            file => file?,
        };
        Ok(Self { file, target })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether it will be published at `path`.
    pub fn is_for(&self, path: &Path) -> bool {
        resolve(path).is_ok_and(|path| path == self.target)
    }

    pub fn publish(self) -> io::Result<()> {
        match self.rename() {
            // The file may be written but not replaced: it is a mount point, or the folder is another user's.
            Err(error) if forbids_renaming(&error) && self.target.is_file() => {
                let target = File::options().write(true).truncate(true).open(&self.target)?;
                self.copy_to(&target)
            }
            outcome => outcome,
        }
    }

    fn rename(&self) -> io::Result<()> {
        let folder = folder_of(&self.target);
        self.inherit_access(&self.file);
        self.file.sync_all()?;
        let name = match unnamed::link_in(&self.file, folder) {
            Ok(name) => name,
            Err(_) => {
                let copy = new_file_in(folder)?;
                self.inherit_access(copy.as_file());
                self.copy_to(copy.as_file())?;
                copy.into_temp_path()
            }
        };
        name.persist(&self.target).map_err(|failure| failure.error)
    }

    fn copy_to(&self, mut other: &File) -> io::Result<()> {
        self.file().rewind()?;
        io::copy(&mut self.file(), &mut other)?;
        other.sync_all()
    }

    /// Gives `new` the owner, group and permissions of the old file, as far as the system allows.
    /// Only root may give a file away, and some file systems have none of the three.
    fn inherit_access(&self, new: &File) {
        if let Ok(old) = self.target.metadata() {
            let _ = fchown(new, None, Some(old.gid()));
            let _ = new.set_permissions(Permissions::from_mode(old.mode() & 0o777));
            let _ = fchown(new, Some(old.uid()), None);
        }
    }
}

fn forbids_renaming(error: &io::Error) -> bool {
    use ErrorKind::{PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy)
}

/// What all names of one file have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// Opens `path` for writing if it is a device, a pipe or an open descriptor. Nothing is truncated.
pub(crate) fn open_stream(path: &Path) -> io::Result<Option<File>> {
    let metadata = match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        metadata => metadata?,
    };
    let target = resolve(path)?;
    if !is_descriptor(&target) {
        let open = || File::options().write(true).open(path);
        return if metadata.is_file() { Ok(None) } else { open().map(Some) };
    }
    // A duplicate shares its position with whatever else writes there.
    let descriptor = if target.ends_with("1") {
        io::stdout().as_fd().try_clone_to_owned().ok()
    } else if target.ends_with("2") {
        io::stderr().as_fd().try_clone_to_owned().ok()
    } else {
        None
    };
    let is_it =
        |file: &File| file.metadata().is_ok_and(|own| FileId::of(&own) == FileId::of(&metadata));
    match descriptor.map(File::from).filter(is_it) {
        Some(file) => Ok(Some(file)),
        None => File::options().append(true).open(path).map(Some),
    }
}

/// Follows symbolic links to a name that may not exist yet, or to an open descriptor.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let names_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let name = path.file_name().filter(|_| !names_folder).ok_or(ErrorKind::IsADirectory)?;
        path = folder_of(&path).canonicalize()?.join(name);
        match path.read_link() {
            Ok(link) if !is_descriptor(&path) => path = folder_of(&path).join(link),
            _ => return Ok(path),
        }
    }
    Err(nix::Error::ELOOP.into())
}

fn is_descriptor(resolved: &Path) -> bool {
    let folder = folder_of(resolved);
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Linux can give a name to a file that was made without one.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::Path;

    use nix::fcntl::{AT_FDCWD, AtFlags, OFlag};
    use tempfile::TempPath;

    pub fn create_in(folder: &Path) -> io::Result<File> {
        let mut options = File::options();
        options.read(true).write(true).custom_flags(OFlag::O_TMPFILE.bits());
        options.open(folder).or_else(|_| tempfile::tempfile_in(folder))
    }

    pub fn link_in(file: &File, folder: &Path) -> io::Result<TempPath> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        let link = |name: &Path| {
            nix::unistd::linkat(AT_FDCWD, own.as_str(), AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW)
                .map_err(io::Error::from)
        };
        Ok(tempfile::Builder::new().prefix(".kinedex-").make_in(folder, link)?.into_temp_path())
    }
}

/// Elsewhere it has to be copied.
#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub use tempfile::tempfile_in as create_in;

    pub fn link_in(_: &File, _: &Path) -> io::Result<tempfile::TempPath> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
