//! A track in few points.

use super::Snapshot;
use super::builder::Scope;
use super::{Answers, Kind, OverTime, Query};
use crate::geometry::{Fix, Path, Rules};
use crate::{Basis, Deviation, Position, Result, SimplifiedTrack, Simplifier, Time};

/// What [`Snapshot::find_simplified_track`] asks for.
#[derive(Clone, Debug)]
pub struct Simplified {
    pub(crate) id: String,
    pub(crate) points: usize,
}

impl OverTime for Simplified {}

impl Kind for Simplified {
    type Answer = SimplifiedTrack;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<SimplifiedTrack>> {
        let [from, to] = scope.ends();
        Ok(Answers::listed(vec![scope.snapshot.simplified_track(
            &self.id,
            from,
            to,
            self.points,
        )?]))
    }
}

impl Snapshot {
    /// One answer: what [`simplified_track`](Self::simplified_track) makes of the reports that pass the query's filter.
    pub fn find_simplified_track(&self, id: impl Into<String>, points: usize) -> Query<Simplified> {
        self.find(Simplified { id: id.into(), points })
    }

    /// At most `points` of the reports that [`track`](Self::track) gives, the first and the last
    /// among them, chosen to keep the [timed](Deviation::Timed) error small. `points` is 2 or more.
    ///
    /// It reads the track twice, to choose and to measure, and never holds all of it.
    ///
    #[doc = example!()]
    /// let track = snapshot.simplified_track("east", Time::MIN, Time::MAX, 2)?;
    /// assert_eq!((track.reports.len(), track.error), (2, 0.0));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn simplified_track(
        &self,
        id: &str,
        from: Time,
        to: Time,
        points: usize,
    ) -> Result<SimplifiedTrack> {
        let coordinates = self.rules.coordinates;
        let mut simplifier = Simplifier::new(Deviation::Timed(coordinates), points)?;
        for report in self.track(id, from, to)? {
            report.and_then(|report| simplifier.push(report.time, report.point))?;
        }
        let kept = simplifier.points();
        let (mut dropped, mut error) = (0, 0f64);
        for report in self.track(id, from, to)? {
            let Position { time, point, .. } = report?;
            if let Err(next) = kept.binary_search_by_key(&time, |each| each.0)
                && let Some(ends) = kept[next.saturating_sub(1)..].first_chunk()
            {
                let [start, end] = ends.map(|(time, at)| Fix::new(time, at));
                let link = Path::between(start, end, &Rules { max_gap: i64::MAX, ..self.rules });
                error = error
                    .max(coordinates.distance(point, coordinates.to_point(link.at(time.micros()))));
                dropped += 1;
            }
        }
        let report =
            |(time, point)| Position { id: id.into(), time, point, basis: Basis::Reported };
        Ok(SimplifiedTrack { reports: kept.into_iter().map(report).collect(), dropped, error })
    }
}
