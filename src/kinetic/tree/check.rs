//! The tree's invariants: every certificate is right, and every version is in order.

use super::OrderTree;
use super::node::{Entry, Node};
use crate::Result;
use crate::events::{Clock, Line};
use crate::kinetic::Sink;
use crate::storage::{Audit, PageId, Pages};

struct Checker<'a> {
    tree: &'a OrderTree,
    pages: &'a dyn Pages,
    clock: Clock,
    /// The point before the next, and its leaf.
    last: Option<(Entry, PageId)>,
}

impl OrderTree {
    /// Claims the tree's pages, checks them, and gives `sink` the points of the newest version.
    pub fn check(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, sink: Sink<'_>) {
        let mut checker = Checker { tree: self, pages, clock, last: None };
        if audit.claim(self.root) {
            let checked = self.read_root(pages).and_then(|root| checker.living(audit, &root, sink));
            if audit.note(checked).is_some() {
                checker.certificate(audit, None);
            }
        }
        audit.require(self.newest <= self.version(clock.now), self.root, "is ahead of its clock");
        self.graves.check(pages, audit, |audit, (died, id)| {
            audit.require(self.oldest < died && died <= self.newest, id, "died out of its time");
            if audit.claim(id) {
                let node = Node::read(pages, id, self.layout(pages));
                let checked = node.and_then(|node| checker.past(audit, &node, died));
                audit.note(checked);
            }
        });
        self.roots.check(pages, audit, |audit, root| {
            let is_dead = audit.note(self.graves.holds(pages, root));
            audit.require(is_dead != Some(false), root.1, "is an old root but not a dead node");
        });
    }
}

impl Checker<'_> {
    fn living(&mut self, audit: &mut Audit, node: &Node, sink: Sink<'_>) -> Result<()> {
        let layout = self.tree.layout(self.pages);
        self.past(audit, node, self.tree.newest)?;
        for (place, entry) in node.living().enumerate() {
            audit.require(entry.born <= self.tree.newest, node.id, "has an entry from the future");
            if node.level == 0 {
                audit.require(entry.line.is_sound(), node.id, "has a number out of range");
                self.certificate(audit, Some(&entry.line));
                self.last = Some((*entry, node.id));
                sink(entry.line)?;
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
    fn certificate(&self, audit: &mut Audit, next: Option<&Line>) {
        let Some((Entry { line, due, .. }, leaf)) = self.last else { return };
        let now = self.clock.now;
        audit.require(due == Entry::point(line, next).due, leaf, "has a wrong certificate");
        audit.require(self.clock.awaits(due), leaf, "has an event that was missed");
        let is_in_order = due == now || next.is_none_or(|next| line.order(next, now).is_lt());
        audit.require(is_in_order, leaf, "has points out of order");
    }

    /// Checks each entry in the first kept version that has it, if that is before `end`.
    fn past(&self, audit: &mut Audit, node: &Node, end: f64) -> Result<()> {
        for (at, entry) in node.entries.iter().enumerate() {
            let time = entry.born.max(self.tree.oldest);
            if time >= end.min(entry.died) {
                continue;
            }
            let is_alive = |other: &&Entry| other.is_alive_at(time);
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
