//! The table of docs/papers/choosing.md: every paged structure that answers boxes, on the same trace.
//!
//! `cargo bench --bench choosing -- NAME` runs those whose names contain NAME.

use std::error::Error;
use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;

use self::Question::{Ahead, Square, Strip, Wide};

const POINTS: u64 = 32_000;
const SIDE: f64 = 100_000.0;
const TOP_SPEED: f64 = 100.0;
const STEPS: u32 = 32;
const STEP_SECONDS: f64 = 0.006;
const CHANGES_A_STEP: u64 = 10;
const QUERIES_A_STEP: usize = 4;
/// About how many points a box holds.
const FEW: f64 = 8.0;
const AHEAD_SECONDS: f64 = 60.0;
const POOL_PAGES: &str = "16";

#[derive(Clone, Copy, PartialEq)]
enum Question {
    Square,
    /// Over half of the x axis.
    Wide,
    /// Over the whole y axis, so that it suits one axis and three sides too.
    Strip,
    /// A square, later.
    Ahead,
}

const ALL: &[Question] = &[Square, Wide, Strip, Ahead];
const NOW: &[Question] = &[Square, Wide, Strip];

/// The arguments of `--structure`, and what that answers.
const STRUCTURES: &[(&str, &[Question])] = &[
    ("index --set lookahead=0", ALL),
    ("index --set lookahead=60", ALL),
    ("grid-2d", ALL),
    ("partition-2d", ALL),
    ("tradeoff-grid-2d", NOW),
    ("tradeoff-2d", NOW),
    ("kinetic-range-tree", NOW),
    ("multiversion-range-tree", NOW),
    ("responsive-grid-2d", ALL),
    ("responsive-2d", ALL),
    ("kinetic-priority-search-tree", &[Strip]),
    ("grid-1d", &[Strip]),
    ("partition-1d", &[Strip]),
    ("tradeoff-grid-1d", &[Strip]),
    ("tradeoff-1d", &[Strip]),
    ("kinetic-btree", &[Strip]),
    ("multiversion-btree", &[Strip]),
    ("responsive-grid-1d", &[Strip]),
    ("responsive-1d", &[Strip]),
];
const AT_REST: &[(&str, &[Question])] =
    &[("index", NOW), ("range-tree", NOW), ("priority-search-tree", &[Strip])];

impl Question {
    fn line(self, now: f64, random: &mut Rng) -> String {
        let share = FEW / POINTS as f64;
        let (time, width, height) = match self {
            Square => (now, share.sqrt(), share.sqrt()),
            Wide => (now, 0.5, 2.0 * share),
            Strip => (now, share, 1.0),
            Ahead => (now + AHEAD_SECONDS, share.sqrt(), share.sqrt()),
        };
        let [x, y] = [width, height].map(|size| SIDE * random.f64() * (1.0 - size));
        let (right, top) = (x + SIDE * width, y + SIDE * height);
        match self {
            Strip => format!("box {time:.3} {time:.3} {x} -inf {right} inf"),
            _ => format!("box {time:.3} {time:.3} {x} {y} {right} {top}"),
        }
    }
}

/// The trace, less the questions that are not `asked`. In each step those come in turn.
fn trace(top_speed: f64, asked: &[Question]) -> Result<String, std::fmt::Error> {
    let (mut random, mut trace) = (Rng::with_seed(1), String::from("now 0\n"));
    let put = |id: u64, random: &mut Rng| {
        let [x, y] = [(); 2].map(|()| SIDE * random.f64());
        let [vx, vy] = [(); 2].map(|()| top_speed * (2.0 * random.f64() - 1.0));
        format!("put {id} {x} {y} {vx} {vy}\n")
    };
    trace.extend((0..POINTS).map(|id| put(id, &mut random)));
    for step in 1..=STEPS {
        let now = f64::from(step) * STEP_SECONDS;
        writeln!(trace, "commit\nnow {now:.3}")?;
        trace.extend((0..CHANGES_A_STEP).map(|_| put(random.u64(..POINTS), &mut random)));
        for &question in ALL.iter().cycle().take(QUERIES_A_STEP * ALL.len()) {
            let line = question.line(now, &mut random);
            if asked.contains(&question) {
                writeln!(trace, "{line}")?;
            }
        }
    }
    Ok(trace)
}

/// Replays the trace, and gives the cells of one row.
fn row(structure: &str, top_speed: f64, asked: &[Question]) -> Result<String, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("trace"), trace(top_speed, asked)?)?;
    let output = Command::new(env!("CARGO_BIN_EXE_kinedex"))
        .current_dir(&folder)
        .args(["replay", "trace", "--cold", "--summary", "costs", "--cache-pages", POOL_PAGES])
        .arg("--structure")
        .args(structure.split(' '))
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let answers = String::from_utf8(output.stdout)?;
    let reads = answers.lines().skip(1).filter_map(|answer| answer.split(',').nth(2));
    let reads: Vec<f64> = reads.map(str::parse).collect::<Result<_, _>>()?;
    let costs: Value = serde_json::from_slice(&std::fs::read(folder.path().join("costs"))?)?;
    let cost = |phase: &str, field: &str| costs[phase][field].as_f64().unwrap_or(f64::NAN);

    let mut row = format!("{} |", costs["pages"]);
    for question in ALL {
        let Some(turn) = asked.iter().position(|each| each == question) else {
            row += " |";
            continue;
        };
        let total: f64 = reads.iter().skip(turn).step_by(asked.len()).sum();
        write!(row, " {:.1} |", total / (reads.len() / asked.len()) as f64)?;
    }
    // Two points differ in speed by 2/3 of the top speed, on average.
    let pairs = (POINTS * (POINTS - 1) / 2) as f64;
    let crossings = pairs * 2.0 / 3.0 * TOP_SPEED / SIDE * f64::from(STEPS) * STEP_SECONDS;
    let [events, clock] = ["count", "io"].map(|field| 1000.0 * cost("event", field) / crossings);
    write!(
        row,
        " {:.1} | {events:.1} | {clock:.0}",
        cost("update", "io") / cost("update", "count")
    )?;
    Ok(row)
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    println!("| structure | pages | square | wide | strip | ahead | change | events | clock |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (structures, top_speed, note) in [(STRUCTURES, TOP_SPEED, ""), (AT_REST, 0.0, ", at rest")]
    {
        for (structure, asked) in structures.iter().filter(|each| each.0.contains(&filter)) {
            println!("| `{structure}`{note} | {} |", row(structure, top_speed, asked)?);
        }
    }
    Ok(())
}
