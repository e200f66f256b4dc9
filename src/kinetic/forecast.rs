//! A multiversion B-tree that runs ahead of the clock, on the motions as they are now.
//!
//! Theorem 6.1 gives no way to repair anticipated versions after a change of motion, and a
//! persistent tree changes only its newest. So changes are listed in the forecast's own page, and
//! a query corrects the tree's answer by them. When that page is full, after Θ(B) changes, the
//! forecast is made anew: O(n log_B n) transfers for each change, amortised.
//!
//! It anticipates in batches, as the paper's replication method does: when the clock reaches the
//! last batch it runs one more, so that it is always one to two batches ahead.

use bytemuck::{Pod, Zeroable};

use super::secondary::Secondary;
use super::tree::{Keep, OrderTree};
use super::{Sink, Source};
use crate::events::{Clock, Line, NEVER};
use crate::geometry::span::Span;
use crate::partition::{Change, Digest};
use crate::storage::{Audit, Budget, Decoder, Pages, StoreWriter};
use crate::{MAX_MAGNITUDE, Motion, Result, Window};

/// A default window has this many events even for fewer points.
const LEAST_WINDOW: u64 = 64;

/// How many events a window of the tree's versions spans: as `chosen`, or else one for each point.
pub(super) fn window_events(chosen: u64, tree: &OrderTree) -> u64 {
    if chosen == 0 { tree.count().max(LEAST_WINDOW) } else { chosen }
}

/// How far a forecast sees.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Reach {
    /// The events of a batch, or 0 for the default.
    pub events: u64,
    /// Not zero if it also extends the motions a batch into the past.
    pub looks_back: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    tree: OrderTree,
    reach: Reach,
    /// When the last batch but one begins.
    earlier_batch: f64,
    last_batch: f64,
}

/// What has become of one id since the tree was built.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Amendment {
    line: Line,
    is_present: u64,
}

pub(crate) struct Forecast {
    head: Head,
    /// In order of id.
    amendments: Vec<Amendment>,
}

/// Takes the tree's next events, as long as they are due by `until`, but at most `limit`.
fn run(writer: &mut StoreWriter, tree: &mut OrderTree, until: f64, limit: u64) -> Result<u64> {
    let mut clock = Clock::at(-MAX_MAGNITUDE);
    Ok(clock.advance(until, limit, &mut (writer, tree))?.events)
}

/// The earliest time that has at most a batch of events after it, up to and at `now`.
fn look_back(writer: &mut StoreWriter, source: Source<'_>, now: f64, events: u64) -> Result<f64> {
    let reversed: Source<'_> = &|pages, sink| source(pages, &mut |line| sink(line.reversed()));
    let mut tree = OrderTree::build(writer, reversed, -now.next_up(), Keep::Newest)?;
    let batch = window_events(events, &tree);
    run(writer, &mut tree, MAX_MAGNITUDE, batch)?;
    tree.free(writer)?;
    Ok((-tree.due()).next_up().max(-MAX_MAGNITUDE).min(now))
}

impl Forecast {
    /// Also says how many events it anticipated.
    pub(super) fn new(
        writer: &mut StoreWriter,
        source: Source<'_>,
        now: f64,
        reach: Reach,
    ) -> Result<(Self, u64)> {
        let start = match reach.looks_back {
            0 => now,
            _ => look_back(writer, source, now, reach.events)?,
        };
        let mut tree = OrderTree::build(writer, source, start, Keep::Versions)?;
        let behind = run(writer, &mut tree, now, u64::MAX)?;
        let head = Head { tree, reach, earlier_batch: start, last_batch: start };
        let mut forecast = Self { head, amendments: Vec::new() };
        let ahead = forecast.anticipate(writer)? + forecast.anticipate(writer)?;
        Ok((forecast, behind + ahead))
    }

    /// The last time that it can answer.
    pub(super) fn horizon(&self) -> f64 {
        if self.head.tree.due() == NEVER { NEVER } else { self.head.tree.due().next_down() }
    }

    fn anticipate(&mut self, writer: &mut StoreWriter) -> Result<u64> {
        let Head { tree, reach, earlier_batch, last_batch } = &mut self.head;
        (*earlier_batch, *last_batch) = (*last_batch, tree.due());
        let batch = window_events(reach.events, tree);
        run(writer, tree, MAX_MAGNITUDE, batch)
    }

    fn remake(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        let source: Source<'_> = &|pages, sink| {
            self.head.tree.for_each(pages, &mut |line| self.unless_amended(line, sink))?;
            self.added().try_for_each(sink)
        };
        let (new, events) = Self::new(writer, source, now, self.head.reach)?;
        std::mem::replace(self, new).free(writer).map(|()| events)
    }

    fn find(&self, id: u64) -> Result<usize, usize> {
        self.amendments.binary_search_by_key(&id, |amendment| amendment.line.id)
    }

    fn unless_amended(&self, line: Line, sink: Sink<'_>) -> Result<()> {
        if self.find(line.id).is_ok() { Ok(()) } else { sink(line) }
    }

    /// The motions that the tree lacks.
    fn added(&self) -> impl Iterator<Item = Line> {
        self.amendments.iter().filter(|each| each.is_present != 0).map(|each| each.line)
    }
}

impl Secondary for Forecast {
    const SERVES_ANY_TIME: bool = true;

    fn create(writer: &mut StoreWriter, source: Source<'_>, now: f64) -> Result<Self> {
        Ok(Self::new(writer, source, now, Reach { events: 0, looks_back: 1 })?.0)
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        let (head, count) = (page.get()?, page.get::<u64>()?);
        Ok(Self { head, amendments: page.slice(count as usize)?.into() })
    }

    fn encode(&self) -> Vec<u8> {
        let count = (self.amendments.len() as u64).to_le_bytes();
        [bytemuck::bytes_of(&self.head), &count, bytemuck::cast_slice(&self.amendments)].concat()
    }

    fn due(&self) -> f64 {
        self.head.last_batch
    }

    /// Gets ahead of `goal` at once. If that is past the horizon, sorting is cheaper than swapping.
    fn fire(&mut self, writer: &mut StoreWriter, _now: f64, goal: f64) -> Result<u64> {
        let Head { tree, reach, earlier_batch, .. } = &mut self.head;
        if goal < tree.due() {
            tree.forget_before(writer, if reach.looks_back == 0 { goal } else { *earlier_batch })?;
            return self.anticipate(writer);
        }
        self.remake(writer, goal)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        let (Change::Insert(motion) | Change::Remove(motion)) = change;
        let is_present = matches!(change, Change::Insert(_)).into();
        let amendment = Amendment { line: Line::along(motion, 0), is_present };
        match self.find(motion.id) {
            Ok(place) => self.amendments[place] = amendment,
            Err(place) => self.amendments.insert(place, amendment),
        }
        if self.encode().len() > writer.page_size() {
            self.remake(writer, now)?;
        }
        Ok(())
    }

    fn answer(
        &self,
        pages: &dyn Pages,
        window: &Window,
        budget: &mut Budget,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        let (time, side) = (window.times.low, window.sides[0]);
        let covered = Span::new(self.head.tree.oldest(), self.horizon());
        if window.times.high != time || !covered.contains(window.times) {
            return Ok(false);
        }
        self.head.tree.search(pages, window, budget, &mut |motion| {
            if self.find(motion.id).is_err() {
                found(motion);
            }
        })?;
        let is_inside = |line: &Line| {
            line.side_of(side.low, time).is_ge() && line.side_of(side.high, time).is_le()
        };
        self.added().filter(is_inside).for_each(|line| found(&line.motion()));
        Ok(true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.head.tree.free(writer)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, _: Clock, digest: Digest) {
        let (tree, mut found) = (&self.head.tree, Digest::default());
        let mut add = |line| {
            found.add_row(bytemuck::bytes_of(&line));
            Ok(())
        };
        let clock = Clock::amid(tree.newest());
        tree.check(pages, audit, clock, &mut |line| self.unless_amended(line, &mut add));
        audit.note(self.added().try_for_each(add));
        let is_sorted = self.amendments.is_sorted_by(|a, b| a.line.id < b.line.id);
        audit.require(is_sorted && found == digest, tree.page(), "forecasts the wrong motions");
    }
}
