//! Tombstones: a bit for each of a run's entries that no longer counts, on pages made when first needed.

use crate::storage::{Audit, Page, PageId, Pages, StoreWriter};
use crate::{Error, Result};

#[derive(Clone, Default)]
pub(in crate::index) struct Tombstones {
    pub(super) pages: Vec<PageId>,
    pub count: u64,
}

/// The page, the byte and the bit of an entry.
#[inline]
fn locate(entry: u64, page_size: usize) -> (usize, usize, u8) {
    let byte = (entry / 8) as usize;
    (byte >> page_size.ilog2(), byte & (page_size - 1), 1 << (entry % 8))
}

impl Tombstones {
    pub(super) fn insert(&mut self, writer: &mut StoreWriter, entry: u64) -> Result<()> {
        let (page, byte, bit) = locate(entry, writer.page_size());
        if page as u64 >= writer.page_count() {
            return Err(Error::damaged("a run has more entries than the file can hold"));
        }
        self.pages.resize(self.pages.len().max(page + 1), PageId::NONE);
        if self.pages[page].is_none() {
            self.pages[page] = writer.allocate()?;
        }
        writer.write(self.pages[page])?[byte] |= bit;
        self.count = self.count.saturating_add(1);
        Ok(())
    }

    pub fn contains(&self, pages: &impl Pages, entry: u64) -> Result<bool> {
        self.probe().contains(pages, entry)
    }

    /// For asking about many entries that lie near each other.
    pub fn probe(&self) -> Probe<'_> {
        Probe { pages: &self.pages, last: None }
    }

    pub(super) fn free(&self, writer: &mut StoreWriter) -> Result<()> {
        self.pages.iter().filter(|id| !id.is_none()).try_for_each(|&id| writer.free(id))
    }

    /// Claims the pages, and returns how many bits are set on them.
    pub(super) fn check(&self, pages: &impl Pages, audit: &mut Audit) -> u64 {
        let mut count = 0;
        for &id in self.pages.iter().filter(|id| !id.is_none()) {
            if audit.claim(id)
                && let Some(page) = audit.note(pages.read(id))
            {
                count += page.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>();
            }
        }
        count
    }
}

pub(in crate::index) struct Probe<'a> {
    pages: &'a [PageId],
    last: Option<(PageId, Page)>,
}

impl Probe<'_> {
    #[inline]
    pub fn contains(&mut self, pages: &impl Pages, entry: u64) -> Result<bool> {
        let (page, byte, bit) = locate(entry, pages.page_size());
        let Some(&id) = self.pages.get(page).filter(|id| !id.is_none()) else { return Ok(false) };
        let bits = match &mut self.last {
            Some((last, bits)) if *last == id => bits,
            stale => &mut stale.insert((id, pages.read(id)?)).1,
        };
        Ok(bits[byte] & bit != 0)
    }
}
