//! Each structure, its theorem, and the inputs that it is measured on.

use kinedex::{Design, Family};

use super::subject::Subject;
use super::workload::Input::{self, Concurrent, Curved, Intervals, Uniform, WideAndThin};
use super::{Cost, Experiment, Formula, Variable};

const DELTA: f64 = 0.1;
const UNCERTAINTY: f64 = 0.1;

const LINEAR: Formula = ("n", |size| size.pages());
const ROOT: Formula = ("√n + k", |size| size.pages().sqrt() + size.result_pages());
const NEAR_ROOT: Formula = ("n^(1/2+ε) + k", ROOT.1);
const TWO_THIRDS: Formula =
    ("n^(2/3+ε) + k", |size| size.pages().powf(2.0 / 3.0) + size.result_pages());
const LOG: Formula = ("log_B n", |size| size.height());
const LOG_SQUARED: Formula = ("log_B² n", |size| size.height().powi(2));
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
    let run = Box::new(move |points, page_size| subject.measure(input, points, page_size));
    Experiment { structure, theorem, input: input.name(), variable: POINTS, bounds, run }
}
