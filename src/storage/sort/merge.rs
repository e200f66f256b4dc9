//! Merging sorted runs, whatever the layout of their records.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use super::spill::{MAX_TRANSFER_BYTES, Spill};
use crate::Result;

/// Reads one run, a buffer at a time. This is all that the merge knows of a layout.
pub(super) trait RunReader {
    type Key: Ord;
    /// What the writer of a run remembers from one record to the next.
    type Encoder: Default;

    /// A reader that stands before the first record.
    fn new(run: Range<u64>, buffer_bytes: usize) -> Self;

    /// Moves to the next record, and gives its key.
    fn advance(&mut self, spill: &Spill) -> Result<Option<Self::Key>>;

    /// Adds the current record to the run that `output` is writing.
    fn copy_to(&self, encoder: &mut Self::Encoder, output: &mut Spill) -> Result<()>;
}

/// The records of all runs in order. Of equal keys, those of an earlier run come first.
pub(super) struct Merge<R: RunReader> {
    spill: Spill,
    readers: Vec<R>,
    /// For each reader that has a record, its key and the reader's place.
    heads: BinaryHeap<Reverse<(R::Key, usize)>>,
}

impl<R: RunReader> Merge<R> {
    /// Merges runs into longer ones until they are few enough to be read side by side.
    pub fn new(spill: Spill) -> Result<Self> {
        let fan_in = spill.budget.fan_in;
        let mut merge = Self { spill, readers: Vec::new(), heads: BinaryHeap::new() };
        while merge.spill.runs.len() > fan_in {
            let mut output = merge.spill.another()?;
            for group in std::mem::take(&mut merge.spill.runs).chunks(fan_in) {
                merge.open(group)?;
                let mut encoder = R::Encoder::default();
                while let Some(copied) =
                    merge.pop(|reader| reader.copy_to(&mut encoder, &mut output))?
                {
                    copied?;
                }
                output.end_run()?;
            }
            merge.spill = output;
        }
        merge.rewind()?;
        Ok(merge)
    }

    /// Goes back to the first record.
    pub fn rewind(&mut self) -> Result<()> {
        self.heads.clear();
        self.open(&self.spill.runs.clone())
    }

    fn open(&mut self, runs: &[Range<u64>]) -> Result<()> {
        debug_assert!(self.heads.is_empty(), "the runs before are used up");
        let buffer_bytes = (self.spill.budget.memory / runs.len()).min(MAX_TRANSFER_BYTES);
        self.readers.clear();
        for (place, run) in runs.iter().enumerate() {
            let mut reader = R::new(run.clone(), buffer_bytes);
            if let Some(key) = reader.advance(&self.spill)? {
                self.heads.push(Reverse((key, place)));
            }
            self.readers.push(reader);
        }
        Ok(())
    }

    /// The reader that stands at the least record.
    #[inline]
    pub fn peek(&self) -> Option<&R> {
        self.heads.peek().map(|&Reverse((_, place))| &self.readers[place])
    }

    /// Shows `take` that reader, and then moves past the record.
    #[inline]
    pub fn pop<T>(&mut self, take: impl FnOnce(&R) -> T) -> Result<Option<T>> {
        let Some(mut least) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((key, place)) = &mut *least;
        let reader = &mut self.readers[*place];
        let taken = take(reader);
        match reader.advance(&self.spill) {
            Ok(Some(next)) => *key = next,
            ended => {
                PeekMut::pop(least);
                ended?;
            }
        }
        Ok(Some(taken))
    }
}
