//! Taking leaves out of a tree, without moving the others.

use super::tree::{Branch, write_node};
use crate::Result;
use crate::geometry::Bounds;
use crate::storage::{PageId, StoreWriter};

impl<const D: usize> Branch<D> {
    /// The tree without the leaves that are `wanted` and that `goes` says so of, or `None` if none is left.
    /// It frees them, and writes anew only the nodes above them.
    pub fn without_leaves(
        &self,
        writer: &mut StoreWriter,
        wanted: &impl Fn(&Bounds<D>) -> bool,
        goes: &mut impl FnMut(&StoreWriter, PageId, &Bounds<D>) -> Result<bool>,
    ) -> Result<Option<Self>> {
        if !wanted(&self.bounds) {
            return Ok(Some(*self));
        }
        let mut kept = Vec::new();
        if self.level == 0 {
            if !goes(writer, self.page, &self.bounds)? {
                return Ok(Some(*self));
            }
        } else {
            let mut children = Vec::new();
            self.for_each_child(writer, |child| children.push(child))?;
            for child in &children {
                kept.extend(child.without_leaves(writer, wanted, goes)?);
            }
            if kept.iter().map(|child| child.page).eq(children.iter().map(|child| child.page)) {
                return Ok(Some(*self));
            }
        }
        // The new node comes first, so that it never has the number of the old.
        let rest = match kept[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(write_node(writer, &kept)?),
        };
        writer.free(self.page).map(|()| rest)
    }
}
