//! The side-length list, and the tree that it shapes: section 3 of Abam, de Berg and Speckmann,
//! *Kinetic kd-Trees and Longest-Side kd-Trees*.
//!
//! Every range of ranks that can be the side of a cell is in one list, sorted by the distance from
//! its first point to its last. A cell is split across whichever of its sides is later in the list.
//! A half is never longer than its whole and starts before it, so it stays before it, even among
//! the events of one tick. That is why a swap in the list turns one cell and no other.

use std::cmp::Ordering;

use crate::geometry::MAX_AXES;
use crate::geometry::polynomial::Algebra;
use crate::papers::events::Stretch;
use crate::papers::in_memory::axes::Axes;
use crate::papers::in_memory::order::{ByValue, Order, Ranking};
use crate::papers::in_memory::ranked::{Found, KdTree, RankBox, RankIndex, Skeleton};
use crate::papers::in_memory::ranks::Ranks;
use crate::papers::in_memory::running::Now;

/// The sides are numbered so that each range has two in a row, one for each axis.
#[derive(Clone, Debug)]
struct Sides {
    /// Halves come before their whole.
    ranges: Vec<Ranks>,
    /// The place of each range, by its middle.
    places: Vec<usize>,
}

impl Sides {
    fn new(all: Ranks) -> Self {
        let (ranges, mut places) = (all.inner_nodes(), vec![0; all.len()]);
        for (place, range) in ranges.iter().enumerate() {
            places[range.middle()] = place;
        }
        Self { ranges, places }
    }

    fn number(&self, axis: usize, range: Ranks) -> usize {
        2 * self.places[range.middle()] + axis
    }

    fn side(&self, number: usize) -> (usize, Ranks) {
        (number % 2, self.ranges[number / 2])
    }

    fn rule(&self, list: &Order) -> impl Fn(&RankBox<MAX_AXES>) -> usize {
        |cell| {
            let [across, up] = [0, 1].map(|axis| list.rank(self.number(axis, cell[axis])));
            usize::from(up > across)
        }
    }
}

/// Sides by their length, and then by their number.
struct ByLength<'a>(&'a Sides, &'a Axes);

impl ByLength<'_> {
    fn stretch(&self, number: usize) -> Stretch<'_> {
        let (axis, range) = self.0.side(number);
        (self.1.at(axis, range.first()), self.1.at(axis, range.last()), axis)
    }
}

impl Ranking for ByLength<'_> {
    fn compare(&self, left: usize, right: usize, now: Now<'_>) -> Ordering {
        let length = |at: Algebra, number| {
            let (from, to, axis) = self.stretch(number);
            at.offset(from, to, axis)
        };
        ByValue(length).compare(left, right, now)
    }

    fn failure(&self, lesser: usize, greater: usize, now: Now<'_>) -> f64 {
        now.scheduled.add(1);
        now.crop.outgrowing_time(self.stretch(lesser), self.stretch(greater), now.tick)
    }
}

/// A kd-tree in the plane that splits each cell's longest side.
#[derive(Clone, Debug)]
pub(crate) struct LongestSides {
    pub tree: KdTree,
    sides: Sides,
    list: Order,
}

impl RankIndex for LongestSides {
    fn new(axes: &Axes, now: Now<'_>) -> Self {
        let sides = Sides::new(Ranks::new(0, axes.motions.len()));
        let list = Order::new(2 * sides.ranges.len(), &ByLength(&sides, axes), now);
        Self { tree: KdTree::default(), sides, list }
    }

    fn link(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.tree.link_by(&self.sides.rule(&self.list), axes, point, now);
    }

    fn unlink(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.tree.unlink(axes, point, now);
    }

    fn within(&self, axes: &Axes, range: &RankBox<MAX_AXES>, now: Now<'_>, found: Found<'_>) {
        self.tree.within(axes, range, now, found);
    }

    fn nodes(&self) -> usize {
        self.tree.nodes() + self.list.items().len()
    }

    fn certificates(&self) -> usize {
        self.list.agenda().len()
    }

    fn due(&self) -> f64 {
        self.list.agenda().due()
    }

    /// A longest-side event.
    fn repair(&mut self, axes: &Axes, now: Now<'_>) {
        let [one, other] = self.list.next_pair().map(|number| self.sides.side(number));
        self.list.swap(&ByLength(&self.sides, axes), now);
        if one.0 != other.0 {
            let mut cell = axes.whole();
            (cell[one.0], cell[other.0]) = (one.1, other.1);
            let skeleton = Skeleton { cell, rule: &self.sides.rule(&self.list) };
            self.tree.root = self.tree.root.map(|root| self.tree.tries.turn(root, skeleton, now));
        }
    }

    /// The O(log N) sides that end at either rank now end at another point.
    fn swapped(&mut self, axes: &Axes, axis: usize, rank: usize, now: Now<'_>) {
        let (all, lengths) = (Ranks::new(0, axes.motions.len()), ByLength(&self.sides, axes));
        for rank in [rank, rank + 1] {
            for range in all.path_to(Ranks::one(rank)).filter(|range| range.len() > 1) {
                now.visited.add(1);
                if range.first() == rank || range.last() == rank {
                    self.list.renew(self.sides.number(axis, range), &lengths, now);
                }
            }
        }
    }
}

#[cfg(test)]
impl LongestSides {
    /// Checks that the sides are in order, and that the tree is the one that they would build.
    pub fn check(&self, axes: &Axes, now: Now<'_>) {
        assert!(self.list.items().iter().is_sorted_by_key(|&number| {
            let (axis, range) = self.sides.side(number);
            let place = |rank| axes.at(axis, rank).position::<2>(now.tick)[axis];
            place(range.last()) - place(range.first())
        }));
        let mut fresh = KdTree::default();
        for leaf in self.tree.cells().iter().filter(|cell| cell[0].len() == 1) {
            let point = axes.orders[0].items()[leaf[0].first()];
            fresh.link_by(&self.sides.rule(&self.list), axes, point, now);
        }
        assert_eq!(self.tree.cells(), fresh.cells());
    }
}
