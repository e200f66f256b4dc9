//! Each structure, its theorem, and the inputs that it is measured on.

use crate::{Design, Family, Result};

use super::bench::Kind;
use super::subject::{INDEX, Subject};
use super::workload::Input::{
    self, BesideACrowd, BesideASmallCrowd, Concurrent, Curved, InsideARing, Intervals, OnAWall,
    Ring, Uniform, WideAndThin,
};
use super::workload::{CROSSING_RATE, Churn};
use super::{Cost, Experiment, Formula, Outcome, Prepare, Variable, clocked};

const DELTA: f64 = 0.1;
const UNCERTAINTY: f64 = 0.1;

pub const LINEAR: Formula = ("n", |size| size.pages());
const ROOT: Formula = ("√n + k", |size| size.pages().sqrt() + size.result_pages());
pub const NEAR_ROOT: Formula = ("n^(1/2+ε) + k", ROOT.1);
const TWO_THIRDS: Formula =
    ("n^(2/3+ε) + k", |size| size.pages().powf(2.0 / 3.0) + size.result_pages());
pub const LOG: Formula = ("log_B n", |size| size.height());
pub const LOG_SQUARED: Formula = ("log_B² n", |size| size.height().powi(2));
const SORTING: Formula = ("n log_B n", |size| size.pages() * size.height());
const ONE_BY_ONE: Formula = ("N log_B n", |size| size.points as f64 * size.height());

/// Space, building and a query.
type Bounds = [Formula; 3];

const PARTITION: Bounds = [LINEAR, ONE_BY_ONE, NEAR_ROOT];
const QUADRATIC: Bounds = [LINEAR, ONE_BY_ONE, TWO_THIRDS];
const GRID_1D: Bounds = [LINEAR, SORTING, ROOT];
const GRID_2D: Bounds = [LINEAR, SORTING, NEAR_ROOT];
const NEAREST: Bounds = [
    ("n/√δ", |size| size.pages() / DELTA.sqrt()),
    ("N log_B n/√δ", |size| ONE_BY_ONE.1(size) / DELTA.sqrt()),
    ("n^(1/2+ε)/√δ", |size| (size.pages() / DELTA).sqrt()),
];
const NEAREST_CHANGE: Formula =
    ("log n·log_B n/√δ", |size| size.pages().log2().max(1.0) * size.height() / DELTA.sqrt());
/// T is not counted, so the ratio has it.
const ALONG_ITS_WAY: Formula = ("(1 + T) log_B n", LOG.1);

/// The number of points, over more than two decades.
const POINTS: Variable =
    Variable { name: "N", values: |most| [128, 32, 8, 2, 1].map(|part| most / part).into() };
/// From 16,000 by default, below which a scan is about as cheap as any search for a neighbour.
const MANY_POINTS: Variable =
    Variable { name: "N", values: |most| [16, 4, 1].map(|part| most / part).into() };
/// The clock of a structure that anticipates runs through several events for each point, so it gets
/// this many times fewer points.
const THINNING: u64 = 16;
const FEWER_POINTS: Variable =
    Variable { name: "N", values: |most| (POINTS.values)((most / THINNING).max(256)) };
/// For long runs of changes, and for those of the dearest structures.
pub const CHURNED: Variable =
    Variable { name: "N", values: |most| (MANY_POINTS.values)((most / 8).max(1024)) };
pub const FEWER_CHURNED: Variable =
    Variable { name: "N", values: |most| (CHURNED.values)(most / 2) };
/// Δ up to N²/2, for a quarter of the most points.
const BUDGET: Variable = Variable {
    name: "Δ",
    values: |most| [64, 16, 4, 1].map(|part| (most / 4).pow(2) / 2 / part).into(),
};
/// The events between now and a query, from N/4 to N²/4.
const DISTANCE: Variable = Variable {
    name: "events ahead",
    values: |most| series_of(most / THINNING / 4, most / THINNING),
};

pub const SEARCH: Formula = ("log_B n + k", |size| size.height() + size.result_pages());
pub const TRADED: Formula =
    ("N/√Δ + k", |size| size.points as f64 / size.value.sqrt() + size.result_pages());
/// With Δ the geometric mean of BN and N²/2.
pub const BALANCED: Formula =
    ("N/√Δ + k", |size| (2.0 * size.pages()).powf(0.25) + size.result_pages());
pub const EVENT_RATE: Formula = ("Δ/1500", |size| size.value * CROSSING_RATE);
const RESPONSIVE: Formula = ("min(√(Δ/N) log_B n; √n) + k", |size| {
    let groups = (size.value / size.points as f64).max(1.0);
    (groups.sqrt() * size.height()).min(size.pages().sqrt()) + size.result_pages()
});

/// Every experiment, in the order of the paper.
pub fn experiments() -> Vec<Experiment> {
    use Family::*;
    let boxes = |family, axes| Subject::Boxes(Design::new(family).axes(axes), axes);
    let partition = |axes| boxes(Partition, axes);
    let grid = |axes| boxes(Grid, axes);
    let plane = Design::new(Partition);
    let curved = Subject::Boxes(plane.degree(2), 2);
    let uncertain = Subject::Boxes(plane.uncertainty(UNCERTAINTY), 2);
    let nearest = Subject::Nearest(Design::new(ApproxNearest).delta(DELTA));
    let in_space = Subject::ExactNearest(plane.axes(3), 3);
    let on_a_line =
        |names, family, variable, query| with_clock(names, (family, 1), variable, query);
    let churned = |names, family, axes, [query, change]: [Formula; 2]| {
        long_runs(names, Kind(family, axes), CHURNED, [LINEAR, query, change])
    };
    let [space, _, query] = NEAREST;
    let groups = [
        on_inputs(["partition-1d", "2.3"], partition(1), &[Uniform, Concurrent], PARTITION),
        on_inputs(["partition-1d", "2.4"], partition(1), &[Intervals], PARTITION),
        churned(["partition-1d", "2.3"], Partition, 1, [NEAR_ROOT, LOG_SQUARED]),
        on_inputs(["grid-1d", "2.5"], grid(1), &[Uniform, Concurrent], GRID_1D),
        churned(["grid-1d", "2.5"], Grid, 1, [ROOT, LOG]),
        on_inputs(
            ["partition-2d", "3.2"],
            partition(2),
            &[Uniform, WideAndThin, BesideACrowd, BesideASmallCrowd, Concurrent],
            PARTITION,
        ),
        on_inputs(["partition-2d", "3.3"], partition(2), &[Intervals], PARTITION),
        churned(["partition-2d", "3.2"], Partition, 2, [NEAR_ROOT, LOG_SQUARED]),
        on_inputs(["grid-2d", "3.4"], grid(2), &[Uniform, WideAndThin, Concurrent], GRID_2D),
        churned(["grid-2d", "3.4"], Grid, 2, [NEAR_ROOT, LOG]),
        on_inputs(
            ["partition-3d", "3.5"],
            partition(3),
            &[Uniform, WideAndThin, BesideACrowd],
            PARTITION,
        ),
        long_runs(
            ["partition-3d", "3.5"],
            Kind(Partition, 3),
            FEWER_CHURNED,
            [LINEAR, NEAR_ROOT, LOG_SQUARED],
        ),
        on_inputs(["polynomial-2d", "3.6"], curved, &[Curved, Concurrent], QUADRATIC),
        on_inputs(["uncertain-2d", "3.7"], uncertain, &[Uniform, WideAndThin], PARTITION),
        on_a_line(["kinetic-btree", "4.1"], KineticBTree, POINTS, SEARCH),
        with_clock(["kinetic-btree", "4.1"], (KineticBTree, 2), POINTS, SEARCH),
        churned(["kinetic-btree", "4.1"], KineticBTree, 1, [SEARCH, LOG]),
        on_a_line(["tradeoff-1d", "4.2"], Tradeoff, POINTS, BALANCED),
        over_budget(["tradeoff-1d", "4.2"], Tradeoff),
        churned(["tradeoff-1d", "4.2"], Tradeoff, 1, [BALANCED, LOG_SQUARED]),
        on_a_line(["tradeoff-grid-1d", "4.4"], TradeoffGrid, POINTS, BALANCED),
        over_budget(["tradeoff-grid-1d", "4.4"], TradeoffGrid),
        churned(["tradeoff-grid-1d", "4.4"], TradeoffGrid, 1, [BALANCED, LOG]),
        on_a_line(["multiversion-btree", "6.1"], MultiversionBTree, FEWER_POINTS, SEARCH),
        churned(["multiversion-btree", "6.1"], MultiversionBTree, 1, [SEARCH, ALONG_ITS_WAY]),
        on_a_line(["responsive-1d", "6.3"], Responsive, FEWER_POINTS, SEARCH),
        over_distance(["responsive-1d", "6.3"], Responsive),
        long_runs(
            ["responsive-1d", "6.3"],
            Kind(Responsive, 1),
            FEWER_CHURNED,
            [LINEAR, SEARCH, ALONG_ITS_WAY],
        ),
        over_distance(["responsive-grid-1d", "6.4"], ResponsiveGrid),
        long_runs(
            ["responsive-grid-1d", "6.4"],
            Kind(ResponsiveGrid, 1),
            FEWER_CHURNED,
            [LINEAR, SEARCH, ALONG_ITS_WAY],
        ),
        on_inputs(["approx-nearest", "7.2"], nearest, &[Uniform, Ring, InsideARing], NEAREST),
        long_runs(
            ["approx-nearest", "7.2"],
            Kind(ApproxNearest, 2),
            FEWER_CHURNED,
            [space, query, NEAREST_CHANGE],
        ),
        // These two have no theorem of their own, and are held against that of their kin.
        on_inputs(["nearest-3d", "3.5"], in_space, &[Uniform, OnAWall, InsideARing], PARTITION),
        on_inputs([INDEX, "3.2"], Subject::Index, &[Uniform, WideAndThin, Concurrent], PARTITION),
    ];
    groups.into_iter().flatten().collect()
}

/// A structure and its theorem.
pub type Names = [&'static str; 2];

fn on_inputs(
    [structure, theorem]: Names,
    subject: Subject,
    inputs: &[Input],
    [space, build, query]: Bounds,
) -> Vec<Experiment> {
    let bounds = [
        (Cost::Space, space),
        (Cost::Build, build),
        (Cost::Query, query),
        (Cost::WorstQuery, query),
    ];
    let experiment = |&input: &Input| {
        let variable =
            if matches!(input, Ring | InsideARing | OnAWall) { MANY_POINTS } else { POINTS };
        let prepare = afresh(move |points, _, page_size| subject.measure(input, points, page_size));
        Experiment {
            structure,
            theorem,
            input: input.name(),
            variable,
            bounds: bounds.into(),
            prepare,
        }
    };
    inputs.iter().map(experiment).collect()
}

/// One for each churn that is hard for the structure. The bounds are space, a query and a change.
pub fn long_runs(
    [structure, theorem]: Names,
    kind: Kind,
    variable: Variable,
    [space, query, change]: Bounds,
) -> Vec<Experiment> {
    let mut bounds = vec![(Cost::Space, space), (Cost::Query, query), (Cost::Change, change)];
    if kind.anticipates() {
        bounds.push((Cost::FutureQuery, query));
    }
    let own = match kind {
        Kind(Family::ApproxNearest, _) => Some(Churn::Circling),
        Kind(_, axes) => (kind.anticipates() && axes == 1).then_some(Churn::Sprinting),
    };
    let experiment = |churn: Churn| {
        let prepare =
            afresh(move |points, _, page_size| clocked::long_run(kind, churn, points, page_size));
        Experiment {
            structure,
            theorem,
            input: churn.name(),
            variable,
            bounds: bounds.clone(),
            prepare,
        }
    };
    [Churn::Even, Churn::Crowding].into_iter().chain(own).map(experiment).collect()
}

/// Numbers of events, each four times the last, from `first` to a quarter of `points` squared.
pub fn series_of(first: u64, points: u64) -> Vec<u64> {
    let next = |&events: &u64| Some(4 * events).filter(|&next| next <= points * points / 4);
    std::iter::successors(Some(first), next).collect()
}

/// For runs that share nothing. `run` takes the variable's value, the most points and a page size.
pub fn afresh(run: impl Fn(u64, u64, usize) -> Result<Outcome> + Copy + Sync + 'static) -> Prepare {
    Box::new(move |most, page_size| Ok(Box::new(move |value| run(value, most, page_size))))
}

/// A family on a line, with the degree of its motions.
fn with_clock(
    [structure, theorem]: Names,
    (family, degree): (Family, usize),
    variable: Variable,
    query: Formula,
) -> Vec<Experiment> {
    let kind = Kind(family, 1);
    let input = if degree == 1 { Uniform } else { Curved }.name();
    let bounds = vec![(Cost::Space, LINEAR), (Cost::Query, query), (Cost::Event, LOG)];
    let prepare = afresh(move |points, _, size| {
        clocked::over_points(kind, kind.design().degree(degree), points, size)
    });
    vec![Experiment { structure, theorem, input, variable, bounds, prepare }]
}

fn over_budget([structure, theorem]: Names, family: Family) -> Vec<Experiment> {
    let bounds = vec![(Cost::Query, TRADED), (Cost::EventRate, EVENT_RATE)];
    let prepare = afresh(move |events, most, size| {
        clocked::over_budget(Kind(family, 1), most / 4, events, size)
    });
    vec![Experiment { structure, theorem, input: "by budget", variable: BUDGET, bounds, prepare }]
}

fn over_distance([structure, theorem]: Names, family: Family) -> Vec<Experiment> {
    let bounds = vec![
        (Cost::Query, RESPONSIVE),
        (Cost::PartitionQuery, NEAR_ROOT),
        (Cost::KineticQuery, SEARCH),
    ];
    let prepare =
        Box::new(move |most, size| clocked::over_distance(Kind(family, 1), most / THINNING, size));
    vec![Experiment {
        structure,
        theorem,
        input: "by distance",
        variable: DISTANCE,
        bounds,
        prepare,
    }]
}
