//! Points in order along each of their axes.

use super::order::{Along, Order, earliest};
use super::running::{Now, Part};
use crate::Motion;

/// A point's number is its place in `motions`, which ascend by id.
#[derive(Clone, Debug)]
pub(crate) struct Axes {
    pub motions: Vec<Motion>,
    pub orders: Vec<Order>,
}

impl Axes {
    pub fn new(motions: Vec<Motion>, axes: usize, now: Now<'_>) -> Self {
        let order = |axis| Order::new(motions.len(), &Along(&motions, axis), now);
        Self { orders: (0..axes).map(order).collect(), motions }
    }

    /// The point that has this rank along an axis.
    pub fn at(&self, axis: usize, rank: usize) -> &Motion {
        &self.motions[self.orders[axis].items()[rank]]
    }

    /// The point that will rise in the next swap, and the one that will fall.
    pub fn next_pair(&self) -> [usize; 2] {
        self.orders[earliest(&self.orders).0].next_pair()
    }
}

impl Part for Axes {
    fn due(&self) -> f64 {
        earliest(&self.orders).1
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        let (axis, _) = earliest(&self.orders);
        self.orders[axis].swap(&Along(&self.motions, axis), now);
        1
    }

    fn nodes(&self) -> usize {
        self.orders.len() * self.motions.len()
    }

    fn certificates(&self) -> usize {
        self.orders.iter().map(|order| order.agenda().len()).sum()
    }
}
