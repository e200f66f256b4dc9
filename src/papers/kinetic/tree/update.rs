//! Swaps, insertions and removals. Each replaces a run of points and renews the certificates there.

use super::OrderTree;
use super::node::{Entry, OrderNode};
use crate::Result;
use crate::papers::events::{Course, too_many};
use crate::papers::partition::Change;
use crate::storage::{Pages, StoreWriter};

/// A leaf of the newest version, and the way to it.
pub(super) struct Finger<Path> {
    /// From the root down, each node with the place of the next among its living entries.
    pub above: Vec<(OrderNode<Path>, usize)>,
    pub leaf: OrderNode<Path>,
    /// The rank of the leaf's first point.
    first: u64,
}

impl<Path: Course> Finger<Path> {
    /// The place in the leaf of the point with this rank, if it is there.
    fn place_of(&self, rank: u64) -> Option<usize> {
        let place = usize::try_from(rank.checked_sub(self.first)?).ok()?;
        (place < self.leaf.living().count()).then_some(place)
    }
}

impl<Path: Course> OrderTree<Path> {
    /// Takes the next event, which must be due at `now`.
    pub(super) fn swap(&mut self, writer: &mut StoreWriter, now: f64) -> Result<()> {
        let due = self.head.due;
        let earliest =
            |node: &OrderNode<Path>| node.living().take_while(|entry| entry.due != due).count();
        let finger = self.descend(writer, |node, _| earliest(node))?;
        let place = earliest(&finger.leaf);
        let rank = finger.first + place as u64;
        let left = finger.leaf.nth(place)?.line;
        let right = self.line_at(writer, &finger, rank + 1)?;
        // Only swaps that put a pair right are sure to end.
        let Some(right) = right.filter(|right| left.order(right, now).is_gt()) else {
            return Err(finger.leaf.id.damaged("has a certificate that fails at the wrong time"));
        };
        self.replace(writer, finger, rank, 2, &[right, left], now)
    }

    /// Inserts or removes a point. No event may be due by `now`.
    pub(super) fn change(
        &mut self,
        writer: &mut StoreWriter,
        change: Change<'_>,
        now: f64,
    ) -> Result<()> {
        let line = Path::of(change.motion());
        let up_to_it = |node: &OrderNode<Path>| {
            node.living().take_while(|entry| entry.line.order(&line, now).is_le()).count()
        };
        let finger = self.descend(writer, |node, _| up_to_it(node).saturating_sub(1))?;
        let place = up_to_it(&finger.leaf);
        let rank = finger.first + place as u64;
        match change {
            Change::Insert(_) if self.head.len == u32::MAX => Err(too_many()),
            Change::Insert(_) => self.replace(writer, finger, rank, 0, &[line], now),
            Change::Remove(_) if place > 0 && finger.leaf.nth(place - 1)?.line == line => {
                self.replace(writer, finger, rank - 1, 1, &[], now)
            }
            Change::Remove(_) => Err(finger.leaf.id.damaged("has lost a motion")),
        }
    }

    /// Puts `added` in place of the `removed` points from `rank` on, which are near the finger.
    fn replace(
        &mut self,
        writer: &mut StoreWriter,
        mut finger: Finger<Path>,
        rank: u64,
        removed: usize,
        added: &[Path],
        now: f64,
    ) -> Result<()> {
        self.head.history.begin(now);
        // The point before the run gets a new neighbour, and so a new certificate.
        let mut start = rank.saturating_sub(1);
        let before = if rank > 0 { self.line_at(writer, &finger, start)? } else { None };
        let after = self.line_at(writer, &finger, rank + removed as u64)?;
        let run: Vec<_> = before.iter().chain(added).collect();
        let certified =
            |at: usize| Entry::point(*run[at], run.get(at + 1).copied().or(after.as_ref()), now);
        let entries: Vec<_> = (0..run.len()).map(certified).collect();

        let (mut old, mut new) = (removed + before.iter().len(), &entries[..]);
        if old > 0 && finger.place_of(start).is_none() {
            finger = self.seek(writer, start)?;
        }
        loop {
            let place = finger.place_of(start).unwrap_or_default();
            let here = old.min(finger.leaf.living().count() - place);
            let (part, rest) =
                new.split_at(if here < old { here.min(new.len()) } else { new.len() });
            self.splice(writer, finger, place..place + here, part)?;
            start += part.len() as u64;
            old -= here;
            new = rest;
            if old == 0 {
                return Ok(());
            }
            finger = self.seek(writer, start)?;
        }
    }

    /// The point with this rank, or none past the last.
    fn line_at(&self, pages: &dyn Pages, near: &Finger<Path>, rank: u64) -> Result<Option<Path>> {
        match near.place_of(rank) {
            Some(place) => Ok(Some(near.leaf.nth(place)?.line)),
            None if rank >= self.head.len.into() => Ok(None),
            None => self.line_at(pages, &self.seek(pages, rank)?, rank),
        }
    }

    /// The leaf that has the point with this rank.
    fn seek(&self, pages: &dyn Pages, rank: u64) -> Result<Finger<Path>> {
        let finger = self.descend(pages, |node, mut end| {
            let ends_before = |entry: &&Entry<Path>| {
                end += u64::from(entry.count);
                end <= rank
            };
            node.living().take_while(ends_before).count()
        })?;
        match finger.place_of(rank) {
            Some(_) => Ok(finger),
            None => Err(finger.leaf.id.damaged("is in a tree that miscounts its points")),
        }
    }

    /// Goes down by the places that `choose` gives for each node and the rank of its first point.
    fn descend(
        &self,
        pages: &dyn Pages,
        choose: impl Fn(&OrderNode<Path>, u64) -> usize,
    ) -> Result<Finger<Path>> {
        let mut node = self.read_root(pages)?;
        let mut above = Vec::new();
        let mut first = 0;
        while node.level > 0 {
            let place = choose(&node, first);
            first += node.living().take(place).map(|entry| u64::from(entry.count)).sum::<u64>();
            let child = node.living_child(pages, place, self.layout(pages))?;
            above.push((std::mem::replace(&mut node, child), place));
        }
        Ok(Finger { above, leaf: node, first })
    }
}
