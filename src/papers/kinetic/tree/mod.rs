//! A B-tree of moving points in their order along a line, with or without its earlier versions.
//!
//! The paper keeps the certificates in a queue beside the tree, and pointers between the two. Here
//! each point holds its own, and each inner entry the earliest below it. The tree is then its own
//! event queue, and an event costs one walk from the root. Inner entries also count their points,
//! since among the swaps of one instant only a rank, not a place, can find a point.
//!
//! Curved paths change places several times, so a certificate names their next crossing.
//!
//! With versions it is the multiversion B-tree of Becker et al.: entries have life spans, and a
//! full node dies and leaves a copy of its living entries.

mod build;
mod check;
mod node;
mod splice;
mod update;

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use self::node::{Layout, OrderNode};
use crate::geometry::Shape;
use crate::papers::events::{
    Clock, Course, Evolving, History, Keep, Line, MotionSink, MotionSource, NEVER,
};
use crate::papers::partition::Change;
use crate::storage::{Audit, CycleGuard, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// The root record of a tree. All zeros is the template for a new one.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct OrderTree<Path = Line> {
    head: Head,
    path: PhantomData<Path>,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Head {
    root: PageId,
    len: u32,
    due: f64,
    history: History,
}

impl<Path: Course> OrderTree<Path> {
    fn layout(&self, pages: &dyn Pages) -> Layout {
        let page_size = pages.page_size();
        let path_words = Path::SHAPE.words();
        Layout { page_size, path_words, has_spans: self.head.history.has_versions() }
    }

    /// The root of the newest version.
    fn read_root(&self, pages: &dyn Pages) -> Result<OrderNode<Path>> {
        let root = OrderNode::read(pages, self.head.root, self.layout(pages))?;
        let summary = root.summary();
        if (summary.count, summary.due) != (self.head.len, self.head.due) {
            return Err(root.id.damaged("is not as its owner describes it"));
        }
        Ok(root)
    }

    fn search_under(
        &self,
        pages: &dyn Pages,
        mut node: OrderNode<Path>,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        guard.visit(node.id)?;
        let time = window.times.low;
        let side = window.sides[0];
        node.entries.retain(|entry| entry.is_alive_at(self.head.history.version(time)));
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
                self.search_under(pages, child, window, guard, found)?;
            }
        }
        Ok(())
    }

    /// One step of a walk over the newest version.
    fn next_node(
        &self,
        pages: &dyn Pages,
        pending: &mut Vec<PageId>,
        guard: &mut CycleGuard,
    ) -> Result<Option<OrderNode<Path>>> {
        let Some(id) = pending.pop() else { return Ok(None) };
        guard.visit(id)?;
        let node = OrderNode::read(pages, id, self.layout(pages))?;
        pending.extend(node.living().filter(|_| node.level > 0).map(|entry| entry.child));
        Ok(Some(node))
    }
}

impl<Path: Course> Evolving for OrderTree<Path> {
    const SHAPE: Shape = Path::SHAPE;

    fn build(
        &self,
        writer: &mut StoreWriter,
        source: MotionSource<'_>,
        time: f64,
        keep: Keep,
    ) -> Result<Self> {
        Self::bulk_load(writer, source, time, keep)
    }

    fn page(&self) -> PageId {
        self.head.root
    }

    fn history(&self) -> &History {
        &self.head.history
    }

    fn history_mut(&mut self) -> &mut History {
        &mut self.head.history
    }

    /// The N of Theorem 6.1.
    fn affordable_events(&self, _: &dyn Pages) -> u64 {
        self.head.len.into()
    }

    fn due(&self) -> f64 {
        self.head.due
    }

    fn fire(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        self.swap(writer, now).map(|()| 1)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        self.change(writer, change, now)
    }

    fn search(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let root = self.head.history.root_at(pages, window.times.low, self.head.root)?;
        let root = OrderNode::read(pages, root, self.layout(pages))?;
        self.search_under(pages, root, window, guard, found)
    }

    fn for_each(&self, pages: &dyn Pages, sink: MotionSink<'_>) -> Result<()> {
        let mut pending = vec![self.head.root];
        let mut guard = pages.cycle_guard();
        while let Some(node) = self.next_node(pages, &mut pending, &mut guard)? {
            let mut points = node.living().filter(|_| node.level == 0);
            points.try_for_each(|entry| sink(&entry.line.motion()))?;
        }
        Ok(())
    }

    fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        self.head.history.forget_before(writer, NEVER)?;
        let mut pending = vec![self.head.root];
        let mut guard = writer.cycle_guard();
        while let Some(node) = self.next_node(writer, &mut pending, &mut guard)? {
            writer.free(node.id)?;
        }
        Ok(())
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, sink: MotionSink<'_>) {
        self.audit(pages, audit, clock, sink);
    }
}
