//! Timing, running the command, and printing rows.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use kinedex::{Index, Position};

pub fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The middle time of three, with the last result.
pub fn median_time<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let [(a, _), (b, _), (c, result)] = [(); 3].map(|()| timed(&mut work));
    (a.max(b).min(a.min(b).max(c)), result)
}

/// The pages that `query` reads from an empty pool, its time, and its result.
pub fn cold<T>(index: &Index, query: impl FnOnce(&kinedex::Snapshot) -> T) -> (f64, f64, T) {
    index.store().clear_cache();
    let before = index.store().io();
    let (seconds, result) = timed(|| query(&index.snapshot().unwrap()));
    ((index.store().io() - before).reads as f64, seconds, result)
}

pub fn sorted(ids: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut ids: Vec<usize> = ids.into_iter().collect();
    ids.sort_unstable();
    ids
}

pub fn ids_of(positions: &[Position]) -> Vec<usize> {
    sorted(positions.iter().map(|position| position.id.parse().unwrap()))
}

/// Runs the `kinedex` that was built beside this program, in `folder`, and returns what it printed.
pub fn kinedex(folder: &Path, arguments: &str) -> String {
    let program = std::env::current_exe().unwrap().with_file_name("kinedex");
    let done = Command::new(program)
        .current_dir(folder)
        .args(arguments.split(' '))
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert!(done.status.success(), "{arguments}: {}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}

/// Writes the CSV file `name`: objects that wander at about one to a square kilometre and report every 10 s.
pub fn generate(folder: &Path, name: &str, objects: usize, seconds: usize) {
    let side = 1000.0 * (objects as f64).sqrt();
    kinedex(
        folder,
        &format!(
            "generate --planar --objects {objects} --duration {seconds} --interval 10 --side {side} --speed 20 -o {name}"
        ),
    );
}

/// Its id, time, x and y, row by row.
pub fn read_generated(path: &Path) -> Vec<[f64; 4]> {
    let row = |line: &str| {
        let mut cells = line.split(',');
        [(); 4].map(|()| cells.next().unwrap().parse().unwrap())
    };
    std::fs::read_to_string(path).unwrap().lines().skip(1).map(row).collect()
}

/// To three figures.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

pub fn heading(columns: &[&str]) {
    println!("| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}

pub fn row(label: &str, values: &[f64]) {
    println!(
        "| {label} | {} |",
        values.iter().map(|&value| figure(value)).collect::<Vec<_>>().join(" | ")
    );
}

/// A row of kinedex's cost, the peer's, and how many times less ours is.
pub fn versus(label: &str, ours: f64, theirs: f64) {
    row(label, &[ours, theirs, theirs / ours]);
}
