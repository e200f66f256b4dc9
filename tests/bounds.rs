//! Small sweeps of `kinedex bounds`. Page counts are deterministic, so they can be held to the theorems.
#![cfg(feature = "cli")]

use std::process::Command;

use serde_json::Value;

fn bounds(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kinedex"));
    let output = command.arg("bounds").args(arguments.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// How fast one cost grows from 1,000 to 16,000 points.
fn exponent(rows: &[Value], structure: &str, input: &str, cost: &str) -> f64 {
    let at = |points: u64| {
        let is_it = |row: &&Value| {
            row["structure"] == structure
                && row["input"] == input
                && row["cost"] == cost
                && row["value"] == points
        };
        rows.iter().find(is_it).unwrap()["measured"].as_f64().unwrap()
    };
    (at(16_000) / at(1000)).log(16.0)
}

#[test]
fn costs_grow_as_the_theorems_say() {
    let limits = [
        ("partition-1d", "uniform", 0.65),
        ("partition-1d", "concurrent", 0.3),
        ("grid-1d", "uniform", 0.6),
        ("grid-2d", "uniform", 0.7),
        ("grid-2d", "wide and thin", 0.8),
    ];
    let structures = limits.map(|(name, ..)| format!("--structure {name}")).join(" ");
    let text = bounds(&format!("{structures} --max-points 32000 --page-size 1024 --format json"));
    let rows: Vec<Value> = serde_json::from_str(&text).unwrap();
    for (structure, input, most) in limits {
        for (cost, most) in [("query", most), ("space", 1.05), ("update", 0.35)] {
            let measured = exponent(&rows, structure, input, cost);
            assert!(measured <= most, "{structure}, {input}, {cost}: {measured}");
        }
    }
}

#[test]
fn every_reading_has_a_row_and_every_sweep_a_panel() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("bounds.svg");
    let text = bounds(&format!("--structure grid-1d --max-points 1000 --plot {}", plot.display()));
    let (inputs, page_sizes, costs, sizes) = (2, 2, 5, 5);
    assert_eq!(text.lines().count(), 1 + inputs * page_sizes * costs * sizes);
    assert!(text.lines().all(|line| line.split(',').count() == 14));
    let svg = std::fs::read_to_string(plot).unwrap();
    assert_eq!(svg.matches("grid-1d: ").count(), inputs * page_sizes);
}

/// The readings of one cost, as the variable grows.
fn readings(rows: &[Value], structure: &str, input: &str, cost: &str) -> Vec<f64> {
    let is_it = |row: &&Value| {
        row["structure"] == structure && row["input"] == input && row["cost"] == cost
    };
    rows.iter().filter(is_it).map(|row| row["measured"].as_f64().unwrap()).collect()
}

#[test]
fn kinetic_trees_are_logarithmic_and_a_budget_buys_queries() {
    let structures = "--structure kinetic-btree --structure tradeoff-grid-1d";
    let text = bounds(&format!("{structures} --max-points 32000 --page-size 1024 --format json"));
    let rows: Vec<Value> = serde_json::from_str(&text).unwrap();
    // The tallest tree has four levels.
    for (cost, most) in [("query", 5.0), ("event", 12.0), ("update", 16.0)] {
        let costs = readings(&rows, "kinetic-btree", "uniform", cost);
        assert!(costs.len() == 5 && costs.iter().all(|&each| each <= most), "{cost}: {costs:?}");
    }
    let [queries, events] =
        ["query", "event rate"].map(|cost| readings(&rows, "tradeoff-grid-1d", "by budget", cost));
    assert!(queries.is_sorted_by(|a, b| a > b) && queries[0] > 2.0 * queries[3], "{queries:?}");
    assert!(events.is_sorted(), "{events:?}");
}

#[test]
fn structures_in_memory_keep_within_a_constant_of_their_bounds() {
    let structures = "--structure rank-kd-tree --structure longest-side-kd-tree \
                      --structure robust-range-tree --structure kinetic-hull";
    let text = bounds(&format!("{structures} --max-points 8000 --format json"));
    let rows: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert!(rows.len() > 150);
    for row in &rows {
        assert!(row["ratio"].as_f64().unwrap() < 8.0, "{row}");
    }
    let events = readings(&rows, "kinetic-hull", "by groups", "events");
    assert!(events.is_sorted_by(|few, many| *few > 2.0 * many), "{events:?}");
}

#[test]
fn the_cost_of_a_box_follows_its_output_whatever_its_proportions() {
    let structures = ["priority-search-tree", "range-tree"];
    let options = structures.map(|name| format!("--structure {name}")).join(" ");
    let text = bounds(&format!("{options} --page-size 4096 --format json"));
    let rows: Vec<Value> = serde_json::from_str(&text).unwrap();
    for structure in structures {
        let at_8_and_128_thousand = |cost| match readings(&rows, structure, "at rest", cost)[..] {
            [_, small, _, large] => [small, large],
            ref other => panic!("{other:?}"),
        };
        for cost in ["query", "wide query", "tall query"] {
            let [small, large] = at_8_and_128_thousand(cost);
            assert!(large <= 2.0 * small && large < 10.0, "{structure}, {cost}: {small}, {large}");
        }
        assert!(at_8_and_128_thousand("reads / k").iter().all(|&reads| reads < 3.0));
    }
}
