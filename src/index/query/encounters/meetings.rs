//! Each unbroken time in which a pair is within the distance, with its closest moment.

use std::collections::hash_map::Entry;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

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
        is_one.then(|| self.closest.improve(other.closest)).is_some()
    }
}

/// One task's meetings.
pub(super) struct MeetingFinder<'a> {
    join: &'a Join<'a>,
    merger: &'a Merger<'a, Together>,
    /// The most millimetres between the two altitudes.
    vertical: Option<f64>,
    evaluator: FilterEvaluator,
    /// For each pair, when the two paths that were last measured start, and the place of its latest meeting.
    pairs: FxHashMap<[Key; 2], ([i64; 2], u32)>,
    found: Vec<Together>,
    /// In which zone, and when, the present two paths are allowed to meet.
    allowed: Vec<(u32, Span)>,
}

impl<'a> MeetingFinder<'a> {
    pub fn new(
        join: &'a Join<'a>,
        merger: &'a Merger<'a, Together>,
        vertical: Option<f64>,
    ) -> Self {
        let vertical = vertical.map(|metres| (metres * 1000.0).round());
        Self {
            join,
            merger,
            vertical,
            evaluator: FilterEvaluator::new(join.snapshot),
            pairs: FxHashMap::default(),
            found: Vec::new(),
            allowed: Vec::new(),
        }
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
                        self.allowed.extend((zone == own).then_some((zone, stay)))
                    })?;
                }
            }
            _ => self.allowed.extend(span.map(|span| (0, span))),
        }
        Ok(Some([a.path, b.path]))
    }
}

impl Consumer for MeetingFinder<'_> {
    fn offer(
        &mut self,
        Candidate { paths: [(a_key, a), (b_key, b)], .. }: Candidate<'_>,
    ) -> Result<()> {
        let (keys, measured) = ([*a_key, *b_key], [a.start.time, b.start.time]);
        let mut latest = match self.pairs.entry(keys) {
            Entry::Occupied(pair) if pair.get().0 == measured => return Ok(()),
            pair => pair.and_modify(|pair| pair.0 = measured).or_insert((measured, u32::MAX)).1,
        };
        let (before, distance, coordinates) =
            (latest, self.join.distance, self.join.snapshot.rules.coordinates);
        let Some([a, b]) = &self.allow(keys, [a, b])? else { return Ok(()) };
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
                let own = || closest_approach(a, b, span, f64::MAX, coordinates).unwrap_or(nearest);
                let mut closest = Closest::new(
                    keys,
                    [a, b],
                    if span.contains(nearest.time) { nearest } else { own() },
                );
                closest.distance = closest.distance.min(distance);
                let part = Together { zone: zone.into(), closest, span };
                if !self.found.get_mut(latest as usize).is_some_and(|open| open.absorb(&part)) {
                    latest = self.found.len() as u32;
                    self.found.push(part);
                }
            };
            // Where the two only touch the distance, rounding must not lose the encounter.
            let mut touch = Some(Span::at(nearest.time));
            for_each_close([a, b], allowed, distance, coordinates, |span| {
                touch = None;
                take(span);
            });
            touch.into_iter().for_each(take);
        }
        if latest != before {
            self.pairs.insert(keys, (measured, latest));
        }
        if self.found.len().max(self.pairs.len()) >= self.join.pairs_per_task {
            self.finish()
        } else {
            Ok(())
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.pairs.clear();
        self.merger.record(self.found.drain(..))
    }
}
