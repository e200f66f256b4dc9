//! Each pair of objects at its closest.
//!
//! A task keeps its pairs' best in memory, and measures two paths only if they may improve on it.

use std::collections::hash_map::Entry;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::join::Join;
use super::{Candidate, Consumer};
use crate::Result;
use crate::geometry::{Approach, Path, closest_approach};
use crate::index::names::Key;
use crate::index::query::merger::{Finding, Merger};
use crate::storage::Sortable;

/// The closest approach of two objects, of those seen so far.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Closest {
    /// The smaller first.
    pub keys: [Key; 2],
    pub time: i64,
    pub distance: f64,
    noise: f64,
    pub places: [[f64; 2]; 2],
}

impl Closest {
    #[inline]
    pub fn new(
        keys: [Key; 2],
        [a, b]: [&Path; 2],
        Approach { time, distance, noise }: Approach,
    ) -> Self {
        Self { keys, time, distance, noise, places: [a.at(time), b.at(time)] }
    }

    /// Keeps the closer of the two, or the earlier if only rounding tells them apart.
    pub fn improve(&mut self, other: Self) {
        let is_tie = (other.distance - self.distance).abs() <= other.noise.max(self.noise);
        let wins = if is_tie { other.time < self.time } else { other.distance < self.distance };
        if wins {
            *self = other;
        }
    }
}

impl Sortable for Closest {
    type Key = ([Key; 2], i64, u64);

    fn key(&self) -> Self::Key {
        (self.keys, self.time, self.distance.to_bits())
    }
}

impl Finding for Closest {
    fn absorb(&mut self, later: &Self) -> bool {
        let is_same_pair = later.keys == self.keys;
        if is_same_pair {
            self.improve(*later);
        }
        is_same_pair
    }
}

pub(super) fn consumer<'a>(join: &'a Join<'a>, merger: &'a Merger<'a, Closest>) -> impl Consumer {
    ClosestPairs {
        join,
        merger,
        places: FxHashMap::default(),
        pairs: Vec::with_capacity(join.pairs_per_task),
    }
}

struct Pair {
    /// When the two paths that were last measured start.
    measured: [i64; 2],
    closest: Closest,
}

/// One task's pairs.
struct ClosestPairs<'a> {
    join: &'a Join<'a>,
    merger: &'a Merger<'a, Closest>,
    places: FxHashMap<[Key; 2], u32>,
    pairs: Vec<Pair>,
}

impl Consumer for ClosestPairs<'_> {
    #[inline]
    fn offer(
        &mut self,
        Candidate { paths: [(a_key, a), (b_key, b)], least }: Candidate<'_>,
    ) -> Result<()> {
        let join = self.join;
        let keys = [*a_key, *b_key];
        let measured = [a.start.time, b.start.time];
        let measure = || {
            let approach =
                closest_approach(a, b, join.span, join.distance, join.snapshot.rules.coordinates);
            // With a filter, a touch at the very end of a leg belongs to the next path, which may not pass it.
            let counts = |it: &Approach| {
                join.snapshot.filter.is_none()
                    || it.distance + it.noise < join.distance
                    || (a.owns(it.time) && b.owns(it.time))
            };
            approach.filter(counts).map(|approach| Closest::new(keys, [a, b], approach))
        };
        match self.places.entry(keys) {
            Entry::Occupied(place) => {
                let pair = &mut self.pairs[*place.get() as usize];
                if least <= pair.closest.distance + pair.closest.noise && pair.measured != measured
                {
                    pair.measured = measured;
                    if let Some(found) = measure() {
                        pair.closest.improve(found);
                    }
                }
            }
            Entry::Vacant(place) => {
                let Some(closest) = measure() else { return Ok(()) };
                place.insert(self.pairs.len() as u32);
                self.pairs.push(Pair { closest, measured });
                if self.pairs.len() >= join.pairs_per_task {
                    self.finish()?;
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.places.clear();
        self.merger.record(self.pairs.drain(..).map(|pair| pair.closest))
    }
}
