//! Kinetic trees that hang from a partition or grid tree, on one clock and one event queue.
//!
//! With kinetic trees on groups of about Δ/N points this is the trade-off of Theorems 4.2, 4.4 and
//! 5.7. The paper cuts the partition tree off at the groups. Here it goes on below them, so that its
//! own updates and rebuilding serve unchanged.
//!
//! With forecasts at the root and on two more levels it is the time-responsive tree of Theorems 6.3
//! to 6.5. Each forecast spans as many of its own events as it can afford. Theorem 6.4 counts global
//! events instead, which on random points comes to the same on average.
//!
//! In the plane the tree is on x, and two of its levels also carry such a tree on y. The secondaries
//! of those are priority search trees by y, not B-trees, since an answer needs both axes of a motion.

mod roster;
mod search;

use std::rc::Rc;

use bytemuck::{Pod, Zeroable};

use self::roster::{Advance, Hanger, Roster};
use self::search::Search;
use super::Kinetic;
use super::current::{Current, require_now};
use super::forecast::Forecast;
use super::secondary::Secondary;
use crate::papers::events::{Clock, Evolving, Progress, Queue, listed};
use crate::papers::partition::{
    Attachment, Change, Coordinate, Digest, Link, Split, Tree, capacity,
};
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// The rules of a tree with secondaries of one kind.
pub(crate) struct Hybrid<S: Secondary> {
    split: &'static dyn Split,
    /// For each axis, what the secondaries of its trees are built from.
    blanks: Vec<S::Tree>,
    /// Δ, or 0 for the default.
    events: u64,
}

impl<Inner: Evolving> Hybrid<Current<Inner>> {
    pub fn tradeoff(split: &'static dyn Split, blanks: &[Inner], events: u64) -> Self {
        Self { split, blanks: blanks.into(), events }
    }
}

impl<Inner: Evolving> Hybrid<Forecast<Inner>> {
    pub fn responsive(split: &'static dyn Split, blanks: &[Inner]) -> Self {
        Self { split, blanks: blanks.into(), events: 0 }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Root {
    tree: Link,
    queue: Queue,
    /// The secondary on all of the points, if there is one.
    whole: PageId,
}

impl<S: Secondary> Hybrid<S> {
    /// The rules of the tree on `axis`, with all that hangs from it.
    fn tree(&self, pages: &dyn Pages, root: &Root, roster: &Rc<Roster<S>>, axis: usize) -> Tree {
        let group_size = (!S::SERVES_ANY_TIME).then(|| self.group_size(pages, root.tree.count()));
        let hanger = Hanger { roster: Rc::clone(roster), blank: self.blanks[axis], group_size };
        let mut attachments: Vec<Box<dyn Attachment>> = vec![Box::new(hanger)];
        if axis + 1 < self.blanks.len() {
            attachments.push(Box::new(self.tree(pages, root, roster, axis + 1)));
        }
        let (shape, coordinate) = (S::Tree::SHAPE, Coordinate::Axis(axis));
        Tree { shape, coordinate, split: self.split, attachments }
    }

    /// Δ/N, with Δ kept from BN to N²/2 and by default their geometric mean.
    fn group_size(&self, pages: &dyn Pages, points: u64) -> u64 {
        let (least, most) =
            (capacity(pages.page_size(), S::Tree::SHAPE.words()) as u64, points / 2);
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
            root.whole = roster.create(writer, &self.blanks[0], &listed(motions, tree.shape))?;
        }
        Ok(Root { tree: tree.build(writer, motions)?, queue: roster.queue.get(), ..root })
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
        root.tree = self.tree(writer, root, &roster, 0).update(writer, root.tree, change)?;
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
        let axes = 0..self.blanks.len();
        let trees = Vec::from_iter(axes.map(|axis| self.tree(pages, root, &roster, axis)));
        Search::<S>::new(pages, &trees, window, found).run(root.whole, root.tree)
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
        let mut queued = 0;
        root.queue.check(pages, audit, |_, _| queued += 1);
        let page = root.tree.page();
        audit.require(queued == roster.met.get(), page, "has stray events in its queue");
    }
}
