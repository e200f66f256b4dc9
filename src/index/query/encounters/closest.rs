//! Each pair of objects at its closest.
//!
//! A task keeps its pairs' best in memory, and measures two paths only if they may improve on it.

use std::collections::hash_map::Entry;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::candidate::Overlap;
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

    /// False only if nothing in `overlap` can improve on it.
    #[inline]
    fn may_yield_to(&self, overlap: &Overlap, paths: [&Path; 2]) -> bool {
        let rests_on = |path: &Path, place: [f64; 2]| {
            path.pace.change == [0.0; 2] && path.start.place() == place
        };
        let is_repeat = || {
            self.time <= overlap.span.from
                && rests_on(paths[0], self.places[0])
                && rests_on(paths[1], self.places[1])
        };
        overlap.least <= self.distance + self.noise && !is_repeat()
    }

    /// The closest of `best` and of all that `measure` gives for `overlaps`. It begins with the most
    /// promising overlap, after which the bounds rule out most others.
    #[inline]
    pub fn among(
        mut best: Option<Self>,
        candidate: &Candidate<'_>,
        overlaps: &[Overlap],
        measure: impl Fn([&Path; 2]) -> Option<Self>,
    ) -> Option<Self> {
        let places = 0..overlaps.len();
        let first = places.clone().min_by(|&a, &b| overlaps[a].least.total_cmp(&overlaps[b].least));
        for place in first.into_iter().chain(places.filter(|&place| Some(place) != first)) {
            let paths = candidate.paths(&overlaps[place]);
            if best.as_ref().is_none_or(|best| best.may_yield_to(&overlaps[place], paths))
                && let Some(found) = measure(paths)
            {
                best.get_or_insert(found).improve(found);
            }
        }
        best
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
        overlaps: Vec::new(),
    }
}

struct Pair {
    /// When the two paths that were last measured start, if those were strands by themselves.
    measured: Option<[i64; 2]>,
    closest: Closest,
}

/// One task's pairs.
struct ClosestPairs<'a> {
    join: &'a Join<'a>,
    merger: &'a Merger<'a, Closest>,
    places: FxHashMap<[Key; 2], u32>,
    pairs: Vec<Pair>,
    /// Room for those of one candidate.
    overlaps: Vec<Overlap>,
}

impl Consumer for ClosestPairs<'_> {
    #[inline]
    fn offer(&mut self, candidate: Candidate<'_>) -> Result<()> {
        let join = self.join;
        if candidate.least > join.distance {
            return Ok(());
        }
        let keys = candidate.keys();
        let coordinates = join.snapshot.rules.coordinates;
        let measure = |[a, b]: [&Path; 2]| {
            // With a filter, a touch at the very end of a leg belongs to the next path, which may not pass it.
            let counts = |it: &Approach| {
                join.snapshot.filter.is_none()
                    || it.distance + it.noise < join.distance
                    || (a.owns(it.time) && b.owns(it.time))
            };
            let approach = closest_approach(a, b, join.span, join.distance, coordinates);
            approach.filter(counts).map(|approach| Closest::new(keys, [a, b], approach))
        };
        let single_paths = match candidate.strands {
            [[(_, a)], [(_, b)]] => Some([a, b]),
            _ => None,
        };
        let measured = single_paths.map(|paths| paths.map(|path| path.start.time));
        let mut find_closest = |best: Option<Closest>| match single_paths {
            Some(paths) => measure(paths),
            None => {
                candidate.find_overlaps(join.span, join.distance, coordinates, &mut self.overlaps);
                Closest::among(best, &candidate, &self.overlaps, measure)
            }
        };
        match self.places.entry(keys) {
            Entry::Occupied(place) => {
                let pair = &mut self.pairs[*place.get() as usize];
                let is_new = measured.is_none() || pair.measured != measured;
                if is_new && candidate.least <= pair.closest.distance + pair.closest.noise {
                    pair.measured = measured;
                    if let Some(found) = find_closest(Some(pair.closest)) {
                        pair.closest.improve(found);
                    }
                }
            }
            Entry::Vacant(place) => {
                let Some(closest) = find_closest(None) else { return Ok(()) };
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
