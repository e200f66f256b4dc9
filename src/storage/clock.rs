//! A set of pages that evicts by the clock algorithm, which approximates least recently used.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;

struct Entry<P> {
    page: P,
    /// Where its number is in the ring.
    place: u32,
    used: AtomicBool,
}

pub(super) struct Clock<P> {
    entries: FxHashMap<u32, Entry<P>>,
    /// The pages' numbers, in the order in which the hand passes them.
    ring: Vec<u32>,
    hand: usize,
}

impl<P> Default for Clock<P> {
    fn default() -> Self {
        Self { entries: FxHashMap::default(), ring: Vec::new(), hand: 0 }
    }
}

impl<P> Clock<P> {
    pub fn len(&self) -> usize {
        self.ring.len()
    }

    pub fn contains(&self, number: u32) -> bool {
        self.entries.contains_key(&number)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&P> {
        let entry = self.entries.get(&number)?;
        entry.used.store(true, Relaxed);
        Some(&entry.page)
    }

    #[inline]
    pub fn get_mut(&mut self, number: u32) -> Option<&mut P> {
        let entry = self.entries.get_mut(&number)?;
        *entry.used.get_mut() = true;
        Some(&mut entry.page)
    }

    /// Adds a page that is not there yet, just behind the hand.
    pub fn insert(&mut self, number: u32, page: P) {
        debug_assert!(!self.contains(number), "no page is held twice");
        let last = self.ring.len();
        self.hand = self.hand.min(last);
        let entry = Entry { page, place: self.hand as u32, used: AtomicBool::new(false) };
        self.entries.insert(number, entry);
        self.ring.push(number);
        self.ring.swap(self.hand, last);
        self.note_place(last);
        self.hand += 1;
    }

    pub fn remove(&mut self, number: u32) -> Option<P> {
        let Entry { page, place, .. } = self.entries.remove(&number)?;
        debug_assert_eq!(self.ring[place as usize], number, "a page knows its place in the ring");
        self.ring.swap_remove(place as usize);
        self.note_place(place as usize);
        Some(page)
    }

    /// Updates the entry of the page that has moved to `place` in the ring, if there is one.
    fn note_place(&mut self, place: usize) {
        if let Some(entry) = self.ring.get(place).and_then(|number| self.entries.get_mut(number)) {
            entry.place = place as u32;
        }
    }

    /// Removes the first page from the hand on that went unused for a whole turn.
    pub fn evict(&mut self) -> Option<(u32, P)> {
        loop {
            self.hand = self.hand.checked_rem(self.ring.len())?;
            let number = self.ring[self.hand];
            if !std::mem::take(self.entries.get_mut(&number)?.used.get_mut()) {
                return Some((number, self.remove(number)?));
            }
            self.hand += 1;
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(u32, &P) -> bool) {
        let dropped = self
            .ring
            .iter()
            .copied()
            .filter(|&number| !is_kept(number, &self.entries[&number].page));
        for number in dropped.collect::<Vec<_>>() {
            self.remove(number);
        }
    }

    /// Removes every page, in order of number.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, P)> + use<P> {
        let entries = std::mem::take(self).entries.into_iter();
        let mut pages: Vec<_> = entries.map(|(number, entry)| (number, entry.page)).collect();
        pages.sort_unstable_by_key(|(number, _)| *number);
        pages.into_iter()
    }
}
