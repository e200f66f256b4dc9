//! Kinetic trees that hang from a partition or grid tree, on one clock and one event queue.
//!
//! With kinetic trees on groups of about Δ/N points this is the trade-off of Theorems 4.2, 4.4 and
//! 5.7. The paper cuts the partition tree off at the groups. Here it goes on below them, so that its
//! own updates and rebuilding serve unchanged.
//!
//! With charts or forecasts at the root and on two more levels it is the time-responsive tree of
//! Theorems 6.3 to 6.5. Each spans as many of its own events as it can afford. Theorem 6.4 counts global
//! events instead, which on random points comes to the same on average.
//!
//! In the plane the tree is on x, and two of its levels also carry such a tree on y. The secondaries
//! of those are priority search trees by y, not B-trees, since an answer needs both axes of a motion.
//! The root has a tree on y too, for wide boxes, and in a trade-off its groups carry range trees.

mod reaches;
mod roster;
mod search;

use std::rc::Rc;

use bytemuck::{Pod, Zeroable};

use self::reaches::{Reaches, WHOLE};
use self::roster::{Advance, Hanger, Roster};
use self::search::Search;
use super::Kinetic;
use super::current::require_now;
use super::secondary::Secondary;
use crate::papers::events::{Clock, Progress, Queue, listed};
use crate::papers::partition::{
    Attachment, Change, Coordinate, Digest, Link, OtherStart, Split, Tree, capacity,
};
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// The rules of a tree with secondaries of one kind.
pub(crate) struct Hybrid<S: Secondary> {
    pub split: &'static dyn Split,
    /// For each axis, what the secondaries of its trees are built from, and in the plane then the same
    /// for the root's own tree on y.
    pub blanks: Vec<S::Blank>,
    /// Δ, or 0 for the default.
    pub events: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Root {
    tree: Link,
    queue: Queue,
    /// The secondary on all of the points, if there is one.
    whole: PageId,
    /// In the plane, the tree of all points on y.
    across: Link,
    reaches: Reaches,
}

impl<S: Secondary> Hybrid<S> {
    /// The rules of the tree on `axis`, with all that hangs from it.
    fn tree(&self, pages: &dyn Pages, root: &Root, roster: &Rc<Roster<S>>, axis: usize) -> Tree {
        let mut attachments = vec![self.hanger(pages, root, roster, axis)];
        if axis + 1 < S::SHAPE.axes {
            attachments.push(Box::new(self.tree(pages, root, roster, axis + 1)));
        }
        Tree { shape: S::SHAPE, coordinate: Coordinate::Axis(axis), split: self.split, attachments }
    }

    /// The rules of the root's own tree on y, in the plane. Its groups answer any box, as those on x do.
    fn across(&self, pages: &dyn Pages, root: &Root, roster: &Rc<Roster<S>>) -> Option<Tree> {
        (S::SHAPE.axes > 1).then(|| {
            let hanger =
                (!S::SERVES_ANY_TIME).then(|| self.hanger(pages, root, roster, S::SHAPE.axes));
            let (coordinate, attachments) = (Coordinate::Axis(1), Vec::from_iter(hanger));
            Tree { shape: S::SHAPE, coordinate, split: self.split, attachments }
        })
    }

    fn hanger(
        &self,
        pages: &dyn Pages,
        root: &Root,
        roster: &Rc<Roster<S>>,
        axis: usize,
    ) -> Box<dyn Attachment> {
        let group_size = (!S::SERVES_ANY_TIME).then(|| self.group_size(pages, root.tree.count()));
        Box::new(Hanger { roster: Rc::clone(roster), blank: self.blanks[axis], axis, group_size })
    }

    /// Δ/N, with Δ kept from BN to N²/2 and by default their geometric mean.
    fn group_size(&self, pages: &dyn Pages, points: u64) -> u64 {
        let (least, most) = (capacity(pages.page_size(), S::SHAPE.words()) as u64, points / 2);
        let size = match self.events {
            0 => least.saturating_mul(most).isqrt(),
            events => events / points.max(1),
        };
        size.min(most).max(least)
    }
}

impl<S: Secondary> Kinetic for Hybrid<S> {
    type Root = Root;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Root> {
        let mut root = Root { tree: motions, ..Root::zeroed() };
        let roster = Roster::new(root.queue, Clock::at(now));
        let tree = self.tree(writer, &root, &roster, 0);
        if S::SERVES_ANY_TIME {
            root.whole =
                roster.create(writer, &self.blanks[0], &listed(motions, S::SHAPE), WHOLE)?;
        }
        if let Some(across) = self.across(writer, &root, &roster) {
            let copy = across.subtree(motions).copy(writer)?;
            root.across = across.build(writer, copy)?;
        }
        root.tree = tree.build(writer, motions)?;
        Ok(Root { queue: roster.queue.get(), reaches: roster.reaches.get(), ..root })
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let roster = Roster::<S>::new(root.queue, Clock::at(now));
        if S::SERVES_ANY_TIME {
            roster.change(writer, root.whole, change)?;
        }
        if let Some(tree) = &self.across(writer, root, &roster) {
            let across = OtherStart { tree, count: root.tree.count() };
            root.across = across.update(writer, root.across, change)?;
        }
        let before = root.tree;
        root.tree = self.tree(writer, root, &roster, 0).update(writer, before, change)?;
        root.reaches.merge(roster.reaches.get(), root.tree.is_rebuilt_since(before));
        root.queue = roster.queue.get();
        Ok(())
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        let roster = Roster::<S>::new(root.queue, *clock);
        let mut advance = Advance { roster: &roster, writer, goal, next: Default::default() };
        let progress = clock.advance(goal, limit, &mut advance)?;
        root.reaches.merge(roster.reaches.get(), false);
        root.queue = roster.queue.get();
        Ok(progress)
    }

    fn within(
        &self,
        pages: &dyn Pages,
        root: &Root,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        if !S::SERVES_ANY_TIME {
            require_now(window, now)?;
        }
        let roster = Roster::new(root.queue, Clock::at(now));
        let axes = 0..S::SHAPE.axes;
        let trees = Vec::from_iter(axes.map(|axis| self.tree(pages, root, &roster, axis)));
        let across = self.across(pages, root, &roster);
        let others = across.iter().map(|tree| tree.subtree(root.across));
        let starts = Vec::from_iter([trees[0].subtree(root.tree)].into_iter().chain(others));
        let unit = trees[0].attachments[0].group_size().unwrap_or(trees[0].leaf_capacity(pages));
        Search::<S>::new(pages, &trees, (root.reaches, now), window, found)
            .run(root.whole, &starts, unit)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        root: &Root,
        clock: Clock,
        digest: Digest,
    ) {
        let roster = Roster::<S>::new(root.queue, clock);
        if S::SERVES_ANY_TIME {
            roster.verify(pages, audit, root.whole, digest);
        }
        self.tree(pages, root, &roster, 0).check(pages, audit, root.tree, digest);
        if let Some(tree) = &self.across(pages, root, &roster) {
            OtherStart { tree, count: root.tree.count() }.check(pages, audit, root.across, digest);
        }
        let mut queued = 0;
        root.queue.check(pages, audit, |_, _| queued += 1);
        let page = root.tree.page();
        audit.require(queued == roster.met.get(), page, "has stray events in its queue");
    }
}
