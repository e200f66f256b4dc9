//! A set of pages that can name one not used lately, by the clock algorithm.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::Page;

struct Frame {
    number: u32,
    page: Page,
    used: AtomicBool,
}

#[derive(Default)]
pub(super) struct Clock {
    frames: Vec<Frame>,
    places: FxHashMap<u32, usize>,
    hand: usize,
}

impl Clock {
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    pub fn contains(&self, number: u32) -> bool {
        self.places.contains_key(&number)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&Page> {
        let frame = &self.frames[*self.places.get(&number)?];
        frame.used.store(true, Relaxed);
        Some(&frame.page)
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut Page> {
        let frame = &mut self.frames[*self.places.get(&number)?];
        *frame.used.get_mut() = true;
        Some(&mut frame.page)
    }

    /// Adds a page that is not there yet, just behind the hand.
    pub fn insert(&mut self, number: u32, page: Page) {
        let last = self.frames.len();
        self.frames.push(Frame { number, page, used: AtomicBool::new(false) });
        self.hand = self.hand.min(last);
        self.frames.swap(self.hand, last);
        self.places.insert(self.frames[last].number, last);
        self.places.insert(number, self.hand);
        self.hand += 1;
    }

    pub fn remove(&mut self, number: u32) -> Option<Page> {
        let place = self.places.remove(&number)?;
        let frame = self.frames.swap_remove(place);
        if let Some(moved) = self.frames.get(place) {
            self.places.insert(moved.number, place);
        }
        Some(frame.page)
    }

    /// Removes the first page from the hand on that went unused for a whole turn.
    pub fn evict(&mut self) -> Option<(u32, Page)> {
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

    /// Removes every page, in order of number.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, Page)> + use<> {
        let mut frames = std::mem::take(self).frames;
        frames.sort_unstable_by_key(|frame| frame.number);
        frames.into_iter().map(|frame| (frame.number, frame.page))
    }
}
