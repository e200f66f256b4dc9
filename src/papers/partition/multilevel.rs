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
use super::starts::{OtherStart, shortcut};
use super::tree::{Attachment, Change, Child, Digest, Subtree, Tree, Visitor};
use crate::Result;
use crate::geometry::interval::Interval;
use crate::geometry::{MAX_AXES, Motion, Shape, Window};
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

/// The multilevel tree, and then the [other starts](super::starts).
pub(crate) type Roots = [Link; MAX_AXES];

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

    /// The tree that a search can start with on each axis.
    fn starts(&self) -> Vec<Tree> {
        let plain = |axis| Tree { attachments: Vec::new(), ..self.tree(axis) };
        std::iter::once(self.tree(0)).chain((1..self.shape.axes).map(plain)).collect()
    }

    /// Takes over a list of motions.
    pub fn build(&self, writer: &mut StoreWriter, motions: Link) -> Result<Roots> {
        let mut roots = Roots::default();
        for (axis, tree) in self.starts().iter().enumerate().rev() {
            let own = if axis == 0 { motions } else { tree.subtree(motions).copy(writer)? };
            roots[axis] = tree.build(writer, own)?;
        }
        Ok(roots)
    }

    pub fn update(
        &self,
        writer: &mut StoreWriter,
        roots: &mut Roots,
        change: Change<'_>,
    ) -> Result<()> {
        let count = roots[0].count;
        for (tree, root) in self.starts().iter().zip(roots) {
            *root = OtherStart { tree, count }.update(writer, *root, change)?;
        }
        Ok(())
    }

    pub fn check(&self, pages: &dyn Pages, audit: &mut Audit, roots: &Roots, digest: Digest) {
        for (tree, &root) in self.starts().iter().zip(roots) {
            OtherStart { tree, count: roots[0].count }.check(pages, audit, root, digest);
        }
    }

    /// Shows `found` each motion that meets `window`, once.
    pub fn within(
        &self,
        pages: &dyn Pages,
        roots: &Roots,
        window: &Window,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let trees = self.starts();
        let guard = &mut pages.cycle_guard();
        let starts =
            Vec::from_iter(trees.iter().zip(roots).map(|(tree, &root)| tree.subtree(root)));
        let mut search = SlabSearch { index: self, pages, window, axis: 0, found };
        match shortcut(pages, &starts, (window, self.uncertainty), trees[0].leaf_capacity(pages))? {
            None => trees[0].search(pages, roots[0], guard, &mut search),
            Some((axis, leaves)) => leaves.iter().try_for_each(|leaf| {
                trees[axis].each_motion(pages, leaf.link, guard, |motion| search.visit(motion))
            }),
        }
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
        let times = window.times;
        let side = window.sides[axis];
        let cell = &child.cell;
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
