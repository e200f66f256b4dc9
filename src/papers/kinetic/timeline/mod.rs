//! The multiversion range tree (Theorem 6.2): one persistent tree, which runs ahead of the clock.
//!
//! Each event is repaired once, when it is anticipated, and its version then serves as the future, the
//! present and the past in turn. Changes of motion are not made to the tree at first, but go to a
//! [`log`] that corrects its answers. When that is full, the tree is rolled back to now, takes the
//! changes and anticipates again. The log stays with the past that it corrects.

mod log;

use bytemuck::{Pod, Zeroable};

use self::log::Log;
use super::Kinetic;
use super::versions::{Retention, batch, instant_of, outside_the_window, versions_ahead};
use crate::geometry::Shape;
use crate::papers::events::{Clock, Events, Evolving, Keep, NEVER, PagedQueue, Progress, listed};
use crate::papers::partition::{Change, Digest, Link};
use crate::papers::range::PlaneTree;
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

pub(crate) struct Timeline {
    pub template: PlaneTree,
    /// The events on each side of now: 0 for the default, or `u64::MAX` for the whole past.
    pub versions: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Root {
    tree: PlaneTree,
    retention: Retention,
    /// When the last batch that was anticipated begins.
    last_batch: f64,
    /// The instants ahead of the clock. In place of a page, each has its number of events.
    instants: PagedQueue,
    /// The earlier logs, by when the tree took their changes.
    logs: PagedQueue,
    log: Log,
    unused: u32,
}

/// Applies events and changes to a timeline.
struct Updater<'a> {
    versions: u64,
    writer: &'a mut StoreWriter,
    root: &'a mut Root,
}

impl Updater<'_> {
    /// Takes one more batch of events, so that the tree is always one to two batches ahead.
    fn anticipate(&mut self) -> Result<()> {
        let Root { tree, last_batch, instants, .. } = self.root;
        let mut left = batch(self.writer, tree, versions_ahead(self.versions));
        *last_batch = tree.due();
        while left > 0 && tree.due() != NEVER {
            let due = tree.due();
            let events = tree.fire(self.writer, due)?;
            instants.schedule(self.writer, (due, PageId(events.try_into().unwrap_or(u32::MAX))))?;
            left = left.saturating_sub(events);
        }
        Ok(())
    }

    /// Counts events or changes of motion, and frees what has left the window.
    fn note(&mut self, now: f64, count: u64) -> Result<()> {
        let Root { tree, retention, logs, .. } = self.root;
        if let Some(oldest) = retention.note(now, count, batch(self.writer, tree, self.versions)) {
            tree.history_mut().forget_before(self.writer, oldest)?;
            while let Some(page) = logs.pop(self.writer, oldest)? {
                Log(page).free(self.writer)?;
            }
        }
        Ok(())
    }

    /// Rolls the tree back to `now`, applies the logged changes, and anticipates two batches again.
    fn catch_up(&mut self, now: f64) -> Result<()> {
        let Root { tree, instants, logs, log, .. } = self.root;
        tree.roll_back(self.writer, now)?;
        while instants.pop(self.writer, NEVER)?.is_some() {}
        let entries = log.read(self.writer)?;
        entries.iter().try_for_each(|entry| tree.update(self.writer, entry.change(), now))?;
        match std::mem::take(log) {
            log if entries.iter().any(|entry| entry.time < now) => {
                logs.schedule(self.writer, (now, log.0))?
            }
            log => log.free(self.writer)?,
        }
        self.anticipate()?;
        self.anticipate()
    }
}

impl Events for Updater<'_> {
    fn due(&mut self) -> Result<f64> {
        Ok(self.root.instants.first(self.writer)?.map_or(NEVER, |(due, _)| due))
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        let events = self.root.instants.pop(self.writer, now)?.map_or(0, |count| count.0.into());
        if now >= self.root.last_batch {
            self.anticipate()?;
        }
        self.note(now, events).map(|()| events)
    }
}

impl Kinetic for Timeline {
    type Root = Root;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Root> {
        let tree =
            self.template.build(writer, &listed(motions, Shape::PLANE), now, Keep::Versions)?;
        motions.free_rows(writer, Shape::PLANE.words())?;
        let mut root = Root { tree, retention: Retention::since(now), ..Root::zeroed() };
        let mut updater = Updater { versions: self.versions, writer, root: &mut root };
        updater.anticipate()?;
        updater.anticipate()?;
        Ok(root)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let is_full = root.log.push(writer, now, change)?;
        let mut updater = Updater { versions: self.versions, writer, root };
        if is_full {
            updater.catch_up(now)?;
        }
        updater.note(now, 1)
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        clock.advance(goal, limit, &mut Updater { versions: self.versions, writer, root })
    }

    fn within(
        &self,
        pages: &dyn Pages,
        Root { tree, logs, log, .. }: &Root,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let time = instant_of(window)?;
        let oldest = tree.history().oldest();
        if !(oldest..tree.due()).contains(&time) {
            return Err(outside_the_window(time, oldest, tree.horizon()));
        }
        let earlier = if time < now { logs.first_after(pages, time)? } else { None };
        let deltas = earlier.map_or(*log, |(_, page)| Log(page)).deltas(pages, time)?;
        deltas.search(pages, tree, window, &mut pages.cycle_guard(), found)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        root: &Root,
        clock: Clock,
        digest: Digest,
    ) {
        let Root { tree, instants, logs, log, last_batch, .. } = root;
        log.check(pages, audit, clock.now);
        logs.check(pages, audit, |audit, (time, page)| {
            Log(page).check(pages, audit, time.min(clock.now))
        });
        instants.check(pages, audit, |audit, (time, _)| {
            audit.require(
                clock.awaits(time) && time < tree.due(),
                tree.page(),
                "has a stray event ahead",
            );
        });
        let is_ahead = clock.awaits(*last_batch) && *last_batch <= tree.due();
        audit.require(is_ahead, tree.page(), "has fallen behind the clock");
        let deltas = audit.note(log.deltas(pages, clock.now)).unwrap_or_default();
        deltas.verify(pages, audit, tree, digest);
    }
}
