//! What a tree provides so that a clock can drive it, ahead of time or behind, alone or with others.

use bytemuck::Pod;

use super::{Clock, Events, History, Keep, NEVER};
use crate::geometry::Shape;
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, CycleGuard, PageId, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

/// Takes motions one by one.
pub(crate) type MotionSink<'a> = &'a mut dyn FnMut(&Motion) -> Result<()>;
/// Gives a set of motions to a sink, in any order, as often as it is asked.
pub(crate) type MotionSource<'a> = &'a dyn Fn(&dyn Pages, MotionSink<'_>) -> Result<()>;

/// The motions of a list.
pub(crate) fn listed(
    motions: Link,
    shape: Shape,
) -> impl Fn(&dyn Pages, MotionSink<'_>) -> Result<()> {
    move |pages, sink| motions.for_each_row(pages, shape.words(), |row| sink(&shape.decode(row)))
}

/// The error for more points than a tree can count.
pub(crate) fn too_many() -> Error {
    Error::invalid(format!("this structure holds at most {} points", u32::MAX))
}

/// The root record of a tree that is its own event queue, and may keep its versions. Its owner stores it,
/// and stores it again after each change.
pub(crate) trait Evolving: Pod {
    const SHAPE: Shape;

    /// A new tree with the settings of this one, which may be a mere template: settings without pages.
    fn build(
        &self,
        writer: &mut StoreWriter,
        source: MotionSource<'_>,
        time: f64,
        keep: Keep,
    ) -> Result<Self>;

    /// The root of the newest version.
    fn page(&self) -> PageId;

    fn history(&self) -> &History;

    fn history_mut(&mut self) -> &mut History;

    /// The number of events whose versions take about as much space as the tree itself.
    fn affordable_events(&self, pages: &dyn Pages) -> u64;

    /// When the next certificate fails.
    fn due(&self) -> f64;

    /// Repairs the tree at that time, `now`, and says how many events that took.
    fn fire(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64>;

    /// Inserts or removes a point. No event may be due by `now`.
    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()>;

    /// Says why it cannot be asked about a box of this form, if it cannot.
    fn admit(&self, _window: &Window) -> Result<()> {
        Ok(())
    }

    /// Shows `found` the points in `window`, an instant for which the tree has a version.
    fn search(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()>;

    /// Gives `sink` the points of the newest version.
    fn for_each(&self, pages: &dyn Pages, sink: MotionSink<'_>) -> Result<()>;

    fn free(self, writer: &mut StoreWriter) -> Result<()>;

    /// Claims the pages, checks them, and gives `sink` the points of the newest version.
    fn check(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, sink: MotionSink<'_>);

    /// The last time for which its newest version is right.
    fn horizon(&self) -> f64 {
        if self.due() == NEVER { NEVER } else { self.due().next_down() }
    }

    /// A tree without versions that takes over a list of motions.
    fn load(&self, writer: &mut StoreWriter, motions: Link, time: f64) -> Result<Self> {
        let tree = self.build(writer, &listed(motions, Self::SHAPE), time, Keep::Newest)?;
        motions.free_rows(writer, Self::SHAPE.words()).map(|()| tree)
    }

    /// Claims the pages, and checks that they hold the motions with this `digest`.
    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, digest: Digest) {
        let mut found = Digest::default();
        self.check(pages, audit, clock, &mut |motion| {
            found.add_motion(motion, Self::SHAPE);
            Ok(())
        });
        audit.require(found == digest, self.page(), "is the root of a tree with the wrong motions");
    }
}

impl<Tree: Evolving> Events for (&mut StoreWriter, &mut Tree) {
    fn due(&mut self) -> Result<f64> {
        let (_, tree) = self;
        Ok(tree.due())
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        let (writer, tree) = self;
        tree.fire(writer, now)
    }
}
