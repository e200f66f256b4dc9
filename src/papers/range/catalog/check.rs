//! A catalog's invariants: each point is in its room, and in just the blocks that should have it.

use super::{Catalog, Updates};
use crate::Result;
use crate::papers::range::mover::{Mover, Visit};
use crate::papers::range::record::Walk;
use crate::papers::range::room::Room;
use crate::storage::PageId;

impl Catalog {
    /// Checks the catalog of the node on `page` as it is at `time`, and shows `visit` its points.
    pub fn check(
        &self,
        walk: &mut Walk<'_>,
        (page, time): (PageId, f64),
        rooms: &[Room],
        visit: Visit<'_>,
    ) -> Result<()> {
        let updates = Updates::read(walk, self.updates, rooms.len())?;
        let mut blocks = Vec::new();
        for (column, (link, room)) in self.columns.iter().zip(rooms).enumerate() {
            let [settled, recent] = updates.points_of(column, link.page, |page| walk.read(page))?;
            for mover in settled.iter().chain(&recent) {
                page.require(room.holds(mover, time), "has a point outside its column")?;
                visit(mover)?;
            }
            let found = self.certify(column, [&settled, &recent], room, time);
            page.require(found.count == link.count, "miscounts a column")?;
            page.require(found.due >= link.due, "has a certificate that fails too late")?;
            blocks.push(settled);
        }
        for merge in &self.merges {
            let is_above = |mover: &&Mover| mover.up().order(&merge.bottom, time).is_gt();
            let record = walk.read(merge.block)?;
            let mut held = Vec::from_iter(updates.surviving(record.points()?));
            let mut wanted =
                Vec::from_iter(blocks[merge.columns()].iter().flatten().filter(is_above));
            held.sort_unstable_by_key(|mover| mover.id);
            wanted.sort_unstable_by_key(|mover| mover.id);
            let is_right = merge.bottom.is_sound() && held == wanted;
            merge.block.require(is_right, "lacks the points of its rectangle, or has others")?;
        }
        Ok(())
    }
}
