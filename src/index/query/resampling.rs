//! Positions at even times.

use std::collections::VecDeque;
use std::time::Duration;

use super::builder::{Scope, micros, recycle};
use super::evaluator::FilterEvaluator;
use super::tracks::Tracks;
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::geometry::{Path, Span};
use crate::{Error, Position, Result, Time};

/// What [`Snapshot::find_samples`] asks for.
#[derive(Clone, Debug)]
pub struct Samples {
    pub(crate) step: Duration,
    pub(crate) of: Option<String>,
}

impl Snapshot {
    /// Where each object is at the multiples of `step` since 1970, or since 0. They come object by object, in
    /// order of time. The interval is by default from the index's first report to its last.
    ///
    #[doc = example!()]
    /// let samples = snapshot.find_samples(std::time::Duration::from_secs(50)).of("east").to_vec()?;
    /// assert_eq!(Vec::from_iter(samples.iter().map(|it| it.point.x)), [0.0, 50.0, 100.0]);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_samples(&self, step: Duration) -> Query<Samples> {
        self.find(Samples { step, of: None })
    }
}

impl Query<Samples> {
    /// Only those of the object `id`, which reads only its track.
    pub fn of(mut self, id: impl Into<String>) -> Self {
        self.kind.of = Some(id.into());
        self
    }
}

impl OverTime for Samples {}

impl Kind for Samples {
    type Answer = Position;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Position>> {
        let step = micros(self.step);
        if step == 0 {
            return Err(Error::invalid("the step between samples is under a microsecond"));
        }
        scope.span()?;
        let snapshot = scope.snapshot.clone();
        let extent = snapshot.info().extent;
        // An end that is left out may lie on the wrong side of the other. There are then no samples.
        let span = Span {
            from: scope.from.or(extent.map(|it| it.from)).map_or(0, Time::micros),
            to: scope.to.or(extent.map(|it| it.to)).map_or(0, Time::micros),
        };
        let mut sampler = Sampler {
            tracks: Tracks::new(&snapshot, self.of.as_deref(), span)?,
            evaluator: FilterEvaluator::new(&snapshot),
            snapshot,
            step,
            span,
            due: VecDeque::new(),
        };
        Ok(Answers::new(move |spare: Option<Position>| sampler.next(spare.map(|it| it.id))))
    }
}

struct Sampler {
    snapshot: Snapshot,
    tracks: Tracks,
    evaluator: FilterEvaluator,
    step: i64,
    span: Span,
    /// The paths of the present piece that have samples left, each with the times from its next one on.
    due: VecDeque<(Path, Span)>,
}

impl Sampler {
    fn next(&mut self, spare: Option<String>) -> Result<Option<Position>> {
        loop {
            let Some((path, rest)) = self.due.front_mut() else {
                if self.take_next_piece()? { continue } else { return Ok(None) }
            };
            let time = rest.from;
            if time > rest.to || !path.owns(time) {
                self.due.pop_front();
                continue;
            }
            rest.from = time.saturating_add(self.step);
            self.snapshot.context().check_cancelled()?;
            let id = recycle(spare, &self.tracks.id);
            return Ok(Some(self.snapshot.position_on(id, path, Time::clamped(time))));
        }
    }

    /// Says whether there is one.
    fn take_next_piece(&mut self) -> Result<bool> {
        if !self.tracks.advance(&self.snapshot)? {
            return Ok(false);
        }
        let Self { snapshot, tracks, step, span, .. } = self;
        let sample_from = |time: i64| time.saturating_add((-time).rem_euclid(*step));
        let mut next = sample_from(tracks.fixes[0].time.max(span.from));
        for path in tracks.paths(snapshot) {
            if next < path.start.time {
                next = next.saturating_add(*step);
            }
            if next < path.start.time {
                next = sample_from(path.start.time);
            }
            if next > span.to || !path.owns(next) {
                continue;
            }
            let mut times = Span { from: next, to: path.until.min(span.to) };
            if !snapshot.is_plain() {
                let presence = self.evaluator.admit(snapshot, tracks.motion.key, path)?;
                let Some(present) = presence.and_then(|it| it.span.overlap(times)) else {
                    continue;
                };
                times = Span { from: sample_from(present.from), ..present };
            }
            self.due.push_back((path, times));
        }
        Ok(true)
    }
}
