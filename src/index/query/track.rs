//! Queries by object: one position, and one track.

use std::sync::Arc;

use super::{Snapshot, interval, stream};
use crate::geometry::{Fix, Path, Span};
use crate::index::contents::Runs;
use crate::index::history::PieceFinder;
use crate::index::motions::{MotionFinder, MotionRecord};
use crate::storage::Pages;
use crate::{Basis, Error, Position, Result, Time};

impl Snapshot {
    /// Where the object `id` is at `time`, or `None` if it is absent then. An id that the index does
    /// not know is [`Error::UnknownId`].
    ///
    #[doc = example!()]
    /// let predicted = snapshot.position("east", seconds(150.0))?;
    /// assert_eq!(predicted.map(|position| position.point), Some(Point::new(150.0, 0.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn position(&self, id: &str, time: Time) -> Result<Option<Position>> {
        let (runs, instant) = (self.runs()?, time.micros());
        let motion = self.motion_of(&runs, id)?;
        let path = if instant >= motion.last.time {
            Some(motion.prediction(self.rules.coordinates).path(&self.rules))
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
    ///
    #[doc = example!()]
    /// for report in snapshot.track("west", Time::MIN, Time::MAX)? {
    ///     assert_eq!(report?.point.y, 10.0);
    /// }
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn track(
        &self,
        id: &str,
        from: Time,
        to: Time,
    ) -> Result<impl Iterator<Item = Result<Position>> + Send + Sync + use<>> {
        let (span, runs) = (interval(from, to)?, self.runs()?);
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
