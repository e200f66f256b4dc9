//! A search of several trees that opens the most promising box first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Branch;
use crate::Result;
use crate::events::ordinal;
use crate::geometry::Bounds;
use crate::storage::{Budget, PageId, Pages};

/// Room for the children of a few nodes, which is all that most searches see.
const USUAL_BRANCHES: usize = 512;

/// The leaves of several trees, lowest score first.
pub(in crate::index) struct BestFirst<const D: usize> {
    /// Each subtree that was worth a look, with the number of its tree.
    seen: Vec<(usize, Branch<D>)>,
    /// The scores and places in `seen` of those not yet opened.
    waiting: BinaryHeap<Reverse<(i64, usize)>>,
    budget: Budget,
}

impl<const D: usize> BestFirst<D> {
    pub fn new(pages: &impl Pages, roots: impl Iterator<Item = Branch<D>>) -> Self {
        let mut seen = Vec::with_capacity(USUAL_BRANCHES);
        seen.extend(roots.enumerate());
        let waiting = (0..seen.len()).map(|place| Reverse((i64::MIN, place))).collect();
        Self { seen, waiting, budget: pages.budget() }
    }

    /// The next leaf that may hold a score of `limit` or less, with its tree's number.
    ///
    /// For a tree's number and a box in it, `score` gives a bound on the scores there, or `None` to
    /// pass it over. From call to call the limit may only fall, and more boxes may be passed over.
    #[inline]
    pub fn next_leaf(
        &mut self,
        pages: &impl Pages,
        limit: f64,
        score: impl Fn(usize, &Bounds<D>) -> Option<f64>,
    ) -> Result<Option<(usize, PageId)>> {
        let worth = |tree, bounds: &_| score(tree, bounds).filter(|&score| score <= limit);
        while let Some(Reverse((least, place))) = self.waiting.pop()
            && least <= ordinal(limit)
        {
            let (tree, branch) = self.seen[place];
            if worth(tree, &branch.bounds).is_none() {
                continue;
            }
            self.budget.spend(branch.page)?;
            if branch.level == 0 {
                return Ok(Some((tree, branch.page)));
            }
            branch.for_each_child(pages, |child| {
                if let Some(score) = worth(tree, &child.bounds) {
                    self.waiting.push(Reverse((ordinal(score), self.seen.len())));
                    self.seen.push((tree, child));
                }
            })?;
        }
        Ok(None)
    }
}
