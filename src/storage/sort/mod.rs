//! External merge sort, on temporary files that have no name and so cannot be left behind.
//!
//! There is one algorithm, in [`spill`] and [`merge`], over two layouts of records. A [`Sorter`] takes
//! those of one size, and sorts them in place. A [`VariableSorter`] takes bytes of any length.

mod fixed;
mod merge;
mod spill;
mod variable;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use fixed::{Sortable, Sorted, Sorter};
pub(crate) use spill::Budget;
pub(crate) use variable::{ByPrefix, SortedVariable, VariableRecords, VariableSorter};

use super::ExecutionContext;
use crate::system::cores;

/// Fewer records than this are sorted sooner than other threads are woken.
const MIN_PARALLEL: usize = 8192;

/// Sorts on all cores, if there is enough to share out.
pub(crate) fn sort_in_memory<T: Send, K: Ord>(records: &mut [T], key: impl Fn(&T) -> K + Sync) {
    if records.len() < MIN_PARALLEL {
        records.sort_unstable_by_key(key);
    } else {
        cores::install(|| records.par_sort_unstable_by_key(&key));
    }
}

/// Divides `0..len` among the cores, if there are enough `records` behind it, and keeps the results in order.
pub(crate) fn share_out<R: Send>(
    len: usize,
    records: usize,
    work: impl Fn(Range<usize>) -> R + Send + Sync,
) -> Vec<R> {
    let shares = (records / MIN_PARALLEL).min(len);
    if shares < 2 {
        return vec![work(0..len)];
    }
    let share = |number: usize| work(len * number / shares..len * (number + 1) / shares);
    cores::install(|| (0..shares).into_par_iter().map(share).collect())
}
