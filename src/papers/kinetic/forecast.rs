//! A multiversion tree that runs ahead of the clock, on the motions as they are now.
//!
//! It hangs from the time-responsive trees in the plane. In structures of the first layout version it is
//! also what a [trapezoidal map](super::trapezoidal) or a [timeline](super::timeline) is in later ones.
//!
//! Theorems 6.1 and 6.2 give no way to repair anticipated versions after a change of motion, and a
//! persistent tree changes only its newest. So changes are listed in the forecast's own page, and
//! a query corrects the tree's answer by them. When that page is full, after Θ(B) changes, the
//! forecast is made anew: a B-th of the cost of building it for each change, amortised.
//!
//! It anticipates in batches, as the paper's replication method does: when the clock reaches the
//! last batch it runs one more, so that it is always one to two batches ahead.

use bytemuck::{Pod, Zeroable};

use super::delta_buffer::DeltaBuffer;
use super::secondary::{Anticipation, Secondary};
use super::versions;
use crate::geometry::interval::Interval;
use crate::geometry::{MAX_MAGNITUDE, Shape};
use crate::papers::events::{Clock, Evolving, Keep, MotionSource};
use crate::papers::partition::{Change, Digest};
use crate::storage::{Audit, CycleGuard, Decoder, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// How far a forecast sees.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Reach {
    /// The events of a batch, or 0 for the default.
    events: u64,
    /// 0 if it sees only ahead. Otherwise it also sees a batch into the past, and this is its level plus 1.
    looks_back: u64,
}

impl Reach {
    /// How many events a batch of this tree spans. Those that look back are many small trees of one
    /// structure, so each takes only what it can afford.
    fn batch(self, pages: &dyn Pages, tree: &impl Evolving) -> u64 {
        match self.looks_back {
            0 => versions::batch(pages, tree, self.events),
            _ => tree.affordable_events(pages).max(1),
        }
    }
}

pub(crate) struct Forecast<Tree> {
    tree: Tree,
    reach: Reach,
    /// When the last two batches begin.
    batches: [f64; 2],
    deltas: DeltaBuffer,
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
    (template, source): (&impl Evolving, MotionSource<'_>),
    now: f64,
    reach: Reach,
) -> Result<f64> {
    let source: MotionSource<'_> =
        &|pages, sink| source(pages, &mut |motion| sink(&reversed(motion)));
    let mut tree = template.build(writer, source, -now.next_up(), Keep::Newest)?;
    let batch = reach.batch(writer, &tree);
    run(writer, &mut tree, MAX_MAGNITUDE, batch)?;
    tree.free(writer)?;
    Ok((-tree.due()).next_up().max(-MAX_MAGNITUDE).min(now))
}

impl<Tree: Evolving> Forecast<Tree> {
    /// Also says how many events it anticipated.
    fn new(
        writer: &mut StoreWriter,
        (template, source): (&Tree, MotionSource<'_>),
        now: f64,
        reach: Reach,
    ) -> Result<(Self, u64)> {
        let start = match reach.looks_back {
            0 => now,
            _ => look_back(writer, (template, source), now, reach)?,
        };
        let mut tree = template.build(writer, source, start, Keep::Versions)?;
        let behind = run(writer, &mut tree, now, u64::MAX)?;
        let mut forecast =
            Self { tree, reach, batches: [start; 2], deltas: DeltaBuffer::default() };
        let ahead = forecast.anticipate(writer)? + forecast.anticipate(writer)?;
        Ok((forecast, behind + ahead))
    }

    fn anticipate(&mut self, writer: &mut StoreWriter) -> Result<u64> {
        self.batches = [self.batches[1], self.tree.due()];
        let batch = self.reach.batch(writer, &self.tree);
        run(writer, &mut self.tree, MAX_MAGNITUDE, batch)
    }

    fn remake(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        let source: MotionSource<'_> = &|pages, sink| self.deltas.for_each(pages, &self.tree, sink);
        let (new, events) = Self::new(writer, (&self.tree, source), now, self.reach)?;
        std::mem::replace(self, new).free(writer).map(|()| events)
    }
}

impl<Tree: Evolving> Anticipation<Tree> for Forecast<Tree> {
    fn ahead(
        writer: &mut StoreWriter,
        template: &Tree,
        source: MotionSource<'_>,
        now: f64,
        events: u64,
    ) -> Result<Self> {
        let reach = Reach { events, looks_back: 0 };
        let (forecast, _) = Self::new(writer, (template, source), now, reach)?;
        Ok(forecast)
    }

    fn horizon(&self) -> f64 {
        self.tree.horizon()
    }
}

impl<Tree: Evolving> Secondary for Forecast<Tree> {
    type Template = Tree;
    const SHAPE: Shape = Tree::SHAPE;
    const SERVES_ANY_TIME: bool = true;
    const LEAST_PAGES: u64 = 16;

    fn create(
        writer: &mut StoreWriter,
        template: &Tree,
        source: MotionSource<'_>,
        now: f64,
        level: usize,
    ) -> Result<Self> {
        let reach = Reach { events: 0, looks_back: 1 + level as u64 };
        let (forecast, _) = Self::new(writer, (template, source), now, reach)?;
        Ok(forecast)
    }

    fn reach(&self, now: f64) -> Option<(usize, f64)> {
        let reach = (self.horizon() - now).max(self.due() - self.tree.history().oldest());
        Some((self.reach.looks_back.checked_sub(1)? as usize, reach))
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        let tree = page.get()?;
        let reach = page.get()?;
        let batches = page.get()?;
        Ok(Self { tree, reach, batches, deltas: DeltaBuffer::decode(page, Tree::SHAPE)? })
    }

    fn encode(&self) -> Vec<u8> {
        let words = self.deltas.encode(Tree::SHAPE);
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
        self.deltas.note(change);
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
        self.deltas.search(pages, &self.tree, window, guard, found).map(|()| true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.tree.free(writer)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, _: Clock, digest: Digest) {
        self.deltas.verify(pages, audit, &self.tree, digest);
    }
}
