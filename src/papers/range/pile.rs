//! Any number of points on their way into a tree, in one sort buffer of memory.

use bytemuck::{Pod, Zeroable};

use super::mover::Mover;
use crate::papers::events::{Line, Placed};
use crate::storage::{Pages, Sortable, Sorted, Sorter};
use crate::{Error, Result};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Piled {
    mover: Mover,
    time: f64,
}

impl Sortable for Piled {
    type Key = Placed;

    #[inline]
    fn key(&self) -> Placed {
        Placed { line: self.mover.across(), time: self.time }
    }
}

pub(super) struct Pile {
    sorter: Sorter<Piled>,
    time: f64,
}

impl Pile {
    /// A pile that will be sorted as its points are at `time`.
    pub fn new(pages: &dyn Pages, time: f64) -> Self {
        Self { sorter: Sorter::new(pages.context()), time }
    }

    pub fn len(&self) -> u64 {
        self.sorter.len()
    }

    pub fn push(&mut self, &mover: &Mover) -> Result<()> {
        if !mover.is_sound() {
            return Err(Error::damaged(format!("the motion {} is out of range", mover.id)));
        }
        self.sorter.push(Piled { mover, time: self.time })
    }

    pub fn sort(self) -> Result<Stream> {
        let mut stream = Stream { sorted: self.sorter.finish()?, ahead: None };
        stream.advance().map(|_| stream)
    }
}

/// Points from left to right.
pub(super) struct Stream {
    sorted: Sorted<Piled>,
    ahead: Option<Mover>,
}

impl Stream {
    /// Takes the next point.
    pub fn advance(&mut self) -> Result<Option<Mover>> {
        let following = self.sorted.next().transpose()?.map(|piled| piled.mover);
        Ok(std::mem::replace(&mut self.ahead, following))
    }

    /// The wall between the points that were taken and the rest, if any are left.
    pub fn wall(&self) -> Option<Line> {
        self.ahead.as_ref().map(Mover::across)
    }
}
