//! The kinetic kd-trees in memory, behind a trace.

use crate::{Error, LongestSideKdTree, Motion, Point, RankKdTree, Rect, Result, Velocity};

use super::structure::{Setup, Structure};

/// Every time is a tick, so answers are exact.
const PRECISION: f64 = 0.0;

enum Tree {
    Rank(RankKdTree<2>),
    LongestSide { tree: LongestSideKdTree, epsilon: f64 },
}

/// Evaluates `$work` on whichever tree there is.
macro_rules! on_either {
    ($either:expr, $tree:ident => $work:expr) => {
        match $either {
            Tree::Rank($tree) => $work,
            Tree::LongestSide { tree: $tree, .. } => $work,
        }
    };
}

struct InMemory {
    tree: Tree,
    now: f64,
    /// The puts that will be bulk-loaded, until they are.
    first_puts: Option<Vec<Motion>>,
}

pub fn open_rank(_: &mut Setup<'_>) -> Result<Box<dyn Structure>> {
    Ok(boxed(Tree::Rank(RankKdTree::new([], 0.0, PRECISION)?)))
}

pub fn open_longest_side(setup: &mut Setup<'_>) -> Result<Box<dyn Structure>> {
    let epsilon = setup.take("epsilon")?.unwrap_or(0.0);
    let tree = LongestSideKdTree::new([], 0.0, PRECISION)?;
    // A wrong epsilon should fail before the trace is read.
    tree.nearest([0.0; 2], epsilon)?;
    Ok(boxed(Tree::LongestSide { tree, epsilon }))
}

fn boxed(tree: Tree) -> Box<dyn Structure> {
    Box::new(InMemory { tree, now: 0.0, first_puts: Some(Vec::new()) })
}

impl InMemory {
    /// The tree, if it can answer for the times from `from` to `to`.
    fn asked_about(&mut self, from: f64, to: f64) -> Result<&Tree> {
        self.commit()?;
        match [from, to].into_iter().find(|&time| time != self.now) {
            Some(time) => Err(Error::Unsupported(format!(
                "a kinetic kd-tree answers only for now ({}), not for {time}",
                self.now
            ))),
            None => Ok(&self.tree),
        }
    }
}

impl Structure for InMemory {
    fn advance(&mut self, now: f64) -> Result<u64> {
        self.now = now;
        if self.first_puts.is_some() {
            return Ok(0);
        }
        on_either!(&mut self.tree, tree => tree.advance(now))
    }

    fn put(&mut self, id: u64, place: Point, velocity: Velocity) -> Result<()> {
        let motion = Motion::linear(id, self.now, [place.x, place.y], [velocity.x, velocity.y]);
        if let Some(puts) = &mut self.first_puts {
            puts.push(motion);
            return Ok(());
        }
        on_either!(&mut self.tree, tree => tree.insert(motion).map(drop))
    }

    fn delete(&mut self, id: u64) -> Result<()> {
        self.commit()?;
        let removed = on_either!(&mut self.tree, tree => tree.remove(id));
        removed.map(drop).ok_or_else(|| Error::UnknownId(id.to_string()))
    }

    fn commit(&mut self) -> Result<()> {
        let Some(puts) = self.first_puts.take() else { return Ok(()) };
        match &mut self.tree {
            Tree::Rank(tree) => *tree = RankKdTree::new(puts, self.now, PRECISION)?,
            Tree::LongestSide { tree, .. } => {
                *tree = LongestSideKdTree::new(puts, self.now, PRECISION)?;
            }
        }
        Ok(())
    }

    fn within(&mut self, rect: Rect, from: f64, to: f64) -> Result<Vec<u64>> {
        let (low, high) = ([rect.west, rect.south], [rect.east, rect.north]);
        on_either!(self.asked_about(from, to)?, tree => tree.within(low, high))
    }

    fn nearest(&mut self, point: Point, time: f64, count: usize) -> Result<Vec<u64>> {
        let refusal = match self.asked_about(time, time)? {
            Tree::LongestSide { tree, epsilon } if count == 1 => {
                let nearest = tree.nearest([point.x, point.y], *epsilon)?;
                return Ok(nearest.iter().map(Motion::id).collect());
            }
            Tree::LongestSide { .. } => format!("this structure finds 1 neighbour, not {count}"),
            Tree::Rank(_) => "this structure answers boxes, not nearest neighbours".to_owned(),
        };
        Err(Error::Unsupported(refusal))
    }

    fn nodes_visited(&self) -> u64 {
        on_either!(&self.tree, tree => tree.counts().visited)
    }
}
