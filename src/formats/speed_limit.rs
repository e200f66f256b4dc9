//! Drops the reports that would need an impossible jump.

use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::FileExt;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_128;

use crate::storage::{Pages, Sortable, Sorter};
use crate::{
    Coordinates, Error, Index, Point, Report, Result, Snapshot, Time, Transaction, Velocity,
};

/// The most reports of one object that are weighed together.
const SECTION: usize = 1 << 16;
/// How far back a report looks for one that it can follow, beside the end of the longest chain.
const REACH: usize = 64;
/// How many earlier reports have a say in the choice.
const CONTEXT: usize = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Held {
    id_hash: [u64; 2],
    micros: i64,
    /// Where the id is in the file of ids, which is also the order of the input.
    id_offset: u64,
    id_bytes: u64,
    position: [f64; 2],
    /// NaN for none.
    velocity: [f64; 2],
}

impl Sortable for Held {
    type Key = ([u64; 2], i64, u64);

    fn key(&self) -> Self::Key {
        (self.id_hash, self.micros, self.id_offset)
    }
}

type Fix = (Time, Point);

impl Held {
    fn fix(&self) -> Fix {
        (Time::clamped(self.micros), Point::new(self.position[0], self.position[1]))
    }
}

/// Holds reports on disk, then inserts for each object the longest chain of them that needs no
/// more than a given speed. An outlier is thus dropped wherever it stands, even first.
///
/// The reports that the index already has just before the new ones count towards the chain.
pub struct SpeedLimit {
    speed: f64,
    stored: Snapshot,
    reports: Sorter<Held>,
    ids: BufWriter<File>,
    id_bytes: u64,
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
            reports: Sorter::new(index.store().reader()?.scratch()),
            ids: BufWriter::new(tempfile::tempfile().map_err(Error::io(HOLDING))?),
            id_bytes: 0,
        })
    }

    /// Takes a report. They may come in any order.
    pub fn push(&mut self, report: &Report<'_>) -> Result<()> {
        report.admit(Coordinates::Planar)?;
        let id = report.id.as_bytes();
        self.ids.write_all(id).map_err(Error::io(HOLDING))?;
        let id_offset = self.id_bytes;
        self.id_bytes += id.len() as u64;
        self.reports.push(Held {
            id_hash: bytemuck::cast(xxh3_128(id)),
            micros: report.time.micros(),
            id_offset,
            id_bytes: id.len() as u64,
            position: [report.point.x, report.point.y],
            velocity: report.velocity.map_or([f64::NAN; 2], |velocity| [velocity.x, velocity.y]),
        })
    }

    /// Inserts the reports that keep to the limit, and says how many were dropped.
    pub fn insert_into(mut self, transaction: &mut Transaction) -> Result<u64> {
        self.ids.flush().map_err(Error::io(HOLDING))?;
        let coordinates = transaction.settings().coordinates;
        let can_follow = |(earlier, from): Fix, (later, to): Fix| {
            let seconds = Time::clamped(later.micros() - earlier.micros()).seconds();
            coordinates.distance(from, to) <= self.speed * seconds
        };
        let (mut sorted, mut dropped) = (self.reports.finish()?.peekable(), 0);
        let (mut id, mut fixes) = (String::new(), Vec::new());
        while let Some(first) = sorted.next().transpose()? {
            let mut section = vec![first];
            let is_same =
                |next: &Result<Held>| matches!(next, Ok(it) if it.id_hash == first.id_hash);
            while section.len() < SECTION
                && let Some(next) = sorted.next_if(is_same)
            {
                section.push(next?);
            }
            let own_id = read_id(self.ids.get_ref(), &first)?;
            if own_id != id {
                fixes = reports_before(&self.stored, &own_id, first.fix().0)?;
                id = own_id;
            }
            let earlier = fixes.len();
            fixes.extend(section.iter().map(Held::fix));
            let chain = longest_chain(&fixes, can_follow);
            dropped += section.len() as u64;
            for held in chain.iter().filter_map(|&at| section.get(at.checked_sub(earlier)?)) {
                let ((time, position), [x, y]) = (held.fix(), held.velocity);
                let velocity = (!x.is_nan()).then_some(Velocity::new(x, y));
                transaction.insert(&Report {
                    id: id.as_str().into(),
                    time,
                    point: position,
                    velocity,
                })?;
                dropped -= 1;
            }
            fixes =
                chain[chain.len().saturating_sub(CONTEXT)..].iter().map(|&at| fixes[at]).collect();
        }
        Ok(dropped)
    }
}

const HOLDING: &str = "hold reports in a temporary file";

fn read_id(ids: &File, held: &Held) -> Result<String> {
    let mut bytes = vec![0; held.id_bytes as usize];
    ids.read_exact_at(&mut bytes, held.id_offset).map_err(Error::io(HOLDING))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The last few stored reports before `time`, found by looking ever further back.
fn reports_before(stored: &Snapshot, id: &str, time: Time) -> Result<Vec<Fix>> {
    const MINUTE_MICROS: i64 = 60_000_000;
    const GROWTH: i64 = 8;
    let Some(extent) = stored.info().extent else { return Ok(Vec::new()) };
    let (end, mut span) = (Time::clamped(time.micros() - 1), MINUTE_MICROS);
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
            fixes.push(report.map(|report| (report.time, report.point))?);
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
            link.0 > links[best].0 || (link.0 == links[best].0 && fixes[best].0 == fix.0)
        };
        best = if best.is_none_or(beats) { Some(at) } else { best };
        links.push(link);
    }
    let mut chain: Vec<_> = std::iter::successors(best, |&at| links[at].1).collect();
    chain.reverse();
    chain
}
