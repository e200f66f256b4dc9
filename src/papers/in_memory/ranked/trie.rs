//! Rank-based kd-trees without their points: section 2 of Abam, de Berg and Speckmann, *Kinetic
//! kd-Trees and Longest-Side kd-Trees*.
//!
//! The *skeleton* halves a cell of ranks along the axis that a rule picks. A tree keeps only its
//! leaves, and the nodes with points in both halves. Each knows its cell, which stands in for the
//! up to 2d nodes with one child that the paper keeps above it.

use crate::papers::in_memory::ranks::Ranks;
use crate::papers::in_memory::running::Now;

/// A box of ranks. That of a point has one on each axis.
pub(crate) type RankBox<const AXES: usize> = [Ranks; AXES];

/// A node's place in its [`Tries`].
pub(crate) type NodeId = u32;

pub(crate) fn contains<const AXES: usize>(outer: &RankBox<AXES>, inner: &RankBox<AXES>) -> bool {
    outer.iter().zip(inner).all(|(outer, &inner)| outer.contains(inner))
}

/// What a node knows of the points below it.
pub(crate) trait Summary: Copy {
    fn join(self, other: Self) -> Self;
}

/// Their number.
impl Summary for u32 {
    fn join(self, other: Self) -> Self {
        self + other
    }
}

/// The axis along which each cell is halved.
#[derive(Clone, Copy)]
pub(crate) struct Skeleton<'a, const AXES: usize> {
    /// The cell to start from.
    pub cell: RankBox<AXES>,
    /// It is asked only about cells with two points or more.
    pub rule: &'a dyn Fn(&RankBox<AXES>) -> usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TrieNode<const AXES: usize, S> {
    pub cell: RankBox<AXES>,
    pub summary: S,
    pub children: Option<[NodeId; 2]>,
}

/// The nodes of any number of trees. A tree is the link to its root, if it has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tries<const AXES: usize, S> {
    nodes: Vec<TrieNode<AXES, S>>,
    free: Vec<NodeId>,
}

impl<const AXES: usize, S: Summary> Tries<AXES, S> {
    pub fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    pub fn node(&self, link: NodeId) -> &TrieNode<AXES, S> {
        &self.nodes[link as usize]
    }

    /// Adds a point, and gives the new root.
    pub fn insert(
        &mut self,
        root: Option<NodeId>,
        skeleton: Skeleton<'_, AXES>,
        (cell, summary): (RankBox<AXES>, S),
        now: Now<'_>,
    ) -> NodeId {
        let leaf = self.store(TrieNode { cell, summary, children: None });
        root.map_or(leaf, |root| self.graft(root, skeleton, leaf, now))
    }

    /// Takes out a point that is there, and gives the new root.
    pub fn remove(&mut self, root: NodeId, point: &RankBox<AXES>, now: Now<'_>) -> Option<NodeId> {
        now.visited.add(1);
        let TrieNode { cell, children, .. } = *self.node(root);
        self.release(root);
        let mut children = children?;
        let side = usize::from(!contains(&self.node(children[0]).cell, point));
        let Some(rest) = self.remove(children[side], point, now) else {
            return Some(children[1 - side]);
        };
        children[side] = rest;
        Some(self.join(cell, children))
    }

    /// Shows `found` the highest nodes whose cells are inside `range`.
    pub fn search(
        &self,
        root: NodeId,
        range: &RankBox<AXES>,
        now: Now<'_>,
        found: &mut dyn FnMut(NodeId),
    ) {
        now.visited.add(1);
        let TrieNode { cell, children, .. } = self.node(root);
        if contains(range, cell) {
            found(root);
        } else if range.iter().zip(cell).all(|(range, &side)| range.meets(side)) {
            children.iter().flatten().for_each(|&child| self.search(child, range, now, found));
        }
    }

    /// Shows `found` each point below a node, as its rank on the first axis.
    pub fn leaves(&self, root: NodeId, now: Now<'_>, found: &mut dyn FnMut(usize)) {
        let TrieNode { cell, children, .. } = self.node(root);
        let Some(children) = children else { return found(cell[0].first()) };
        now.visited.add(children.len());
        children.iter().for_each(|&child| self.leaves(child, now, found));
    }

    /// Unites two trees in the skeleton's cell. `piece`'s own cell holds nothing of `root`.
    fn graft(
        &mut self,
        root: NodeId,
        mut skeleton: Skeleton<'_, AXES>,
        piece: NodeId,
        now: Now<'_>,
    ) -> NodeId {
        let (old, new) = (*self.node(root), self.node(piece).cell);
        loop {
            now.visited.add(1);
            let cell = skeleton.cell;
            let axis = (skeleton.rule)(&skeleton.cell);
            let side = cell[axis].side_of(new[axis]);
            skeleton.cell[axis] = cell[axis].halves()[side];
            if let Some(mut children) = old.children.filter(|_| cell == old.cell) {
                children[side] = self.graft(children[side], skeleton, piece, now);
                self.release(root);
                return self.join(cell, children);
            }
            if side != cell[axis].side_of(old.cell[axis]) {
                return self.join(cell, if side == 0 { [piece, root] } else { [root, piece] });
            }
        }
    }

    /// A new node over two others.
    pub fn join(&mut self, cell: RankBox<AXES>, children: [NodeId; 2]) -> NodeId {
        self.store(self.parent(cell, children))
    }

    /// The same in the place of an old one.
    pub fn rejoin(&mut self, link: NodeId, cell: RankBox<AXES>, children: [NodeId; 2]) {
        self.nodes[link as usize] = self.parent(cell, children);
    }

    pub fn release(&mut self, link: NodeId) {
        self.free.push(link);
    }

    fn parent(&self, cell: RankBox<AXES>, children: [NodeId; 2]) -> TrieNode<AXES, S> {
        let [left, right] = children.map(|child| self.node(child).summary);
        TrieNode { cell, summary: left.join(right), children: Some(children) }
    }

    pub fn store(&mut self, node: TrieNode<AXES, S>) -> NodeId {
        let Some(link) = self.free.pop() else {
            self.nodes.push(node);
            return (self.nodes.len() - 1) as NodeId;
        };
        self.nodes[link as usize] = node;
        link
    }
}
