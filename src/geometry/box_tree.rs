//! Boxes in memory, in a tree whose shape never changes, to be searched by box.

use std::ops::ControlFlow;

use super::Bounds;

/// A box, and its place in the order in which the boxes were given.
type Entry<const D: usize> = (Bounds<D>, u32);

/// A balanced tree in an array: the children of node n are 2n + 1 and 2n + 2, and each has half its
/// boxes. A node with at most `LEAF` boxes has no children.
#[derive(Clone, Debug)]
pub(crate) struct BoxTree<const D: usize = 2, const LEAF: usize = 4> {
    nodes: Vec<Bounds<D>>,
    boxes: Vec<Entry<D>>,
}

/// A node, with the boxes below it.
#[derive(Clone, Copy)]
struct Subtree<'a, const D: usize> {
    node: usize,
    boxes: &'a [Entry<D>],
}

impl<const D: usize> Subtree<'_, D> {
    fn children(self) -> [Self; 2] {
        let (first, second) = self.boxes.split_at(self.boxes.len() / 2);
        [
            Self { node: 2 * self.node + 1, boxes: first },
            Self { node: 2 * self.node + 2, boxes: second },
        ]
    }
}

impl BoxTree {
    /// Cuts each node across its longer side.
    pub fn new(boxes: impl Iterator<Item = Bounds<2>>) -> Self {
        Self::build(boxes, |bounds, _| usize::from(bounds.side(1) > bounds.side(0)))
    }
}

impl<const D: usize, const LEAF: usize> BoxTree<D, LEAF> {
    /// Cuts each node across the axis along which its boxes are spread widest for their size. That
    /// suits axes without a common unit, and boxes that are long on some.
    pub fn by_spread(boxes: impl Iterator<Item = Bounds<D>>) -> Self {
        Self::build(boxes, |_, boxes| widest_spread(boxes))
    }

    /// Cuts each node across its longest side, where sides count by these `weights`.
    pub fn weighted(boxes: impl Iterator<Item = Bounds<D>>, weights: [f64; D]) -> Self {
        Self::build(boxes, |bounds, _| {
            let length = |axis: &usize| weights[*axis] * bounds.side(*axis);
            (0..D).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0)
        })
    }

    fn build(
        boxes: impl Iterator<Item = Bounds<D>>,
        choose_axis: impl Fn(&Bounds<D>, &[Entry<D>]) -> usize,
    ) -> Self {
        let mut boxes: Vec<_> = boxes.zip(0..).collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * boxes.len().div_ceil(LEAF).next_power_of_two()];
        let mut pending = vec![(0, &mut boxes[..])];
        while let Some((node, boxes)) = pending.pop() {
            nodes[node] = Bounds::around(boxes.iter().map(|(bounds, _)| *bounds));
            if boxes.len() > LEAF {
                let axis = choose_axis(&nodes[node], boxes);
                let half = boxes.len() / 2;
                boxes.select_nth_unstable_by(half, |(a, _), (b, _)| {
                    a.centre(axis).total_cmp(&b.centre(axis))
                });
                let (first, second) = boxes.split_at_mut(half);
                pending.extend([(2 * node + 1, first), (2 * node + 2, second)]);
            }
        }
        Self { nodes, boxes }
    }

    pub fn bounds(&self) -> Bounds<D> {
        self.nodes[0]
    }

    fn root(&self) -> Subtree<'_, D> {
        Subtree { node: 0, boxes: &self.boxes }
    }

    /// Shows `visit` the place of each box that is `wanted`. That must hold for any box around such a box too.
    #[inline]
    pub fn search(&self, wanted: impl Fn(&Bounds<D>) -> bool, mut visit: impl FnMut(usize)) {
        self.search_under(self.root(), &wanted, &mut visit);
    }

    fn search_under(
        &self,
        subtree: Subtree<'_, D>,
        wanted: &impl Fn(&Bounds<D>) -> bool,
        visit: &mut impl FnMut(usize),
    ) {
        if subtree.boxes.len() <= LEAF {
            let found = subtree.boxes.iter().filter(|(bounds, _)| wanted(bounds));
            return found.for_each(|&(_, place)| visit(place as usize));
        }
        for child in subtree.children() {
            if wanted(&self.nodes[child.node]) {
                self.search_under(child, wanted, visit);
            }
        }
    }

    /// The place of each box, in the order of the leaves. A box's rank is its number in this order.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.boxes.iter().map(|&(_, place)| place as usize)
    }

    /// The nodes above the box of this `rank`, from the root to its leaf.
    fn path_to(len: usize, rank: usize) -> impl Iterator<Item = usize> {
        let descend = |&(node, len, rank): &(usize, usize, usize)| {
            let half = len / 2;
            let child = match rank.checked_sub(half) {
                None => (2 * node + 1, half, rank),
                Some(rank) => (2 * node + 2, len - half, rank),
            };
            (len > LEAF).then_some(child)
        };
        std::iter::successors(Some((0, len, rank)), descend).map(|(node, ..)| node)
    }

    /// The leaf that has the box of this `rank`.
    pub fn leaf_of(&self, rank: usize) -> Bounds<D> {
        self.nodes[Self::path_to(self.boxes.len(), rank).last().unwrap_or(0)]
    }

    /// Puts `bounds` in the place of the box of this `rank`. The nodes above it grow, and never shrink.
    pub fn replace(&mut self, rank: usize, bounds: Bounds<D>) {
        self.boxes[rank].0 = bounds;
        for node in Self::path_to(self.boxes.len(), rank) {
            self.nodes[node] = self.nodes[node].union(bounds);
        }
    }

    /// Shows `visit` the places of each two boxes that meet, once, until it breaks off.
    pub fn for_each_overlap(
        &self,
        mut visit: impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.join(self.root(), self.root(), &mut visit)
    }

    fn join(
        &self,
        a: Subtree<'_, D>,
        b: Subtree<'_, D>,
        visit: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if !self.nodes[a.node].meets(&self.nodes[b.node]) {
            return ControlFlow::Continue(());
        }
        if a.boxes.len().max(b.boxes.len()) > LEAF {
            return if a.node == b.node {
                let [left, right] = a.children();
                let pairs = [(left, left), (right, right), (left, right)];
                pairs.into_iter().try_for_each(|(a, b)| self.join(a, b, visit))
            } else if a.boxes.len() >= b.boxes.len() {
                a.children().into_iter().try_for_each(|child| self.join(child, b, visit))
            } else {
                b.children().into_iter().try_for_each(|child| self.join(a, child, visit))
            };
        }
        for (number, (bounds, place)) in a.boxes.iter().enumerate() {
            if bounds.meets(&self.nodes[b.node]) {
                let others = &b.boxes[if a.node == b.node { number + 1 } else { 0 }..];
                for (_, other) in others.iter().filter(|(other, _)| bounds.meets(other)) {
                    visit(*place as usize, *other as usize)?;
                }
            }
        }
        ControlFlow::Continue(())
    }
}

fn widest_spread<const D: usize>(boxes: &[Entry<D>]) -> usize {
    const SAMPLES: usize = 16;
    let sample = || boxes.iter().step_by(boxes.len().div_ceil(SAMPLES)).map(|(bounds, _)| bounds);
    let spread = |axis: usize| {
        let centres = || sample().map(|bounds| bounds.centre(axis));
        let steps: f64 = centres().zip(centres().skip(1)).map(|(a, b)| (a - b).abs()).sum();
        let range = centres().fold(f64::MIN, f64::max) - centres().fold(f64::MAX, f64::min);
        let sides: f64 = sample().map(|bounds| bounds.side(axis)).sum();
        // The tiny term avoids a division by zero where the boxes are points.
        (steps + range) / (sides + 1e-100)
    };
    let spreads: [f64; D] = std::array::from_fn(spread);
    (0..D).max_by(|&a, &b| spreads[a].total_cmp(&spreads[b])).unwrap_or(0)
}
