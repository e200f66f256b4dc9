//! Half of a convex hull, as the bridges of a tree over the points from left to right.
//!
//! Each node has the *bridge* that joins the lower hulls of its halves, as in Overmars and van
//! Leeuwen's dynamic hull. Its certificates say that the up to four corners next to the bridge's
//! ends are not under it. The upper hull is the lower hull of the plane turned half round.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::turns::{Arrow, cross};
use crate::Motion;
use crate::geometry::polynomial::sign_after;
use crate::papers::events::EventQueue;
use crate::papers::in_memory::order::Order;
use crate::papers::in_memory::ranks::Ranks;
use crate::papers::in_memory::running::Now;

const WITNESSES: usize = 4;

/// Points with different paths, and their order by x and then y.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub motions: Vec<Motion>,
    pub order: Order,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Bridge {
    /// If several points are on its line, the two outermost.
    ends: [usize; 2],
    /// The corners before and after each end, on the hull of that end's half.
    witnesses: [Option<usize>; WITNESSES],
}

#[derive(Clone, Debug)]
pub(super) struct Chain {
    is_upper: bool,
    /// By the middle of the node.
    bridges: Vec<Bridge>,
    /// It has [`WITNESSES`] keys for each bridge.
    pub queue: EventQueue,
}

impl Chain {
    pub fn new(row: &Row, is_upper: bool, now: Now<'_>) -> Self {
        let bridges = vec![Bridge::default(); row.motions.len()];
        let mut chain = Self { is_upper, bridges, queue: EventQueue::default() };
        chain.root().inner_nodes().into_iter().for_each(|node| chain.renew(row, node, now));
        chain
    }

    /// A sign along an axis as this chain sees it.
    pub fn facing(&self, sign: Ordering) -> Ordering {
        if self.is_upper { sign.reverse() } else { sign }
    }

    /// Renews the bridges above the ranks that have `swapped` and above the certificates that have
    /// failed by now, children first. It says how many had failed.
    pub fn repair(&mut self, row: &Row, swapped: &BTreeSet<usize>, now: Now<'_>) -> u64 {
        let path = |root: Ranks, rank| root.path_to(Ranks::one(rank)).map(|it| (it.len(), it));
        let mut stale: BTreeSet<_> =
            swapped.iter().flat_map(|&rank| path(self.root(), self.turned(rank))).collect();
        let mut failed = 0;
        while let Some(key) = self.queue.first().filter(|_| self.queue.due() <= now.tick) {
            self.queue.cancel(key);
            let middle = key / WITNESSES;
            self.bridges[middle].witnesses[key % WITNESSES] = None;
            stale.extend(path(self.root(), middle).take_while(|(_, node)| node.first() < middle));
            failed += 1;
        }
        for (_, node) in stale.into_iter().filter(|&(len, _)| len > 1) {
            self.renew(row, node, now);
        }
        failed
    }

    /// Shows `found` the points that `steer` leads to. Asked about an edge, it says less for its
    /// start or before, greater for its end or after, and equal for both.
    pub fn search<'a>(
        &self,
        row: &'a Row,
        steer: &dyn Fn(Arrow<'_>) -> Ordering,
        now: Now<'_>,
        found: &mut Vec<&'a Motion>,
    ) {
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            now.visited.add(1);
            let edge = self.edge(row, node).map(|point| &row.motions[point]);
            if node.len() == 1 {
                found.push(edge[0]);
                continue;
            }
            let [left, right] = node.halves();
            let way = steer(edge);
            if way.is_le() {
                pending.push(left);
            }
            if way.is_ge() {
                pending.push(right);
            }
        }
    }

    fn root(&self) -> Ranks {
        Ranks::new(0, self.bridges.len())
    }

    /// Turns a rank in the row into one in this chain, or back.
    fn turned(&self, rank: usize) -> usize {
        if self.is_upper { self.bridges.len() - 1 - rank } else { rank }
    }

    fn point(&self, row: &Row, rank: usize) -> usize {
        row.order.items()[self.turned(rank)]
    }

    /// A node's bridge, or a leaf's point twice.
    fn edge(&self, row: &Row, node: Ranks) -> [usize; 2] {
        match node.len() {
            1 => [self.point(row, node.first()); 2],
            _ => self.bridges[node.middle()].ends,
        }
    }

    /// Finds a node's bridge anew, unless its certificates still prove it, and schedules those
    /// that differ.
    fn renew(&mut self, row: &Row, node: Ranks, now: Now<'_>) {
        let old = self.bridges[node.middle()];
        if self.bridge_between(row, node, old.ends, now) == Some(old) {
            return;
        }
        let ends = self.find_bridge(row, node, now);
        let Some(new @ Bridge { witnesses, .. }) = self.bridge_between(row, node, ends, now) else {
            unreachable!("a bridge joins two corners")
        };
        self.bridges[node.middle()] = new;
        let is_new = |&slot: &usize| old.ends != ends || old.witnesses[slot] != witnesses[slot];
        for slot in (0..WITNESSES).filter(is_new) {
            let key = WITNESSES * node.middle() + slot;
            let Some(witness) = witnesses[slot] else {
                self.queue.cancel(key);
                continue;
            };
            let [from, to, witness] = [ends[0], ends[1], witness].map(|point| &row.motions[point]);
            now.scheduled.add(1);
            let due = now.crop.failure_time(now.tick, &|at| cross(at, [from, to], [from, witness]));
            self.queue.schedule(key, due);
        }
    }

    /// The bridge with these ends, if they are corners of the hulls of a node's halves.
    fn bridge_between(
        &self,
        row: &Row,
        node: Ranks,
        ends: [usize; 2],
        now: Now<'_>,
    ) -> Option<Bridge> {
        let [left, right] = node.halves();
        let [first, second] = self.neighbours(row, left, ends[0], now)?;
        let [third, fourth] = self.neighbours(row, right, ends[1], now)?;
        Some(Bridge { ends, witnesses: [first, second, third, fourth] })
    }

    /// The corners before and after `point` on the hull of `node`, if it is a corner itself.
    fn neighbours(
        &self,
        row: &Row,
        node: Ranks,
        point: usize,
        now: Now<'_>,
    ) -> Option<[Option<usize>; 2]> {
        let rank = |point| self.turned(row.order.rank(point));
        let leaf = Some(Ranks::one(rank(point))).filter(|&leaf| node.contains(leaf))?;
        let (mut before, mut after) = (None, None);
        for node in node.path_to(leaf).filter(|node| node.len() > 1) {
            now.visited.add(1);
            let [start, end] = self.bridges[node.middle()].ends;
            if rank(start) < leaf.first() && leaf.first() < rank(end) {
                return None;
            }
            before = before.or((end == point).then_some(start));
            after = after.or((start == point).then_some(end));
        }
        Some([before, after])
    }

    /// Walks down both halves at once. Each step rules out half of what is left of one of them.
    fn find_bridge(&self, row: &Row, node: Ranks, now: Now<'_>) -> [usize; 2] {
        let [mut left, mut right] = node.halves();
        let divide = &row.motions[self.point(row, node.middle())];
        while left.len() > 1 || right.len() > 1 {
            now.visited.add(1);
            let [first, second] =
                [left, right].map(|node| self.edge(row, node).map(|point| &row.motions[point]));
            let is_not_above = |edge: Arrow<'_>, point| {
                sign_after(now.tick, &|at| cross(at, edge, [edge[0], point])).is_le()
            };
            if left.len() > 1 && is_not_above(first, second[0]) {
                left = left.halves()[0];
            } else if right.len() > 1 && is_not_above(second, first[1]) {
                right = right.halves()[1];
            } else if right.len() == 1
                || (left.len() > 1 && self.meet_before(first, second, divide, now))
            {
                left = left.halves()[1];
            } else {
                right = right.halves()[0];
            }
        }
        [left, right].map(|leaf| self.point(row, leaf.first()))
    }

    /// Whether the lines of two edges meet before `divide` in the order by x and then y.
    fn meet_before(
        &self,
        first: Arrow<'_>,
        second: Arrow<'_>,
        divide: &Motion,
        now: Now<'_>,
    ) -> bool {
        let along = |axis| {
            sign_after(now.tick, &|at| {
                let [start, end] = second.map(|point| cross(at, first, [first[0], point]));
                end * at.offset(divide, second[0], axis)
                    - start * at.offset(divide, second[1], axis)
            })
        };
        self.facing(along(0).then_with(|| along(1))).is_lt()
    }
}
