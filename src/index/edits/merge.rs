//! Each object's packs, from all buffers, as one series of reports.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::moment::Moment;
use super::pack::{Pack, keep_the_last_of_each_time};
use crate::geometry::Fix;
use crate::index::names::Key;
use crate::storage::SortedVariable;
use crate::{Result, Velocity};

pub(in crate::index) struct SortedEdits {
    packs: SortedVariable,
    /// The least key is last.
    removals: Vec<(Key, Moment)>,
    /// The present object's packs from buffers before this one were removed.
    first_buffer: u32,
    /// Reports that a later pack may still come before, each with the number of its buffer.
    pending: Vec<(Fix, u32)>,
    pub reports: u64,
    /// Reports that a later one with the same id and time took the place of.
    pub replaced: u64,
}

impl SortedEdits {
    pub(super) fn new(
        packs: SortedVariable,
        removals: FxHashMap<Key, Moment>,
        [reports, replaced]: [u64; 2],
    ) -> Self {
        let mut removals = Vec::from_iter(removals);
        removals.sort_unstable_by_key(|(key, _)| Reverse(*key));
        Self { packs, removals, first_buffer: 0, pending: Vec::new(), reports, replaced }
    }

    /// The next object, and whether it is removed before its reports are taken.
    pub fn next_object(&mut self) -> Option<(Key, bool)> {
        let reported = self.packs.peek().map(|([key, _], _)| Key(key));
        let removal = self.removals.pop_if(|(key, _)| reported.is_none_or(|next| *key <= next));
        self.first_buffer = removal.map_or(0, |(_, moment)| moment.buffer);
        removal.map(|(key, _)| (key, true)).or(reported.map(|key| (key, false)))
    }

    /// Shows `visit` the reports of that object in order of time. Only the last is sure to have its velocity.
    #[inline]
    pub fn take_reports(
        &mut self,
        key: Key,
        mut visit: impl FnMut(Fix, Option<Velocity>) -> Result<()>,
    ) -> Result<()> {
        let Self { packs, pending, .. } = self;
        let (mut newest, mut velocity) = ((i64::MIN, 0), None);
        let (mut in_order, mut held_back) = (true, 0);
        while let Some(([_, start], bytes)) = packs.peek().filter(|(label, _)| label[0] == key.0) {
            let pack = Pack::parse(bytes)?;
            if pack.buffer >= self.first_buffer {
                in_order &= pending.last().is_none_or(|(last, _)| last.time < start);
                pending.extend(pack.reports.fixes().map(|fix| (fix, pack.buffer)));
                let last = (pending[pending.len() - 1].0.time, pack.buffer);
                if last >= newest {
                    (newest, velocity) = (last, pack.velocity);
                }
            }
            packs.advance()?;
            let next =
                packs.peek().filter(|(label, _)| label[0] == key.0).map(|(label, _)| label[1]);
            // Where many packs overlap, waiting for the pending reports to double keeps the sorts few.
            if next.is_some() && pending.len() < 2 * held_back {
                continue;
            }
            if !std::mem::replace(&mut in_order, true) {
                let before = pending.len();
                pending.sort_by_key(|(fix, buffer)| (fix.time, *buffer));
                keep_the_last_of_each_time(pending, |(fix, _)| fix.time);
                self.replaced += (before - pending.len()) as u64;
            }
            let settled =
                pending.partition_point(|(fix, _)| next.is_none_or(|next| fix.time < next));
            for (fix, _) in pending.drain(..settled) {
                visit(fix, velocity.filter(|_| fix.time == newest.0))?;
            }
            held_back = pending.len();
        }
        Ok(())
    }
}
