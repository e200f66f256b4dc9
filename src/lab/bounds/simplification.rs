//! Streaming simplification with 2k inner points, against the best with k by dynamic programming.

use std::f64::consts::{SQRT_2, TAU};

use crate::{Coordinates, Deviation, Point, Result, Simplifier, Time};
use fastrand::Rng;

use super::{Cost, Experiment, Formula, Outcome, Size, Variable};

/// The true error over the best, on average and on the worst of the paths.
const RATIO: Cost = Cost::InMemory("ratio");
const WORST_RATIO: Cost = Cost::InMemory("worst ratio");
/// The numbers held about dropped points, at the end of a long path.
const NUMBERS: Cost = Cost::InMemory("numbers");

const INNER_POINTS: Variable = Variable { name: "k", values: |_| vec![2, 4, 8, 16] };
const PATHS: u64 = 10;
/// The best simplification takes cubic time in this.
const SHORT: usize = 120;

/// A point's time is its place in the path, in seconds.
type Path = [[f64; 2]];
type Draw = fn(&mut Rng, usize) -> Vec<[f64; 2]>;

const TIMED: Deviation = Deviation::Timed(Coordinates::Planar);

pub fn experiments() -> Vec<Experiment> {
    let experiment = |theorem, input, deviation, draw: Draw, ratio: Formula, space: Formula| {
        let bounds = vec![(RATIO, ratio), (WORST_RATIO, ratio), (NUMBERS, space)];
        let run = move |inner, most| measure(deviation, draw, inner as usize, most / 4);
        Experiment::in_memory(["simplifier", theorem, input], INNER_POINTS, bounds, run)
    };
    let squared: Formula = ("k²", |size| size.value.powi(2));
    vec![
        experiment(
            "thesis 6.4",
            "convex",
            Deviation::Convex,
            convex,
            ("3", |_| 3.0),
            ("k", |size| size.value),
        ),
        experiment(
            "thesis 6.6",
            "xy-monotone",
            Deviation::Hausdorff,
            monotone,
            ("4+ε", |_| 4.0),
            squared,
        ),
        experiment(
            "thesis 6.11",
            "any",
            Deviation::Frechet,
            wandering,
            ("4√2+ε", |_| 4.0 * SQRT_2),
            squared,
        ),
        experiment(
            "thesis 6.1",
            "any in time",
            TIMED,
            wandering,
            ("2√2+ε", |_| 2.0 * SQRT_2),
            squared,
        ),
    ]
}

fn measure(deviation: Deviation, draw: Draw, inner: usize, long: u64) -> Result<Outcome> {
    let mut ratios = Vec::new();
    for seed in 0..PATHS {
        let path = draw(&mut Rng::with_seed(seed), SHORT);
        let made = true_error(deviation, &path, &simplify(deviation, &path, inner)?);
        ratios.push(made / least_error(deviation, &path, inner));
    }
    let held = simplify(deviation, &draw(&mut Rng::with_seed(0), long as usize), inner)?.space();
    let costs = vec![
        (RATIO, ratios.iter().sum::<f64>() / PATHS as f64),
        (WORST_RATIO, ratios.into_iter().fold(0.0, f64::max)),
        (NUMBERS, held as f64),
    ];
    Ok(Outcome { size: Size { points: long, ..Size::default() }, costs })
}

/// Steps of any length, with a heading that `turn` changes.
fn walk(random: &mut Rng, len: usize, mut turn: impl FnMut(&mut Rng, f64) -> f64) -> Vec<[f64; 2]> {
    let (mut at, mut heading) = ([0.0; 2], 0.0);
    let step = |_| {
        heading = turn(random, heading);
        let (sin, cos) = heading.sin_cos();
        let length = 0.1 + random.f64().powi(3);
        at = [at[0] + length * cos, at[1] + length * sin];
        at
    };
    (0..len).map(step).collect()
}

/// Most of a long ellipse, in uneven steps.
fn convex(random: &mut Rng, len: usize) -> Vec<[f64; 2]> {
    let start = TAU * random.f64();
    let width = 1.0 + 9.0 * random.f64();
    let point = |step| (start + 6.0 * (step as f64 + 0.9 * random.f64()) / len as f64).sin_cos();
    (0..len).map(point).map(|(sin, cos)| [width * cos, sin]).collect()
}

fn monotone(random: &mut Rng, len: usize) -> Vec<[f64; 2]> {
    walk(random, len, |random, heading| (heading + random.f64() - 0.5).clamp(0.0, TAU / 4.0))
}

/// It sometimes turns right round.
fn wandering(random: &mut Rng, len: usize) -> Vec<[f64; 2]> {
    walk(random, len, |random, heading| heading + TAU * (random.f64() - 0.5).powi(3) * 4.0)
}

fn simplify(deviation: Deviation, path: &Path, inner: usize) -> Result<Simplifier> {
    let mut simplifier = Simplifier::new(deviation, 2 * inner + 2)?;
    for (second, &[x, y]) in (0u32..).zip(path) {
        simplifier.push(Time::from_seconds(second.into())?, Point::new(x, y))?;
    }
    Ok(simplifier)
}

fn true_error(deviation: Deviation, path: &Path, simplifier: &Simplifier) -> f64 {
    let kept: Vec<_> =
        simplifier.points().iter().map(|(time, _)| time.seconds() as usize).collect();
    kept.array_windows()
        .map(|&[from, to]| link_error(deviation, &path[from..=to]))
        .fold(0.0, f64::max)
}

/// The least error with at most `inner` points between the ends.
fn least_error(deviation: Deviation, path: &Path, inner: usize) -> f64 {
    let links_to =
        |to: usize| Vec::from_iter((0..=to).map(|from| link_error(deviation, &path[from..=to])));
    let links: Vec<_> = (0..path.len()).map(links_to).collect();
    let mut best: Vec<_> = links.iter().map(|links| links[0]).collect();
    for _ in 0..inner {
        let extend = |links: &Vec<f64>| {
            links
                .iter()
                .zip(&best)
                .map(|(link, before)| link.max(*before))
                .fold(f64::INFINITY, f64::min)
        };
        best = links.iter().map(extend).collect();
    }
    best[path.len() - 1]
}

/// The error of the link between the ends of `part`, from its definition.
fn link_error(deviation: Deviation, part: &Path) -> f64 {
    let (from, to) = (part[0], part[part.len() - 1]);
    let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    let turned = |&[x, y]: &[f64; 2]| {
        [(x - from[0]) * cos + (y - from[1]) * sin, (y - from[1]) * cos - (x - from[0]) * sin]
    };
    // From here on the link runs along the first axis, from zero to its length.
    let part: Vec<_> = part.iter().map(turned).collect();
    let greatest = |partner: &dyn Fn(usize, f64) -> f64| {
        let squares =
            part.iter().enumerate().map(|(at, &[x, y])| (x - partner(at, x)).powi(2) + y * y);
        squares.fold(0.0, f64::max).sqrt()
    };
    let hausdorff = greatest(&|_, along| along.clamp(0.0, length));
    match deviation {
        Deviation::Timed(_) => {
            greatest(&|at, _| length * at as f64 / (part.len() - 1).max(1) as f64)
        }
        Deviation::Frechet => {
            shortest_leash(&part, length, [hausdorff, greatest(&|_, _| 0.0) + length])
        }
        _ => hausdorff,
    }
}

/// Bisects for the leash with which a walker on the link never has to go back.
fn shortest_leash(part: &Path, length: f64, [mut short, mut long]: [f64; 2]) -> f64 {
    let suffices = |leash: f64| {
        let mut walker = 0f64;
        part.iter().all(|[along, across]| {
            let slack = (leash * leash - across * across).max(0.0).sqrt();
            walker = walker.max((along - slack).min(length));
            walker <= along + slack + 1e-12
        })
    };
    if suffices(short) {
        return short;
    }
    while long - short > 1e-4 * long {
        let middle = short.midpoint(long);
        if suffices(middle) {
            long = middle;
        } else {
            short = middle;
        }
    }
    long
}

#[cfg(test)]
mod tests {
    /// The ratios are those that `Deviation` promises. Rounding to a grid gives equal points,
    /// points in a row, and paths that go straight back.
    #[test]
    fn errors_are_bounded_and_within_their_ratios_of_the_best() {
        use super::*;

        let cases: [(Deviation, Draw, f64); 4] = [
            (Deviation::Convex, convex, 3.0),
            (Deviation::Hausdorff, monotone, 2.1),
            (Deviation::Frechet, wandering, 4.0),
            (TIMED, wandering, 3.0),
        ];
        let mut random = Rng::with_seed(7);
        for round in 0..1200 {
            let (deviation, draw, ratio) = cases[round % 4];
            let inner = random.usize(..6);
            let len = random.usize(1..45);
            let mut path = draw(&mut random, len);
            if round % 8 > 4 {
                path.iter_mut().for_each(|point| *point = point.map(f64::round));
            }
            let simplifier = simplify(deviation, &path, inner).unwrap();
            let made = true_error(deviation, &path, &simplifier);
            let said = simplifier.error();
            assert_eq!(simplifier.points().len(), len.min(2 * inner + 2));
            assert!(made <= said * 1.0002 + 1e-9, "round {round}: {made} is over {said}");
            assert!(said <= ratio * least_error(deviation, &path, inner) + 1e-9, "round {round}");
        }
    }
}
