//! Sorting parcels: a few bytes each, under a label of two numbers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use super::spill::{FAN_IN, MAX_TRANSFER_BYTES, Spill};
use super::{Scratch, sort_in_memory};
use crate::{Error, Result};

/// What parcels are ordered by. Those with one label come out in the order in which they went in.
type Label = [i64; 2];

/// On disk a parcel follows three numbers of up to ten bytes: its label's two, and its length.
const MAX_PREFIX_BYTES: usize = 30;

const FETCHED: usize = 64;

#[derive(Clone, Copy)]
struct Entry {
    label: Label,
    start: u32,
    len: u32,
}

/// Parcels in memory.
#[derive(Default)]
pub(crate) struct Parcels {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

impl Parcels {
    /// Adds the parcel that `write` puts at the end of a buffer.
    #[inline]
    pub fn push(&mut self, label: Label, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        let len = (self.bytes.len() - start) as u32;
        self.entries.push(Entry { label, start: start as u32, len });
    }

    /// The memory that they take.
    fn size(&self) -> usize {
        size_of_val(&self.entries[..]) + self.bytes.len()
    }

    #[inline]
    fn get(&self, place: usize) -> Option<(Label, &[u8])> {
        let Entry { label, start, len } = *self.entries.get(place)?;
        Some((label, &self.bytes[start as usize..][..len as usize]))
    }

    fn iter(&self) -> impl Iterator<Item = (Label, &[u8])> {
        (0..).map_while(|place| {
            if place % FETCHED == 0 {
                self.fetch(place);
            }
            self.get(place)
        })
    }

    /// Brings the parcels from `first` on into the cache, all at once. In their sorted order they lie
    /// anywhere, and fetching each only when it is read would cost a wait for each.
    fn fetch(&self, first: usize) {
        let entries = self.entries.iter().skip(first).take(FETCHED);
        let ends =
            entries.flat_map(|entry| [entry.start, (entry.start + entry.len).wrapping_sub(1)]);
        std::hint::black_box(
            ends.filter_map(|end| self.bytes.get(end as usize)).fold(0, |all, byte| all ^ byte),
        );
    }

    fn sort(&mut self) {
        // One wide number compares without a branch.
        let label =
            |[high, low]: Label| i128::from(high) << 64 | i128::from(low.abs_diff(i64::MIN));
        sort_in_memory(&mut self.entries, |entry| (label(entry.label), entry.start));
    }
}

/// Takes parcels, none empty, in any order and any number, and holds one working buffer of them at most.
pub(crate) struct ParcelSorter {
    scratch: Scratch,
    held: Parcels,
    spill: Option<Spill>,
    len: u64,
}

impl ParcelSorter {
    pub fn new(scratch: &Scratch) -> Self {
        Self { scratch: scratch.clone(), held: Parcels::default(), spill: None, len: 0 }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Adds the parcel that `write` puts at the end of a buffer.
    #[inline]
    pub fn push(&mut self, label: Label, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        if self.held.size() >= self.scratch.bytes {
            self.spill_held()?;
        }
        self.held.push(label, write);
        self.len += 1;
        Ok(())
    }

    pub fn append(&mut self, parcels: &Parcels) -> Result<()> {
        parcels
            .iter()
            .try_for_each(|(label, parcel)| self.push(label, |out| out.extend_from_slice(parcel)))
    }

    fn spill_held(&mut self) -> Result<()> {
        self.held.sort();
        let mut run = RunWriter::new(Spill::within(&mut self.spill, &self.scratch)?);
        for (label, parcel) in self.held.iter() {
            run.push(label, parcel)?;
        }
        self.held.entries.clear();
        self.held.bytes.clear();
        run.finish()
    }

    pub fn finish(mut self) -> Result<SortedParcels> {
        if self.spill.is_some() {
            self.spill_held()?;
        }
        let Some(mut spill) = self.spill else {
            self.held.sort();
            return Ok(SortedParcels(Source::Memory(self.held, 0)));
        };
        drop(self.held);
        while spill.runs.len() > FAN_IN {
            spill = merge_pass(&spill, &self.scratch)?;
        }
        let merge = Merge::new(&spill, &spill.runs, &self.scratch)?;
        Ok(SortedParcels(Source::Disk(spill, merge)))
    }
}

fn merge_pass(input: &Spill, scratch: &Scratch) -> Result<Spill> {
    let mut output = Spill::new(scratch)?;
    for group in input.runs.chunks(FAN_IN) {
        let (mut merge, mut run) =
            (Merge::new(input, group, scratch)?, RunWriter::new(&mut output));
        while let Some((label, parcel)) = merge.peek() {
            run.push(label, parcel)?;
            merge.advance(input)?;
        }
        run.finish()?;
    }
    Ok(output)
}

/// Writes each label as its difference from the one before, which is mostly small.
struct RunWriter<'a> {
    spill: &'a mut Spill,
    pending: Vec<u8>,
    label: Label,
}

impl<'a> RunWriter<'a> {
    fn new(spill: &'a mut Spill) -> Self {
        Self { spill, pending: Vec::new(), label: [0; 2] }
    }

    #[inline]
    fn push(&mut self, label: Label, parcel: &[u8]) -> Result<()> {
        let before = std::mem::replace(&mut self.label, label);
        for number in [
            label[0].wrapping_sub(before[0]),
            label[1].wrapping_sub(before[1]),
            parcel.len() as i64,
        ] {
            let mut rest = (number << 1 ^ number >> 63) as u64;
            while rest >= 128 {
                self.pending.push(rest as u8 | 128);
                rest >>= 7;
            }
            self.pending.push(rest as u8);
        }
        self.pending.extend_from_slice(parcel);
        if self.pending.len() >= MAX_TRANSFER_BYTES {
            self.spill.append(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        self.spill.append(&self.pending).map(|()| self.spill.end_run())
    }
}

struct RunReader {
    unread: Range<u64>,
    buffer: Vec<u8>,
    /// How much is read at a time.
    share: usize,
    label: Label,
    /// Where in `buffer` the parcel with that label is.
    parcel: Range<usize>,
}

impl RunReader {
    /// Moves on to the next parcel, and says whether there is one.
    #[inline]
    fn advance(&mut self, spill: &Spill) -> Result<bool> {
        self.parcel.start = self.parcel.end;
        self.read_ahead(spill, MAX_PREFIX_BYTES)?;
        if self.parcel.start == self.buffer.len() {
            return Ok(false);
        }
        let [first, second, len] = [(); 3].map(|()| self.number());
        self.label = [self.label[0].wrapping_add(first), self.label[1].wrapping_add(second)];
        self.read_ahead(spill, len as usize)?;
        self.parcel.end = self.parcel.start.saturating_add(len as usize);
        if self.parcel.end > self.buffer.len() {
            return Err(Error::io("read a temporary file")(std::io::ErrorKind::InvalidData.into()));
        }
        Ok(true)
    }

    #[inline]
    fn number(&mut self) -> i64 {
        let mut folded = 0;
        for (shift, &byte) in (0..u64::BITS).step_by(7).zip(&self.buffer[self.parcel.start..]) {
            folded |= u64::from(byte & 127) << shift;
            self.parcel.start += 1;
            if byte < 128 {
                break;
            }
        }
        (folded >> 1) as i64 ^ -(folded as i64 & 1)
    }

    /// Has `wanted` bytes ready from the parcel's start on, or all that the run has left.
    #[inline]
    fn read_ahead(&mut self, spill: &Spill, wanted: usize) -> Result<()> {
        let ready = self.buffer.len() - self.parcel.start;
        if ready >= wanted || self.unread.is_empty() {
            return Ok(());
        }
        let more = (self.unread.end - self.unread.start).min(self.share.max(wanted) as u64);
        self.buffer.drain(..std::mem::take(&mut self.parcel.start));
        self.buffer.resize(ready + more as usize, 0);
        spill.read(&mut self.unread, &mut self.buffer[ready..])
    }
}

struct Merge {
    readers: Vec<RunReader>,
    heads: BinaryHeap<Reverse<(Label, usize)>>,
}

impl Merge {
    fn new(spill: &Spill, runs: &[Range<u64>], scratch: &Scratch) -> Result<Self> {
        let share = (scratch.bytes / runs.len()).min(MAX_TRANSFER_BYTES);
        let mut merge = Self { readers: Vec::new(), heads: BinaryHeap::new() };
        for (number, unread) in runs.iter().cloned().enumerate() {
            let mut reader =
                RunReader { unread, buffer: Vec::new(), share, label: [0; 2], parcel: 0..0 };
            merge.heads.extend(reader.advance(spill)?.then_some(Reverse((reader.label, number))));
            merge.readers.push(reader);
        }
        Ok(merge)
    }

    #[inline]
    fn peek(&self) -> Option<(Label, &[u8])> {
        let reader = &self.readers[self.heads.peek()?.0.1];
        Some((reader.label, &reader.buffer[reader.parcel.clone()]))
    }

    #[inline]
    fn advance(&mut self, spill: &Spill) -> Result<()> {
        let Some(mut least) = self.heads.peek_mut() else { return Ok(()) };
        let reader = &mut self.readers[least.0.1];
        match reader.advance(spill) {
            Ok(true) => least.0.0 = reader.label,
            ended => {
                PeekMut::pop(least);
                ended?;
            }
        }
        Ok(())
    }
}

enum Source {
    Memory(Parcels, usize),
    Disk(Spill, Merge),
}

/// The output of a [`ParcelSorter`].
pub(crate) struct SortedParcels(Source);

impl SortedParcels {
    /// The first parcel that is left.
    #[inline]
    pub fn peek(&self) -> Option<(Label, &[u8])> {
        match &self.0 {
            Source::Memory(parcels, place) => parcels.get(*place),
            Source::Disk(_, merge) => merge.peek(),
        }
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        match &mut self.0 {
            Source::Memory(parcels, place) => {
                *place += 1;
                if *place % FETCHED == 0 {
                    parcels.fetch(*place);
                }
            }
            Source::Disk(spill, merge) => merge.advance(spill)?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parcels_come_out_by_label_and_then_as_they_went_in() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 1, 3, 100, 6000] {
            let scratch = Scratch::of_bytes(400);
            let mut model: Vec<(Label, Vec<u8>)> = (0..len)
                .map(|_| {
                    let label = [rng.i64(..) >> rng.u32(..64), rng.i64(-1..1)];
                    let most = if rng.u8(..) == 0 { 2000 } else { 20 };
                    (label, (0..rng.usize(1..most)).map(|_| rng.u8(..)).collect())
                })
                .collect();
            let mut sorter = ParcelSorter::new(&scratch);
            for (label, parcel) in &model {
                sorter.push(*label, |out| out.extend(parcel)).unwrap();
            }
            model.sort_by_key(|(label, _)| *label);

            let mut sorted = sorter.finish().unwrap();
            for (label, parcel) in &model {
                assert_eq!(sorted.peek(), Some((*label, &parcel[..])));
                sorted.advance().unwrap();
            }
            assert_eq!(sorted.peek(), None);
            assert_eq!(scratch.counter.counts(1).spilled > 0, len > 3);
        }
    }
}
