//! Insertion and removal, kept in balance by Overmars's partial rebuilding.
//!
//! A node is rebuilt when a child has over four times its share, as in the paper, and also after
//! updates to half of its motions, because cells grow with insertions and never shrink. A removal
//! finds its leaf through the cells, so no dictionary of leaves has to follow a rebuild.

use super::{Child, Level, Tree};
use crate::Result;
use crate::geometry::Motion;
use crate::papers::partition::cell::centroid;
use crate::papers::partition::rows::{Link, Slot};
use crate::storage::{CycleGuard, Pages, StoreWriter};

/// How many times its share a child may have.
const MAX_IMBALANCE: u64 = 4;

/// One update.
#[derive(Clone, Copy)]
pub(crate) enum Change<'a> {
    /// Adds a motion whose id is not there.
    Insert(&'a Motion),
    /// Takes out a motion that is there.
    Remove(&'a Motion),
}

impl<'a> Change<'a> {
    pub fn motion(self) -> &'a Motion {
        let (Self::Insert(motion) | Self::Remove(motion)) = self;
        motion
    }

    pub fn is_insertion(self) -> bool {
        matches!(self, Self::Insert(_))
    }
}

impl Link {
    fn record(&mut self, change: Change<'_>) {
        self.allowance = self.allowance.saturating_sub(1);
        self.count = match change {
            Change::Insert(_) => self.count.saturating_add(1),
            Change::Remove(_) => self.count.saturating_sub(1),
        };
    }
}

impl Tree {
    /// Changes a tree, and returns its new root.
    pub fn update(&self, writer: &mut StoreWriter, root: Link, change: Change<'_>) -> Result<Link> {
        let mut guard = writer.cycle_guard();
        let root = self
            .update_node(writer, root, change, Level::root(root.height), &mut guard)?
            .ok_or_else(|| root.page.damaged("is the root of a tree that has lost a motion"))?;
        if !self.is_due(writer, root) {
            return Ok(root);
        }
        let motions = self.flatten(writer, root)?;
        self.build(writer, motions)
    }

    /// The node after the change, or `None` if the motion to remove is not below it.
    fn update_node(
        &self,
        writer: &mut StoreWriter,
        mut node: Link,
        change: Change<'_>,
        level: Level,
        guard: &mut CycleGuard,
    ) -> Result<Option<Link>> {
        node.record(change);
        if node.is_leaf() {
            return self.update_leaf(writer, node, change, guard);
        }
        let children = self.children(writer, node, guard)?;
        let below = level.below(node)?;
        let share = (node.count / children.len().max(1) as u64).max(self.leaf_capacity(writer));
        for (slot, mut child) in self.candidates(children, change) {
            let inside = below.covered_if(!child.attached[0].is_none());
            let Some(link) = self.update_node(writer, child.link, change, inside, guard)? else {
                continue;
            };
            child.link = link;
            if self.split.is_balanced() && link.count / MAX_IMBALANCE > share {
                node.allowance = 0;
            }
            if self.is_due(writer, link) && !self.is_due(writer, node) {
                self.free_attached(writer, &child)?;
                let motions = Link { height: link.height, ..self.flatten(writer, link)? };
                child = self.build_node(writer, motions, below)?;
            } else {
                for (place, attachment) in self.attachments_of(&child) {
                    let attached = &mut child.attached[place];
                    *attached = attachment.update(writer, *attached, change, self.subtree(link))?;
                }
            }
            slot.set(writer, &self.encode(&child))?;
            return Ok(Some(node));
        }
        Ok(None)
    }

    fn update_leaf(
        &self,
        writer: &mut StoreWriter,
        leaf: Link,
        change: Change<'_>,
        guard: &mut CycleGuard,
    ) -> Result<Option<Link>> {
        let mut rows = self.rows(leaf);
        match change {
            Change::Insert(motion) => rows.push(writer, &self.shape.encode(motion))?,
            Change::Remove(motion) => {
                let mut found = None;
                rows.for_each(writer, guard, |slot, row| {
                    found = found.or((row[0] == motion.id).then_some(slot));
                    Ok(())
                })?;
                let Some(slot) = found else { return Ok(None) };
                rows.remove(writer, slot)?;
            }
        }
        Ok(Some(Link { page: rows.first, ..leaf }))
    }

    /// The children that may hold the motion to remove, or the one that is to take a new motion,
    /// with its cell grown to hold it.
    fn candidates(
        &self,
        mut children: Vec<(Slot, Child)>,
        change: Change<'_>,
    ) -> Vec<(Slot, Child)> {
        let motion = match change {
            Change::Insert(motion) => motion,
            Change::Remove(motion) => {
                children.retain(|(_, child)| child.cell.holds(motion, self.coordinate, self.shape));
                return children;
            }
        };
        let widths: Vec<_> = children.iter().map(|(_, child)| child.cell.widths()).collect();
        let usual = centroid(widths.iter());
        let choices = children.into_iter().zip(widths).map(|((slot, child), before)| {
            let cell = child.cell.with(motion, self.coordinate, self.shape);
            let after = cell.widths();
            let stretch = |side: usize| {
                (after[side] - before[side]) / (before[side] + usual[side] + f64::MIN_POSITIVE)
            };
            let growth: f64 = (0..=self.shape.degree).map(stretch).sum();
            let ids = cell.id_range().saturating_sub(child.cell.id_range());
            ((growth.to_bits(), ids, child.link.count), (slot, Child { cell, ..child }))
        });
        choices.min_by_key(|choice| choice.0).map(|choice| choice.1).into_iter().collect()
    }

    fn is_due(&self, pages: &dyn Pages, node: Link) -> bool {
        node.allowance == 0 && !(node.is_leaf() && self.fits_a_leaf(pages, node))
    }

    /// Turns a subtree back into a list.
    fn flatten(&self, writer: &mut StoreWriter, node: Link) -> Result<Link> {
        let motions = self.subtree(node).copy(writer)?;
        self.free(writer, node)?;
        Ok(motions)
    }
}
