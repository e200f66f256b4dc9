//! A file that lives in memory.

use std::io;

use parking_lot::RwLock;

use super::{Backend, copy_in, copy_out};

#[derive(Default)]
pub(crate) struct MemoryBackend(pub RwLock<Vec<u8>>);

impl Backend for MemoryBackend {
    fn len(&self) -> io::Result<u64> {
        Ok(self.0.read().len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        copy_out(&self.0.read(), offset, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        copy_in(&mut self.0.write(), offset, bytes);
        Ok(())
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.0.write().truncate(len as usize);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}
