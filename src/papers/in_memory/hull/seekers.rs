//! The two searches that all questions about a hull are made of.

use super::cells::{Seeker, Tile, lead};
use super::turns::{Arrow, Signs};
use super::{KineticHull, at_rest};
use crate::Motion;
use crate::papers::in_memory::running::Now;

impl KineticHull {
    /// The first and the last, along `line`, of the points that are farthest to its right.
    pub(super) fn rightmost(&self, line: Arrow<'_>) -> Option<[&Motion; 2]> {
        let now = self.running.timer.now();
        let mut seeker = Rightmost { hull: self, now, line, ends: None };
        self.cells.search(&mut seeker, now);
        seeker.ends
    }

    /// If all other points are less than half a turn apart as seen from `pivot`, the farthest of
    /// those that are most clockwise. Otherwise it is any point elsewhere, or none.
    pub(super) fn tangent(&self, pivot: &Motion) -> Option<&Motion> {
        let now = self.running.timer.now();
        let mut seeker =
            Tangent { hull: self, now, pivot, first: None, best: None, is_surrounded: false };
        self.cells.search(&mut seeker, now);
        seeker.best
    }
}

struct Rightmost<'a, 'b> {
    hull: &'a KineticHull,
    now: Now<'a>,
    line: Arrow<'b>,
    ends: Option<[&'a Motion; 2]>,
}

impl Seeker for Rightmost<'_, '_> {
    fn promise(&self, tile: Tile) -> f64 {
        match self.ends {
            Some([first, _]) => lead(tile, first, self.line, self.now.tick),
            // Any tile will do, but in the same order.
            None => lead(tile, &at_rest([0.0; 2]), self.line, self.now.tick).asinh().exp(),
        }
    }

    fn enter(&mut self, group: usize) -> bool {
        let signs = Signs(self.now.tick);
        let line = self.line;
        let before = self.ends;
        let mut found = Vec::from_iter(before.into_iter().flatten());
        self.hull.group(group).rightmost(line, self.now, &mut found);
        let aside = |one: &Motion, other: &Motion| signs.cross(line, [other, one]);
        let first = found.iter().min_by(|a, b| aside(a, b).then_with(|| signs.dot(line, [b, a])));
        let last = found.iter().min_by(|a, b| aside(a, b).then_with(|| signs.dot(line, [a, b])));
        self.ends = first.zip(last).map(|(&first, &last)| [first, last]);
        self.ends != before
    }
}

struct Tangent<'a, 'b> {
    hull: &'a KineticHull,
    now: Now<'a>,
    pivot: &'b Motion,
    first: Option<&'a Motion>,
    best: Option<&'a Motion>,
    /// Whether the ray has turned by over half a turn since its `first` point.
    is_surrounded: bool,
}

impl Seeker for Tangent<'_, '_> {
    fn promise(&self, tile: Tile) -> f64 {
        match self.best {
            Some(_) if self.is_surrounded => -1.0,
            Some(best) => lead(tile, self.pivot, [self.pivot, best], self.now.tick),
            // The smallest tile is the quickest way to a first ray.
            None => (tile[0].width() + tile[1].width()).recip(),
        }
    }

    fn enter(&mut self, group: usize) -> bool {
        let signs = Signs(self.now.tick);
        let pivot = self.pivot;
        let before = self.best;
        let mut found = Vec::from_iter(before);
        self.hull.group(group).tangents(pivot, self.now, &mut found);
        found.retain(|point| signs.heading([pivot, point]).is_ne());
        self.best = found.into_iter().min_by(|one, other| {
            let turn = signs.cross([pivot, other], [pivot, one]);
            turn.then_with(|| signs.dot([pivot, one], [one, other]))
        });
        self.first = self.first.or(self.best);
        self.is_surrounded = self
            .first
            .zip(self.best)
            .is_some_and(|(first, best)| signs.cross([pivot, best], [pivot, first]).is_lt());
        self.best != before
    }
}
