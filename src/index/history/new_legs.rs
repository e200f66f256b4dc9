//! Legs on their way into runs: chained into tracks, cut into pieces, packed, and sorted by time.

use std::ops::Range;

use super::cut::Cutter;
use super::{HistoryRun, Leg, for_each_piece};
use crate::Result;
use crate::geometry::{Coordinates, Fix};
use crate::index::names::Key;
use crate::index::packed::Packing;
use crate::index::run::columns::cell;
use crate::storage::{
    Pages, StoreWriter, VariableRecords, VariableSorter, share_out, sort_in_memory,
};

const SAMPLED_TRACKS: usize = 512;
/// The sample of times is halved when it has this many.
const MAX_TIMES: usize = 1024;

/// Consecutive reports of one object in the buffer.
#[derive(Clone, Copy)]
struct Stretch {
    key: Key,
    from: i64,
    start: u32,
    end: u32,
}

pub(in crate::index) struct NewLegs {
    pub(super) coordinates: Coordinates,
    page_size: usize,
    fixes: Vec<Fix>,
    stretches: Vec<Stretch>,
    /// The most reports that wait to be cut. Only legs that wait together are chained.
    capacity: usize,
    /// How many waiting reports trigger a cut. At most `capacity`.
    most_waiting: usize,
    cutter: Option<Cutter>,
    /// The packed pieces, sorted by window and then from west to east.
    pieces: VariableSorter,
    len: u64,
    /// About how many legs there will be in the end, or 0 if that is unknown.
    expected: u64,
    times: TimeSample,
}

impl NewLegs {
    pub fn new(pages: &impl Pages, coordinates: Coordinates) -> Self {
        let capacity = pages.context().capacity::<Fix>();
        Self {
            coordinates,
            page_size: pages.page_size(),
            fixes: Vec::new(),
            stretches: Vec::new(),
            capacity,
            most_waiting: capacity,
            cutter: None,
            pieces: VariableSorter::new(pages.context()),
            len: 0,
            expected: 0,
            times: TimeSample::new(),
        }
    }

    /// Says that about so many legs will come, in order of object and time.
    pub fn expect(&mut self, legs: u64) {
        self.expected = legs;
        // A load this large absorbs no run that its legs could be chained to, so it can cut sooner.
        if legs > self.capacity() {
            self.most_waiting = self.capacity / 2;
        }
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// About how many legs can be chained at once.
    pub(super) fn capacity(&self) -> u64 {
        self.capacity as u64 * 3 / 4
    }

    /// The end times of a random sample of the legs.
    pub(super) fn times(&self) -> &[f64] {
        &self.times.times
    }

    #[inline(always)]
    pub fn push(&mut self, Leg { key, start, end }: Leg) -> Result<()> {
        if self.fixes.len() >= self.most_waiting {
            self.cut_waiting()?;
        }
        let goes_on = self.fixes.last().is_some_and(|last| last.time == start.time);
        match self.stretches.last_mut() {
            Some(last) if goes_on && last.key == key => last.end += 1,
            _ => {
                let place = self.fixes.len() as u32;
                self.stretches.push(Stretch {
                    key,
                    from: start.time,
                    start: place,
                    end: place + 2,
                });
                self.fixes.push(start);
            }
        }
        self.fixes.push(end);
        self.len += 1;
        self.times.offer(end.time);
        Ok(())
    }

    /// Takes over the live legs of `run`, and frees it.
    pub fn absorb(&mut self, writer: &mut StoreWriter, run: HistoryRun) -> Result<()> {
        self.most_waiting = self.capacity;
        if run.weight > 0 {
            for_each_piece(writer, &run, |piece| piece.legs().try_for_each(|leg| self.push(leg)))?;
        }
        run.free(writer)
    }

    pub(super) fn finish(mut self) -> Result<VariableSorter> {
        self.cut_waiting()?;
        Ok(self.pieces)
    }

    fn fixes_of(&self, stretch: &Stretch) -> &[Fix] {
        &self.fixes[stretch.start as usize..stretch.end as usize]
    }

    /// Copies the reports into the order of object and time, and joins the stretches that adjoin.
    fn chain(&mut self) {
        let is_chained = |a: &Stretch, b: &Stretch| {
            (a.key, self.fixes[a.end as usize - 1].time) < (b.key, b.from)
        };
        if self.stretches.is_sorted_by(is_chained) {
            return;
        }
        sort_in_memory(&mut self.stretches, |stretch| (stretch.key, stretch.from));
        let mut fixes = Vec::<Fix>::with_capacity(self.fixes.len());
        let mut chained = Vec::<Stretch>::new();
        for stretch in &self.stretches {
            let goes_on = fixes.last().is_some_and(|last| last.time == stretch.from);
            let goes_on = goes_on && chained.last().is_some_and(|last| last.key == stretch.key);
            let start = fixes.len() as u32;
            fixes.extend_from_slice(&self.fixes_of(stretch)[goes_on.into()..]);
            let whole = chained.pop_if(|_| goes_on).unwrap_or(Stretch { start, ..*stretch });
            chained.push(Stretch { end: fixes.len() as u32, ..whole });
        }
        self.fixes = fixes;
        self.stretches = chained;
    }

    /// The stretches, or the parts of them, whose legs start at `places`.
    fn tracks(&self, places: Range<usize>) -> impl Iterator<Item = (Key, &[Fix])> {
        let first =
            self.stretches.partition_point(|stretch| stretch.end as usize <= places.start + 1);
        self.stretches[first..].iter().map_while(move |stretch| {
            let start = places.start.max(stretch.start as usize);
            let end = (places.end + 1).min(stretch.end as usize);
            (start < places.end).then(|| (stretch.key, &self.fixes[start..end]))
        })
    }

    fn cut_waiting(&mut self) -> Result<()> {
        if self.fixes.is_empty() {
            return Ok(());
        }
        self.chain();
        let len = self.fixes.len();
        let mut rng = fastrand::Rng::with_seed(0);
        let from_a_leg = |_| self.tracks(rng.usize(..len - 1)..len).next().map(|(_, track)| track);
        let sample: Vec<_> = (0..len.min(SAMPLED_TRACKS)).filter_map(from_a_leg).collect();
        let legs = self.len.max(self.expected);
        let cutter =
            Cutter::new(&sample, legs, self.cutter.as_ref(), self.coordinates, self.page_size);
        let cut_tracks = |places| {
            let mut pieces = VariableRecords::default();
            let mut packing = Packing::new(cutter.form);
            let mut scratch = Vec::new();
            for (key, track) in self.tracks(places) {
                cutter.cut(track, &mut scratch, &mut |piece, window| {
                    // A few bits of x are enough to cut a window that overfills a run into strips.
                    let label = [window, cell(piece[0].x) >> 32];
                    pieces.push(label, |out| packing.write(key, piece, out));
                });
            }
            pieces
        };
        for pieces in share_out(len, len, cut_tracks) {
            self.pieces.append(&pieces)?;
        }
        if self.most_waiting < self.capacity {
            // The windows are settled now, and a small buffer stays in the cache.
            self.most_waiting = self.capacity / 8;
        }
        self.cutter = Some(cutter);
        self.fixes.clear();
        self.stretches.clear();
        Ok(())
    }
}

/// A uniform sample of bounded size from a stream of times.
struct TimeSample {
    times: Vec<f64>,
    /// On average one time in `stride` is taken.
    stride: u64,
    /// How many to skip before the next is taken.
    wait: u64,
    rng: fastrand::Rng,
}

impl TimeSample {
    fn new() -> Self {
        Self { times: Vec::new(), stride: 1, wait: 0, rng: fastrand::Rng::with_seed(0) }
    }

    #[inline]
    fn offer(&mut self, time: i64) {
        match self.wait.checked_sub(1) {
            Some(wait) => self.wait = wait,
            None => self.take(time),
        }
    }

    #[cold]
    fn take(&mut self, time: i64) {
        if self.times.len() == MAX_TIMES {
            self.times.retain(|_| self.rng.bool());
            self.stride *= 2;
        }
        self.times.push(time as f64);
        self.wait = self.rng.u64(..2 * self.stride - 1);
    }
}
