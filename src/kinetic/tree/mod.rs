//! A B-tree of moving points in their order along a line, with or without its earlier versions.
//!
//! The paper keeps the certificates in a queue beside the tree, and pointers between the two. Here
//! each point holds its own, and each inner entry the earliest below it. The tree is then its own
//! event queue, and an event costs one walk from the root. Inner entries also count their points,
//! since among the swaps of one instant only a rank, not a place, can find a point.
//!
//! With versions it is the multiversion B-tree of Becker et al.: entries have life spans, and a
//! full node dies and leaves a copy of its living entries. A version is named by its time, so all
//! changes of one instant share one.

mod build;
mod check;
mod node;
mod splice;
mod update;

use bytemuck::{Pod, Zeroable};

use self::node::{Layout, Node};
use super::Sink;
use crate::events::{NEVER, Queue};
use crate::storage::{Budget, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// Which versions a tree keeps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    Newest,
    /// Each one until it is forgotten.
    Versions,
}

/// The way into a tree. Its owner stores it, and stores it again after each change.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct OrderTree {
    root: PageId,
    len: u32,
    due: f64,
    has_versions: u64,
    oldest: f64,
    newest: f64,
    /// The first version whose root is `root`.
    root_since: f64,
    /// The earlier roots, by when they died.
    roots: Queue,
    /// All dead nodes, by when they died.
    graves: Queue,
}

impl OrderTree {
    pub fn count(&self) -> u64 {
        self.len.into()
    }

    /// When the next two points swap.
    pub fn due(&self) -> f64 {
        self.due
    }

    /// The time of the first version that is kept.
    pub fn oldest(&self) -> f64 {
        self.oldest
    }

    /// The time of the last change, in a tree with versions.
    pub fn newest(&self) -> f64 {
        self.newest
    }

    pub fn page(&self) -> PageId {
        self.root
    }

    fn layout(&self, pages: &dyn Pages) -> Layout {
        Layout { page_size: pages.page_size(), has_spans: self.has_versions != 0 }
    }

    fn version(&self, time: f64) -> f64 {
        if self.has_versions == 0 { 0.0 } else { time }
    }

    /// The root of the newest version.
    fn read_root(&self, pages: &dyn Pages) -> Result<Node> {
        let root = Node::read(pages, self.root, self.layout(pages))?;
        let summary = root.summary();
        if (summary.count, summary.due) != (self.len, self.due) {
            return Err(root.id.damaged("is not as its owner describes it"));
        }
        Ok(root)
    }

    /// Shows `found` the points in `window`, an instant at which the tree knows their order.
    pub fn search(
        &self,
        pages: &dyn Pages,
        window: &Window,
        budget: &mut Budget,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let version = self.version(window.times.low);
        let mut root = self.root;
        if version < self.root_since {
            let lost = || self.root.damaged("is the root of a tree that has lost a version");
            root = self.roots.first_after(pages, version)?.ok_or_else(lost)?.1;
        }
        self.search_under(
            pages,
            Node::read(pages, root, self.layout(pages))?,
            window,
            budget,
            found,
        )
    }

    fn search_under(
        &self,
        pages: &dyn Pages,
        mut node: Node,
        window: &Window,
        budget: &mut Budget,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        budget.spend(node.id)?;
        let (time, side) = (window.times.low, window.sides[0]);
        node.entries.retain(|entry| entry.is_alive_at(self.version(time)));
        let entries = &node.entries;
        let below = entries.partition_point(|entry| entry.line.side_of(side.low, time).is_lt());
        let end = entries.partition_point(|entry| entry.line.side_of(side.high, time).is_le());
        // The last child that starts below the window may reach into it.
        for entry in entries.iter().take(end).skip(below.saturating_sub(node.level.min(1) as usize))
        {
            if node.level == 0 {
                found(&entry.line.motion());
            } else {
                let child = node.child(pages, entry, self.layout(pages))?;
                self.search_under(pages, child, window, budget, found)?;
            }
        }
        Ok(())
    }

    /// Gives `sink` the points of the newest version.
    pub fn for_each(&self, pages: &dyn Pages, sink: Sink<'_>) -> Result<()> {
        let (mut pending, mut budget) = (vec![self.root], pages.budget());
        while let Some(node) = self.next_node(pages, &mut pending, &mut budget)? {
            node.living().filter(|_| node.level == 0).try_for_each(|entry| sink(entry.line))?;
        }
        Ok(())
    }

    /// One step of a walk over the newest version.
    fn next_node(
        &self,
        pages: &dyn Pages,
        pending: &mut Vec<PageId>,
        budget: &mut Budget,
    ) -> Result<Option<Node>> {
        let Some(id) = pending.pop() else { return Ok(None) };
        budget.spend(id)?;
        let node = Node::read(pages, id, self.layout(pages))?;
        pending.extend(node.living().filter(|_| node.level > 0).map(|entry| entry.child));
        Ok(Some(node))
    }

    /// Frees the nodes that no version from `time` on needs.
    pub fn forget_before(&mut self, writer: &mut StoreWriter, time: f64) -> Result<()> {
        self.oldest = self.oldest.max(time);
        while self.roots.pop(writer, time)?.is_some() {}
        while let Some(grave) = self.graves.pop(writer, time)? {
            writer.free(grave)?;
        }
        Ok(())
    }

    pub fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        self.forget_before(writer, NEVER)?;
        let (mut pending, mut budget) = (vec![self.root], writer.budget());
        while let Some(node) = self.next_node(writer, &mut pending, &mut budget)? {
            writer.free(node.id)?;
        }
        Ok(())
    }
}
