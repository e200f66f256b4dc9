//! Stays in any region, joined from the parts that single paths give, in bounded memory.

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Scope, micros, recycle};
use super::evaluator::{FilterEvaluator, Presence};
use super::merger::{Finding, merged};
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::geometry::{PreparedRegion, Region, Span};
use crate::index::names::Key;
use crate::storage::{ExecutionContext, Sortable, Sorter};
use crate::system::Pipeline;
use crate::{Error, Rect, Result, Stay, Time};

/// Other threads clip the paths that the search finds, so many at a time.
const PATHS_IN_A_TASK: usize = 1024;
const MAX_TASKS: usize = 32;

/// What [`Snapshot::find_stays`] asks for.
#[derive(Clone, Debug)]
pub struct Stays {
    pub(crate) region: Region,
    pub(crate) min_duration: Duration,
}

impl Query<Stays> {
    /// Only those that last at least so long, once they are cut to the interval.
    pub fn min_duration(mut self, duration: Duration) -> Self {
        self.kind.min_duration = duration;
        self
    }
}

impl OverTime for Stays {}

impl Kind for Stays {
    type Answer = Stay;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Stay>> {
        let SortedStays { ids, mut parts } =
            scope.snapshot.sorted_stays(&self.region, scope.span()?)?;
        let region = self.region.clone();
        let min_duration = micros(self.min_duration);
        Ok(Answers::new(move |spare: Option<Stay>| {
            let is_long = |part: &Result<StayPart>| {
                !part.as_ref().is_ok_and(|it| it.span.len() < min_duration)
            };
            let Some(part) = parts.find(is_long).transpose()? else { return Ok(None) };
            let (spare_id, spare_zone) = spare.map(|stay| (stay.id, stay.zone)).unzip();
            let same_zone = spare_zone.flatten().filter(|zone| zone.number() as u64 == part.zone);
            Ok(Some(Stay {
                id: recycle(spare_id, &ids[part.object.0 as usize]),
                enter: Time::clamped(part.span.from),
                exit: Time::clamped(part.span.to),
                zone: same_zone.or_else(|| region.zone(part.zone as u32).cloned()),
            }))
        }))
    }
}

impl Snapshot {
    /// Each unbroken time that an object spends in `region`, in order of zone, id and time. The search runs
    /// before the first comes.
    ///
    #[doc = example!()]
    /// let circle = kinedex::query::Region::circle(Point::new(50.0, 0.0), 5.0);
    /// let stays = snapshot.find_stays(&circle).until(seconds(100.0)).to_vec()?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(45.0), seconds(55.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_stays(&self, region: impl Into<Region>) -> Query<Stays> {
        self.find(Stays { region: region.into(), min_duration: Duration::ZERO })
    }

    /// Every stay in `rect` from `from` to `to`, in order of id and then of time.
    ///
    #[doc = example!()]
    /// let stays = snapshot.stays(Rect::new(20.0, 5.0, 40.0, 15.0), Time::MIN, seconds(100.0))?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(60.0), seconds(80.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn stays(&self, rect: Rect, from: Time, to: Time) -> Result<Vec<Stay>> {
        self.find_stays(rect).since(from).until(to).to_vec()
    }

    fn sorted_stays(&self, region: &Region, span: Span) -> Result<SortedStays> {
        let prepared = PreparedRegion::new(region, self.rules.coordinates)?;
        let mut evaluator = FilterEvaluator::new(self);
        let mut parts = StayParts::new(self.context());
        let is_plain = self.is_plain();
        let clip = |presences: Vec<(Key, Presence)>| {
            let mut found = Vec::new();
            for (key, presence) in &presences {
                self.clip(&prepared, presence, span, |zone, part| {
                    add(&mut found, zone, *key, part)
                })?;
            }
            Ok::<_, Error>(found)
        };
        Pipeline::run(&clip, |pipeline| {
            let mut waiting = Vec::new();
            let _ = self.search_prepared(&*self.runs()?, (&prepared, span), |key, path| {
                if is_plain && prepared.is_box() {
                    prepared
                        .stays(&path, span, |zone, part| add(&mut parts.held, zone, key, part))?;
                } else if let Some(presence) = evaluator.admit(self, key, path)? {
                    waiting.push((key, presence));
                    if waiting.len() == PATHS_IN_A_TASK {
                        pipeline.push(std::mem::take(&mut waiting));
                        let oldest = (pipeline.len() > MAX_TASKS).then(|| pipeline.pop()).flatten();
                        parts.held.extend(oldest.transpose()?.into_iter().flatten());
                    }
                }
                parts.stay_in_bounds().map(Continue)
            })?;
            std::iter::once(clip(waiting))
                .chain(std::iter::from_fn(|| pipeline.pop()))
                .try_for_each(|found| {
                    parts.held.extend(found?);
                    parts.stay_in_bounds()
                })
        })?;
        parts.finish(self)
    }

    #[inline]
    fn clip(
        &self,
        prepared: &PreparedRegion<'_>,
        presence: &Presence,
        span: Span,
        mut visit: impl FnMut(u32, Span),
    ) -> Result<()> {
        let Some(span) = span.overlap(presence.span) else { return Ok(()) };
        prepared.stays(&presence.path, span, |zone, part| {
            // A leg's last instant is for the next path to give, which may fail the filter.
            if self.filter.is_none() || presence.owns(part.from) {
                visit(zone, part);
            }
        })
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StayPart {
    zone: u64,
    /// The object's key, or at the end its place in the order of ids.
    object: Key,
    span: Span,
}

impl Finding for StayPart {
    #[inline]
    fn absorb(&mut self, other: &Self) -> bool {
        (self.zone, self.object) == (other.zone, other.object) && self.span.absorb(other.span)
    }
}

#[inline]
fn add(parts: &mut Vec<StayPart>, zone: u32, object: Key, span: Span) {
    let part = StayPart { zone: zone.into(), object, span };
    if !parts.last_mut().is_some_and(|last| last.absorb(&part)) {
        parts.push(part);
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

/// They are joined as they grow, and go to disk if they still fill a working buffer.
struct StayParts<'a> {
    context: &'a ExecutionContext,
    held: Vec<StayPart>,
    joined: usize,
    spilled: Option<Sorter<Waiting>>,
    spilled_objects: FxHashSet<Key>,
}

impl<'a> StayParts<'a> {
    const MIN_UNJOINED: usize = 4096;

    fn new(context: &'a ExecutionContext) -> Self {
        Self {
            context,
            held: Vec::new(),
            joined: 0,
            spilled: None,
            spilled_objects: FxHashSet::default(),
        }
    }

    #[inline]
    fn stay_in_bounds(&mut self) -> Result<()> {
        if self.held.len() <= 2 * self.joined + Self::MIN_UNJOINED { Ok(()) } else { self.join() }
    }

    fn join(&mut self) -> Result<()> {
        self.held.sort_unstable_by_key(StayPart::key);
        self.held.dedup_by(|later, earlier| earlier.absorb(later));
        if 2 * self.held.len() > self.context.capacity::<StayPart>() || self.spilled.is_some() {
            let spilled = self.spilled.get_or_insert_with(|| Sorter::new(self.context));
            self.spilled_objects.extend(self.held.iter().map(|part| part.object));
            self.held.drain(..).try_for_each(|part| spilled.push(Waiting(part)))?;
        }
        self.joined = self.held.len();
        Ok(())
    }

    fn finish(mut self, snapshot: &Snapshot) -> Result<SortedStays> {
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
struct SortedStays {
    ids: Vec<String>,
    parts: Box<dyn Iterator<Item = Result<StayPart>> + Send + Sync>,
}
