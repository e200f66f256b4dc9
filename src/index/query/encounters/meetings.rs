//! Each unbroken time in which a pair is within the distance, with its closest moment.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::candidate::Overlap;
use super::closest::Closest;
use super::join::Join;
use super::{Candidate, Consumer};
use crate::Result;
use crate::geometry::{Path, Span, closest_approach, for_each_close};
use crate::index::names::Key;
use crate::index::query::evaluator::FilterEvaluator;
use crate::index::query::merger::{Finding, Merger};
use crate::storage::Sortable;

/// A meeting, or the part of one that some paths give.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Together {
    pub zone: u64,
    pub closest: Closest,
    pub span: Span,
}

impl Sortable for Together {
    type Key = (u64, [Key; 2], i64, i64);

    fn key(&self) -> Self::Key {
        (self.zone, self.closest.keys, self.span.from, self.closest.time)
    }
}

impl Finding for Together {
    fn absorb(&mut self, other: &Self) -> bool {
        let is_one = (other.zone, other.closest.keys) == (self.zone, self.closest.keys)
            && self.span.absorb(other.span);
        if is_one {
            self.closest.improve(other.closest);
        }
        is_one
    }
}

/// What a task remembers of a pair of objects.
struct Pair {
    /// When the two paths that were last measured start.
    measured: [i64; 2],
    /// The place of its latest meeting among those found.
    latest: Option<u32>,
}

/// One task's meetings.
pub(super) struct MeetingFinder<'a> {
    merger: &'a Merger<'a, Together>,
    pairs: FxHashMap<[Key; 2], Pair>,
    /// Room for those of one candidate.
    overlaps: Vec<Overlap>,
    /// Whether two paths that are offered may meet wherever and whenever they are near.
    is_unrestricted: bool,
    parts: PartFinder<'a>,
}

impl<'a> MeetingFinder<'a> {
    /// `vertical` is in metres.
    pub fn new(
        join: &'a Join<'a>,
        merger: &'a Merger<'a, Together>,
        vertical: Option<f64>,
        is_unrestricted: bool,
    ) -> Self {
        let parts = PartFinder {
            join,
            vertical: vertical.map(|metres| (metres * 1000.0).round()),
            evaluator: FilterEvaluator::new(join.snapshot),
            allowed: Vec::new(),
            found: Vec::new(),
        };
        Self { merger, pairs: FxHashMap::default(), overlaps: Vec::new(), is_unrestricted, parts }
    }
}

impl Consumer for MeetingFinder<'_> {
    fn offer(&mut self, candidate: Candidate<'_>) -> Result<()> {
        let join = self.parts.join;
        if candidate.least > join.distance {
            return Ok(());
        }
        let coordinates = join.snapshot.rules.coordinates;
        candidate.find_overlaps(join.span, join.distance, coordinates, &mut self.overlaps);
        let Some(last) = self.overlaps.last() else { return Ok(()) };
        let keys = candidate.keys();
        let pair = self.pairs.entry(keys).or_insert(Pair { measured: [i64::MIN; 2], latest: None });
        let repeated = usize::from(candidate.starts(&self.overlaps[0]) == pair.measured);
        pair.measured = candidate.starts(last);

        let is_certain = |overlap: &Overlap| self.is_unrestricted && overlap.most <= join.distance;
        let go_together = |earlier: &Overlap, later: &Overlap| {
            is_certain(earlier) && is_certain(later) && earlier.span.to == later.span.from
        };
        for overlaps in self.overlaps[repeated..].chunk_by(go_together) {
            if is_certain(&overlaps[0]) {
                self.parts.take_whole(&candidate, overlaps, &mut pair.latest);
            } else {
                self.parts.measure(keys, candidate.paths(&overlaps[0]), &mut pair.latest)?;
            }
        }
        if self.parts.found.len().max(self.pairs.len()) >= join.pairs_per_task {
            self.finish()?;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.pairs.clear();
        self.merger.record(self.parts.found.drain(..))
    }
}

/// Finds the parts of meetings, and adds each to its pair's latest meeting if the two touch.
struct PartFinder<'a> {
    join: &'a Join<'a>,
    /// The most millimetres between the two altitudes.
    vertical: Option<f64>,
    evaluator: FilterEvaluator,
    /// In which zone, and when, the present two paths are allowed to meet.
    allowed: Vec<(u32, Span)>,
    found: Vec<Together>,
}

impl PartFinder<'_> {
    /// Takes overlaps in a row, in all of which the two are surely within the distance. Only those that
    /// may have the meeting's closest moment are measured.
    fn take_whole(
        &mut self,
        candidate: &Candidate<'_>,
        overlaps: &[Overlap],
        latest: &mut Option<u32>,
    ) {
        let join = self.join;
        let span = Span { from: overlaps[0].span.from, to: overlaps[overlaps.len() - 1].span.to };
        let open = latest.map(|place| &self.found[place as usize]);
        let best = open.filter(|open| open.span.overlap(span).is_some()).map(|open| open.closest);
        let measure = |[a, b]: [&Path; 2]| {
            let coordinates = join.snapshot.rules.coordinates;
            let approach = closest_approach(a, b, join.span, join.distance, coordinates)?;
            Some(Closest::new(candidate.keys(), [a, b], approach))
        };
        if let Some(closest) = Closest::among(best, candidate, overlaps, measure) {
            add(&mut self.found, Together { zone: 0, closest, span }, latest);
        }
    }

    /// Finds exactly when two paths are within the distance.
    fn measure(
        &mut self,
        keys: [Key; 2],
        paths: [&Path; 2],
        latest: &mut Option<u32>,
    ) -> Result<()> {
        let Some([a, b]) = &self.allow(keys, paths)? else { return Ok(()) };
        let distance = self.join.distance;
        let coordinates = self.join.snapshot.rules.coordinates;
        let is_filtered = self.join.snapshot.filter.is_some();
        for &(zone, allowed) in &self.allowed {
            let Some(nearest) = closest_approach(a, b, allowed, distance, coordinates) else {
                continue;
            };
            let mut take = |span: Span| {
                // A leg's last instant is for the next path to give, which may fail the filter.
                if is_filtered && !(a.owns(span.from) && b.owns(span.from)) {
                    return;
                }
                let approach = if span.contains(nearest.time) {
                    nearest
                } else {
                    closest_approach(a, b, span, f64::MAX, coordinates).unwrap_or(nearest)
                };
                let mut closest = Closest::new(keys, [a, b], approach);
                closest.distance = closest.distance.min(distance);
                add(&mut self.found, Together { zone: zone.into(), closest, span }, latest);
            };
            let mut is_found = false;
            for_each_close([a, b], allowed, distance, coordinates, |span| {
                is_found = true;
                take(span);
            });
            // Where the two only touch the distance, rounding must not lose the encounter.
            if !is_found {
                take(Span::at(nearest.time));
            }
        }
        Ok(())
    }

    /// Fills `allowed`, and returns the paths as far as they go.
    fn allow(&mut self, keys: [Key; 2], paths: [&Path; 2]) -> Result<Option<[Path; 2]>> {
        let mut admit =
            |which: usize| self.evaluator.admit(self.join.snapshot, keys[which], *paths[which]);
        let (Some(a), Some(b)) = (admit(0)?, admit(1)?) else { return Ok(None) };
        let mut span = self.join.span.overlap(a.span).and_then(|span| span.overlap(b.span));
        if let Some((most, common)) = self.vertical.zip(span) {
            span = common.where_between(
                [common.from, common.to].map(|time| a.altitude(time) - b.altitude(time)),
                [-most, most],
            );
        }
        self.allowed.clear();
        match (span, self.join.cells.prepared) {
            (Some(span), Some(prepared)) => {
                let mut first = Vec::new();
                prepared.stays(&a.path, span, |zone, stay| first.push((zone, stay)))?;
                for (own, span) in first {
                    prepared.stays(&b.path, span, |zone, stay| {
                        if zone == own {
                            self.allowed.push((zone, stay));
                        }
                    })?;
                }
            }
            _ => self.allowed.extend(span.map(|span| (0, span))),
        }
        Ok(Some([a.path, b.path]))
    }
}

#[inline]
fn add(found: &mut Vec<Together>, part: Together, latest: &mut Option<u32>) {
    if !latest.is_some_and(|place| found[place as usize].absorb(&part)) {
        *latest = Some(found.len() as u32);
        found.push(part);
    }
}
