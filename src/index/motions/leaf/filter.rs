//! The vector kernel that finds which motions of a leaf may be in a region, in single precision.

use multiversion::multiversion;

use super::MotionLeaf;
use crate::geometry::{Rules, SearchBox, Span};
use crate::index::run::columns::{Estimator, ROUNDING, STRIDE};

/// A bit for each of [`STRIDE`] rows.
type Mask = u32;
type Lanes = [f32; STRIDE];

/// Room for the errors of the estimates and for those of the few operations on them.
const SLACK: f32 = 4.0 * ROUNDING;

/// A query, prepared for one leaf. Positions are offsets from a point near both, to keep them precise.
pub(super) struct Filter<'a> {
    len: usize,
    position: [Estimator<'a>; 2],
    change: [Estimator<'a>; 2],
    timing: Timing<'a>,
    /// The steps of all rows, if they have the same time and gap.
    steps: Option<Steps>,
    low: [f32; 2],
    high: [f32; 2],
    /// Whether the region repeats every 360 degrees of longitude.
    repeats: bool,
}

struct Timing<'a> {
    /// From the start of the span to the report.
    since: Estimator<'a>,
    gap: Estimator<'a>,
    duration: f32,
    horizon: f32,
    max_gap: f32,
    longest_leg: f32,
}

/// During the span, each motion is at `start + change * step`, for a step within `half` of `middle`.
/// `half` is NaN for an object that is absent, which fails every comparison.
#[derive(Clone, Copy)]
struct Steps {
    middle: Lanes,
    half: Lanes,
}

// Plain comparisons, unlike `f32::min`, are single vector instructions.
#[inline(always)]
fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl<'a> Filter<'a> {
    pub fn new(leaf: &'a MotionLeaf<'a>, region: &SearchBox, span: Span, rules: &Rules) -> Self {
        let ([x, y], [dx, dy]) = (&leaf.position, &leaf.change);
        let (edges, repeats) = region.one_copy();
        let near =
            |axis: usize| leaf.position[axis].float(0).max(edges.low[axis]).min(edges.high[axis]);
        let origin = [if repeats { edges.centre(0) } else { near(0) }, near(1)];
        let position = [x.estimate_floats(origin[0]), y.estimate_floats(origin[1])];
        let offset = |edge: f64, axis: usize, outward: f32| {
            let offset = (edge - origin[axis]) as f32;
            // Widen the edge by the error of a position near it, which grows with its offset.
            offset + outward * (SLACK * offset.abs().min(f32::MAX) + 2.0 * position[axis].error)
        };
        let low = [offset(edges.low[0], 0, -1.0), offset(edges.low[1], 1, -1.0)];
        let high = [offset(edges.high[0], 0, 1.0), offset(edges.high[1], 1, 1.0)];
        let timing = Timing {
            since: leaf.time.estimate_integers(span.from),
            gap: leaf.gap.estimate_integers(0),
            duration: span.len() as f32,
            horizon: rules.horizon as f32,
            max_gap: rules.max_gap as f32,
            longest_leg: rules.longest_leg() as f32,
        };
        Self {
            len: leaf.len,
            position,
            change: [dx.estimate_floats(0.0), dy.estimate_floats(0.0)],
            steps: (leaf.time.is_constant() && leaf.gap.is_constant())
                .then(|| timing.steady_steps()),
            timing,
            low,
            high,
            repeats,
        }
    }

    /// A bit for each of the rows from `first` on that may be in the region during the span.
    #[inline]
    pub fn candidates(&self, first: usize) -> Mask {
        candidates(self, first) & (Mask::MAX >> STRIDE.saturating_sub(self.len - first))
    }

    /// All ones for each row that is present, and within the region's range on `axis`.
    #[inline(always)]
    fn test<const REPEATS: bool>(
        &self,
        axis: usize,
        first: usize,
        steps: &Steps,
    ) -> [Mask; STRIDE] {
        /// Adding and then subtracting this rounds to a whole number.
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
        let starts = self.position[axis].estimate(first);
        let changes = self.change[axis].estimate(first);
        let change_error = 4.0 * self.change[axis].error;
        let mut hits = [0; STRIDE];
        for lane in 0..STRIDE {
            let change = changes[lane];
            let middle = steps.middle[lane];
            let mut centre = starts[lane] + change * middle;
            let mut reach = change.abs() * steps.half[lane] + change_error * middle;
            if REPEATS {
                reach += SLACK * centre.abs() + 1e-9;
                centre -= 360.0 * ((centre * (1.0 / 360.0) + ROUNDER) - ROUNDER);
            }
            let meets = (centre - reach <= self.high[axis]) & (self.low[axis] <= centre + reach);
            hits[lane] = Mask::from(meets).wrapping_neg();
        }
        hits
    }
}

impl Timing<'_> {
    /// The middle and the half of a motion's steps.
    #[inline(always)]
    fn step(&self, since: f32, gap: f32) -> (f32, f32) {
        let error = 2.0 * self.since.error + SLACK * (since.abs() + self.duration);
        let from = max(-since - error, 0.0);
        let to = min(self.duration - since + error, self.horizon * (1.0 + SLACK));
        // Halved, so that the sum and the difference below are the middle and the half width.
        // Without a gap, the change is per second.
        let rate = 0.5 / if gap == 0.0 { 1e6 } else { gap };
        // A last leg that may or may not be a gap counts as both moving and at rest.
        let least = if gap > self.max_gap * (1.0 - SLACK) { 0.0 } else { from * rate };
        let most = if gap > self.longest_leg * (1.0 + SLACK) { 0.0 } else { to * rate };
        (most + least, if from <= to { most * (1.0 + 4.0 * SLACK) - least } else { f32::NAN })
    }

    #[inline(always)]
    fn steps(&self, first: usize) -> Steps {
        let (since, gap) = (self.since.estimate(first), self.gap.estimate(first));
        let mut steps = Steps { middle: [0.0; STRIDE], half: [0.0; STRIDE] };
        for lane in 0..STRIDE {
            (steps.middle[lane], steps.half[lane]) = self.step(since[lane], gap[lane]);
        }
        steps
    }

    /// The steps of rows that all have the time and the gap of the first.
    fn steady_steps(&self) -> Steps {
        let (middle, half) = self.step(self.since.estimate(0)[0], self.gap.estimate(0)[0]);
        Steps { middle: [middle; STRIDE], half: [half; STRIDE] }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2", "x86_64+avx2+bmi2"))]
fn candidates(filter: &Filter, first: usize) -> Mask {
    let own_steps;
    let steps = match &filter.steps {
        Some(steps) => steps,
        None => {
            own_steps = filter.timing.steps(first);
            &own_steps
        }
    };
    let across = if filter.repeats {
        filter.test::<true>(0, first, steps)
    } else {
        filter.test::<false>(0, first, steps)
    };
    let up = filter.test::<false>(1, first, steps);
    (0..STRIDE).fold(0, |mask, lane| mask | (across[lane] & up[lane] & 1 << lane))
}

#[cfg(test)]
mod tests {
    use super::super::{TYPES, encode, to_row};
    use super::*;
    use crate::geometry::Fix;
    use crate::index::motions::Prediction;
    use crate::index::names::Key;
    use crate::index::run::columns::{Encoder, PADDING};
    use crate::{Coordinates, Rect};

    /// Numbers of one size around one centre, with few decimals or with all.
    fn numbers(rng: &mut fastrand::Rng, most: f64) -> impl FnMut() -> f64 + use<> {
        let size = |rng: &mut fastrand::Rng| 0.5 * most * 0.1_f64.powi(rng.i32(0..16));
        let centre = size(rng) * (rng.f64() - 0.5);
        let spread = size(rng) * f64::from(rng.u8(..9).min(1));
        let power = rng.bool().then(|| 10_f64.powi(rng.i32(0..7)));
        let mut rng = rng.fork();
        move || {
            let value = centre + spread * (rng.f64() - 0.5);
            power.map_or(value, |power| (value * power).round() / power) + 0.0
        }
    }

    #[test]
    fn a_motion_passes_the_box_that_is_just_its_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut passed = 0;
        let mut present = 0;
        for round in 0..3000 {
            let coordinates = [Coordinates::Planar, Coordinates::LonLat][round % 2];
            let most = [[1e15, 1e15, 1e6], [360.0, 180.0, 10.0]][round % 2];
            let [mut x, mut y, mut change] = most.map(|most| numbers(&mut rng, most));
            let [mut time, mut gap, mut limit] = [(); 3].map(|()| numbers(&mut rng, 1e17));
            let mut prediction = |_| Prediction {
                key: Key(0),
                start: Fix { time: time() as i64, x: x(), y: y() },
                change: [change(), change()],
                gap: gap().max(0.0) as i64,
            };
            let predictions: Vec<_> = (0..70).map(&mut prediction).collect();
            let rows: Vec<_> = predictions.iter().map(to_row).collect();
            let mut page = encode(&Encoder::fit(TYPES, rows.iter().copied()), &rows, 0);
            page.extend([0; PADDING]);
            let leaf = MotionLeaf::parse(&page).unwrap();

            let slot = rng.usize(..predictions.len());
            let Prediction { start, gap, .. } = predictions[slot];
            let max_gap = rng.choice([i64::MAX, gap, (gap - 1).max(0)]).unwrap();
            let rules = Rules::new(coordinates, max_gap, limit().abs() as i64);
            let time = start.time + rng.choice([0, rules.horizon / 1000, rules.horizon]).unwrap();
            let span = Span { from: time - rng.choice([0, 0, 1 << 30]).unwrap(), to: time };
            let place = coordinates.to_point(predictions[slot].path(&rules).at(time));
            let rect = Rect::new(place.x, place.y, place.x, place.y);
            let region = SearchBox::new(rect, coordinates).unwrap();
            let filter = Filter::new(&leaf, &region, span, &rules);
            let mask = filter.candidates(slot / STRIDE * STRIDE);
            assert!(mask >> (slot % STRIDE) & 1 == 1, "round {round}");
            passed += filter.candidates(0).count_ones();
            present += STRIDE as u32;
        }
        assert!(passed < present / 3, "{passed} of {present}");
    }
}
