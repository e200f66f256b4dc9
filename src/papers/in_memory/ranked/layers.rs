//! A range tree on ranks.
//!
//! The trees of all axes but the last never change, and are implicit. Each choice of one node from
//! each of them has a tree on the last axis, which holds the points that all of those nodes do.

use rustc_hash::FxHashMap;

use super::trie::{NodeId, Skeleton, Summary, Tries};
use crate::geometry::MAX_AXES;
use crate::papers::in_memory::ranks::Ranks;
use crate::papers::in_memory::running::Now;

/// A node from each implicit tree, by its place in the tree's order from left to right.
type Choice = [u32; MAX_AXES - 1];

type Visit<'a> = &'a mut dyn FnMut(Ranks);

/// The least and the greatest weight of some points.
#[derive(Clone, Copy, Debug, Default)]
struct Weights([u32; 2]);

impl Summary for Weights {
    fn join(self, other: Self) -> Self {
        Self([self.0[0].min(other.0[0]), self.0[1].max(other.0[1])])
    }
}

/// Points and ranges are slices with the ranks of each axis.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    all: Ranks,
    roots: FxHashMap<Choice, NodeId>,
    tries: Tries<1, Weights>,
}

fn with(mut choice: Choice, place: usize, node: Ranks) -> Choice {
    choice[place] = (2 * node.middle() - usize::from(node.len() > 1)) as u32;
    choice
}

/// Shows `found` each choice of one node for each of `sides`, from those that `nodes` lists.
fn for_each_choice(
    sides: &[Ranks],
    nodes: &dyn Fn(Ranks, Visit<'_>),
    found: &mut dyn FnMut(Choice),
) {
    let Some((&side, earlier)) = sides.split_last() else { return found(Choice::default()) };
    for_each_choice(earlier, nodes, &mut |choice| {
        nodes(side, &mut |node| found(with(choice, earlier.len(), node)));
    });
}

/// Shows `found` the highest nodes from `node` down that are inside `range`.
fn cover(node: Ranks, range: Ranks, now: Now<'_>, found: Visit<'_>) {
    now.visited.add(1);
    if range.contains(node) {
        found(node);
    } else if range.meets(node) {
        node.halves().into_iter().for_each(|half| cover(half, range, now, found));
    }
}

impl Layers {
    /// An empty tree for this many ranks.
    pub fn new(ranks: usize) -> Self {
        Self { all: Ranks::new(0, ranks), roots: FxHashMap::default(), tries: Tries::default() }
    }

    pub fn nodes(&self) -> usize {
        self.roots.len() + self.tries.len()
    }

    pub fn insert(&mut self, point: &[Ranks], weight: usize, now: Now<'_>) {
        let skeleton = Skeleton { cell: [self.all], rule: &|_| 0 };
        let weights = Weights([weight as u32; 2]);
        self.change(point, now, &mut |tries, root, last| {
            Some(tries.insert(root, skeleton, ([last], weights), now))
        });
    }

    pub fn remove(&mut self, point: &[Ranks], now: Now<'_>) {
        self.change(point, now, &mut |tries, root, last| tries.remove(root?, &[last], now));
    }

    /// Shows `found` the last rank of each point in `range`.
    pub fn within(&self, range: &[Ranks], now: Now<'_>, found: &mut dyn FnMut(usize)) {
        self.search(range, now, &mut |inside| self.tries.leaves(inside, now, found));
    }

    /// The least and the greatest weight in `range`.
    pub fn weights(&self, range: &[Ranks], now: Now<'_>) -> Option<[usize; 2]> {
        let mut all: Option<Weights> = None;
        self.search(range, now, &mut |inside| {
            let own = self.tries.node(inside).summary;
            all = Some(all.map_or(own, |all| all.join(own)));
        });
        all.map(|all| all.0.map(|weight| weight as usize))
    }

    /// Lets `work` give a new root to each tree that holds `point`, or should.
    fn change(
        &mut self,
        point: &[Ranks],
        now: Now<'_>,
        work: &mut impl FnMut(&mut Tries<1, Weights>, Option<NodeId>, Ranks) -> Option<NodeId>,
    ) {
        let (Self { all, roots, tries }, [earlier @ .., last]) = (self, point) else { return };
        for_each_choice(earlier, &|side, found| all.path_to(side).for_each(found), &mut |choice| {
            now.visited.add(1);
            match work(tries, roots.get(&choice).copied(), *last) {
                Some(root) => roots.insert(choice, root),
                None => roots.remove(&choice),
            };
        });
    }

    fn search(&self, range: &[Ranks], now: Now<'_>, found: &mut dyn FnMut(NodeId)) {
        let [earlier @ .., last] = range else { return };
        for_each_choice(earlier, &|side, found| cover(self.all, side, now, found), &mut |choice| {
            if let Some(&root) = self.roots.get(&choice) {
                self.tries.search(root, &[*last], now, found);
            }
        });
    }
}
