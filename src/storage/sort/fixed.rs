//! Sorting records of one size.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::merge::{Merge, RunReader};
use super::spill::{Budget, Spill};
use super::{ExecutionContext, sort_in_memory};
use crate::Result;

/// A record with an order. Records of equal key come out in no particular order.
pub(crate) trait Sortable: Pod + Send {
    type Key: Ord;

    fn key(&self) -> Self::Key;
}

/// Takes records in any order and any number, and holds one working buffer of them at most.
pub(crate) struct Sorter<T> {
    context: ExecutionContext,
    buffer: Vec<T>,
    capacity: usize,
    spill: Option<Spill>,
    len: u64,
    parallel: bool,
}

impl<T: Sortable> Sorter<T> {
    pub fn new(context: &ExecutionContext) -> Self {
        Self {
            context: context.clone(),
            buffer: Vec::new(),
            capacity: context.capacity::<T>(),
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
        let spill =
            Spill::get_or_create(&mut self.spill, &self.context, Budget::usual(&self.context))?;
        spill.write_run(cast_slice(&self.buffer))?;
        self.buffer.clear();
        Ok(())
    }

    /// The records in order.
    pub fn finish(mut self) -> Result<Sorted<T>> {
        if self.spill.is_some() {
            self.spill_buffer()?;
        }
        let Some(spill) = self.spill.take() else {
            self.sort_buffer();
            return Ok(Sorted(Stored::InMemory(self.buffer.into_iter())));
        };
        self.buffer = Vec::new();
        Ok(Sorted(Stored::Spilled(Merge::new(spill)?)))
    }

    /// Batches of nearly equal size, none empty or over one working buffer. The batches are in order,
    /// but the records within each need not be.
    pub fn into_batches(self) -> Result<impl Iterator<Item = Result<Vec<T>>>> {
        let size = self.len.div_ceil(self.len.div_ceil(self.capacity as u64).max(1)) as usize;
        let mut records = if self.spill.is_some() {
            self.finish()?
        } else {
            Sorted(Stored::InMemory(self.buffer.into_iter()))
        };
        Ok(std::iter::from_fn(move || {
            Some(records.next_batch(size)).filter(|batch| !batch.as_ref().is_ok_and(Vec::is_empty))
        }))
    }
}

struct FixedReader<T> {
    unread: Range<u64>,
    buffer: Vec<T>,
    /// The place in `buffer` after that of the current record.
    next: usize,
}

impl<T: Sortable> FixedReader<T> {
    #[inline]
    fn current(&self) -> T {
        self.buffer[self.next - 1]
    }
}

impl<T: Sortable> RunReader for FixedReader<T> {
    type Key = T::Key;
    type Encoder = ();

    fn new(run: Range<u64>, buffer_bytes: usize) -> Self {
        let len = (buffer_bytes / size_of::<T>()).max(1);
        Self { unread: run, buffer: vec![T::zeroed(); len], next: len }
    }

    #[inline]
    fn advance(&mut self, spill: &Spill) -> Result<Option<T::Key>> {
        if self.next == self.buffer.len() {
            if self.unread.is_empty() {
                return Ok(None);
            }
            let records_left = (self.unread.end - self.unread.start) / size_of::<T>() as u64;
            self.buffer.truncate(records_left as usize);
            spill.read(&mut self.unread, cast_slice_mut(&mut self.buffer))?;
            self.next = 0;
        }
        self.next += 1;
        Ok(Some(self.buffer[self.next - 1].key()))
    }

    fn copy_to(&self, (): &mut (), output: &mut Spill) -> Result<()> {
        output.push(|out| out.extend_from_slice(bytemuck::bytes_of(&self.current())))
    }
}

enum Stored<T: Sortable> {
    InMemory(std::vec::IntoIter<T>),
    Spilled(Merge<FixedReader<T>>),
}

/// The output of a [`Sorter`].
pub(crate) struct Sorted<T: Sortable>(Stored<T>);

impl<T: Sortable> Sorted<T> {
    /// The next `count` records, or all that are left.
    pub fn next_batch(&mut self, count: usize) -> Result<Vec<T>> {
        match &mut self.0 {
            Stored::InMemory(records) if records.len() <= count => {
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
            Stored::InMemory(records) => records.next().map(Ok),
            Stored::Spilled(merge) => merge.pop(FixedReader::current).transpose(),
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
        let one_merge = 16 * Budget::USUAL_FAN_IN;
        for len in [0, 1, 15, 16, 17, 1000, one_merge, one_merge + 1, 20_000] {
            let context = ExecutionContext::of_bytes(16 * size_of::<i32>());
            let mut sorter = Sorter::new(&context);
            let mut model: Vec<i32> = (0..len).map(|_| rng.i32(-500..500)).collect();
            model.iter().for_each(|&value| sorter.push(value).unwrap());
            model.sort_unstable();
            assert_eq!(sorter.finish().unwrap().collect::<Result<Vec<_>>>().unwrap(), model);
            assert_eq!(context.counter.counts(1).spilled > 0, len > 16);
        }
    }
}
