//! Insertion and removal along a path, kept in balance by partial rebuilding.

use super::TrapezoidalMap;
use super::build::{build, dissolve};
use super::node::{Branch, MAX_DEPTH, MapNode, Step, path};
use super::span::Span;
use super::trapezoid::Trapezoid;
use crate::Result;
use crate::papers::events::Line;
use crate::papers::partition::{Change, Slot};
use crate::storage::{CycleGuard, Pages, StoreWriter};

struct Update<'a> {
    writer: &'a mut StoreWriter,
    guard: CycleGuard,
    span: &'a mut Span,
    path: Line,
    is_removal: bool,
}

impl TrapezoidalMap {
    /// Changes the leaves on one path, and says whether the map is due to be drawn anew.
    pub(super) fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<bool> {
        let path = Line::along(change.motion(), 0);
        let is_removal = !change.is_insertion();
        let guard = writer.cycle_guard();
        let whole = self.whole();
        let mut update = Update { writer, guard, span: &mut self.span, path, is_removal };
        self.root = update.subtree(self.root, &whole, 0)?;
        Ok(self.root.allowance == 0 || self.span.is_spent())
    }
}

impl Update<'_> {
    fn subtree(&mut self, mut branch: Branch, whole: &Trapezoid, depth: usize) -> Result<Branch> {
        branch.allowance = branch.allowance.saturating_sub(1);
        if branch.is_leaf() {
            return self.leaf(branch);
        }
        if depth == MAX_DEPTH {
            return Err(branch.page.damaged("lies deeper than a map goes"));
        }
        let node = MapNode::read(self.writer, branch, &mut self.guard)?;
        let mut is_worn = false;
        for (index, child, part) in node.parts(whole, &|part| part.stay(&self.path).is_some()) {
            let child = self.subtree(child, &part, depth + 1)?;
            Slot { page: branch.page, index }.set(self.writer, &Step::Child(child).encode())?;
            is_worn |= child.allowance == 0;
        }
        if !is_worn || branch.allowance == 0 {
            return Ok(branch);
        }
        if depth == 0 {
            return Ok(Branch { allowance: 0, ..branch });
        }
        // It keeps its old allowance, since only a rebuild of its parent renews its trapezoid.
        let paths = dissolve(self.writer, branch, whole)?;
        let (rebuilt, _) = build(self.writer, paths, whole, depth)?;
        Ok(Branch { allowance: branch.allowance, ..rebuilt })
    }

    fn leaf(&mut self, leaf: Branch) -> Result<Branch> {
        let mut rows = leaf.rows();
        if self.is_removal {
            let mut found = None;
            rows.for_each(self.writer, &mut self.guard, |slot, row| {
                found = found.or((row[0] == self.path.id).then_some(slot));
                path(slot.page, row).map(|other| self.span.lose(&self.path, &other))
            })?;
            rows.remove(self.writer, found.ok_or_else(|| leaf.page.damaged("has lost a motion"))?)?;
        } else {
            rows.push(self.writer, &bytemuck::cast::<_, [u64; Line::WORDS]>(self.path))?;
        }
        Ok(Branch { page: rows.first, ..leaf })
    }
}
