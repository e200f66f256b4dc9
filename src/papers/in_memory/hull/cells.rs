//! The groups of a hull as the cells of a kd-tree on the duals of the motions (Theorem 2.8).
//!
//! The thesis has a shallow partition of the duals, and an ε-net at each node to aim the search. Here
//! a cell is a box of coefficients, which at any time gives a box around its points, and the search
//! goes best first. It so enters only the groups whose boxes reach past the answer.

use std::collections::BinaryHeap;

use super::turns::Arrow;
use crate::Motion;
use crate::geometry::curve::{Curve, MAX_TERMS};
use crate::geometry::interval::Interval;
use crate::geometry::{Shape, ordinal};
use crate::papers::in_memory::running::Now;

/// Holds the coefficients of some motions, for each axis.
type Duals = [Curve; 2];
/// Holds some points at one time.
pub(super) type Tile = [Interval; 2];

#[derive(Clone, Debug)]
enum Contents {
    Group(usize),
    Halves([usize; 2]),
}

#[derive(Clone, Debug)]
pub(super) struct Cells {
    /// The time about which duals are taken.
    origin: f64,
    /// The root is the last.
    nodes: Vec<(Duals, Contents)>,
}

/// What a search wants.
pub(super) trait Seeker {
    /// How much a point in `tile` may beat the best so far. The tile is passed over if that is negative.
    fn promise(&self, tile: Tile) -> f64;

    /// Searches a group, and says whether the promises may have changed.
    fn enter(&mut self, group: usize) -> bool;
}

fn duals(motion: &Motion, origin: f64) -> Duals {
    [0, 1].map(|axis| Shape::LARGEST.curve(motion, axis).about(motion.elapsed(origin)))
}

fn union(one: Duals, other: Duals) -> Duals {
    [0, 1].map(|axis| Curve {
        terms: std::array::from_fn(|power| one[axis].terms[power].union(other[axis].terms[power])),
        ..one[axis]
    })
}

fn place(motion: &Motion, time: f64) -> Tile {
    [0, 1].map(|axis| Shape::LARGEST.curve(motion, axis).at(motion.elapsed(time)))
}

/// No less than how far a point of `tile` is to the right of the line through `anchor` along `arrow`,
/// in lengths of the arrow.
pub(super) fn lead(tile: Tile, anchor: &Motion, arrow: Arrow<'_>, time: f64) -> f64 {
    let [anchor, from, to] = [anchor, arrow[0], arrow[1]].map(|motion| place(motion, time));
    ((tile[0] - anchor[0]) * (to[1] - from[1]) - (tile[1] - anchor[1]) * (to[0] - from[0])).high
}

impl Cells {
    /// Divides `motions` into at most so many groups of equal size.
    pub fn divide(motions: &[Motion], groups: usize, origin: f64) -> (Self, Vec<Vec<Motion>>) {
        let mut points =
            Vec::from_iter(motions.iter().map(|motion| (duals(motion, origin), *motion)));
        let mut cells = Self { origin, nodes: Vec::new() };
        let mut parts = Vec::new();
        if let Some(all) = points.iter().map(|point| point.0).reduce(union) {
            cells.node(&mut points, groups.min(motions.len()), &all, &mut parts);
        }
        (cells, parts)
    }

    /// Splits along the coefficient that has the greatest share of its spread in `all`.
    fn node(
        &mut self,
        points: &mut [(Duals, Motion)],
        groups: usize,
        all: &Duals,
        parts: &mut Vec<Vec<Motion>>,
    ) -> usize {
        let cell = points.iter().map(|point| point.0).fold(points[0].0, union);
        let contents = if groups == 1 {
            points.sort_by_key(|point| point.1.id);
            parts.push(points.iter().map(|point| point.1).collect());
            Contents::Group(parts.len() - 1)
        } else {
            // What is left of a spread beyond the rounding of one dual.
            let spread = |of: &Duals, (axis, power): (usize, usize)| {
                let range = of[axis].terms[power];
                let width = range.width() - 2.0 * points[0].0[axis].terms[power].width();
                width.max(0.0)
            };
            let terms = (0..MAX_TERMS).rev().flat_map(|power| [(0, power), (1, power)]);
            let share =
                |&term: &_| ordinal(spread(&cell, term) / (spread(all, term) + f64::MIN_POSITIVE));
            let (axis, power) = terms.max_by_key(share).unwrap_or_default();
            let middle = points.len() * (groups / 2) / groups;
            points.select_nth_unstable_by_key(middle, |it| {
                (ordinal(it.0[axis].terms[power].middle()), it.1.id)
            });
            let (low, high) = points.split_at_mut(middle);
            Contents::Halves(
                [(low, groups / 2), (high, groups.div_ceil(2))]
                    .map(|it| self.node(it.0, it.1, all, parts)),
            )
        };
        self.nodes.push((cell, contents));
        self.nodes.len() - 1
    }

    /// Has `seeker` enter the groups that may beat its best, the most promising first.
    pub fn search(&self, seeker: &mut impl Seeker, now: Now<'_>) {
        let elapsed = Interval::point(now.tick) - Interval::point(self.origin);
        let weigh = |seeker: &dyn Seeker, node: usize| {
            now.visited.add(1);
            let promise = seeker.promise(self.nodes[node].0.map(|curve| curve.at(elapsed)));
            (promise >= 0.0 || promise.is_nan()).then_some((ordinal(promise), node))
        };
        let mut pending =
            BinaryHeap::from_iter(self.nodes.len().checked_sub(1).map(|root| (0, root)));
        while let Some((_, node)) = pending.pop() {
            match self.nodes[node].1 {
                Contents::Halves(halves) => {
                    pending.extend(halves.into_iter().filter_map(|it| weigh(seeker, it)))
                }
                Contents::Group(group) if seeker.enter(group) => {
                    pending =
                        pending.into_iter().filter_map(|(_, node)| weigh(seeker, node)).collect();
                }
                Contents::Group(_) => {}
            }
        }
    }
}
