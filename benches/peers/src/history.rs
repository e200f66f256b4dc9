//! Loading a CSV file and asking about the past, through the command, beside SQLite's R*Tree.

use std::collections::BTreeSet;

use crate::measure::{generate, heading, kinedex, median_time, timed, versus};
use crate::sqlite;

pub const OBJECTS: usize = 10_000;
pub const SECONDS: usize = 2000;
const REPORTS: f64 = (OBJECTS * SECONDS / 10) as f64;
/// 16 MiB.
pub const CACHE: &str = "--cache-pages 4096";

/// A box in x, y and time.
pub struct Query {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

/// Boxes of 2 km, by turns at an instant and over five minutes, all between reports.
pub fn queries(count: usize) -> Vec<Query> {
    let mut rng = fastrand::Rng::with_seed(2);
    let query = |number: usize| {
        let low =
            [rng.f64() * 98_000.0, rng.f64() * 98_000.0, rng.usize(10..SECONDS - 320) as f64 + 0.5];
        Query {
            low,
            high: [low[0] + 2000.0, low[1] + 2000.0, low[2] + 300.0 * (number % 2) as f64],
        }
    };
    (0..count).map(query).collect()
}

fn line(Query { low: [west, south, from], high: [east, north, to] }: &Query) -> String {
    let when = if from == to { format!("--at {from}") } else { format!("--from {from} --to {to}") };
    format!("within --box {west},{south},{east},{north} {when}\n")
}

pub fn run() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, queries) = (scratch.path(), queries(4000));
    let size = |name: &str| folder.join(name).metadata().unwrap().len() as f64 / REPORTS;
    generate(folder, "reports.csv", OBJECTS, SECONDS);
    std::fs::write(folder.join("queries"), queries.iter().map(line).collect::<String>()).unwrap();

    let (our_load, _) = median_time(|| {
        let _ = std::fs::remove_file(folder.join("ours"));
        kinedex(folder, &format!("load ours reports.csv {CACHE}"))
    });
    let (our_queries, printed) =
        median_time(|| kinedex(folder, &format!("batch ours queries {CACHE}")));
    let (their_load, ()) =
        timed(|| sqlite::load(&folder.join("reports.csv"), &folder.join("theirs")));
    let (their_queries, theirs) = median_time(|| sqlite::ask(&folder.join("theirs"), &queries));

    let line_and_id = |row: &str| {
        let mut cells = row.split(',').map(|cell| cell.parse::<usize>().ok());
        cells.next()?.zip(cells.next()?)
    };
    assert!(
        printed.lines().filter_map(line_and_id).collect::<BTreeSet<_>>()
            == theirs.into_iter().collect(),
        "the answers differ"
    );
    heading(&["work", "kinedex", &format!("SQLite {}", rusqlite::version()), "times less"]);
    versus("loading, s", our_load, their_load);
    versus("bytes a report", size("ours"), size("theirs"));
    versus(
        "a query, µs",
        our_queries * 1e6 / queries.len() as f64,
        their_queries * 1e6 / queries.len() as f64,
    );
}
