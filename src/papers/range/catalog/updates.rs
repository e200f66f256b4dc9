//! A catalog's update block: what has come and gone since its other blocks were written.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::papers::range::mover::Mover;
use crate::papers::range::record::{Editor, Record, Tag, Walk, capacity, payload};
use crate::storage::{PageId, Pages};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Insertion {
    mover: Mover,
    column: u64,
}

#[derive(Default)]
pub(super) struct Updates {
    inserted: Vec<Insertion>,
    /// The ids that no longer count in the blocks, ascending.
    removed: Vec<u64>,
}

impl Updates {
    /// The updates on `page`, if there is one, to a catalog of this many columns.
    pub fn read(walk: &mut Walk<'_>, page: PageId, columns: usize) -> Result<Self> {
        if page.is_none() { Ok(Self::default()) } else { Self::decode(&walk.read(page)?, columns) }
    }

    pub fn decode(record: &Record, columns: usize) -> Result<Self> {
        let mut fields = record.fields(Tag::Updates)?;
        let counts: [u32; 2] = fields.get()?;
        let inserted: Vec<Insertion> = fields.slice(counts[0] as usize)?.into();
        let removed: Vec<u64> = fields.slice(counts[1] as usize)?.into();
        let is_sound = |each: &Insertion| each.column < columns as u64 && each.mover.is_sound();
        if !removed.is_sorted() || !inserted.iter().all(is_sound) {
            return Err(fields.malformed());
        }
        Ok(Self { inserted, removed })
    }

    /// Writes the block, unless it is empty.
    pub fn write(&self, editor: &mut Editor<'_>) -> Result<PageId> {
        let counts = [self.inserted.len() as u32, self.removed.len() as u32];
        if counts == [0, 0] {
            return Ok(PageId::NONE);
        }
        let [inserted, removed] =
            [bytemuck::cast_slice(&self.inserted), bytemuck::cast_slice(&self.removed)];
        editor.put(Tag::Updates, &[bytemuck::bytes_of(&counts), inserted, removed])
    }

    /// Whether they overflow a page, or have taken more than a block's worth out of the others.
    pub fn is_full(&self, pages: &dyn Pages) -> bool {
        let lists = size_of_val(&self.inserted[..]) + size_of_val(&self.removed[..]);
        size_of::<[u32; 2]>() + lists > payload(pages) || self.removed.len() > capacity(pages)
    }

    pub fn insert(&mut self, column: usize, mover: Mover) {
        self.inserted.push(Insertion { mover, column: column as u64 });
    }

    pub fn remove(&mut self, id: u64) {
        if let Some(place) = self.inserted.iter().position(|each| each.mover.id == id) {
            self.inserted.swap_remove(place);
        } else if let Err(place) = self.removed.binary_search(&id) {
            self.removed.insert(place, id);
        }
    }

    /// Each inserted point with its column.
    pub fn inserted(&self) -> impl Iterator<Item = (usize, &Mover)> {
        self.inserted.iter().map(|each| (each.column as usize, &each.mover))
    }

    /// The points of a block that still count.
    pub fn surviving<'a>(&self, block: &'a [Mover]) -> impl Iterator<Item = &'a Mover> {
        block.iter().filter(|mover| self.removed.binary_search(&mover.id).is_err())
    }

    /// The points of a column: those that are left of its `block`, if it has one, and those since.
    pub fn points_of(
        &self,
        column: usize,
        block: PageId,
        read: impl FnOnce(PageId) -> Result<Record>,
    ) -> Result<[Vec<Mover>; 2]> {
        let mut settled = Vec::new();
        if !block.is_none() {
            settled.extend(self.surviving(read(block)?.points()?));
        }
        let recent = self.inserted().filter(|&(own, _)| own == column).map(|(_, mover)| *mover);
        Ok([settled, recent.collect()])
    }
}
