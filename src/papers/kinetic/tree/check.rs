//! The tree's invariants: every certificate is right, and every version is in order.

use super::OrderTree;
use super::node::{Entry, OrderNode};
use crate::Result;
use crate::papers::events::{Clock, Course, MotionSink};
use crate::storage::{Audit, PageId, Pages};

struct Checker<'a, Path> {
    tree: &'a OrderTree<Path>,
    pages: &'a dyn Pages,
    clock: Clock,
    /// The point before the next, and its leaf.
    last: Option<(Entry<Path>, PageId)>,
}

impl<Path: Course> OrderTree<Path> {
    /// Claims the tree's pages, checks them, and gives `sink` the points of the newest version.
    pub(super) fn audit(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        clock: Clock,
        sink: MotionSink<'_>,
    ) {
        let mut checker = Checker { tree: self, pages, clock, last: None };
        if audit.claim(self.head.root) {
            let checked = self.read_root(pages).and_then(|root| checker.living(audit, &root, sink));
            if audit.note(checked).is_some() {
                checker.certificate(audit, None);
            }
        }
        self.head.history.check(pages, audit, (self.head.root, clock), &|audit, id, died| {
            checker.past(audit, &OrderNode::read(pages, id, self.layout(pages))?, died)
        });
    }
}

impl<Path: Course> Checker<'_, Path> {
    fn living(
        &mut self,
        audit: &mut Audit,
        node: &OrderNode<Path>,
        sink: MotionSink<'_>,
    ) -> Result<()> {
        let layout = self.tree.layout(self.pages);
        let newest = self.tree.head.history.newest();
        self.past(audit, node, newest)?;
        for (place, entry) in node.living().enumerate() {
            audit.require(entry.born <= newest, node.id, "has an entry from the future");
            if node.level == 0 {
                audit.require(entry.line.is_sound(), node.id, "has a number out of range");
                self.certificate(audit, Some(&entry.line));
                self.last = Some((*entry, node.id));
                sink(&entry.line.motion())?;
            } else if audit.claim(entry.child) {
                let child = node.living_child(self.pages, place, layout)?;
                let is_sparse = child.living().count() < layout.fewest(child.level);
                audit.require(!is_sparse, child.id, "has too few living entries");
                self.living(audit, &child, sink)?;
            }
        }
        Ok(())
    }

    /// Checks the last point against the one after it.
    fn certificate(&self, audit: &mut Audit, next: Option<&Path>) {
        let Some((Entry { line, due, .. }, leaf)) = self.last else { return };
        let now = self.clock.now;
        audit.require(due == Entry::point(line, next, now).due, leaf, "has a wrong certificate");
        audit.require(self.clock.awaits(due), leaf, "has an event that was missed");
        let is_in_order = due == now || next.is_none_or(|next| line.order(next, now).is_lt());
        audit.require(is_in_order, leaf, "has points out of order");
    }

    /// Checks each entry in the first kept version that has it, if that is before `end`.
    fn past(&self, audit: &mut Audit, node: &OrderNode<Path>, end: f64) -> Result<()> {
        for (at, entry) in node.entries.iter().enumerate() {
            let time = entry.born.max(self.tree.head.history.oldest());
            if time >= end.min(entry.died) {
                continue;
            }
            let is_alive = |other: &&Entry<Path>| other.is_alive_at(time);
            let next = node.entries[at + 1..].iter().find(is_alive);
            let is_in_order = next.is_none_or(|next| entry.line.order(&next.line, time).is_lt());
            audit.require(is_in_order, node.id, "has a version out of order");
            if node.level > 0 {
                let child = node.child(self.pages, entry, self.tree.layout(self.pages))?;
                let first = child.entries.iter().find(is_alive).map(|first| first.line);
                audit.require(first == Some(entry.line), child.id, "had another first point");
            }
        }
        Ok(())
    }
}
