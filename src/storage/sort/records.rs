//! Sorting records of one size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::spill::{FAN_IN, MAX_TRANSFER_BYTES, Spill};
use super::{Scratch, sort_in_memory};
use crate::Result;

/// A record with an order. Records of equal key come out in no particular order.
pub(crate) trait Sortable: Pod + Send {
    type Key: Ord;

    fn key(&self) -> Self::Key;
}

/// Takes records in any order and any number, and holds one working buffer of them at most.
pub(crate) struct Sorter<T> {
    scratch: Scratch,
    buffer: Vec<T>,
    capacity: usize,
    spill: Option<Spill>,
    len: u64,
    parallel: bool,
}

impl<T: Sortable> Sorter<T> {
    pub fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            buffer: Vec::new(),
            capacity: scratch.capacity::<T>(),
            spill: None,
            len: 0,
            parallel: true,
        }
    }

    /// Keeps the sort off the thread pool.
    pub fn on_one_thread(self) -> Self {
        Self { parallel: false, ..self }
    }

    /// Lets the sort use the thread pool again.
    pub fn on_all_threads(self) -> Self {
        Self { parallel: true, ..self }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub fn push(&mut self, record: T) -> Result<()> {
        if self.buffer.len() == self.capacity {
            self.spill_buffer()?;
        }
        self.buffer.push(record);
        self.len += 1;
        Ok(())
    }

    fn sort_buffer(&mut self) {
        if self.parallel {
            sort_in_memory(&mut self.buffer, T::key);
        } else {
            self.buffer.sort_unstable_by_key(T::key);
        }
    }

    fn spill_buffer(&mut self) -> Result<()> {
        self.sort_buffer();
        let spill = Spill::within(&mut self.spill, &self.scratch)?;
        spill.append(cast_slice(&self.buffer))?;
        spill.end_run();
        self.buffer.clear();
        Ok(())
    }

    /// The records in order.
    pub fn finish(mut self) -> Result<Sorted<T>> {
        if self.spill.is_some() {
            self.spill_buffer()?;
        }
        let Some(mut spill) = self.spill.take() else {
            self.sort_buffer();
            return Ok(Sorted(Source::Memory(self.buffer.into_iter())));
        };
        self.buffer = Vec::new();
        while spill.runs.len() > FAN_IN {
            spill = self.merge_pass(&spill)?;
        }
        let merge = Merge::new(&spill, &spill.runs, self.capacity)?;
        Ok(Sorted(Source::Disk(spill, merge)))
    }

    /// Batches of nearly equal size, none empty or over one working buffer. The batches are in order,
    /// but the records within each need not be.
    pub fn into_batches(self) -> Result<impl Iterator<Item = Result<Vec<T>>>> {
        let size = self.len.div_ceil(self.len.div_ceil(self.capacity as u64).max(1)) as usize;
        let mut records = if self.spill.is_some() {
            self.finish()?
        } else {
            Sorted(Source::Memory(self.buffer.into_iter()))
        };
        Ok(std::iter::from_fn(move || {
            Some(records.next_batch(size)).filter(|batch| !batch.as_ref().is_ok_and(Vec::is_empty))
        }))
    }

    fn merge_pass(&self, input: &Spill) -> Result<Spill> {
        let mut output = Spill::new(&self.scratch)?;
        let mut pending = Vec::new();
        for group in input.runs.chunks(FAN_IN) {
            let mut merge = Merge::<T>::new(input, group, self.capacity)?;
            while let Some(record) = merge.next(input)? {
                pending.push(record);
                if size_of_val(&pending[..]) >= MAX_TRANSFER_BYTES {
                    output.append(cast_slice(&std::mem::take(&mut pending)))?;
                }
            }
            output.append(cast_slice(&std::mem::take(&mut pending)))?;
            output.end_run();
        }
        Ok(output)
    }
}

/// One run, read a buffer at a time.
struct RunReader<T> {
    unread: Range<u64>,
    buffer: Vec<T>,
    place: usize,
}

impl<T: Pod> RunReader<T> {
    /// The record at `place`, after reading more if the buffer is used up.
    #[inline]
    fn head(&mut self, spill: &Spill) -> Result<Option<&T>> {
        if self.place == self.buffer.len() && !self.unread.is_empty() {
            self.buffer
                .truncate(((self.unread.end - self.unread.start) / size_of::<T>() as u64) as usize);
            spill.read(&mut self.unread, cast_slice_mut(&mut self.buffer))?;
            self.place = 0;
        }
        Ok(self.buffer.get(self.place))
    }
}

struct Merge<T: Sortable> {
    readers: Vec<RunReader<T>>,
    heads: BinaryHeap<Reverse<(T::Key, usize)>>,
}

impl<T: Sortable> Merge<T> {
    fn new(spill: &Spill, runs: &[Range<u64>], capacity: usize) -> Result<Self> {
        let share = (capacity / runs.len()).min(MAX_TRANSFER_BYTES / size_of::<T>()).max(1);
        let mut merge = Self { readers: Vec::new(), heads: BinaryHeap::new() };
        for (number, run) in runs.iter().enumerate() {
            let mut reader =
                RunReader { unread: run.clone(), buffer: vec![T::zeroed(); share], place: share };
            merge.heads.extend(reader.head(spill)?.map(|record| Reverse((record.key(), number))));
            merge.readers.push(reader);
        }
        Ok(merge)
    }

    #[inline]
    fn next(&mut self, spill: &Spill) -> Result<Option<T>> {
        let Some(mut least) = self.heads.peek_mut() else { return Ok(None) };
        let reader = &mut self.readers[least.0.1];
        let record = reader.buffer[reader.place];
        reader.place += 1;
        match reader.head(spill) {
            Ok(Some(next)) => least.0.0 = next.key(),
            ended => {
                PeekMut::pop(least);
                ended?;
            }
        }
        Ok(Some(record))
    }
}

enum Source<T: Sortable> {
    Memory(std::vec::IntoIter<T>),
    Disk(Spill, Merge<T>),
}

/// The output of a [`Sorter`].
pub(crate) struct Sorted<T: Sortable>(Source<T>);

impl<T: Sortable> Sorted<T> {
    /// The next `count` records, or all that are left.
    pub fn next_batch(&mut self, count: usize) -> Result<Vec<T>> {
        match &mut self.0 {
            Source::Memory(records) if records.len() <= count => {
                Ok(std::mem::take(records).collect())
            }
            _ => {
                let mut batch = Vec::with_capacity(count);
                self.take(count).try_for_each(|record| record.map(|record| batch.push(record)))?;
                Ok(batch)
            }
        }
    }
}

impl<T: Sortable> Iterator for Sorted<T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        match &mut self.0 {
            Source::Memory(records) => records.next().map(Ok),
            Source::Disk(spill, merge) => merge.next(spill).transpose(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Sortable for i32 {
        type Key = i32;

        fn key(&self) -> i32 {
            *self
        }
    }

    #[test]
    fn sorts_in_memory_in_one_merge_and_in_several_passes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 1, 15, 16, 17, 1000, 16 * FAN_IN, 16 * FAN_IN + 1, 20_000] {
            let scratch = Scratch::of_bytes(16 * size_of::<i32>());
            let mut sorter = Sorter::new(&scratch);
            let mut model: Vec<i32> = (0..len).map(|_| rng.i32(-500..500)).collect();
            model.iter().for_each(|&value| sorter.push(value).unwrap());
            model.sort_unstable();
            assert_eq!(sorter.finish().unwrap().collect::<Result<Vec<_>>>().unwrap(), model);
            assert_eq!(scratch.counter.counts(1).spilled > 0, len > 16);
        }
    }
}
