//! The changes of motion that a tree lacks, each with its time.

use bytemuck::{Pod, Zeroable};

use crate::geometry::Shape;
use crate::papers::kinetic::delta_buffer::DeltaBuffer;
use crate::papers::partition::{Change, Rows, capacity};
use crate::storage::{Audit, CycleGuard, PageId, Pages, StoreWriter};
use crate::{Motion, Result};

/// A query reads them all, and a change pays for its share of anticipating again.
const MOST_PAGES: usize = 2;
/// The time, 1 for an insertion or 0 for a removal, and the motion.
const WIDTH: usize = 2 + Shape::PLANE.words();

/// The first page of a list.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Log(pub PageId);

pub(super) struct Entry {
    pub time: f64,
    is_insertion: bool,
    motion: Motion,
}

impl Entry {
    pub fn change(&self) -> Change<'_> {
        if self.is_insertion { Change::Insert(&self.motion) } else { Change::Remove(&self.motion) }
    }
}

impl Log {
    fn rows(self) -> Rows {
        Rows { first: self.0, width: WIDTH }
    }

    /// Adds a change, and says whether the log is now full.
    pub fn push(&mut self, writer: &mut StoreWriter, now: f64, change: Change<'_>) -> Result<bool> {
        let motion = change.motion();
        let head = [now.to_bits(), change.is_insertion().into()];
        let mut rows = self.rows();
        rows.push(writer, &[&head[..], &Shape::PLANE.encode(motion)].concat())?;
        self.0 = rows.first;
        Ok(self.read(writer)?.len() >= MOST_PAGES * capacity(writer.page_size(), WIDTH))
    }

    /// From the oldest on.
    pub fn read(self, pages: &dyn Pages) -> Result<Vec<Entry>> {
        let mut rows = self.rows();
        let mut entries = Vec::new();
        let guard = &mut CycleGuard::new(MOST_PAGES as u64);
        while let Some(page) = rows.next_page(pages, guard)? {
            entries.extend(page.rows().rev().map(|row| Entry {
                time: f64::from_bits(row[0]),
                is_insertion: row[1] != 0,
                motion: Shape::PLANE.decode(&row[2..]),
            }));
        }
        entries.reverse();
        Ok(entries)
    }

    /// What the changes up to and at `time` come to.
    pub fn deltas(self, pages: &dyn Pages, time: f64) -> Result<DeltaBuffer> {
        let entries = self.read(pages)?;
        let mut deltas = DeltaBuffer::default();
        entries.iter().filter(|entry| entry.time <= time).for_each(|it| deltas.note(it.change()));
        Ok(deltas)
    }

    pub fn free(self, writer: &mut StoreWriter) -> Result<()> {
        self.rows().free(writer)
    }

    /// Claims the pages, and checks that the changes are in order, up to `end`.
    pub fn check(self, pages: &dyn Pages, audit: &mut Audit, end: f64) {
        if self.rows().claim(pages, audit) {
            let entries = audit.note(self.read(pages)).unwrap_or_default();
            let is_in_order = entries.iter().map(|entry| entry.time).chain([end]).is_sorted();
            let is_sound = entries.iter().all(|entry| Shape::PLANE.admit(entry.motion).is_ok());
            audit.require(is_in_order && is_sound, self.0, "is not a log of changes");
        }
    }
}
