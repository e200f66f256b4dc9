//! Long silences.

use std::collections::VecDeque;
use std::time::Duration;

use super::builder::{Scope, micros, recycle};
use super::evaluator::FilterEvaluator;
use super::pieces::LatestId;
use super::tracks::PieceSource;
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::index::answers::Gap;
use crate::{Result, Time};

/// What [`Snapshot::find_gaps`] asks for.
#[derive(Clone, Debug)]
pub struct Gaps {
    pub(crate) min_duration: Duration,
}

impl Snapshot {
    /// Each two successive reports of an object that are at least `min_duration` apart, whatever the max gap.
    /// The first must pass the filter. They come object by object, in order of time.
    ///
    #[doc = example!()]
    /// let gaps = snapshot.find_gaps(std::time::Duration::from_secs(90)).to_vec()?;
    /// assert_eq!((gaps.len(), gaps[0].distance), (2, 100.0));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_gaps(&self, min_duration: Duration) -> Query<Gaps> {
        self.find(Gaps { min_duration })
    }
}

impl OverTime for Gaps {}

impl Kind for Gaps {
    type Answer = Gap;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Gap>> {
        let span = scope.span()?;
        let snapshot = scope.snapshot.clone();
        let min_duration = micros(self.min_duration);
        let mut pieces = PieceSource::wanted(&snapshot, span, |piece| {
            piece.unbroken_span(min_duration - 1).is_none()
        })?;
        let mut evaluator = FilterEvaluator::new(&snapshot);
        let mut ids = LatestId::default();
        let mut fixes = Vec::new();
        let mut found = VecDeque::new();
        Ok(Answers::new(move |spare: Option<Gap>| {
            while found.is_empty()
                && let Some(key) = pieces.next(&snapshot, &mut fixes)?
            {
                for &[start, end] in fixes.array_windows() {
                    let is_gap = end.time - start.time >= min_duration
                        && span.from <= start.time
                        && end.time <= span.to
                        && snapshot.allows_speed(start, end);
                    if is_gap && evaluator.passes(&snapshot, key, start)? {
                        found.push_back((key, [start, end]));
                    }
                }
            }
            let Some((key, [start, end])) = found.pop_front() else { return Ok(None) };
            Ok(Some(Gap {
                id: recycle(spare.map(|it| it.id), ids.of(&snapshot, key)?),
                start: Time::clamped(start.time),
                end: Time::clamped(end.time),
                start_point: start.point(),
                end_point: end.point(),
                distance: snapshot.rules.coordinates.distance(start.point(), end.point()),
            }))
        }))
    }
}
