//! A multiversion tree that runs ahead of the clock, on the motions as they are now.
//!
//! Theorems 6.1 and 6.2 give no way to repair anticipated versions after a change of motion, and a
//! persistent tree changes only its newest. So changes are listed in the forecast's own page, and
//! a query corrects the tree's answer by them. When that page is full, after Θ(B) changes, the
//! forecast is made anew: a B-th of the cost of building it for each change, amortised.
//!
//! It anticipates in batches, as the paper's replication method does: when the clock reaches the
//! last batch it runs one more, so that it is always one to two batches ahead.

use bytemuck::{Pod, Zeroable};

use super::secondary::Secondary;
use crate::geometry::interval::Interval;
use crate::papers::events::{Clock, Evolving, Keep, NEVER, Sink, Source};
use crate::papers::partition::{Change, Digest};
use crate::storage::{Audit, CycleGuard, Decoder, Pages, StoreWriter};
use crate::{MAX_MAGNITUDE, Motion, Result, Window};

/// A default window has this many events even for few points.
const LEAST_WINDOW: u64 = 64;

/// How far a forecast sees.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Reach {
    /// The events of a batch, or 0 for the default.
    pub events: u64,
    /// Not zero if it also extends the motions a batch into the past.
    pub looks_back: u64,
}

impl Reach {
    /// How many events a batch of this tree spans. Those that look back are many small trees of one
    /// structure, so each takes only what it can afford.
    pub fn batch(self, pages: &dyn Pages, tree: &impl Evolving) -> u64 {
        match self.events {
            0 if self.looks_back == 0 => tree.affordable_events(pages).max(LEAST_WINDOW),
            0 => tree.affordable_events(pages).max(1),
            events => events,
        }
    }
}

/// What has become of one id since the tree was built.
struct Amendment {
    motion: Motion,
    is_present: bool,
}

pub(crate) struct Forecast<Tree> {
    tree: Tree,
    reach: Reach,
    /// When the last two batches begin.
    batches: [f64; 2],
    /// In order of id.
    amendments: Vec<Amendment>,
}

/// Takes the tree's next events, as long as they are due by `until`, but at most `limit`.
fn run(writer: &mut StoreWriter, tree: &mut impl Evolving, until: f64, limit: u64) -> Result<u64> {
    let mut clock = Clock::at(-MAX_MAGNITUDE);
    Ok(clock.advance(until, limit, &mut (writer, tree))?.events)
}

/// The same straight path with time running backwards.
fn reversed(motion: &Motion) -> Motion {
    let terms = motion.terms.map(|[place, speed, ..]| [place, -speed]);
    Motion::polynomial(motion.id, -motion.since, terms)
}

/// The earliest time that has about a batch of events after it, up to and at `now`.
fn look_back(
    writer: &mut StoreWriter,
    (blank, source): (&impl Evolving, Source<'_>),
    now: f64,
    reach: Reach,
) -> Result<f64> {
    let source: Source<'_> = &|pages, sink| source(pages, &mut |motion| sink(&reversed(motion)));
    let mut tree = blank.build(writer, source, -now.next_up(), Keep::Newest)?;
    let batch = reach.batch(writer, &tree);
    run(writer, &mut tree, MAX_MAGNITUDE, batch)?;
    tree.free(writer)?;
    Ok((-tree.due()).next_up().max(-MAX_MAGNITUDE).min(now))
}

impl<Tree: Evolving> Forecast<Tree> {
    /// Also says how many events it anticipated.
    pub(super) fn new(
        writer: &mut StoreWriter,
        (blank, source): (&Tree, Source<'_>),
        now: f64,
        reach: Reach,
    ) -> Result<(Self, u64)> {
        let start = match reach.looks_back {
            0 => now,
            _ => look_back(writer, (blank, source), now, reach)?,
        };
        let mut tree = blank.build(writer, source, start, Keep::Versions)?;
        let behind = run(writer, &mut tree, now, u64::MAX)?;
        let mut forecast = Self { tree, reach, batches: [start; 2], amendments: Vec::new() };
        let ahead = forecast.anticipate(writer)? + forecast.anticipate(writer)?;
        Ok((forecast, behind + ahead))
    }

    /// The last time that it can answer.
    pub(super) fn horizon(&self) -> f64 {
        if self.tree.due() == NEVER { NEVER } else { self.tree.due().next_down() }
    }

    fn anticipate(&mut self, writer: &mut StoreWriter) -> Result<u64> {
        self.batches = [self.batches[1], self.tree.due()];
        let batch = self.reach.batch(writer, &self.tree);
        run(writer, &mut self.tree, MAX_MAGNITUDE, batch)
    }

    fn remake(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        let source: Source<'_> = &|pages, sink| {
            self.tree.for_each(pages, &mut |motion| self.unless_amended(motion, sink))?;
            self.added().try_for_each(sink)
        };
        let (new, events) = Self::new(writer, (&self.tree, source), now, self.reach)?;
        std::mem::replace(self, new).free(writer).map(|()| events)
    }

    fn find(&self, id: u64) -> Result<usize, usize> {
        self.amendments.binary_search_by_key(&id, |amendment| amendment.motion.id)
    }

    fn unless_amended(&self, motion: &Motion, sink: Sink<'_>) -> Result<()> {
        if self.find(motion.id).is_ok() { Ok(()) } else { sink(motion) }
    }

    /// The motions that the tree lacks.
    fn added(&self) -> impl Iterator<Item = &Motion> {
        self.amendments.iter().filter(|each| each.is_present).map(|each| &each.motion)
    }
}

impl<Tree: Evolving> Secondary for Forecast<Tree> {
    type Tree = Tree;
    const SERVES_ANY_TIME: bool = true;

    fn create(
        writer: &mut StoreWriter,
        blank: &Tree,
        source: Source<'_>,
        now: f64,
    ) -> Result<Self> {
        Ok(Self::new(writer, (blank, source), now, Reach { events: 0, looks_back: 1 })?.0)
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        let (tree, reach, batches, count) = (page.get()?, page.get()?, page.get()?, page.get()?);
        let amendments = (0..count).map(|_: u64| {
            let motion = Tree::SHAPE.decode(page.slice(Tree::SHAPE.words())?);
            Ok(Amendment { motion, is_present: page.get::<u64>()? != 0 })
        });
        Ok(Self { tree, reach, batches, amendments: amendments.collect::<Result<_>>()? })
    }

    fn encode(&self) -> Vec<u8> {
        let mut words = vec![self.amendments.len() as u64];
        for Amendment { motion, is_present } in &self.amendments {
            words.extend(Tree::SHAPE.encode(motion).into_iter().chain([u64::from(*is_present)]));
        }
        let [tree, reach] = [bytemuck::bytes_of(&self.tree), bytemuck::bytes_of(&self.reach)];
        [tree, reach, bytemuck::bytes_of(&self.batches), bytemuck::cast_slice(&words)].concat()
    }

    fn due(&self) -> f64 {
        self.batches[1]
    }

    /// Gets ahead of `goal` at once. If that is past the horizon, building is cheaper than repairing.
    fn fire(&mut self, writer: &mut StoreWriter, _now: f64, goal: f64) -> Result<u64> {
        if goal < self.tree.due() {
            let oldest = if self.reach.looks_back == 0 { goal } else { self.batches[0] };
            self.tree.history_mut().forget_before(writer, oldest)?;
            return self.anticipate(writer);
        }
        self.remake(writer, goal)
    }

    fn change(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        let (Change::Insert(&motion) | Change::Remove(&motion)) = change;
        let amendment = Amendment { motion, is_present: matches!(change, Change::Insert(_)) };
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
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        let covered = Interval::new(self.tree.history().oldest(), self.horizon());
        if window.times.low != window.times.high || !covered.contains(window.times) {
            return Ok(false);
        }
        self.tree.search(pages, window, guard, &mut |motion| {
            if self.find(motion.id).is_err() {
                found(motion);
            }
        })?;
        self.added().filter(|motion| window.meets(motion, Tree::SHAPE, 0.0)).for_each(found);
        Ok(true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.tree.free(writer)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, _: Clock, digest: Digest) {
        let (tree, mut found) = (&self.tree, Digest::default());
        let mut add = |motion: &Motion| {
            found.add_motion(motion, Tree::SHAPE);
            Ok(())
        };
        let clock = Clock::amid(tree.history().newest());
        tree.check(pages, audit, clock, &mut |motion| self.unless_amended(motion, &mut add));
        audit.note(self.added().try_for_each(add));
        let is_sorted = self.amendments.is_sorted_by(|a, b| a.motion.id < b.motion.id);
        audit.require(is_sorted && found == digest, tree.page(), "forecasts the wrong motions");
    }
}
