//! Stays in any region, joined from the parts that single paths give, in bounded memory.

use std::ops::ControlFlow::Continue;

use bytemuck::{Pod, Zeroable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Snapshot;
use super::evaluator::{FilterEvaluator, Presence};
use crate::geometry::{Outline, PreparedRegion, Span};
use crate::index::names::Key;
use crate::storage::{ExecutionContext, Sortable, Sorter};
use crate::system::Pipeline;
use crate::{Error, Result};

/// Other threads clip the paths that the search finds, so many at a time.
const PATHS_IN_A_TASK: usize = 1024;
const MAX_TASKS: usize = 32;

impl Snapshot {
    /// Shows `visit` every stay during `span` with its zone and id, in order of those and then of time.
    pub(crate) fn for_each_stay(
        &self,
        outline: &Outline,
        span: Span,
        mut visit: impl FnMut(u32, &str, Span) -> Result<()>,
    ) -> Result<()> {
        let (prepared, mut evaluator) =
            (PreparedRegion::new(outline, self.rules.coordinates)?, FilterEvaluator::new(self));
        let (mut parts, is_plain) = (StayParts::new(self.context()), self.is_plain());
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
        parts.finish(self, &mut visit)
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

impl StayPart {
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

    fn finish(
        mut self,
        snapshot: &Snapshot,
        visit: &mut impl FnMut(u32, &str, Span) -> Result<()>,
    ) -> Result<()> {
        self.join()?;
        let Some(spilled) = self.spilled else {
            let groups = self.held.chunk_by(|a, b| (a.zone, a.object) == (b.zone, b.object));
            let groups = groups
                .map(|parts| Ok((parts[0].zone as u32, snapshot.id_of(parts[0].object)?, parts)));
            let mut groups = groups.collect::<Result<Vec<_>>>()?;
            groups.sort_unstable_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
            return groups.iter().try_for_each(|(zone, id, parts)| {
                parts.iter().try_for_each(|it| visit(*zone, id, it.span))
            });
        };
        let ids = self.spilled_objects.into_iter().map(|key| Ok((snapshot.id_of(key)?, key)));
        let mut ids = ids.collect::<Result<Vec<_>>>()?;
        ids.sort_unstable();
        let places: FxHashMap<_, _> = ids.iter().map(|(_, key)| *key).zip((0..).map(Key)).collect();
        let mut by_id = Sorter::new(self.context);
        spilled.finish()?.try_for_each(|part| {
            part.and_then(|Waiting(part)| {
                by_id.push(StayPart { object: places[&part.object], ..part })
            })
        })?;
        let (mut show, mut open) = (
            |part: StayPart| visit(part.zone as u32, &ids[part.object.0 as usize].0, part.span),
            None::<StayPart>,
        );
        for part in by_id.finish()? {
            let part = part?;
            if !open.as_mut().is_some_and(|open| open.absorb(&part)) {
                open.replace(part).map_or(Ok(()), &mut show)?;
            }
        }
        open.map_or(Ok(()), show)
    }
}
