//! The candidate pairs, each with the certificate that its bodies are apart.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Body, Pair};
use crate::papers::events::EventQueue;
use crate::papers::in_memory::running::Now;

#[derive(Clone, Debug, Default)]
pub(super) struct Contacts {
    /// Each pair's key in the queue.
    keys: FxHashMap<Pair, usize>,
    /// By key. Those of the `spare` keys mean nothing.
    pairs: Vec<Pair>,
    spare: Vec<usize>,
    queue: EventQueue,
}

impl Contacts {
    /// Starts or stops watching `pair`. If it is that way already, nothing changes.
    pub fn set(&mut self, pair: Pair, is_watched: bool, bodies: &[Body], now: Now<'_>) {
        match (self.keys.entry(pair), is_watched) {
            (Entry::Vacant(entry), true) => {
                let key = *entry.insert(self.spare.pop().unwrap_or(self.pairs.len()));
                self.pairs.resize(self.pairs.len().max(key + 1), pair);
                self.pairs[key] = pair;
                now.scheduled.add(1);
                self.queue.schedule(key, bodies[pair[0]].failure(&bodies[pair[1]], now));
            }
            (Entry::Occupied(entry), false) => {
                self.queue.cancel(*entry.get());
                self.spare.push(entry.remove());
            }
            _ => {}
        }
    }

    pub fn pairs(&self) -> impl ExactSizeIterator<Item = Pair> {
        self.keys.keys().copied()
    }

    pub fn due(&self) -> f64 {
        self.queue.due()
    }

    /// Takes the certificate that is due. It gives the pair if that touches, and else is renewed.
    pub fn examine(&mut self, bodies: &[Body], now: Now<'_>) -> Option<Pair> {
        let key = self.queue.first()?;
        let [one, other] = self.pairs[key].map(|body| &bodies[body]);
        if one.turns() || other.turns() {
            now.visited.add(2);
            now.scheduled.add(1);
            let next = one.failure(other, now);
            self.queue.schedule(key, next);
            return (next <= now.tick).then_some(self.pairs[key]);
        }
        Some(self.pairs[key])
    }
}

/// Two bodies that touch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collision {
    /// The first tick that is not before they touch.
    pub time: f64,
    /// Their ids, the smaller first.
    pub ids: [u64; 2],
}
