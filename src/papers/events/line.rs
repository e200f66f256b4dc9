//! Straight motion along one axis: its exact order, and when that order fails.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::instant::{NEVER, first_when};
use crate::Motion;
use crate::geometry::MAX_MAGNITUDE;
use crate::geometry::exact::{sign_of_products, sum_of_products};
use crate::geometry::interval::Interval;

/// Beyond every place that a motion reaches, yet finite.
const FAR: f64 = 1e100;

/// A point on a line. Its words are those of a stored [`Motion`] with one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Line {
    pub id: u64,
    since: f64,
    place: f64,
    speed: f64,
}

/// The sign of a rounded sum whose terms have this `size` together, if it is beyond doubt.
fn plain_sign(sum: f64, size: f64) -> Option<Ordering> {
    // No term goes through more than five roundings, of half an epsilon each.
    (sum.abs() > 4.0 * f64::EPSILON * size + f64::MIN_POSITIVE).then(|| sum.total_cmp(&0.0))
}

impl Line {
    pub const WORDS: usize = size_of::<Self>() / size_of::<u64>();

    /// The straight part of one axis of `motion`.
    pub fn along(motion: &Motion, axis: usize) -> Self {
        let [place, speed, ..] = motion.terms[axis];
        Self { id: motion.id, since: motion.since, place, speed }
    }

    /// Reads the first [`WORDS`](Self::WORDS) of `row`.
    #[inline]
    pub fn decode(row: &[u64]) -> Self {
        let number = |at: usize| f64::from_bits(row[at]);
        Self { id: row[0], since: number(1), place: number(2), speed: number(3) }
    }

    pub fn motion(&self) -> Motion {
        Motion::linear(self.id, self.since, [self.place], [self.speed])
    }

    /// Whether its numbers are in range, as they are unless a file is damaged.
    pub fn is_sound(&self) -> bool {
        [self.since, self.place, self.speed].iter().all(|number| number.abs() <= MAX_MAGNITUDE)
    }

    /// The order just after `time`: by place, then speed, then id.
    pub fn order(&self, other: &Self, time: f64) -> Ordering {
        let by_speed = self.speed.partial_cmp(&other.speed).unwrap_or(Ordering::Equal);
        self.compare_places(other, time).then(by_speed).then(self.id.cmp(&other.id))
    }

    /// On which side of `edge`, which may be infinite, the point is at `time`.
    pub fn side_of(&self, edge: f64, time: f64) -> Ordering {
        self.compare_places(&Self { place: edge.clamp(-FAR, FAR), ..Self::default() }, time)
    }

    /// Whether the point is in the closed `side` at `time`.
    #[inline]
    pub fn is_within(&self, side: Interval, time: f64) -> bool {
        self.side_of(side.low, time).is_ge() && self.side_of(side.high, time).is_le()
    }

    /// Whether this point is the faster, and by `time` has reached `other`.
    pub fn has_passed(&self, other: &Self, time: f64) -> bool {
        self.speed > other.speed && self.compare_places(other, time).is_ge()
    }

    /// The instant at which the certificate that this point is before `next` fails.
    pub fn overtakes(&self, next: &Self) -> f64 {
        if self.speed <= next.speed {
            return NEVER;
        }
        let lead = sum_of_products(&self.gap(next, 0.0)).unwrap_or_default();
        first_when(lead / (next.speed - self.speed), |time| self.compare_places(next, time).is_ge())
    }

    /// The instant at which the two change places, whichever is first.
    pub fn crossing(&self, other: &Self) -> f64 {
        self.overtakes(other).min(other.overtakes(self))
    }

    /// For the certificate that the stretch from one point to another is no longer than a second
    /// stretch: the first instant from `now` on just after which it fails.
    pub fn outgrows([start, end]: [Self; 2], [other_start, other_end]: [Self; 2], now: f64) -> f64 {
        let pairs = [(end, start), (other_start, other_end)];
        let excess = |time| pairs.map(|(one, other)| one.gap(&other, time));
        let sign = |time| {
            let [mine, theirs] = pairs.map(|(one, other)| one.rough_gap(&other, time));
            let exact = || sign_of_products(excess(time).as_flattened());
            plain_sign(mine.0 + theirs.0, mine.1 + theirs.1).unwrap_or_else(exact)
        };
        let speeds = pairs.map(|(one, other)| [[one.speed, 1.0], [other.speed, -1.0]]);
        if sign_of_products(speeds.as_flattened()).is_le() {
            return if sign(now).is_gt() { now } else { NEVER };
        }
        let [at_zero, growth] = [excess(0.0).as_flattened(), speeds.as_flattened()]
            .map(|factors| sum_of_products(factors).unwrap_or_default());
        first_when(-at_zero / growth, |time| sign(time).is_ge()).max(now)
    }

    fn compare_places(&self, other: &Self, time: f64) -> Ordering {
        let (gap, size) = self.rough_gap(other, time);
        plain_sign(gap, size).unwrap_or_else(|| sign_of_products(&self.gap(other, time)))
    }

    /// About how far this point is past `other` at `time`, and the size of the terms of that.
    fn rough_gap(&self, other: &Self, time: f64) -> (f64, f64) {
        let [mine, theirs] = [self, other].map(|line| line.speed * (time - line.since));
        let start = self.place - other.place;
        (start + (mine - theirs), start.abs() + mine.abs() + theirs.abs())
    }

    /// Products whose sum is how far this point is past `other` at `time`.
    fn gap(&self, other: &Self, time: f64) -> [[f64; 2]; 6] {
        [
            [self.place, 1.0],
            [other.place, -1.0],
            [self.speed, -self.since],
            [other.speed, other.since],
            [self.speed, time],
            [other.speed, -time],
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::exact::Exact;

    fn exact_place(line: &Line, time: f64) -> Exact {
        let elapsed = &Exact::from(time) - &line.since.into();
        &(&elapsed * &line.speed.into()) + &line.place.into()
    }

    #[test]
    fn a_certificate_fails_at_the_first_instant_that_is_not_before_the_crossing() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut crossings = 0;
        for round in 0..6000 {
            let mut number = || match round % 3 {
                0 => f64::from(random.i8(-4..=4)) / 3.0,
                1 => random.f64() - 0.5,
                _ => (random.f64() - 0.5) * 0.5f64.powi(random.i32(-40..1070)),
            };
            let epoch = 1.8e9 * f64::from(round % 2);
            let [left, right] = [0, 1].map(|id| Line {
                id,
                since: epoch + number(),
                place: number(),
                speed: number(),
            });
            let gap = |time| (&exact_place(&left, time) - &exact_place(&right, time)).sign();
            let failure = left.overtakes(&right);
            if failure == NEVER {
                assert!(left.speed <= right.speed || gap(MAX_MAGNITUDE) < 0);
            } else if failure > -MAX_MAGNITUDE {
                assert!(gap(failure) >= 0 && gap(failure.next_down()) < 0, "{left:?} {right:?}");
                assert!(left.order(&right, failure).is_gt());
                crossings += 1;
            }
        }
        assert!(crossings > 2000);
    }
}
