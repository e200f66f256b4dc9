//! Event times for polynomial motion: section 3.2 of Abam, *New Data Structures and Algorithms for
//! Mobile Data*.
//!
//! The thesis's CROP covers the roots of a certificate's polynomial with intervals no wider than ε,
//! and keeps those at whose ends the sign differs. Here the intervals are cells of one grid for all
//! certificates, whose ends are *ticks*. Events can still come out of order within a cell, but just
//! after each tick every certificate is exactly right, so delays never add up as they can in its
//! Theorem 3.6.

use std::cmp::Ordering;

use super::roots::PolynomialFrom;
use super::{Crop, Line, NEVER};
use crate::Motion;
use crate::geometry::polynomial::{Algebra, Formula, sign_after, sign_at};

/// From one point to another along an axis.
pub(crate) type Stretch<'a> = (&'a Motion, &'a Motion, usize);

/// The two as straight lines, if their difference is one.
fn as_lines(left: &Motion, right: &Motion, axis: usize) -> Option<[Line; 2]> {
    let [mine, theirs] = [left, right].map(|motion| &motion.terms[axis][2..]);
    let cancels = left.since == right.since || mine.iter().all(|&term| term == 0.0);
    (mine == theirs && cancels).then(|| [left, right].map(|motion| Line::along(motion, axis)))
}

/// The exact order just after `time`. Equal paths go by id.
pub(crate) fn order_after(left: &Motion, right: &Motion, axis: usize, time: f64) -> Ordering {
    match as_lines(left, right, axis) {
        Some([left, right]) => left.order(&right, time),
        None => sign_after(time, &|at| at.offset(right, left, axis)).then(left.id.cmp(&right.id)),
    }
}

/// On which side of `edge`, which may be infinite, a point is at `time`.
pub(crate) fn side_at(motion: &Motion, axis: usize, edge: f64, time: f64) -> Ordering {
    if edge.is_infinite() {
        return 0f64.total_cmp(&edge);
    }
    sign_at(time, &|at| at.coordinate(motion, axis) - at.constant(edge))
}

impl Crop {
    /// The thesis's EVENTTIME, for the certificate that `formula` is not negative: the first tick
    /// just after which it is. That is the last tick up to `now` if it has failed already. A touch
    /// of zero is no failure, nor is a dip that begins and ends between two ticks.
    pub fn failure_time(self, now: f64, formula: Formula<'_>) -> f64 {
        let mut tick = self.floor(now);
        loop {
            let polynomial = PolynomialFrom::new(formula, tick);
            let root = match polynomial.sign() {
                Ordering::Less => return tick,
                Ordering::Equal => return NEVER,
                Ordering::Greater => polynomial.first_root(self),
            };
            if root.is_negative_after || root.tick == NEVER {
                return root.tick;
            }
            tick = root.tick;
        }
    }

    /// For the certificate that `formula` is positive, where a touch or a dip must not be missed:
    /// `now` if it is false now, else the first tick that is not before its next root.
    pub fn contact_time(self, now: f64, formula: Formula<'_>) -> f64 {
        if sign_at(now, formula).is_le() { now } else { self.root_time(now, formula) }
    }

    /// The first tick that is not before the next root of a `formula` that is not negative just
    /// after `now`. One that is always zero has none.
    pub fn root_time(self, now: f64, formula: Formula<'_>) -> f64 {
        let polynomial = PolynomialFrom::new(formula, now);
        if polynomial.sign().is_eq() { NEVER } else { polynomial.first_root(self).tick }
    }

    /// The [`failure_time`](Self::failure_time) of the certificate that `left` is before `right`,
    /// which has held at some time up to `now`. If it has failed since, the time is not after now.
    pub fn overtaking_time(self, left: &Motion, right: &Motion, axis: usize, now: f64) -> f64 {
        match as_lines(left, right, axis) {
            Some([left, right]) => self.ceil(left.overtakes(&right)),
            None => self.failure_time(now, &|at| at.offset(left, right, axis)),
        }
    }

    /// The [`failure_time`](Self::failure_time) of the certificate that one stretch is no longer
    /// than another. Each is from a point to a point along an axis.
    pub fn outgrowing_time(self, lesser: Stretch<'_>, greater: Stretch<'_>, now: f64) -> f64 {
        let straight = |(from, to, axis): Stretch<'_>| as_lines(from, to, axis);
        if let (Some(lesser), Some(greater)) = (straight(lesser), straight(greater)) {
            return self.ceil(Line::outgrows(lesser, greater, self.floor(now)));
        }
        let length = |at: Algebra, (from, to, axis): Stretch<'_>| at.offset(from, to, axis);
        self.failure_time(now, &|at| length(at, greater) - length(at, lesser))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::polynomial::exactly;

    #[test]
    fn an_event_is_at_the_end_of_its_interval_and_a_touch_is_none() {
        let crop = Crop::new(0.3).unwrap();
        let rest = Motion::linear(0, 7.0, [0.0], [0.0]);
        let parabola = |low| Motion::polynomial(1, 5.1, [[low, 0.0, 1.0]]);
        // The roots are at 5.1 ± √2, and the cells are quarters.
        assert_eq!(crop.overtaking_time(&rest, &parabola(-2.0), 0, 0.0), 3.75);
        assert_eq!(crop.overtaking_time(&rest, &parabola(-2.0), 0, 5.1), 5.0);
        assert_eq!(crop.overtaking_time(&parabola(-2.0), &rest, 0, 3.75), 6.75);
        assert_eq!(crop.overtaking_time(&rest, &parabola(-2.0), 0, 6.75), NEVER);
        for low in [0.0, -1e-4] {
            assert_eq!(crop.overtaking_time(&rest, &parabola(low), 0, 0.0), NEVER);
            assert_eq!(crop.contact_time(0.0, &|at| at.coordinate(&parabola(low), 0)), 5.25);
        }
    }

    #[test]
    fn straight_stretches_fail_when_their_polynomial_does() {
        let mut random = fastrand::Rng::with_seed(9);
        let crop = Crop::new(0.0).unwrap();
        for round in 0..2000 {
            let mut number = || match round % 3 {
                0 => f64::from(random.i8(-2..=2)) / 3.0,
                1 => random.f64() - 0.5,
                _ => (random.f64() - 0.5) * 0.5f64.powi(random.i32(-40..1070)),
            };
            let [a, b, c, d] =
                [(); 4].map(|()| Motion::linear(0, number(), [number()], [number()]));
            let general = crop.failure_time(0.0, &|at| at.offset(&c, &d, 0) - at.offset(&a, &b, 0));
            assert_eq!(crop.outgrowing_time((&a, &b, 0), (&c, &d, 0), 0.0), general);
        }
    }

    /// Small whole coefficients give double roots, roots at ticks, and terms that cancel.
    #[test]
    fn the_filter_finds_the_roots_that_sturm_sequences_do() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut found = 0;
        for round in 0..1500 {
            let degree = 1 + round % 3;
            let epoch = [0.0, 1.8e9][round / 3 % 2];
            let crop = Crop::new([0.0, 1e-6, 0.25][round / 6 % 3]).unwrap();
            let mut number = || match round % 5 {
                0 => (random.f64() - 0.5) * 10f64.powi(random.i32(-9..9)),
                1 => random.f64() - 0.5,
                _ => f64::from(random.i8(-2..=2)),
            };
            let mut axis = || [0, 1, 2, 3].map(|power| if power > degree { 0.0 } else { number() });
            let motion = Motion::polynomial(0, epoch, [axis(), axis(), axis()]);
            let formula = |at: Algebra| {
                let [x, y, z] = [0, 1, 2].map(|axis| at.coordinate(&motion, axis));
                x * y + z.clone() * z
            };
            let now = epoch - 2.0;
            let contact = crop.contact_time(now, &formula);
            if contact > now {
                let exact = exactly(&formula, now);
                let by = |time: f64| {
                    let elapsed = &crate::geometry::exact::Exact::from(time) - &now.into();
                    exact.root_finder()(&elapsed)
                };
                assert!(!by(crop.floor(contact.next_down().min(crate::MAX_MAGNITUDE))));
                assert!(contact == NEVER || by(contact), "{motion:?}");
            }
            let failure = crop.failure_time(now, &formula);
            let is_failed = |tick| sign_after(tick, &formula).is_lt();
            let ticks = (0..24).map(|step| now + f64::from(step) / 4.0);
            assert!(failure >= contact && !ticks.take_while(|&tick| tick < failure).any(is_failed));
            if now < failure && failure < NEVER {
                assert!(is_failed(failure) && !is_failed(crop.floor(failure.next_down())));
                found += 1;
            }
        }
        assert!(found > 300, "{found}");
    }
}
