//! The B+-tree: an ordered map from byte strings to byte strings, on pages.
//!
//! With n pages, a look-up, an insertion and a removal each cost O(log_B n) transfers, and a scan
//! adds the pages of its result. Keys compare as bytes, so integers go in big-endian.

mod build;
mod check;
mod cursor;
mod node;
#[cfg(test)]
mod tests;
mod update;

use bytemuck::{Pod, Zeroable};

pub(crate) use build::BTreeBuilder;
pub(crate) use cursor::Cursor;
use node::Node;

use crate::storage::{CycleGuard, PageId, Pages, StoreWriter};
use crate::{Error, Result};

/// A tree's root page. Its owner stores it, and stores it again after each change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct BTree(PageId);

impl BTree {
    /// The tree without entries, which has no pages.
    pub const EMPTY: Self = Self(PageId::NONE);

    /// The most bytes that a key and its value may have together: a little under a quarter of a page.
    pub fn max_entry(page_size: usize) -> usize {
        node::capacity(page_size) / 4 - node::ENTRY_OVERHEAD - size_of::<PageId>()
    }

    /// Refuses an entry that is too long.
    pub fn admit(page_size: usize, key: &[u8], value: &[u8]) -> Result<()> {
        let len = key.len() + value.len();
        let most = Self::max_entry(page_size);
        if len > most {
            return Err(Error::invalid(format!(
                "an entry of {len} bytes is over the {most} that these pages allow"
            )));
        }
        Ok(())
    }

    /// Calls `read` on the value of `key`, where it lies in the pool.
    pub fn get<T>(
        self,
        pages: &impl Pages,
        key: &[u8],
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>> {
        if self == Self::EMPTY {
            return Ok(None);
        }
        let mut node = Node::read(pages, self.0)?;
        let mut share = None;
        while !node.is_leaf() {
            let place = node::child_place(node.search_near(key, share)?);
            // The keys around a child tell where to look in it, before any of it has been fetched.
            share = node.share(key, place, place + 1)?;
            node = node.read_child(pages, place)?;
        }
        match node.search_near(key, share)? {
            Ok(place) => Ok(Some(read(node.entry(place)?.1))),
            Err(_) => Ok(None),
        }
    }

    /// Calls `read` on the last entry whose key is at most `key`.
    pub fn floor<T>(
        self,
        pages: &impl Pages,
        key: &[u8],
        read: impl FnOnce(&[u8], &[u8]) -> T,
    ) -> Result<Option<T>> {
        if self == Self::EMPTY {
            return Ok(None);
        }
        let found = floor_under(pages, Node::read(pages, self.0)?, key, &mut pages.cycle_guard())?;
        let Some((leaf, place)) = found else { return Ok(None) };
        leaf.entry(place).map(|(key, value)| Some(read(key, value)))
    }

    /// The entries from `key` on, in order. The tree must not change while the cursor is used.
    pub fn seek(self, pages: &impl Pages, key: &[u8]) -> Result<Cursor> {
        Cursor::seek(pages, self.0, key)
    }

    /// Frees every page, reading only the inner nodes.
    pub fn clear(&mut self, writer: &mut StoreWriter) -> Result<()> {
        let root = std::mem::take(self).0;
        if root.is_none() { Ok(()) } else { free_subtree(writer, &Node::read(writer, root)?) }
    }
}

#[cfg(feature = "cli")]
impl BTree {
    /// How many pages it takes.
    pub fn pages(self, pages: &impl Pages) -> Result<u64> {
        let mut count = 0;
        let mut guard = pages.cycle_guard();
        let mut pending = Vec::from_iter((self != Self::EMPTY).then_some(self.0));
        while let Some(id) = pending.pop() {
            let node = guard.visit(id).and_then(|()| Node::read(pages, id))?;
            for place in (0..node.len()).filter(|_| !node.is_leaf()) {
                pending.push(node.child(place)?);
            }
            count += 1;
        }
        Ok(count)
    }
}

/// The leaf, and the place in it, of the last entry under `node` whose key is at most `key`.
fn floor_under(
    pages: &impl Pages,
    node: Node,
    key: &[u8],
    guard: &mut CycleGuard,
) -> Result<Option<(Node, usize)>> {
    guard.visit(node.id)?;
    let at_most_key = node.search(key)?.map_or_else(|after| after, |place| place + 1);
    if node.is_leaf() {
        return Ok(at_most_key.checked_sub(1).map(|place| (node, place)));
    }
    // After removals a child's entries may all be above its key. Then the child before has the answer.
    for place in (0..at_most_key).rev() {
        if let Some(found) = floor_under(pages, node.read_child(pages, place)?, key, guard)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn free_subtree(writer: &mut StoreWriter, node: &Node) -> Result<()> {
    for place in (0..node.len()).filter(|_| !node.is_leaf()) {
        if node.level() == 1 {
            writer.free(node.child(place)?)?;
        } else {
            free_subtree(writer, &node.read_child(writer, place)?)?;
        }
    }
    writer.free(node.id)
}
