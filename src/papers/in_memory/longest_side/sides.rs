//! The tree that splits each cell's longest side: section 3 of Abam, de Berg and Speckmann, *Kinetic
//! kd-Trees and Longest-Side kd-Trees*.
//!
//! The paper keeps all ranges of ranks in one list by length, whose swaps are cubic and nearly all
//! idle. Here a node's cell is the least pair of ranges around its points, and has one certificate:
//! that the side which it splits is the longer. The tree is the paper's, without the nodes that have
//! one child.

use std::collections::BTreeSet;

use crate::geometry::MAX_AXES;
use crate::papers::events::{EventQueue, Stretch};
use crate::papers::in_memory::axes::Axes;
use crate::papers::in_memory::ranked::{
    Found, KdTree, NodeId, RankBox, RankIndex, TrieNode, contains,
};
use crate::papers::in_memory::ranks::Ranks;
use crate::papers::in_memory::running::Now;

type Cell = RankBox<MAX_AXES>;

/// A kd-tree in the plane that splits each cell's longest side.
#[derive(Clone, Debug, Default)]
pub(crate) struct LongestSides {
    pub tree: KdTree,
    /// The certificates, by their nodes.
    queue: EventQueue,
    /// Each axis and side with the nodes whose certificates are about it.
    watchers: BTreeSet<(usize, Ranks, NodeId)>,
}

/// From the first point of a side to its last.
fn stretch<'a>(axes: &'a Axes, cell: &Cell, axis: usize) -> Stretch<'a> {
    (axes.at(axis, cell[axis].first()), axes.at(axis, cell[axis].last()), axis)
}

fn length(axes: &Axes, cell: &Cell, axis: usize, now: Now<'_>) -> f64 {
    let (from, to, _) = stretch(axes, cell, axis);
    to.position::<2>(now.tick)[axis] - from.position::<2>(now.tick)[axis]
}

/// The least cell in `outer` that holds two others.
fn around(outer: &Cell, one: &Cell, other: &Cell) -> Cell {
    std::array::from_fn(|axis| outer[axis].around(one[axis], other[axis]))
}

impl LongestSides {
    fn node(&self, link: NodeId) -> TrieNode<MAX_AXES, u32> {
        *self.tree.tries.node(link)
    }

    /// For each axis, whether a node's children lie in the two halves of that side. If both are so,
    /// it does not matter which is longer.
    fn splits(&self, link: NodeId) -> [bool; 2] {
        let TrieNode { cell, children, .. } = self.node(link);
        [0, 1].map(|axis| {
            children.is_some_and(|it| it.iter().all(|&it| self.node(it).cell[axis] != cell[axis]))
        })
    }

    fn certify(&mut self, axes: &Axes, link: NodeId, now: Now<'_>) {
        let cell = self.node(link).cell;
        let [across, up] = self.splits(link);
        if across == up {
            return self.uncertify(link);
        }
        let [other, split] = [across, up].map(|is_split| stretch(axes, &cell, is_split.into()));
        now.scheduled.add(1);
        self.queue.schedule(link as usize, now.crop.outgrowing_time(other, split, now.tick));
        self.watchers.extend([0, 1].map(|axis| (axis, cell[axis], link)));
    }

    fn uncertify(&mut self, link: NodeId) {
        self.queue.cancel(link as usize);
        for axis in [0, 1] {
            self.watchers.remove(&(axis, self.node(link).cell[axis], link));
        }
    }

    /// A new node over two subtrees that lie in `outer`, and in different halves of some range.
    fn join(&mut self, axes: &Axes, outer: &Cell, children: [NodeId; 2], now: Now<'_>) -> NodeId {
        let [one, other] = children.map(|child| self.node(child).cell);
        let link = self.tree.tries.join(around(outer, &one, &other), children);
        self.certify(axes, link, now);
        link
    }

    /// Gives a node other children. Its certificate stays, unless its cell or its `splits` change.
    fn adopt(
        &mut self,
        axes: &Axes,
        (link, splits): (NodeId, [bool; 2]),
        cell: Cell,
        children: [NodeId; 2],
        now: Now<'_>,
    ) {
        let is_resized = cell != self.node(link).cell;
        if is_resized {
            self.uncertify(link);
        }
        self.tree.tries.rejoin(link, cell, children);
        if is_resized || splits != self.splits(link) {
            self.certify(axes, link, now);
        }
    }

    fn release(&mut self, link: NodeId) {
        self.uncertify(link);
        self.tree.tries.release(link);
    }

    fn insert(&mut self, axes: &Axes, root: NodeId, leaf: NodeId, now: Now<'_>) -> NodeId {
        now.visited.add(1);
        let TrieNode { cell: own, children, .. } = self.node(root);
        let point = self.node(leaf).cell;
        let cell = if contains(&own, &point) { own } else { around(&axes.whole(), &own, &point) };
        let splits = self.splits(root);
        // Rounding may pick the shorter of two nearly equal sides. Its certificate then fails at once.
        let longer = || usize::from(length(axes, &cell, 1, now) > length(axes, &cell, 0, now));
        let axis = match [0, 1].map(|axis| splits[axis] || cell[axis] != own[axis]) {
            [true, true] => longer(),
            [_, up] => up.into(),
        };
        let Some(mut children) = children.filter(|_| cell[axis] == own[axis]) else {
            return self.join(axes, &cell, [root, leaf], now);
        };
        let half = |inner: &Cell| cell[axis].side_of(inner[axis]);
        let side = usize::from(half(&self.node(children[0]).cell) != half(&point));
        children[side] = self.insert(axes, children[side], leaf, now);
        self.adopt(axes, (root, splits), cell, children, now);
        root
    }

    fn remove(&mut self, axes: &Axes, root: NodeId, point: &Cell, now: Now<'_>) -> Option<NodeId> {
        now.visited.add(1);
        let TrieNode { cell, children, .. } = self.node(root);
        let splits = self.splits(root);
        let Some(mut children) = children else {
            self.release(root);
            return None;
        };
        let side = usize::from(!contains(&self.node(children[0]).cell, point));
        let Some(rest) = self.remove(axes, children[side], point, now) else {
            self.release(root);
            return Some(children[1 - side]);
        };
        children[side] = rest;
        let [one, other] = children.map(|child| self.node(child).cell);
        self.adopt(axes, (root, splits), around(&cell, &one, &other), children, now);
        Some(root)
    }

    /// The parts of two siblings in each half of a side of `cell`. A node that spans that side splits
    /// it already, unless its own event is due too.
    fn halve(
        &mut self,
        axes: &Axes,
        siblings: [NodeId; 2],
        (cell, axis): (&Cell, usize),
        now: Now<'_>,
    ) -> [Option<NodeId>; 2] {
        let [one, other] = siblings.map(|link| {
            now.visited.add(1);
            let TrieNode { cell: own, children, .. } = self.node(link);
            match children.filter(|_| own[axis] == cell[axis]) {
                Some(children) => {
                    self.release(link);
                    self.halve(axes, children, (cell, axis), now)
                }
                None => [0, 1].map(|half| (half == cell[axis].side_of(own[axis])).then_some(link)),
            }
        });
        [0, 1].map(|half| match (one[half], other[half]) {
            (Some(one), Some(other)) => Some(self.join(axes, cell, [one, other], now)),
            (one, other) => one.or(other),
        })
    }
}

impl RankIndex for LongestSides {
    fn new(_: &Axes, _: Now<'_>) -> Self {
        Self::default()
    }

    fn link(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        let leaf =
            self.tree.tries.store(TrieNode { cell: axes.ranks(point), summary: 1, children: None });
        self.tree.root =
            Some(self.tree.root.map_or(leaf, |root| self.insert(axes, root, leaf, now)));
    }

    fn unlink(&mut self, axes: &Axes, point: usize, now: Now<'_>) {
        self.tree.root =
            self.tree.root.and_then(|root| self.remove(axes, root, &axes.ranks(point), now));
    }

    fn within(&self, axes: &Axes, range: &Cell, now: Now<'_>, found: Found<'_>) {
        self.tree.within(axes, range, now, found);
    }

    fn nodes(&self) -> usize {
        self.tree.nodes()
    }

    fn certificates(&self) -> usize {
        self.queue.len()
    }

    fn due(&self) -> f64 {
        self.queue.due()
    }

    /// A longest-side event: one cell turns, and its quarters stay as they are.
    fn repair(&mut self, axes: &Axes, now: Now<'_>) {
        let link = self.queue.first().unwrap_or_default() as NodeId;
        let TrieNode { cell, children, .. } = self.node(link);
        let splits = self.splits(link);
        let halves =
            children.map(|children| self.halve(axes, children, (&cell, splits[0].into()), now));
        let Some([Some(low), Some(high)]) = halves else {
            unreachable!("a cell has points in both halves")
        };
        self.adopt(axes, (link, splits), cell, [low, high], now);
    }

    /// The sides that end at either rank now end at another point. A side of s ranks has fewer than s
    /// nodes, and is met by one in s/2 of the ranks.
    fn swapped(&mut self, axes: &Axes, axis: usize, rank: usize, now: Now<'_>) {
        let all = Ranks::new(0, axes.motions.len());
        let mut stale = BTreeSet::new();
        for rank in [rank, rank + 1] {
            for side in all.path_to(Ranks::one(rank)).filter(|side| side.len() > 1) {
                now.visited.add(1);
                if side.first() == rank || side.last() == rank {
                    stale.extend(
                        self.watchers
                            .range((axis, side, 0)..=(axis, side, NodeId::MAX))
                            .map(|&(.., link)| link),
                    );
                }
            }
        }
        now.visited.add(stale.len());
        stale.into_iter().for_each(|link| self.certify(axes, link, now));
    }
}

#[cfg(test)]
impl LongestSides {
    /// Checks that each cell is the least around its children, and is split across its longest side.
    pub fn check(&self, axes: &Axes, now: Now<'_>) {
        let mut pending = Vec::from_iter(self.tree.root);
        let mut nodes = 0;
        while let Some(link) = pending.pop() {
            nodes += 1;
            let TrieNode { cell, children: Some(children), summary } = self.node(link) else {
                continue;
            };
            let [one, other] = children.map(|child| self.node(child));
            assert_eq!(
                (cell, summary),
                (around(&axes.whole(), &one.cell, &other.cell), one.summary + other.summary)
            );
            let is_longest =
                |axis: usize| length(axes, &cell, axis, now) >= length(axes, &cell, 1 - axis, now);
            assert!((0..2).any(|axis| self.splits(link)[axis] && is_longest(axis)));
            pending.extend(children);
        }
        assert_eq!((nodes, self.watchers.len()), (self.nodes(), 2 * self.certificates()));
    }
}
