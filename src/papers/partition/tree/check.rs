//! The tree's invariants: counts add up, and each motion lies in every cell above it.

use xxhash_rust::xxh3::xxh3_64;

use super::{Level, Tree};
use crate::Result;
use crate::geometry::{Motion, Shape};
use crate::papers::partition::cell::DualCell;
use crate::papers::partition::rows::Link;
use crate::storage::{Audit, Pages};

/// Stands for a set of stored motions, so that two copies of it can be compared in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Digest {
    pub count: u64,
    sum: u64,
}

impl Digest {
    pub fn add_row(&mut self, row: &[u8]) {
        self.add(Self { count: 1, sum: xxh3_64(row) });
    }

    pub fn add_motion(&mut self, motion: &Motion, shape: Shape) {
        self.add_row(bytemuck::cast_slice(&shape.encode(motion)));
    }

    fn add(&mut self, other: Self) {
        *self = Self { count: self.count + other.count, sum: self.sum.wrapping_add(other.sum) };
    }
}

impl Tree {
    /// Claims the tree's pages, and checks that it holds the motions with this `digest`.
    pub fn check(&self, pages: &dyn Pages, audit: &mut Audit, root: Link, digest: Digest) {
        let found = self.check_node(pages, audit, root, Level::root(root.height), &mut Vec::new());
        if let Some(found) = audit.note(found) {
            audit.require(
                found == digest,
                root.page,
                "is the root of a tree with the wrong motions",
            );
        }
    }

    fn check_node(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        node: Link,
        level: Level,
        cells: &mut Vec<DualCell>,
    ) -> Result<Digest> {
        let mut digest = Digest::default();
        if !self.rows(node).claim(pages, audit) {
            return Ok(digest);
        }
        if node.is_leaf() {
            self.rows(node).for_each(pages, &mut pages.cycle_guard(), |slot, row| {
                let motion = self.shape.decode(row);
                let inside =
                    cells.iter().all(|cell| cell.holds(&motion, self.coordinate, self.shape));
                audit.require(inside, slot.page, "has a motion outside a cell above it");
                audit.require(
                    self.shape.admit(motion).is_ok(),
                    slot.page,
                    "has a number out of range",
                );
                digest.add_row(bytemuck::cast_slice(row));
                Ok(())
            })?;
        } else {
            let below = level.below(node)?;
            for (_, child) in self.children(pages, node, &mut pages.cycle_guard())? {
                cells.push(child.cell);
                let found = self.check_node(pages, audit, child.link, below, cells);
                cells.pop();
                let Some(found) = audit.note(found) else { continue };
                for (place, attachment) in self.attachments_of(&child) {
                    let owner = self.subtree(child.link);
                    attachment.check(pages, audit, child.attached[place], owner, found);
                }
                digest.add(found);
            }
        }
        audit.require(
            digest.count == node.count,
            node.page,
            "has another count than its link says",
        );
        Ok(digest)
    }
}
