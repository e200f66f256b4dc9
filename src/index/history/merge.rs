//! Which runs new legs absorb.
//!
//! A feed's runs follow each other in time, so a query passes over all but one or two of them. Such
//! runs stop merging once they fill a working buffer, which bounds the cost of any one commit. Times
//! are judged by quantiles, so that a report with a wild date changes nothing.

use super::build::build;
use super::{HistoryRun, NewLegs};
use crate::Result;
use crate::index::run::quantile;
use crate::storage::StoreWriter;

/// A query must visit every run that covers its time, so runs of the same time merge this much sooner.
const CONCURRENT_HASTE: f64 = 4.0;
/// Each tier passes on less than it takes, so a sound file never gets this far.
const LAST_TIER: u64 = 63;

/// Adds `legs` to `runs`, rewriting those that are due.
pub(in crate::index) fn add_and_compact(
    writer: &mut StoreWriter,
    runs: &mut Vec<HistoryRun>,
    mut legs: NewLegs,
) -> Result<()> {
    for tier in 0..=LAST_TIER {
        while let Some(due) = next_due(runs, tier, &legs) {
            legs.absorb(writer, runs.remove(due))?;
        }
        if legs.len() > 0 {
            // Only a large batch sends its overlong legs to the next tier.
            let mut overlong = NewLegs::new(writer, legs.coordinates);
            let passes_on = 2 * legs.len() >= legs.capacity() && tier < LAST_TIER;
            runs.extend(build(writer, legs, tier, passes_on.then_some(&mut overlong))?);
            legs = overlong;
        }
    }
    runs.sort_by_key(|run| run.coverage.low.time);
    Ok(())
}

/// The next run of `tier` for `legs` to absorb: a small neighbour in time, else a run whose time
/// they fall in, else one that needs compaction.
fn next_due(runs: &[HistoryRun], tier: u64, legs: &NewLegs) -> Option<usize> {
    let of_tier = || runs.iter().enumerate().filter(|(_, run)| run.meta.tier == tier);
    let worn = of_tier().find(|(_, run)| needs_compaction(run));
    if legs.len() == 0 {
        return worn.map(|(number, _)| number);
    }
    let is_outgrown_in_its_time = |(_, run): &(usize, &HistoryRun)| {
        let is_during = |time: &&f64| (*time - run.meta.middle).abs() <= run.meta.deviation;
        let share =
            legs.times().iter().filter(is_during).count() as f64 / legs.times().len() as f64;
        run.is_due_to_merge_with((CONCURRENT_HASTE * share * legs.len() as f64) as u64)
    };
    let middle = quantile(legs.times().iter().copied(), 0.5);
    let next_in_time = |later: bool| {
        let distance = |(_, run): &(usize, &HistoryRun)| (run.meta.middle - middle).abs();
        let side = of_tier().filter(|(_, run)| (run.meta.middle > middle) == later);
        side.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|(_, run)| {
            run.is_due_to_merge_with(legs.len())
                && run.weight.saturating_add(legs.len()) <= legs.capacity()
        })
    };
    let due = next_in_time(false).or_else(|| next_in_time(true));
    due.or_else(|| of_tier().rfind(is_outgrown_in_its_time)).or(worn).map(|(number, _)| number)
}

/// So much is cancelled that rewriting the rest pays for itself. What is trimmed takes room only in the table.
fn needs_compaction(run: &HistoryRun) -> bool {
    let entries = run.entries;
    let trimmed = run.meta.trimmed;
    run.weight == 0
        || run.tombstones.count.saturating_sub(trimmed) > entries / 4
        || trimmed > entries - entries / 16
}
