//! Drops the reports that would need an impossible jump.

use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::iter::Peekable;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_128;

use super::Survey;
use super::motions::GivenVelocity;
use crate::geometry::Fix;
use crate::storage::{Sortable, Sorted, Sorter};
use crate::{Coordinates, Error, Index, Position, Report, Result, Snapshot, Time, Transaction};

/// The most reports of one object that are weighed together.
const SECTION: usize = 1 << 16;
/// How far back a report looks for one that it can follow, beside the end of the longest chain.
const REACH: usize = 64;
/// How many earlier reports have a say in the choice.
const CONTEXT: usize = 8;

const HOLDING: &str = "hold reports in a temporary file";

/// A report that waits to be weighed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Held {
    id_hash: [u64; 2],
    /// Where the id is in the file of ids, which is also the order of the input.
    id_offset: u64,
    /// Its id is followed by its altitude and its values, if it has any, as JSON.
    details_bytes: u32,
    id_bytes: u16,
    ends_track: u16,
    fix: Fix,
    velocity: GivenVelocity,
}

impl Sortable for Held {
    type Key = ([u64; 2], i64, u64);

    fn key(&self) -> Self::Key {
        (self.id_hash, self.fix.time, self.id_offset)
    }
}

impl Held {
    fn report<'a>(&self, id: &'a str, texts: &File) -> Result<Report<'a>> {
        let mut report = Report::new(id, Time::clamped(self.fix.time), self.fix.point());
        report.velocity = self.velocity.get();
        if self.details_bytes > 0 {
            let details =
                read(texts, self.id_offset + u64::from(self.id_bytes), self.details_bytes)?;
            (report.altitude, report.values) =
                serde_json::from_slice(&details).map_err(|it| Error::io(HOLDING)(it.into()))?;
        }
        Ok(report)
    }
}

/// Holds reports on disk, then inserts for each object the longest chain of them that needs no
/// more than a given speed. An outlier is thus dropped wherever it stands, even first.
///
/// The reports that the index already has just before the new ones count towards the chain.
#[must_use = "its reports reach the index only through `insert_into`"]
pub struct SpeedLimit {
    speed: f64,
    stored: Snapshot,
    reports: Sorter<Held>,
    ids: BufWriter<File>,
    id_bytes: u64,
    drops_zero: bool,
}

impl fmt::Debug for SpeedLimit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SpeedLimit").field("speed", &self.speed).finish_non_exhaustive()
    }
}

impl SpeedLimit {
    /// A limit in metres a second, or in planar data's own units a second.
    pub fn new(index: &Index, speed: f64) -> Result<Self> {
        if speed.is_nan() || speed < 0.0 {
            return Err(Error::invalid(format!("the speed limit {speed} is not zero or more")));
        }
        Ok(Self {
            speed,
            stored: index.snapshot()?,
            reports: Sorter::new(index.store().scratch()),
            ids: BufWriter::new(tempfile::tempfile().map_err(Error::io(HOLDING))?),
            id_bytes: 0,
            drops_zero: false,
        })
    }

    /// Takes a report. They may come in any order.
    pub fn push(&mut self, report: &Report<'_>) -> Result<()> {
        report.admit(Coordinates::Planar)?;
        let id = report.id.as_bytes();
        let mut details = Vec::new();
        if report.altitude.is_some() || !report.values.is_empty() {
            // Writing to memory cannot fail.
            drop(serde_json::to_writer(&mut details, &(report.altitude, &report.values)));
        }
        self.ids
            .write_all(id)
            .and_then(|()| self.ids.write_all(&details))
            .map_err(Error::io(HOLDING))?;
        let id_offset = self.id_bytes;
        self.id_bytes += (id.len() + details.len()) as u64;
        self.reports.push(Held {
            id_hash: bytemuck::cast(xxh3_128(id)),
            id_offset,
            details_bytes: details.len() as u32,
            id_bytes: id.len() as u16,
            ends_track: report.ends_track.into(),
            fix: Fix::new(report.time, report.point),
            velocity: GivenVelocity::new(report.velocity),
        })
    }

    /// Goes through the reports that it holds, so that the limit can be taken from them.
    pub(crate) fn survey(&mut self, coordinates: Coordinates) -> Result<Survey> {
        let (mut survey, mut last) = (Survey::new(coordinates), None::<Held>);
        for held in
            std::mem::replace(&mut self.reports, Sorter::new(self.stored.scratch())).finish()?
        {
            let held = held?;
            match last.replace(held) {
                Some(last) if last.id_hash != held.id_hash => survey.end_track(last.fix.time),
                Some(last) if last.ends_track != 0 => survey.interrupt(),
                _ => {}
            }
            survey.push(held.fix);
            self.reports.push(held)?;
        }
        last.into_iter().for_each(|last| survey.end_track(last.fix.time));
        Ok(survey)
    }

    /// With `drops_zero`, reports at exactly 0,0 go too.
    pub(crate) fn set(&mut self, speed: f64, drops_zero: bool) {
        (self.speed, self.drops_zero) = (speed, drops_zero);
    }

    /// Inserts the reports that keep to the limit, and says how many were dropped.
    pub fn insert_into(self, transaction: &mut Transaction) -> Result<u64> {
        transaction.all_or_nothing(|transaction| self.insert_chains(transaction))
    }

    fn insert_chains(mut self, transaction: &mut Transaction) -> Result<u64> {
        self.ids.flush().map_err(Error::io(HOLDING))?;
        let coordinates = transaction.settings().coordinates;
        let can_follow = |earlier: Fix, later: Fix| {
            let seconds = Time::clamped(later.time - earlier.time).seconds();
            coordinates.distance(earlier.point(), later.point()) <= self.speed * seconds
                || self.speed == f64::INFINITY
        };
        let (mut sorted, mut dropped) = (self.reports.finish()?.peekable(), 0);
        let (mut id, mut fixes) = (String::new(), Vec::new());
        while let Some(mut section) = next_section(&mut sorted)? {
            let own_id =
                read(self.ids.get_ref(), section[0].id_offset, section[0].id_bytes.into())?;
            let own_id = String::from_utf8_lossy(&own_id).into_owned();
            if own_id != id {
                fixes = reports_before(&self.stored, &own_id, section[0].fix.time)?;
                id = own_id;
            }
            let (earlier, held) = (fixes.len(), section.len());
            section.retain(|held| !self.drops_zero || held.fix.place() != [0.0; 2]);
            fixes.extend(section.iter().map(|held| held.fix));
            let chain = longest_chain(&fixes, can_follow);
            let kept = &chain[chain.partition_point(|&at| at < earlier)..];
            for (number, &at) in kept.iter().enumerate() {
                // A gap stays a gap when the report that states it is dropped.
                let with_dropped = &section[at - earlier
                    ..kept.get(number + 1).map_or(section.len(), |next| next - earlier)];
                let ends_track = with_dropped.iter().any(|held| held.ends_track != 0);
                transaction.insert(&Report {
                    ends_track,
                    ..with_dropped[0].report(&id, self.ids.get_ref())?
                })?;
            }
            dropped += (held - kept.len()) as u64;
            fixes =
                chain[chain.len().saturating_sub(CONTEXT)..].iter().map(|&at| fixes[at]).collect();
        }
        Ok(dropped)
    }
}

/// The next reports of one object: at least one, and at most [`SECTION`].
fn next_section(sorted: &mut Peekable<Sorted<Held>>) -> Result<Option<Vec<Held>>> {
    let Some(first) = sorted.next().transpose()? else { return Ok(None) };
    let is_same = |next: &Result<Held>| matches!(next, Ok(held) if held.id_hash == first.id_hash);
    let mut section = vec![first];
    while section.len() < SECTION
        && let Some(next) = sorted.next_if(is_same)
    {
        section.push(next?);
    }
    Ok(Some(section))
}

fn read(mut texts: &File, offset: u64, len: u32) -> Result<Vec<u8>> {
    let mut bytes = vec![0; len as usize];
    texts
        .seek(SeekFrom::Start(offset))
        .and_then(|_| texts.read_exact(&mut bytes))
        .map_err(Error::io(HOLDING))?;
    Ok(bytes)
}

/// The last few stored reports before `time`, found by looking ever further back.
fn reports_before(stored: &Snapshot, id: &str, time: i64) -> Result<Vec<Fix>> {
    const MINUTE_MICROS: i64 = 60_000_000;
    const GROWTH: i64 = 8;
    let Some(extent) = stored.info().extent else { return Ok(Vec::new()) };
    let (end, mut span) = (Time::clamped(time - 1), MINUTE_MICROS);
    loop {
        let start = Time::clamped(end.micros().saturating_sub(span));
        let track = match stored.track(id, start, end) {
            Err(Error::UnknownId(_)) => return Ok(Vec::new()),
            track => track?,
        };
        let mut fixes = Vec::new();
        for report in track {
            if fixes.len() == CONTEXT {
                fixes.remove(0);
            }
            let Position { time, point, .. } = report?;
            fixes.push(Fix::new(time, point));
        }
        if fixes.len() == CONTEXT || start <= extent.from {
            return Ok(fixes);
        }
        span = span.saturating_mul(GROWTH);
    }
}

/// The places of the most fixes of which each can follow the one before. Of chains as long, the
/// one that ends earlier wins, and of fixes at one time, the later in the input.
fn longest_chain(fixes: &[Fix], can_follow: impl Fn(Fix, Fix) -> bool) -> Vec<usize> {
    // For each fix, the length of the best chain that ends in it, and the fix before it there.
    let mut links: Vec<(usize, Option<usize>)> = Vec::with_capacity(fixes.len());
    let mut best: Option<usize> = None;
    for (at, &fix) in fixes.iter().enumerate() {
        let mut link = (1, None);
        for before in best.into_iter().chain((at.saturating_sub(REACH)..at).rev()) {
            if links[before].0 >= link.0 && can_follow(fixes[before], fix) {
                link = (links[before].0 + 1, Some(before));
            }
        }
        let beats = |best: usize| {
            link.0 > links[best].0 || (link.0 == links[best].0 && fixes[best].time == fix.time)
        };
        best = if best.is_none_or(beats) { Some(at) } else { best };
        links.push(link);
    }
    let mut chain: Vec<_> = std::iter::successors(best, |&at| links[at].1).collect();
    chain.reverse();
    chain
}
