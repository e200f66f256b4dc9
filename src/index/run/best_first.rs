//! A search of several trees that opens the most promising box first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Branch;
use super::tree::{InnerNode, mark_children};
use crate::Result;
use crate::geometry::Bounds;
use crate::geometry::ordinal;
use crate::storage::{CycleGuard, Page, PageId, Pages};

/// Room for a few nodes and their children, which is all that most searches see.
const USUAL_NODES: usize = 8;
const USUAL_CHILDREN: usize = 512;
/// The score of a child that has been opened or passed over.
const DONE: i64 = i64::MAX;

/// An inner node that has been read.
struct Opened<const D: usize> {
    tree: usize,
    branch: Branch<D>,
    page: Page,
    /// Where its children's scores are.
    scores: Range<usize>,
}

/// The leaves of several trees, lowest score first.
pub(in crate::index) struct BestFirst<const D: usize> {
    /// The roots still to visit, with the numbers of their trees. Reversed, so that `pop` gives the first.
    roots: Vec<(usize, Branch<D>)>,
    opened: Vec<Opened<D>>,
    /// The scores of all opened nodes' children, as integers that sort as the floats do.
    scores: Vec<i64>,
    /// The best child left in each opened node: its score, the node's place in `opened`, and its own
    /// place there. Most children are never reached, and so are never queued. Among equals the newest
    /// node comes first, which leads to a leaf before the rest of a level is read.
    waiting: BinaryHeap<(Reverse<i64>, usize, usize)>,
    guard: CycleGuard,
}

impl<const D: usize> BestFirst<D> {
    pub fn new(pages: &impl Pages, roots: impl Iterator<Item = Branch<D>>) -> Self {
        let mut roots: Vec<_> = roots.enumerate().collect();
        roots.reverse();
        // Allocate nothing if there is nothing to search.
        let room = usize::from(!roots.is_empty());
        Self {
            roots,
            opened: Vec::with_capacity(room * USUAL_NODES),
            scores: Vec::with_capacity(room * USUAL_CHILDREN),
            waiting: BinaryHeap::with_capacity(room * USUAL_NODES),
            guard: pages.cycle_guard(),
        }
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
        while let Some((tree, branch)) = self.next_branch(limit)? {
            if !score(tree, &branch.bounds).is_some_and(|score| score <= limit) {
                continue;
            }
            self.guard.visit(branch.page)?;
            if branch.level == 0 {
                return Ok(Some((tree, branch.page)));
            }
            let page = pages.read(branch.page)?;
            let first = self.scores.len();
            let node = InnerNode::parse(&page, &branch)?;
            self.scores.resize(first + node.len(), DONE);
            mark_children(
                &node,
                &mut self.scores[first..],
                #[inline(always)]
                |bounds| score(tree, bounds).filter(|&score| score <= limit).map_or(DONE, ordinal),
            );
            self.opened.push(Opened { tree, branch, page, scores: first..self.scores.len() });
            self.queue_best_child(self.opened.len() - 1);
        }
        Ok(None)
    }

    fn next_branch(&mut self, limit: f64) -> Result<Option<(usize, Branch<D>)>> {
        if let Some(root) = self.roots.pop() {
            return Ok(Some(root));
        }
        let best = self.waiting.pop().filter(|(Reverse(least), ..)| *least <= ordinal(limit));
        let Some((_, parent, place)) = best else { return Ok(None) };
        self.queue_best_child(parent);
        let Opened { tree, branch, page, .. } = &self.opened[parent];
        Ok(Some((*tree, InnerNode::parse(page, branch)?.child(place))))
    }

    fn queue_best_child(&mut self, parent: usize) {
        let scores = &mut self.scores[self.opened[parent].scores.clone()];
        let best = scores.iter().copied().fold(DONE, i64::min);
        if best != DONE
            && let Some(place) = scores.iter().position(|&score| score == best)
        {
            scores[place] = DONE;
            self.waiting.push((Reverse(best), parent, place));
        }
    }
}
