//! Bulk loading: full pages from the bottom up, with two nodes of each level in memory.

use super::BTree;
use super::node::{self, Entry};
use super::update::spread;
use crate::storage::{PageId, Pages, StoreWriter};
use crate::{Error, Result};

/// The entries of one level that are not on a page yet.
#[derive(Default)]
struct Level {
    bytes: Vec<u8>,
    /// The lengths of each entry's key and value.
    lengths: Vec<(usize, usize)>,
    size: usize,
}

impl Level {
    fn entries(&self) -> Vec<Entry<'_>> {
        let mut rest = &self.bytes[..];
        let mut take = |len| rest.split_off(..len).unwrap_or_default();
        self.lengths.iter().map(|&(key, value)| (take(key), take(value))).collect()
    }

    fn push(&mut self, entry @ (key, value): Entry<'_>) {
        self.bytes.extend_from_slice(key);
        self.bytes.extend_from_slice(value);
        self.lengths.push((key.len(), value.len()));
        self.size += node::size(entry);
    }
}

/// Makes a tree of entries that come in ascending order.
#[derive(Default)]
pub(crate) struct BTreeBuilder {
    levels: Vec<Level>,
    last_key: Vec<u8>,
}

impl BTreeBuilder {
    pub fn push(&mut self, writer: &mut StoreWriter, key: &[u8], value: &[u8]) -> Result<()> {
        BTree::admit(writer.page_size(), key, value)?;
        if !self.levels.is_empty() && key <= &self.last_key[..] {
            return Err(Error::invalid("a B-tree is bulk-loaded in ascending order of keys"));
        }
        key.clone_into(&mut self.last_key);
        self.push_at(writer, 0, (key, value))
    }

    fn push_at(&mut self, writer: &mut StoreWriter, level: usize, entry: Entry<'_>) -> Result<()> {
        if level == self.levels.len() {
            self.levels.push(Level::default());
        }
        self.levels[level].push(entry);
        // Half a node is held back, so that the last one of the level is never nearly empty.
        let capacity = node::capacity(writer.page_size());
        if self.levels[level].size <= capacity + capacity / 2 {
            return Ok(());
        }
        let pending = std::mem::take(&mut self.levels[level]);
        let entries = pending.entries();
        let mut used = 0;
        let fits = |&&entry: &&Entry<'_>| {
            used += node::size(entry);
            used <= capacity
        };
        let (full, rest) = entries.split_at(entries.iter().take_while(fits).count());
        rest.iter().for_each(|&entry| self.levels[level].push(entry));
        let id = writer.allocate()?;
        node::fill(writer.write(id)?, level, full);
        self.push_at(writer, level + 1, (full[0].0, bytemuck::bytes_of(&id)))
    }

    pub fn finish(mut self, writer: &mut StoreWriter) -> Result<BTree> {
        let mut level = 0;
        while let Some(pending) = self.levels.get_mut(level).map(std::mem::take) {
            let entries = pending.entries();
            let id = writer.allocate()?;
            let sibling = spread(writer, id, level, &entries)?;
            level += 1;
            if sibling.is_none() && level == self.levels.len() {
                return Ok(BTree(id));
            }
            self.push_at(writer, level, (entries[0].0, bytemuck::bytes_of(&id)))?;
            if let Some(sibling) = sibling {
                self.push_at(writer, level, sibling.entry())?;
            }
        }
        Ok(BTree(PageId::NONE))
    }
}
