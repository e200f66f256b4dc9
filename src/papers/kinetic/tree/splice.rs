//! Carrying a change of one leaf up to the root, with version splits, key splits and merges.
//!
//! A node that overflows or has too few living entries dies. Its living entries, with those of a
//! neighbour if they are few, go to new nodes that have room for Θ(B) changes. In a tree without
//! versions the same steps are a B-tree's splits and merges.

use std::ops::Range;

use super::OrderTree;
use super::node::{Entry, OrderNode};
use super::update::Finger;
use crate::Result;
use crate::papers::events::Course;
use crate::storage::StoreWriter;

impl<Path: Course> OrderTree<Path> {
    /// In the newest version, puts `new` in place of the leaf's living entries at `old`.
    pub(super) fn splice(
        &mut self,
        writer: &mut StoreWriter,
        finger: Finger<Path>,
        old: Range<usize>,
        new: &[Entry<Path>],
    ) -> Result<()> {
        let layout = self.layout(writer);
        let mut node = finger.leaf;
        node.replace(old, new, self.head.history.newest());
        for (mut parent, place) in finger.above.into_iter().rev() {
            if node.entries.len() > layout.capacity(node.level)
                || node.living().count() < layout.fewest(node.level)
            {
                self.renew(writer, &mut parent, place, &node)?;
            } else {
                node.write(writer, layout)?;
                let summary = node.summary();
                if summary.agrees_with(parent.nth(place)?) {
                    return Ok(());
                }
                parent.replace(place..place + 1, &[summary], self.head.history.newest());
            }
            node = parent;
        }
        self.write_root(writer, node)
    }

    /// Replaces `node`, the child at `place`, with copies.
    fn renew(
        &mut self,
        writer: &mut StoreWriter,
        parent: &mut OrderNode<Path>,
        place: usize,
        node: &OrderNode<Path>,
    ) -> Result<()> {
        let layout = self.layout(writer);
        let mut living = Vec::from_iter(node.living().copied());
        let mut places = place..place + 1;
        if living.len() < layout.fewest_at_birth(node.level) {
            let (other, at) = if place > 0 { (place - 1, 0) } else { (1, living.len()) };
            let neighbour = parent.living_child(writer, other, layout)?;
            living.splice(at..at, neighbour.living().copied());
            places = place.min(other)..place.max(other) + 1;
            self.retire(writer, &neighbour)?;
        }
        self.retire(writer, node)?;
        parent.replace(
            places,
            &self.spread(writer, node.level, &living)?,
            self.head.history.newest(),
        );
        Ok(())
    }

    /// Writes the changed root, or what takes its place.
    fn write_root(&mut self, writer: &mut StoreWriter, mut root: OrderNode<Path>) -> Result<()> {
        let layout = self.layout(writer);
        if root.entries.len() > layout.capacity(root.level) {
            self.retire(writer, &root)?;
            let copies =
                self.spread(writer, root.level, &Vec::from_iter(root.living().copied()))?;
            root = OrderNode::new(
                writer,
                root.level + u32::from(!copies.is_empty()),
                &copies,
                self.head.history.newest(),
            )?;
        }
        if root.level > 0 && root.living().count() == 1 {
            self.retire(writer, &root)?;
            root = root.living_child(writer, 0, layout)?;
        } else {
            root.write(writer, layout)?;
        }
        self.head.history.note_root(writer, self.head.root, root.id)?;
        Entry { child: self.head.root, count: self.head.len, due: self.head.due, .. } =
            root.summary();
        Ok(())
    }

    /// Spreads entries evenly over new nodes, and returns the entries that stand for those.
    fn spread(
        &self,
        writer: &mut StoreWriter,
        level: u32,
        entries: &[Entry<Path>],
    ) -> Result<Vec<Entry<Path>>> {
        let layout = self.layout(writer);
        let parts = entries.len().div_ceil(layout.most_at_birth(level));
        let cut = |part: usize| entries.len() * part / parts;
        let write = |part| {
            let node = OrderNode::new(
                writer,
                level,
                &entries[cut(part)..cut(part + 1)],
                self.head.history.newest(),
            )?;
            node.write(writer, layout).map(|()| node.summary())
        };
        (0..parts).map(write).collect()
    }

    fn retire(&mut self, writer: &mut StoreWriter, node: &OrderNode<Path>) -> Result<()> {
        self.head.history.retire(writer, node.id, node.born)
    }
}
