//! Joins the parts of an answer that many tasks find. They go through an external sort, from which it streams.

use parking_lot::Mutex;

use crate::Result;
use crate::storage::{ExecutionContext, Sortable, Sorter};

/// The sort may hold this many records for each known finding, before they are merged.
const RECORDS_PER_FINDING: u64 = 8;

pub(super) trait Finding: Sortable + Copy {
    /// Takes in one that sorts after it, if the two are parts of one whole. Says whether they are.
    fn absorb(&mut self, later: &Self) -> bool;
}

pub(super) struct Merger<'a, T: Finding> {
    context: &'a ExecutionContext,
    /// The records, and how many were left when they were last merged.
    found: Mutex<(Sorter<T>, u64)>,
}

impl<'a, T: Finding> Merger<'a, T> {
    pub fn new(context: &'a ExecutionContext) -> Self {
        Self { context, found: Mutex::new((sorter(context), context.capacity::<T>() as u64)) }
    }

    pub fn record(&self, mut findings: impl Iterator<Item = T>) -> Result<()> {
        let (records, known) = &mut *self.found.lock();
        // Neighbours that stay so are found again and again, and must not fill the disk.
        if records.len() > RECORDS_PER_FINDING * *known {
            let all = std::mem::replace(records, sorter(self.context));
            merged(all.finish()?).try_for_each(|finding| records.push(finding?))?;
            *known = records.len().max(*known);
        }
        findings.try_for_each(|finding| records.push(finding))
    }

    pub fn finish(self) -> Result<impl Iterator<Item = Result<T>> + use<T>> {
        self.found.into_inner().0.on_all_threads().finish().map(merged)
    }
}

/// Its lock is taken from within the thread pool, so it must not wait for that pool.
fn sorter<T: Finding>(context: &ExecutionContext) -> Sorter<T> {
    Sorter::new(context).on_one_thread()
}

pub(super) fn merged<T: Finding>(
    mut sorted: impl Iterator<Item = Result<T>>,
) -> impl Iterator<Item = Result<T>> {
    let mut open: Option<T> = None;
    std::iter::from_fn(move || {
        for record in sorted.by_ref() {
            let Ok(record) = record else { return Some(record) };
            if !open.as_mut().is_some_and(|open| open.absorb(&record))
                && let Some(whole) = open.replace(record)
            {
                return Some(Ok(whole));
            }
        }
        open.take().map(Ok)
    })
}
