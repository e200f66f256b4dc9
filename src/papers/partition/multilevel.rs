//! Box queries on one tree for each axis, each hanging from the one before (Corollaries 2.4 and
//! 2.6, Theorems 3.2 to 3.7).
//!
//! The paper answers an interval query with a copy of the index for each facet of the box in
//! space-time. The axes alone cannot decide it: (t, t - 5) is in [0, 1] on each axis at some time,
//! and never on both at once. So here one index filters by axis and the leaves test exactly, and
//! the k of the bounds counts the motions that pass the filter.
//!
//! Uncertainty widens a cell by the doubt about its oldest motion, in place of the paper's four
//! levels. Where all motions date from one time, as they do in the paper, that loses nothing.

use super::cell::Coordinate;
use super::rows::Link;
use super::split::Split;
use super::tree::{Attachment, Change, Child, Digest, Subtree, Tree, Visitor};
use crate::Result;
use crate::geometry::interval::Interval;
use crate::geometry::{Motion, Shape, Window};
use crate::storage::{Audit, CycleGuard, Pages, StoreWriter};

impl Attachment for Tree {
    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link> {
        let motions = owner.copy(writer)?;
        self.build(writer, motions)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        _: Subtree<'_>,
    ) -> Result<Link> {
        self.update(writer, link, change)
    }

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()> {
        self.free(writer, link)
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, link: Link, _: Subtree<'_>, all: Digest) {
        self.check(pages, audit, link, all);
    }
}

/// A partition or grid tree with a level for each axis.
pub(crate) struct Multilevel {
    pub shape: Shape,
    pub split: &'static dyn Split,
    /// How far each component of a velocity may be off.
    pub uncertainty: f64,
}

impl Multilevel {
    /// The tree on `axis`, with those on the later axes hanging from it.
    pub fn tree(&self, axis: usize) -> Tree {
        let next = (axis + 1 < self.shape.axes).then(|| Box::new(self.tree(axis + 1)) as _);
        Tree {
            shape: self.shape,
            coordinate: Coordinate::Axis(axis),
            split: self.split,
            attachments: Vec::from_iter(next),
        }
    }

    /// Shows `found` each motion that meets `window`, once.
    pub fn within(
        &self,
        pages: &dyn Pages,
        root: Link,
        window: &Window,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let mut search = SlabSearch { index: self, pages, window, axis: 0, found };
        self.tree(0).search(pages, root, &mut pages.cycle_guard(), &mut search)
    }
}

/// Which of a child's points meet one side of a window.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Overlap {
    None,
    Unknown,
    Whole,
}

impl Overlap {
    pub fn of(child: &Child, window: &Window, axis: usize, uncertainty: f64) -> Self {
        let (times, side, cell) = (window.times, window.sides[axis], &child.cell);
        let slack = (times - cell.since).abs() * Interval::point(uncertainty);
        if side.misses(cell.during(times) + slack.union(-slack)) {
            return Self::None;
        }
        // A point that is once above the low edge and once below the high edge meets the side.
        let ends = [times.low, times.high].map(|time| cell.at(time));
        let is_inside = ends.iter().any(|end| end.low + slack.low >= side.low)
            && ends.iter().any(|end| end.high - slack.low <= side.high);
        if is_inside { Self::Whole } else { Self::Unknown }
    }
}

/// A search of the tree on one axis.
struct SlabSearch<'a> {
    index: &'a Multilevel,
    pages: &'a dyn Pages,
    window: &'a Window,
    axis: usize,
    found: &'a mut dyn FnMut(&Motion),
}

impl Visitor for SlabSearch<'_> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        match Overlap::of(child, self.window, self.axis, self.index.uncertainty) {
            Overlap::Whole if !child.attached[0].is_none() => {}
            overlap => return Ok(overlap != Overlap::None),
        }
        self.axis += 1;
        let searched =
            self.index.tree(self.axis).search(self.pages, child.attached[0], guard, self);
        self.axis -= 1;
        searched.map(|()| false)
    }

    fn visit(&mut self, motion: &Motion) {
        if self.window.meets(motion, self.index.shape, self.index.uncertainty) {
            (self.found)(motion);
        }
    }
}
