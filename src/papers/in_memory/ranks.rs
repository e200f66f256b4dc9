//! Ranges of ranks. Halving them gives the one balanced tree that all trees here are shaped by.

/// The ranks from `low` up to, but not including, `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ranks {
    low: u32,
    high: u32,
}

impl Ranks {
    pub fn new(low: usize, high: usize) -> Self {
        Self { low: low as u32, high: high as u32 }
    }

    pub fn one(rank: usize) -> Self {
        Self::new(rank, rank + 1)
    }

    pub fn first(self) -> usize {
        self.low as usize
    }

    pub fn last(self) -> usize {
        self.high as usize - 1
    }

    pub fn len(self) -> usize {
        (self.high - self.low) as usize
    }

    /// The first rank of the second half. No two inner nodes of the tree have the same.
    pub fn middle(self) -> usize {
        self.low.midpoint(self.high) as usize
    }

    pub fn halves(self) -> [Self; 2] {
        let middle = self.middle() as u32;
        [Self { high: middle, ..self }, Self { low: middle, ..self }]
    }

    /// Which half holds `inner`.
    pub fn side_of(self, inner: Self) -> usize {
        usize::from(inner.first() >= self.middle())
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The least node from this one down that holds two others.
    pub fn around(mut self, one: Self, other: Self) -> Self {
        while self != one && self != other && self.side_of(one) == self.side_of(other) {
            self = self.halves()[self.side_of(one)];
        }
        self
    }

    pub fn meets(self, other: Self) -> bool {
        self.low.max(other.low) < self.high.min(other.high)
    }

    /// The nodes from this one down to its descendant `goal`, both included.
    pub fn path_to(self, goal: Self) -> impl Iterator<Item = Self> {
        let next =
            move |node: &Self| (node.len() > goal.len()).then(|| node.halves()[node.side_of(goal)]);
        std::iter::successors(Some(self), next)
    }

    /// This node and all below it that have halves, each after its children.
    pub fn inner_nodes(self) -> Vec<Self> {
        let mut nodes = Vec::from_iter((self.len() > 1).then_some(self));
        let mut done = 0;
        while let Some(node) = nodes.get(done) {
            nodes.extend(node.halves().into_iter().filter(|half| half.len() > 1));
            done += 1;
        }
        nodes.reverse();
        nodes
    }
}
