//! Statistics of tracks that show what would make answers mislead. They take a fixed amount of memory.

use std::time::Duration;

use super::alternation::{Alternation, SharedId};
use super::histogram::Histogram;
use super::outliers::{Criterion, Norms};
use crate::geometry::sphere::METRES_PER_DEGREE;
use crate::geometry::{Coordinates, Fix};

/// The most ends of tracks that are remembered.
const SAMPLED_ENDS: usize = 4096;
/// The most intervals of one track that its usual one is taken from, and the fewest.
const SAMPLED_INTERVALS: usize = 63;
const FEWEST_INTERVALS: usize = 3;
/// A track of so many legs shows beyond doubt how often its object reports.
const LONG_TRACK: usize = 10;
/// The most objects that are remembered for alternating between two places.
const MAX_SHARED_IDS: usize = 1024;
const DAY: f64 = 86_400.0;

/// Takes tracks, one after the other and each in order of time. Lengths are rough, since they only steer limits.
pub(crate) struct Statistics {
    coordinates: Coordinates,
    /// The seconds of each leg.
    intervals: Histogram,
    /// The interval of each track that reports at a regular one, and of the long ones among those.
    regular_intervals: Histogram,
    long_regular_intervals: Histogram,
    /// The squares of speeds and of lengths. A leg is steady if its velocity is much like that of the leg
    /// before, as neither a spike's nor noise is, and erratic if neither it nor the next is steady.
    steady_speeds: Histogram,
    steady_steps: Histogram,
    erratic_speeds: Histogram,
    /// The reports at exactly 0,0, and how far each other one is from there on its farther axis.
    at_zero: u64,
    from_zero: Histogram,
    tracks: u64,
    ends: Vec<i64>,
    shared_ids: Vec<SharedId>,
    rng: fastrand::Rng,
    track: Track,
}

/// The track that is being read.
#[derive(Default)]
struct Track {
    last: Option<Fix>,
    /// The length of a unit of x and of y where it began.
    units: [f64; 2],
    /// Those of its last leg.
    velocity: [f64; 2],
    is_erratic: bool,
    legs: usize,
    intervals: Vec<f64>,
    alternation: Alternation,
}

#[inline]
fn square([x, y]: [f64; 2]) -> f64 {
    x * x + y * y
}

impl Statistics {
    pub fn new(coordinates: Coordinates) -> Self {
        Self {
            coordinates,
            intervals: Histogram::default(),
            regular_intervals: Histogram::default(),
            long_regular_intervals: Histogram::default(),
            steady_speeds: Histogram::default(),
            steady_steps: Histogram::default(),
            erratic_speeds: Histogram::default(),
            at_zero: 0,
            from_zero: Histogram::default(),
            tracks: 0,
            ends: Vec::new(),
            shared_ids: Vec::new(),
            rng: fastrand::Rng::with_seed(0),
            track: Track::default(),
        }
    }

    fn is_lon_lat(&self) -> bool {
        self.coordinates == Coordinates::LonLat
    }

    /// Takes the next report of the present track.
    #[inline]
    pub(in crate::index) fn push(&mut self, fix: Fix) {
        let (x, y) = (fix.x.abs(), fix.y.abs());
        let from_zero = if x > y { x } else { y };
        if from_zero == 0.0 {
            self.at_zero += 1;
            return;
        }
        self.from_zero.add(from_zero);
        match self.track.last {
            Some(last) if last.time == fix.time => return,
            Some(last) => self.add_leg(last, fix),
            None if self.is_lon_lat() => {
                let east = self.coordinates.east_west_scale(fix.y);
                self.track.units = [east * METRES_PER_DEGREE, METRES_PER_DEGREE];
            }
            None => self.track.units = [1.0; 2],
        }
        self.track.last = Some(fix);
    }

    #[inline]
    fn add_leg(&mut self, start: Fix, end: Fix) {
        /// The product of two velocities over the greater's square: 0.6 is a turn of 53°, or 40% less speed.
        const STEADINESS: f64 = 0.6;
        let seconds = end.time.wrapping_sub(start.time) as f64 * 1e-6;
        let mut east = end.x - start.x;
        if east.abs() > 180.0 && self.is_lon_lat() {
            east -= 360f64.copysign(east);
        }
        let track = &mut self.track;
        let step = [east * track.units[0], (end.y - start.y) * track.units[1]];
        let velocity = step.map(|length| length * (1.0 / seconds));
        let before = std::mem::replace(&mut track.velocity, velocity);
        let product = velocity[0] * before[0] + velocity[1] * before[1];
        let is_steady = product > STEADINESS * square(velocity).max(square(before));
        if is_steady {
            self.steady_speeds.add(square(velocity));
            self.steady_steps.add(square(step));
        } else if track.is_erratic {
            self.erratic_speeds.add(square(before));
        }
        track.is_erratic = !is_steady;
        track.alternation.push(step, seconds);
        self.intervals.add(seconds);
        track.legs += 1;
        if track.legs <= SAMPLED_INTERVALS {
            track.intervals.push(seconds);
        } else if track.legs.is_multiple_of(16) {
            track.intervals[self.rng.usize(..SAMPLED_INTERVALS)] = seconds;
        }
    }

    /// The next report does not follow the last.
    pub(in crate::index) fn interrupt(&mut self) {
        let track = &mut self.track;
        if std::mem::take(&mut track.is_erratic) {
            self.erratic_speeds.add(square(track.velocity));
        }
        track.last = None;
        track.velocity = [0.0; 2];
    }

    /// The present track ends at `time`. `object` is any number by which the caller can find its id again.
    pub(in crate::index) fn end_track(&mut self, object: i64, time: i64) {
        self.interrupt();
        let Track { intervals, legs, alternation, .. } = &mut self.track;
        if let Some(interval) = regular_interval(intervals) {
            self.regular_intervals.add(interval);
            if *legs >= LONG_TRACK {
                self.long_regular_intervals.add(interval);
            }
        }
        let shared = std::mem::take(alternation).finish(object, *legs);
        self.shared_ids.extend(shared.filter(|_| self.shared_ids.len() < MAX_SHARED_IDS));
        intervals.clear();
        *legs = 0;
        self.tracks += 1;
        if self.ends.len() < SAMPLED_ENDS {
            self.ends.push(time);
        } else if let Some(end) = self.ends.get_mut(self.rng.u64(..self.tracks) as usize) {
            *end = time;
        }
    }

    /// The usual seconds between reports, if there are any legs.
    pub fn usual_interval(&self) -> Option<f64> {
        Some(self.intervals.quantile(0.5)).filter(|&seconds| seconds > 0.0)
    }

    /// The max gap that the objects which report least often need, if their tracks are long enough to tell.
    pub fn least_max_gap(&self) -> Option<Duration> {
        let [of_all, of_long] =
            [&self.regular_intervals, &self.long_regular_intervals].map(|it| it.quantile(0.99));
        // A few reports that are days apart are more likely visits than a rhythm.
        let is_credible = of_all <= 30.0 * self.usual_interval()?;
        let longest = if is_credible { of_all.max(of_long) } else { of_long };
        if longest > 0.0 { round_duration(2.0 * longest) } else { None }
    }

    /// A max gap that also keeps all usual legs, and at least 96% of all.
    pub fn max_gap(&self) -> Option<Duration> {
        // Reception drops out for some seconds, however often a device sends.
        let drop_out = if self.is_lon_lat() { 60.0 } else { 0.0 };
        let usual = (5.0 * self.usual_interval()?).max(1.25 * self.intervals.quantile(0.96));
        round_duration(usual.max(drop_out)).max(self.least_max_gap())
    }

    /// The seconds from which a silence is worth a warning: 20 usual intervals, and well beyond most legs.
    pub fn long_silence(&self) -> Option<f64> {
        let beyond_most = (2.5 * self.intervals.quantile(0.96)).max(self.max_gap()?.as_secs_f64());
        Some((20.0 * self.usual_interval()?).max(beyond_most))
    }

    /// Long enough for a report or two to be missed.
    pub fn horizon(&self) -> Option<Duration> {
        round_duration(2.5 * self.usual_interval()?)
    }

    /// How far apart the ends of a silence may be for an object to have lain still.
    pub fn still_within(&self) -> f64 {
        let step = self.steady_steps.quantile(0.98).sqrt();
        match self.coordinates {
            // From the noise of a satellite fix to the swing of a ship at anchor.
            Coordinates::LonLat => round_up((2.0 * step).clamp(50.0, 500.0)),
            Coordinates::Planar => round_up(self.norms().step),
        }
    }

    /// How long such a silence may last, beside this `max_gap`.
    pub fn still_for(max_gap: Duration) -> Option<Duration> {
        round_duration(DAY.max(4.0 * max_gap.as_secs_f64()))
    }

    /// The speed and the step of steady legs. Both are 0 if there are none.
    pub fn norms(&self) -> Norms {
        let speed = 2.0 * self.steady_speeds.quantile(0.98).sqrt();
        Norms { speed: round_up(speed), step: self.steady_steps.quantile(0.5).sqrt() }
    }

    /// A limit for all objects alike: above the usual one, and above what the fastest keep up.
    pub fn max_speed(&self) -> Option<f64> {
        let limit = self.norms().speed.max(1.5 * self.steady_speeds.quantile(0.998).sqrt());
        (limit > 0.0 && limit.is_finite()).then(|| round_up(limit))
    }

    pub fn legs_longer_than(&self, seconds: f64) -> u64 {
        self.intervals.count_above(seconds)
    }

    /// How many legs are over `speed`, with neither neighbour to bear that out.
    pub fn jumps_faster_than(&self, speed: f64) -> u64 {
        self.erratic_speeds.count_above(speed * speed)
    }

    /// About how many tracks end more than `seconds` before the last one does.
    pub fn tracks_that_stop(&self, seconds: f64) -> u64 {
        let last = self.ends.iter().copied().max().unwrap_or(0);
        let is_early = |end: &&i64| last.saturating_sub(**end) as f64 * 1e-6 > seconds;
        let early = self.ends.iter().filter(is_early).count();
        early as u64 * self.tracks / self.ends.len().max(1) as u64
    }

    /// The objects that alternate between two places faster than anything here moves, by the numbers that
    /// [`end_track`](Self::end_track) was given.
    pub fn shared_ids(&self) -> impl Iterator<Item = i64> {
        let limit = self.beyond_reach().speed;
        self.shared_ids.iter().filter(move |it| it.speed > limit).map(|it| it.object)
    }

    /// Whether no object here could have made both reports, of which the first is no later.
    pub fn are_far_apart(&self, [start, end]: [Fix; 2]) -> bool {
        let norms = self.beyond_reach();
        (norms.speed > 0.0 || start.time == end.time)
            && !Criterion::OwnTrack(norms).allows(start, end, self.coordinates)
    }

    fn beyond_reach(&self) -> Norms {
        // A commuter who reports only at home and at work alternates too.
        let road_speed = if self.is_lon_lat() { 50.0 } else { 0.0 };
        let norms = self.norms();
        Norms { speed: norms.speed.max(road_speed), ..norms }
    }

    /// How many reports are at exactly 0,0, if they outnumber those near it and the data lies elsewhere.
    pub fn strays_at_zero(&self) -> u64 {
        let step = self.norms().step.max(self.erratic_step());
        let [low, middle, high] = [0.1, 0.5, 0.9].map(|share| self.from_zero.quantile(share));
        let (radius, is_elsewhere) = match self.coordinates {
            Coordinates::LonLat => {
                let radius = (2.0 * step / METRES_PER_DEGREE).max(0.1);
                (radius, middle > radius.max(1.0))
            }
            // The origin of a pitch or a hall is a place like any other. That of a map projection is far off.
            Coordinates::Planar => (
                0.5 * middle,
                self.from_zero.len() > 1 && low >= 0.8 * high && middle > 20.0 * step,
            ),
        };
        let near = self.from_zero.len() - self.from_zero.count_above(radius);
        let is_enough_to_tell = self.usual_interval().is_some() || self.tracks > 2;
        if is_elsewhere && is_enough_to_tell && self.at_zero > near { self.at_zero } else { 0 }
    }

    /// The usual step of data that has no steady legs, or else 0.
    fn erratic_step(&self) -> f64 {
        if self.steady_steps.len() > 0 {
            return 0.0;
        }
        self.erratic_speeds.quantile(0.5).sqrt() * self.intervals.quantile(0.5)
    }
}

/// The median of `intervals`, if the middle half of them is within a factor of two or so.
fn regular_interval(intervals: &mut [f64]) -> Option<f64> {
    let last = intervals.len().checked_sub(1).filter(|_| intervals.len() >= FEWEST_INTERVALS)?;
    intervals.sort_unstable_by(f64::total_cmp);
    (intervals[last - last / 4] <= 2.2 * intervals[last / 4]).then_some(intervals[last / 2])
}

/// The first of 1, 1.5, 2, 3, 5 and 7 times a power of ten that is no less than `value`.
pub(crate) fn round_up(value: f64) -> f64 {
    let exponent = value.log10().floor() - 1.0;
    let candidates = [10, 15, 20, 30, 50, 70, 100]
        .map(|digits| format!("{digits}e{exponent}").parse().unwrap_or(value));
    candidates.into_iter().find(|&round| round >= value).unwrap_or(value)
}

/// The same in the largest unit of time that fits.
fn round_duration(seconds: f64) -> Option<Duration> {
    let unit = [(DAY, 20.0 * 3600.0), (3600.0, 1800.0), (60.0, 30.0)]
        .into_iter()
        .find(|(_, from)| seconds > *from);
    let rounded = unit
        .map_or_else(|| round_up(seconds), |(unit, _)| round_up((seconds / unit).max(1.0)) * unit);
    Duration::try_from_secs_f64(rounded)
        .ok()
        .map(|it| Duration::from_micros((it.as_nanos() as f64 / 1e3).round() as u64))
}
