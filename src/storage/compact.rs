//! Shrinking the file, by moving pages from its end into its holes.

use super::{Pages, Store, StoreWriter};
use crate::Result;

/// Each round frees the pager's own blocks for the next to fill; a few rounds leave next to none.
const MAX_ROUNDS: usize = 12;

impl Store {
    /// Gives free pages back to the file system.
    ///
    /// It works in place, through ordinary commits, so it is safe against crashes and needs no more
    /// space than the file has. Pages that a reader's commit still reaches stay where they are.
    pub fn compact(&self) -> Result<()> {
        let mut idle_rounds = 0;
        for _ in 0..MAX_ROUNDS {
            // A round that only moves pages lets the next one cut the file.
            idle_rounds = if self.writer()?.compact_once()? { 0 } else { idle_rounds + 1 };
            if idle_rounds == 2 {
                break;
            }
        }
        Ok(())
    }
}

impl StoreWriter {
    /// Says whether the file got shorter.
    fn compact_once(mut self) -> Result<bool> {
        let store = self.store().clone();
        let device = store.device();
        let blocks_before = self.space.end;
        let free = self.space.gather(device)?;
        // The commit itself must find room in the holes, or it would enlarge the file.
        let own = self.version.table.nodes_for(self.version.header.last_page)
            + self.version.directory.blocks.len();
        let reserve = own + self.space.most_chunks(device, free + own) + 1;
        if free <= reserve {
            return Ok(false);
        }
        self.space.trim(reserve);
        let holes = self.space.gather(device)?;
        let boundary = self.space.end - holes as u32;
        self.move_pages(boundary + reserve as u32, holes - reserve)?;
        self.move_table(boundary)?;
        self.mark_directory_changed();
        self.commit_and_go_on()?;

        let blocks = self.version.header.blocks;
        if blocks < blocks_before {
            // Write the same commit over the older header too, so that neither refers to the end.
            self.version.header.advance();
            self.lock.publish(self.version.clone())?;
            self.blocks_to_keep = Some(blocks);
        }
        Ok(blocks < blocks_before)
    }

    /// Rewrites up to `most` pages that lie at or after `boundary`, which puts them in the lowest holes.
    fn move_pages(&mut self, boundary: u32, mut most: usize) -> Result<()> {
        let store = self.store().clone();
        for id in self.page_ids() {
            if most > 0 && self.version.table.get(store.device(), id)?.block >= boundary {
                self.write(id)?;
                most -= 1;
            }
        }
        Ok(())
    }

    fn move_table(&mut self, boundary: u32) -> Result<()> {
        let store = self.store().clone();
        let mut stranded = Vec::new();
        let mut failure = None;
        let mut guard = self.cycle_guard();
        let mut visit = |block, first_page| {
            if block >= boundary {
                stranded.push(first_page);
            }
            guard.visit(first_page).is_ok()
        };
        self.version.table.walk(store.device(), &mut visit, &mut |error| failure = Some(error));
        if let Some(error) = failure {
            return Err(error);
        }
        // Setting an entry to itself marks the nodes above it to be written.
        stranded
            .into_iter()
            .try_for_each(|id| self.set_entry(id, self.version.table.get(store.device(), id)?))
    }
}
