//! Predicted paths in memory, to be searched by place at any time.
//!
//! A path is a point of dual space: its report's place and time, its velocity, and its end. That point does not
//! move, so nothing here depends on the feed's time. The points are in a few kd-trees. A new path takes the place
//! of its object's old one if it is near that, and otherwise goes to a new tree. Trees are merged as the runs of a
//! log-structured merge tree are. All that work is put off until a search needs it.

use crate::geometry::{Bounds, BoxTree, Path, SearchBox, Span};

const DIMENSIONS: usize = 6;
/// The axes after the two of place. Times are microseconds.
const VX: usize = 2;
const VY: usize = 3;
const START: usize = 4;
const END: usize = 5;

/// So many paths are scanned before they get a tree.
const MAX_LOOSE: usize = 16;
/// A path may take an old one's place if that leaves its leaf less than so many times as large.
const GROWTH: f64 = 2.0;
/// A tree is built again once each of its paths has been replaced so often, since its nodes only grow.
const REPLACEMENTS: usize = 2;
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
#[derive(Clone, Copy, Default, PartialEq)]
enum Home {
    #[default]
    Nowhere,
    Loose,
    Tree {
        number: usize,
        rank: u32,
    },
}

#[derive(Clone, Copy, Default)]
struct Object {
    home: Home,
    /// Whether its path has changed since it was put there.
    is_changed: bool,
}

struct Tree {
    boxes: BoxTree<DIMENSIONS, 8>,
    weights: [f64; DIMENSIONS],
    /// The object of each box. An entry whose object has moved to a newer tree is stale.
    slots: Vec<u32>,
    replaced: usize,
    /// How many paths have gone to newer trees since it was built.
    passed_by: usize,
}

impl Tree {
    fn is_due(&self) -> bool {
        2 * self.passed_by >= self.slots.len() || self.replaced >= REPLACEMENTS * self.slots.len()
    }

    /// Puts `new` at `rank` if it is near the paths there, and says whether it is.
    fn try_to_replace(&mut self, rank: usize, new: Dual) -> bool {
        let size =
            |cell: Dual| (0..END).map(|axis| self.weights[axis] * cell.side(axis)).sum::<f64>();
        let leaf = self.boxes.leaf_of(rank);
        let is_near = size(leaf.union(new)) <= GROWTH * size(leaf);
        if is_near {
            self.boxes.replace(rank, new);
            self.replaced += 1;
        }
        is_near
    }
}

pub(super) struct MotionTrees {
    outlook: Outlook,
    /// Each at its slot.
    objects: Vec<Object>,
    changed: Vec<u32>,
    loose: Vec<u32>,
    /// The oldest and largest first.
    trees: Vec<Tree>,
}

impl MotionTrees {
    pub fn new(outlook: Outlook) -> Self {
        Self {
            outlook,
            objects: Vec::new(),
            changed: Vec::new(),
            loose: Vec::new(),
            trees: Vec::new(),
        }
    }

    /// The object at `slot` has another path, or none.
    pub fn mark_changed(&mut self, slot: u32) {
        self.objects.resize(self.objects.len().max(slot as usize + 1), Object::default());
        if !std::mem::replace(&mut self.objects[slot as usize].is_changed, true) {
            self.changed.push(slot);
        }
    }

    /// Shows `visit` each object whose path is in `region` during `span`, and a few others.
    pub fn search<'a>(
        &mut self,
        region: &SearchBox,
        span: Span,
        path_of: impl Fn(u32) -> Option<&'a Path>,
        mut visit: impl FnMut(u32),
    ) {
        self.catch_up(&path_of);
        let may_meet = |cell: &Dual| sweep(cell, span).is_some_and(|swept| region.may_meet(&swept));
        for &slot in &self.loose {
            if path_of(slot).is_some_and(|path| may_meet(&dual(path))) {
                visit(slot);
            }
        }
        for (own, tree) in self.trees.iter().enumerate() {
            tree.boxes.search(may_meet, |entry| {
                let slot = tree.slots[entry];
                if self.objects[slot as usize].is_in(own) {
                    visit(slot);
                }
            });
        }
    }

    fn catch_up<'a>(&mut self, path_of: &impl Fn(u32) -> Option<&'a Path>) {
        for slot in self.changed.drain(..) {
            let object = &mut self.objects[slot as usize];
            object.is_changed = false;
            let is_placed = match (object.home, path_of(slot)) {
                (Home::Loose, _) => true,
                (Home::Tree { number, rank }, Some(path)) => {
                    self.trees[number].try_to_replace(rank as usize, dual(path))
                }
                _ => false,
            };
            if !is_placed {
                object.home = Home::Loose;
                self.loose.push(slot);
            }
        }
        if self.loose.len() > MAX_LOOSE || self.trees.iter().any(Tree::is_due) {
            self.merge(path_of);
        }
    }

    /// Builds one tree of the loose paths, the oldest tree that is due, and all newer ones.
    fn merge<'a>(&mut self, path_of: &impl Fn(u32) -> Option<&'a Path>) {
        let mut slots = std::mem::take(&mut self.loose);
        self.trees.iter_mut().for_each(|tree| tree.passed_by += slots.len());
        let number = self.trees.iter().position(Tree::is_due).unwrap_or(self.trees.len());
        for (own, tree) in (number..).zip(self.trees.drain(number..)) {
            slots.extend(tree.slots.iter().filter(|&&slot| self.objects[slot as usize].is_in(own)));
        }
        slots.iter().for_each(|&slot| self.objects[slot as usize].home = Home::Nowhere);
        slots.retain(|&slot| path_of(slot).is_some());
        if slots.is_empty() {
            return;
        }
        let duals: Vec<Dual> = slots.iter().filter_map(|&slot| path_of(slot)).map(dual).collect();
        let weights = self.outlook.weights(&duals);
        let boxes = BoxTree::weighted(duals.into_iter(), weights);
        for (rank, entry) in (0..).zip(boxes.places()) {
            self.objects[slots[entry] as usize].home = Home::Tree { number, rank };
        }
        self.trees.push(Tree { boxes, weights, slots, replaced: 0, passed_by: 0 });
    }
}

impl Object {
    fn is_in(self, tree: usize) -> bool {
        matches!(self.home, Home::Tree { number, .. } if number == tree)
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
                let time = step * SECOND / 100;
                // Most objects report from where they were expected.
                let expected = paths[slot].filter(|_| rng.u8(..8) > 0).map(|path| path.at(time));
                let [x, y] = expected.unwrap_or([1e5 * rng.f64(), 1e5 * rng.f64()]);
                let start = Fix { time, x, y };
                let pace = Pace::each_second([60.0 * rng.f64() - 30.0, 60.0 * rng.f64() - 30.0]);
                paths[slot] = (step % 9 != 0).then(|| Path::onward(start, pace, &rules));
                trees.mark_changed(slot as u32);
                if step % 20 != 0 {
                    continue;
                }
                let time = start.time + [-30, 0, 60, 3600][rng.usize(..4)] * SECOND;
                let region =
                    SearchBox::around(Bounds::at(start.place()), 5000.0, Coordinates::Planar);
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
