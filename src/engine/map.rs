//! The B+-tree under a name. Its root page never leaves the directory, so no program can hold a stale one.

use std::fmt;

use super::admit_name;
use crate::btree::{BTree, BTreeBuilder, Cursor};
use crate::storage::{Audit, Decoder, Kind, Pages, StoreReader, StoreView, StoreWriter};
use crate::{Error, Result};

pub(crate) const KIND: Kind = Kind { name: "map", version: 1 };

/// What the directory has for a map.
#[derive(Default)]
struct MapRoot {
    entries: u64,
    tree: BTree,
}

impl MapRoot {
    #[inline]
    fn read(pages: &dyn Pages, name: &str) -> Result<Self> {
        let Some(bytes) = pages.root(name, KIND)? else { return Ok(Self::default()) };
        let mut fields = Decoder::new(bytes, "the root of a map");
        Ok(Self { entries: fields.get()?, tree: fields.get()? })
    }

    /// An empty map takes no place in the directory.
    fn write(&self, writer: &mut StoreWriter, name: &str) -> Result<()> {
        let bytes = [&self.entries.to_le_bytes(), bytemuck::bytes_of(&self.tree)].concat();
        writer.replace_root(name, KIND, (self.tree != BTree::EMPTY).then_some(&bytes))
    }
}

/// A B+-tree from bytes to bytes, under a name in a [`Store`](crate::Store).
///
/// Keys compare as bytes, so write unsigned integers big-endian. With n pages of B entries each, a
/// look-up, an insertion and a removal cost O(log_B n) transfers, and a scan adds the pages of its result.
/// The value holds only the name, so it serves any reader or transaction.
///
/// ```
/// use kinedex::Store;
/// use kinedex::engine::OrderedMap;
///
/// let ports = OrderedMap::new("ports")?;
/// let mut writer = Store::options().in_memory()?.writer()?;
/// ports.insert(&mut writer, b"DKAAR", b"Aarhus")?;
/// ports.insert(&mut writer, b"SEGOT", b"Gothenburg")?;
/// assert_eq!(ports.get(&writer, b"DKAAR")?.unwrap(), b"Aarhus");
/// for entry in ports.entries_from(&writer, b"SE")? {
///     let (_code, name) = entry?;
///     assert_eq!(name, b"Gothenburg");
/// }
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OrderedMap {
    name: String,
}

impl OrderedMap {
    /// The map called `name`, which is empty in a store until something is put in it.
    ///
    /// A name has 1 to 255 bytes, and is not `index`. If a store has another kind of structure under
    /// it, each use of the map there is [`Error::Invalid`].
    pub fn new(name: &str) -> Result<Self> {
        Ok(Self { name: admit_name(name)? })
    }

    /// The most bytes that a key and its value may have together: a quarter of the page size, less 12.
    pub fn max_entry_len<'a>(&self, view: impl Into<StoreView<'a>>) -> usize {
        BTree::max_entry(view.into().pages().page_size())
    }

    /// How many entries it has. This reads no page.
    pub fn count<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<u64> {
        Ok(MapRoot::read(view.into().pages(), &self.name)?.entries)
    }

    /// The value of `key`.
    pub fn get<'a>(&self, view: impl Into<StoreView<'a>>, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.get_with(view, key, <[u8]>::to_vec)
    }

    /// What `read` makes of the value of `key`, which it sees in the pool, without a copy.
    pub fn get_with<'a, T>(
        &self,
        view: impl Into<StoreView<'a>>,
        key: &[u8],
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>> {
        let pages = view.into().pages();
        MapRoot::read(pages, &self.name)?.tree.get(&pages, key, read)
    }

    /// The key and the value of the last entry whose key is at most `key`.
    pub fn floor<'a>(
        &self,
        view: impl Into<StoreView<'a>>,
        key: &[u8],
    ) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        let pages = view.into().pages();
        MapRoot::read(pages, &self.name)?
            .tree
            .floor(&pages, key, |key, value| (key.to_vec(), value.to_vec()))
    }

    /// The entries whose keys are at least `key`, in order. Pages are read only as the scan reaches them.
    pub fn entries_from<'a>(
        &self,
        view: impl Into<StoreView<'a>>,
        key: &[u8],
    ) -> Result<Entries<'a>> {
        let pages = view.into().pages();
        let cursor = MapRoot::read(pages, &self.name)?.tree.seek(&pages, key)?;
        Ok(Entries { pages, cursor, has_failed: false })
    }

    /// Sets the value of `key`, and says whether it had one. An entry over
    /// [`max_entry_len`](Self::max_entry_len) is [`Error::Invalid`], and changes nothing.
    pub fn insert(&self, writer: &mut StoreWriter, key: &[u8], value: &[u8]) -> Result<bool> {
        BTree::admit(writer.page_size(), key, value)?;
        self.change(writer, |writer, root| {
            let existed = root.tree.insert(writer, key, value)?;
            root.entries = root.entries.saturating_add((!existed).into());
            Ok(existed)
        })
    }

    /// Removes `key`, and says whether it was there.
    pub fn remove(&self, writer: &mut StoreWriter, key: &[u8]) -> Result<bool> {
        self.change(writer, |writer, root| {
            let existed = root.tree.remove(writer, key)?;
            root.entries = root.entries.saturating_sub(existed.into());
            Ok(existed)
        })
    }

    /// Fills an empty map with keys and values in strictly ascending order of key. It writes each page
    /// once, and full.
    ///
    /// The entries may come from [`ExternalSort::finish`](super::ExternalSort::finish); give others
    /// `.map(Ok)`. If one is an error, is out of order or is too long, the map stays empty.
    pub fn load<K: AsRef<[u8]>, V: AsRef<[u8]>>(
        &self,
        writer: &mut StoreWriter,
        entries: impl IntoIterator<Item = Result<(K, V)>>,
    ) -> Result<()> {
        if MapRoot::read(writer, &self.name)?.tree != BTree::EMPTY {
            return Err(Error::invalid(format!(
                "only an empty map can be loaded, and {:?} has entries",
                self.name
            )));
        }
        // The outer result is the transaction's. The inner one is the input's, which does not spoil it.
        self.change(writer, |writer, root| {
            let mut builder = BTreeBuilder::default();
            let mut count = 0;
            let pushed = entries.into_iter().try_for_each(|entry| {
                let (key, value) = entry?;
                count += 1;
                builder.push(writer, key.as_ref(), value.as_ref())
            });
            if writer.has_failed() {
                return Err(pushed.err().unwrap_or(Error::Poisoned));
            }
            root.tree = builder.finish(writer)?;
            root.entries = count;
            if pushed.is_err() {
                root.tree.clear(writer)?;
            }
            Ok(pushed)
        })?
    }

    /// Removes every entry, and so frees the name. Of a tall tree it reads only the inner nodes.
    pub fn clear(&self, writer: &mut StoreWriter) -> Result<()> {
        self.change(writer, |writer, root| root.tree.clear(writer))
    }

    fn change<T>(
        &self,
        writer: &mut StoreWriter,
        change: impl FnOnce(&mut StoreWriter, &mut MapRoot) -> Result<T>,
    ) -> Result<T> {
        let mut root = MapRoot::read(writer, &self.name)?;
        writer.all_or_nothing(|writer| {
            let outcome = change(writer, &mut root)?;
            root.write(writer, &self.name)?;
            Ok(outcome)
        })
    }
}

/// A scan of an [`OrderedMap`], which gives keys with their values. It ends after its first error.
pub struct Entries<'a> {
    pages: &'a dyn Pages,
    cursor: Cursor,
    has_failed: bool,
}

impl Entries<'_> {
    /// The next key and value where they lie in the pool, without a copy.
    #[inline]
    pub fn next_borrowed(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        if self.has_failed {
            return Ok(None);
        }
        self.cursor.next(&self.pages).inspect_err(|_| self.has_failed = true)
    }
}

impl Iterator for Entries<'_> {
    type Item = Result<(Vec<u8>, Vec<u8>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let entry = self.next_borrowed().transpose()?;
        Some(entry.map(|(key, value)| (key.to_vec(), value.to_vec())))
    }
}

impl fmt::Debug for Entries<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Entries").finish_non_exhaustive()
    }
}

pub(crate) fn check(reader: &StoreReader, audit: &mut Audit, name: &str) -> Result<()> {
    let root = MapRoot::read(reader, name)?;
    let mut entries = 0;
    root.tree.check(reader, audit, |_, _, _| entries += 1);
    if entries != root.entries {
        audit.fault(format!("it counts {} entries, but has {entries}", root.entries));
    }
    Ok(())
}
