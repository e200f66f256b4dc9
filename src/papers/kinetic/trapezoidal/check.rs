//! A map's invariants: its cuts lie in their trapezoids, and each path is in all leaves on its way.

use super::TrapezoidalMap;
use super::node::{Branch, MAX_DEPTH, MapNode, Step, path};
use super::trapezoid::Trapezoid;
use crate::Result;
use crate::papers::partition::Digest;
use crate::storage::{Audit, Pages};

impl TrapezoidalMap {
    /// Claims the pages, and checks that they hold the motions with this `digest`.
    pub(super) fn audit(&self, pages: &dyn Pages, audit: &mut Audit, digest: Digest) {
        let mut checker =
            Checker { map: self, pages, paths: Digest::default(), passages: Default::default() };
        let checked = checker.subtree(audit, self.root, &self.whole(), 0);
        if audit.note(checked).is_some() {
            let [entries, exits] = checker.passages;
            audit.require(
                checker.paths == digest,
                self.root.page,
                "is the root of a map with the wrong motions",
            );
            audit.require(
                entries == exits,
                self.root.page,
                "is the root of a map with a broken path",
            );
        }
    }
}

struct Checker<'a> {
    map: &'a TrapezoidalMap,
    pages: &'a dyn Pages,
    /// The paths at the map's first instant.
    paths: Digest,
    /// Each path with each later instant at which it enters a leaf, and at which it has left one.
    passages: [Digest; 2],
}

impl Checker<'_> {
    fn subtree(
        &mut self,
        audit: &mut Audit,
        branch: Branch,
        whole: &Trapezoid,
        depth: usize,
    ) -> Result<()> {
        let pages = self.pages;
        let [first, last] = self.map.span.times;
        if depth > MAX_DEPTH || !branch.rows().claim(pages, audit) {
            return Err(branch.page.damaged("is not a part of its map"));
        }
        if branch.is_leaf() {
            return branch.rows().for_each(pages, &mut pages.cycle_guard(), |slot, row| {
                let stay = whole.stay(&path(slot.page, row)?);
                let [from, to] =
                    stay.ok_or_else(|| slot.page.damaged("has a path that misses it"))?;
                // Adding zero turns -0.0 into 0.0, so that equal times have equal bits.
                let at = |time: f64| [row, &[(time + 0.0).to_bits()]].concat();
                if from == first {
                    self.paths.add_row(bytemuck::cast_slice(row))
                } else {
                    self.passages[0].add_row(bytemuck::cast_slice(&at(from)))
                }
                if to < last {
                    self.passages[1].add_row(bytemuck::cast_slice(&at(to.next_up())));
                }
                Ok(())
            });
        }
        let node = MapNode::read(pages, branch, &mut pages.cycle_guard())?;
        let mut pending = vec![(0, *whole)];
        while let Some((place, part)) = pending.pop() {
            match node.steps[place] {
                Step::Child(child) => self.subtree(audit, child, &part, depth + 1)?,
                Step::Cut(cut, half) if part.admits(&cut) => {
                    pending.extend((half..).zip(part.halves(&cut)))
                }
                Step::Cut(..) => {
                    return Err(branch.page.damaged("has a cut outside its trapezoid"));
                }
            }
        }
        Ok(())
    }
}
