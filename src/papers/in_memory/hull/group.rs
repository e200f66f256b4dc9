//! The kinetic convex hull of one group of points.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::chain::{Chain, Row};
use super::turns::{Arrow, Signs};
use crate::Motion;
use crate::geometry::polynomial::sign_after;
use crate::papers::in_memory::order::{Along, Order, Ranking};
use crate::papers::in_memory::running::{Component, Now};

/// Points by x, and those whose x is always the same by y.
struct LeftToRight<'a>(&'a [Motion]);

/// The first axis on which two paths differ.
fn parting_axis(one: &Motion, other: &Motion, now: Now<'_>) -> Option<usize> {
    (0..2).find(|&axis| sign_after(now.tick, &|at| at.offset(one, other, axis)).is_ne())
}

impl LeftToRight<'_> {
    fn along(&self, one: usize, other: usize, now: Now<'_>) -> Along<'_> {
        let Self(motions) = self;
        Along {
            motions,
            axis: parting_axis(&motions[one], &motions[other], now).unwrap_or_default(),
        }
    }
}

impl Ranking for LeftToRight<'_> {
    fn compare(&self, left: usize, right: usize, now: Now<'_>) -> Ordering {
        self.along(left, right, now).compare(left, right, now)
    }

    fn failure(&self, lesser: usize, greater: usize, now: Now<'_>) -> f64 {
        self.along(lesser, greater, now).failure(lesser, greater, now)
    }
}

/// It is the hull just after the tick. At the tick itself some of its corners may be flat or at
/// one place, so searches go both ways wherever they meet a tie.
#[derive(Clone, Debug)]
pub(super) struct Group {
    row: Row,
    chains: [Chain; 2],
}

impl Group {
    /// Of points with one path, it keeps that with the smallest id.
    pub fn new(all: Vec<Motion>, now: Now<'_>) -> Self {
        let mut points = Vec::from_iter(0..all.len());
        points.sort_by(|&left, &right| LeftToRight(&all).compare(left, right, now));
        let mut motions = Vec::from_iter(points.into_iter().map(|point| all[point]));
        motions.dedup_by(|one, other| parting_axis(one, other, now).is_none());
        let row = Row { order: Order::new(motions.len(), &LeftToRight(&motions), now), motions };
        Self { chains: [false, true].map(|is_upper| Chain::new(&row, is_upper, now)), row }
    }

    /// Adds points to `found`, among them both ends of the hull's side that is farthest to the
    /// right of `line`.
    pub fn rightmost<'a>(&'a self, line: Arrow<'_>, now: Now<'_>, found: &mut Vec<&'a Motion>) {
        let signs = Signs(now.tick);
        for chain in self.chains.iter().filter(|chain| chain.facing(signs.along(line, 0)).is_ge()) {
            chain.search(&self.row, &|edge| signs.cross(edge, line), now, found);
        }
    }

    /// Adds points to `found`. If a ray from `pivot` touches the hull and has none of it to its
    /// right, its farthest point is among them.
    pub fn tangents<'a>(&'a self, pivot: &Motion, now: Now<'_>, found: &mut Vec<&'a Motion>) {
        let signs = Signs(now.tick);
        for chain in &self.chains {
            // The lower chain has the tangents that point to the right or straight down.
            let ahead = |point: &Motion, axis| chain.facing(signs.along([pivot, point], axis));
            let steer = |[start, end]: Arrow<'_>| match ahead(start, 0) {
                Ordering::Less => Ordering::Greater,
                Ordering::Equal if ahead(end, 0).is_gt() && ahead(start, 1).is_ge() => {
                    Ordering::Greater
                }
                _ => signs.cross([pivot, end], [pivot, start]),
            };
            chain.search(&self.row, &steer, now, found);
        }
    }
}

impl Component for Group {
    fn due(&self) -> f64 {
        let chains = self.chains.iter().map(|chain| chain.queue.due());
        chains.fold(self.row.order.queue().due(), f64::min)
    }

    /// Takes all events of the tick, since a bridge can only be found over hulls that are right.
    fn repair(&mut self, now: Now<'_>) -> u64 {
        let Row { motions, order } = &mut self.row;
        let mut swapped = BTreeSet::new();
        let mut events = 0;
        while order.queue().due() <= now.tick {
            swapped.extend([order.next_rank(), order.next_rank() + 1]);
            order.swap(&LeftToRight(motions), now);
            events += 1;
        }
        let chains = self.chains.iter_mut();
        events + chains.map(|chain| chain.repair(&self.row, &swapped, now)).sum::<u64>()
    }

    fn nodes(&self) -> usize {
        let points = self.row.motions.len();
        points + self.chains.len() * (points - 1)
    }

    fn certificates(&self) -> usize {
        let chains = self.chains.iter().map(|chain| chain.queue.len());
        self.row.order.queue().len() + chains.sum::<usize>()
    }
}
