//! The rank-based kd-tree: Theorems 4 and 5 of Abam, de Berg and Speckmann, *Kinetic kd-Trees and
//! Longest-Side kd-Trees*.

use std::cmp::Reverse;

use super::forest::{Forest, Found, RankIndex, point_methods};
use super::trie::{NodeId, RankBox, Skeleton, Tries};
use crate::geometry::MAX_AXES;
use crate::papers::in_memory::axes::Axes;
use crate::papers::in_memory::running::Now;

/// A kd-tree in memory on moving points with d = `AXES` coordinates, from one to four.
///
/// It finds the k points in a box in O(N^(1-1/d) + k). An event is two points swapping along an
/// axis, and costs O(log N). Space is O(N), and each point is in at most 2d certificates.
///
/// ```
/// use kinedex::papers::{Motion, RankKdTree};
///
/// let drones = (0..100).map(|id| Motion::linear(id, 0.0, [0.0; 3], [id as f64, 1.0, 2.0]));
/// let mut drones = RankKdTree::<3>::new(drones, 0.0, 1e-6)?;
/// drones.advance(10.0)?;
/// drones.remove(4);
/// assert_eq!(drones.within([30.0, 0.0, 20.0], [50.0, 10.0, f64::INFINITY])?, [3, 5]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RankKdTree<const AXES: usize> {
    forest: Forest<KdTree>,
}

impl<const AXES: usize> RankKdTree<AXES> {
    point_methods!(AXES);
}

/// A tree whose nodes count their points.
#[derive(Clone, Debug, Default)]
pub(crate) struct KdTree {
    pub tries: Tries<MAX_AXES, u32>,
    pub root: Option<NodeId>,
}

/// The axis with the most ranks, so that the axes take turns.
fn in_turn(cell: &RankBox<MAX_AXES>) -> usize {
    (0..MAX_AXES).min_by_key(|&axis| Reverse(cell[axis].len())).unwrap_or_default()
}

impl RankIndex for KdTree {
    fn new(_: &Axes, _: Now<'_>) -> Self {
        Self::default()
    }

    fn link(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        let skeleton = Skeleton { cell: axes.whole(), rule: &in_turn };
        self.root = Some(self.tries.insert(self.root, skeleton, (axes.ranks(point), 1), now));
    }

    fn unlink(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.root = self.root.and_then(|root| self.tries.remove(root, &axes.ranks(point), now));
    }

    fn within(&self, axes: &Axes, range: &RankBox<MAX_AXES>, now: Now<'_>, found: Found<'_>) {
        let Some(root) = self.root else { return };
        self.tries.search(root, range, now, &mut |inside| {
            self.tries.leaves(inside, now, &mut |rank| found(axes.at(0, rank)));
        });
    }

    fn nodes(&self) -> usize {
        self.tries.len()
    }
}

#[cfg(test)]
impl KdTree {
    /// The cells of the nodes, each before those below it.
    pub fn cells(&self) -> Vec<RankBox<MAX_AXES>> {
        let mut pending = Vec::from_iter(self.root);
        let mut cells = Vec::new();
        while let Some(node) = pending.pop().map(|link| self.tries.node(link)) {
            cells.push(node.cell);
            pending.extend(node.children.into_iter().flatten());
        }
        assert_eq!(cells.len(), self.tries.len());
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Motion;
    use crate::papers::in_memory::testing::Scene;

    #[test]
    fn boxes_agree_with_a_scan_in_one_to_four_dimensions() {
        for (scene, axes) in Scene::all(30).zip((1..=MAX_AXES).cycle()) {
            Forest::<KdTree>::play(&scene, axes, |forest, model, _| {
                let trees = forest.running.parts.iter();
                let nodes: usize = trees.map(|tree| tree.index.cells().len() + 1).sum();
                assert_eq!(nodes, 2 * model.len());
            });
        }
    }

    #[test]
    fn bad_input_is_refused_and_changes_nothing() {
        let still = |id, x| Motion::linear(id, 0.0, [x], [0.0]);
        let mut tree = RankKdTree::<1>::new([still(1, 5.0), still(1, 2.0)], 0.0, 0.0).unwrap();
        assert!(tree.insert(still(1, f64::NAN)).is_err() && tree.advance(f64::NAN).is_err());
        assert!(tree.within([3.0], [1.0]).is_err() && tree.within([f64::NAN], [1.0]).is_err());
        assert_eq!(tree.within([-f64::MAX], [2.0]).unwrap(), [1]);
        assert_eq!((tree.remove(1), tree.remove(1)), (Some(still(1, 2.0)), None));
        assert!(tree.is_empty() && tree.within([0.0], [9.0]).unwrap().is_empty());
        assert!(RankKdTree::<1>::new([], 0.0, -1.0).is_err());
    }
}
