//! What a kinetic tree provides so that it can hang from another structure.

use crate::papers::events::{Clock, Evolving, Source};
use crate::papers::partition::{Change, Digest};
use crate::storage::{Audit, CycleGuard, Decoder, PageId, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// A structure on some of the points, whose state is one page. The queue names it by that page.
pub(crate) trait Secondary: Sized + 'static {
    type Tree: Evolving;
    /// If not, it answers only now.
    const SERVES_ANY_TIME: bool;

    fn create(
        writer: &mut StoreWriter,
        blank: &Self::Tree,
        source: Source<'_>,
        now: f64,
    ) -> Result<Self>;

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

    /// Has `work` change the one on this page, and gives when it was due before and after.
    fn edit(
        writer: &mut StoreWriter,
        id: PageId,
        work: &mut dyn FnMut(&mut Self, &mut StoreWriter) -> Result<()>,
    ) -> Result<[f64; 2]> {
        let mut secondary = Self::read(writer, id)?;
        let due = secondary.due();
        work(&mut secondary, writer)?;
        let bytes = secondary.encode();
        writer.write(id)?[..bytes.len()].copy_from_slice(&bytes);
        Ok([due, secondary.due()])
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
