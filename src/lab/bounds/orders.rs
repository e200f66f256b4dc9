//! The structures in memory that keep an order or an extreme: sorting in groups, the tournament,
//! the closest pair and the hull.

use crate::{KineticClosestPair, KineticHull, KineticSort, KineticTournament, Result};

use super::counted::{
    CERTIFICATES, EVENT, EVENTS, FEW, FEWER, LINEAR, LINEAR_LOG, LOG, LOG_SQUARED, MANY, NODES,
    ONE, QUADRATIC, QUERIES, QUERY, Row, SCHEDULED, WHOLE_RUN, anywhere, experiments_of, motions,
    probe,
};
use super::workload::{FARTHEST_TIME, Input, time_for_crossings};
use super::{Cost, Experiment, Formula, Outcome, Variable, rounding};

const EXTREME: Cost = Cost::InMemory("extreme");
const GIFT_WRAP: Cost = Cost::InMemory("gift wrap");
const CONTAINS: Cost = Cost::InMemory("contains");
/// Nodes visited to list the h corners.
const CORNERS: Cost = Cost::InMemory("whole hull");
/// The groups that an extreme-point query enters, and a gift-wrapping query, which is two searches.
const ENTERED: Cost = Cost::InMemory("groups");
const WRAPPED: Cost = Cost::InMemory("wrap groups");

const SORTED_GROUPS: Variable = Variable { name: "m", values: |_| vec![1, 4, 16, 64] };
const HULLS: Variable = Variable { name: "Q", values: |_| vec![1, 4, 16, 64, 256] };

/// About how many swaps along an axis a short run has.
const SWAPS: u64 = 1000;
/// To the left of every point of a run.
const FAR: f64 = -1e6;

pub fn experiments() -> Vec<Experiment> {
    let upkeep = |nodes, event, scheduled| {
        vec![(EVENT, event), (SCHEDULED, scheduled), (NODES, nodes), (CERTIFICATES, LINEAR)]
    };
    let shared = |name| -> Formula { (name, |size| QUADRATIC.1(size) / size.value) };
    let merging: Formula = ("N log 2m", |size| size.points as f64 * (2.0 * size.value).log2());
    let sorting = [vec![(EVENTS, shared("N²/m")), (QUERY, merging)], upkeep(LINEAR, ONE, ONE)];
    let tournament = [vec![(EVENTS, LINEAR_LOG)], upkeep(LINEAR, LOG, LOG)].concat();
    let root: Formula = ("√Q", |size| size.value.sqrt());
    let search: Formula = ("√Q log N", |size| size.value.sqrt() * LOG.1(size));
    let hulls = vec![
        (EVENTS, shared("N²/Q")),
        (ENTERED, root),
        (WRAPPED, root),
        (EXTREME, search),
        (GIFT_WRAP, search),
        (CONTAINS, search),
        (CORNERS, ("h√Q log N", |size| size.found * size.value.sqrt() * LOG.1(size))),
    ];
    let pair = "kinetic-closest-pair";
    let hull = "kinetic-hull";
    let sorts: [Row; 2] = [
        (["kinetic-sort", "thesis 2.6", "by groups"], SORTED_GROUPS, sorting.concat(), sort),
        (
            ["kinetic-tournament", "thesis §3.4", "to the last event"],
            MANY,
            tournament,
            |points, _| probe!(KineticTournament::new, points).run_until(WHOLE_RUN),
        ),
    ];
    let planar: [Row; 5] = [
        (
            [pair, "thesis §3.7", "uniform"],
            FEWER,
            upkeep(LINEAR_LOG, LOG_SQUARED, LOG),
            |points, _| {
                probe!(KineticClosestPair::new, points).run_until(time_for_crossings(SWAPS, points))
            },
        ),
        (
            [pair, "thesis §3.7", "to the last event"],
            FEW,
            vec![(EVENTS, QUADRATIC)],
            |points, _| probe!(KineticClosestPair::new, points).run_until(WHOLE_RUN),
        ),
        (
            [hull, "thesis §2.3", "uniform"],
            FEWER,
            upkeep(LINEAR, LOG_SQUARED, LOG),
            |points, _| {
                probe!(KineticHull::new, points).run_until(time_for_crossings(SWAPS, points))
            },
        ),
        ([hull, "thesis 2.8", "by groups"], HULLS, hulls.clone(), |groups, most| {
            hull_queries(Input::Uniform, groups, most)
        }),
        ([hull, "thesis 2.8", "by groups on a ring"], HULLS, hulls, |groups, most| {
            hull_queries(Input::Ring, groups, most)
        }),
    ];
    let all = experiments_of(sorts).into_iter().chain([rounding::experiment()]);
    all.chain(experiments_of(planar)).collect()
}

fn sort(groups: u64, most: u64) -> Result<Outcome> {
    let points = (most / 128).clamp(256, 4000);
    let mut probe = probe!(KineticSort::in_groups, points, groups as usize);
    let mut outcome = probe.run_until(FARTHEST_TIME)?;
    outcome.costs.push((QUERY, probe.mean_visits(1, |sort, _| Ok(sort.order()))?));
    Ok(outcome)
}

fn hull_queries(input: Input, groups: u64, most: u64) -> Result<Outcome> {
    let points = (most / 256).clamp(1000, 2000);
    let mut probe = probe!(KineticHull::in_groups; motions(input, points), groups as usize);
    let mut outcome = probe.run_until(FARTHEST_TIME / 2.0)?;
    let corners = probe.mean_visits(1, |hull, _| {
        outcome.size.found = hull.corners().len() as f64;
        Ok(())
    })?;
    outcome.costs.push((CORNERS, corners));
    type Query = fn(&KineticHull, [f64; 2]) -> Result<()>;
    let queries: [(Cost, Option<Cost>, Query); 3] = [
        (EXTREME, Some(ENTERED), |hull, point| hull.extreme(point).map(drop)),
        (GIFT_WRAP, Some(WRAPPED), |hull, [_, y]| hull.gift_wrap([FAR, y], [0.0, -1.0]).map(drop)),
        (CONTAINS, None, |hull, point| hull.contains(point).map(drop)),
    ];
    for (cost, entered, query) in queries {
        let before = probe.subject.entered.get();
        let visits = probe.mean_visits(QUERIES, |hull, random| query(hull, anywhere(random)))?;
        let groups = (probe.subject.entered.get() - before) as f64 / QUERIES as f64;
        outcome
            .costs
            .extend([(cost, visits)].into_iter().chain(entered.map(|cost| (cost, groups))));
    }
    Ok(outcome)
}
