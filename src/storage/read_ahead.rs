//! Reading many pages whose numbers are known in advance.
//!
//! Pages are still read, verified and counted one at a time. But before the first that the pool lacks, the
//! system is told of those that follow, so that the disk fetches them together.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Page, PageId, Pages, StoreReader};
use crate::Result;

/// The most pages that are announced at once.
const BATCH: usize = 512;
/// A request costs the disk more than so many bytes do, so pages this near each other are joined.
const MAX_GAP_BYTES: u64 = 32 << 10;
/// With fewer pages only neighbours are joined, so a small search transfers nothing that it does not need.
const LEAST_PAGES_FOR_GAPS: usize = 64;
/// Linux may cut a longer announcement short.
const MAX_JOINED_BYTES: u64 = 128 << 10;

impl StoreReader {
    /// Shows `visit` each of the pages in turn, until it breaks off. Pages that were announced are read even
    /// then, so that the counter has all that the disk was asked for.
    #[inline]
    pub(crate) fn read_each(
        &self,
        ids: &[PageId],
        mut visit: impl FnMut(&Page) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let mut announced = 0;
        for (place, &id) in ids.iter().enumerate() {
            let page = match self.read_from_pool(id)? {
                Some(page) => page,
                None => {
                    if place >= announced {
                        let batch = &ids[place..ids.len().min(place + BATCH)];
                        if self.announce(batch)? {
                            announced = place + batch.len();
                        }
                    }
                    self.read(id)?
                }
            };
            if visit(&page)?.is_break() {
                for &unused in ids.get(place + 1..announced).unwrap_or_default() {
                    self.read(unused)?;
                }
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Announces those of the pages that the pool lacks, joined where they are near in the file. The blocks
    /// in between count as overhead. Returns false if the backend takes no announcements.
    fn announce(&self, ids: &[PageId]) -> Result<bool> {
        let device = self.store().device();
        if ids.len() < 2 || !device.backend.reads_ahead() {
            return Ok(false);
        }
        let mut blocks = Vec::with_capacity(ids.len());
        for &id in ids {
            let link = self.link(id)?;
            if !device.pool.contains(link) {
                blocks.push(link.block);
            }
        }
        blocks.sort_unstable();
        blocks.dedup();
        let page_size = device.page_size as u64;
        let most_gap = if blocks.len() < LEAST_PAGES_FOR_GAPS { 0 } else { MAX_GAP_BYTES };
        let bytes = |first: u32, last: u32| u64::from(last - first + 1) * page_size;
        let mut rest = &blocks[..];
        while let Some(&first) = rest.first() {
            let joins = |&&[earlier, later]: &&[u32; 2]| {
                u64::from(later - earlier - 1) * page_size <= most_gap
                    && bytes(first, later) <= MAX_JOINED_BYTES
            };
            let len = 1 + rest.array_windows().take_while(joins).count();
            let joined = bytes(first, rest[len - 1]);
            device.backend.read_ahead(device.offset(first), joined);
            self.count_overhead(joined / page_size - len as u64);
            rest = &rest[len..];
        }
        Ok(true)
    }
}
