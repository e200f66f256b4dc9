//! Bulk loading: an external sort by the exact order, then one pass with a node of each level in
//! memory.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::node::{Entry, Layout, Node};
use super::{Keep, OrderTree};
use crate::events::Line;
use crate::kinetic::Source;
use crate::storage::{Pages, Sortable, Sorted, Sorter, StoreWriter};
use crate::{Error, Result};

/// A point, ordered by where it is at `time`.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Placed {
    line: Line,
    time: f64,
}

impl Eq for Placed {}

impl Ord for Placed {
    fn cmp(&self, other: &Self) -> Ordering {
        self.line.order(&other.line, self.time)
    }
}

impl PartialOrd for Placed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Sortable for Placed {
    type Key = Self;

    fn key(&self) -> Self {
        *self
    }
}

pub(super) fn too_many() -> Error {
    Error::invalid(format!("a kinetic B-tree holds at most {} points", u32::MAX))
}

impl OrderTree {
    /// A tree of the points in their order at `time`.
    pub fn build(
        writer: &mut StoreWriter,
        source: Source<'_>,
        time: f64,
        keep: Keep,
    ) -> Result<Self> {
        let mut sorter = Sorter::new(writer.scratch());
        source(writer, &mut |line| match line.is_sound() {
            true => sorter.push(Placed { line, time }),
            false => Err(Error::damaged(format!("the motion {} is out of range", line.id))),
        })?;
        let len = u32::try_from(sorter.len()).map_err(|_| too_many())?;
        let tree = Self { has_versions: (keep == Keep::Versions).into(), len, ..Self::zeroed() };
        let (layout, born) = (tree.layout(writer), tree.version(time));
        let mut loader = Loader { sorted: sorter.finish()?, next: None, layout, born };
        loader.take()?;
        let mut level = 0;
        while loader.points_under(level) < len.into() {
            level += 1;
        }
        let Entry { child: root, due, .. } = loader.node(writer, level, len.into())?;
        Ok(Self { root, due, oldest: born, newest: born, root_since: born, ..tree })
    }
}

struct Loader {
    sorted: Sorted<Placed>,
    next: Option<Line>,
    layout: Layout,
    born: f64,
}

impl Loader {
    fn take(&mut self) -> Result<Option<Line>> {
        let following = self.sorted.next().transpose()?.map(|placed| placed.line);
        Ok(std::mem::replace(&mut self.next, following))
    }

    /// The most points under a new node.
    fn points_under(&self, level: u32) -> u64 {
        (0..=level).map(|level| self.layout.most_at_birth(level) as u64).product()
    }

    /// Writes a node over the next `count` points, which its children share evenly.
    fn node(&mut self, writer: &mut StoreWriter, level: u32, count: u64) -> Result<Entry> {
        let mut entries = Vec::new();
        if level == 0 {
            for _ in 0..count {
                entries.extend(self.take()?.map(|line| Entry::point(line, self.next.as_ref())));
            }
        } else {
            let children = count.div_ceil(self.points_under(level - 1));
            for child in 0..children {
                entries.push(self.node(writer, level - 1, (count + child) / children)?);
            }
        }
        let node = Node::new(writer, level, &entries, self.born)?;
        node.write(writer, self.layout).map(|()| node.summary())
    }
}
