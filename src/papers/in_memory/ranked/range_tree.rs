//! The robust kinetic range tree: section 3.5 of Abam, *New Data Structures and Algorithms for
//! Mobile Data*.

use super::forest::{Forest, Found, RankIndex, point_methods};
use super::layers::Layers;
use super::trie::RankBox;
use crate::geometry::MAX_AXES;
use crate::papers::in_memory::axes::Axes;
use crate::papers::in_memory::running::Now;

/// A range tree in memory on moving points with d = `AXES` coordinates, from one to four.
///
/// It finds the k points in a box in O(log^d N + k), far sooner than a
/// [`RankKdTree`](crate::RankKdTree) at its worst. In return space is O(N log^(d-1) N), and an
/// event, which is two points swapping along an axis, costs O(log^d N).
///
/// ```
/// use kinedex::papers::{RobustRangeTree, Motion};
///
/// let throw = |id| Motion::polynomial(id, 0.0, [[0.0, id as f64, 0.0], [0.0, 20.0, -5.0]]);
/// let mut balls = RobustRangeTree::<2>::new((0..100).map(throw), 0.0, 1e-6)?;
/// balls.advance(2.0)?;
/// assert_eq!(balls.within([7.0, 20.0], [12.0, 25.0])?, [4, 5, 6]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RobustRangeTree<const AXES: usize> {
    forest: Forest<Layers>,
}

impl<const AXES: usize> RobustRangeTree<AXES> {
    point_methods!(AXES);
}

impl RankIndex for Layers {
    fn new(axes: &Axes, _: Now<'_>) -> Self {
        Self::new(axes.motions.len())
    }

    fn link(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.insert(&axes.ranks::<MAX_AXES>(point)[..axes.orders.len()], 0, now);
    }

    fn unlink(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.remove(&axes.ranks::<MAX_AXES>(point)[..axes.orders.len()], now);
    }

    fn within(&self, axes: &Axes, range: &RankBox<MAX_AXES>, now: Now<'_>, found: Found<'_>) {
        let last = axes.orders.len() - 1;
        self.within(&range[..=last], now, &mut |rank| found(axes.at(last, rank)));
    }

    fn nodes(&self) -> usize {
        self.nodes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::in_memory::testing::Scene;

    #[test]
    fn boxes_agree_with_a_scan_in_one_to_four_dimensions() {
        for (scene, axes) in Scene::all(14).zip([2, 1, 3, 2, 4].into_iter().cycle()) {
            Forest::<Layers>::play(&scene, axes, |_, _, _| ());
        }
    }
}
