//! Each object's packs, from all buffers, as one series of reports.

use super::Screening;
use super::buffer::keep_the_last_of_each_time;
use super::pack::Pack;
use super::section::{FIRST_SERIES, Section};
use super::verdicts::Verdicts;
use crate::Result;
use crate::index::attributes::ENDS;
use crate::index::names::Key;
use crate::storage::SortedVariable;

/// About how many reports are unpacked at once.
const SECTION: usize = 2048;

pub(in crate::index) struct SortedEdits {
    packs: SortedVariable,
    /// Each object that is removed, in order, and the first buffer whose packs of it count.
    removals: Vec<(Key, u32)>,
    removals_passed: usize,
    /// That buffer for the present object.
    first_buffer: u32,
    most_at_one_time: usize,
    /// How many columns are unpacked.
    columns: usize,
    /// Reports that a later pack may still come before, and the number of each one's buffer.
    pending: Section,
    buffers: Vec<u32>,
    section: Section,
    places: Vec<usize>,
    verdicts: Option<Verdicts>,
    pub reports: u64,
    /// Reports that a later one with the same id and time took the place of: in a buffer, and here.
    replaced_in_buffers: u64,
    replaced: u64,
}

impl SortedEdits {
    pub(super) fn new(
        packs: SortedVariable,
        mut removals: Vec<(Key, u32)>,
        screening: Option<Screening>,
        reports: u64,
        replaced: u64,
    ) -> Self {
        removals.sort_unstable();
        Self {
            packs,
            removals,
            removals_passed: 0,
            first_buffer: 0,
            most_at_one_time: Screening::most_at_one_time(screening),
            // That is all that screening looks at.
            columns: if screening.is_some() { FIRST_SERIES + ENDS + 1 } else { usize::MAX },
            pending: Section::default(),
            buffers: Vec::new(),
            section: Section::default(),
            places: Vec::new(),
            verdicts: None,
            reports,
            replaced_in_buffers: replaced,
            replaced: 0,
        }
    }

    pub fn replaced(&self) -> u64 {
        self.replaced_in_buffers + self.replaced
    }

    /// Starts again, once all reports have been taken. They come in the same order.
    pub fn rewind(&mut self) -> Result<()> {
        self.removals_passed = 0;
        self.replaced = 0;
        self.packs.rewind()
    }

    /// Starts again after screening. Reports now come with all their values, and as the `verdicts` leave them.
    pub fn obey(&mut self, verdicts: Verdicts) -> Result<()> {
        self.verdicts = Some(verdicts);
        self.columns = usize::MAX;
        self.rewind()
    }

    /// The next object, and whether it is removed before its reports are taken.
    pub fn next_object(&mut self) -> Option<(Key, bool)> {
        let reported = self.packs.peek().map(|([key, _], _)| Key(key));
        match self.removals.get(self.removals_passed) {
            Some(&(key, buffer)) if reported.is_none_or(|next| key <= next) => {
                self.removals_passed += 1;
                self.first_buffer = buffer;
                Some((key, true))
            }
            _ => {
                self.first_buffer = 0;
                reported.map(|key| (key, false))
            }
        }
    }

    /// The next reports of that object, in order of time. Those of one time are never parted.
    pub fn next_section(&mut self, key: Key) -> Result<Option<&Section>> {
        while self.settle(key)? {
            if let Some(verdicts) = &mut self.verdicts {
                self.replaced += verdicts.apply(&mut self.section, &mut self.places)?;
            }
            if !self.section.fixes.is_empty() {
                return Ok(Some(&self.section));
            }
        }
        Ok(None)
    }

    /// When the next pack of `key` starts.
    #[inline]
    fn next_start(&self, key: Key) -> Option<i64> {
        self.packs.peek().filter(|([object, _], _)| *object == key.0).map(|([_, start], _)| start)
    }

    /// Unpacks some more, and moves to `section` what no later pack can come before. Says whether any were left.
    fn settle(&mut self, key: Key) -> Result<bool> {
        // Where many packs overlap, waiting for the pending reports to double keeps the sorts few.
        let enough = SECTION.max(2 * self.pending.fixes.len());
        let mut is_in_order = true;
        while self.pending.fixes.len() < enough
            && let Some(([_, start], bytes)) = self.packs.peek().filter(|([it, _], _)| *it == key.0)
        {
            let pack = Pack::parse(bytes)?;
            if pack.buffer >= self.first_buffer {
                is_in_order &= self.pending.fixes.last().is_none_or(|last| last.time < start);
                pack.unpack(&mut self.pending, self.columns)?;
                self.buffers.resize(self.pending.fixes.len(), pack.buffer);
            }
            self.packs.advance()?;
        }
        let Some(last) = self.pending.fixes.last() else { return Ok(false) };
        let next = self.next_start(key);
        if is_in_order && next.is_none_or(|next| last.time < next) {
            std::mem::swap(&mut self.pending, &mut self.section);
            self.pending.clear();
            self.buffers.clear();
        } else {
            self.settle_before(next);
        }
        Ok(true)
    }

    fn settle_before(&mut self, next: Option<i64>) {
        let Self { pending, buffers, places, .. } = self;
        let time = |place: &usize| pending.fixes[*place].time;
        places.clear();
        places.extend(0..pending.fixes.len());
        places.sort_by_key(|place| (time(place), buffers[*place]));
        keep_the_last_of_each_time(places, self.most_at_one_time, time);
        self.replaced += (pending.fixes.len() - places.len()) as u64;
        let (settled, rest) =
            places.split_at(places.partition_point(|it| next.is_none_or(|next| time(it) < next)));
        self.section.copy_from(pending, settled);
        *buffers = rest.iter().map(|&place| buffers[place]).collect();
        if rest.is_empty() {
            pending.clear();
        } else {
            let all = std::mem::take(pending);
            pending.copy_from(&all, rest);
        }
    }
}
