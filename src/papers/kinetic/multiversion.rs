//! The multiversion kinetic B-tree and range tree (Theorems 6.1 and 6.2): any instant within a
//! window around now.
//!
//! Each is two persistent trees. One follows the clock, and its versions are the past as it
//! happened. The other is a [`Forecast`], so a change of motion never has to undo a version.

use bytemuck::{Pod, Zeroable};

use super::Kinetic;
use super::forecast::{Forecast, Reach};
use super::secondary::Secondary;
use crate::papers::events::{Clock, Events, Evolving, Keep, Progress, listed};
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, PageId, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

pub(crate) struct Multiversion<Tree> {
    pub blank: Tree,
    /// The events on each side of now: 0 for the default, or `u64::MAX` for the whole past.
    pub versions: u64,
}

/// Packed, since only then is a generic record sure to have no padding. Its fields are copied out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Root<Tree> {
    past: Tree,
    /// Where the window will begin, once enough has happened since.
    mark: f64,
    changes_since_mark: u64,
    forecast: PageId,
    unused: u32,
}

/// The past, while it takes changes.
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
        let Root { mut past, mut mark, changes_since_mark, .. } = *self.root;
        let made = work(&mut past, self.writer)?;
        let mut changes = changes_since_mark.saturating_add(made);
        let window = Reach { events: self.versions, looks_back: 0 }.batch(self.writer, &past);
        if changes > window && now > mark {
            past.history_mut().forget_before(self.writer, mark)?;
            (mark, changes) = (now, 0);
        }
        *self.root = Root { past, mark, changes_since_mark: changes, ..*self.root };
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

impl<Tree: Evolving> Kinetic for Multiversion<Tree> {
    type Root = Root<Tree>;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Self::Root> {
        let source = &listed(motions, Tree::SHAPE);
        let past = self.blank.build(writer, source, now, Keep::Versions)?;
        let events = if self.versions == u64::MAX { 0 } else { self.versions };
        let reach = Reach { events, looks_back: 0 };
        let (forecast, _) = Forecast::new(writer, (&self.blank, source), now, reach)?;
        motions.free_rows(writer, Tree::SHAPE.words())?;
        Ok(Root { past, mark: now, forecast: writer.append(&forecast.encode())?, ..Root::zeroed() })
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
        let amend = &mut |it: &mut Forecast<Tree>, writer: &mut _| it.change(writer, change, now);
        Forecast::edit(writer, root.forecast, amend).map(drop)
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
        if Forecast::<Tree>::read(writer, root.forecast)?.due() <= now {
            let run =
                &mut |it: &mut Forecast<Tree>, writer: &mut _| it.fire(writer, now, now).map(drop);
            Forecast::edit(writer, root.forecast, run)?;
        }
        Ok(progress)
    }

    fn within(
        &self,
        pages: &dyn Pages,
        &Root { past, forecast, .. }: &Self::Root,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let (time, oldest, guard) =
            (window.times.low, past.history().oldest(), &mut pages.cycle_guard());
        if window.times.high != time {
            return Err(Error::Unsupported(
                "this structure answers instants, not intervals".into(),
            ));
        }
        if (oldest..=now).contains(&time) {
            return past.search(pages, window, guard, found);
        }
        let forecast = Forecast::<Tree>::read(pages, forecast)?;
        if time > now && forecast.answer(pages, window, guard, found)? {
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
        &Root { past, forecast, .. }: &Self::Root,
        clock: Clock,
        digest: Digest,
    ) {
        past.verify(pages, audit, clock, digest);
        Forecast::<Tree>::check_page(pages, audit, forecast, clock, digest);
    }
}
