//! Queries by object: one position, one track, and everything.

use std::sync::Arc;

use super::{Snapshot, interval, stream};
use crate::geometry::{Fix, Path, Span};
use crate::index::contents::Runs;
use crate::index::history::PieceFinder;
use crate::index::motions::{self, MotionFinder, MotionRecord};
use crate::index::names::Key;
use crate::storage::{Pages, Sortable, Sorted, Sorter};
use crate::{Basis, Error, Position, Report, Result, Time};

/// Ids in one batch of a stream.
const BATCH: usize = 256;

impl Snapshot {
    /// Where the object `id` is at `time`, or `None` if it is absent then. An id that the index does
    /// not know is [`Error::UnknownId`].
    pub fn position(&self, id: &str, time: Time) -> Result<Option<Position>> {
        let (runs, instant) = (self.runs()?, time.micros());
        let motion = self.motion_of(&runs, id)?;
        let path = if instant >= motion.last.time {
            Some(motion.course(self.rules.coordinates).path(&self.rules))
        } else {
            let piece = PieceFinder::new(&runs.history).find(
                &self.reader,
                &runs.history,
                motion.key,
                instant + 1,
            )?;
            let leg = piece.and_then(|piece| piece.legs().find(|leg| leg.end.time > instant));
            leg.map(|leg| Path::between(leg.start, leg.end, &self.rules))
        };
        Ok(path
            .filter(|path| path.owns(instant))
            .map(|path| self.position_on(id.into(), &path, time)))
    }

    /// The reports of the object `id` from `from` to `to`, in order of time. They are read as they
    /// are asked for. An id that the index does not know is [`Error::UnknownId`].
    pub fn track(
        &self,
        id: &str,
        from: Time,
        to: Time,
    ) -> Result<impl Iterator<Item = Result<Position>> + Send + Sync + use<>> {
        let (span, runs) = (interval(from, to)?, Arc::new(self.runs()?));
        let mut track = Track::new(&runs, self.motion_of(&runs, id)?, span);
        let (snapshot, id) = (self.clone(), id.to_owned());
        Ok(stream(move || track.next_fixes(&snapshot.reader)).map(move |fix| {
            fix.map(|fix| Position {
                id: id.clone(),
                time: Time::clamped(fix.time),
                point: fix.point(),
                basis: Basis::Reported,
            })
        }))
    }

    /// The id of every object, in no stated order.
    pub fn ids(&self) -> impl Iterator<Item = Result<String>> + Send + Sync + use<> {
        let (snapshot, mut objects) = (self.clone(), Objects::default());
        stream(move || {
            let batch = objects.next_batch(&snapshot, BATCH)?;
            batch
                .map(|batch| batch.iter().map(|motion| snapshot.id_of(motion.key)).collect())
                .transpose()
        })
    }

    /// Every report that the index keeps, object by object and in order of time. Loading them into
    /// an index with the same settings gives the same answers.
    ///
    /// Only an object's newest report has a velocity, since no answer needs the others'.
    pub fn reports(&self) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<> {
        let (snapshot, mut objects) = (self.clone(), Objects::default());
        let mut current: Option<(String, Track)> = None;
        stream(move || {
            if let Some((id, track)) = &mut current
                && let Some(fixes) = track.next_fixes(&snapshot.reader)?
            {
                let motion = track.motion;
                let kept_for_velocity = motion.before().filter(|_| snapshot.settings.latest_only);
                let report = |fix: Fix| Report {
                    velocity: motion.velocity().filter(|_| fix.time == motion.last.time),
                    ..Report::new(id.clone(), Time::clamped(fix.time), fix.point())
                };
                return Ok(Some(kept_for_velocity.into_iter().chain(fixes).map(report).collect()));
            }
            let Some(motion) = objects.next_batch(&snapshot, 1)?.and_then(|mut batch| batch.pop())
            else {
                return Ok(None);
            };
            let ever = Span { from: Time::MIN.micros(), to: Time::MAX.micros() };
            current = Some((snapshot.id_of(motion.key)?, Track::new(&objects.runs, motion, ever)));
            Ok(Some(Vec::new()))
        })
    }

    fn motion_of(&self, runs: &Runs, id: &str) -> Result<MotionRecord> {
        let unknown = || Error::UnknownId(id.into());
        let key = self.root.names.key_of(&self.reader, id)?.ok_or_else(unknown)?;
        Ok(MotionFinder::new(&runs.motions)
            .find(&self.reader, &runs.motions, key)?
            .ok_or_else(unknown)?
            .motion)
    }
}

/// One object's reports in a span, a piece at a time.
struct Track {
    runs: Arc<Runs>,
    pieces: PieceFinder,
    motion: MotionRecord,
    /// What is left of the span.
    rest: Option<Span>,
}

impl Track {
    fn new(runs: &Arc<Runs>, motion: MotionRecord, span: Span) -> Self {
        Self {
            runs: runs.clone(),
            pieces: PieceFinder::new(&runs.history),
            motion,
            rest: Some(span),
        }
    }

    fn next_fixes(&mut self, pages: &impl Pages) -> Result<Option<Vec<Fix>>> {
        let last = self.motion.last;
        let Some(span) = self.rest.take().filter(|span| span.from <= last.time) else {
            return Ok(None);
        };
        let mut fixes =
            match self.pieces.find(pages, &self.runs.history, self.motion.key, span.from)? {
                Some(piece) => {
                    self.rest = span.overlap(Span { from: piece.end_time() + 1, ..span });
                    piece.fixes
                }
                None => vec![last],
            };
        fixes.retain(|fix| (span.from..=span.to).contains(&fix.time));
        Ok(Some(fixes))
    }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct ByKey(MotionRecord);

impl Sortable for ByKey {
    type Key = Key;

    fn key(&self) -> Key {
        self.0.key
    }
}

/// All objects in order of key, so that the order does not depend on how they were loaded.
#[derive(Default)]
struct Objects {
    runs: Arc<Runs>,
    sorted: Option<Sorted<ByKey>>,
}

impl Objects {
    fn next_batch(
        &mut self,
        snapshot: &Snapshot,
        count: usize,
    ) -> Result<Option<Vec<MotionRecord>>> {
        let sorted = match &mut self.sorted {
            Some(sorted) => sorted,
            unread => {
                self.runs = Arc::new(snapshot.runs()?);
                let mut sorter = Sorter::new(snapshot.reader.scratch());
                for run in &self.runs.motions {
                    motions::for_each_motion(&snapshot.reader, run, |motion| {
                        sorter.push(ByKey(motion))
                    })?;
                }
                unread.insert(sorter.finish()?)
            }
        };
        let batch = sorted.next_batch(count)?;
        Ok((!batch.is_empty()).then(|| bytemuck::cast_vec(batch)))
    }
}
