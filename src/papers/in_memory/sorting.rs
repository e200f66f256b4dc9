//! Robust kinetic sorting, and its trade-off: section 3.3 and Theorem 2.6 of Abam, *New Data
//! Structures and Algorithms for Mobile Data*.

use super::axes::Axes;
use super::running::{Component, Now, Running, clock_methods};
use crate::papers::events::order_after;
use crate::{Motion, Result};

/// Points in memory, kept in the order of their first coordinate as time passes.
///
/// An event costs O(log N), and space is O(N).
///
/// # Precision
///
/// This holds for all structures in memory. Motions may be curved, and events happen at *ticks*:
/// the multiples of the greatest power of two within `precision`, which is a time from 0 to 1.
/// Every answer is the true one for the last tick up to now, however many points meet at once. So
/// a change is noticed less than `precision` late, and two that undo each other between ticks are
/// missed. With a precision of 0 every `f64` is a tick: answers are exact, and events are slower.
///
/// ```
/// use kinedex::papers::{KineticSort, Motion};
///
/// let ball = Motion::polynomial(1, 0.0, [[0.0, 20.0, -5.0]]);
/// let bird = Motion::linear(2, 0.0, [15.0], [0.0]);
/// let mut heights = KineticSort::new([ball, bird], 0.0, 1e-6)?;
/// heights.advance(2.0)?;
/// assert_eq!(heights.order(), [bird, ball]);
///
/// let mut times = Vec::new();
/// heights.advance_watching(10.0, |time, _, _| times.push(time))?;
/// assert_eq!(times, [3.0]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticSort {
    running: Running<Axes>,
}

impl KineticSort {
    /// Sorts `motions` at the time `now`. Of two with one id the later wins.
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Self::in_groups(motions, now, precision, 1)
    }

    /// The same in m `groups` that are sorted apart. There are m times fewer events, and
    /// [`order`](Self::order) takes O(N log m) to merge them.
    pub fn in_groups(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
        groups: usize,
    ) -> Result<Self> {
        let build = |group, now: Now<'_>| Axes::new(group, 1, now);
        Ok(Self { running: Running::new(motions, now, precision, groups, build)? })
    }

    clock_methods!(running);

    /// Advances, and shows `swapped` each event: when it was, the point that rose, and the one that
    /// fell. They come in the order of time for one group after another.
    pub fn advance_watching(
        &mut self,
        time: f64,
        mut swapped: impl FnMut(f64, &Motion, &Motion),
    ) -> Result<u64> {
        self.running.advance(time, &mut |group, now| {
            let [rose, fell] = group.next_pair();
            swapped(now.tick, &group.motions[rose], &group.motions[fell]);
            group.repair(now)
        })
    }

    /// The points from the least to the greatest. Equal ones are as they will be a moment later,
    /// and failing that by id.
    pub fn order(&self) -> Vec<Motion> {
        merge(&self.running.parts, self.running.timer.now()).into_iter().copied().collect()
    }
}

fn merge<'a>(groups: &'a [Axes], now: Now<'_>) -> Vec<&'a Motion> {
    let merged = match groups {
        [] => Vec::new(),
        [group] => (0..group.motions.len()).map(|rank| group.at(0, rank)).collect(),
        _ => {
            let (left, right) = groups.split_at(groups.len() / 2);
            let mut merged = Vec::new();
            let mut right = merge(right, now).into_iter().peekable();
            for next in merge(left, now) {
                let is_before = |other: &&Motion| order_after(other, next, 0, now.tick).is_lt();
                merged.extend(std::iter::from_fn(|| right.next_if(is_before)).chain([next]));
            }
            merged.extend(right);
            merged
        }
    };
    now.visited.add(merged.len());
    merged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::in_memory::testing::Scene;

    #[test]
    fn any_number_of_groups_is_in_order_at_every_tick() {
        for (scene, groups) in Scene::all(20).zip([1, 3, 1, 50].into_iter().cycle()) {
            let Scene { motions, start, precision, .. } = scene.clone();
            let mut sort = KineticSort::in_groups(motions, start, precision, groups).unwrap();
            for time in scene.times() {
                sort.advance(time).unwrap();
                let order = sort.order();
                assert!(order.is_sorted_by_key(|each| each.position::<1>(time)));
                assert_eq!(order.len(), 20);
            }
            assert_eq!(sort.counts().events == 0, groups == 50);
            assert!(sort.advance(start).is_err());
        }
    }

    #[test]
    fn no_swap_is_early_or_over_epsilon_late() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut parabola = |id| Motion::polynomial(id, 0.0, [[(); 3].map(|()| random.f64())]);
        let mut sort = KineticSort::new((0..20).map(&mut parabola), -9.0, 1e-6).unwrap();
        let swaps = sort.advance_watching(9.0, |time, rose, fell| {
            let is_above = |time| rose.position::<1>(time) >= fell.position::<1>(time);
            assert!(is_above(time) && !is_above(time - 1e-6));
        });
        assert!(swaps.unwrap() > 100);
    }
}
