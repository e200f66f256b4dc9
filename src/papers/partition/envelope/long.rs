//! Envelopes that span pages: a B+-tree of their motions, each under the time until which it leads.
//!
//! The paper cites a dynamic hull for updates. Here they are listed in one page, and when that is full
//! the envelope is made anew. A query that meets a removed motion goes on to the node's children.

use bytemuck::{Pod, Zeroable};

use super::End;
use crate::Result;
use crate::btree::{BTree, BTreeBuilder};
use crate::geometry::time_key;
use crate::geometry::{Motion, Shape};
use crate::papers::partition::cell::Coordinate;
use crate::papers::partition::rows::{self, Link, Rows, Slot};
use crate::papers::partition::tree::Change;
use crate::storage::{Audit, CycleGuard, Decoder, PageId, Pages, StoreWriter};

/// A motion, and then 1 if it has been inserted or 0 if it has been removed.
const DELTA_WORDS: usize = Shape::PLANE.words() + 1;

/// The root of a long envelope. It is stored where a short one has its [`Link`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Long {
    segments: BTree,
    /// Not zero, which tells it from the link to a short envelope.
    is_long: u32,
    deltas: PageId,
    unused: u32,
    /// The times of the keys count from this.
    origin: f64,
}

struct Delta {
    slot: Slot,
    motion: Motion,
    is_present: bool,
}

fn key(end: End, elapsed: f64) -> Vec<u8> {
    [&[end as u8][..], &time_key(elapsed)].concat()
}

fn decode(value: &[u8]) -> Result<Motion> {
    let row: [u64; Shape::PLANE.words()] = Decoder::new(value, "an envelope's motion").get()?;
    Ok(Shape::PLANE.decode(&row))
}

/// The lines that are ever the least, each with the time until which it is. A line is a place and a
/// speed. The times ascend however they were rounded.
fn segments(mut lines: Vec<([f64; 2], &Motion)>) -> Vec<(f64, &Motion)> {
    lines.sort_by(|(a, _), (b, _)| b[1].total_cmp(&a[1]).then(a[0].total_cmp(&b[0])));
    lines.dedup_by_key(|(line, _)| line[1]);
    // Each with the time from which it is the least.
    let mut chain: Vec<(f64, [f64; 2], &Motion)> = Vec::new();
    for (line, motion) in lines {
        let passes = |other: [f64; 2]| (line[0] - other[0]) / (other[1] - line[1]);
        while chain.pop_if(|&mut (from, last, _)| passes(last) <= from).is_some() {}
        let from = chain.last().map_or(f64::NEG_INFINITY, |&(_, last, _)| passes(last));
        if from < f64::INFINITY {
            chain.push((from, line, motion));
        }
    }
    let ends = chain.iter().skip(1).map(|&(from, ..)| from).chain([f64::INFINITY]);
    ends.zip(chain.iter().map(|&(.., motion)| motion)).collect()
}

impl Long {
    pub fn of(link: Link) -> Option<Self> {
        (!link.is_leaf()).then(|| bytemuck::cast(link))
    }

    pub fn link(self) -> Link {
        bytemuck::cast(self)
    }

    pub fn write(writer: &mut StoreWriter, along: Coordinate, hull: &[Motion]) -> Result<Self> {
        let origin = hull[0].since;
        let mut tree = BTreeBuilder::default();
        for (end, sign) in [(End::Least, 1.0), (End::Greatest, -1.0)] {
            let line = |motion| {
                let [place, speed, ..] = along.dual(motion, Shape::PLANE, origin);
                ([sign * place, sign * speed], motion)
            };
            for (until, motion) in segments(hull.iter().map(line).collect()) {
                let row = Shape::PLANE.encode(motion);
                tree.push(writer, &key(end, until), bytemuck::cast_slice(&row))?;
            }
        }
        Ok(Self { segments: tree.finish(writer)?, is_long: 1, origin, ..Self::zeroed() })
    }

    /// As [`Envelope::ask`](super::Envelope::ask), in O(log_B n) reads.
    pub fn ask(
        self,
        pages: &dyn Pages,
        (end, time): (End, f64),
        guard: &mut CycleGuard,
        offer: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        let mut cursor = self.segments.seek(&pages, &key(end, time - self.origin))?;
        let Some((_, value)) = cursor.next(&pages)? else { return Ok(false) };
        let leader = decode(value)?;
        let mut is_there = true;
        for Delta { motion, is_present, .. } in self.read_deltas(pages, guard)? {
            if is_present {
                offer(&motion);
            } else {
                is_there &= motion.id != leader.id;
            }
        }
        if is_there {
            offer(&leader);
        }
        Ok(is_there)
    }

    /// Notes a change, or says that there is no room for it.
    pub fn add_delta(&mut self, writer: &mut StoreWriter, change: Change<'_>) -> Result<bool> {
        let motion = change.motion();
        let listed = self.read_deltas(writer, &mut CycleGuard::new(1))?;
        let mut rows = self.rows();
        match listed.iter().find(|each| each.is_present && each.motion.id == motion.id) {
            Some(inserted) => rows.remove(writer, inserted.slot)?,
            None if listed.len() == rows::capacity(writer.page_size(), rows.width) => {
                return Ok(false);
            }
            None => {
                let mut row = Shape::PLANE.encode(motion);
                row.push(change.is_insertion().into());
                rows.push(writer, &row)?;
            }
        }
        self.deltas = rows.first;
        Ok(true)
    }

    pub fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        self.segments.clear(writer)?;
        self.rows().free(writer)
    }

    /// Claims the pages, and gives the motions that still count.
    pub fn claim(self, pages: &dyn Pages, audit: &mut Audit) -> Result<Vec<Motion>> {
        let mut motions = Vec::new();
        self.segments
            .check(&pages, audit, |audit, _, value| motions.extend(audit.note(decode(value))));
        self.rows().claim(pages, audit);
        let (inserted, removed): (Vec<_>, Vec<_>) = self
            .read_deltas(pages, &mut CycleGuard::new(1))?
            .into_iter()
            .partition(|it| it.is_present);
        motions.retain(|motion| removed.iter().all(|each| each.motion.id != motion.id));
        motions.extend(inserted.iter().map(|each| each.motion));
        Ok(motions)
    }

    fn rows(self) -> Rows {
        Rows { first: self.deltas, width: DELTA_WORDS }
    }

    fn read_deltas(self, pages: &dyn Pages, guard: &mut CycleGuard) -> Result<Vec<Delta>> {
        let mut all = Vec::new();
        self.rows().for_each(pages, guard, |slot, row| {
            let is_present = row[DELTA_WORDS - 1] != 0;
            all.push(Delta { slot, motion: Shape::PLANE.decode(row), is_present });
            Ok(())
        })?;
        Ok(all)
    }
}
