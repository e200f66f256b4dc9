//! The multiversion kinetic B-tree (Theorem 6.1): any instant within a window around now.
//!
//! It is two persistent trees. One follows the clock, and its versions are the past as it
//! happened. The other is a [`Forecast`], so a change of motion never has to undo a version.

use bytemuck::{Pod, Zeroable};

use super::forecast::{Forecast, Reach, window_events};
use super::secondary::Secondary;
use super::tree::{Keep, OrderTree};
use super::{Kinetic, listed};
use crate::events::{Clock, Events, Line, Progress};
use crate::partition::{Change, Digest, Link};
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

pub(crate) struct Multiversion {
    /// The events on each side of now: 0 for the default, or `u64::MAX` for the whole past.
    pub versions: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Root {
    past: OrderTree,
    /// Where the window will begin, once enough has happened since.
    mark: f64,
    changes_since_mark: u64,
    forecast: PageId,
    unused: u32,
}

/// The past, while it takes changes.
struct Recorder<'a> {
    versions: u64,
    writer: &'a mut StoreWriter,
    root: &'a mut Root,
}

impl Recorder<'_> {
    /// Counts an event or a change of motion, and frees what has left the window.
    fn count(&mut self, now: f64) -> Result<()> {
        let Root { past, mark, changes_since_mark: changes, .. } = self.root;
        *changes = changes.saturating_add(1);
        if *changes > window_events(self.versions, past) && now > *mark {
            past.forget_before(self.writer, *mark)?;
            (*mark, *changes) = (now, 0);
        }
        Ok(())
    }
}

impl Events for Recorder<'_> {
    fn due(&mut self) -> Result<f64> {
        Ok(self.root.past.due())
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        self.root.past.swap(self.writer, now)?;
        self.count(now).map(|()| 1)
    }
}

impl Kinetic for Multiversion {
    type Root = Root;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Root> {
        let past = OrderTree::build(writer, &listed(motions), now, Keep::Versions)?;
        let events = if self.versions == u64::MAX { 0 } else { self.versions };
        let reach = Reach { events, looks_back: 0 };
        let (forecast, _) = Forecast::new(writer, &listed(motions), now, reach)?;
        motions.free_rows(writer, Line::WORDS)?;
        Ok(Root { past, mark: now, forecast: writer.append(&forecast.encode())?, ..Root::zeroed() })
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        root.past.update(writer, change, now)?;
        let mut forecast = Forecast::read(writer, root.forecast)?;
        forecast.update(writer, change, now)?;
        forecast.write(writer, root.forecast)?;
        Recorder { versions: self.versions, writer, root }.count(now)
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        root: &mut Root,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        let mut recorder = Recorder { versions: self.versions, writer, root };
        let progress = clock.advance(goal, limit, &mut recorder)?;
        let mut forecast = Forecast::read(writer, root.forecast)?;
        if forecast.due() <= clock.now {
            forecast.fire(writer, clock.now, clock.now)?;
            forecast.write(writer, root.forecast)?;
        }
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
        let (time, oldest, budget) = (window.times.low, root.past.oldest(), &mut pages.budget());
        if window.times.high != time {
            return Err(Error::Unsupported(
                "this structure answers instants, not intervals".into(),
            ));
        }
        if (oldest..=now).contains(&time) {
            return root.past.search(pages, window, budget, found);
        }
        let forecast = Forecast::read(pages, root.forecast)?;
        if time > now && forecast.answer(pages, window, budget, found)? {
            return Ok(());
        }
        Err(Error::Unsupported(format!(
            "the time {time} is outside the window of versions, from {oldest} to {}",
            forecast.horizon()
        )))
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        root: &Root,
        clock: Clock,
        digest: Digest,
    ) {
        root.past.verify(pages, audit, clock, digest);
        Forecast::check_page(pages, audit, root.forecast, clock, digest);
    }
}
