//! A transaction's reports and removals, on their way into the order of object and time.
//!
//! Reports gather in a buffer. When it is full they are partitioned by object, and each object's
//! are packed with their values. Only these packs are sorted, and only they are spilled, at a few bytes a report.

mod buffer;
mod merge;
mod pack;
mod roster;
mod screening;
mod section;
mod verdicts;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub(super) use merge::SortedEdits;
pub(super) use screening::Screening;
pub(super) use section::Section;
pub(super) use verdicts::{Verdict, Verdicts};

use self::buffer::{Buffer, Packer, Row};
use self::roster::Roster;
use super::motions::GivenVelocity;
use super::names::{Key, Names};
use super::packed::Form;
use super::run::sample;
use crate::geometry::Fix;
use crate::storage::{ExecutionContext, StoreWriter, VariableSorter, share_out};
use crate::{Result, Velocity};

/// A point in the order of a transaction's reports.
#[derive(Clone, Copy)]
struct Moment {
    buffer: u32,
    place: u32,
}

pub(super) struct Edits {
    roster: Roster,
    buffer: Buffer,
    /// The most reports in the buffer, and the most bytes in the roster and the attributes.
    max_reports: usize,
    max_bytes: usize,
    packs: VariableSorter,
    /// An object's reports from before its removal do not count.
    removals: FxHashMap<Key, Moment>,
    pub screening: Option<Screening>,
    /// How many reports have been packed, and how many of those gave way to others.
    reports: u64,
    replaced: u64,
}

impl Edits {
    pub fn new(context: &ExecutionContext) -> Self {
        Self {
            roster: Roster::default(),
            buffer: Buffer::default(),
            max_reports: context.capacity::<(Fix, GivenVelocity, [u32; 2])>(),
            max_bytes: context.capacity::<u8>(),
            packs: VariableSorter::new(context),
            removals: FxHashMap::default(),
            screening: None,
            reports: 0,
            replaced: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.buffer.fixes.is_empty() && self.packs.len() == 0 && self.removals.is_empty()
    }

    /// Makes room for a report with cells for the first `width` series.
    #[inline]
    pub fn reserve(
        &mut self,
        writer: &mut StoreWriter,
        names: &mut Names,
        width: usize,
    ) -> Result<()> {
        if self.is_full() || width > self.buffer.width {
            self.pack(writer, names)?;
            self.buffer.width = self.buffer.width.max(width);
        }
        Ok(())
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.buffer.fixes.len() >= self.max_reports
            || self.roster.size() + self.buffer.attribute_bytes() >= self.max_bytes
    }

    #[inline]
    pub fn insert(&mut self, id: &str, fix: Fix, velocity: Option<Velocity>) {
        self.buffer.push(self.roster.number_of(id), fix, velocity);
    }

    /// The values of the report that was inserted last.
    #[inline]
    pub fn last_row(&mut self) -> Row<'_> {
        self.buffer.last_row()
    }

    pub fn removals(&self) -> usize {
        self.removals.len()
    }

    pub fn removes(&self, key: Key) -> bool {
        self.removals.contains_key(&key)
    }

    pub fn remove(&mut self, key: Key) {
        let now = Moment { buffer: self.buffer.number, place: self.buffer.fixes.len() as u32 };
        self.removals.insert(key, now);
    }

    /// Empties the buffer into the sort. Long ids get their keys now.
    #[inline(never)]
    fn pack(&mut self, writer: &mut StoreWriter, names: &mut Names) -> Result<()> {
        let buffer = &self.buffer;
        if buffer.fixes.is_empty() {
            return Ok(());
        }
        let keys = self.roster.keys(writer, names)?;
        let (places, starts) = buffer.partition(keys.len());
        let usual = Form::usual(&sample(&buffer.fixes, 16));
        let pack_objects = |objects: Range<usize>| {
            let mut packer = Packer::new(buffer, usual, self.screening);
            for object in objects {
                let key = keys[object];
                let mut own = &places[starts[object] as usize..starts[object + 1] as usize];
                if let Some(removal) = self.removals.get(&key)
                    && removal.buffer == buffer.number
                {
                    own = &own[own.partition_point(|&place| place < removal.place)..];
                }
                packer.pack(key, own);
            }
            (packer.packs, packer.replaced)
        };
        for (packs, replaced) in share_out(keys.len(), places.len(), pack_objects) {
            self.packs.append(&packs)?;
            self.replaced += replaced;
        }
        self.reports += places.len() as u64;
        self.buffer.clear();
        // Otherwise the next buffers would have little room.
        if self.roster.size() >= self.max_bytes - self.max_bytes / 4 {
            self.roster = Roster::default();
        }
        Ok(())
    }

    pub fn finish(mut self, writer: &mut StoreWriter, names: &mut Names) -> Result<SortedEdits> {
        self.pack(writer, names)?;
        let Self { packs, removals, screening, reports, replaced, buffer, roster, .. } = self;
        drop((buffer, roster));
        let removals = removals.into_iter().map(|(key, moment)| (key, moment.buffer)).collect();
        Ok(SortedEdits::new(packs.finish()?, removals, screening, reports, replaced))
    }
}
