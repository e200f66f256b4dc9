//! Taking leaves out of a tree, without moving the others.

use super::tree::{Branch, write_node};
use crate::Result;
use crate::geometry::Bounds;
use crate::storage::{PageId, StoreWriter};

impl<const D: usize> Branch<D> {
    /// Frees the leaves whose boxes are `wanted` and that `should_free` picks, and rewrites only the nodes
    /// above them. Returns the remaining tree, or `None` if no leaf is left.
    pub fn without_leaves(
        &self,
        writer: &mut StoreWriter,
        wanted: &impl Fn(&Bounds<D>) -> bool,
        should_free: &mut impl FnMut(&StoreWriter, PageId, &Bounds<D>) -> Result<bool>,
    ) -> Result<Option<Self>> {
        if !wanted(&self.bounds) {
            return Ok(Some(*self));
        }
        let mut kept = Vec::new();
        if self.level == 0 {
            if !should_free(writer, self.page, &self.bounds)? {
                return Ok(Some(*self));
            }
        } else {
            let mut children = Vec::new();
            self.for_each_child(writer, |child| children.push(child))?;
            for child in &children {
                kept.extend(child.without_leaves(writer, wanted, should_free)?);
            }
            if kept.iter().map(|child| child.page).eq(children.iter().map(|child| child.page)) {
                return Ok(Some(*self));
            }
        }
        // Write before freeing: the parent tells that a child changed by its page number.
        let rest = match kept[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(write_node(writer, &kept)?),
        };
        writer.free(self.page)?;
        Ok(rest)
    }
}
