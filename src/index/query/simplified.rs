//! A track in few points.

use super::Snapshot;
use crate::geometry::{Fix, Path, Rules};
use crate::{Basis, Deviation, Position, Result, SimplifiedTrack, Simplifier, Time};

impl Snapshot {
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
