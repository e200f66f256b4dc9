//! The next root of a certificate's polynomial.
//!
//! Descartes' rule of signs in interval arithmetic isolates nearly every root. What it leaves open,
//! such as a double root, goes to Sturm sequences in exact arithmetic.

use std::cell::OnceCell;
use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::{Crop, NEVER};
use crate::geometry::MAX_MAGNITUDE;
use crate::geometry::exact::Exact;
use crate::geometry::interval::Interval;
use crate::geometry::polynomial::{Formula, exactly, roughly};
use crate::geometry::sturm::ExactPolynomial;

/// Where the future is first split. It is no round number, because roots often are.
const FIRST_SPLIT: f64 = 0.754_877_666_246_692_7;
/// The most pieces that the filter looks at.
const PIECES: usize = 160;
/// The ends of narrower pieces would be rounded.
const NARROWEST: f64 = f64::EPSILON;
/// Far more than the rounding of a piece's end.
const MARGIN: f64 = 1e-12;
const NEWTON_STEPS: usize = 64;

/// A polynomial from some time on.
pub(super) struct PolynomialFrom<'a> {
    formula: Formula<'a>,
    origin: f64,
    /// In the time since the origin, with any root at the origin divided out.
    terms: Vec<Interval>,
    exact: OnceCell<ExactPolynomial>,
}

/// The first tick that is not before a root.
pub(super) struct Root {
    pub tick: f64,
    /// False means that the sign just after the tick is unknown.
    pub is_negative_after: bool,
}

/// What the filter found.
enum Isolated {
    NoRoot,
    /// The first root is simple, the only one up to the interval's high end, and in the interval.
    Within(Interval),
}

impl<'a> PolynomialFrom<'a> {
    pub fn new(formula: Formula<'a>, origin: f64) -> Self {
        let mut polynomial =
            Self { formula, origin, terms: roughly(formula, origin), exact: OnceCell::new() };
        if polynomial.terms.first().is_some_and(|value| value.sign().is_none()) {
            polynomial.terms = polynomial.exact().intervals();
        }
        polynomial
    }

    fn exact(&self) -> &ExactPolynomial {
        self.exact.get_or_init(|| exactly(self.formula, self.origin))
    }

    /// The sign just after the origin.
    pub fn sign(&self) -> Ordering {
        let exact = || self.exact().sign_after(&Exact::default()).cmp(&0);
        self.terms.first().map_or(Equal, |value| value.sign().unwrap_or_else(exact))
    }

    /// The first root after the origin, given that the [`sign`](Self::sign) is positive.
    pub fn first_root(mut self, crop: Crop) -> Root {
        let isolated = isolate(&self.terms).or_else(|| {
            self.terms = self.exact().intervals();
            isolate(&self.terms)
        });
        match isolated {
            Some(Isolated::NoRoot) => Root { tick: NEVER, is_negative_after: false },
            Some(Isolated::Within(interval)) => self.refine(interval, crop),
            None => {
                let has_root_by = self.exact().root_finder();
                let has_come = |tick| tick > self.origin && has_root_by(&self.elapsed(tick));
                Root { tick: crop.first_tick(self.origin, &has_come), is_negative_after: false }
            }
        }
    }

    fn refine(&self, interval: Interval, crop: Crop) -> Root {
        let elapsed = |tick| Interval::point(tick) - Interval::point(self.origin);
        let has_come = |tick| {
            let exact = || self.exact().sign_at(&self.elapsed(tick)).cmp(&0);
            let sign = || value(&self.terms, elapsed(tick)).sign().unwrap_or_else(exact);
            tick > self.origin && (elapsed(tick).low >= interval.high || sign().is_le())
        };
        let tick = crop.first_tick(self.origin + estimate(&self.terms, interval), &has_come);
        Root { tick, is_negative_after: elapsed(tick).high < interval.high }
    }

    fn elapsed(&self, time: f64) -> Exact {
        &Exact::from(time) - &self.origin.into()
    }
}

fn value(terms: &[Interval], time: Interval) -> Interval {
    terms.iter().rev().copied().reduce(|sum, term| sum * time + term).unwrap_or_default()
}

/// Looks for the first positive root. The future is mapped onto 0 to 1, where the polynomial has
/// no more roots in a piece than its Bézier control values have changes of sign.
fn isolate(terms: &[Interval]) -> Option<Isolated> {
    let time = |share: f64| FIRST_SPLIT * share / (1.0 - share);
    terms.first()?.sign()?;
    let mut pending = vec![(0.0, 1.0, controls(terms))];
    for _ in 0..PIECES {
        let Some((from, to, mut controls)) = pending.pop() else { return Some(Isolated::NoRoot) };
        let positive = controls.iter().take_while(|each| each.sign() == Some(Greater)).count();
        let negative = controls.iter().rev().take_while(|each| each.sign() == Some(Less)).count();
        if positive == controls.len() || time(from) > 2.0 * MAX_MAGNITUDE {
            continue;
        }
        // One value in doubt between the two runs makes one change, whatever its sign.
        if to < 1.0 && positive > 0 && negative > 0 && positive + negative + 1 >= controls.len() {
            let end = time(to) * (1.0 - MARGIN);
            let is_past = value(terms, Interval::point(end)).sign() == Some(Less);
            return is_past.then_some(Isolated::Within(Interval::new(time(from), end)));
        }
        if to - from <= NARROWEST {
            return None;
        }
        let middle = f64::midpoint(from, to);
        let first_half = halve(&mut controls);
        pending.extend([(middle, to, controls), (from, middle, first_half)]);
    }
    None
}

/// The control values over the whole future.
fn controls(terms: &[Interval]) -> Vec<Interval> {
    let mut weight = Interval::point(1.0);
    let control = |(power, &term): (usize, &Interval)| {
        let control = term * weight;
        let ratio = (power + 1) as f64 / (terms.len() - 1 - power).max(1) as f64;
        weight = weight * Interval::rounded(ratio, ratio) * Interval::point(FIRST_SPLIT);
        control
    };
    terms.iter().enumerate().map(control).collect()
}

/// De Casteljau's step: returns the control values of the first half, and leaves the second's.
fn halve(controls: &mut [Interval]) -> Vec<Interval> {
    let lens = (1..=controls.len()).rev();
    let step = |len: usize| {
        let first = controls[0];
        for at in 1..len {
            let (left, right) = (controls[at - 1], controls[at]);
            controls[at - 1] =
                Interval::rounded((left.low + right.low) / 2.0, (left.high + right.high) / 2.0);
        }
        first
    };
    lens.map(step).collect()
}

/// About where the one root in `interval` is: Newton's method, which bisects when it would leave.
fn estimate(terms: &[Interval], mut interval: Interval) -> f64 {
    let mut time = interval.middle();
    for _ in 0..NEWTON_STEPS {
        let horner =
            |(sum, slope), term: &Interval| (sum * time + term.middle(), slope * time + sum);
        let (value, slope): (f64, f64) = terms.iter().rev().fold((0.0, 0.0), horner);
        if value > 0.0 {
            interval.low = time;
        } else {
            interval.high = time;
        }
        let next = time - value / slope;
        if (next - time).abs() <= MARGIN * time {
            return next;
        }
        time = if interval.contains(Interval::point(next)) { next } else { interval.middle() };
    }
    time
}
