//! Lists of pages that hold rows of one width: leaves, nodes, logs, and the input of a build.
//!
//! A page is the number of the next page, a count of rows, and the rows, all in words of 64 bits.
//! Only the first page of a list may be partly full.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::storage::{Audit, CycleGuard, Page, PageId, Pages, StoreWriter};

const NEXT: usize = 0;
const COUNT: usize = 1;
const HEADER_WORDS: usize = 2;

/// A pointer to a list of rows, and to the subtree below it if they are children.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    pub(super) page: PageId,
    /// Zero if the rows are motions.
    pub(super) inner: u16,
    /// How many levels were planned below this one.
    pub(super) height: u16,
    /// The motions in the subtree.
    pub(super) count: u64,
    /// How many more updates the subtree takes before it is rebuilt.
    pub(super) allowance: u64,
}

impl Link {
    pub(super) const WORDS: usize = size_of::<Self>() / size_of::<u64>();

    /// The link to an attachment that is a single page, not a list.
    pub fn to_page(page: PageId) -> Self {
        Self { page, ..Self::default() }
    }

    pub fn page(&self) -> PageId {
        self.page
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn height(&self) -> u16 {
        self.height
    }

    /// Whether an update, which found the subtree as `before`, has built it anew.
    pub fn is_rebuilt_since(&self, before: Self) -> bool {
        self.allowance > before.allowance
    }

    /// Shows `visit` each row of the list, which has `width` words.
    pub fn for_each_row(
        self,
        pages: &dyn Pages,
        width: usize,
        mut visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        Rows { first: self.page, width }
            .for_each(pages, &mut pages.cycle_guard(), |_, row| visit(row))
    }

    pub fn free_rows(self, writer: &mut StoreWriter, width: usize) -> Result<()> {
        Rows { first: self.page, width }.free(writer)
    }

    pub(super) fn is_leaf(&self) -> bool {
        self.inner == 0
    }

    pub fn is_none(&self) -> bool {
        self.page.is_none()
    }

    pub(super) fn encode(self) -> [u64; Self::WORDS] {
        bytemuck::cast(self)
    }

    pub(super) fn decode(row: &[u64]) -> Self {
        *bytemuck::from_bytes(bytemuck::cast_slice(&row[..Self::WORDS]))
    }
}

/// How many rows of `width` words fit in a page.
pub(crate) fn capacity(page_size: usize, width: usize) -> usize {
    (page_size / size_of::<u64>()).saturating_sub(HEADER_WORDS) / width
}

fn words_mut(writer: &mut StoreWriter, id: PageId) -> Result<&mut [u64]> {
    writer.write(id).map(bytemuck::cast_slice_mut)
}

/// One page of a list, with at least one row.
pub(crate) struct RowPage {
    pub id: PageId,
    page: Page,
    width: usize,
}

impl RowPage {
    fn read(pages: &dyn Pages, id: PageId, width: usize) -> Result<Self> {
        let page = Self { id, page: pages.read(id)?, width };
        let next = page.words()[NEXT];
        let count = page.words()[COUNT];
        let most = capacity(pages.page_size(), width) as u64;
        if next > u32::MAX.into() || !(1..=most).contains(&count) {
            return Err(id.damaged("has an impossible count of rows or next page"));
        }
        Ok(page)
    }

    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(&self.page)
    }

    fn next(&self) -> PageId {
        PageId(self.words()[NEXT] as u32)
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, u64> {
        let len = self.words()[COUNT] as usize * self.width;
        self.words()[HEADER_WORDS..][..len].chunks_exact(self.width)
    }
}

/// Where one row is.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub page: PageId,
    pub index: usize,
}

impl Slot {
    pub fn set(self, writer: &mut StoreWriter, row: &[u64]) -> Result<()> {
        debug_assert!(
            self.index < capacity(writer.page_size(), row.len()),
            "a row lies in its page"
        );
        let start = HEADER_WORDS + self.index * row.len();
        words_mut(writer, self.page)?[start..][..row.len()].copy_from_slice(row);
        Ok(())
    }
}

/// A list from some page on.
#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub first: PageId,
    pub width: usize,
}

impl Rows {
    /// Reads the first page, and leaves the rest of the list.
    pub fn next_page(
        &mut self,
        pages: &dyn Pages,
        guard: &mut CycleGuard,
    ) -> Result<Option<RowPage>> {
        if self.first.is_none() {
            return Ok(None);
        }
        guard.visit(self.first)?;
        let page = RowPage::read(pages, self.first, self.width)?;
        self.first = page.next();
        Ok(Some(page))
    }

    pub fn for_each(
        mut self,
        pages: &dyn Pages,
        guard: &mut CycleGuard,
        mut visit: impl FnMut(Slot, &[u64]) -> Result<()>,
    ) -> Result<()> {
        while let Some(page) = self.next_page(pages, guard)? {
            for (index, row) in page.rows().enumerate() {
                visit(Slot { page: page.id, index }, row)?;
            }
        }
        Ok(())
    }

    pub fn push(&mut self, writer: &mut StoreWriter, row: &[u64]) -> Result<()> {
        debug_assert_eq!(row.len(), self.width, "the rows of a list have one width");
        let most = capacity(writer.page_size(), self.width);
        let mut rest = *self;
        let head = rest.next_page(writer, &mut CycleGuard::new(1))?;
        let index = head.map_or(most, |head| head.rows().len()) % most;
        if index == 0 {
            self.first = writer.append(&u64::from(self.first.0).to_le_bytes())?;
        }
        words_mut(writer, self.first)?[COUNT] = index as u64 + 1;
        Slot { page: self.first, index }.set(writer, row)
    }

    /// Removes a row, by moving the first page's last row into its place.
    pub fn remove(&mut self, writer: &mut StoreWriter, slot: Slot) -> Result<()> {
        let head = RowPage::read(writer, self.first, self.width)?;
        let left = head.rows().len() - 1;
        let last = head.rows().next_back();
        slot.set(writer, last.unwrap_or_default())?;
        words_mut(writer, head.id)?[COUNT] = left as u64;
        if left == 0 {
            self.first = head.next();
            writer.free(head.id)?;
        }
        Ok(())
    }

    pub fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        let mut guard = writer.cycle_guard();
        while let Some(page) = self.next_page(writer, &mut guard)? {
            writer.free(page.id)?;
        }
        Ok(())
    }

    /// Claims the list's pages, and says whether all of them can be followed.
    pub fn claim(mut self, pages: &dyn Pages, audit: &mut Audit) -> bool {
        while !self.first.is_none() {
            if !audit.claim(self.first)
                || audit.note(self.next_page(pages, &mut CycleGuard::new(1))).is_none()
            {
                return false;
            }
        }
        true
    }
}

/// Writes a new list, with one page of memory.
#[derive(Clone)]
pub(crate) struct RowWriter {
    link: Link,
    page: Vec<u64>,
}

impl RowWriter {
    pub fn new() -> Self {
        Self { link: Link::default(), page: vec![0; HEADER_WORDS] }
    }

    pub fn push(&mut self, writer: &mut StoreWriter, row: &[u64]) -> Result<()> {
        if size_of_val(&self.page[..]) + size_of_val(row) > writer.page_size() {
            self.flush(writer)?;
        }
        self.page.extend_from_slice(row);
        self.page[COUNT] += 1;
        self.link.count += 1;
        Ok(())
    }

    fn flush(&mut self, writer: &mut StoreWriter) -> Result<()> {
        if self.page[COUNT] > 0 {
            self.link.page = writer.append(bytemuck::cast_slice(&self.page))?;
            self.page.clear();
            self.page.extend([self.link.page.0.into(), 0]);
        }
        Ok(())
    }

    /// The list, as a leaf that counts its rows.
    pub fn finish(mut self, writer: &mut StoreWriter) -> Result<Link> {
        self.flush(writer)?;
        Ok(self.link)
    }
}
