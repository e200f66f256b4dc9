//! Joins the parts that single paths and pieces give into whole stays, in bounded memory.

use bytemuck::{Pod, Zeroable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::geometry::Span;
use crate::index::names::Key;
use crate::index::query::Snapshot;
use crate::index::query::merger::{Finding, merged};
use crate::storage::{ExecutionContext, Sortable, Sorter};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StayPart {
    pub zone: u64,
    /// The object's key, or at the end its place in the order of ids.
    pub object: Key,
    pub span: Span,
}

impl Finding for StayPart {
    #[inline]
    fn absorb(&mut self, other: &Self) -> bool {
        (self.zone, self.object) == (other.zone, other.object) && self.span.absorb(other.span)
    }
}

impl Sortable for StayPart {
    type Key = (u64, Key, i64);

    fn key(&self) -> Self::Key {
        (self.zone, self.object, self.span.from)
    }
}

/// A part on disk, where it waits in no order until all ids are known.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Waiting(StayPart);

impl Sortable for Waiting {
    type Key = ();

    fn key(&self) {}
}

/// The parts that one task finds.
pub(super) struct PartBatch {
    parts: Vec<StayPart>,
    /// The place of a zone's latest part, which its next one often continues. Zones may share a slot.
    latest: [u32; Self::SLOTS],
}

impl PartBatch {
    const SLOTS: usize = 1024;

    pub fn new() -> Self {
        Self { parts: Vec::new(), latest: [0; Self::SLOTS] }
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    #[inline]
    pub fn add(&mut self, zone: u32, object: Key, span: Span) {
        let part = StayPart { zone: zone.into(), object, span };
        let latest = &mut self.latest[zone as usize % Self::SLOTS];
        if !self.parts.get_mut(*latest as usize).is_some_and(|open| open.absorb(&part)) {
            *latest = self.parts.len() as u32;
            self.parts.push(part);
        }
    }

    /// The same in order, with the parts that touch joined.
    pub fn joined(mut self) -> Self {
        self.parts.sort_unstable_by_key(StayPart::key);
        self.parts.dedup_by(|later, earlier| earlier.absorb(later));
        self
    }
}

/// All parts so far. They are joined as they grow, and go to disk if they still fill a working buffer.
pub(super) struct StayParts<'a> {
    context: &'a ExecutionContext,
    held: Vec<StayPart>,
    joined: usize,
    spilled: Option<Sorter<Waiting>>,
    spilled_objects: FxHashSet<Key>,
}

impl<'a> StayParts<'a> {
    const MIN_UNJOINED: usize = 4096;

    pub fn new(context: &'a ExecutionContext) -> Self {
        Self {
            context,
            held: Vec::new(),
            joined: 0,
            spilled: None,
            spilled_objects: FxHashSet::default(),
        }
    }

    pub fn extend(&mut self, batch: PartBatch) -> Result<()> {
        self.held.extend(batch.parts);
        if self.held.len() <= 2 * self.joined + Self::MIN_UNJOINED { Ok(()) } else { self.join() }
    }

    fn join(&mut self) -> Result<()> {
        // This sort merges what is in order already: the parts that were joined, and each batch.
        self.held.sort_by_key(StayPart::key);
        self.held.dedup_by(|later, earlier| earlier.absorb(later));
        if 2 * self.held.len() > self.context.capacity::<StayPart>() || self.spilled.is_some() {
            let spilled = self.spilled.get_or_insert_with(|| Sorter::new(self.context));
            self.spilled_objects.extend(self.held.iter().map(|part| part.object));
            self.held.drain(..).try_for_each(|part| spilled.push(Waiting(part)))?;
        }
        self.joined = self.held.len();
        Ok(())
    }

    pub fn finish(mut self, snapshot: &Snapshot) -> Result<SortedStays> {
        self.join()?;
        let mut keys = self.spilled_objects;
        keys.extend(self.held.iter().map(|part| part.object));
        let named = keys.into_iter().map(|key| Ok((snapshot.id_of(key)?, key)));
        let mut named = named.collect::<Result<Vec<_>>>()?;
        named.sort_unstable();
        let places: FxHashMap<_, _> =
            named.iter().map(|(_, key)| *key).zip((0..).map(Key)).collect();
        let ids = named.into_iter().map(|(id, _)| id).collect();
        let by_place = |part: StayPart| StayPart { object: places[&part.object], ..part };
        let Some(spilled) = self.spilled else {
            // The parts of one object in one zone are in order already, so only those groups are sorted.
            let mut groups =
                Vec::from_iter(self.held.chunk_by(|a, b| (a.zone, a.object) == (b.zone, b.object)));
            groups.sort_by_cached_key(|group| by_place(group[0]).key());
            let parts = Vec::from_iter(groups.into_iter().flatten().copied().map(by_place));
            return Ok(SortedStays { ids, parts: Box::new(parts.into_iter().map(Ok)) });
        };
        let mut sorter = Sorter::new(self.context);
        spilled
            .finish()?
            .try_for_each(|part| part.and_then(|Waiting(part)| sorter.push(by_place(part))))?;
        Ok(SortedStays { ids, parts: Box::new(merged(sorter.finish()?)) })
    }
}

/// Whole stays in order of zone, id and time. Their objects are places among the `ids`.
pub(super) struct SortedStays {
    pub ids: Vec<String>,
    pub parts: Box<dyn Iterator<Item = Result<StayPart>> + Send + Sync>,
}
