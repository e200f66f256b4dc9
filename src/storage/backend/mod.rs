//! The interface to whatever holds the bytes: a file, a memory map or memory.

mod file;
mod mapped;
mod memory;

use std::io;
use std::path::Path;
use std::sync::Arc;

pub(super) use file::FileBackend;
pub(super) use mapped::MappedBackend;
pub(crate) use memory::MemoryBackend;

/// A growable array of bytes. The provided methods suit one that no other handle can reach.
pub(crate) trait Backend: Send + Sync {
    fn len(&self) -> io::Result<u64>;

    /// Fills `buffer`, or fails with `UnexpectedEof`.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Whether [`read_ahead`](Self::read_ahead) does anything.
    fn reads_ahead(&self) -> bool {
        false
    }

    /// Starts to fetch bytes that will be read soon, and does not wait for them.
    fn read_ahead(&self, _offset: u64, _len: u64) {}

    /// Writes all of `bytes`, growing if need be.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    fn truncate(&self, len: u64) -> io::Result<()>;

    /// Returns once all writes and changes of length so far are durable.
    fn sync(&self) -> io::Result<()>;

    /// Gives a new file its name, durably. Fails with `AlreadyExists` if another got there first.
    fn publish(&self) -> io::Result<()> {
        Ok(())
    }

    /// Takes away the name that `publish` gave, unless another handle may want to write.
    fn unpublish(&self) -> io::Result<()> {
        Ok(())
    }

    /// Becomes the one writer among all handles, unless there is one already.
    fn try_lock_writer(&self) -> io::Result<bool> {
        Ok(true)
    }

    fn unlock_writer(&self) {}

    /// Tells other handles that `commit` is being read.
    fn pin(&self, _commit: u64) -> io::Result<()> {
        Ok(())
    }

    fn unpin(&self, _commit: u64) {}

    /// The oldest commit that another handle has pinned, or `newest` if none is older.
    fn oldest_pin(&self, newest: u64) -> io::Result<u64> {
        Ok(newest)
    }

    /// An empty file without a name, in `folder` if possible, and else in the system's temporary folder.
    fn temporary(self: Arc<Self>, folder: Option<&Path>) -> io::Result<Box<dyn Backend>> {
        let in_folder = folder.and_then(|folder| FileBackend::temporary_in(folder).ok());
        Ok(Box::new(in_folder.map_or_else(FileBackend::temporary, Ok)?))
    }
}

/// `read_at` for bytes that are in memory.
pub(crate) fn copy_out(bytes: &[u8], offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let source =
        usize::try_from(offset).ok().and_then(|start| bytes.get(start..)?.get(..buffer.len()));
    buffer.copy_from_slice(source.ok_or(io::ErrorKind::UnexpectedEof)?);
    Ok(())
}

/// `write_at` for bytes that are in memory.
pub(crate) fn copy_in(target: &mut Vec<u8>, offset: u64, bytes: &[u8]) {
    let (start, end) = (offset as usize, offset as usize + bytes.len());
    target.resize(target.len().max(end), 0);
    target[start..end].copy_from_slice(bytes);
}
