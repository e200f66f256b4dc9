//! Approximate searches: Theorem 9 of Abam, de Berg and Speckmann, *Kinetic kd-Trees and
//! Longest-Side kd-Trees*.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::area::{Area, Overlap, Tile};
use super::sides::LongestSides;
use crate::Motion;
use crate::geometry::interval::Interval;
use crate::geometry::ordinal;
use crate::papers::in_memory::ranked::{NodeId, Ranked};
use crate::papers::in_memory::running::Now;

pub(super) type Tree = Ranked<LongestSides>;

/// The box that a node's ranks span.
fn tile(Ranked { axes, index, .. }: &Tree, link: NodeId, now: Now<'_>) -> Tile {
    now.visited.add(1);
    let cell = index.tree.tries.node(link).cell;
    Tile([0, 1].map(|axis| {
        let place = |rank| Interval::point(axes.at(axis, rank).position::<2>(now.tick)[axis]);
        place(cell[axis].first()).union(place(cell[axis].last()))
    }))
}

/// A point whose cost is at most `factor` times the least. `bound` gives the least cost in a tile.
pub(super) fn cheapest(
    trees: &[Tree],
    bound: &dyn Fn(Tile) -> f64,
    factor: f64,
    now: Now<'_>,
) -> Option<Motion> {
    let entry = |tree: usize, link| {
        let cost = bound(tile(&trees[tree], link, now));
        // A known point that costs less than the second lets this node be passed over. Only an
        // exact search goes on through ties, for the smallest id.
        let good_enough = ordinal(cost * factor) + i64::from(factor != 1.0);
        Reverse((ordinal(cost), good_enough, tree, link))
    };
    let roots = trees.iter().enumerate();
    let mut pending: BinaryHeap<_> =
        roots.filter_map(|(place, tree)| Some(entry(place, tree.index.tree.root?))).collect();
    let mut best: Option<(i64, &Motion)> = None;
    let mut next = pending.pop();
    while let Some(Reverse((cost, good_enough, tree, link))) = next {
        let Ranked { axes, index, .. } = &trees[tree];
        let node = index.tree.tries.node(link);
        if best.is_some_and(|(least, _)| least < good_enough) {
            next = pending.pop();
        } else if let Some(children) = node.children {
            let [one, other] = children.map(|child| entry(tree, child));
            pending.push(one.min(other));
            next = Some(one.max(other));
        } else {
            let found = [(cost, axes.at(0, node.cell[0].first()))];
            best = best.into_iter().chain(found).min_by_key(|&(cost, motion)| (cost, motion.id));
            next = pending.pop();
        }
    }
    best.map(|(_, motion)| *motion)
}

/// Shows `found` nodes that hold all points in `area`, and none over `slack` away from it.
pub(super) fn cover(
    tree: &Tree,
    area: &Area,
    slack: f64,
    now: Now<'_>,
    found: &mut dyn FnMut(NodeId),
) {
    let mut pending = Vec::from_iter(tree.index.tree.root);
    while let Some(link) = pending.pop() {
        let tile = tile(tree, link, now);
        // Part of the slack is a margin, so that rounding loses no point on the boundary.
        match area.overlap(tile.grown(slack / 16.0)) {
            Overlap::Outside => {}
            Overlap::OnBoundary if tile.diagonal() > slack * 7.0 / 8.0 => {
                pending.extend(tree.index.tree.tries.node(link).children.into_iter().flatten());
            }
            Overlap::OnBoundary | Overlap::Inside => found(link),
        }
    }
}
