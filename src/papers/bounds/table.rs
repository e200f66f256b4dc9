//! Each structure, its theorem, and the inputs that it is measured on.

use crate::{Design, Family, Result};

use super::clocked::Kind;
use super::subject::Subject;
use super::workload::CROSSING_RATE;
use super::workload::Input::{self, Concurrent, Curved, Intervals, Uniform, WideAndThin};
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

/// Space, building, a query and an update.
type Bounds = [Formula; 4];

const PARTITION: Bounds = [LINEAR, ONE_BY_ONE, NEAR_ROOT, LOG_SQUARED];
const QUADRATIC: Bounds = [LINEAR, ONE_BY_ONE, TWO_THIRDS, LOG_SQUARED];
const GRID_1D: Bounds = [LINEAR, SORTING, ROOT, LOG];
const GRID_2D: Bounds = [LINEAR, SORTING, NEAR_ROOT, LOG];
const NEAREST: Bounds = [
    ("n/√δ", |size| size.pages() / DELTA.sqrt()),
    ("N log_B n/√δ", |size| ONE_BY_ONE.1(size) / DELTA.sqrt()),
    ("n^(1/2+ε)/√δ", |size| (size.pages() / DELTA).sqrt()),
    ("log n·log_B n/√δ", |size| size.pages().log2().max(1.0) * size.height() / DELTA.sqrt()),
];

/// The number of points, over more than two decades.
const POINTS: Variable =
    Variable { name: "N", values: |most| [128, 32, 8, 2, 1].map(|part| most / part).into() };
/// A structure that anticipates takes several events for each point just to be built, so it gets
/// this many times fewer points.
const THINNING: u64 = 16;
const FEWER_POINTS: Variable =
    Variable { name: "N", values: |most| (POINTS.values)((most / THINNING).max(256)) };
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
    let boxes = |family, axes| Subject::Boxes(Design::new(family).axes(axes), axes);
    let (partition, grid) =
        (|axes| boxes(Family::Partition, axes), |axes| boxes(Family::Grid, axes));
    let plane = Design::new(Family::Partition);
    let curved = Subject::Boxes(plane.degree(2), 2);
    let uncertain = Subject::Boxes(plane.uncertainty(UNCERTAINTY), 2);
    let nearest = Subject::Nearest(Design::new(Family::ApproxNearest).delta(DELTA));
    vec![
        over_points("partition-1d", "2.3", partition(1), Uniform, PARTITION),
        over_points("partition-1d", "2.3", partition(1), Concurrent, PARTITION),
        over_points("partition-1d", "2.4", partition(1), Intervals, PARTITION),
        over_points("grid-1d", "2.5", grid(1), Uniform, GRID_1D),
        over_points("grid-1d", "2.5", grid(1), Concurrent, GRID_1D),
        over_points("partition-2d", "3.2", partition(2), Uniform, PARTITION),
        over_points("partition-2d", "3.2", partition(2), WideAndThin, PARTITION),
        over_points("partition-2d", "3.2", partition(2), Concurrent, PARTITION),
        over_points("partition-2d", "3.3", partition(2), Intervals, PARTITION),
        over_points("grid-2d", "3.4", grid(2), Uniform, GRID_2D),
        over_points("grid-2d", "3.4", grid(2), WideAndThin, GRID_2D),
        over_points("partition-3d", "3.5", partition(3), Uniform, PARTITION),
        over_points("polynomial-2d", "3.6", curved, Curved, QUADRATIC),
        over_points("uncertain-2d", "3.7", uncertain, Uniform, PARTITION),
        with_clock("kinetic-btree", "4.1", Family::KineticBTree, POINTS, [SEARCH, LOG]),
        with_clock("tradeoff-1d", "4.2", Family::Tradeoff, POINTS, [BALANCED, LOG_SQUARED]),
        over_budget("tradeoff-1d", "4.2", Family::Tradeoff),
        with_clock("tradeoff-grid-1d", "4.4", Family::TradeoffGrid, POINTS, [BALANCED, LOG]),
        over_budget("tradeoff-grid-1d", "4.4", Family::TradeoffGrid),
        with_clock(
            "multiversion-btree",
            "6.1",
            Family::MultiversionBTree,
            FEWER_POINTS,
            [SEARCH, SORTING],
        ),
        with_clock("responsive-1d", "6.3", Family::Responsive, FEWER_POINTS, [SEARCH, SORTING]),
        over_distance("responsive-1d", "6.3", Family::Responsive),
        over_distance("responsive-grid-1d", "6.4", Family::ResponsiveGrid),
        over_points("approx-nearest", "7.2", nearest, Uniform, NEAREST),
        // The main index has no theorem of its own, and is held against that of its kin.
        over_points("index", "3.2", Subject::Index, Uniform, PARTITION),
        over_points("index", "3.2", Subject::Index, WideAndThin, PARTITION),
        over_points("index", "3.2", Subject::Index, Concurrent, PARTITION),
    ]
}

fn over_points(
    structure: &'static str,
    theorem: &'static str,
    subject: Subject,
    input: Input,
    [space, build, query, update]: Bounds,
) -> Experiment {
    let bounds = vec![
        (Cost::Space, space),
        (Cost::Build, build),
        (Cost::Query, query),
        (Cost::WorstQuery, query),
        (Cost::Update, update),
    ];
    let prepare = afresh(move |points, _, page_size| subject.measure(input, points, page_size));
    Experiment { structure, theorem, input: input.name(), variable: POINTS, bounds, prepare }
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

fn with_clock(
    structure: &'static str,
    theorem: &'static str,
    family: Family,
    variable: Variable,
    [query, update]: [Formula; 2],
) -> Experiment {
    let bounds = vec![
        (Cost::Space, LINEAR),
        (Cost::Query, query),
        (Cost::Event, LOG),
        (Cost::Update, update),
    ];
    let prepare =
        afresh(move |points, _, size| clocked::over_points(Kind(family, 1), points, size));
    Experiment { structure, theorem, input: Uniform.name(), variable, bounds, prepare }
}

fn over_budget(structure: &'static str, theorem: &'static str, family: Family) -> Experiment {
    let bounds = vec![(Cost::Query, TRADED), (Cost::EventRate, EVENT_RATE)];
    let prepare = afresh(move |events, most, size| {
        clocked::over_budget(Kind(family, 1), most / 4, events, size)
    });
    Experiment { structure, theorem, input: "by budget", variable: BUDGET, bounds, prepare }
}

fn over_distance(structure: &'static str, theorem: &'static str, family: Family) -> Experiment {
    let bounds = vec![
        (Cost::Query, RESPONSIVE),
        (Cost::PartitionQuery, NEAR_ROOT),
        (Cost::KineticQuery, SEARCH),
    ];
    let prepare =
        Box::new(move |most, size| clocked::over_distance(Kind(family, 1), most / THINNING, size));
    Experiment { structure, theorem, input: "by distance", variable: DISTANCE, bounds, prepare }
}
