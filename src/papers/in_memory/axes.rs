//! Points in order along each of their axes.

use super::order::{Along, Order, earliest};
use super::ranked::RankBox;
use super::ranks::Ranks;
use super::running::{Component, Now};
use crate::Motion;
use crate::geometry::MAX_AXES;
use crate::geometry::interval::Interval;
use crate::papers::events::side_at;

/// A point's number is its place in `motions`, which ascend by id.
#[derive(Clone, Debug)]
pub(crate) struct Axes {
    pub motions: Vec<Motion>,
    pub orders: Vec<Order>,
}

impl Axes {
    pub fn new(motions: Vec<Motion>, axes: usize, now: Now<'_>) -> Self {
        let order = |axis| Order::new(motions.len(), &Along { motions: &motions, axis }, now);
        Self { orders: (0..axes).map(order).collect(), motions }
    }

    /// The point that has this rank along an axis.
    pub fn at(&self, axis: usize, rank: usize) -> &Motion {
        &self.motions[self.orders[axis].items()[rank]]
    }

    /// The cell of all points.
    pub fn whole<const AXES: usize>(&self) -> RankBox<AXES> {
        self.cell(|_| Ranks::new(0, self.motions.len()))
    }

    /// The cell of one point.
    pub fn ranks<const AXES: usize>(&self, point: usize) -> RankBox<AXES> {
        self.cell(|axis| Ranks::one(self.orders[axis].rank(point)))
    }

    /// The cell of the points in a closed box.
    pub fn ranks_within(&self, sides: &[Interval; MAX_AXES], now: Now<'_>) -> RankBox<MAX_AXES> {
        self.cell(|axis| {
            let side_of = |point: usize, edge: f64| {
                now.visited.add(1);
                side_at(&self.motions[point], axis, edge, now.tick)
            };
            let points = self.orders[axis].items();
            let Interval { low, high } = sides[axis];
            Ranks::new(
                points.partition_point(|&point| side_of(point, low).is_lt()),
                points.partition_point(|&point| side_of(point, high).is_le()),
            )
        })
    }

    /// On the axes that it lacks, all points have the first rank.
    fn cell<const AXES: usize>(&self, side: impl Fn(usize) -> Ranks) -> RankBox<AXES> {
        std::array::from_fn(
            |axis| if axis < self.orders.len() { side(axis) } else { Ranks::one(0) },
        )
    }

    /// The axis and the lower rank of the next swap.
    pub fn next_swap(&self) -> (usize, usize) {
        let (axis, _) = earliest(&self.orders);
        (axis, self.orders[axis].next_rank())
    }

    /// The point that will rise in the next swap, and the one that will fall.
    pub fn next_pair(&self) -> [usize; 2] {
        self.orders[earliest(&self.orders).0].next_pair()
    }
}

impl Component for Axes {
    fn due(&self) -> f64 {
        earliest(&self.orders).1
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        let (axis, _) = earliest(&self.orders);
        self.orders[axis].swap(&Along { motions: &self.motions, axis }, now);
        1
    }

    fn nodes(&self) -> usize {
        self.orders.len() * self.motions.len()
    }

    fn certificates(&self) -> usize {
        self.orders.iter().map(|order| order.queue().len()).sum()
    }
}
