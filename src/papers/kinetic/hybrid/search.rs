//! A search that leaves a node to its secondary wherever that has a version for the time.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use crate::papers::kinetic::secondary::Secondary;
use crate::papers::partition::{Child, Link, Overlap, Tree, Visitor};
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
    /// For each axis and level, how many more of its secondaries may be asked in vain.
    patience: BTreeMap<(usize, u16), u32>,
    kind: PhantomData<S>,
}

impl<'a, S: Secondary> Search<'a, S> {
    pub fn new(
        pages: &'a dyn Pages,
        trees: &'a [Tree],
        window: &'a Window,
        found: &'a mut dyn FnMut(&Motion),
    ) -> Self {
        Self { pages, trees, axis: 0, window, found, patience: BTreeMap::new(), kind: PhantomData }
    }

    /// Asks the secondary on all of the points, if there is one, or else the tree.
    pub fn run(mut self, whole: PageId, root: Link) -> Result<()> {
        let guard = &mut self.pages.cycle_guard();
        if self.is_answered_by(whole, guard)? {
            return Ok(());
        }
        self.trees[0].search(self.pages, root, guard, &mut self)
    }

    fn is_answered_by(&mut self, id: PageId, guard: &mut CycleGuard) -> Result<bool> {
        let Self { pages, window, .. } = *self;
        Ok(!id.is_none()
            && window.times.low == window.times.high
            && S::read(pages, id)?.answer(pages, window, guard, self.found)?)
    }

    fn is_answered_at(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let (id, level) = (child.attached[0].page(), (self.axis, child.link.height()));
        let patience = self.patience.get(&level).copied().unwrap_or(PATIENCE);
        if id.is_none() || patience == 0 {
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
        let (root, trees) = (child.attached[1], self.trees);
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
