//! The tournament experiment of section 3.6 of Abam's thesis, on RANDCR: straight motions whose
//! duals are random on a circle, so that many have a turn on top.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use crate::{KineticTournament, Motion, Result};
use fastrand::Rng;

use super::{Cost, Experiment, Formula, Outcome, Size, Variable};

const POINTS: usize = 10_000;
/// The run is from minus this to this.
const END: f64 = 1.0;
/// The times at which the error is measured. It is a prime, so that they are not ticks.
const SAMPLES: u32 = 9973;
/// The naive tournament rounds event times to multiples of one over this.
const NAIVE_STEPS: f64 = 1e5;
/// Errors are given in this unit.
const UNIT: f64 = 1e-9;

/// The most by which the kept maximum is under the true one.
const ERROR: Cost = Cost::InMemory("error/1e-9");
const NAIVE_ERROR: Cost = Cost::InMemory("naive error");
/// The share of the time in which they differ.
const WRONG: Cost = Cost::InMemory("wrong %");

/// A place at time zero, and a speed of at most 1.
type Line = (f64, f64);

fn height((start, speed): Line, time: f64) -> f64 {
    start + speed * time
}

pub fn experiment() -> Experiment {
    let error: Formula =
        ("(log N + 1) εV", |size| ((size.points as f64).log2().ceil() + 1.0) / size.value / UNIT);
    let wrong: Formula = ("με", |size| 100.0 * (size.found / size.value / (2.0 * END)).min(1.0));
    let precision = Variable { name: "1/ε", values: |_| vec![1000, 10_000, 100_000] };
    let bounds = vec![(ERROR, error), (NAIVE_ERROR, error), (WRONG, wrong)];
    let names = ["kinetic-tournament", "thesis 3.11 and 3.13", "RANDCR"];
    Experiment::in_memory(names, precision, bounds, |steps, _| measure(steps))
}

fn measure(steps: u64) -> Result<Outcome> {
    let mut random = Rng::with_seed(POINTS as u64);
    let lines: Vec<Line> = (0..POINTS).map(|_| (random.f64() * TAU).sin_cos()).collect();
    let motions = (0..).zip(&lines).map(|(id, line)| Motion::linear(id, 0.0, [line.0], [line.1]));
    let mut robust = KineticTournament::new(motions, -END, (steps as f64).recip())?;
    let mut naive = Naive::new(&lines);
    let mut error = 0.0f64;
    let mut naive_error = 0.0f64;
    let mut wrong = 0;
    for sample in 0..SAMPLES {
        let time = END * (2.0 * f64::from(sample) / f64::from(SAMPLES) - 1.0);
        let truth = lines.iter().map(|&line| height(line, time)).fold(f64::MIN, f64::max);
        robust.advance(time)?;
        let kept = robust.greatest().map_or(0, |motion| motion.id() as usize);
        let shortfall = truth - height(lines[kept], time);
        error = error.max(shortfall);
        wrong += u32::from(shortfall > 0.0);
        naive_error = naive_error.max(truth - height(naive.greatest_at(time), time));
    }
    // μ: a line is on top when the time is its speed over its start.
    let found = lines.iter().filter(|(start, speed)| speed.abs() <= END * start).count() as f64;
    let costs = vec![
        (ERROR, error / UNIT),
        (NAIVE_ERROR, naive_error / UNIT),
        (WRONG, 100.0 * f64::from(wrong) / f64::from(SAMPLES)),
    ];
    Ok(Outcome { size: Size { points: POINTS as u64, found, ..Size::default() }, costs })
}

/// The textbook's tournament. An event gives its match to the loser and replays those above by
/// comparing places. One whose rounded time is not in the future is dropped.
struct Naive {
    /// The root is at 1, and the children of a node are at twice its place and the next.
    winners: Vec<Line>,
    /// For each match, the step at which it fails.
    dues: Vec<i64>,
    queue: BTreeSet<(i64, usize)>,
}

impl Naive {
    fn new(lines: &[Line]) -> Self {
        let (winners, dues) = (lines.repeat(2), vec![0; lines.len()]);
        let mut naive = Self { winners, dues, queue: BTreeSet::new() };
        (1..lines.len())
            .rev()
            .for_each(|node| naive.play(node, (-END * NAIVE_STEPS) as i64, false));
        naive
    }

    fn greatest_at(&mut self, time: f64) -> Line {
        let is_due = |event: &&(i64, usize)| event.0 as f64 <= time * NAIVE_STEPS;
        while let Some(&(step, failed)) = self.queue.first().filter(is_due) {
            let path = std::iter::successors(Some(failed), |&node| (node > 1).then_some(node / 2));
            path.for_each(|node| self.play(node, step, node == failed));
        }
        self.winners[1]
    }

    fn play(&mut self, node: usize, step: i64, has_failed: bool) {
        let (left, right) = (self.winners[2 * node], self.winners[2 * node + 1]);
        let time = step as f64 / NAIVE_STEPS;
        let is_left =
            if has_failed { left.1 > right.1 } else { height(left, time) > height(right, time) };
        let (loser, winner) = if is_left { (right, left) } else { (left, right) };
        self.queue.remove(&(self.dues[node], node));
        self.winners[node] = winner;
        self.dues[node] =
            ((winner.0 - loser.0) / (loser.1 - winner.1) * NAIVE_STEPS).round() as i64;
        if loser.1 > winner.1 && self.dues[node] > step {
            self.queue.insert((self.dues[node], node));
        }
    }
}
