//! A sorted list of anything that changes with time, with a certificate between neighbours.

use std::cmp::Ordering;

use super::running::Now;
use crate::Motion;
use crate::geometry::polynomial::{Algebra, Polynomial, sign_after};
use crate::papers::events::{EventQueue, order_after};

/// What items are compared by.
pub(crate) trait Ranking<Item = usize> {
    /// The order just after the tick.
    fn compare(&self, left: Item, right: Item, now: Now<'_>) -> Ordering;

    /// When `lesser` becomes the greater. That is not after now if it is so already.
    fn failure(&self, lesser: Item, greater: Item, now: Now<'_>) -> f64;
}

/// Points by one coordinate.
pub(crate) struct Along<'a> {
    pub motions: &'a [Motion],
    pub axis: usize,
}

impl Ranking for Along<'_> {
    fn compare(&self, left: usize, right: usize, now: Now<'_>) -> Ordering {
        order_after(&self.motions[left], &self.motions[right], self.axis, now.tick)
    }

    fn failure(&self, lesser: usize, greater: usize, now: Now<'_>) -> f64 {
        now.scheduled.add(1);
        now.crop.overtaking_time(&self.motions[lesser], &self.motions[greater], self.axis, now.tick)
    }
}

/// Items by a formula for each. Those whose values are always equal go by their own order.
pub(crate) struct ByValue<Value>(pub Value);

impl<Item: Copy + Ord, Value: Fn(Algebra, Item) -> Polynomial> Ranking<Item> for ByValue<Value> {
    fn compare(&self, left: Item, right: Item, now: Now<'_>) -> Ordering {
        sign_after(now.tick, &|at| self.0(at, left) - self.0(at, right)).then(left.cmp(&right))
    }

    fn failure(&self, lesser: Item, greater: Item, now: Now<'_>) -> f64 {
        now.scheduled.add(1);
        now.crop.failure_time(now.tick, &|at| self.0(at, greater) - self.0(at, lesser))
    }
}

/// The items from 0 up, in order. Between the events of one tick the order may be any.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    items: Vec<usize>,
    ranks: Vec<usize>,
    /// The key of a certificate is the lower of its two ranks.
    queue: EventQueue,
}

impl Order {
    pub fn new(len: usize, ranking: &dyn Ranking, now: Now<'_>) -> Self {
        let (mut items, mut ranks) = (Vec::from_iter(0..len), vec![0; len]);
        items.sort_by(|&left, &right| {
            now.visited.add(1);
            ranking.compare(left, right, now)
        });
        for (rank, &item) in items.iter().enumerate() {
            ranks[item] = rank;
        }
        let mut order = Self { items, ranks, queue: EventQueue::default() };
        (0..len).for_each(|rank| order.certify(rank, ranking, now));
        order
    }

    /// From the least to the greatest.
    pub fn items(&self) -> &[usize] {
        &self.items
    }

    pub fn rank(&self, item: usize) -> usize {
        self.ranks[item]
    }

    pub fn queue(&self) -> &EventQueue {
        &self.queue
    }

    /// The lower rank of the next swap.
    pub fn next_rank(&self) -> usize {
        self.queue.first().unwrap_or_default()
    }

    /// The item that will rise in the next swap, and the one that will fall.
    pub fn next_pair(&self) -> [usize; 2] {
        [0, 1].map(|above| self.items[self.next_rank() + above])
    }

    /// Makes the next swap.
    pub fn swap(&mut self, ranking: &dyn Ranking, now: Now<'_>) {
        let rank = self.next_rank();
        let [rising, falling] = self.next_pair();
        now.visited.add(2);
        self.items.swap(rank, rank + 1);
        self.ranks.swap(rising, falling);
        (rank.saturating_sub(1)..=rank + 1).for_each(|near| self.certify(near, ranking, now));
    }

    /// Renews the certificate between `rank` and the next, if there is a next.
    fn certify(&mut self, rank: usize, ranking: &dyn Ranking, now: Now<'_>) {
        if let [lesser, greater, ..] = self.items[rank..] {
            self.queue.schedule(rank, ranking.failure(lesser, greater, now));
        }
    }
}

/// Which of `orders` has the next event, and when. Of equals it is the first.
pub(crate) fn earliest(orders: &[Order]) -> (usize, f64) {
    let dues = orders.iter().map(|order| order.queue.due()).enumerate();
    dues.reduce(|best, next| if next.1 < best.1 { next } else { best }).unwrap_or_default()
}
