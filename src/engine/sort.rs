//! The external sort, for keys and values of bytes.

use std::fmt;

use crate::storage::{Budget, ByPrefix, SortedVariable, StoreView, VariableSorter};
use crate::{Error, Result};

/// A buffer finds its records by 32-bit offsets, and may run over its memory by one record.
const MAX_MEMORY: usize = 1 << 31;

/// Sorts more records than memory holds. A record is a key and a value, and keys compare as bytes.
///
/// With a memory of M bytes and pages of B, it sorts M bytes at a time, of which each record takes 24
/// beyond its own, and merges M/B − 1 runs at a time. So n pages of records cost O(n log_{M/B} n)
/// transfers, and none if they fit in memory. Those are counted as [`spilled`](crate::storage::IoCounts::spilled).
/// A merge holds one record of each run, also where that is over a page.
///
/// ```
/// use kinedex::Store;
/// use kinedex::engine::ExternalSort;
///
/// let reader = Store::options().in_memory()?.reader()?;
/// let mut sort = ExternalSort::new(&reader, 64 << 10)?;
/// for number in (0..10_000u32).rev() {
///     sort.push(&number.to_be_bytes(), b"value")?;
/// }
/// let (key, _value) = sort.finish()?.next().unwrap()?;
/// assert_eq!(key, 0u32.to_be_bytes());
/// assert!(reader.io().spilled > 0);
/// # Ok::<(), kinedex::Error>(())
/// ```
pub struct ExternalSort {
    /// `None` once a write has failed, which may have left half a run behind.
    sorter: Option<VariableSorter<ByPrefix>>,
    memory: usize,
}

impl ExternalSort {
    /// A sort in `memory` bytes, which must be at least three pages. It uses at most 2 GiB.
    ///
    /// The reader or transaction gives it its page size, its counters, its [`Monitor`](crate::Monitor)
    /// and the place of its temporary files. It is not borrowed, and the store is not changed.
    pub fn new<'a>(view: impl Into<StoreView<'a>>, memory: usize) -> Result<Self> {
        let pages = view.into().pages();
        let least = 3 * pages.page_size();
        if memory < least {
            return Err(Error::invalid(format!(
                "a sort needs three pages of memory, which is {least} bytes, not {memory}"
            )));
        }
        let memory = memory.min(MAX_MEMORY);
        let budget = Budget::in_pages(memory, pages.page_size());
        Ok(Self { sorter: Some(VariableSorter::with_budget(pages.context(), budget)), memory })
    }

    /// Adds a record. One that is larger than the memory is [`Error::Invalid`], and changes nothing.
    /// After any other error the sort can only be dropped.
    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let len = key.len() + value.len();
        if len > self.memory {
            return Err(Error::invalid(format!(
                "a record of {len} bytes is over the sort's memory of {}",
                self.memory
            )));
        }
        let sorter = self.sorter.as_mut().ok_or(Error::Poisoned)?;
        let pushed = sorter.push([key.len() as i64, 0], |out| {
            out.extend_from_slice(key);
            out.extend_from_slice(value);
        });
        pushed.inspect_err(|_| self.sorter = None)
    }

    /// The records by key, and those with equal keys in the order in which they were added.
    pub fn finish(self) -> Result<SortedRecords> {
        Ok(SortedRecords { sorted: Some(self.sorter.ok_or(Error::Poisoned)?.finish()?) })
    }
}

/// The keys and values that come out of an [`ExternalSort`]. It ends after its first error.
pub struct SortedRecords {
    sorted: Option<SortedVariable<ByPrefix>>,
}

impl Iterator for SortedRecords {
    type Item = Result<(Vec<u8>, Vec<u8>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let sorted = self.sorted.as_mut()?;
        let (label, record) = sorted.peek()?;
        let (key, value) = ByPrefix::split(label, record);
        let record = (key.to_vec(), value.to_vec());
        Some(sorted.advance().map(|()| record).inspect_err(|_| self.sorted = None))
    }
}

impl fmt::Debug for ExternalSort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ExternalSort").field("memory", &self.memory).finish_non_exhaustive()
    }
}

impl fmt::Debug for SortedRecords {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SortedRecords").finish_non_exhaustive()
    }
}
