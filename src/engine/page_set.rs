//! Pages for a program's own structure.
//!
//! Each page starts with a header that the program cannot reach, and that says whose it is. So a handle
//! is checked against the very page that it leads to, and no table has to be read or kept in memory.

use std::fmt;
use std::ops::Deref;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::admit_name;
use crate::storage::{
    Audit, Decoder, Kind, Page, PageId, Pages, StoreReader, StoreView, StoreWriter,
};
use crate::{Error, Result};

pub(crate) const KIND: Kind = Kind { name: "pages", version: 1 };

/// The main index hashes ids without a seed, so none of its hashes is the `owner` of a set.
const OWNER_SEED: u64 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PageHeader {
    /// A hash of the set's name.
    owner: u64,
    /// Tells this page from the others that have had its number.
    stamp: u32,
    unused: u32,
}

impl PageHeader {
    const LEN: usize = size_of::<Self>();

    fn of(page: &[u8]) -> Self {
        bytemuck::pod_read_unaligned(&page[..Self::LEN])
    }
}

fn owner_of(name: &str) -> u64 {
    xxh3_64_with_seed(name.as_bytes(), OWNER_SEED)
}

/// What the directory has for a set.
#[derive(Default)]
struct SetRoot<'a> {
    pages: u64,
    own: &'a [u8],
}

impl<'a> SetRoot<'a> {
    fn read(pages: &'a dyn Pages, name: &str) -> Result<Self> {
        let Some(bytes) = pages.root(name, KIND)? else { return Ok(Self::default()) };
        let mut fields = Decoder::new(bytes, "the root of a set of pages");
        let pages = fields.get()?;
        let len: u8 = fields.get()?;
        Ok(Self { pages, own: fields.take(len.into())? })
    }

    /// No bytes for an empty set, which takes no place in the directory.
    fn encode(&self) -> Option<Vec<u8>> {
        let is_empty = self.pages == 0 && self.own.is_empty();
        (!is_empty)
            .then(|| [&self.pages.to_le_bytes()[..], &[self.own.len() as u8], self.own].concat())
    }
}

/// The address of one page of a [`PageSet`], from its allocation until it is freed.
///
/// It stays the same when the page is written or the file is compacted. To link pages, store
/// [its bytes](Self::to_bytes) in other pages, in a root or in a map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageHandle {
    id: PageId,
    stamp: u32,
}

impl PageHandle {
    /// The handle of no page, and the default. Its bytes are zeros, so a new page is full of them.
    pub const NONE: Self = Self { id: PageId::NONE, stamp: 0 };

    /// The form in which it is stored.
    pub fn to_bytes(self) -> [u8; 8] {
        (u64::from(self.stamp) << 32 | u64::from(self.id.0)).to_le_bytes()
    }

    /// The reverse of [`to_bytes`](Self::to_bytes). Other bytes make a handle that every set refuses.
    pub fn from_bytes(bytes: [u8; 8]) -> Self {
        let number = u64::from_le_bytes(bytes);
        Self { id: PageId(number as u32), stamp: (number >> 32) as u32 }
    }
}

/// From a root, a value of a map or a part of a page. Any length but 8 is [`Error::Invalid`].
impl TryFrom<&[u8]> for PageHandle {
    type Error = Error;

    fn try_from(bytes: &[u8]) -> Result<Self> {
        let wrong = |_| Error::invalid(format!("a handle has 8 bytes, not {}", bytes.len()));
        bytes.try_into().map(Self::from_bytes).map_err(wrong)
    }
}

/// The bytes of a page as they were when it was read, aligned to 8. Clones share them.
///
/// They stay in memory for as long as this is held, whatever the size of the pool.
#[derive(Clone)]
pub struct PageBytes(Page);

impl Deref for PageBytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0[PageHeader::LEN..]
    }
}

impl fmt::Debug for PageBytes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PageBytes").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// The pages and the root of a program's own structure, under a name in a [`Store`](crate::Store).
///
/// The value holds only the name, so it serves any reader or transaction. A handle that is not of one of
/// the set's pages in that reader or transaction is [`Error::Invalid`], and changes nothing.
///
/// ```
/// use kinedex::Store;
/// use kinedex::engine::PageSet;
///
/// let notes = PageSet::new("notes")?;
/// let mut writer = Store::options().in_memory()?.writer()?;
/// let page = notes.allocate(&mut writer)?;
/// notes.write(&mut writer, page)?[..5].copy_from_slice(b"hello");
/// assert!(notes.read(&writer, page)?.starts_with(b"hello"));
///
/// notes.free(&mut writer, page)?;
/// assert!(notes.read(&writer, page).is_err());
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageSet {
    name: String,
    owner: u64,
}

impl PageSet {
    /// The most bytes in a root. Roots are held in memory, so they are too small to hide data from the counts.
    pub const MAX_ROOT_LEN: usize = 240;

    /// The set called `name`, which is empty in a store until something is put in it.
    ///
    /// A name has 1 to 255 bytes, and is not `index`. If a store has another kind of structure under
    /// it, each use of the set there is [`Error::Invalid`].
    pub fn new(name: &str) -> Result<Self> {
        Ok(Self { name: admit_name(name)?, owner: owner_of(name) })
    }

    /// The bytes that each page holds: the store's page size, less 16.
    pub fn page_len<'a>(&self, view: impl Into<StoreView<'a>>) -> usize {
        view.into().pages().page_size() - PageHeader::LEN
    }

    /// How many pages it has. This reads no page.
    pub fn count<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<u64> {
        Ok(SetRoot::read(view.into().pages(), &self.name)?.pages)
    }

    /// What [`set_root`](Self::set_root) was last given, or no bytes. This reads no page.
    pub fn root<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<&'a [u8]> {
        Ok(SetRoot::read(view.into().pages(), &self.name)?.own)
    }

    /// Stores the way into the structure, such as its first handle and the version of its layout.
    pub fn set_root(&self, writer: &mut StoreWriter, bytes: &[u8]) -> Result<()> {
        if bytes.len() > Self::MAX_ROOT_LEN {
            let most = Self::MAX_ROOT_LEN;
            let len = bytes.len();
            return Err(Error::invalid(format!("a root has at most {most} bytes, not {len}")));
        }
        let root = SetRoot { own: bytes, ..SetRoot::read(writer, &self.name)? }.encode();
        writer.all_or_nothing(|writer| writer.replace_root(&self.name, KIND, root.as_deref()))
    }

    /// A new page of zeros. It costs a write when it leaves the pool, or at the commit.
    pub fn allocate(&self, writer: &mut StoreWriter) -> Result<PageHandle> {
        let root = self.root_with_more_pages(writer, 1)?;
        writer.all_or_nothing(|writer| {
            let header = PageHeader { owner: self.owner, stamp: writer.new_stamp(), unused: 0 };
            let id = writer.append(bytemuck::bytes_of(&header))?;
            writer.replace_root(&self.name, KIND, root.as_deref())?;
            Ok(PageHandle { id, stamp: header.stamp })
        })
    }

    /// The page's bytes. It costs a read unless the page is in the pool.
    pub fn read<'a>(
        &self,
        view: impl Into<StoreView<'a>>,
        handle: PageHandle,
    ) -> Result<PageBytes> {
        self.read_own(view.into().pages(), handle).map(PageBytes)
    }

    /// The page's bytes, to change. It costs what [`read`](Self::read) does, and a write when the page
    /// leaves the pool, or at the commit.
    pub fn write<'w>(
        &self,
        writer: &'w mut StoreWriter,
        handle: PageHandle,
    ) -> Result<&'w mut [u8]> {
        let page = self.read_own(writer, handle)?;
        Ok(&mut writer.write_after_read(handle.id, page)?[PageHeader::LEN..])
    }

    /// Gives the page up. It costs what [`read`](Self::read) does. Readers of earlier commits still see it.
    pub fn free(&self, writer: &mut StoreWriter, handle: PageHandle) -> Result<()> {
        self.read_own(writer, handle)?;
        let root = self.root_with_more_pages(writer, -1)?;
        writer.all_or_nothing(|writer| {
            writer.free(handle.id)?;
            writer.replace_root(&self.name, KIND, root.as_deref())
        })
    }

    /// Frees the root, the name and every page, also those whose handles were lost.
    ///
    /// To find the pages it may read the whole file. A structure that frees its own and then sets an
    /// empty root gets the same result.
    pub fn clear(&self, writer: &mut StoreWriter) -> Result<()> {
        let mut left = self.count(&*writer)?;
        writer.all_or_nothing(|writer| {
            for id in writer.page_ids().rev() {
                if left == 0 {
                    break;
                }
                if writer.is_in_use(id)? && PageHeader::of(&writer.read(id)?).owner == self.owner {
                    writer.free(id)?;
                    left -= 1;
                }
            }
            writer.replace_root(&self.name, KIND, None)
        })
    }

    fn root_with_more_pages(&self, pages: &dyn Pages, more: i64) -> Result<Option<Vec<u8>>> {
        let root = SetRoot::read(pages, &self.name)?;
        Ok(SetRoot { pages: root.pages.saturating_add_signed(more), ..root }.encode())
    }

    fn read_own(&self, pages: &dyn Pages, handle: PageHandle) -> Result<Page> {
        // A later release may lay its sets out otherwise.
        pages.root(&self.name, KIND)?;
        let refused = |why: &str| {
            Err(Error::invalid(format!("{:?} cannot use {}: {why}", self.name, handle.id)))
        };
        if handle.id.is_none() {
            return refused("that is the handle of no page");
        }
        if !pages.is_in_use(handle.id)? {
            return refused("it has been freed, or was never allocated");
        }
        let page = pages.read(handle.id)?;
        let header = PageHeader::of(&page);
        if header.owner != self.owner {
            return refused("it belongs to another structure, perhaps since it was freed");
        }
        if header.stamp != handle.stamp {
            return refused("the handle is of a page that has been freed, or was never allocated");
        }
        Ok(page)
    }
}

/// Claims the pages of the sets with these `names`, which are among those that no other structure has claimed.
pub(crate) fn check(reader: &StoreReader, audit: &mut Audit, names: &[&str]) {
    if names.is_empty() {
        return;
    }
    let mut found: FxHashMap<u64, Vec<PageId>> =
        names.iter().map(|name| (owner_of(name), Vec::new())).collect();
    for id in audit.unclaimed() {
        if let Some(page) = audit.note(reader.read(id))
            && let Some(pages) = found.get_mut(&PageHeader::of(&page).owner)
        {
            pages.push(id);
        }
    }
    for name in names {
        audit.enter(name);
        let pages = &found[&owner_of(name)];
        for &id in pages {
            audit.claim(id);
        }
        if let Some(root) = audit.note(SetRoot::read(reader, name))
            && root.pages != pages.len() as u64
        {
            audit.fault(format!("it counts {} pages, but has {}", root.pages, pages.len()));
        }
    }
}
