//! The measurements of structures that answer for one instant: over N, over a budget of events, and
//! over the distance from now. Any structure is measured here through a long run of changes.

use crate::{Design, Family, Result};

use super::bench::{Bench, Kind};
use super::workload::{Churn, Proportions, time_for_crossings};
use super::{Cost, Outcome, Run};

const CHANGES_A_COMMIT: u64 = 10;
/// Between two commits of a long run, so many pairs cross on each axis: 10 N in all.
const CROSSINGS_A_COMMIT: u64 = 200;

/// Space, events and queries at one number of points.
pub fn over_points(kind: Kind, design: Design, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, design, points, page_size)?;
    let space = bench.store.pages()? as f64;
    let (events, transfers) = bench.take_events()?;
    let mut costs = bench.queries()?;
    costs.push((Cost::Space, space));
    if events > 0.0 {
        costs.push((Cost::Event, transfers / events));
    }
    Ok(Outcome { size: bench.size, costs })
}

/// Boxes that have nothing to show for their descent.
pub fn empty_boxes(kind: Kind, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design(), points, page_size)?;
    let costs = vec![(Cost::EmptyQuery, bench.query(0.0, Proportions::Empty)?)];
    Ok(Outcome { size: bench.size, costs })
}

/// N/2 changes of motion while the clock runs, in which rebuilding falls due. Space and
/// queries are those that the run leaves, and the latter go where the changes did.
pub fn long_run(kind: Kind, churn: Churn, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design(), points, page_size)?;
    let commits = (points / 2).div_ceil(CHANGES_A_COMMIT);
    let haste = churn.haste();
    let step = time_for_crossings(CROSSINGS_A_COMMIT, points) / haste;
    let mut transfers = 0.0;
    for first in (0..commits).map(|commit| commit * CHANGES_A_COMMIT) {
        bench.advance(&[bench.now + step], u64::MAX)?;
        transfers += bench.change(churn, first..first + CHANGES_A_COMMIT)?;
    }
    let changes = commits * CHANGES_A_COMMIT;
    let mut costs = vec![
        (Cost::Change, transfers / changes as f64),
        (Cost::Space, bench.store.pages()? as f64),
    ];
    // The least that a window spans is N crossings on a line, and over N/16 in the plane.
    let ahead = time_for_crossings(points / [2, 32, 32][kind.1 - 1], points) / haste;
    let future = kind.anticipates().then_some((Cost::FutureQuery, bench.now + ahead));
    for (cost, time) in future.into_iter().chain([(Cost::Query, bench.now)]) {
        let reads = match churn {
            Churn::Crowding => bench.query_crowd(time, changes)?,
            _ => bench.query(time, Proportions::Square)?,
        };
        costs.push((cost, reads));
    }
    Ok(Outcome { size: bench.size, costs })
}

/// What a budget of events buys.
pub fn over_budget(kind: Kind, points: u64, events: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design().events(events), points, page_size)?;
    let (events, _) = bench.take_events()?;
    let mut costs = bench.queries()?;
    if events > 0.0 {
        costs.push((Cost::EventRate, events / bench.now));
    }
    Ok(Outcome { size: bench.size, costs })
}

/// Queries some number of crossings ahead, beside the partition tree then and the kinetic tree now.
pub fn over_distance(kind @ Kind(_, axes): Kind, points: u64, page_size: usize) -> Result<Run> {
    let bench = |kind: Kind| Bench::new(kind, kind.design(), points, page_size);
    let mut responsive = bench(kind)?;
    let mut partition = bench(Kind(Family::Partition, axes))?;
    let kinetic = if axes == 1 { Family::KineticBTree } else { Family::KineticRangeTree };
    let kinetic = bench(Kind(kinetic, axes))?.query(0.0, Proportions::Square)?;
    Ok(Box::new(move |events| {
        let time = time_for_crossings(events, points);
        let costs = vec![
            (Cost::Query, responsive.query(time, Proportions::Square)?),
            (Cost::PartitionQuery, partition.query(time, Proportions::Square)?),
            (Cost::KineticQuery, kinetic),
        ];
        Ok(Outcome { size: responsive.size, costs })
    }))
}
