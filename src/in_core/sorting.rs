//! Robust kinetic sorting: section 3.3 of Abam, *New Data Structures and Algorithms for Mobile
//! Data*.

use std::collections::BTreeSet;

use crate::events::{Clock, Crop, Events, NEVER, order_after, ordinal};
use crate::geometry::{Shape, bounded};
use crate::{Motion, Result};

/// Points in memory, kept in the order of their first coordinate as time passes.
///
/// Motions may be curved. A crossing is noticed at most ε late (or at the next `f64`, if that is
/// later), and two that undo each other within ε may both be missed. So the order is right at any
/// time without a crossing in the ε before it, however many points meet at once. An event costs
/// O(log N), and space is O(N).
///
/// ```
/// use kinedex::{KineticSort, Motion};
///
/// let ball = Motion::polynomial(1, 0.0, [[0.0, 20.0, -5.0]]);
/// let bird = Motion::linear(2, 0.0, [15.0], [0.0]);
/// let mut heights = KineticSort::new([ball, bird], 0.0, 1e-6)?;
/// let mut times = Vec::new();
/// heights.advance(10.0, |time, _, _| times.push(time))?;
/// assert_eq!(times, [1.0, 3.0]);
/// assert_eq!(heights.order(), [ball, bird]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticSort {
    order: Vec<Motion>,
    /// For each place, when its point overtakes the next.
    dues: Vec<f64>,
    /// The places, earliest first.
    queue: BTreeSet<(i64, usize)>,
    crop: Crop,
    clock: Clock,
}

impl KineticSort {
    /// Sorts `motions` at the time `now`. The precision `epsilon` is a time from 1e-30 to 1.
    pub fn new(motions: impl IntoIterator<Item = Motion>, now: f64, epsilon: f64) -> Result<Self> {
        let (crop, clock) = (Crop::new(epsilon)?, Clock::at(bounded("the time", now)?));
        let admitted = motions.into_iter().map(|motion| Shape::LARGEST.admit(motion));
        let mut order = admitted.collect::<Result<Vec<_>>>()?;
        order.sort_by(|left, right| order_after(left, right, 0, crop.floor(now)));
        let dues = vec![NEVER; order.len()];
        let mut sort = Self { order, dues, queue: BTreeSet::new(), crop, clock };
        (0..sort.order.len()).for_each(|place| sort.certify(place, now));
        Ok(sort)
    }

    /// The points from the least to the greatest.
    pub fn order(&self) -> &[Motion] {
        &self.order
    }

    /// Moves the clock forward to `time`, and says how many swaps that took. It shows `swapped`
    /// each of them: when it was made, the point that rose, and the one that fell.
    pub fn advance(
        &mut self,
        time: f64,
        swapped: impl FnMut(f64, &Motion, &Motion),
    ) -> Result<u64> {
        let mut clock = self.clock;
        clock.admit(bounded("the time", time)?)?;
        let progress = clock.advance(time, u64::MAX, &mut Swaps { sort: self, swapped })?;
        self.clock = clock;
        Ok(progress.events)
    }

    /// Renews the certificate between `place` and the next, if there is a next.
    fn certify(&mut self, place: usize, now: f64) {
        let [left, right, ..] = &self.order[place..] else { return };
        let due = self.crop.event_time(left, right, 0, now);
        self.queue.remove(&(ordinal(std::mem::replace(&mut self.dues[place], due)), place));
        if due != NEVER {
            self.queue.insert((ordinal(due), place));
        }
    }
}

struct Swaps<'a, Observer> {
    sort: &'a mut KineticSort,
    swapped: Observer,
}

impl<Observer: FnMut(f64, &Motion, &Motion)> Events for Swaps<'_, Observer> {
    fn due(&mut self) -> Result<f64> {
        Ok(self.sort.queue.first().map_or(NEVER, |&(_, place)| self.sort.dues[place]))
    }

    fn fire(&mut self, now: f64) -> Result<u64> {
        let Some((_, place)) = self.sort.queue.pop_first() else { return Ok(0) };
        (self.swapped)(now, &self.sort.order[place], &self.sort.order[place + 1]);
        self.sort.order.swap(place, place + 1);
        (place.saturating_sub(1)..=place + 1).for_each(|near| self.sort.certify(near, now));
        Ok(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole coefficients give equal paths, touches and many crossings at one time. At
    /// sixteenths their values are exact.
    #[test]
    fn curves_are_in_order_at_the_end_of_every_cell() {
        let mut random = fastrand::Rng::with_seed(3);
        for (degree, epoch) in [(1, 1.8e9), (2, 0.0), (3, 1.8e9)] {
            let mut small = || f64::from(random.i8(-2..=2));
            let mut motion = |id| {
                let terms = [0, 1, 2, 3].map(|power| if power > degree { 0.0 } else { small() });
                Motion::polynomial(id, epoch + small(), [terms])
            };
            let motions: Vec<_> = (0..20).map(&mut motion).collect();
            for epsilon in [1.0 / 16.0, 1e-7] {
                let mut sort = KineticSort::new(motions.clone(), epoch - 4.0, epsilon).unwrap();
                let mut swaps = 0;
                for time in (-64..64).map(|step| epoch + f64::from(step) / 16.0) {
                    swaps += sort.advance(time, |_, _, _| ()).unwrap();
                    assert!(sort.order().is_sorted_by_key(|each| each.position::<1>(time)));
                }
                assert!(swaps > 50 && sort.advance(epoch, |_, _, _| ()).is_err());
            }
        }
    }

    #[test]
    fn no_swap_is_early_or_over_epsilon_late() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut parabola = |id| Motion::polynomial(id, 0.0, [[(); 3].map(|()| random.f64())]);
        let mut sort = KineticSort::new((0..20).map(&mut parabola), -9.0, 1e-6).unwrap();
        let swaps = sort.advance(9.0, |time, rose, fell| {
            let is_above = |time| rose.position::<1>(time) >= fell.position::<1>(time);
            assert!(is_above(time) && !is_above(time - 1e-6));
        });
        assert!(swaps.unwrap() > 100);
    }
}
