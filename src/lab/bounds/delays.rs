//! The experiment of section 3.6 of Abam's thesis: how late kinetic sorting makes its swaps, and
//! what becomes of sorting that trusts floating point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{KineticSort, Motion, Result};
use fastrand::Rng;

use super::{Cost, Experiment, Formula, Outcome, Size, Variable};

/// The inputs have the square of this many points.
const SIDE: u32 = 30;
/// The run is from minus this to this, which takes in every crossing on a grid.
const END: f64 = 64.0;

const SWAPS: Cost = Cost::InMemory("swaps");
/// The swaps of sorting in plain floating point.
const NAIVE_SWAPS: Cost = Cost::InMemory("naive swaps");
/// The points that it leaves in the wrong place.
const NAIVE_MISPLACED: Cost = Cost::InMemory("naive wrong");

const PRECISION: Variable =
    Variable { name: "1/ε", values: |_| vec![1_000_000, 10_000_000, 100_000_000] };

/// The RMS and the greatest delay in the thesis's Table 3.1, as ε falls.
const TABLE_3_1: [[[f64; 3]; 2]; 3] = [
    [[0.48, 0.43, 0.42], [2.0, 1.0, 1.0]],
    [[0.37, 0.37, 0.39], [1.0, 1.0, 1.0]],
    [[0.42, 0.42, 0.41], [1.0, 1.0, 1.0]],
];

pub fn experiments() -> Vec<Experiment> {
    vec![
        delays::<0>("GRIDS", Paths::Grids),
        delays::<1>("PARABOLA", Paths::Parabola),
        delays::<2>("RANDDC", Paths::RandDc),
    ]
}

fn delays<const COLUMN: usize>(input: &'static str, paths: Paths) -> Experiment {
    fn row(size: Size) -> usize {
        (size.value / 1e6).log10().round() as usize
    }
    let crossings: Formula = ("crossings", |size| size.found);
    let bounds: Vec<(Cost, Formula)> = vec![
        (Cost::RmsDelay, ("Table 3.1", |size| TABLE_3_1[COLUMN][0][row(size)])),
        (Cost::MaxDelay, ("Table 3.1", |size| TABLE_3_1[COLUMN][1][row(size)])),
        (SWAPS, crossings),
        (NAIVE_SWAPS, crossings),
        (NAIVE_MISPLACED, ("N", |size| size.points as f64)),
    ];
    let run = move |steps, _| paths.measure(steps);
    Experiment::in_memory(["kinetic-sort", "thesis §3.6", input], PRECISION, bounds, run)
}

/// The thesis's inputs. It gives no scale, so grids fill the unit square and the disk is the unit one.
#[derive(Clone, Copy)]
enum Paths {
    /// Lines whose duals are a grid.
    Grids,
    /// Congruent parabolas whose apexes are a grid.
    Parabola,
    /// Lines whose duals are random in a disk.
    RandDc,
}

/// From the constant up. All paths of an input have the same t² term.
type Terms = [f64; 3];

impl Paths {
    fn all(self) -> Vec<Terms> {
        let mut random = Rng::with_seed(SIDE.into());
        let path = |number: u32| {
            let [across, up] =
                [number % SIDE, number / SIDE].map(|at| f64::from(at) / f64::from(SIDE));
            let radius = random.f64().sqrt();
            let angle = random.f64() * std::f64::consts::TAU;
            match self {
                Self::Grids => [up, across, 0.0],
                Self::Parabola => [across * across + up, -2.0 * across, 1.0],
                Self::RandDc => [radius * angle.sin(), radius * angle.cos(), 0.0],
            }
        };
        (0..SIDE * SIDE).map(path).collect()
    }

    /// Sorts with a precision of one over `steps`.
    fn measure(self, steps: u64) -> Result<Outcome> {
        let paths = self.all();
        let epsilon = (steps as f64).recip();
        let motions = (0..).zip(&paths).map(|(id, &terms)| Motion::polynomial(id, 0.0, [terms]));
        let mut squares = 0.0;
        let mut longest = 0.0f64;
        let mut sort = KineticSort::new(motions, -END, epsilon)?;
        let swaps = sort.advance_watching(END, |time, rose, fell| {
            let exact = crossing(&paths[rose.id() as usize], &paths[fell.id() as usize]);
            let delay = (time - exact) / epsilon;
            squares += delay * delay;
            longest = longest.max(delay);
        })? as f64;
        let crossed_by = |a| paths.iter().filter(|b| passes(a, b, -END)).count();
        let found = paths.iter().map(crossed_by).sum::<usize>() as f64;
        let (naive_swaps, misplaced) = sort_naively(paths.clone());
        let costs = vec![
            (Cost::RmsDelay, (squares / swaps).sqrt()),
            (Cost::MaxDelay, longest),
            (SWAPS, swaps),
            (NAIVE_SWAPS, naive_swaps as f64),
            (NAIVE_MISPLACED, misplaced as f64),
        ];
        Ok(Outcome { size: Size { points: paths.len() as u64, found, ..Size::default() }, costs })
    }
}

/// Rounding moves this by under 10⁻¹³, far less than any ε here.
fn crossing(left: &Terms, right: &Terms) -> f64 {
    (right[0] - left[0]) / (left[1] - right[1])
}

/// Whether, in floating point, `left` is yet to pass `right` at `now`.
fn passes(left: &Terms, right: &Terms, now: f64) -> bool {
    left[1] > right[1] && (now..=END).contains(&crossing(left, right))
}

/// The textbook's kinetic sorting, which drops an event whose computed time is past. It gives its
/// swaps, and how many points end in the wrong place.
fn sort_naively(mut order: Vec<Terms>) -> (u64, usize) {
    let sort_at = |order: &mut [Terms], time: f64| {
        order.sort_by(|a, b| (a[0] + a[1] * time).total_cmp(&(b[0] + b[1] * time)));
    };
    // As whole numbers, these sort like the times.
    let key = |time: f64| time.abs().to_bits() as i64 * if time < 0.0 { -1 } else { 1 };
    let event = |order: &[Terms], place: usize, now: f64| match &order[place..] {
        [left, right, ..] if passes(left, right, now) => {
            Some(Reverse((key(crossing(left, right)), place)))
        }
        _ => None,
    };
    sort_at(&mut order, -END);
    let mut queue: BinaryHeap<_> =
        (0..order.len()).filter_map(|place| event(&order, place, -END)).collect();
    let mut swaps = 0;
    while let Some(next @ Reverse((_, place))) = queue.pop() {
        // The pair may have been parted since.
        if event(&order, place, -END) == Some(next) {
            let now = crossing(&order[place], &order[place + 1]);
            order.swap(place, place + 1);
            swaps += 1;
            let near = place.saturating_sub(1)..=place + 1;
            queue.extend(near.filter_map(|place| event(&order, place, now)));
        }
    }
    let mut sorted = order.clone();
    sort_at(&mut sorted, END);
    (swaps, order.iter().zip(&sorted).filter(|(kept, right)| kept != right).count())
}
