//! Scans in key order.

use super::node::{Entry, Node};
use crate::Result;
use crate::storage::{CycleGuard, PageId, Pages};

/// A place in a tree. It holds the pages on the path to it, so leaves need no links to each other.
pub(crate) struct Cursor {
    /// From the root down, each node with the place of its next entry.
    path: Vec<(Node, usize)>,
    guard: CycleGuard,
}

impl Cursor {
    pub(super) fn seek(pages: &impl Pages, root: PageId, key: &[u8]) -> Result<Self> {
        let mut cursor = Self { path: Vec::new(), guard: pages.cycle_guard() };
        if root.is_none() {
            return Ok(cursor);
        }
        let mut node = Node::read(pages, root)?;
        while !node.is_leaf() {
            let place = node.child_for(key)?;
            let child = node.read_child(pages, place)?;
            cursor.path.push((std::mem::replace(&mut node, child), place + 1));
        }
        let (Ok(place) | Err(place)) = node.search(key)?;
        cursor.path.push((node, place));
        Ok(cursor)
    }

    /// The next key and value.
    #[inline]
    pub fn next(&mut self, pages: &impl Pages) -> Result<Option<Entry<'_>>> {
        while let Some((node, place)) = self.path.last_mut() {
            if *place == node.len() {
                self.path.pop();
            } else if node.is_leaf() {
                break;
            } else {
                let child = node.read_child(pages, *place)?;
                *place += 1;
                self.guard.visit(child.id)?;
                self.path.push((child, 0));
            }
        }
        let Some((leaf, place)) = self.path.last_mut() else { return Ok(None) };
        *place += 1;
        leaf.entry(*place - 1).map(Some)
    }
}
