//! Which axis a search starts on.
//!
//! A multilevel tree starts on x, where a wide box prunes nothing, and then pays the root of the size
//! of every tree on y that it meets. So the root also has a plain tree on each other axis. That costs
//! √n and all of the points between the box's two edges, which is less only if those are few. So its
//! inner nodes are read first, and it is given up if they lead to too many leaves.

use super::multilevel::Overlap;
use super::rows::Link;
use super::tree::{Change, Child, Digest, Subtree, Tree, Visitor};
use crate::Result;
use crate::geometry::interval::Interval;
use crate::geometry::{Motion, Window};
use crate::storage::{Audit, CycleGuard, PageId, Pages, StoreWriter};

/// About the constant factor in the cost of a search.
const FACTOR: f64 = 3.0;

/// A leaf, or a node that carries a structure which can answer for it.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub link: Link,
    pub attached: PageId,
}

/// The tree of all motions on an axis after the first. Structures of the first layout version have none.
pub(crate) struct OtherStart<'a> {
    pub tree: &'a Tree,
    /// The motions of the structure.
    pub count: u64,
}

impl OtherStart<'_> {
    /// Applies a change, unless the structure has no such tree. `count` is from before the change.
    pub fn update(&self, writer: &mut StoreWriter, root: Link, change: Change<'_>) -> Result<Link> {
        if root.count == self.count { self.tree.update(writer, root, change) } else { Ok(root) }
    }

    pub fn check(&self, pages: &dyn Pages, audit: &mut Audit, root: Link, digest: Digest) {
        if root.count == self.count || root != Link::default() {
            self.tree.check(pages, audit, root, digest);
        }
    }
}

/// The stops of a search that starts on another axis, if that is the cheaper way. `starts` has a tree
/// for each axis, and a stop has about `unit` motions.
pub(crate) fn shortcut(
    pages: &dyn Pages,
    starts: &[Subtree<'_>],
    (window, uncertainty): (&Window, f64),
    unit: u64,
) -> Result<Option<(usize, Vec<Stop>)>> {
    let [first, _, ..] = starts else { return Ok(None) };
    if starts.iter().any(|start| start.link.is_leaf() || start.link.count != first.link.count) {
        return Ok(None);
    }
    let stops_in = |axis: usize| Ok(motions_in(pages, starts[axis], window, axis)? / unit as f64);
    let (all, usual): (f64, f64) = (first.link.count as f64 / unit as f64, stops_in(0)?);
    if usual <= all.sqrt() {
        return Ok(None);
    }
    let others = (1..starts.len()).map(|axis| Ok((stops_in(axis)?, axis)));
    let thinnest =
        others.collect::<Result<Vec<_>>>()?.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, axis)) = thinnest.filter(|other| other.0 < usual / 2.0) else { return Ok(None) };
    // What the usual way costs at most, with trees on the next axis a third of the way down.
    let budget = usual.min(FACTOR * all.powf(2.0 / 3.0)) + FACTOR * all.sqrt();
    let mut scout = Scout { window, uncertainty, axis, budget: budget as usize, stops: Vec::new() };
    let Subtree { tree, link } = starts[axis];
    tree.search(pages, link, &mut pages.cycle_guard(), &mut scout)?;
    Ok((scout.stops.len() <= scout.budget).then_some((axis, scout.stops)))
}

/// About how many motions meet one side of the window, if they are spread evenly in the root's cells.
fn motions_in(pages: &dyn Pages, start: Subtree<'_>, window: &Window, axis: usize) -> Result<f64> {
    let times = window.times;
    let side = window.sides[axis];
    let in_child = |Child { cell, link, .. }: &Child| {
        let reach = cell.during(times);
        let common = Interval::new(reach.low.max(side.low), reach.high.min(side.high));
        let travel = reach.width() - cell.at(times.low).width();
        let share =
            if reach.misses(side) { 0.0 } else { (common.width() + travel) / reach.width() };
        link.count as f64 * share.min(1.0)
    };
    let children = start.tree.children(pages, start.link, &mut pages.cycle_guard())?;
    Ok(children.iter().map(|(_, child)| in_child(child)).sum())
}

/// Finds the stops of a search without reading them, until they are over the budget.
struct Scout<'a> {
    window: &'a Window,
    uncertainty: f64,
    axis: usize,
    budget: usize,
    stops: Vec<Stop>,
}

impl Visitor for Scout<'_> {
    fn enter(&mut self, child: &Child, _: &mut CycleGuard) -> Result<bool> {
        if self.stops.len() > self.budget
            || Overlap::of(child, self.window, self.axis, self.uncertainty) == Overlap::None
        {
            return Ok(false);
        }
        let is_stop = child.link.is_leaf() || !child.attached[0].is_none();
        if is_stop {
            self.stops.push(Stop { link: child.link, attached: child.attached[0].page });
        }
        Ok(!is_stop)
    }

    fn visit(&mut self, _: &Motion) {}
}
