//! A transaction's reports and removals, on their way into the order of object and time.
//!
//! Reports gather in a buffer. When it is full they are partitioned by object, and each object's
//! are packed. Only these packs are sorted, and only they are spilled, at a few bytes a report.

mod attributes;
mod merge;
mod moment;
mod pack;
mod roster;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub(super) use attributes::SortedAttributes;
pub(super) use merge::SortedEdits;

use self::moment::Moment;
use self::pack::{Pack, keep_the_last_of_each_time};
use self::roster::Roster;
use super::attributes::Catalogue;
use super::motions::GivenVelocity;
use super::names::{Key, Names};
use super::packed::{Form, MAX_FIXES, Packing};
use super::run::sample;
use crate::geometry::Fix;
use crate::storage::{ExecutionContext, StoreWriter, VariableRecords, VariableSorter, share_out};
use crate::{Report, Result, Velocity};

/// Reports as they came.
#[derive(Default)]
struct Buffer {
    number: u32,
    fixes: Vec<Fix>,
    /// Numbers in the roster.
    objects: Vec<u32>,
    /// It ends with the last report that gave one.
    velocities: Vec<GivenVelocity>,
    /// Where the attributes of each end, and those attributes. Either all reports are here or none is.
    attribute_ends: Vec<u32>,
    attributes: Vec<u8>,
}

impl Buffer {
    /// The places of the reports, object by object, and where each object's start.
    fn partition(&self, objects: usize) -> (Vec<u32>, Vec<u32>) {
        let mut starts = vec![0; objects + 1];
        self.objects.iter().for_each(|&object| starts[object as usize] += 1);
        (1..=objects).for_each(|object| starts[object] += starts[object - 1]);
        let mut places = vec![0; self.objects.len()];
        for (place, &object) in self.objects.iter().enumerate().rev() {
            starts[object as usize] -= 1;
            places[starts[object as usize] as usize] = place as u32;
        }
        (places, starts)
    }

    /// Puts the reports at `places` into `track` in order of time, without those that later ones
    /// replace. Returns the velocity of the last.
    fn gather(&self, places: &[u32], track: &mut Vec<Fix>) -> Option<Velocity> {
        let fix = |place: &u32| self.fixes[*place as usize];
        let mut last = *places.last()?;
        track.extend(places.iter().map(fix));
        if !track.is_sorted_by(|a, b| a.time < b.time) {
            last = *places.iter().max_by_key(|place| fix(place).time)?;
            track.sort_by_key(|fix| fix.time);
            keep_the_last_of_each_time(track, |fix| fix.time);
        }
        self.velocities.get(last as usize)?.get()
    }
}

pub(super) struct Edits {
    roster: Roster,
    buffer: Buffer,
    /// The most reports in the buffer, and the most bytes in the roster and the attributes.
    limits: [usize; 2],
    packs: VariableSorter,
    attributes: VariableSorter,
    /// An object's reports from before its removal do not count.
    removals: FxHashMap<Key, Moment>,
    /// How many reports have been packed, and how many of those gave way to others.
    reports: u64,
    replaced: u64,
}

impl Edits {
    pub fn new(context: &ExecutionContext) -> Self {
        Self {
            roster: Roster::default(),
            buffer: Buffer::default(),
            limits: [
                context.capacity::<(Fix, GivenVelocity, [u32; 2])>(),
                context.capacity::<u8>(),
            ],
            packs: VariableSorter::new(context),
            attributes: VariableSorter::new(context),
            removals: FxHashMap::default(),
            reports: 0,
            replaced: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.buffer.fixes.is_empty() && self.packs.len() == 0 && self.removals.is_empty()
    }

    /// Whether it must be [packed](Self::pack) before it takes another report.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.buffer.fixes.len() >= self.limits[0]
            || self.roster.size() + self.buffer.attributes.len() >= self.limits[1]
    }

    #[inline]
    pub fn insert(&mut self, id: &str, fix: Fix, velocity: Option<Velocity>) {
        let Buffer { fixes, objects, velocities, .. } = &mut self.buffer;
        if velocity.is_some() {
            velocities.resize(fixes.len(), GivenVelocity::new(None));
            velocities.push(GivenVelocity::new(velocity));
        }
        objects.push(self.roster.number_of(id));
        fixes.push(fix);
    }

    /// Adds the attributes of the report that was inserted last. Columns that are new join `catalogue`.
    pub fn insert_attributes(
        &mut self,
        report: &Report<'_>,
        catalogue: &mut Catalogue,
    ) -> Result<()> {
        attributes::encode(report, catalogue, &mut self.buffer.attributes)?;
        self.buffer.attribute_ends.push(self.buffer.attributes.len() as u32);
        Ok(())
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
    pub fn pack(&mut self, writer: &mut StoreWriter, names: &mut Names) -> Result<()> {
        let (keys, buffer) = (self.roster.keys(writer, names)?, &self.buffer);
        let ((places, starts), usual) =
            (buffer.partition(keys.len()), Form::usual(&sample(&buffer.fixes, 16)));
        let pack_objects = |objects: Range<usize>| {
            let (mut packs, mut replaced) = (VariableRecords::default(), 0);
            let (mut packing, mut track) = (Packing::new(usual), Vec::new());
            for object in objects {
                let (key, mut own) =
                    (keys[object], &places[starts[object] as usize..starts[object + 1] as usize]);
                if let Some(removal) =
                    self.removals.get(&key).filter(|at| at.buffer == buffer.number)
                {
                    own = &own[own.partition_point(|&place| place < removal.place)..];
                }
                track.clear();
                let velocity = buffer.gather(own, &mut track);
                replaced += (own.len() - track.len()) as u64;
                for fixes in track.chunks(MAX_FIXES) {
                    let velocity = velocity.filter(|_| fixes.last() == track.last());
                    packs.push([key.0, fixes[0].time], |out| {
                        Pack::write_start(buffer.number, velocity, out);
                        packing.write(key, fixes, out);
                    });
                }
            }
            (packs, replaced)
        };
        for (packs, replaced) in share_out(keys.len(), places.len(), pack_objects) {
            self.packs.append(&packs)?;
            self.replaced += replaced;
        }
        for &place in places.iter().take(buffer.attribute_ends.len()) {
            let (moment, at) = (Moment { buffer: buffer.number, place }, place as usize);
            let start = at.checked_sub(1).map_or(0, |before| buffer.attribute_ends[before]);
            self.attributes.push(
                [keys[buffer.objects[at] as usize].0, buffer.fixes[at].time],
                |out| {
                    out.extend_from_slice(bytemuck::bytes_of(&moment));
                    out.extend_from_slice(
                        &buffer.attributes[start as usize..buffer.attribute_ends[at] as usize],
                    );
                },
            )?;
        }
        self.reports += places.len() as u64;
        self.buffer.number += 1;
        self.buffer.fixes.clear();
        self.buffer.objects.clear();
        self.buffer.velocities.clear();
        self.buffer.attribute_ends.clear();
        self.buffer.attributes.clear();
        if self.is_full() {
            self.roster = Roster::default();
        }
        Ok(())
    }

    pub fn finish(
        mut self,
        writer: &mut StoreWriter,
        names: &mut Names,
    ) -> Result<(SortedEdits, SortedAttributes)> {
        self.pack(writer, names)?;
        let Self { packs, attributes, removals, reports, replaced, buffer, roster, .. } = self;
        drop((buffer, roster));
        let attributes =
            SortedAttributes { records: attributes.finish()?, removals: removals.clone() };
        Ok((SortedEdits::new(packs.finish()?, removals, [reports, replaced]), attributes))
    }
}
