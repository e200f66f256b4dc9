//! Making runs of new legs: one for each slab of time that fills a working buffer.

use super::leaf::PACKED;
use super::packer::PiecePacker;
use super::slab::Slab;
use super::{COLUMNS, HistoryMeta, HistoryRun, NewLegs};
use crate::Result;
use crate::index::coverage::Coverage;
use crate::index::run::columns::{Ordinal, Type};
use crate::index::run::{ObjectTable, Run, TreeBuilder};
use crate::storage::{Pages, StoreWriter, sort_in_memory};

/// Pieces that would stretch a run far back in time go to `overlong`, if it is given.
pub(super) fn build(
    writer: &mut StoreWriter,
    legs: NewLegs,
    tier: u64,
    mut overlong: Option<&mut NewLegs>,
) -> Result<Vec<HistoryRun>> {
    let mut slab = Slab::new(legs.coordinates, writer.context());
    let sorter = legs.finish()?;
    let mut left = sorter.len();
    let mut pieces = sorter.finish()?;
    let mut runs = Vec::new();
    let mut rows = Vec::new();
    while left > 0 && pieces.peek().is_some() {
        slab.refill(&mut pieces, left)?;
        left = left.saturating_sub(slab.entries.len() as u64);
        if let Some(overlong) = &mut overlong {
            slab.pass_on(overlong)?;
        }
        runs.extend(build_run(writer, &slab, tier, &mut rows)?);
    }
    Ok(runs)
}

/// Writes one slab as a run. `rows` is a buffer for the rows of its table, reused between runs.
fn build_run(
    writer: &mut StoreWriter,
    slab: &Slab,
    tier: u64,
    rows: &mut Vec<[Ordinal; COLUMNS]>,
) -> Result<Option<HistoryRun>> {
    let mut coverage = Coverage::EMPTY;
    let mut weight = 0;
    rows.clear();
    // A row's last cell, its leaf, is filled in once the tree is written.
    rows.extend(slab.entries.iter().map(|entry| {
        coverage = coverage.union(entry.coverage);
        weight += u64::from(entry.legs);
        [entry.head.key.0, entry.coverage.high.time, 0]
    }));
    let (packer, mut items) = PiecePacker::new(slab, writer.page_size());
    let mut tree = TreeBuilder::default();
    tree.add(writer, &packer, &mut items, |item, _, leaf| {
        rows[item.entry as usize][2] = leaf.0.into()
    })?;
    let Some(root) = tree.finish(writer)? else { return Ok(None) };
    // By key and then by time, as one number.
    sort_in_memory(rows, |row| {
        i128::from(row[0]) << 64 | i128::from(row[1].abs_diff(Ordinal::MIN))
    });
    let table = ObjectTable::build(writer, [Type::Integer; COLUMNS], rows.iter().copied().map(Ok))?;

    let [first, last] = slab.middle_times();
    let middle = first.midpoint(last);
    let deviation = 0.5 * (last - first);
    let meta = HistoryMeta { tier, middle, deviation, layout: PACKED, trimmed: 0, floor: 0 };
    Ok(Some(Run::new(root, table, rows.len() as u64, weight, coverage, meta)))
}
