//! Queries by object: one position, and one track.

use super::builder::Scope;
use super::evaluator::FilterEvaluator;
use super::tracks::Tracks;
use super::{Answers, Kind, OverTime, Query};
use super::{Snapshot, interval, stream};
use crate::geometry::{Fix, Path, Span};
use crate::index::contents::Runs;
use crate::index::history::PieceFinder;
use crate::index::motions::{MotionFinder, MotionRecord};
use crate::index::names::Key;
use crate::{Basis, Error, Position, Result, Time};

/// What [`Snapshot::find_track`] asks for.
#[derive(Clone, Debug)]
pub struct Track {
    pub(crate) id: String,
}

impl OverTime for Track {}

impl Kind for Track {
    type Answer = Position;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Position>> {
        let [from, to] = scope.ends();
        scope.snapshot.track(&self.id, from, to).map(Answers::of)
    }
}

/// What [`Snapshot::find_position`] asks for.
#[derive(Clone, Debug)]
pub struct PositionOf {
    pub(crate) id: String,
    pub(crate) time: Time,
}

impl Kind for PositionOf {
    type Answer = Position;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Position>> {
        let position = scope.snapshot.position(&self.id, self.time)?;
        Ok(Answers::of(position.into_iter().map(Ok)))
    }
}

impl Snapshot {
    /// Where the object `id` is at `time`. There is no answer if it is absent then, or fails the query's filter.
    pub fn find_position(&self, id: impl Into<String>, time: Time) -> Query<PositionOf> {
        self.find(PositionOf { id: id.into(), time })
    }

    /// The reports of the object `id` that pass the query's filter, as [`track`](Self::track) gives them.
    pub fn find_track(&self, id: impl Into<String>) -> Query<Track> {
        self.find(Track { id: id.into() })
    }

    /// Where the object `id` is at `time`, or `None` if it is absent then. An id that the index does
    /// not know is [`Error::UnknownId`].
    ///
    #[doc = example!()]
    /// let predicted = snapshot.position("east", seconds(150.0))?;
    /// assert_eq!(predicted.map(|position| position.point), Some(Point::new(150.0, 0.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn position(&self, id: &str, time: Time) -> Result<Option<Position>> {
        let Some((key, path)) = self.path_at(id, time)? else { return Ok(None) };
        let presence = FilterEvaluator::new(self).admit(self, key, path)?;
        Ok(presence
            .filter(|it| it.owns(time.micros()))
            .map(|_| self.position_on(id.into(), &path, time)))
    }

    /// The path that answers for `time`, before the end of a track and the filter have their say.
    pub(super) fn path_at(&self, id: &str, time: Time) -> Result<Option<(Key, Path)>> {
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
        Ok(path.filter(|path| path.owns(instant)).map(|path| (motion.key, path)))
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
        let id = id.to_owned();
        Ok(self.joined_reports(&id, interval(from, to)?)?.map(move |fix| {
            fix.map(|(fix, _)| Position {
                id: id.clone(),
                time: Time::clamped(fix.time),
                point: fix.point(),
                basis: Basis::Reported,
            })
        }))
    }

    /// The same reports, each with whether a leg leads to it from the one before.
    pub(crate) fn joined_reports(
        &self,
        id: &str,
        span: Span,
    ) -> Result<impl Iterator<Item = Result<(Fix, bool)>> + Send + Sync + use<>> {
        let (snapshot, mut tracks, mut evaluator) =
            (self.clone(), Tracks::new(self, Some(id), span)?, FilterEvaluator::new(self));
        let mut leads_on = false;
        Ok(stream(move || {
            if !tracks.advance(&snapshot)? {
                return Ok(None);
            }
            let (key, mut reports) = (tracks.motion.key, Vec::with_capacity(tracks.fixes.len()));
            for path in tracks.paths(&snapshot).filter(|path| span.contains(path.start.time)) {
                let passes = evaluator.passes_at_start(&snapshot, key, &path)?;
                reports.extend(passes.then_some((path.start, leads_on)));
                leads_on = passes
                    && path.is_leg()
                    && !evaluator.verdict(&snapshot, key, path.start.time)?.ends_track;
            }
            Ok(Some(reports))
        }))
    }

    pub(super) fn motion_of(&self, runs: &Runs, id: &str) -> Result<MotionRecord> {
        let unknown = || Error::UnknownId(id.into());
        let key = self.root.names.key_of(&self.reader, id)?.ok_or_else(unknown)?;
        Ok(MotionFinder::new(&runs.motions)
            .find(&self.reader, &runs.motions, key)?
            .ok_or_else(unknown)?
            .motion)
    }
}
