//! Kinetic trees that hang from a partition or grid tree, on one clock and one event queue.
//!
//! With kinetic B-trees on groups of about Δ/N points this is the trade-off of Theorems 4.2 and
//! 4.4. The paper cuts the partition tree off at the groups. Here it goes on below them, so that
//! its own updates and rebuilding serve unchanged.
//!
//! With forecasts at the root and on two more levels it is the time-responsive tree of Theorems 6.3
//! and 6.4. Each forecast spans as many of its own events as it has points. Theorem 6.4 counts
//! global events instead, which on random points comes to the same on average.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::rc::Rc;

use bytemuck::{Pod, Zeroable};

use super::current::require_now;
use super::forecast::Forecast;
use super::secondary::Secondary;
use super::tree::OrderTree;
use super::{Kinetic, Source, listed};
use crate::events::{Clock, Events, Line, NEVER, Progress, Queue};
use crate::geometry::Shape;
use crate::partition::{
    Attachment, Change, Child, Coordinate, Digest, Link, Split, Subtree, Tree, Visitor, capacity,
};
use crate::storage::{Audit, Budget, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// Asking a secondary costs a read, and those of one level see about equally far. So a search gives
/// up on a level once this many more of them have lacked its time than have had it.
const PATIENCE: u32 = 2;

/// The rules of a tree with secondaries of one kind.
pub(crate) struct Hybrid<S> {
    split: &'static dyn Split,
    /// Δ, or 0 for the default.
    events: u64,
    kind: PhantomData<S>,
}

impl Hybrid<OrderTree> {
    pub fn tradeoff(split: &'static dyn Split, events: u64) -> Self {
        Self { split, events, kind: PhantomData }
    }
}

impl Hybrid<Forecast> {
    pub fn responsive(split: &'static dyn Split) -> Self {
        Self { split, events: 0, kind: PhantomData }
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

/// The secondaries and their queue, for the length of one call.
struct Agenda<S> {
    queue: Cell<Queue>,
    clock: Clock,
    group_size: Option<u64>,
    /// How many queued secondaries a check has met.
    met: Cell<u64>,
    kind: PhantomData<S>,
}

impl<S: Secondary> Hybrid<S> {
    fn open(&self, pages: &dyn Pages, root: &Root, clock: Clock) -> (Tree, Rc<Agenda<S>>) {
        let group_size = (!S::SERVES_ANY_TIME).then(|| self.group_size(pages, root.tree.count()));
        let (queue, met) = (Cell::new(root.queue), Cell::new(0));
        let agenda = Rc::new(Agenda { queue, clock, group_size, met, kind: PhantomData });
        let tree = Tree {
            shape: Shape::LINE,
            coordinate: Coordinate::Axis(0),
            split: self.split,
            attachment: Some(Box::new(Rc::clone(&agenda))),
        };
        (tree, agenda)
    }

    /// Δ/N, with Δ kept from BN to N²/2 and by default their geometric mean.
    fn group_size(&self, pages: &dyn Pages, points: u64) -> u64 {
        let (least, most) = (capacity(pages.page_size(), Line::WORDS) as u64, points / 2);
        let size = match self.events {
            0 => least.saturating_mul(most).isqrt(),
            events => events / points.max(1),
        };
        size.min(most).max(least)
    }
}

impl<S: Secondary> Agenda<S> {
    fn reschedule(&self, writer: &mut StoreWriter, id: PageId, old: f64, new: f64) -> Result<()> {
        let mut queue = self.queue.get();
        if old != new {
            queue.cancel(writer, (old, id))?;
            queue.schedule(writer, (new, id))?;
        }
        self.queue.set(queue);
        Ok(())
    }

    fn create(&self, writer: &mut StoreWriter, source: Source<'_>) -> Result<PageId> {
        let secondary = S::create(writer, source, self.clock.now)?;
        let id = writer.append(&secondary.encode())?;
        self.reschedule(writer, id, NEVER, secondary.due()).map(|()| id)
    }

    fn change(&self, writer: &mut StoreWriter, id: PageId, change: Change<'_>) -> Result<()> {
        let mut secondary = S::read(writer, id)?;
        let due = secondary.due();
        secondary.update(writer, change, self.clock.now)?;
        secondary.write(writer, id)?;
        self.reschedule(writer, id, due, secondary.due())
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, id: PageId, digest: Digest) {
        let due = S::check_page(pages, audit, id, self.clock, digest).map(|each| each.due());
        if let Some(due) = due.filter(|&due| due != NEVER) {
            let is_queued = audit.note(self.queue.get().holds(pages, (due, id)));
            audit.require(is_queued != Some(false), id, "is missing from its event queue");
            self.met.set(self.met.get() + 1);
        }
    }
}

impl<S: Secondary> Attachment for Rc<Agenda<S>> {
    fn group_size(&self) -> Option<u64> {
        self.group_size
    }

    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link> {
        let source: Source<'_> =
            &|pages, sink| owner.for_each_row(pages, |row| sink(Line::decode(row)));
        self.create(writer, source).map(Link::to_page)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        _: Subtree<'_>,
    ) -> Result<Link> {
        self.change(writer, link.page(), change).map(|()| link)
    }

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()> {
        let secondary = S::read(writer, link.page())?;
        self.reschedule(writer, link.page(), secondary.due(), NEVER)?;
        secondary.free(writer)?;
        writer.free(link.page())
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, link: Link, _: Subtree<'_>, all: Digest) {
        self.verify(pages, audit, link.page(), all);
    }
}

/// One advance of the clock.
struct Advance<'a, S> {
    agenda: &'a Agenda<S>,
    writer: &'a mut StoreWriter,
    goal: f64,
    next: (f64, PageId),
}

impl<S: Secondary> Events for Advance<'_, S> {
    fn due(&mut self) -> Result<f64> {
        self.next = self.agenda.queue.get().first(self.writer)?.unwrap_or((NEVER, PageId::NONE));
        Ok(self.next.0)
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        let (due, id) = self.next;
        let mut secondary = S::read(self.writer, id)?;
        let events = secondary.fire(self.writer, now, self.goal)?;
        secondary.write(self.writer, id)?;
        self.agenda.reschedule(self.writer, id, due, secondary.due()).map(|()| events)
    }
}

/// A search that leaves a node to its secondary wherever that has a version for the time.
struct Search<'a, S> {
    pages: &'a dyn Pages,
    window: &'a Window,
    found: &'a mut dyn FnMut(&Motion),
    /// For each level, how many more of its secondaries may be asked in vain.
    patience: BTreeMap<u16, u32>,
    kind: PhantomData<S>,
}

impl<S: Secondary> Search<'_, S> {
    fn is_answered_by(&mut self, id: PageId, budget: &mut Budget) -> Result<bool> {
        let Self { pages, window, .. } = *self;
        Ok(!id.is_none()
            && window.times.low == window.times.high
            && S::read(pages, id)?.answer(pages, window, budget, self.found)?)
    }
}

impl<S: Secondary> Visitor for Search<'_, S> {
    fn enter(&mut self, child: &Child, budget: &mut Budget) -> Result<bool> {
        if self.window.sides[0].misses(child.cell.during(self.window.times)) {
            return Ok(false);
        }
        let (id, level) = (child.attached.page(), child.link.height());
        let patience = self.patience.get(&level).copied().unwrap_or(PATIENCE);
        if id.is_none() || patience == 0 {
            return Ok(true);
        }
        let is_answered = self.is_answered_by(id, budget)?;
        self.patience.insert(level, if is_answered { patience + 1 } else { patience - 1 });
        Ok(!is_answered)
    }

    fn visit(&mut self, motion: &Motion) {
        if self.window.meets(motion, Shape::LINE, 0.0) {
            (self.found)(motion);
        }
    }
}

impl<S: Secondary> Kinetic for Hybrid<S> {
    type Root = Root;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Root> {
        let mut root = Root { tree: motions, ..Root::zeroed() };
        let (tree, agenda) = self.open(writer, &root, Clock::at(now));
        if S::SERVES_ANY_TIME {
            root.whole = agenda.create(writer, &listed(motions))?;
        }
        Ok(Root { tree: tree.build(writer, motions)?, queue: agenda.queue.get(), ..root })
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let (tree, agenda) = self.open(writer, root, Clock::at(now));
        if S::SERVES_ANY_TIME {
            agenda.change(writer, root.whole, change)?;
        }
        root.tree = tree.update(writer, root.tree, change)?;
        root.queue = agenda.queue.get();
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
        let (_, agenda) = self.open(writer, root, *clock);
        let mut advance = Advance { agenda: &agenda, writer, goal, next: Default::default() };
        let progress = clock.advance(goal, limit, &mut advance)?;
        root.queue = agenda.queue.get();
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
        let mut search =
            Search::<S> { pages, window, found, patience: BTreeMap::new(), kind: PhantomData };
        let budget = &mut pages.budget();
        if search.is_answered_by(root.whole, budget)? {
            return Ok(());
        }
        self.open(pages, root, Clock::at(now)).0.search(pages, root.tree, budget, &mut search)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        root: &Root,
        clock: Clock,
        digest: Digest,
    ) {
        let (tree, agenda) = self.open(pages, root, clock);
        if S::SERVES_ANY_TIME {
            agenda.verify(pages, audit, root.whole, digest);
        }
        tree.check(pages, audit, root.tree, digest);
        let mut queued = 0;
        root.queue.check(pages, audit, |_, _| queued += 1);
        audit.require(
            queued == agenda.met.get(),
            root.tree.page(),
            "has stray events in its queue",
        );
    }
}
