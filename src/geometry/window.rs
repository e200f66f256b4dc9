//! A box during an interval, and the exact test of whether a motion meets it.

use super::exact::Exact;
use super::interval::Interval;
use super::motion::{MAX_AXES, Motion, Shape};
use super::place::bounded;
use super::sturm::{ExactPolynomial, ever_all_hold};
use crate::{Error, Result};

/// How many pieces of an interval the filter looks at before exact arithmetic takes over.
const FILTER_PIECES: usize = 48;

/// A closed box at an instant or during a closed interval: what a
/// [`Structure`](crate::Structure) is asked about.
///
/// Edges may be infinite. Axes that are not given are unbounded, and those that a structure lacks
/// are ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub(crate) times: Interval,
    pub(crate) sides: [Interval; MAX_AXES],
}

impl Window {
    /// The box between the corners `low` and `high`, at `time`.
    pub fn at<const AXES: usize>(time: f64, low: [f64; AXES], high: [f64; AXES]) -> Self {
        Self::during(time, time, low, high)
    }

    /// The box between the corners `low` and `high`, at any time from `from` to `to`.
    pub fn during<const AXES: usize>(
        from: f64,
        to: f64,
        low: [f64; AXES],
        high: [f64; AXES],
    ) -> Self {
        const { assert!(AXES <= MAX_AXES, "at most four axes") };
        let side =
            |axis| if axis < AXES { Interval::new(low[axis], high[axis]) } else { Interval::ALL };
        Self { times: Interval::new(from, to), sides: std::array::from_fn(side) }
    }

    /// Says why a structure of this shape cannot be asked about the window, if it cannot.
    pub(crate) fn admit(&self, shape: Shape) -> Result<()> {
        let Interval { low: from, high: to } = self.times;
        if bounded("the time", from)? > bounded("the time", to)? {
            return Err(Error::invalid(format!(
                "the interval ends at {to}, before its start {from}"
            )));
        }
        match self.sides[..shape.axes].iter().find(|side| !side.contains(Interval::point(side.low)))
        {
            Some(Interval { low, high }) => {
                Err(Error::invalid(format!("a side of the box cannot run from {low} to {high}")))
            }
            None => Ok(()),
        }
    }

    /// Whether the point may be in the box at some time of the interval, if each component of its
    /// velocity can be off by `uncertainty`. Rounding never changes the answer.
    pub(crate) fn meets(&self, motion: &Motion, shape: Shape, uncertainty: f64) -> bool {
        let passage = Passage { sides: &self.sides[..shape.axes], motion, shape, uncertainty };
        let mut pieces = FILTER_PIECES;
        passage.filter(self.times, &mut pieces).unwrap_or_else(|| passage.exactly(self.times))
    }
}

/// One motion, to be tested against one box.
struct Passage<'a> {
    sides: &'a [Interval],
    motion: &'a Motion,
    shape: Shape,
    uncertainty: f64,
}

impl Passage<'_> {
    /// Halves `times` until the answer is plain, or gives up when `pieces` runs out.
    fn filter(&self, times: Interval, pieces: &mut usize) -> Option<bool> {
        *pieces = pieces.checked_sub(1)?;
        let (from, to) = (self.motion.elapsed(times.low), self.motion.elapsed(times.high));
        let axes = || self.sides.iter().enumerate();
        let curve = |axis| self.shape.curve(self.motion, axis);
        let slack = |elapsed: Interval| elapsed.abs() * Interval::point(self.uncertainty);

        let widest = slack(from.union(to));
        if axes()
            .any(|(axis, side)| side.misses(curve(axis).over(from, to) + widest.union(-widest)))
        {
            return Some(false);
        }
        let middle = times.middle();
        let elapsed = self.motion.elapsed(middle);
        let inside = |(axis, side): (usize, &Interval)| {
            let place = curve(axis).at(elapsed);
            let slack = slack(elapsed);
            side.low <= (place + slack).low && (place - slack).high <= side.high
        };
        if axes().all(inside) {
            return Some(true);
        }
        if times.low == times.high {
            return None;
        }
        let half = |low, high, pieces: &mut usize| self.filter(Interval::new(low, high), pieces);
        Some(half(times.low, middle, pieces)? || half(middle, times.high, pieces)?)
    }

    fn exactly(&self, times: Interval) -> bool {
        let since = self.motion.since;
        let elapsed = |time: f64| &Exact::from(time) - &Exact::from(since);
        let holds = |from: f64, to: f64, spread: f64| {
            from <= to && ever_all_hold(&self.conditions(spread), &elapsed(from), &elapsed(to))
        };
        // Uncertainty grows both ways from the motion's own time.
        self.sides.iter().all(|side| side.low < f64::INFINITY && side.high > f64::NEG_INFINITY)
            && (holds(times.low.max(since), times.high, self.uncertainty)
                || holds(times.low, times.high.min(since), -self.uncertainty))
    }

    /// For each finite edge, how far the point may be on the box's side of it.
    fn conditions(&self, spread: f64) -> Vec<ExactPolynomial> {
        let mut conditions = Vec::new();
        for (side, terms) in self.sides.iter().zip(&self.motion.terms) {
            for (edge, inward) in [(side.low, 1.0), (side.high, -1.0)] {
                if edge.is_finite() {
                    let mut room = terms.map(|term| Exact::from(term * inward));
                    room[0] = &room[0] - &Exact::from(edge * inward);
                    room[1] = &room[1] + &Exact::from(spread);
                    conditions.push(ExactPolynomial::new(room.into()));
                }
            }
        }
        conditions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLANE: Shape = Shape::PLANE;

    #[test]
    fn both_axes_must_hold_at_once() {
        let window = Window::during(-10.0, 10.0, [0.0, 0.0], [1.0, 1.0]);
        let passing = |y| Motion::linear(0, 0.0, [0.0, y], [1.0, 1.0]);
        assert!(!window.meets(&passing(-5.0), PLANE, 0.0));
        assert!(window.meets(&passing(-1.0), PLANE, 0.0));
        assert!(!window.meets(&passing((-1f64).next_down()), PLANE, 0.0));
    }

    #[test]
    fn rounding_does_not_move_a_point_onto_an_edge() {
        // In f64, 0.1 * 10 is 1. In truth it is a little more.
        let motion = Motion::linear(0, 0.0, [0.0], [0.1]);
        assert!(!Window::at(10.0, [0.0], [1.0]).meets(&motion, PLANE, 0.0));
        assert!(Window::at(10.0, [1.0], [2.0]).meets(&motion, PLANE, 0.0));
    }

    #[test]
    fn uncertainty_grows_into_the_past_too() {
        let motion = Motion::linear(0, 100.0, [0.0], [0.0]);
        for (time, expected) in [(96.0, true), (97.0, false), (103.0, false), (104.0, true)] {
            assert_eq!(Window::at(time, [2.0], [3.0]).meets(&motion, PLANE, 0.5), expected);
        }
    }

    #[test]
    fn the_filter_never_contradicts_exact_arithmetic() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut small = || f64::from(random.i32(-6..=6)) / 2.0;
        let mut met = 0;
        for round in 0..4000 {
            let shape = Shape { axes: 2, degree: 1 + round % 3 };
            let mut axis =
                || std::array::from_fn(|at| if at > shape.degree { 0.0 } else { small() });
            let motion = Motion::polynomial::<2, 4>(0, 1.0, [axis(), axis()]);
            let [times, across, up] =
                [(); 3].map(|()| Interval::point(small()).union(Interval::point(small())));
            let uncertainty = (round % 2) as f64;
            let passage = Passage { sides: &[across, up], motion: &motion, shape, uncertainty };
            let exact = passage.exactly(times);
            assert_ne!(passage.filter(times, &mut 200), Some(!exact), "{motion:?}");
            met += usize::from(exact);
        }
        assert!((400..3600).contains(&met));
    }
}
