//! Kinetic trees that hang from a partition or grid tree, on one clock and one event queue.
//!
//! With kinetic trees on groups of about Δ/N points this is the trade-off of Theorems 4.2, 4.4 and
//! 5.7. The paper cuts the partition tree off at the groups. Here it goes on below them, so that its
//! own updates and rebuilding serve unchanged.
//!
//! With trapezoidal maps or forecasts at the root and on two more levels it is the time-responsive tree of
//! Theorems 6.3 to 6.5. Each spans as many of its own events as it can afford. Theorem 6.4 counts global
//! events instead, which on random points comes to the same on average.
//!
//! In the plane the tree is on x, and two of its levels also carry such a tree on y. The secondaries
//! of those are priority search trees by y, not B-trees, since an answer needs both axes of a motion.
//! The root has a tree on y too, for wide boxes, and in a trade-off its groups carry range trees.

mod reaches;
mod search;
mod secondaries;

use std::rc::Rc;

use bytemuck::{Pod, Zeroable};

use self::reaches::{Reaches, WHOLE};
use self::search::Search;
use self::secondaries::{Advance, Secondaries, SecondaryAttachment};
use super::Kinetic;
use super::current::require_now;
use super::secondary::Secondary;
use crate::papers::events::{Clock, PagedQueue, Progress, listed};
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
    pub templates: Vec<S::Template>,
    /// Δ, or 0 for the default.
    pub events: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Root {
    tree: Link,
    queue: PagedQueue,
    /// The secondary on all of the points, if there is one.
    whole: PageId,
    /// In the plane, the tree of all points on y.
    across: Link,
    reaches: Reaches,
}

impl<S: Secondary> Hybrid<S> {
    /// The rules of the tree on `axis`, with all that hangs from it.
    fn tree(
        &self,
        pages: &dyn Pages,
        root: &Root,
        secondaries: &Rc<Secondaries<S>>,
        axis: usize,
    ) -> Tree {
        let mut attachments = vec![self.attachment(pages, root, secondaries, axis)];
        if axis + 1 < S::SHAPE.axes {
            attachments.push(Box::new(self.tree(pages, root, secondaries, axis + 1)));
        }
        Tree { shape: S::SHAPE, coordinate: Coordinate::Axis(axis), split: self.split, attachments }
    }

    /// The rules of the root's own tree on y, in the plane. Its groups answer any box, as those on x do.
    fn across(
        &self,
        pages: &dyn Pages,
        root: &Root,
        secondaries: &Rc<Secondaries<S>>,
    ) -> Option<Tree> {
        (S::SHAPE.axes > 1).then(|| {
            let attachment = (!S::SERVES_ANY_TIME)
                .then(|| self.attachment(pages, root, secondaries, S::SHAPE.axes));
            let coordinate = Coordinate::Axis(1);
            let attachments = Vec::from_iter(attachment);
            Tree { shape: S::SHAPE, coordinate, split: self.split, attachments }
        })
    }

    fn attachment(
        &self,
        pages: &dyn Pages,
        root: &Root,
        secondaries: &Rc<Secondaries<S>>,
        axis: usize,
    ) -> Box<dyn Attachment> {
        let group_size = (!S::SERVES_ANY_TIME).then(|| self.group_size(pages, root.tree.count()));
        Box::new(SecondaryAttachment {
            secondaries: Rc::clone(secondaries),
            template: self.templates[axis],
            axis,
            group_size,
        })
    }

    /// Δ/N, with Δ kept from BN to N²/2 and by default their geometric mean.
    fn group_size(&self, pages: &dyn Pages, points: u64) -> u64 {
        let least = capacity(pages.page_size(), S::SHAPE.words()) as u64;
        let most = points / 2;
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
        let secondaries = Secondaries::new(root.queue, Clock::at(now));
        let tree = self.tree(writer, &root, &secondaries, 0);
        if S::SERVES_ANY_TIME {
            root.whole = secondaries.create(
                writer,
                &self.templates[0],
                &listed(motions, S::SHAPE),
                WHOLE,
            )?;
        }
        if let Some(across) = self.across(writer, &root, &secondaries) {
            let copy = across.subtree(motions).copy(writer)?;
            root.across = across.build(writer, copy)?;
        }
        root.tree = tree.build(writer, motions)?;
        Ok(Root { queue: secondaries.queue.get(), reaches: secondaries.reaches.get(), ..root })
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let secondaries = Secondaries::<S>::new(root.queue, Clock::at(now));
        if S::SERVES_ANY_TIME {
            secondaries.change(writer, root.whole, change)?;
        }
        if let Some(tree) = &self.across(writer, root, &secondaries) {
            let across = OtherStart { tree, count: root.tree.count() };
            root.across = across.update(writer, root.across, change)?;
        }
        let before = root.tree;
        root.tree = self.tree(writer, root, &secondaries, 0).update(writer, before, change)?;
        root.reaches.merge(secondaries.reaches.get(), root.tree.is_rebuilt_since(before));
        root.queue = secondaries.queue.get();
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
        let secondaries = Secondaries::<S>::new(root.queue, *clock);
        let mut advance =
            Advance { secondaries: &secondaries, writer, goal, next: Default::default() };
        let progress = clock.advance(goal, limit, &mut advance)?;
        root.reaches.merge(secondaries.reaches.get(), false);
        root.queue = secondaries.queue.get();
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
        let secondaries = Secondaries::new(root.queue, Clock::at(now));
        let axes = 0..S::SHAPE.axes;
        let trees = Vec::from_iter(axes.map(|axis| self.tree(pages, root, &secondaries, axis)));
        let across = self.across(pages, root, &secondaries);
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
        let secondaries = Secondaries::<S>::new(root.queue, clock);
        if S::SERVES_ANY_TIME {
            secondaries.verify(pages, audit, root.whole, digest);
        }
        self.tree(pages, root, &secondaries, 0).check(pages, audit, root.tree, digest);
        if let Some(tree) = &self.across(pages, root, &secondaries) {
            OtherStart { tree, count: root.tree.count() }.check(pages, audit, root.across, digest);
        }
        let mut queued = 0;
        root.queue.check(pages, audit, |_, _| queued += 1);
        let page = root.tree.page();
        audit.require(queued == secondaries.met.get(), page, "has stray events in its queue");
    }
}
