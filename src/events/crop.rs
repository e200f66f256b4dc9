//! Event times for polynomial motion: section 3.2 of Abam, *New Data Structures and Algorithms for
//! Mobile Data*.
//!
//! The thesis's CROP covers the roots of a certificate's polynomial with intervals no wider than ε,
//! and keeps those at whose ends the sign differs. Here the intervals are cells of one grid for all
//! certificates. Events can still come out of order within a cell, but at the end of each cell
//! every certificate is exactly right, so delays never add up as they can in its Theorem 3.6.

use std::cmp::Ordering;

use super::{Line, NEVER};
use crate::geometry::sturm::ExactPolynomial;
use crate::{Error, MAX_MAGNITUDE, Motion, Result};

const LEAST_EPSILON: f64 = 1e-30;

/// Finds event times to a precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crop {
    /// The greatest power of two that is at most ε, so that the ends of cells are exact.
    width: f64,
}

/// The two as straight lines, if their difference is one.
fn as_lines(left: &Motion, right: &Motion, axis: usize) -> Option<[Line; 2]> {
    let [mine, theirs] = [left, right].map(|motion| &motion.terms[axis][2..]);
    let cancels = left.since == right.since || mine.iter().all(|&term| term == 0.0);
    (mine == theirs && cancels).then(|| [left, right].map(|motion| Line::along(motion, axis)))
}

/// How far `right` is past `left`.
fn lead(left: &Motion, right: &Motion, axis: usize) -> ExactPolynomial {
    let path = |motion: &Motion| ExactPolynomial::about(&motion.terms[axis], motion.since);
    path(right).minus(&path(left))
}

/// The exact order just after `time`. Equal paths go by id.
pub(crate) fn order_after(left: &Motion, right: &Motion, axis: usize, time: f64) -> Ordering {
    match as_lines(left, right, axis) {
        Some([left, right]) => left.order(&right, time),
        None => {
            0.cmp(&lead(left, right, axis).sign_after(&time.into())).then(left.id.cmp(&right.id))
        }
    }
}

impl Crop {
    pub fn new(epsilon: f64) -> Result<Self> {
        if !(LEAST_EPSILON..=1.0).contains(&epsilon) {
            let why = format!("epsilon is {epsilon:e}, not a number from {LEAST_EPSILON:e} to 1");
            return Err(Error::invalid(why));
        }
        Ok(Self { width: f64::from_bits(epsilon.to_bits() & f64::INFINITY.to_bits()) })
    }

    /// The last end of a cell that is not after `time`.
    pub fn floor(self, time: f64) -> f64 {
        (time / self.width).floor() * self.width
    }

    fn ceil(self, time: f64) -> f64 {
        -self.floor(-time)
    }

    /// The thesis's EVENTTIME, for the certificate that `left` is before `right`, which has held at
    /// some time up to `now`. If it has failed since, the time is in the past.
    pub fn event_time(self, left: &Motion, right: &Motion, axis: usize, now: f64) -> f64 {
        if let Some([left, right]) = as_lines(left, right, axis) {
            return self.ceil(left.overtakes(&right));
        }
        let lead = lead(left, right, axis);
        let ends = lead.sign_changes(-MAX_MAGNITUDE, MAX_MAGNITUDE, |time| self.ceil(time));
        let (past, future) = ends.split_at(ends.partition_point(|&end| end <= now));
        let failed = past.last().filter(|&&end| lead.sign_after(&end.into()) < 0);
        failed.or(future.first()).copied().unwrap_or(NEVER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_is_at_the_end_of_its_interval_and_a_touch_is_none() {
        let crop = Crop::new(0.3).unwrap();
        let rest = Motion::linear(0, 7.0, [0.0], [0.0]);
        let parabola = |low| Motion::polynomial(1, 5.1, [[low, 0.0, 1.0]]);
        // The roots are at 5.1 ± √2, and the cells are quarters.
        assert_eq!(crop.event_time(&rest, &parabola(-2.0), 0, 0.0), 3.75);
        assert_eq!(crop.event_time(&rest, &parabola(-2.0), 0, 5.0), 3.75);
        assert_eq!(crop.event_time(&parabola(-2.0), &rest, 0, 3.75), 6.75);
        assert_eq!(crop.event_time(&rest, &parabola(-2.0), 0, 6.75), NEVER);
        for low in [0.0, -1e-4] {
            assert_eq!(crop.event_time(&rest, &parabola(low), 0, 0.0), NEVER);
        }
    }
}
