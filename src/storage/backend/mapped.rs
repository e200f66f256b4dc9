//! A file read through a memory map. Pages are still copied into the pool, checked and counted.

use std::fs::File;
use std::io;

use memmap2::Mmap;
use parking_lot::RwLock;

use super::{Backend, FileBackend, copy_out};

pub(in crate::storage) struct MappedBackend {
    source: FileBackend,
    map: RwLock<Mmap>,
}

impl MappedBackend {
    pub fn new(source: FileBackend) -> io::Result<Self> {
        Ok(Self { map: RwLock::new(map(&source.file)?), source })
    }
}

#[expect(unsafe_code)]
fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: mapped bytes are only copied out, and the copy is checksummed before use. Writers
    // neither change nor cut off a block that a pinned commit reaches. Another program truncating
    // the file would raise SIGBUS, which is why mapping is done only on request.
    unsafe { Mmap::map(file) }
}

impl Backend for MappedBackend {
    fn len(&self) -> io::Result<u64> {
        self.source.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if copy_out(&self.map.read(), offset, buffer).is_ok() {
            return Ok(());
        }
        // A writer may have grown the file since it was mapped.
        let mut mapped = self.map.write();
        *mapped = map(&self.source.file)?;
        copy_out(&mapped, offset, buffer)
    }

    fn reads_ahead(&self) -> bool {
        self.source.reads_ahead()
    }

    fn read_ahead(&self, offset: u64, len: u64) {
        self.source.read_ahead(offset, len);
    }

    fn write_at(&self, _offset: u64, _bytes: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::ReadOnlyFilesystem.into())
    }

    fn truncate(&self, _len: u64) -> io::Result<()> {
        Err(io::ErrorKind::ReadOnlyFilesystem.into())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn pin(&self, commit: u64) -> io::Result<()> {
        self.source.pin(commit)
    }

    fn unpin(&self, commit: u64) {
        self.source.unpin(commit);
    }
}
