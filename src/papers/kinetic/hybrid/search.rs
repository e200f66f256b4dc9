//! A search that leaves a node to its secondary wherever that has a version for the time.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use super::reaches::{Reaches, WHOLE, level};
use crate::papers::kinetic::secondary::Secondary;
use crate::papers::partition::{Child, Overlap, Stop, Subtree, Tree, Visitor, shortcut};
use crate::storage::{CycleGuard, PageId, Pages};
use crate::{Motion, Result, Window};

/// Asking a secondary costs a read, and those of one level see about equally far. So a search gives
/// up on a level once this many more of them have lacked its time than have had it.
const PATIENCE: u32 = 2;

pub(super) struct Search<'a, S> {
    pages: &'a dyn Pages,
    /// The rules of the trees on each axis.
    trees: &'a [Tree],
    axis: usize,
    window: &'a Window,
    found: &'a mut dyn FnMut(&Motion),
    reaches: Reaches,
    /// From now to the window, or infinite for an interval.
    distance: f64,
    /// For each level, how many more of its secondaries may be asked in vain.
    patience: BTreeMap<usize, u32>,
    kind: PhantomData<S>,
}

impl<'a, S: Secondary> Search<'a, S> {
    pub fn new(
        pages: &'a dyn Pages,
        trees: &'a [Tree],
        (reaches, now): (Reaches, f64),
        window: &'a Window,
        found: &'a mut dyn FnMut(&Motion),
    ) -> Self {
        let distance = if window.times.width() == 0.0 {
            (window.times.low - now).abs()
        } else {
            f64::INFINITY
        };
        let patience = BTreeMap::new();
        Self {
            pages,
            trees,
            axis: 0,
            window,
            found,
            reaches,
            distance,
            patience,
            kind: PhantomData,
        }
    }

    /// Asks the secondary on all of the points, if there is one, or else one of the `starts`. Their
    /// leaves or groups have about `unit` points.
    pub fn run(mut self, whole: PageId, starts: &[Subtree<'_>], unit: u64) -> Result<()> {
        let pages = self.pages;
        let guard = &mut self.pages.cycle_guard();
        if self.reaches.may_cover(WHOLE, self.distance) && self.is_answered_by(whole, guard)? {
            return Ok(());
        }
        // Versions hang only from the first start, and beat any shortcut.
        let has_versions = self.reaches.any_covers(self.distance);
        let other =
            if has_versions { None } else { shortcut(pages, starts, (self.window, 0.0), unit)? };
        let Some((axis, stops)) = other else {
            return self.trees[0].search(pages, starts[0].link, guard, &mut self);
        };
        self.axis = axis;
        for Stop { link, attached } in stops {
            if !self.is_answered_by(attached, guard)? {
                starts[axis].tree.search(pages, link, guard, &mut self)?;
            }
        }
        Ok(())
    }

    fn is_answered_by(&mut self, id: PageId, guard: &mut CycleGuard) -> Result<bool> {
        let Self { pages, window, .. } = *self;
        Ok(!id.is_none()
            && window.times.low == window.times.high
            && S::read(pages, id)?.answer(pages, window, guard, self.found)?)
    }

    fn is_answered_at(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let id = child.attached[0].page();
        let level = level(self.axis, child.link.height());
        let patience = self.patience.get(&level).copied().unwrap_or(PATIENCE);
        if id.is_none() || patience == 0 || !self.reaches.may_cover(level, self.distance) {
            return Ok(false);
        }
        let is_answered = self.is_answered_by(id, guard)?;
        self.patience.insert(level, if is_answered { patience + 1 } else { patience - 1 });
        Ok(is_answered)
    }
}

impl<S: Secondary> Visitor for Search<'_, S> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let overlap = Overlap::of(child, self.window, self.axis, 0.0);
        if overlap == Overlap::None || self.is_answered_at(child, guard)? {
            return Ok(false);
        }
        let root = child.attached[1];
        let trees = self.trees;
        let next =
            trees.get(self.axis + 1).filter(|_| overlap == Overlap::Whole && !root.is_none());
        let Some(next) = next else { return Ok(true) };
        self.axis += 1;
        let searched = next.search(self.pages, root, guard, self);
        self.axis -= 1;
        searched.map(|()| false)
    }

    fn visit(&mut self, motion: &Motion) {
        if self.window.meets(motion, self.trees[0].shape, 0.0) {
            (self.found)(motion);
        }
    }
}
