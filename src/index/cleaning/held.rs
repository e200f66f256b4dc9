//! Reports that wait on disk until each object's can be judged together.

use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::iter::Peekable;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_128;

use super::{Criterion, Observation, Statistics};
use crate::geometry::Fix;
use crate::index::motions::GivenVelocity;
use crate::storage::{Sortable, Sorted, Sorter};
use crate::{Coordinates, Error, Index, Position, Report, Result, Snapshot, Time, Transaction};

/// The most reports of one object that are judged together. The last few of those wait for the next.
const SECTION: usize = 1 << 16;
const OVERLAP: usize = 64;
/// How many earlier reports have a say.
const CONTEXT: usize = 8;

const HOLDING: &str = "hold reports in a temporary file";

/// Which reports go.
#[derive(Clone, Copy)]
pub(crate) struct Cleaning {
    pub criterion: Criterion,
    /// Whether all at exactly 0,0 do.
    pub drops_zero: bool,
}

/// Why a report was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    AtZero,
    TooFast,
    OffTrack,
}

/// Is told the id and the place of each report that is dropped.
type OnDrop<'a> = &'a mut dyn FnMut(&str, Fix, Reason) -> Result<()>;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Held {
    id_hash: [u64; 2],
    /// Where its id is in the file of texts, which is also the order of the input.
    offset: u64,
    /// The id is followed by its altitude and its values, if it has any, as JSON.
    attributes_bytes: u32,
    id_bytes: u16,
    ends_track: u16,
    fix: Fix,
    velocity: GivenVelocity,
}

impl Sortable for Held {
    type Key = ([u64; 2], i64, u64);

    fn key(&self) -> Self::Key {
        (self.id_hash, self.fix.time, self.offset)
    }
}

impl Held {
    /// One number that tells where its id is.
    fn id_location(&self) -> i64 {
        (self.offset << u16::BITS) as i64 | i64::from(self.id_bytes)
    }
}

pub(crate) struct HeldReports {
    stored: Snapshot,
    reports: Sorter<Held>,
    texts: BufWriter<File>,
    text_bytes: u64,
}

impl fmt::Debug for HeldReports {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("HeldReports").finish_non_exhaustive()
    }
}

impl HeldReports {
    pub fn new(index: &Index) -> Result<Self> {
        Ok(Self {
            stored: index.snapshot()?,
            reports: Sorter::new(index.store().context()),
            texts: BufWriter::new(tempfile::tempfile().map_err(Error::io(HOLDING))?),
            text_bytes: 0,
        })
    }

    /// Takes a report. They may come in any order.
    pub fn push(&mut self, report: &Report<'_>) -> Result<()> {
        report.admit(Coordinates::Planar)?;
        let id = report.id.as_bytes();
        let mut attributes = Vec::new();
        if report.altitude.is_some() || !report.values.is_empty() {
            // Writing to memory cannot fail.
            drop(serde_json::to_writer(&mut attributes, &(report.altitude, &report.values)));
        }
        self.texts
            .write_all(id)
            .and_then(|()| self.texts.write_all(&attributes))
            .map_err(Error::io(HOLDING))?;
        let offset = self.text_bytes;
        self.text_bytes += (id.len() + attributes.len()) as u64;
        self.reports.push(Held {
            id_hash: bytemuck::cast(xxh3_128(id)),
            offset,
            attributes_bytes: attributes.len() as u32,
            id_bytes: id.len() as u16,
            ends_track: report.ends_track.into(),
            fix: Fix::new(report.time, report.point),
            velocity: GivenVelocity::new(report.velocity),
        })
    }

    /// Goes through the reports that it holds. The objects in the result are for [`id_at`](Self::id_at).
    pub fn statistics(&mut self, coordinates: Coordinates) -> Result<Statistics> {
        let mut statistics = Statistics::new(coordinates);
        let mut sorted = self.take_sorted()?;
        while let Some(held) = sorted.next().transpose()? {
            statistics.push(held.fix);
            if !is_followed(&held, &mut sorted) {
                statistics.end_track(held.id_location(), held.fix.time);
            } else if held.ends_track != 0 {
                statistics.interrupt();
            }
            self.reports.push(held)?;
        }
        Ok(statistics)
    }

    pub fn id_at(&self, location: i64) -> Result<String> {
        let id = self.read(location as u64 >> u16::BITS, (location as u16).into())?;
        Ok(String::from_utf8_lossy(&id).into_owned())
    }

    /// Inserts the reports that `cleaning` keeps, and says how many were dropped.
    pub fn insert_into(
        &mut self,
        transaction: &mut Transaction,
        cleaning: Cleaning,
        on_drop: OnDrop<'_>,
    ) -> Result<u64> {
        transaction.all_or_nothing(|transaction| {
            let mut sorted = self.take_sorted()?;
            let mut dropped = 0;
            while let Some(first) = sorted.next().transpose()? {
                self.insert_track(
                    first,
                    &mut sorted,
                    transaction,
                    cleaning,
                    &mut |id, fix, why| {
                        dropped += 1;
                        on_drop(id, fix, why)
                    },
                )?;
            }
            Ok(dropped)
        })
    }

    fn take_sorted(&mut self) -> Result<Peekable<Sorted<Held>>> {
        self.texts.flush().map_err(Error::io(HOLDING))?;
        let empty = Sorter::new(self.stored.context());
        Ok(std::mem::replace(&mut self.reports, empty).finish()?.peekable())
    }

    /// Judges and inserts `first` and the other reports of its object, a section at a time.
    fn insert_track(
        &self,
        first: Held,
        sorted: &mut Peekable<Sorted<Held>>,
        transaction: &mut Transaction,
        cleaning: Cleaning,
        on_drop: OnDrop<'_>,
    ) -> Result<()> {
        let coordinates = transaction.settings().coordinates;
        let id = self.id_at(first.id_location())?;
        let mut context = reports_before(&self.stored, &id, first.fix.time)?;
        let mut section = vec![first];
        // The newest report that is kept waits, since a gap stays a gap if the report that states it is dropped.
        let mut newest: Option<Held> = None;
        while !section.is_empty() {
            while section.len() < SECTION && is_followed(&first, sorted) {
                section.extend(sorted.next().transpose()?);
            }
            let verdicts = cleaning.judge(&context, &section, coordinates);
            let waiting = if is_followed(&first, sorted) { OVERLAP } else { 0 };
            for (held, verdict) in section.drain(..section.len() - waiting).zip(verdicts) {
                if let Some(reason) = verdict {
                    on_drop(&id, held.fix, reason)?;
                    if let Some(newest) = &mut newest {
                        newest.ends_track |= held.ends_track;
                    }
                } else if let Some(before) = newest.replace(held) {
                    transaction.insert(&self.report(&id, &before)?)?;
                    context.push(before.fix);
                }
            }
            context.extend(newest.map(|held| held.fix));
            context.drain(..context.len().saturating_sub(CONTEXT));
        }
        newest.map_or(Ok(()), |held| transaction.insert(&self.report(&id, &held)?))
    }

    fn report<'a>(&self, id: &'a str, held: &Held) -> Result<Report<'a>> {
        let mut report = Report::new(id, Time::clamped(held.fix.time), held.fix.point());
        report.velocity = held.velocity.get();
        report.ends_track = held.ends_track != 0;
        if held.attributes_bytes > 0 {
            let attributes =
                self.read(held.offset + u64::from(held.id_bytes), held.attributes_bytes)?;
            (report.altitude, report.values) =
                serde_json::from_slice(&attributes).map_err(|it| Error::io(HOLDING)(it.into()))?;
        }
        Ok(report)
    }

    fn read(&self, offset: u64, len: u32) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len as usize];
        let mut file = self.texts.get_ref();
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(Error::io(HOLDING))?;
        Ok(bytes)
    }
}

impl Cleaning {
    /// For each of the `new` reports, the reason to drop it if there is one.
    fn judge(self, context: &[Fix], new: &[Held], coordinates: Coordinates) -> Vec<Option<Reason>> {
        let is_stray = |held: &Held| self.drops_zero && held.fix.place() == [0.0; 2];
        let earlier = context.iter().map(|&fix| Observation::new(fix, None, coordinates));
        let later = new.iter().filter(|held| !is_stray(held));
        let later = later.map(|held| Observation::new(held.fix, held.velocity.get(), coordinates));
        let track: Vec<_> = earlier.chain(later).collect();
        let mut is_kept = self.criterion.keeps(&track, context.len(), coordinates);
        self.criterion.spare_the_newest(&track, context.len(), coordinates, &mut is_kept);
        let mut is_kept = is_kept.into_iter().skip(context.len());
        let verdict = |held| match self.criterion {
            _ if is_stray(held) => Some(Reason::AtZero),
            _ if is_kept.next() == Some(true) => None,
            Criterion::MaxSpeed(_) => Some(Reason::TooFast),
            Criterion::OwnTrack(_) => Some(Reason::OffTrack),
        };
        new.iter().map(verdict).collect()
    }
}

/// Whether the next report is of the same object as `held`.
fn is_followed(held: &Held, sorted: &mut Peekable<Sorted<Held>>) -> bool {
    matches!(sorted.peek(), Some(Ok(next)) if next.id_hash == held.id_hash)
}

/// The last few stored reports before `time`, found by looking ever further back.
fn reports_before(stored: &Snapshot, id: &str, time: i64) -> Result<Vec<Fix>> {
    const MINUTE_MICROS: i64 = 60_000_000;
    const GROWTH: i64 = 8;
    let Some(extent) = stored.info().extent else { return Ok(Vec::new()) };
    let end = Time::clamped(time - 1);
    let mut span = MINUTE_MICROS;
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
