//! The trait that each family of structures implements, and its implementations without a clock.

use crate::geometry::{MAX_AXES, Motion, Window};
use crate::papers::events::{Clock, Evolving, Progress};
use crate::papers::partition::{Change, Cones, Digest, Link, Multilevel, Roots};
use crate::papers::range::PlaneTree;
use crate::storage::{Audit, Decoder, Pages, StoreWriter};
use crate::{Error, Result};

/// Points at rest have the same order at all times.
const ANY_TIME: f64 = 0.0;

/// One structure, for the length of one call. Its input has been checked, and its ids are distinct.
pub(super) trait Implementation {
    /// Takes over a list of motions. A clock starts at `now`.
    fn build(&mut self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<()>;

    /// Appends the state that is not on pages to the structure's root record.
    fn save(&self, record: &mut Vec<u8>);

    fn load(&mut self, record: &mut Decoder<'_>) -> Result<()>;

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<()>;

    /// Claims the pages, and checks that they hold the motions with this `digest`.
    fn check(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest);

    fn clock(&self) -> Option<Clock> {
        None
    }

    /// Moves the clock towards a `goal` that it admits.
    fn advance(&mut self, _: &mut StoreWriter, goal: f64, _limit: u64) -> Result<Progress> {
        Ok(Progress { events: 0, now: goal, is_done: true })
    }

    fn within(&self, _: &dyn Pages, _: &Window, _found: &mut dyn FnMut(&Motion)) -> Result<()> {
        Err(Error::Unsupported("this structure finds nearest neighbours, not boxes".into()))
    }

    fn nearest(&self, _: &dyn Pages, _time: f64, _point: [f64; 2]) -> Result<Option<Motion>> {
        Err(Error::Unsupported("this structure answers boxes, not nearest neighbours".into()))
    }

    fn exact_nearest(
        &self,
        _: &dyn Pages,
        _time: f64,
        _point: [f64; MAX_AXES],
    ) -> Result<Option<Motion>> {
        Err(Error::Unsupported(
            "only partition and grid trees find the exact nearest neighbour".into(),
        ))
    }
}

/// A structure whose whole state is a link or a few.
pub(super) struct Rooted<Rules, Root> {
    rules: Rules,
    root: Root,
}

impl<Rules: 'static, Root: Default + 'static> Rooted<Rules, Root>
where
    Self: Implementation,
{
    pub fn boxed(rules: Rules) -> Box<dyn Implementation> {
        Box::new(Self { rules, root: Root::default() })
    }
}

impl Implementation for Rooted<Multilevel, Roots> {
    fn build(&mut self, writer: &mut StoreWriter, motions: Link, _: f64) -> Result<()> {
        self.rules.build(writer, motions).map(|root| self.root = root)
    }

    fn save(&self, record: &mut Vec<u8>) {
        record.extend(bytemuck::cast_slice(&self.root[..self.rules.shape.axes]));
    }

    fn load(&mut self, record: &mut Decoder<'_>) -> Result<()> {
        record.get_padded().map(|root| self.root = root)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<()> {
        self.rules.update(writer, &mut self.root, change)
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest) {
        self.rules.check(pages, audit, &self.root, digest);
    }

    fn exact_nearest(
        &self,
        pages: &dyn Pages,
        time: f64,
        point: [f64; MAX_AXES],
    ) -> Result<Option<Motion>> {
        self.rules.nearest(pages, &self.root, time, point)
    }

    fn within(
        &self,
        pages: &dyn Pages,
        window: &Window,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        self.rules.within(pages, &self.root, window, found)
    }
}

impl Implementation for Rooted<Cones, Link> {
    fn build(&mut self, writer: &mut StoreWriter, motions: Link, _: f64) -> Result<()> {
        self.rules.build(writer, motions).map(|root| self.root = root)
    }

    fn save(&self, record: &mut Vec<u8>) {
        record.extend(bytemuck::bytes_of(&self.root));
    }

    fn load(&mut self, record: &mut Decoder<'_>) -> Result<()> {
        record.get().map(|root| self.root = root)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<()> {
        self.rules.update(writer, self.root, change)
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest) {
        self.rules.check(pages, audit, self.root, digest);
    }

    fn nearest(&self, pages: &dyn Pages, time: f64, point: [f64; 2]) -> Result<Option<Motion>> {
        self.rules.nearest(pages, self.root, time, point)
    }
}

/// A tree of points at rest. No certificate of theirs ever fails, so it needs no clock.
impl Implementation for PlaneTree {
    fn build(&mut self, writer: &mut StoreWriter, motions: Link, _: f64) -> Result<()> {
        Evolving::load(self, writer, motions, ANY_TIME).map(|tree| *self = tree)
    }

    fn save(&self, record: &mut Vec<u8>) {
        record.extend(bytemuck::bytes_of(self));
    }

    fn load(&mut self, record: &mut Decoder<'_>) -> Result<()> {
        record.get().map(|tree| *self = tree)
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<()> {
        Evolving::update(self, writer, change, ANY_TIME)
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest) {
        self.verify(pages, audit, Clock::at(ANY_TIME), digest);
    }

    fn within(
        &self,
        pages: &dyn Pages,
        window: &Window,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        self.admit(window)?;
        self.search(pages, window, &mut pages.cycle_guard(), found)
    }
}
