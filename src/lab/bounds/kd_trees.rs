//! The trees in memory that find points: both kinetic kd-trees, and the range tree.

use crate::{Area, LongestSideKdTree, Motion, RankKdTree, Result, RobustRangeTree};
use fastrand::Rng;

use super::counted::{
    CERTIFICATES, EVENT, EVENTS, FEW, FEWER, LINEAR, LINEAR_LOG, LOG, LOG_SQUARED, MANY, NODES,
    ONE, QUADRATIC, QUERIES, QUERY, Row, SCHEDULED, WHOLE_RUN, anywhere, experiments_of, motions,
    probe,
};
use super::workload::{Input, time_for_crossings};
use super::{Cost, Experiment, Formula, Outcome, Size, Variable};

/// Nodes that a change of motion visits, on average.
const UPDATE: Cost = Cost::InMemory("update");
const NEAREST: Cost = Cost::InMemory("nearest");
const FARTHEST: Cost = Cost::InMemory("farthest");
/// Nodes visited to count the points in a disk.
const DISK: Cost = Cost::InMemory("disk count");
/// The same for a square without one quarter.
const NOT_CONVEX: Cost = Cost::InMemory("L count");

const ACCURACY: Variable = Variable { name: "1/ε", values: |_| vec![2, 8, 32, 128] };

const EPSILON: f64 = 0.1;
/// About how many swaps along each axis a run has.
const SWAPS: u64 = 2000;
/// Areas are about a quarter as wide as the points are spread.
const RADIUS: f64 = 12_500.0;

fn log(size: Size) -> f64 {
    LOG.1(size)
}

pub fn experiments() -> Vec<Experiment> {
    let upkeep = |nodes, event, scheduled, update| {
        [
            (EVENT, event),
            (UPDATE, update),
            (NODES, nodes),
            (CERTIFICATES, LINEAR),
            (SCHEDULED, scheduled),
        ]
    };
    let kd = |query| [&[(QUERY, query)][..], &upkeep(LINEAR, LOG, ONE, LOG_SQUARED)].concat();
    let plane: Formula = ("√N + k", |size| (size.points as f64).sqrt() + size.found);
    let space: Formula = ("N^(2/3) + k", |size| (size.points as f64).powf(2.0 / 3.0) + size.found);
    let approximate = |bound: Formula| [NEAREST, FARTHEST, DISK].map(|cost| (cost, bound)).to_vec();
    let mut longest_side = approximate(("log² N/ε", |size| log(size).powi(2) / EPSILON));
    longest_side.extend(upkeep(LINEAR, LOG_SQUARED, LOG, LOG_SQUARED));
    let mut accuracy = approximate(("log² N/ε", |size| log(size).powi(2) * size.value));
    accuracy.push((NOT_CONVEX, ("log² N/ε²", |size| (log(size) * size.value).powi(2))));
    let cubic: Formula = ("N³ log N", |size| (size.points as f64).powi(3) * log(size));
    let mut range = vec![(QUERY, ("log² N + k", (|size| log(size).powi(2) + size.found) as _))];
    range.extend(upkeep(LINEAR_LOG, LOG_SQUARED, ONE, ("log³ N", |size| log(size).powi(3))));

    let rank = "rank-kd-tree";
    let longest = "longest-side-kd-tree";
    let rows: [Row; 9] = [
        ([rank, "kd paper 4 and 5", "slabs in the plane"], MANY, kd(plane), rank_tree::<2>),
        ([rank, "kd paper 4 and 5", "slabs in space"], MANY, kd(space), rank_tree::<3>),
        ([rank, "kd paper 5", "to the last event"], FEW, vec![(EVENTS, QUADRATIC)], |points, _| {
            probe!(RankKdTree::<2>::new, points).run_until(WHOLE_RUN)
        }),
        ([longest, "kd paper 9 and 10", "uniform"], FEWER, longest_side, longest_side_tree),
        ([longest, "kd paper 9", "by accuracy"], ACCURACY, accuracy, over_accuracy),
        ([longest, "kd paper 10", "to the last event"], FEW, vec![(EVENTS, cubic)], |points, _| {
            probe!(LongestSideKdTree::new, points).run_until(WHOLE_RUN)
        }),
        (
            [longest, "kd paper 10", "in a narrow column"],
            FEWER,
            vec![(EVENT, LOG_SQUARED)],
            |points, _| {
                probe!(LongestSideKdTree::new; column(points))
                    .run_until(time_for_crossings(10 * SWAPS, points))
            },
        ),
        (
            [longest, "kd paper 10", "one swap at its edge"],
            FEWER,
            vec![(EVENT, LOG_SQUARED)],
            swap_at_the_edge,
        ),
        (["robust-range-tree", "thesis 3.14", "slabs in the plane"], FEWER, range, range_tree),
    ];
    experiments_of(rows)
}

/// A box with few points that is unbounded on all axes but the last: a kd-tree's worst.
fn slab<const AXES: usize>(points: u64, random: &mut Rng) -> [[f64; AXES]; 2] {
    let thin = Input::Uniform.question_at(0.0, points, 1, random);
    [(thin.low[0], f64::NEG_INFINITY), (thin.high[0], f64::INFINITY)]
        .map(|(edge, far)| std::array::from_fn(|axis| if axis + 1 == AXES { edge } else { far }))
}

/// Changes the motion of each of the first three quarters of the points, which is enough for the
/// whole tree to be rebuilt.
macro_rules! measure_updates {
    ($probe:ident, $outcome:ident) => {
        let mut ids = 0..;
        let update = $probe.mean_visits($probe.points * 3 / 4, |tree, random| {
            let id = ids.next().unwrap_or_default();
            let terms = Input::Uniform.motion(random);
            tree.insert(Motion::polynomial(id, tree.now(), terms))
        })?;
        $outcome.costs.push((UPDATE, update));
    };
}

/// Events, then slabs, then updates.
macro_rules! measure_boxes {
    ($tree:ty, $points:ident) => {{
        let mut probe = probe!(<$tree>::new, $points);
        let mut found = 0;
        let mut outcome = probe.run_until(time_for_crossings(SWAPS, $points))?;
        let query = probe.mean_visits(QUERIES, |tree, random| {
            let [low, high] = slab($points, random);
            tree.within(low, high).map(|ids| found += ids.len())
        })?;
        outcome.costs.push((QUERY, query));
        outcome.size.found = found as f64 / QUERIES as f64;
        measure_updates!(probe, outcome);
        Ok(outcome)
    }};
}

fn rank_tree<const AXES: usize>(points: u64, _: u64) -> Result<Outcome> {
    measure_boxes!(RankKdTree<AXES>, points)
}

fn range_tree(points: u64, _: u64) -> Result<Outcome> {
    measure_boxes!(RobustRangeTree<2>, points)
}

type Probe = super::counted::Probe<LongestSideKdTree>;

fn approximate_queries(probe: &mut Probe, epsilon: f64) -> Result<Vec<(Cost, f64)>> {
    type Query = fn(&LongestSideKdTree, [f64; 2], f64) -> Result<()>;
    let queries: [(Cost, Query); 4] = [
        (NEAREST, |tree, point, epsilon| tree.nearest(point, epsilon).map(drop)),
        (FARTHEST, |tree, point, epsilon| tree.farthest(point, epsilon).map(drop)),
        (DISK, |tree, point, epsilon| {
            tree.count_roughly_within(&Area::disk(point, RADIUS)?, epsilon).map(drop)
        }),
        (NOT_CONVEX, |tree, [x, y], epsilon| {
            let steps = [[0, 0], [0, 1], [-1, 1], [-1, -1], [1, -1], [1, 0]];
            let corners =
                steps.map(|[a, b]| [x + f64::from(a) * RADIUS, y + f64::from(b) * RADIUS]);
            tree.count_roughly_within(&Area::polygon(corners)?, epsilon).map(drop)
        }),
    ];
    let measure = |(cost, query): (Cost, Query)| {
        Ok((
            cost,
            probe.mean_visits(QUERIES, |tree, random| query(tree, anywhere(random), epsilon))?,
        ))
    };
    queries.into_iter().map(measure).collect()
}

fn longest_side_tree(points: u64, _: u64) -> Result<Outcome> {
    let mut probe = probe!(LongestSideKdTree::new, points);
    let mut outcome = probe.run_until(time_for_crossings(SWAPS, points))?;
    outcome.costs.extend(approximate_queries(&mut probe, EPSILON)?);
    measure_updates!(probe, outcome);
    Ok(outcome)
}

/// Uniform points squeezed along x, so that most cells have the same side there.
fn column(points: u64) -> Vec<Motion> {
    let mut column = motions(Input::Uniform, points);
    column.iter_mut().for_each(|motion| motion.terms[0] = motion.terms[0].map(|term| term * 1e-9));
    column
}

/// The worst event: a new leftmost point for a column at rest.
fn swap_at_the_edge(points: u64, _: u64) -> Result<Outcome> {
    let still =
        |motion: &Motion| Motion::linear(motion.id, 0.0, motion.position::<2>(0.0), [0.0; 2]);
    let mut column = Vec::from_iter(column(points).iter().map(still));
    column.sort_by(|a, b| a.terms[0][0].total_cmp(&b.terms[0][0]));
    column[1].terms[0][1] = column[0].terms[0][0] - column[1].terms[0][0];
    probe!(LongestSideKdTree::new; column).run_until(2.0)
}

fn over_accuracy(inverse: u64, most: u64) -> Result<Outcome> {
    let points = (most / 4).min(256_000);
    let mut probe = probe!(LongestSideKdTree::new, points);
    let costs = approximate_queries(&mut probe, (inverse as f64).recip())?;
    Ok(Outcome { size: Size { points, ..Size::default() }, costs })
}
