//! Each pair of objects at its closest.
//!
//! A task keeps its pairs' best in memory, and measures two paths only if they may improve on it.
//! The tasks' results go through an external sort by pair, from which the answer streams.

use std::collections::hash_map::Entry;

use bytemuck::{Pod, Zeroable};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::join::Join;
use super::{Candidate, Consumer};
use crate::Result;
use crate::geometry::{Approach, closest_approach};
use crate::index::names::Key;
use crate::storage::{Pages, Scratch, Sortable, Sorter};

/// The sort may hold this many records for each known pair, before they are merged.
const RECORDS_PER_PAIR: u64 = 8;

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
    /// Keeps the closer of the two, or the earlier if only rounding tells them apart.
    fn improve(&mut self, other: Self) {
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

/// What all tasks have found.
pub(super) struct Ledger<'a> {
    join: &'a Join<'a>,
    /// The records, and how many pairs there were when they were last merged.
    found: Mutex<(Sorter<Closest>, u64)>,
}

impl<'a> Ledger<'a> {
    pub fn new(join: &'a Join<'a>) -> Self {
        let scratch = join.snapshot.reader.scratch();
        Self { join, found: Mutex::new((sorter(scratch), scratch.capacity::<Closest>() as u64)) }
    }

    pub fn consumer(&self) -> impl Consumer {
        Fold {
            ledger: self,
            places: FxHashMap::default(),
            pairs: Vec::with_capacity(self.join.pairs_per_task),
        }
    }

    fn record(&self, mut pairs: impl Iterator<Item = Closest>) -> Result<()> {
        let (records, known_pairs) = &mut *self.found.lock();
        // Neighbours that stay so are found again and again, and must not fill the disk.
        if records.len() > RECORDS_PER_PAIR * *known_pairs {
            let all = std::mem::replace(records, sorter(self.join.snapshot.reader.scratch()));
            merged(all)?.try_for_each(|pair| records.push(pair?))?;
            *known_pairs = records.len().max(*known_pairs);
        }
        pairs.try_for_each(|pair| records.push(pair))
    }

    /// Each pair once, in order of their keys.
    pub fn finish(self) -> Result<impl Iterator<Item = Result<Closest>> + use<>> {
        merged(self.found.into_inner().0.on_all_threads())
    }
}

/// Its lock is taken from within the thread pool, so it must not wait for that pool.
fn sorter(scratch: &Scratch) -> Sorter<Closest> {
    Sorter::new(scratch).on_one_thread()
}

fn merged(records: Sorter<Closest>) -> Result<impl Iterator<Item = Result<Closest>>> {
    let mut records = records.finish()?;
    let mut next = records.next().transpose()?;
    Ok(std::iter::from_fn(move || {
        let mut closest = next.take()?;
        for record in records.by_ref() {
            match record {
                Ok(later) if later.keys == closest.keys => closest.improve(later),
                Ok(other) => {
                    next = Some(other);
                    break;
                }
                Err(error) => return Some(Err(error)),
            }
        }
        Some(Ok(closest))
    }))
}

struct Pair {
    /// When the two paths that were last measured start.
    measured: [i64; 2],
    closest: Closest,
}

/// One task's pairs.
struct Fold<'a> {
    ledger: &'a Ledger<'a>,
    places: FxHashMap<[Key; 2], u32>,
    pairs: Vec<Pair>,
}

impl Consumer for Fold<'_> {
    #[inline]
    fn offer(
        &mut self,
        Candidate { paths: [(a_key, a), (b_key, b)], least }: Candidate<'_>,
    ) -> Result<()> {
        let (join, keys) = (self.ledger.join, [*a_key, *b_key]);
        let measured = [a.start.time, b.start.time];
        let measure = || {
            let Approach { time, distance, noise } =
                closest_approach(a, b, join.span, join.distance, join.snapshot.rules.coordinates)?;
            Some(Closest { keys, time, distance, noise, places: [a.at(time), b.at(time)] })
        };
        match self.places.entry(keys) {
            Entry::Occupied(place) => {
                let pair = &mut self.pairs[*place.get() as usize];
                if least <= pair.closest.distance + pair.closest.noise && pair.measured != measured
                {
                    pair.measured = measured;
                    measure().into_iter().for_each(|found| pair.closest.improve(found));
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
        self.ledger.record(self.pairs.drain(..).map(|pair| pair.closest))
    }
}
