//! Where objects stand still.

use std::collections::VecDeque;
use std::time::Duration;

use super::builder::{Scope, checked_length, micros, recycle};
use super::evaluator::FilterEvaluator;
use super::tracks::Tracks;
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::geometry::{Coordinates, Fix, sphere};
use crate::index::answers::Stop;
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
        let mut finder = StopFinder {
            radius: checked_length("radius", self.radius)?,
            min_duration: micros(self.min_duration),
            coordinates: snapshot.rules.coordinates,
            run: VecDeque::new(),
            open: None,
            found: VecDeque::new(),
        };
        let mut tracks = Tracks::new(&snapshot, None, span)?;
        let mut evaluator = FilterEvaluator::new(&snapshot);
        Ok(Answers::new(move |spare: Option<Stop>| {
            while finder.found.is_empty() && tracks.advance(&snapshot)? {
                let key = tracks.motion.key;
                for path in tracks.paths(&snapshot) {
                    let start = path.start;
                    let counts =
                        span.contains(start.time) && evaluator.passes(&snapshot, key, start)?;
                    if counts {
                        finder.push(start);
                    }
                    if !counts
                        || !path.is_leg()
                        || evaluator.verdict(&snapshot, key, start.time)?.ends_track
                    {
                        finder.interrupt();
                    }
                }
            }
            Ok(finder.found.pop_front().map(|Halt { first, until }| Stop {
                id: recycle(spare.map(|it| it.id), &tracks.id),
                start: Time::clamped(first.time),
                end: Time::clamped(until),
                point: first.point(),
            }))
        }))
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
    /// Reports that are all within the radius of the first, and make no stop yet.
    run: VecDeque<Fix>,
    /// Or else the stop that may still go on.
    open: Option<Halt>,
    found: VecDeque<Halt>,
}

impl StopFinder {
    fn push(&mut self, fix: Fix) {
        if let Some(halt) = self.open.take() {
            if self.is_near(halt.first, fix) {
                self.open = Some(Halt { until: fix.time, ..halt });
                return;
            }
            self.found.push_back(halt);
        }
        self.run.push_back(fix);
        // The earlier reports span less than the least duration, so only a run with the new one can be a stop.
        if !self.is_near(self.run[0], fix) {
            self.run.pop_front();
            while !self.run.iter().skip(1).rev().all(|&later| self.is_near(self.run[0], later)) {
                self.run.pop_front();
            }
        }
        if fix.time - self.run[0].time >= self.min_duration {
            self.open = Some(Halt { first: self.run[0], until: fix.time });
            self.run.clear();
        }
    }

    fn interrupt(&mut self) {
        self.run.clear();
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
        }
        self.coordinates.distance(one.point(), other.point())
            <= self.radius + self.coordinates.distance_noise(one.point())
    }
}
