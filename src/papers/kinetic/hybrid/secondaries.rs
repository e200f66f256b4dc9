//! The secondaries of a hybrid tree, and the queue that has each under its next event.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;

use bytemuck::Zeroable;

use super::reaches::{Reaches, level};
use crate::Result;
use crate::papers::events::{Clock, Events, MotionSource, NEVER, PagedQueue};
use crate::papers::kinetic::secondary::Secondary;
use crate::papers::partition::{Attachment, Change, Digest, Link, Subtree};
use crate::storage::{Audit, PageId, Pages, StoreWriter};

/// The secondaries and their queue, for the length of one call.
pub(super) struct Secondaries<S> {
    pub queue: Cell<PagedQueue>,
    /// The reaches of the secondaries that this call has built or changed.
    pub reaches: Cell<Reaches>,
    clock: Clock,
    /// How many queued secondaries a check has met.
    pub met: Cell<u64>,
    kind: PhantomData<S>,
}

impl<S: Secondary> Secondaries<S> {
    pub fn new(queue: PagedQueue, clock: Clock) -> Rc<Self> {
        let reaches = Cell::new(Reaches::zeroed());
        Rc::new(Self {
            queue: Cell::new(queue),
            reaches,
            clock,
            met: Cell::new(0),
            kind: PhantomData,
        })
    }

    fn reschedule(&self, writer: &mut StoreWriter, id: PageId, [old, new]: [f64; 2]) -> Result<()> {
        let mut queue = self.queue.get();
        if old != new {
            queue.cancel(writer, (old, id))?;
            queue.schedule(writer, (new, id))?;
        }
        self.queue.set(queue);
        Ok(())
    }

    /// Records the reach of a new or changed secondary, and moves it in the queue from its old time `due`.
    fn register(
        &self,
        writer: &mut StoreWriter,
        id: PageId,
        (due, secondary): (f64, S),
        now: f64,
    ) -> Result<()> {
        let mut reaches = self.reaches.get();
        secondary.reach(now).into_iter().for_each(|reach| reaches.note(reach));
        self.reaches.set(reaches);
        self.reschedule(writer, id, [due, secondary.due()])
    }

    pub fn create(
        &self,
        writer: &mut StoreWriter,
        template: &S::Template,
        source: MotionSource<'_>,
        level: usize,
    ) -> Result<PageId> {
        let secondary = S::create(writer, template, source, self.clock.now, level)?;
        let id = writer.append(&secondary.encode())?;
        self.register(writer, id, (NEVER, secondary), self.clock.now).map(|()| id)
    }

    pub fn change(&self, writer: &mut StoreWriter, id: PageId, change: Change<'_>) -> Result<()> {
        let now = self.clock.now;
        let edited = S::edit(writer, id, &mut |it, writer| it.change(writer, change, now))?;
        self.register(writer, id, edited, now)
    }

    pub fn verify(&self, pages: &dyn Pages, audit: &mut Audit, id: PageId, digest: Digest) {
        let due = S::check_page(pages, audit, id, self.clock, digest).map(|each| each.due());
        if let Some(due) = due.filter(|&due| due != NEVER) {
            let is_queued = audit.note(self.queue.get().holds(pages, (due, id)));
            audit.require(is_queued != Some(false), id, "is missing from its event queue");
            self.met.set(self.met.get() + 1);
        }
    }
}

/// How the secondaries hang from the tree on one axis.
pub(super) struct SecondaryAttachment<S: Secondary> {
    pub secondaries: Rc<Secondaries<S>>,
    pub template: S::Template,
    pub axis: usize,
    pub group_size: Option<u64>,
}

impl<S: Secondary> Attachment for SecondaryAttachment<S> {
    fn group_size(&self) -> Option<u64> {
        self.group_size
    }

    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link> {
        if owner.link.count() < S::LEAST_PAGES * owner.tree.leaf_capacity(writer) {
            return Ok(Link::default());
        }
        let source: MotionSource<'_> =
            &|pages, sink| owner.for_each_row(pages, |row| sink(&owner.tree.shape.decode(row)));
        self.secondaries
            .create(writer, &self.template, source, level(self.axis, owner.link.height()))
            .map(Link::to_page)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        _: Subtree<'_>,
    ) -> Result<Link> {
        self.secondaries.change(writer, link.page(), change).map(|()| link)
    }

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()> {
        let secondary = S::read(writer, link.page())?;
        self.secondaries.reschedule(writer, link.page(), [secondary.due(), NEVER])?;
        secondary.free(writer)?;
        writer.free(link.page())
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, link: Link, _: Subtree<'_>, all: Digest) {
        self.secondaries.verify(pages, audit, link.page(), all);
    }
}

/// One advance of the clock.
pub(super) struct Advance<'a, S> {
    pub secondaries: &'a Secondaries<S>,
    pub writer: &'a mut StoreWriter,
    pub goal: f64,
    pub next: (f64, PageId),
}

impl<S: Secondary> Events for Advance<'_, S> {
    fn due(&mut self) -> Result<f64> {
        self.next =
            self.secondaries.queue.get().first(self.writer)?.unwrap_or((NEVER, PageId::NONE));
        let (due, _) = self.next;
        Ok(due)
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        let (due, id) = self.next;
        let goal = self.goal;
        let mut events = 0;
        let (_, secondary) = S::edit(self.writer, id, &mut |secondary, writer| {
            secondary.fire(writer, now, goal).map(|taken| events = taken)
        })?;
        self.secondaries.register(self.writer, id, (due, secondary), goal).map(|()| events)
    }
}
