//! Small sweeps of `kinedex bounds`. Counts are deterministic, so each has a ceiling in `ceilings.txt`
//! that a structure passes if it loses its bound.
#![cfg(feature = "cli")]

use std::process::Command;

use serde_json::Value;

const CEILINGS: &str = include_str!("ceilings.txt");

fn bounds(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kinedex"));
    let output = command.arg("bounds").args(arguments.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn sweep(structure: &str, points: u64, page_size: u64) -> Vec<Value> {
    let arguments =
        format!("--structure {structure} --max-points {points} --page-size {page_size}");
    serde_json::from_str(&bounds(&format!("{arguments} --format json"))).unwrap()
}

/// The rows of one cost, as the variable grows.
fn series<'a>(rows: &'a [Value], input: &str, cost: &str) -> Vec<&'a Value> {
    let is_wanted = |row: &&Value| row["input"] == input && row["cost"] == cost;
    let series = Vec::from_iter(rows.iter().filter(is_wanted));
    assert!(!series.is_empty(), "{input}: {cost} was not measured");
    series
}

fn readings(rows: &[Value], input: &str, cost: &str) -> Vec<f64> {
    series(rows, input, cost).iter().map(|row| row["measured"].as_f64().unwrap()).collect()
}

fn stays_under_its_ceilings(structure: &str) -> Vec<Value> {
    let (rows, heading) = (sweep(structure, 16_000, 1024), format!("[{structure}]"));
    let lines = CEILINGS
        .lines()
        .skip_while(|line| *line != heading)
        .skip(1)
        .take_while(|line| !line.is_empty());
    let lines = Vec::from_iter(lines.map(|line| line.split_once(": ").unwrap()));
    for (input, ceilings) in &lines {
        for (cost, ceiling) in ceilings.split(", ").map(|each| each.rsplit_once(' ').unwrap()) {
            let all = readings(&rows, input, cost);
            let measured = match series(&rows, input, cost)[0]["variable"].as_str() {
                Some("N") => all[all.len() - 1],
                _ => all.iter().sum::<f64>() / all.len() as f64,
            };
            assert!(
                measured <= ceiling.parse().unwrap(),
                "{input}: {cost} is {measured}, over {ceiling}"
            );
        }
    }
    // The thesis's experiments on precision are held to its theorems by unit tests.
    for row in rows.iter().filter(|row| row["variable"] != "1/ε") {
        assert!(lines.iter().any(|line| row["input"] == line.0), "no ceiling for {row}");
    }
    rows
}

macro_rules! ceilings {
    ($($name:ident $(: $more:expr)?,)*) => {
        $(
            #[test]
            fn $name() {
                let _rows = stays_under_its_ceilings(&stringify!($name).replace('_', "-"));
                $($more(&_rows);)?
            }
        )*

        #[test]
        fn every_structure_has_its_ceilings() {
            let help = bounds("--help");
            let names = help.split_once("[possible values:").unwrap().1.split_once(']').unwrap().0;
            let names = names.split(',').map(|name| name.trim().replace('-', "_"));
            assert_eq!(Vec::from_iter(names), [$(stringify!($name)),*]);
        }
    };
}

ceilings! {
    partition_1d,
    grid_1d,
    partition_2d,
    grid_2d,
    partition_3d,
    polynomial_2d,
    uncertain_2d,
    kinetic_btree,
    tradeoff_1d: a_budget_buys_queries,
    tradeoff_grid_1d: a_budget_buys_queries,
    multiversion_btree,
    responsive_1d,
    responsive_grid_1d,
    approx_nearest,
    nearest_3d,
    index,
    catalog,
    priority_search_tree,
    kinetic_priority_search_tree,
    range_tree,
    kinetic_range_tree,
    tradeoff_2d,
    multiversion_range_tree,
    responsive_2d: far_off_it_costs_what_a_partition_tree_does,
    kinetic_sort,
    kinetic_tournament,
    kinetic_closest_pair,
    kinetic_hull: a_query_enters_about_the_root_of_the_groups,
    rank_kd_tree,
    longest_side_kd_tree,
    robust_range_tree,
    rolling_collisions,
    collisions,
    any_size_collisions,
    simplifier,
}

fn a_budget_buys_queries(rows: &[Value]) {
    let [queries, events] = ["query", "event rate"].map(|cost| readings(rows, "by budget", cost));
    assert!(queries.is_sorted_by(|a, b| a > b) && queries[0] > 2.0 * queries[3], "{queries:?}");
    assert!(events.is_sorted(), "{events:?}");
}

fn far_off_it_costs_what_a_partition_tree_does(rows: &[Value]) {
    let [own, peer] = ["query", "partition"].map(|cost| readings(rows, "by distance", cost));
    assert!(2.0 * own[0] < peer[0] && own.last() == peer.last(), "{own:?} {peer:?}");
}

fn a_query_enters_about_the_root_of_the_groups(rows: &[Value]) {
    for input in ["by groups", "by groups on a ring"] {
        for row in series(rows, input, "groups") {
            assert!(row["ratio"].as_f64().is_some_and(|ratio| ratio <= 1.0), "{row}");
        }
        assert!(readings(rows, input, "events").is_sorted_by(|few, many| *few > 2.0 * many));
    }
}

#[test]
fn every_reading_has_a_row_and_every_sweep_a_panel() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("bounds.svg");
    let text = bounds(&format!("--structure grid-1d --max-points 1000 --plot {}", plot.display()));
    // Two loads with four costs at five sizes, and two long runs with three at three.
    let (page_sizes, sweeps, readings) = (2, 4, 2 * 4 * 5 + 2 * 3 * 3);
    assert_eq!(text.lines().count(), 1 + page_sizes * readings);
    assert!(text.lines().all(|line| line.split(',').count() == 14));
    let svg = std::fs::read_to_string(plot).unwrap();
    assert_eq!(svg.matches("grid-1d: ").count(), page_sizes * sweeps);
}

#[test]
fn the_least_sweep_runs_on_the_least_and_the_greatest_pages() {
    for structure in
        ["multiversion-btree", "responsive-1d", "multiversion-range-tree", "responsive-2d"]
    {
        for page_size in [512, 65_536] {
            let changes = readings(&sweep(structure, 1000, page_size), "even churn", "change");
            assert!(changes.iter().all(|&cost| cost > 0.0), "{structure}: {changes:?}");
        }
    }
}
