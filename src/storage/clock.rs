//! A set of pages that can name one not used lately, by the clock algorithm.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;

struct Frame<P> {
    number: u32,
    page: P,
    used: AtomicBool,
}

pub(super) struct Clock<P> {
    frames: Vec<Frame<P>>,
    places: FxHashMap<u32, usize>,
    hand: usize,
}

impl<P> Default for Clock<P> {
    fn default() -> Self {
        Self { frames: Vec::new(), places: FxHashMap::default(), hand: 0 }
    }
}

impl<P> Clock<P> {
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    pub fn contains(&self, number: u32) -> bool {
        self.places.contains_key(&number)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&P> {
        let frame = &self.frames[*self.places.get(&number)?];
        frame.used.store(true, Relaxed);
        Some(&frame.page)
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut P> {
        let frame = &mut self.frames[*self.places.get(&number)?];
        *frame.used.get_mut() = true;
        Some(&mut frame.page)
    }

    /// Adds a page that is not there yet, just behind the hand.
    pub fn insert(&mut self, number: u32, page: P) {
        let last = self.frames.len();
        self.frames.push(Frame { number, page, used: AtomicBool::new(false) });
        self.hand = self.hand.min(last);
        self.frames.swap(self.hand, last);
        self.places.insert(self.frames[last].number, last);
        self.places.insert(number, self.hand);
        self.hand += 1;
    }

    pub fn remove(&mut self, number: u32) -> Option<P> {
        let place = self.places.remove(&number)?;
        let frame = self.frames.swap_remove(place);
        if let Some(moved) = self.frames.get(place) {
            self.places.insert(moved.number, place);
        }
        Some(frame.page)
    }

    /// Removes the first page from the hand on that went unused for a whole turn.
    pub fn evict(&mut self) -> Option<(u32, P)> {
        loop {
            self.hand = self.hand.checked_rem(self.frames.len())?;
            let frame = &mut self.frames[self.hand];
            if !std::mem::take(frame.used.get_mut()) {
                let number = frame.number;
                return Some((number, self.remove(number)?));
            }
            self.hand += 1;
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(u32) -> bool) {
        let numbers = self.frames.iter().map(|frame| frame.number);
        for number in numbers.filter(|&number| !is_kept(number)).collect::<Vec<_>>() {
            self.remove(number);
        }
    }

    /// Removes every page, in order of number.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, P)> + use<P> {
        let mut frames = std::mem::take(self).frames;
        frames.sort_unstable_by_key(|frame| frame.number);
        frames.into_iter().map(|frame| (frame.number, frame.page))
    }
}
