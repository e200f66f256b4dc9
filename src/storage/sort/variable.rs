//! Sorting records of any length, each under a label of two numbers.

use std::marker::PhantomData;
use std::ops::Range;

use super::merge::{Merge, RunReader};
use super::spill::{Budget, Spill};
use super::{ExecutionContext, sort_in_memory};
use crate::storage::put_varint;
use crate::{Error, Result};

type Label = [i64; 2];

/// On disk a record follows three varints of up to ten bytes: its label's two, and its length.
const MAX_HEADER_BYTES: usize = 30;

/// How many records are brought into the processor's cache at once.
const FETCHED: usize = 64;

/// What records are sorted by. Those that tie come out in the order in which they went in.
pub(crate) trait Order {
    type Key: Ord;

    fn key(label: Label, record: &[u8]) -> Self::Key;

    fn sort(records: &mut VariableRecords);
}

/// By the label alone.
pub(crate) struct ByLabel;

impl Order for ByLabel {
    type Key = Label;

    #[inline]
    fn key(label: Label, _: &[u8]) -> Label {
        label
    }

    fn sort(records: &mut VariableRecords) {
        // One wide number compares without a branch.
        let wide = |[high, low]: Label| i128::from(high) << 64 | i128::from(low.abs_diff(i64::MIN));
        sort_in_memory(&mut records.entries, |entry| (wide(entry.label), entry.start));
    }
}

/// By the first bytes of the record: as many as the first number of its label says.
pub(crate) struct ByPrefix;

impl ByPrefix {
    /// The prefix, and the rest.
    pub fn split([len, _]: Label, record: &[u8]) -> (&[u8], &[u8]) {
        record.split_at(record.len().min(len as usize))
    }
}

impl Order for ByPrefix {
    type Key = Vec<u8>;

    fn key(label: Label, record: &[u8]) -> Vec<u8> {
        Self::split(label, record).0.to_vec()
    }

    fn sort(VariableRecords { entries, bytes }: &mut VariableRecords) {
        let prefix = |entry: &Entry| Self::split(entry.label, entry.record(bytes)).0;
        // An empty record starts where the one after it does.
        sort_in_memory(entries, |entry| (prefix(entry), entry.start, entry.len));
    }
}

#[derive(Clone, Copy)]
struct Entry {
    label: Label,
    start: u32,
    len: u32,
}

impl Entry {
    #[inline]
    fn record<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        &bytes[self.start as usize..][..self.len as usize]
    }
}

/// Records in memory.
#[derive(Default)]
pub(crate) struct VariableRecords {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

impl VariableRecords {
    /// Adds the record that `write` puts at the end of a buffer.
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
        self.entries.get(place).map(|entry| (entry.label, entry.record(&self.bytes)))
    }

    fn iter(&self) -> impl Iterator<Item = (Label, &[u8])> {
        (0..).map_while(|place| {
            if place % FETCHED == 0 {
                self.fetch(place);
            }
            self.get(place)
        })
    }

    /// Brings the records from `first` on into the cache, all at once. In their sorted order they lie
    /// anywhere, and fetching each only when it is read would cost a wait for each.
    fn fetch(&self, first: usize) {
        let entries = self.entries.iter().skip(first).take(FETCHED);
        let ends =
            entries.flat_map(|entry| [entry.start, (entry.start + entry.len).wrapping_sub(1)]);
        std::hint::black_box(
            ends.filter_map(|end| self.bytes.get(end as usize)).fold(0, |all, byte| all ^ byte),
        );
    }
}

/// Takes records in any order and any number, and holds one budget of them at most.
pub(crate) struct VariableSorter<O = ByLabel> {
    context: ExecutionContext,
    budget: Budget,
    held: VariableRecords,
    spill: Option<Spill>,
    len: u64,
    order: PhantomData<O>,
}

impl VariableSorter {
    /// Sorts by label, in one working buffer. No record may be empty.
    pub fn new(context: &ExecutionContext) -> Self {
        Self::with_budget(context, Budget::usual(context))
    }
}

impl<O: Order> VariableSorter<O> {
    pub fn with_budget(context: &ExecutionContext, budget: Budget) -> Self {
        let held = VariableRecords::default();
        Self { context: context.clone(), budget, held, spill: None, len: 0, order: PhantomData }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Adds the record that `write` puts at the end of a buffer.
    #[inline]
    pub fn push(&mut self, label: Label, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        if self.held.size() >= self.budget.memory {
            self.spill_held()?;
        }
        self.held.push(label, write);
        self.len += 1;
        Ok(())
    }

    pub fn append(&mut self, records: &VariableRecords) -> Result<()> {
        records
            .iter()
            .try_for_each(|(label, record)| self.push(label, |out| out.extend_from_slice(record)))
    }

    fn spill_held(&mut self) -> Result<()> {
        O::sort(&mut self.held);
        let spill = Spill::get_or_create(&mut self.spill, &self.context, self.budget)?;
        let mut encoder = Encoder::default();
        for (label, record) in self.held.iter() {
            encoder.write(label, record, spill)?;
        }
        self.held.entries.clear();
        self.held.bytes.clear();
        spill.end_run()
    }

    pub fn finish(mut self) -> Result<SortedVariable<O>> {
        if self.spill.is_some() {
            self.spill_held()?;
        }
        let Some(spill) = self.spill else {
            O::sort(&mut self.held);
            return Ok(SortedVariable(Stored::InMemory { records: self.held, next: 0 }));
        };
        drop(self.held);
        Ok(SortedVariable(Stored::Spilled(Merge::new(spill)?)))
    }
}

/// Writes each label as its difference from the one before, which is mostly small.
#[derive(Default)]
struct Encoder {
    last: Label,
}

impl Encoder {
    #[inline]
    fn write(&mut self, label: Label, record: &[u8], spill: &mut Spill) -> Result<()> {
        let last = std::mem::replace(&mut self.last, label);
        let header =
            [label[0].wrapping_sub(last[0]), label[1].wrapping_sub(last[1]), record.len() as i64];
        spill.push(|out| {
            for number in header {
                let zigzag = number << 1 ^ number >> 63;
                put_varint(out, zigzag as u64);
            }
            out.extend_from_slice(record);
        })
    }
}

struct VariableReader<O> {
    unread: Range<u64>,
    buffer: Vec<u8>,
    /// How much is read at a time.
    buffer_bytes: usize,
    label: Label,
    /// Where in `buffer` the record with that label is.
    record: Range<usize>,
    order: PhantomData<O>,
}

impl<O: Order> RunReader for VariableReader<O> {
    type Key = O::Key;
    type Encoder = Encoder;

    fn new(run: Range<u64>, buffer_bytes: usize) -> Self {
        let buffer = Vec::new();
        Self { unread: run, buffer, buffer_bytes, label: [0; 2], record: 0..0, order: PhantomData }
    }

    #[inline]
    fn advance(&mut self, spill: &Spill) -> Result<Option<O::Key>> {
        self.record.start = self.record.end;
        self.read_ahead(spill, MAX_HEADER_BYTES)?;
        if self.record.start == self.buffer.len() {
            return Ok(None);
        }
        let [first, second, len] = [(); 3].map(|()| self.number());
        self.label = [self.label[0].wrapping_add(first), self.label[1].wrapping_add(second)];
        self.read_ahead(spill, len as usize)?;
        self.record.end = self.record.start.saturating_add(len as usize);
        let Some(record) = self.buffer.get(self.record.clone()) else {
            return Err(Error::io("read a temporary file")(std::io::ErrorKind::InvalidData.into()));
        };
        Ok(Some(O::key(self.label, record)))
    }

    fn copy_to(&self, encoder: &mut Encoder, output: &mut Spill) -> Result<()> {
        let (label, record) = self.current();
        encoder.write(label, record, output)
    }
}

impl<O> VariableReader<O> {
    #[inline]
    fn current(&self) -> (Label, &[u8]) {
        (self.label, &self.buffer[self.record.clone()])
    }

    #[inline]
    fn number(&mut self) -> i64 {
        let mut zigzag = 0;
        for (shift, &byte) in (0..u64::BITS).step_by(7).zip(&self.buffer[self.record.start..]) {
            zigzag |= u64::from(byte & 127) << shift;
            self.record.start += 1;
            if byte < 128 {
                break;
            }
        }
        (zigzag >> 1) as i64 ^ -(zigzag as i64 & 1)
    }

    /// Has `wanted` bytes ready from the record's start on, or all that the run has left.
    #[inline]
    fn read_ahead(&mut self, spill: &Spill, wanted: usize) -> Result<()> {
        let ready = self.buffer.len() - self.record.start;
        if ready >= wanted || self.unread.is_empty() {
            return Ok(());
        }
        let more = (self.unread.end - self.unread.start).min(self.buffer_bytes.max(wanted) as u64);
        self.buffer.drain(..std::mem::take(&mut self.record.start));
        self.buffer.resize(ready + more as usize, 0);
        spill.read(&mut self.unread, &mut self.buffer[ready..])
    }
}

enum Stored<O: Order> {
    InMemory { records: VariableRecords, next: usize },
    Spilled(Merge<VariableReader<O>>),
}

/// The output of a [`VariableSorter`].
pub(crate) struct SortedVariable<O: Order = ByLabel>(Stored<O>);

impl<O: Order> SortedVariable<O> {
    /// The first record that is left.
    #[inline]
    pub fn peek(&self) -> Option<(Label, &[u8])> {
        match &self.0 {
            Stored::InMemory { records, next } => records.get(*next),
            Stored::Spilled(merge) => merge.peek().map(VariableReader::current),
        }
    }

    /// Goes back to the first record.
    pub fn rewind(&mut self) -> Result<()> {
        match &mut self.0 {
            Stored::InMemory { next, .. } => *next = 0,
            Stored::Spilled(merge) => merge.rewind()?,
        }
        Ok(())
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        match &mut self.0 {
            Stored::InMemory { records, next } => {
                *next += 1;
                if *next % FETCHED == 0 {
                    records.fetch(*next);
                }
                Ok(())
            }
            Stored::Spilled(merge) => merge.pop(|_| ()).map(drop),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_out_by_label_and_then_as_they_went_in() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 1, 3, 100, 6000] {
            let context = ExecutionContext::of_bytes(400);
            let mut model: Vec<(Label, Vec<u8>)> = (0..len)
                .map(|_| {
                    let label = [rng.i64(..) >> rng.u32(..64), rng.i64(-1..1)];
                    let most = if rng.u8(..) == 0 { 2000 } else { 20 };
                    (label, (0..rng.usize(1..most)).map(|_| rng.u8(..)).collect())
                })
                .collect();
            let mut sorter = VariableSorter::new(&context);
            for (label, record) in &model {
                sorter.push(*label, |out| out.extend(record)).unwrap();
            }
            model.sort_by_key(|(label, _)| *label);

            let mut sorted = sorter.finish().unwrap();
            for (label, record) in &model {
                assert_eq!(sorted.peek(), Some((*label, &record[..])));
                sorted.advance().unwrap();
            }
            assert_eq!(sorted.peek(), None);
            assert_eq!(context.counter.counts(1).spilled > 0, len > 3);
        }
    }
}
