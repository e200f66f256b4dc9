//! What screening has decided of the waiting reports. Each is known by its place in the order of object and time.

use std::iter::Peekable;

use bytemuck::{Pod, Zeroable};

use super::buffer::keep_the_last_of_each_time;
use super::section::Section;
use crate::Result;
use crate::storage::{Sortable, Sorted, Sorter};

/// Twice the place of a report, plus 1 if it is dropped.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::index) struct Verdict(u64);

impl Verdict {
    pub fn dropped(place: u64) -> Self {
        Self(place << 1 | 1)
    }

    /// It stays, and now ends a track.
    pub fn ends_track(place: u64) -> Self {
        Self(place << 1)
    }
}

impl Sortable for Verdict {
    type Key = u64;

    fn key(&self) -> u64 {
        self.0
    }
}

pub(in crate::index) struct Verdicts {
    sorted: Peekable<Sorted<Verdict>>,
    /// The place of the next report.
    next: u64,
}

impl Verdicts {
    pub fn new(verdicts: Sorter<Verdict>) -> Result<Self> {
        Ok(Self { sorted: verdicts.finish()?.peekable(), next: 0 })
    }

    /// Takes from the next `section` what is dropped, and then what a later report replaces. Returns how many
    /// were replaced. `kept` is only a place to work in.
    pub(super) fn apply(&mut self, section: &mut Section, kept: &mut Vec<usize>) -> Result<u64> {
        let len = section.fixes.len();
        let start = self.next;
        self.next += len as u64;
        kept.clear();
        let mut passed = 0;
        let is_due = |it: &Result<Verdict>| it.as_ref().map_or(true, |it| it.0 >> 1 < self.next);
        while let Some(Verdict(code)) = self.sorted.next_if(is_due).transpose()? {
            let place = ((code >> 1) - start) as usize;
            if code & 1 == 1 {
                kept.extend(passed..place);
                passed = place + 1;
            } else {
                section.end_track_at(place);
            }
        }
        kept.extend(passed..len);
        let survivors = kept.len();
        keep_the_last_of_each_time(kept, 1, |&place| section.fixes[place].time);
        if kept.len() < len {
            section.retain(kept);
        }
        Ok((survivors - kept.len()) as u64)
    }
}
