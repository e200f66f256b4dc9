//! Making a run of new legs and the runs that they absorb.
//!
//! A feed's runs follow each other in time, so a query passes over all but one or two of them. Such
//! runs stop merging once they fill a working buffer, which bounds the cost of any one commit.

use bytemuck::{Pod, Zeroable};

use super::packer::{PiecePacker, usual_duration};
use super::{Age, COLUMNS, HistoryRun, Leg, for_each_piece};
use crate::Result;
use crate::geometry::Coordinates;
use crate::index::coverage::Coverage;
use crate::index::run::columns::{Cell, Type};
use crate::index::run::{Run, Table, TreeBuilder};
use crate::storage::{Pages, Scratch, Sortable, Sorter, StoreWriter, sort_in_memory};

/// A query must visit every run that covers its time, so runs of the same time merge this much sooner.
const CONCURRENT_HASTE: u64 = 4;
/// Each tier passes on less than it takes, so a sound file never gets this far.
const LAST_TIER: u64 = 63;

/// Batches too large for memory are cut into slabs of time.
impl Sortable for Leg {
    type Key = i64;

    fn key(&self) -> i64 {
        self.end.time
    }
}

/// Legs on their way into a run.
pub(in crate::index) struct NewLegs {
    sorter: Sorter<Leg>,
    /// The first end time, and the sums of the others' differences from it and of their squares.
    origin: f64,
    sums: [f64; 2],
}

impl NewLegs {
    pub fn new(scratch: &Scratch) -> Self {
        Self { sorter: Sorter::new(scratch), origin: 0.0, sums: [0.0; 2] }
    }

    #[inline]
    pub fn push(&mut self, leg: Leg) -> Result<()> {
        if self.sorter.len() == 0 {
            self.origin = leg.end.time as f64;
        }
        let difference = leg.end.time as f64 - self.origin;
        self.sums = [self.sums[0] + difference, self.sums[1] + difference * difference];
        self.sorter.push(leg)
    }

    fn age(&self, tier: u64) -> Age {
        let [mean, square] = self.sums.map(|sum| sum / self.sorter.len() as f64);
        Age { tier, mean: self.origin + mean, deviation: (square - mean * mean).max(0.0).sqrt() }
    }
}

/// Adds `legs` to `runs`, rewriting those that are due.
pub(in crate::index) fn settle(
    writer: &mut StoreWriter,
    runs: &mut Vec<HistoryRun>,
    mut legs: NewLegs,
    coordinates: Coordinates,
) -> Result<()> {
    let full = writer.scratch().capacity::<Leg>() as u64;
    for tier in 0..=LAST_TIER {
        let is_due = |run: &HistoryRun, legs: &NewLegs| {
            let concurrent = (legs.age(tier).mean - run.notes.mean).abs() <= run.notes.deviation;
            let rivalled = if concurrent {
                run.is_rivalled_by(CONCURRENT_HASTE * legs.sorter.len())
            } else {
                run.weight < full && run.is_rivalled_by(legs.sorter.len())
            };
            run.notes.tier == tier && (rivalled || run.is_sparse())
        };
        while let Some(due) = runs.iter().rposition(|run| is_due(run, &legs)) {
            let run = runs.remove(due);
            if run.weight > 0 {
                for_each_piece(writer, &run, |piece| {
                    piece.legs().try_for_each(|leg| legs.push(leg))
                })?;
            }
            run.free(writer)?;
        }
        if legs.sorter.len() > 0 {
            let mut overlong = NewLegs::new(writer.scratch());
            let passes_on = legs.sorter.len() >= full && tier < LAST_TIER;
            runs.extend(build(
                writer,
                legs,
                tier,
                passes_on.then_some(&mut overlong),
                coordinates,
            )?);
            legs = overlong;
        }
    }
    runs.sort_by_key(|run| run.coverage.low.time);
    Ok(())
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Row([Cell; COLUMNS]);

impl Sortable for Row {
    type Key = (Cell, Cell);

    fn key(&self) -> (Cell, Cell) {
        (self.0[0], self.0[1])
    }
}

/// Legs that would stretch the run far back in time go to `overlong`, if it is given.
fn build(
    writer: &mut StoreWriter,
    legs: NewLegs,
    tier: u64,
    mut overlong: Option<&mut NewLegs>,
    coordinates: Coordinates,
) -> Result<Option<HistoryRun>> {
    let (mut tree, mut rows) = (TreeBuilder::default(), Sorter::new(writer.scratch()));
    let (age, mut weight, mut coverage) = (legs.age(tier), 0, Coverage::EMPTY);
    for batch in legs.sorter.into_batches()? {
        let mut batch = batch?;
        if let Some(overlong) = &mut overlong {
            let ends = batch.iter().map(|leg| leg.end).fold(Coverage::EMPTY, Coverage::with);
            let longest = (2.0 * (ends.high.time as f64 - ends.low.time as f64))
                .max(8.0 * usual_duration(&batch));
            batch
                .extract_if(.., |leg| leg.end.time as f64 - leg.start.time as f64 > longest)
                .try_for_each(|leg| overlong.push(leg))?;
        }
        sort_in_memory(&mut batch, |leg| (leg.key, leg.end.time));
        weight += batch.len() as u64;
        coverage =
            batch.iter().fold(coverage, |coverage, leg| coverage.with(leg.start).with(leg.end));
        let (packer, mut pieces) = PiecePacker::new(&batch, coordinates, writer.page_size());
        tree.add(writer, &packer, &mut pieces, |piece, entry, leaf, slot| {
            rows.push(Row([
                piece.key.0,
                piece.end_time(),
                entry as Cell,
                leaf.0.into(),
                slot as Cell,
            ]))
        })?;
    }
    let entries = tree.items;
    let Some(root) = tree.finish(writer)? else { return Ok(None) };
    let table = Table::build(
        writer,
        [Type::Integer; COLUMNS],
        rows.finish()?.map(|row| row.map(|row| row.0)),
    )?;
    Ok(Some(Run::new(root, table, [entries, weight], coverage, age)))
}
