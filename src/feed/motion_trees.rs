//! Predicted paths in memory, to be searched by place at any time.
//!
//! A path is a point of dual space: its report's place and time, its velocity, and its end. That point does not
//! move, so nothing here depends on the feed's time. The points are in a few kd-trees that never change, and
//! are merged as a log-structured merge tree's runs are. That work is put off until a search needs it.

use crate::geometry::{Bounds, BoxTree, Path, Region, Span};

const DIMENSIONS: usize = 6;
/// The axes after the two of place. Times are microseconds.
const VX: usize = 2;
const VY: usize = 3;
const START: usize = 4;
const END: usize = 5;

/// So many changed paths are scanned before they get a tree.
const MAX_PENDING: usize = 32;
/// Well above the relative error of the few operations between a path and its position.
const SLACK: f64 = 1e-14;

type Dual = Bounds<DIMENSIONS>;

/// The times that the trees are cut for.
#[derive(Clone, Copy)]
pub(super) enum Outlook {
    /// About so many microseconds after the reports. The cuts then go mostly by place.
    Ahead(f64),
    /// Any. Place and velocity get as many cuts, and a search visits about the root of the number of leaves.
    AnyTime,
}

/// Where an object's path is.
#[derive(Clone, Copy, PartialEq)]
enum Home {
    Nowhere,
    Pending,
    /// In the tree that was built at this count of changes.
    Tree(u64),
}

struct Tree {
    boxes: BoxTree<DIMENSIONS, 8>,
    /// The object of each box. An entry whose object has moved out is stale.
    slots: Vec<u32>,
    built: u64,
}

pub(super) struct MotionTrees {
    outlook: Outlook,
    /// By the slot of the object.
    homes: Vec<Home>,
    pending: Vec<u32>,
    /// The oldest and largest first.
    trees: Vec<Tree>,
    changes: u64,
}

impl MotionTrees {
    pub fn new(outlook: Outlook) -> Self {
        Self { outlook, homes: Vec::new(), pending: Vec::new(), trees: Vec::new(), changes: 0 }
    }

    /// The object at `slot` has another path, or none.
    pub fn mark_changed(&mut self, slot: u32) {
        self.homes.resize(self.homes.len().max(slot as usize + 1), Home::Nowhere);
        if std::mem::replace(&mut self.homes[slot as usize], Home::Pending) != Home::Pending {
            self.pending.push(slot);
        }
    }

    /// Shows `visit` each object whose path is in `region` during `span`, and a few others.
    pub fn search<'a>(
        &mut self,
        region: &Region,
        span: Span,
        path_of: impl Fn(u32) -> Option<&'a Path>,
        mut visit: impl FnMut(u32),
    ) {
        if self.pending.len() > MAX_PENDING {
            self.merge(&path_of);
        }
        let may_meet = |cell: &Dual| sweep(cell, span).is_some_and(|swept| region.may_meet(&swept));
        for &slot in &self.pending {
            if path_of(slot).is_some_and(|path| may_meet(&dual(path))) {
                visit(slot);
            }
        }
        for tree in &self.trees {
            tree.boxes.search(may_meet, |entry| {
                let slot = tree.slots[entry];
                if self.homes[slot as usize] == Home::Tree(tree.built) {
                    visit(slot);
                }
            });
        }
    }

    /// Builds a tree of the pending paths, and of each tree that has seen half as many changes as it has entries.
    fn merge<'a>(&mut self, path_of: &impl Fn(u32) -> Option<&'a Path>) {
        let mut slots = std::mem::take(&mut self.pending);
        self.changes += slots.len() as u64;
        let is_due = |tree: &Tree| 2 * (self.changes - tree.built) >= tree.slots.len() as u64;
        let first_due = self.trees.iter().position(is_due).unwrap_or(self.trees.len());
        for tree in self.trees.drain(first_due..) {
            let is_live = |slot: &u32| self.homes[*slot as usize] == Home::Tree(tree.built);
            slots.extend(tree.slots.iter().copied().filter(is_live));
        }
        let mut duals = Vec::with_capacity(slots.len());
        slots.retain(|&slot| {
            let path = path_of(slot);
            duals.extend(path.map(dual));
            self.homes[slot as usize] = path.map_or(Home::Nowhere, |_| Home::Tree(self.changes));
            path.is_some()
        });
        if !slots.is_empty() {
            let weights = self.outlook.weights(&duals);
            let boxes = BoxTree::weighted(duals.into_iter(), weights);
            self.trees.push(Tree { boxes, slots, built: self.changes });
        }
    }
}

impl Outlook {
    /// By how much a unit on each axis blurs a cell of these `duals`, of which there is at least one.
    fn weights(self, duals: &[Dual]) -> [f64; DIMENSIONS] {
        const SAMPLE: usize = 16;
        // Without the extremes of a sample, so that a wild report changes nothing.
        let spread = |axis: usize| {
            let sample = duals.iter().step_by(duals.len().div_ceil(SAMPLE));
            let mut values: Vec<f64> = sample.map(|dual| dual.low[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let extremes = values.len() / 8;
            values[values.len() - 1 - extremes] - values[extremes]
        };
        let speed = spread(VX).max(spread(VY));
        let lapse = match self {
            Self::Ahead(micros) => micros,
            Self::AnyTime if speed > 0.0 => spread(0).max(spread(1)) / speed,
            Self::AnyTime => 0.0,
        };
        [1.0, 1.0, lapse, lapse, 0.5 * speed, 0.0]
    }
}

fn dual(path: &Path) -> Dual {
    let [vx, vy] = path.pace.change.map(|change| change / path.pace.per);
    Bounds::at([path.start.x, path.start.y, vx, vy, path.start.time as f64, path.until as f64])
}

/// A box that holds every path of `cell` during `span`, or `None` if none of them is present then.
#[inline(always)]
fn sweep(cell: &Dual, span: Span) -> Option<Bounds<2>> {
    // Plain comparisons, unlike `f64::min`, are single instructions.
    let min = |a: f64, b: f64| if a < b { a } else { b };
    let max = |a: f64, b: f64| if a > b { a } else { b };
    let from = max(span.from as f64, cell.low[START]);
    let to = min(span.to as f64, cell.high[END]);
    if from > to {
        return None;
    }
    let blur = SLACK * (to.abs() + cell.low[START].abs());
    let least = max(from - cell.high[START] - blur, 0.0);
    let most = to - cell.low[START] + blur;
    let mut swept = cell.plane();
    for (axis, velocity) in [(0, VX), (1, VY)] {
        let back = min(cell.low[velocity] * least, cell.low[velocity] * most);
        let forth = max(cell.high[velocity] * least, cell.high[velocity] * most);
        swept.low[axis] += back - SLACK * (back.abs() + cell.low[axis].abs());
        swept.high[axis] += forth + SLACK * (forth.abs() + cell.high[axis].abs());
    }
    Some(swept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Coordinates;
    use crate::geometry::{Fix, Pace, Rules};

    const SECOND: i64 = 1_000_000;

    #[test]
    fn a_search_at_any_time_finds_all_that_a_scan_does_and_few_more() {
        let mut rng = fastrand::Rng::with_seed(1);
        let rules = Rules::new(Coordinates::Planar, i64::MAX, i64::MAX);
        for outlook in [Outlook::Ahead(60e6), Outlook::AnyTime] {
            let mut trees = MotionTrees::new(outlook);
            let mut paths: Vec<Option<Path>> = vec![None; 2000];
            let mut visited = 0;
            for step in 0..8000 {
                let slot = rng.usize(..paths.len());
                let start =
                    Fix { time: step * SECOND / 100, x: 1e5 * rng.f64(), y: 1e5 * rng.f64() };
                let pace = Pace::each_second([60.0 * rng.f64() - 30.0, 60.0 * rng.f64() - 30.0]);
                paths[slot] = (step % 9 != 0).then(|| Path::onward(start, pace, &rules));
                trees.mark_changed(slot as u32);
                if step % 20 != 0 {
                    continue;
                }
                let time = start.time + [-30, 0, 60, 3600][rng.usize(..4)] * SECOND;
                let region = Region::around(Bounds::at(start.place()), 5000.0, Coordinates::Planar);
                let mut found = Vec::new();
                let path_of = |slot: u32| paths[slot as usize].as_ref();
                trees.search(&region, Span::at(time), path_of, |slot| found.push(slot));
                found.sort_unstable();
                let is_inside =
                    |path: &Path| path.owns(time) && region.may_meet(&Bounds::at(path.at(time)));
                let wanted = (0..2000).filter(|&slot| path_of(slot).is_some_and(is_inside));
                assert_eq!(found, Vec::from_iter(wanted));
                visited += found.len();
            }
            assert!(visited > 1000);
            assert!(trees.trees.iter().map(|tree| tree.slots.len()).sum::<usize>() < 4000);
        }
    }
}
