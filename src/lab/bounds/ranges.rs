//! The catalog, the priority search trees and the range trees, and what is built of them.

use crate::Family;

use super::bench::Kind;
use super::clocked;
use super::table::{
    BALANCED, CHURNED, EVENT_RATE, FEWER_CHURNED, LINEAR, LOG, LOG_SQUARED, NEAR_ROOT, Names,
    SEARCH, TRADED, afresh, long_runs, series_of,
};
use super::{Cost, Experiment, Formula, Size, Variable};

/// The default fan-out of a range tree.
const FAN_OUT: f64 = 4.0;
/// The structures that anticipate, and the sweeps over Δ and distance, get this many times fewer points.
const THINNING: u64 = 8;

/// L, the levels of a range tree.
fn levels(size: Size) -> f64 {
    size.pages().log(FAN_OUT).ceil().max(1.0)
}

const ONE: Formula = ("1", |_| 1.0);
const DIRECT: Formula = ("1 + k", |size| 1.0 + size.result_pages());
const LEVELLED: Formula = ("n·L", |size| size.pages() * levels(size));
const LOG_ON_EACH_LEVEL: Formula = ("L·log_B n", |size| levels(size) * size.height());
/// The paper has no method for a change of motion. This is the bound of ours.
const ANTICIPATION: Formula = ("L·log_B n + n·L / B", |size| {
    LOG_ON_EACH_LEVEL.1(size) + LEVELLED.1(size) / size.per_page as f64
});
const RESPONSIVE: Formula = ("min(√(Δ/n); √n) + k", |size| {
    (size.value / size.pages()).clamp(1.0, size.pages().max(1.0)).sqrt() + size.result_pages()
});

/// Space, a query, an event and a change of motion.
type Bounds = [Formula; 4];

const PRIORITY: Bounds = [LINEAR, SEARCH, LOG, LOG];
const RANGES: Bounds = [LEVELLED, SEARCH, LOG_ON_EACH_LEVEL, LOG_ON_EACH_LEVEL];
const TRADEOFF: Bounds = [LEVELLED, BALANCED, LOG_ON_EACH_LEVEL, LOG_ON_EACH_LEVEL];
const VERSIONS: Bounds = [LEVELLED, SEARCH, LOG_SQUARED, ANTICIPATION];

const POINTS: Variable =
    Variable { name: "N", values: |most| [256, 32, 8, 2].map(|part| most / part).into() };
const FEWER_POINTS: Variable =
    Variable { name: "N", values: |most| [128, 16, 4, 1].map(|part| few(most) / part).into() };
const MORE_POINTS: Variable =
    Variable { name: "N", values: |most| [128, 16, 2].map(|part| 4 * most / part).into() };
const FULLNESS: Variable = Variable { name: "% of B²", values: |_| vec![10, 25, 50, 100] };
/// Δ up to N²/2.
const BUDGET: Variable = Variable {
    name: "Δ",
    values: |most| [64, 16, 4, 1].map(|part| few(most).pow(2) / 2 / part).into(),
};
const DISTANCE: Variable =
    Variable { name: "swaps ahead", values: |most| series_of(few(most) / 64, few(most)) };

fn few(most: u64) -> u64 {
    (most / THINNING).max(1024)
}

pub fn experiments() -> Vec<Experiment> {
    use Family::*;
    let groups = [
        vec![
            catalog("5.3", "at rest", PrioritySearchTree),
            catalog("5.4", "uniform", KineticPrioritySearchTree),
        ],
        over_points(
            ["priority-search-tree", "5.2"],
            PrioritySearchTree,
            [POINTS, CHURNED],
            PRIORITY,
        ),
        over_points(
            ["kinetic-priority-search-tree", "5.5"],
            KineticPrioritySearchTree,
            [POINTS, CHURNED],
            PRIORITY,
        ),
        over_points(["range-tree", "5.1"], RangeTree, [POINTS, CHURNED], RANGES),
        vec![empty_boxes()],
        over_points(
            ["kinetic-range-tree", "5.6"],
            KineticRangeTree,
            [POINTS, FEWER_CHURNED],
            RANGES,
        ),
        over_points(["tradeoff-2d", "5.7"], Tradeoff, [POINTS, FEWER_CHURNED], TRADEOFF),
        vec![over_budget()],
        over_points(
            ["multiversion-range-tree", "6.2"],
            MultiversionRangeTree,
            [FEWER_POINTS, FEWER_CHURNED],
            VERSIONS,
        ),
        over_points(["responsive-2d", "6.5"], Responsive, [FEWER_POINTS, FEWER_CHURNED], VERSIONS),
        vec![over_distance()],
    ];
    groups.into_iter().flatten().collect()
}

fn queries(query: Formula) -> [(Cost, Formula); 4] {
    [
        (Cost::Query, query),
        (Cost::WideQuery, query),
        (Cost::TallQuery, query),
        (Cost::LargeQuery, ONE),
    ]
}

fn costs(kind: Kind, [space, query, event, _]: Bounds) -> Vec<(Cost, Formula)> {
    let mut costs = vec![(Cost::Space, space)];
    costs.extend(queries(query));
    costs.extend((!kind.is_at_rest()).then_some((Cost::Event, event)));
    costs
}

/// A bulk load over the first variable, and long runs of changes over the second.
fn over_points(
    names @ [structure, theorem]: Names,
    family: Family,
    [variable, churned]: [Variable; 2],
    bounds @ [space, query, _, change]: Bounds,
) -> Vec<Experiment> {
    let kind = Kind(family, 2);
    let input = if kind.is_at_rest() { "at rest" } else { "uniform" };
    let prepare =
        afresh(move |points, _, size| clocked::over_points(kind, kind.design(), points, size));
    let loaded =
        Experiment { structure, theorem, input, variable, bounds: costs(kind, bounds), prepare };
    [loaded].into_iter().chain(long_runs(names, kind, churned, [space, query, change])).collect()
}

/// A priority search tree of up to B² points is one catalog.
fn catalog(theorem: &'static str, input: &'static str, family: Family) -> Experiment {
    let kind = Kind(family, 2);
    let prepare = afresh(move |percent, _, page_size| {
        let per_page = kind.design().motions_per_page(page_size) as u64;
        clocked::over_points(kind, kind.design(), per_page * per_page * percent / 100, page_size)
    });
    let bounds = costs(kind, [LINEAR, DIRECT, ONE, ONE]);
    Experiment { structure: "catalog", theorem, input, variable: FULLNESS, bounds, prepare }
}

/// They go all the way down, and so show the height of the tree in pages.
fn empty_boxes() -> Experiment {
    let prepare =
        afresh(|points, _, size| clocked::empty_boxes(Kind(Family::RangeTree, 2), points, size));
    let structure = "range-tree";
    let theorem = "5.1";
    let bounds = vec![(Cost::EmptyQuery, SEARCH)];
    Experiment {
        structure,
        theorem,
        input: "empty and tall",
        variable: MORE_POINTS,
        bounds,
        prepare,
    }
}

fn over_budget() -> Experiment {
    let mut bounds = queries(TRADED)[..3].to_vec();
    bounds.push((Cost::EventRate, EVENT_RATE));
    let prepare = afresh(|events, most, size| {
        clocked::over_budget(Kind(Family::Tradeoff, 2), few(most), events, size)
    });
    let structure = "tradeoff-2d";
    let theorem = "5.7";
    Experiment { structure, theorem, input: "by budget", variable: BUDGET, bounds, prepare }
}

fn over_distance() -> Experiment {
    let bounds = vec![
        (Cost::Query, RESPONSIVE),
        (Cost::PartitionQuery, NEAR_ROOT),
        (Cost::KineticQuery, SEARCH),
    ];
    let kind = Kind(Family::Responsive, 2);
    let prepare = Box::new(move |most, size| clocked::over_distance(kind, few(most), size));
    let structure = "responsive-2d";
    let theorem = "6.5";
    Experiment { structure, theorem, input: "by distance", variable: DISTANCE, bounds, prepare }
}
