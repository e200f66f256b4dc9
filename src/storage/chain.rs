//! A short run of bytes on a linked list of pages, read and replaced whole.

use super::{Audit, Decoder, PageId, Pages, StoreWriter};
use crate::Result;

const HEADER: usize = size_of::<PageId>() + size_of::<u32>();

/// The first page of the list, or none for no bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Chain(PageId);

impl Chain {
    pub fn read(self, pages: &impl Pages) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.walk(pages, |_, part| bytes.extend_from_slice(part))?;
        Ok(bytes)
    }

    /// Reads the pages only so that they are counted, for a caller that has their bytes already.
    pub fn touch(self, pages: &impl Pages) -> Result<()> {
        self.walk(pages, |_, _| {})
    }

    pub fn replace(&mut self, writer: &mut StoreWriter, bytes: &[u8]) -> Result<()> {
        let mut old = Vec::new();
        self.walk(writer, |id, _| old.push(id))?;
        old.into_iter().try_for_each(|id| writer.free(id))?;
        self.0 = PageId::NONE;
        for part in bytes.chunks(writer.page_size() - HEADER).rev() {
            self.0 = writer.append(
                &[bytemuck::bytes_of(&self.0), &(part.len() as u32).to_le_bytes(), part].concat(),
            )?;
        }
        Ok(())
    }

    pub fn check(self, pages: &impl Pages, audit: &mut Audit) {
        let walked = self.walk(pages, |id, _| {
            audit.claim(id);
        });
        audit.note(walked);
    }

    fn walk(self, pages: &impl Pages, mut visit: impl FnMut(PageId, &[u8])) -> Result<()> {
        let mut id = self.0;
        let mut guard = pages.cycle_guard();
        while !id.is_none() {
            guard.visit(id)?;
            let page = pages.read(id)?;
            let mut fields = Decoder::new(&page, "a chain of pages");
            let next = fields.get()?;
            let len = fields.get::<u32>()?;
            visit(id, fields.take(len as usize)?);
            id = next;
        }
        Ok(())
    }
}
