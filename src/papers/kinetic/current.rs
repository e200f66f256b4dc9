//! A tree of the points as they are now: the kinetic B-tree (Lemma 4.1), priority search tree
//! (Lemma 5.5) or range tree (Theorem 5.6).

use super::Kinetic;
use super::secondary::Secondary;
use crate::geometry::Shape;
use crate::geometry::interval::Interval;
use crate::papers::events::{Clock, Evolving, Keep, MotionSource, Progress};
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, CycleGuard, Decoder, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

/// As a whole structure, this holds only the template of its tree. As a secondary, it holds the tree.
pub(crate) struct Current<Tree>(pub Tree);

/// Refuses a window that is not at the present instant.
pub(super) fn require_now(window: &Window, now: f64) -> Result<()> {
    let Interval { low, high } = window.times;
    if window.times == Interval::point(now) {
        return Ok(());
    }
    let asked = if low == high { format!("at {low}") } else { format!("from {low} to {high}") };
    Err(Error::Unsupported(format!("this structure answers only now, at {now}, not {asked}")))
}

impl<Tree: Evolving> Kinetic for Current<Tree> {
    type Root = Tree;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Tree> {
        self.0.load(writer, motions, now)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        tree: &mut Tree,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        tree.update(writer, change, now)
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        tree: &mut Tree,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        clock.advance(goal, limit, &mut (writer, tree))
    }

    fn within(
        &self,
        pages: &dyn Pages,
        tree: &Tree,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        require_now(window, now)?;
        tree.admit(window)?;
        tree.search(pages, window, &mut pages.cycle_guard(), found)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        tree: &Tree,
        clock: Clock,
        digest: Digest,
    ) {
        tree.verify(pages, audit, clock, digest);
    }
}

/// Under another structure, the head is the tree itself.
impl<Tree: Evolving> Secondary for Current<Tree> {
    type Template = Tree;
    const SHAPE: Shape = Tree::SHAPE;
    const SERVES_ANY_TIME: bool = false;

    fn create(
        writer: &mut StoreWriter,
        template: &Tree,
        source: MotionSource<'_>,
        now: f64,
        _level: usize,
    ) -> Result<Self> {
        template.build(writer, source, now, Keep::Newest).map(Self)
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        page.get().map(Self)
    }

    fn encode(&self) -> Vec<u8> {
        bytemuck::bytes_of(&self.0).into()
    }

    fn due(&self) -> f64 {
        self.0.due()
    }

    fn fire(&mut self, writer: &mut StoreWriter, now: f64, _goal: f64) -> Result<u64> {
        self.0.fire(writer, now)
    }

    fn change(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        self.0.update(writer, change, now)
    }

    fn answer(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        self.0.search(pages, window, guard, found).map(|()| true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.0.free(writer)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, digest: Digest) {
        self.0.verify(pages, audit, clock, digest);
    }
}
