//! Bulk loading: an external sort by the exact order, then one pass with a node of each level in
//! memory.

use std::marker::PhantomData;

use super::node::{Entry, Layout, OrderNode};
use super::{Head, OrderTree};
use crate::papers::events::{Course, History, Keep, MotionSource, Placed, too_many};
use crate::storage::{PageId, Pages, Sorted, Sorter, StoreWriter};
use crate::{Error, Result};

impl<Path: Course> OrderTree<Path> {
    /// A tree of the points in their order at `time`.
    pub(super) fn bulk_load(
        writer: &mut StoreWriter,
        source: MotionSource<'_>,
        time: f64,
        keep: Keep,
    ) -> Result<Self> {
        let mut sorter = Sorter::new(writer.context());
        source(writer, &mut |motion| match Path::of(motion) {
            line if line.is_sound() => sorter.push(Placed { line, time }),
            _ => Err(Error::damaged(format!("the motion {} is out of range", motion.id))),
        })?;
        let len = u32::try_from(sorter.len()).map_err(|_| too_many())?;
        let head = Head { root: PageId::NONE, len, due: time, history: History::new(keep, time) };
        let mut tree = Self { head, path: PhantomData };
        let layout = tree.layout(writer);
        let born = head.history.newest();
        let mut loader = Loader { sorted: sorter.finish()?, next: None, layout, born, time };
        loader.take()?;
        let mut level = 0;
        while loader.points_under(level) < len.into() {
            level += 1;
        }
        Entry { child: tree.head.root, due: tree.head.due, .. } =
            loader.node(writer, level, len.into())?;
        Ok(tree)
    }
}

struct Loader<Path: Course> {
    sorted: Sorted<Placed<Path>>,
    next: Option<Path>,
    layout: Layout,
    born: f64,
    time: f64,
}

impl<Path: Course> Loader<Path> {
    fn take(&mut self) -> Result<Option<Path>> {
        let following = self.sorted.next().transpose()?.map(|placed| placed.line);
        Ok(std::mem::replace(&mut self.next, following))
    }

    /// The most points under a new node.
    fn points_under(&self, level: u32) -> u64 {
        (0..=level).map(|level| self.layout.most_at_birth(level) as u64).product()
    }

    /// Writes a node over the next `count` points, which its children share evenly.
    fn node(&mut self, writer: &mut StoreWriter, level: u32, count: u64) -> Result<Entry<Path>> {
        let mut entries = Vec::new();
        if level == 0 {
            for _ in 0..count {
                entries.extend(
                    self.take()?.map(|line| Entry::point(line, self.next.as_ref(), self.time)),
                );
            }
        } else {
            let children = count.div_ceil(self.points_under(level - 1));
            for child in 0..children {
                entries.push(self.node(writer, level - 1, (count + child) / children)?);
            }
        }
        let node = OrderNode::new(writer, level, &entries, self.born)?;
        node.write(writer, self.layout).map(|()| node.summary())
    }
}
