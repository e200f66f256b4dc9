//! The kinetic B-tree (Lemma 4.1): the order of the points now, kept by swapping neighbours.

use super::secondary::Secondary;
use super::tree::{Keep, OrderTree};
use super::{Kinetic, Source, listed};
use crate::events::{Clock, Events, Line, Progress};
use crate::geometry::span::Span;
use crate::partition::{Change, Digest, Link};
use crate::storage::{Audit, Budget, Decoder, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

/// A kinetic B-tree by itself.
pub(crate) struct Current;

/// Refuses a window that is not at the present instant.
pub(super) fn require_now(window: &Window, now: f64) -> Result<()> {
    let Span { low, high } = window.times;
    if window.times == Span::point(now) {
        return Ok(());
    }
    let asked = if low == high { format!("at {low}") } else { format!("from {low} to {high}") };
    Err(Error::Unsupported(format!("this structure answers only now, at {now}, not {asked}")))
}

impl Events for (&mut StoreWriter, &mut OrderTree) {
    fn due(&mut self) -> Result<f64> {
        Ok(self.1.due())
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        self.1.swap(self.0, now).map(|()| 1)
    }
}

impl Kinetic for Current {
    type Root = OrderTree;

    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<OrderTree> {
        let tree = OrderTree::create(writer, &listed(motions), now)?;
        motions.free_rows(writer, Line::WORDS).map(|()| tree)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        tree: &mut OrderTree,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        tree.update(writer, change, now)
    }

    fn advance(
        &self,
        writer: &mut StoreWriter,
        tree: &mut OrderTree,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress> {
        clock.advance(goal, limit, &mut (writer, tree))
    }

    fn within(
        &self,
        pages: &dyn Pages,
        tree: &OrderTree,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        require_now(window, now)?;
        tree.search(pages, window, &mut pages.budget(), found)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        tree: &OrderTree,
        clock: Clock,
        digest: Digest,
    ) {
        tree.verify(pages, audit, clock, digest);
    }
}

impl Secondary for OrderTree {
    const SERVES_ANY_TIME: bool = false;

    fn create(writer: &mut StoreWriter, source: Source<'_>, now: f64) -> Result<Self> {
        Self::build(writer, source, now, Keep::Newest)
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self> {
        page.get()
    }

    fn encode(&self) -> Vec<u8> {
        bytemuck::bytes_of(self).into()
    }

    fn due(&self) -> f64 {
        self.due()
    }

    fn fire(&mut self, writer: &mut StoreWriter, now: f64, _goal: f64) -> Result<u64> {
        self.swap(writer, now).map(|()| 1)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        self.update(writer, change, now)
    }

    fn answer(
        &self,
        pages: &dyn Pages,
        window: &Window,
        budget: &mut Budget,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        self.search(pages, window, budget, found).map(|()| true)
    }

    fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.free(writer)
    }

    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, digest: Digest) {
        let mut found = Digest::default();
        self.check(pages, audit, clock, &mut |line| {
            found.add_row(bytemuck::bytes_of(&line));
            Ok(())
        });
        audit.require(found == digest, self.page(), "is the root of a tree with the wrong motions");
    }
}
