//! The catalog (Lemmas 5.3 and 5.4): up to B² points that answer a three-sided box in O(1 + k).
//!
//! Walls divide the points into at most B columns of a block each. The [`mod@sweep`] adds fewer blocks
//! than that, each with the points of several columns above some height. Blocks never change.
//! Changes go to one block of [`updates`], and when that is full the owner builds the catalog anew.
//!
//! A point of a block has certificates against its column's room, and against the bottom of each
//! merged block over that column. When one fails, the point is removed and inserted again.

mod check;
mod sweep;
mod updates;

use bytemuck::{Pod, Zeroable};

use self::sweep::{Merge, sweep};
use self::updates::Updates;
use super::mover::{Edit, Mover, Query, Visit};
use super::pile::Pile;
use super::record::{Editor, Record, Walk};
use super::room::{RecordLink, Room, Walls};
use crate::Result;
use crate::storage::{Decoder, PageId, Pages};

/// A catalog has B columns at most, and on the largest pages this many, which bounds its memory.
const MAX_COLUMNS: usize = 256;

pub(super) fn most_columns(pages: &dyn Pages) -> usize {
    super::record::capacity(pages).min(MAX_COLUMNS)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    columns: u16,
    merges: u16,
    updates: PageId,
}

/// A catalog's directory, which its owner stores.
pub(super) struct Catalog {
    pub walls: Walls,
    /// Each column's block, with the count and the certificates of its points, updates included.
    pub columns: Vec<RecordLink>,
    /// In the order of the sweep.
    merges: Vec<Merge>,
    updates: PageId,
    /// The updates, once an editor has taken them off their page.
    pending: Option<Updates>,
}

impl Catalog {
    /// Writes the blocks for `columns` of at most B points, which lie in `rooms`. O(B) transfers.
    pub fn build(
        editor: &mut Editor<'_>,
        walls: Walls,
        columns: &[Vec<Mover>],
        rooms: &[Room],
    ) -> Result<Self> {
        let merges = sweep(editor, columns)?;
        let mut catalog =
            Self { walls, columns: Vec::new(), merges, updates: PageId::NONE, pending: None };
        for (column, (movers, room)) in columns.iter().zip(rooms).enumerate() {
            let page = if movers.is_empty() { PageId::NONE } else { editor.put_points(movers)? };
            let link = catalog.certify(column, [movers, &[]], room, editor.now);
            catalog.columns.push(RecordLink { page, ..link });
        }
        Ok(catalog)
    }

    pub fn decode(record: &mut Decoder<'_>, pages: &dyn Pages) -> Result<Self> {
        let Head { columns, merges, updates } = record.get()?;
        let walls = Walls::decode(record, columns.into())?;
        let columns: Vec<RecordLink> = record.slice(columns.into())?.into();
        let merges: Vec<Merge> = record.slice(merges.into())?.into();
        let is_inside =
            |merge: &Merge| merge.first < merge.last && usize::from(merge.last) < columns.len();
        if columns.len() > most_columns(pages) || !merges.iter().all(is_inside) {
            return Err(record.malformed());
        }
        Ok(Self { walls, columns, merges, updates, pending: None })
    }

    /// Writes the updates, which must not be [full](Self::is_full), and gives the directory.
    pub fn encode(&mut self, editor: &mut Editor<'_>) -> Result<Vec<u8>> {
        if let Some(updates) = self.pending.take() {
            self.updates = updates.write(editor)?;
        }
        let columns = self.columns.len() as u16;
        let merges = self.merges.len() as u16;
        let head = Head { columns, merges, updates: self.updates };
        let [columns, merges] =
            [bytemuck::cast_slice(&self.columns), bytemuck::cast_slice(&self.merges)];
        Ok([bytemuck::bytes_of(&head), self.walls.bytes(), columns, merges].concat())
    }

    /// Whether it has taken the Θ(B) updates that pay for building it anew.
    pub fn is_full(&self, pages: &dyn Pages) -> bool {
        self.pending.as_ref().is_some_and(|updates| updates.is_full(pages))
    }

    /// Shows `found` the points in `query`. The cost is that of the box with its top open.
    pub fn search(&self, walk: &mut Walk<'_>, query: &Query, found: Visit<'_>) -> Result<()> {
        let updates = Updates::read(walk, self.updates, self.columns.len())?;
        let mut report = |mover: &Mover| if query.holds(mover) { found(mover) } else { Ok(()) };
        for block in self.blocks_along(query) {
            updates.surviving(walk.read(block)?.points()?).try_for_each(&mut report)?;
        }
        updates.inserted().try_for_each(|(_, mover)| report(mover))
    }

    /// The blocks that the bottom edge of `query` crosses.
    fn blocks_along(&self, query: &Query) -> Vec<PageId> {
        let wanted = self.walls.slabs_in(query);
        let mut blocks = Vec::new();
        let mut is_open = Vec::from_iter((0..self.columns.len()).map(|at| wanted.contains(&at)));
        // A later merge takes in the whole of an earlier one, or none of it.
        for merge in self.merges.iter().rev() {
            let span = &mut is_open[merge.columns()];
            if span.contains(&true) && merge.bottom.side_of(query.up.low, query.time).is_lt() {
                span.fill(false);
                blocks.push(merge.block);
            }
        }
        blocks.extend(wanted.filter(|&at| is_open[at]).map(|at| self.columns[at].page));
        blocks.retain(|block| !block.is_none());
        blocks
    }

    /// Records a change to `column`, whose room is `room`.
    pub fn edit(
        &mut self,
        editor: &mut Editor<'_>,
        column: usize,
        room: &Room,
        Edit { mover, is_removal }: Edit,
    ) -> Result<()> {
        let mut updates = self.take_updates(editor)?;
        let link = &mut self.columns[column];
        if is_removal {
            // Its certificates stay. Finding one of them void is cheaper than reading the block.
            link.count = link.count.saturating_sub(1);
            updates.remove(mover.id);
        } else {
            room.add_point(&mover, link);
            updates.insert(column, mover);
        }
        self.pending = Some(updates);
        Ok(())
    }

    /// Moves to `strays` the points of `column` whose certificates have failed, and renews the rest.
    pub fn expel(
        &mut self,
        editor: &mut Editor<'_>,
        column: usize,
        room: &Room,
        strays: &mut Pile,
    ) -> Result<()> {
        let mut updates = self.take_updates(editor)?;
        let now = editor.now;
        let page = self.columns[column].page;
        let bottoms = Vec::from_iter(self.merges_over(column).map(|merge| merge.bottom));
        let has_crossed = |mover: &Mover| {
            let sides = |bottom| [now.next_down(), now].map(|time| mover.up().order(bottom, time));
            bottoms.iter().map(sides).any(|[before, after]| before != after)
        };
        let [mut settled, mut recent] =
            updates.points_of(column, page, |page| Record::read(editor.writer, page))?;
        let mut leaving = Vec::from_iter(recent.extract_if(.., |mover| !room.holds(mover, now)));
        leaving.extend(settled.extract_if(.., |it| !room.holds(it, now) || has_crossed(it)));
        for mover in &leaving {
            updates.remove(mover.id);
            strays.push(mover)?;
        }
        self.columns[column] =
            RecordLink { page, ..self.certify(column, [&settled, &recent], room, now) };
        self.pending = Some(updates);
        Ok(())
    }

    /// Retires the blocks, and gives the walls and the points of each column.
    pub fn open(mut self, editor: &mut Editor<'_>) -> Result<(Walls, Vec<Vec<Mover>>)> {
        let updates = self.take_updates(editor)?;
        let mut columns = Vec::new();
        for (column, link) in self.columns.iter().enumerate() {
            columns.push(updates.points_of(column, link.page, |page| editor.take(page))?.concat());
        }
        self.merges.iter().try_for_each(|merge| editor.discard(merge.block))?;
        Ok((self.walls, columns))
    }

    /// Retires the blocks of a catalog that has not been edited.
    pub fn free(self, editor: &mut Editor<'_>) -> Result<()> {
        self.blocks().chain(self.update_block()).try_for_each(|block| editor.discard(block))
    }

    /// The blocks of points.
    pub fn blocks(&self) -> impl Iterator<Item = PageId> {
        let columns = self.columns.iter().map(|column| column.page).filter(|page| !page.is_none());
        columns.chain(self.merges.iter().map(|merge| merge.block))
    }

    pub fn update_block(&self) -> Option<PageId> {
        Some(self.updates).filter(|page| !page.is_none())
    }

    fn take_updates(&mut self, editor: &mut Editor<'_>) -> Result<Updates> {
        match (self.pending.take(), std::mem::take(&mut self.updates)) {
            (None, page) if !page.is_none() => {
                Updates::decode(&editor.take(page)?, self.columns.len())
            }
            (pending, _) => Ok(pending.unwrap_or_default()),
        }
    }

    fn merges_over(&self, column: usize) -> impl Iterator<Item = &Merge> {
        self.merges.iter().filter(move |merge| merge.columns().contains(&column))
    }

    /// The count and the certificates of a column's points: those of its block, and those since.
    fn certify(&self, column: usize, points: [&[Mover]; 2], room: &Room, time: f64) -> RecordLink {
        let mut link = RecordLink::NONE;
        points.into_iter().flatten().for_each(|mover| room.add_point(mover, &mut link));
        for Merge { bottom, .. } in self.merges_over(column) {
            for height in points[0].iter().map(Mover::up) {
                if height.order(bottom, time).is_gt() {
                    link.watch(bottom, &height)
                } else {
                    link.watch(&height, bottom)
                }
            }
        }
        link
    }
}
