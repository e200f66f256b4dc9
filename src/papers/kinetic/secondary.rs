//! What a kinetic tree provides so that it can hang from another structure.

use crate::geometry::Shape;
use crate::papers::events::{Clock, MotionSource};
use crate::papers::partition::{Change, Digest};
use crate::storage::{Audit, CycleGuard, Decoder, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// A structure on some of the points, whose state is one page. The queue names it by that page.
pub(crate) trait Secondary: Sized + 'static {
    /// The settings that it is built with.
    type Template: Copy;
    const SHAPE: Shape;
    /// False for one that answers only at the present time.
    const SERVES_ANY_TIME: bool;
    /// A node with fewer pages of points gets none, since asking it would cost as much as reading them.
    const LEAST_PAGES: u64 = 0;

    /// Builds one for a node on this `level` of the owning tree.
    fn create(
        writer: &mut StoreWriter,
        template: &Self::Template,
        source: MotionSource<'_>,
        now: f64,
        level: usize,
    ) -> Result<Self>;

    /// Its level, and how far from now it can have a version until it is next due.
    fn reach(&self, _now: f64) -> Option<(usize, f64)> {
        None
    }

    fn decode(page: &mut Decoder<'_>) -> Result<Self>;

    fn encode(&self) -> Vec<u8>;

    /// When it next has work to do.
    fn due(&self) -> f64;

    /// Does that work, with the clock on its way to `goal`, and says how many events it took.
    fn fire(&mut self, writer: &mut StoreWriter, now: f64, goal: f64) -> Result<u64>;

    fn change(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()>;

    /// Shows `found` its points in `window`, or says that it has no version for that time.
    fn answer(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<bool>;

    fn free(self, writer: &mut StoreWriter) -> Result<()>;

    /// Claims the pages, and checks that they hold the motions with this `digest`.
    fn verify(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, digest: Digest);

    fn read(pages: &dyn Pages, id: PageId) -> Result<Self> {
        Self::decode(&mut Decoder::new(&pages.read(id)?, "the head of a kinetic tree"))
    }

    /// Lets `work` change the secondary on page `id`. Returns its due time before, and its state after.
    fn edit(
        writer: &mut StoreWriter,
        id: PageId,
        work: &mut dyn FnMut(&mut Self, &mut StoreWriter) -> Result<()>,
    ) -> Result<(f64, Self)> {
        let mut secondary = Self::read(writer, id)?;
        let due = secondary.due();
        work(&mut secondary, writer)?;
        let bytes = secondary.encode();
        writer.write(id)?[..bytes.len()].copy_from_slice(&bytes);
        Ok((due, secondary))
    }

    /// Checks the one on this page, and returns it if it can be read.
    fn check_page(
        pages: &dyn Pages,
        audit: &mut Audit,
        id: PageId,
        clock: Clock,
        digest: Digest,
    ) -> Option<Self> {
        let secondary = audit.claim(id).then(|| audit.note(Self::read(pages, id)))??;
        secondary.verify(pages, audit, clock, digest);
        audit.require(clock.awaits(secondary.due()), id, "has fallen behind the clock");
        Some(secondary)
    }
}

/// A secondary that can be the future of a multiversion structure whose past is a `Tree`.
pub(crate) trait Anticipation<Tree>: Secondary {
    /// One that sees at least `versions` events ahead, or the default for 0, and nothing behind.
    fn ahead(
        writer: &mut StoreWriter,
        template: &Tree,
        source: MotionSource<'_>,
        now: f64,
        versions: u64,
    ) -> Result<Self>;

    /// The last time that it can answer.
    fn horizon(&self) -> f64;
}
