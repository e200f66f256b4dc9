//! The rank-based longest-side kd-tree: Theorems 8 to 10 of Abam, de Berg and Speckmann, *Kinetic
//! kd-Trees and Longest-Side kd-Trees*.

mod area;
mod search;
mod sides;

pub use area::Area;

use self::search::{Tree, cheapest, cover};
use self::sides::LongestSides;
use super::ranked::{Forest, NodeId, point_methods};
use super::running::{Running, bounded_point};
use crate::{Error, Motion, Result};

/// A kd-tree in memory on points that move in the plane, which splits each region's longest side.
///
/// It finds a neighbour or the points of an [`Area`] to within a share ε, from 0 to 1, in
/// O((1/ε) log² N), working in floating point. Boxes are exact, but have no such bound.
///
/// An event is two points swapping along an axis, or a region's other side becoming the longer. On
/// random motions there are little more of them than in a [`RankKdTree`](crate::RankKdTree), and at
/// most O(N³ log N). A swap also renews the certificates of the regions whose sides end at its ranks:
/// O(log N) on average over the ranks, and up to N for one. Space is O(N).
///
/// ```
/// use kinedex::papers::{Area, LongestSideKdTree, Motion};
///
/// let cabs = (0..100).map(|id| Motion::linear(id, 0.0, [0.0, 0.0], [id as f64, 1.0]));
/// let mut cabs = LongestSideKdTree::new(cabs, 0.0, 1e-6)?;
/// cabs.advance(10.0)?;
/// assert_eq!(cabs.nearest([41.0, 12.0], 0.1)?.map(|cab| cab.id()), Some(4));
/// assert!(cabs.farthest([0.0, 10.0], 0.1)?.is_some_and(|cab| cab.id() >= 90));
/// assert_eq!(cabs.roughly_within(&Area::disk([40.0, 10.0], 12.0)?, 0.1)?, [3, 4, 5]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LongestSideKdTree {
    forest: Forest<LongestSides>,
}

fn share(epsilon: f64) -> Result<f64> {
    if !(0.0..=1.0).contains(&epsilon) {
        return Err(Error::invalid(format!("epsilon is {epsilon}, not a number from 0 to 1")));
    }
    Ok(epsilon)
}

impl LongestSideKdTree {
    point_methods!(2);

    /// A point that is now at most 1 + `epsilon` times as far from `point` as the nearest is.
    /// With an `epsilon` of 0, ties go to the smaller id.
    pub fn nearest(&self, point: [f64; 2], epsilon: f64) -> Result<Option<Motion>> {
        let Running { parts, timer } = &self.forest.running;
        let point = bounded_point(point)?;
        Ok(cheapest(parts, &|tile| tile.distances(point).low, 1.0 + share(epsilon)?, timer.now()))
    }

    /// A point that is now at least 1 - `epsilon` times as far from `point` as the farthest is.
    /// With an `epsilon` of 0, ties go to the smaller id.
    pub fn farthest(&self, point: [f64; 2], epsilon: f64) -> Result<Option<Motion>> {
        let Running { parts, timer } = &self.forest.running;
        let point = bounded_point(point)?;
        Ok(cheapest(parts, &|tile| -tile.distances(point).high, 1.0 - share(epsilon)?, timer.now()))
    }

    /// The ids, ascending, of all points that are now in `area`, and perhaps of some that are
    /// within `epsilon` times its diameter of it.
    pub fn roughly_within(&self, area: &Area, epsilon: f64) -> Result<Vec<u64>> {
        let now = self.forest.running.timer.now();
        let mut ids = Vec::new();
        self.cover(area, epsilon, &mut |Tree { axes, index, .. }, link| {
            index.tree.tries.leaves(link, now, &mut |rank| ids.push(axes.at(0, rank).id));
        })?;
        ids.sort_unstable();
        Ok(ids)
    }

    /// How many ids [`roughly_within`](Self::roughly_within) gives, without the cost of each.
    pub fn count_roughly_within(&self, area: &Area, epsilon: f64) -> Result<usize> {
        let mut count = 0;
        self.cover(area, epsilon, &mut |tree, link| {
            count += tree.index.tree.tries.node(link).summary as usize;
        })?;
        Ok(count)
    }

    fn cover(&self, area: &Area, epsilon: f64, found: &mut dyn FnMut(&Tree, NodeId)) -> Result<()> {
        let slack = share(epsilon)? * area.breadth;
        let now = self.forest.running.timer.now();
        for tree in &self.forest.running.parts {
            cover(tree, area, slack, now, &mut |link| found(tree, link));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::in_memory::testing::Scene;

    fn distance([x, y]: [f64; 2], to: [f64; 2]) -> f64 {
        ((x - to[0]).powi(2) + (y - to[1]).powi(2)).sqrt()
    }

    fn check_neighbours(tree: &LongestSideKdTree, model: &[Motion], point: [f64; 2]) {
        let away = |motion: &Motion| distance(motion.position(tree.now()), point);
        let nearest = model.iter().min_by(|a, b| away(a).total_cmp(&away(b))).unwrap();
        let farthest = model.iter().min_by(|a, b| away(b).total_cmp(&away(a))).unwrap();
        assert_eq!(tree.nearest(point, 0.0).unwrap().as_ref(), Some(nearest));
        assert_eq!(tree.farthest(point, 0.0).unwrap().as_ref(), Some(farthest));
        assert!(away(&tree.nearest(point, 0.5).unwrap().unwrap()) <= 1.5 * away(nearest));
        assert!(away(&tree.farthest(point, 0.25).unwrap().unwrap()) >= 0.75 * away(farthest));
    }

    /// A disk, a diamond and an L, each with the distance of a point from it, or less.
    fn check_areas(tree: &LongestSideKdTree, model: &[Motion], [x, y]: [f64; 2], size: f64) {
        let polygon = |corners: &[[i8; 2]]| {
            let place = |[a, b]: [i8; 2]| [x + f64::from(a) * size, y + f64::from(b) * size];
            Area::polygon(corners.iter().copied().map(place))
        };
        type Distance = fn(f64, f64, f64) -> f64;
        let areas: [(_, Distance); 3] = [
            (Area::disk([x, y], size), |x, y, size| distance([x, y], [0.0; 2]) - size),
            (polygon(&[[1, 0], [0, -1], [-1, 0], [0, 1]]), |x, y, size| {
                (x.abs() + y.abs() - size) / 2f64.sqrt()
            }),
            (polygon(&[[0, 0], [0, 1], [-1, 1], [-1, -1], [1, -1], [1, 0]]), |x, y, size| {
                (x.abs().max(y.abs()) - size).max(x.min(y))
            }),
        ];
        for ((area, away), epsilon) in areas.iter().flat_map(|each| [(each, 0.0), (each, 0.2)]) {
            let area = area.as_ref().unwrap();
            let found = tree.roughly_within(area, epsilon).unwrap();
            assert_eq!(tree.count_roughly_within(area, epsilon).unwrap(), found.len());
            for motion in model {
                let [across, up] = motion.position(tree.now());
                let away = away(across - x, up - y, size);
                let is_found = found.contains(&motion.id);
                assert!(if is_found { away <= epsilon * 2.0 * size } else { away > 0.0 });
            }
        }
    }

    #[test]
    fn the_tree_keeps_its_shape_and_agrees_with_a_scan() {
        for scene in Scene::all(20) {
            Forest::<LongestSides>::play(&scene, 2, |forest, model, time| {
                for tree in &forest.running.parts {
                    tree.index.check(&tree.axes, forest.running.timer.now());
                }
                let tree = LongestSideKdTree { forest: forest.clone() };
                let [x, y] = model[0].position(time);
                let [size] = model[1].position(time);
                check_neighbours(&tree, model, [x + 1.0, y.round()]);
                check_areas(&tree, model, [x, y], size.abs());
            });
        }
    }

    #[test]
    fn a_crowd_at_the_point_asked_about_is_not_searched() {
        let crowd = (0..500).map(|id| Motion::linear(id, 0.0, [1.0; 2], [0.0; 2]));
        let tree = LongestSideKdTree::new(crowd, 0.0, 0.0).unwrap();
        let before = tree.counts().visited;
        assert!(tree.nearest([1.0; 2], 0.1).unwrap().is_some());
        assert!(tree.farthest([1.0; 2], 0.1).unwrap().is_some());
        assert!(tree.counts().visited - before < 60);
    }

    #[test]
    fn tiny_distances_are_told_apart() {
        let specks = (0..9).map(|id| Motion::linear(id, 0.0, [id as f64 * 1e-200], [0.0]));
        let tree = LongestSideKdTree::new(specks, 0.0, 0.0).unwrap();
        assert_eq!(tree.nearest([4.2e-200, 0.0], 0.0).unwrap().map(|it| it.id), Some(4));
        let disk = Area::disk([0.0; 2], 2.5e-200).unwrap();
        assert_eq!(tree.roughly_within(&disk, 0.0).unwrap(), [0, 1, 2]);
    }

    #[test]
    fn bad_questions_are_refused() {
        let tree = LongestSideKdTree::new([], 0.0, 0.0).unwrap();
        assert_eq!(tree.nearest([0.0; 2], 1.0).unwrap(), None);
        assert!(
            tree.nearest([0.0; 2], -0.1).is_err() && tree.farthest([f64::NAN; 2], 0.1).is_err()
        );
        assert!(Area::disk([0.0; 2], -1.0).is_err() && Area::polygon([[0.0; 2]; 2]).is_err());
    }
}
