//! The multiversion kinetic B-tree (Theorem 6.1): any instant within a window around now.
//!
//! A persistent tree follows the clock, and its versions are the past as it happened. The future is
//! kept apart, so a change of motion never has to undo a version. A multiversion range tree of the
//! first layout version is made in the same way.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::Kinetic;
use super::secondary::Anticipation;
use super::versions::{Retention, batch, instant_of, outside_the_window, versions_ahead};
use crate::papers::events::{Clock, Events, Evolving, Keep, Progress, listed};
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

pub(crate) struct Multiversion<Tree, Ahead> {
    template: Tree,
    /// The events on each side of now: 0 for the default, or `u64::MAX` for the whole past.
    versions: u64,
    future: PhantomData<Ahead>,
}

impl<Tree, Ahead> Multiversion<Tree, Ahead> {
    pub fn new(template: Tree, versions: u64) -> Self {
        Self { template, versions, future: PhantomData }
    }
}

/// Packed, since only then is a generic record sure to have no padding. Its fields are copied out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Root<Tree> {
    past: Tree,
    retention: Retention,
    future: PageId,
    unused: u32,
}

/// Applies events and changes to the tree of the past.
struct Recorder<'a, Tree> {
    versions: u64,
    writer: &'a mut StoreWriter,
    root: &'a mut Root<Tree>,
}

impl<Tree: Evolving> Recorder<'_, Tree> {
    /// Has `work` make and count events or changes of motion, and frees what has left the window.
    fn record(
        &mut self,
        now: f64,
        work: &dyn Fn(&mut Tree, &mut StoreWriter) -> Result<u64>,
    ) -> Result<u64> {
        let Root { mut past, mut retention, .. } = *self.root;
        let made = work(&mut past, self.writer)?;
        if let Some(oldest) = retention.note(now, made, batch(self.writer, &past, self.versions)) {
            past.history_mut().forget_before(self.writer, oldest)?;
        }
        *self.root = Root { past, retention, ..*self.root };
        Ok(made)
    }
}

impl<Tree: Evolving> Events for Recorder<'_, Tree> {
    fn due(&mut self) -> Result<f64> {
        Ok({ self.root.past }.due())
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        self.record(now, &|past, writer| past.fire(writer, now))
    }
}

impl<Tree: Evolving, Ahead: Anticipation<Tree>> Kinetic for Multiversion<Tree, Ahead> {
    type Root = Root<Tree>;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Self::Root> {
        let source = &listed(motions, Tree::SHAPE);
        let past = self.template.build(writer, source, now, Keep::Versions)?;
        let future =
            Ahead::ahead(writer, &self.template, source, now, versions_ahead(self.versions))?;
        motions.free_rows(writer, Tree::SHAPE.words())?;
        Ok(Root {
            past,
            retention: Retention::since(now),
            future: writer.append(&future.encode())?,
            unused: 0,
        })
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Self::Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let mut recorder = Recorder { versions: self.versions, writer, root };
        recorder.record(now, &|past, writer| past.update(writer, change, now).map(|()| 1))?;
        Ahead::edit(writer, root.future, &mut |it, writer| it.change(writer, change, now)).map(drop)
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        root: &mut Self::Root,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        let mut recorder = Recorder { versions: self.versions, writer, root };
        let progress @ Progress { now, .. } = clock.advance(goal, limit, &mut recorder)?;
        if Ahead::read(writer, root.future)?.due() <= now {
            Ahead::edit(writer, root.future, &mut |it, writer| {
                it.fire(writer, now, now).map(drop)
            })?;
        }
        Ok(progress)
    }

    fn within(
        &self,
        pages: &dyn Pages,
        &Root { past, future, .. }: &Self::Root,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let time = instant_of(window)?;
        let oldest = past.history().oldest();
        let guard = &mut pages.cycle_guard();
        if (oldest..=now).contains(&time) {
            return past.search(pages, window, guard, found);
        }
        let future = Ahead::read(pages, future)?;
        if time > now && future.answer(pages, window, guard, found)? {
            return Ok(());
        }
        Err(outside_the_window(time, oldest, future.horizon()))
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        &Root { past, future, .. }: &Self::Root,
        clock: Clock,
        digest: Digest,
    ) {
        past.verify(pages, audit, clock, digest);
        Ahead::check_page(pages, audit, future, clock, digest);
    }
}
