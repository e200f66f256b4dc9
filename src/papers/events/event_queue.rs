//! The event queue in memory: a binary heap that knows where each certificate is.

use super::NEVER;

const ABSENT: usize = usize::MAX;

/// Certificates by their failure times. Each has a key, which indexes a table and so should be small.
#[derive(Clone, Debug, Default)]
pub(crate) struct EventQueue {
    /// Times and keys. Of equal times the least key is first.
    heap: Vec<(f64, usize)>,
    /// For each key, its place in the heap.
    places: Vec<usize>,
}

impl EventQueue {
    /// The certificates, those that never fail included.
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    /// When the next one fails.
    pub fn due(&self) -> f64 {
        self.heap.first().map_or(NEVER, |&(due, _)| due)
    }

    /// The key of the next to fail. It stays until it is scheduled anew or cancelled.
    pub fn first(&self) -> Option<usize> {
        self.heap.first().map(|&(_, key)| key)
    }

    /// Adds a certificate, or moves the one that has this key.
    pub fn schedule(&mut self, key: usize, due: f64) {
        if key >= self.places.len() {
            self.places.resize(key + 1, ABSENT);
        }
        if self.places[key] == ABSENT {
            self.places[key] = self.heap.len();
            self.heap.push((due, key));
        }
        self.sift(self.places[key], (due, key));
    }

    /// Drops a certificate, if there is one with this key.
    pub fn cancel(&mut self, key: usize) {
        let Some(place) = self.places.get(key).copied().filter(|&place| place != ABSENT) else {
            return;
        };
        self.places[key] = ABSENT;
        if let Some(last) = self.heap.pop().filter(|&(_, last)| last != key) {
            self.sift(place, last);
        }
    }

    /// Moves the hole at `place` to where `entry` belongs, and fills it.
    fn sift(&mut self, mut place: usize, entry: (f64, usize)) {
        while place > 0 && entry < self.heap[(place - 1) / 2] {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(child) = self.first_child(place).filter(|&at| self.heap[at] < entry) {
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    fn first_child(&self, place: usize) -> Option<usize> {
        let (left, right) = (2 * place + 1, 2 * place + 2);
        let earliest = self.heap.get(left)?;
        Some(if self.heap.get(right).is_some_and(|other| other < earliest) { right } else { left })
    }

    fn put(&mut self, place: usize, (due, key): (f64, usize)) {
        self.heap[place] = (due, key);
        self.places[key] = place;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_first_is_the_earliest_after_any_change() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut queue = EventQueue::default();
        let mut model = BTreeMap::new();
        for _ in 0..5000 {
            let key = queue.first().filter(|_| random.bool()).unwrap_or(random.usize(..60));
            if random.u8(..4) == 0 {
                queue.cancel(key);
                model.remove(&key);
            } else {
                queue
                    .schedule(key, (*model.entry(key).insert_entry(random.i8(-9..9)).get()).into());
            }
            let first = model.iter().min_by_key(|(_, due)| **due);
            assert_eq!(queue.first(), first.map(|(&key, _)| key));
            assert_eq!(queue.due(), first.map_or(NEVER, |(_, &due)| due.into()));
            assert_eq!(queue.len(), model.len());
        }
    }
}
