//! Where objects stand still.

use std::collections::VecDeque;
use std::time::Duration;

use super::builder::{Scope, checked_length, micros, recycle};
use super::evaluator::FilterEvaluator;
use super::pieces::LatestId;
use super::tracks::PieceSource;
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::geometry::{Bounds, Coordinates, Fix, Span, sphere};
use crate::index::answers::Stop;
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::{Result, Time};

/// What [`Snapshot::find_stops`] asks for.
#[derive(Clone, Debug)]
pub struct Stops {
    pub(crate) radius: f64,
    pub(crate) min_duration: Duration,
}

impl Snapshot {
    /// Each longest run of an object's reports that are all within `radius` of its first, if that lasts at
    /// least `min_duration`. A gap, or a report that fails the filter, ends a run. They come object by object,
    /// in order of time.
    ///
    #[doc = example!()]
    /// let stops = snapshot.find_stops(200.0, std::time::Duration::from_secs(60)).to_vec()?;
    /// assert_eq!((stops[0].start, stops[0].end), (seconds(0.0), seconds(100.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_stops(&self, radius: f64, min_duration: Duration) -> Query<Stops> {
        self.find(Stops { radius, min_duration })
    }
}

impl OverTime for Stops {}

impl Kind for Stops {
    type Answer = Stop;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Stop>> {
        let span = scope.span()?;
        let snapshot = scope.snapshot.clone();
        let finder = StopFinder {
            radius: checked_length("radius", self.radius)?,
            min_duration: micros(self.min_duration),
            coordinates: snapshot.rules.coordinates,
            run: VecDeque::new(),
            witness: None,
            open: None,
            found: VecDeque::new(),
        };
        // With no least duration, a report alone is a stop.
        let source = if finder.min_duration == 0 {
            PieceSource::whole_tracks(&snapshot, span)?
        } else {
            PieceSource::wanted(&snapshot, span, |piece| finder.may_be_in(piece))?
        };
        let mut search = StopSearch {
            evaluator: FilterEvaluator::new(&snapshot),
            snapshot,
            span,
            source,
            fixes: Vec::new(),
            latest: None,
            finder,
            found: VecDeque::new(),
        };
        let mut ids = LatestId::default();
        Ok(Answers::new(move |spare: Option<Stop>| {
            let Some((key, Halt { first, until })) = search.next()? else { return Ok(None) };
            Ok(Some(Stop {
                id: recycle(spare.map(|it| it.id), ids.of(&search.snapshot, key)?),
                start: Time::clamped(first.time),
                end: Time::clamped(until),
                point: first.point(),
            }))
        }))
    }
}

/// Gives the finder each unbroken series of reports.
struct StopSearch {
    snapshot: Snapshot,
    span: Span,
    source: PieceSource,
    evaluator: FilterEvaluator,
    /// The reports of the present piece.
    fixes: Vec<Fix>,
    /// The last report of the piece before.
    latest: Option<(Key, Fix)>,
    finder: StopFinder,
    found: VecDeque<(Key, Halt)>,
}

impl StopSearch {
    fn next(&mut self) -> Result<Option<(Key, Halt)>> {
        while self.found.is_empty() {
            let key = self.source.next(&self.snapshot, &mut self.fixes)?;
            let goes_on = self.latest == key.zip(self.fixes.first().copied());
            if !goes_on {
                self.finder.interrupt();
                self.collect();
            }
            let Some(key) = key else { break };
            // A piece starts with the report that ends the one before.
            for place in usize::from(goes_on)..self.fixes.len() {
                self.take_report(key, place)?;
            }
            self.latest = self.fixes.last().map(|&last| (key, last));
            self.collect();
        }
        Ok(self.found.pop_front())
    }

    #[inline]
    fn take_report(&mut self, key: Key, place: usize) -> Result<()> {
        let snapshot = &self.snapshot;
        let fix = self.fixes[place];
        if let Some(&before) = self.fixes[..place].last()
            && !(snapshot.rules.joins(before, fix) && snapshot.allows_speed(before, fix))
        {
            self.finder.interrupt();
        }
        let counts = self.span.contains(fix.time) && self.evaluator.passes(snapshot, key, fix)?;
        if counts {
            self.finder.push(fix);
        }
        if !counts || self.evaluator.verdict(snapshot, key, fix.time)?.ends_track {
            self.finder.interrupt();
        }
        Ok(())
    }

    /// Takes the finder's stops, which are of the latest object.
    fn collect(&mut self) {
        if let Some((key, _)) = self.latest {
            self.found.extend(self.finder.found.drain(..).map(|halt| (key, halt)));
        }
    }
}

/// A stop's first report, and the time of its last.
struct Halt {
    first: Fix,
    until: i64,
}

/// Takes an unbroken series of reports. It holds those of less than the least duration, at most.
struct StopFinder {
    radius: f64,
    min_duration: i64,
    coordinates: Coordinates,
    /// Reports of less than the least duration, each of which may still start a stop.
    run: VecDeque<Fix>,
    /// The place in `run` of the report that was too far from the last start. It often is from the next too.
    witness: Option<usize>,
    /// Or else the stop that may still go on.
    open: Option<Halt>,
    found: VecDeque<Halt>,
}

impl StopFinder {
    /// False only if each of its legs is longer than any two reports of a stop are apart.
    fn may_be_in(&self, piece: &Packed<'_>) -> bool {
        piece.fixes().zip(piece.fixes().skip(1)).any(|(start, end)| {
            let rounding =
                1e-9 * self.radius + 4.0 * self.coordinates.distance_noise(start.point());
            let least = self.coordinates.distance_to_box(start.point(), &Bounds::at(end.place()));
            least <= 2.0 * self.radius + rounding
        })
    }

    fn push(&mut self, fix: Fix) {
        if let Some(halt) = self.open.take() {
            if self.is_near(halt.first, fix) {
                self.open = Some(Halt { until: fix.time, ..halt });
                return;
            }
            self.found.push_back(halt);
        }
        self.run.push_back(fix);
        // The earlier reports span less than the least duration, so a stop must reach as far as the new one.
        while let Some(&first) = self.run.front()
            && fix.time - first.time >= self.min_duration
        {
            match self.far_from_first() {
                Some(place) => {
                    self.run.pop_front();
                    self.witness = Some(place - 1).filter(|&place| place > 0);
                }
                None => {
                    self.interrupt();
                    self.open = Some(Halt { first, until: fix.time });
                }
            }
        }
    }

    /// The place of a later report in the run that is not near its first. The search goes outward from the
    /// witness, so it is short as long as the far reports shift gradually, as those of a ship at anchor do.
    fn far_from_first(&self) -> Option<usize> {
        let len = self.run.len();
        let middle = self.witness.unwrap_or(len - 1);
        let is_far =
            |place: usize| (1..len).contains(&place) && !self.is_near(self.run[0], self.run[place]);
        for step in 0..middle.max(len - middle) {
            for place in [middle + step, middle.saturating_sub(step + 1)] {
                if is_far(place) {
                    return Some(place);
                }
            }
        }
        None
    }

    fn interrupt(&mut self) {
        self.run.clear();
        self.witness = None;
        self.found.extend(self.open.take());
    }

    #[inline]
    fn is_near(&self, one: Fix, other: Fix) -> bool {
        if self.coordinates == Coordinates::LonLat {
            // The way north alone is no longer than the distance, and with the way east at the equator no shorter.
            let [east, north] =
                [one.x - other.x, one.y - other.y].map(|it| it.abs().to_radians() * sphere::RADIUS);
            if north > self.radius + sphere::NOISE || east + north < self.radius {
                return north < self.radius;
            }
            if self.coordinates.distance_to_box(one.point(), &Bounds::at(other.place()))
                > self.radius + sphere::NOISE
            {
                return false;
            }
        }
        self.coordinates.distance(one.point(), other.point())
            <= self.radius + self.coordinates.distance_noise(one.point())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_are_those_of_trying_each_report_as_a_start() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut stops = 0;
        for _ in 0..400 {
            let swing = 4.0 + 2.0 * rng.f64();
            let mut angle = 0.0;
            let mut time = 0;
            let fixes = Vec::from_iter((0..200).map(|_| {
                angle += rng.f64() - 0.3;
                time += rng.i64(1..4);
                // Whole numbers put many reports exactly on the radius.
                Fix { time, x: (swing * f64::cos(angle)).round(), y: (swing * angle.sin()).round() }
            }));
            let mut finder = StopFinder {
                radius: 10.0,
                min_duration: rng.i64(0..80),
                coordinates: Coordinates::Planar,
                run: VecDeque::new(),
                witness: None,
                open: None,
                found: VecDeque::new(),
            };
            fixes.iter().for_each(|&fix| finder.push(fix));
            finder.interrupt();

            let mut expected = Vec::new();
            let mut rest = &fixes[..];
            while let Some(first) = rest.first() {
                let is_near = |fix: &&Fix| (fix.x - first.x).hypot(fix.y - first.y) <= 10.0;
                let len = rest.iter().take_while(is_near).count();
                let is_stop = rest[len - 1].time - first.time >= finder.min_duration;
                if is_stop {
                    expected.push((first.time, rest[len - 1].time));
                }
                rest = &rest[if is_stop { len } else { 1 }..];
            }
            stops += expected.len();
            assert_eq!(
                Vec::from_iter(finder.found.iter().map(|it| (it.first.time, it.until))),
                expected
            );
        }
        assert!(stops > 1000, "{stops}");
    }
}
