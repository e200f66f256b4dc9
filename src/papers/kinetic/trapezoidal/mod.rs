//! The anticipated versions of points on a line (Theorems 6.1, 6.3 and 6.4), as a trapezoidal map of
//! the plane of time and place.
//!
//! Walls, which are frozen copies of paths, and instants cut a [`span`] of time into trapezoids. Each
//! is a leaf that lists the paths through it, and has Θ(B) of them at any one time. So swaps within a
//! leaf need no version, and K crossings take O(n + K/B) pages. A change of motion edits only the T
//! leaves on its old and its new way, which is the (1 + T) log_B n for which the paper gives no method.
//!
//! As in the paper's replication method, the next map is drawn when the clock has used up half of
//! the future of this one.

mod build;
mod check;
mod node;
mod plan;
mod span;
mod trapezoid;
mod update;

use bytemuck::{Pod, Zeroable};

use self::node::{Branch, leaves};
use self::span::Span;
use self::trapezoid::Trapezoid;
use super::OrderTree;
use super::secondary::{Anticipation, Secondary};
use crate::geometry::{MAX_MAGNITUDE, Shape};
use crate::papers::events::{Clock, Line, MotionSource, NEVER, listed};
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, CycleGuard, Decoder, Pages, StoreWriter};
use crate::{Motion, Result, Window};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TrapezoidalMap {
    root: Branch,
    span: Span,
    /// The events that it must see ahead, or 0 for the default.
    versions: u64,
    /// 0 if it sees only ahead. Otherwise it also sees into the past, and this is its level plus 1.
    looks_back: u64,
}

impl TrapezoidalMap {
    /// A map with the settings of this one around `now`, which takes over a list of paths. Also
    /// gives its events: how often a path enters another leaf.
    fn draw(self, writer: &mut StoreWriter, paths: Link, now: f64) -> Result<(Self, u64)> {
        let span = Span::around(writer, paths, now, (self.versions, self.looks_back != 0))?;
        let (root, entries) = build::build(writer, paths, &Trapezoid::whole(span.times), 0)?;
        Ok((Self { root, span, ..self }, entries.saturating_sub(paths.count())))
    }

    fn first(self, writer: &mut StoreWriter, source: MotionSource<'_>, now: f64) -> Result<Self> {
        let paths = span::shuffled(writer, source)?;
        let (map, _) = self.draw(writer, paths, now)?;
        Ok(map)
    }

    fn redraw(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        let paths = build::dissolve(writer, self.root, &self.whole())?;
        let mixed = span::shuffled(writer, &listed(paths, Shape::LINE))?;
        paths.free_rows(writer, Line::WORDS)?;
        let (map, events) = self.draw(writer, mixed, now)?;
        *self = map;
        Ok(events)
    }

    fn whole(&self) -> Trapezoid {
        Trapezoid::whole(self.span.times)
    }
}

impl Anticipation<OrderTree> for TrapezoidalMap {
    fn ahead(
        writer: &mut StoreWriter,
        _: &OrderTree,
        source: MotionSource<'_>,
        now: f64,
        versions: u64,
    ) -> Result<Self> {
        Self { versions, ..Self::zeroed() }.first(writer, source, now)
    }

    fn horizon(&self) -> f64 {
        if self.span.times[1] == MAX_MAGNITUDE { NEVER } else { self.span.times[1] }
    }
}

impl Secondary for TrapezoidalMap {
    type Template = ();
    const SHAPE: Shape = Shape::LINE;
    const SERVES_ANY_TIME: bool = true;
    const LEAST_PAGES: u64 = 8;

    fn create(
        writer: &mut StoreWriter,
        (): &(),
        source: MotionSource<'_>,
        now: f64,
        level: usize,
    ) -> Result<Self> {
        Self { looks_back: 1 + level as u64, ..Self::zeroed() }.first(writer, source, now)
    }

    fn reach(&self, now: f64) -> Option<(usize, f64)> {
        let [first, last] = self.span.times;
        Some((self.looks_back.checked_sub(1)? as usize, (last - now).max(self.span.due - first)))
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        let map: Self = page.get()?;
        let is_sound = map.span.times.iter().all(|time| time.abs() <= MAX_MAGNITUDE);
        if is_sound { Ok(map) } else { Err(page.malformed()) }
    }

    fn encode(&self) -> Vec<u8> {
        bytemuck::bytes_of(self).into()
    }

    fn due(&self) -> f64 {
        self.span.due
    }

    fn fire(&mut self, writer: &mut StoreWriter, _now: f64, goal: f64) -> Result<u64> {
        self.redraw(writer, goal)
    }

    fn change(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        let is_worn = self.update(writer, change)?;
        if is_worn { self.redraw(writer, now).map(drop) } else { Ok(()) }
    }

    fn answer(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        let time = window.times.low;
        let side = window.sides[0];
        if window.times.high != time || !self.whole().lasts_at(time) {
            return Ok(false);
        }
        let is_wanted = |part: &Trapezoid| part.meets(side, time);
        leaves(pages, (self.root, self.whole()), guard, &is_wanted, &mut |leaf, path| {
            if path.is_within(side, time) && leaf.holds(path, time) {
                found(&path.motion());
            }
        })?;
        Ok(true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        build::dissolve(writer, self.root, &self.whole())?.free_rows(writer, Line::WORDS)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, _: Clock, digest: Digest) {
        self.audit(pages, audit, digest);
    }
}
