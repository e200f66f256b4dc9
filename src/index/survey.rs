//! Statistics of tracks that show what would make answers mislead. They take a fixed amount of memory.

use std::time::Duration;

use crate::geometry::{Coordinates, Fix, sphere};

/// The most ends of tracks that are remembered.
const SAMPLED_ENDS: usize = 4096;
const METRES_PER_DEGREE: f64 = sphere::RADIUS * std::f64::consts::PI / 180.0;

/// Counts of numbers from 0 up, in eight bins to a doubling.
struct Histogram(Vec<u64>);

impl Histogram {
    const BINS: usize = 2048;

    fn new() -> Self {
        Self(vec![0; Self::BINS])
    }

    #[inline]
    fn bin(value: f64) -> usize {
        ((value as f32).to_bits() >> 20) as usize % Self::BINS
    }

    /// A little less than the value that `share` of all are at most, or 0 if there are none.
    fn quantile(&self, share: f64) -> f64 {
        let (wanted, mut seen) = ((share * self.0.iter().sum::<u64>() as f64).ceil() as u64, 0);
        let bin = self.0.iter().position(|count| {
            seen += count;
            seen >= wanted
        });
        f32::from_bits((bin.unwrap_or(0) as u32) << 20).into()
    }

    fn count_above(&self, value: f64) -> u64 {
        self.0[Self::bin(value) + 1..].iter().sum()
    }
}

pub(crate) struct Survey {
    coordinates: Coordinates,
    /// Of legs: seconds, and the squares of speeds.
    durations: Histogram,
    speeds: Histogram,
    /// The least of three speeds in a row. A stray report makes only two fast legs.
    sustained: Histogram,
    previous: Option<Fix>,
    recent: [usize; 2],
    /// The length of a unit of x and of y where the present track began.
    units: [f64; 2],
    at_zero: u64,
    /// The least and the greatest that any other report is from 0,0 on an axis.
    from_zero: [f64; 2],
    tracks: u64,
    ends: Vec<i64>,
    rng: fastrand::Rng,
}

impl Survey {
    pub fn new(coordinates: Coordinates) -> Self {
        Self {
            coordinates,
            durations: Histogram::new(),
            speeds: Histogram::new(),
            sustained: Histogram::new(),
            previous: None,
            recent: [usize::MAX; 2],
            units: [1.0; 2],
            at_zero: 0,
            from_zero: [f64::INFINITY, 0.0],
            tracks: 0,
            ends: Vec::new(),
            rng: fastrand::Rng::with_seed(0),
        }
    }

    /// Takes the next report of the present track.
    #[inline]
    pub(super) fn push(&mut self, fix: Fix) {
        let (x, y) = (fix.x.abs(), fix.y.abs());
        let reach = if x > y { x } else { y };
        if reach == 0.0 {
            self.at_zero += 1;
            return;
        }
        if reach < self.from_zero[0] || reach > self.from_zero[1] {
            self.from_zero = [reach.min(self.from_zero[0]), reach.max(self.from_zero[1])];
        }
        match self.previous.replace(fix) {
            Some(start) if start.time < fix.time => self.add_leg(start, fix),
            Some(_) => {}
            None if self.coordinates == Coordinates::Planar => {}
            None => {
                self.units =
                    [self.coordinates.east_west_scale(fix.y), 1.0].map(|it| it * METRES_PER_DEGREE)
            }
        }
    }

    #[inline]
    fn add_leg(&mut self, start: Fix, end: Fix) {
        let (seconds, mut east) =
            (end.time.wrapping_sub(start.time) as f64 * 1e-6, (end.x - start.x).abs());
        let mut timed = seconds;
        if self.coordinates == Coordinates::LonLat {
            // Receivers' clocks are too rough for a speed over less than a second.
            (east, timed) = (
                if east > 180.0 { 360.0 - east } else { east },
                if seconds < 1.0 { 1.0 } else { seconds },
            );
        }
        let (east, north) = (east * self.units[0], (end.y - start.y) * self.units[1]);
        let speed = Histogram::bin((east * east + north * north) / (timed * timed));
        self.durations.0[Histogram::bin(seconds)] += 1;
        self.speeds.0[speed] += 1;
        if self.recent[0] != usize::MAX {
            self.sustained.0[speed.min(self.recent[0]).min(self.recent[1])] += 1;
        }
        self.recent = [self.recent[1], speed];
    }

    /// The next report does not follow the last.
    pub(super) fn interrupt(&mut self) {
        (self.previous, self.recent) = (None, [usize::MAX; 2]);
    }

    /// The present track ends at `time`.
    pub(super) fn end_track(&mut self, time: i64) {
        self.interrupt();
        self.tracks += 1;
        if self.ends.len() < SAMPLED_ENDS {
            self.ends.push(time);
        } else if let Some(end) = self.ends.get_mut(self.rng.u64(..self.tracks) as usize) {
            *end = time;
        }
    }

    /// The usual seconds between reports, if there are any legs.
    pub fn usual_interval(&self) -> Option<f64> {
        Some(self.durations.quantile(0.5)).filter(|&seconds| seconds > 0.0)
    }

    /// A max gap that keeps all usual legs, and at least 96% of all.
    pub fn max_gap(&self) -> Option<Duration> {
        round_duration((5.0 * self.usual_interval()?).max(1.25 * self.durations.quantile(0.96)))
    }

    /// Long enough for a report or two to be missed.
    pub fn horizon(&self) -> Option<Duration> {
        round_duration(2.5 * self.usual_interval()?)
    }

    /// Well above any speed that objects keep up, and above that of 98% of the legs.
    pub fn max_speed(&self) -> Option<f64> {
        let [usual, top] = [0.98, 0.9995].map(|share| self.sustained.quantile(share).sqrt());
        let legs: u64 = self.speeds.0.iter().sum();
        let floor = if legs >= 100 { 1.1 * self.speeds.quantile(0.98).sqrt() } else { 0.0 };
        let limit = (3.0 * usual).max(2.0 * top.min(5.0 * usual)).max(floor);
        (usual > 0.0 && limit.is_finite()).then(|| round_up(limit))
    }

    pub fn legs_longer_than(&self, seconds: f64) -> u64 {
        self.durations.count_above(seconds)
    }

    pub fn legs_faster_than(&self, speed: f64) -> u64 {
        self.speeds.count_above(speed * speed)
    }

    /// About how many tracks end more than `seconds` before the last one does.
    pub fn tracks_that_stop(&self, seconds: f64) -> u64 {
        let last = self.ends.iter().copied().max().unwrap_or(0);
        let early = self
            .ends
            .iter()
            .filter(|&&end| last.saturating_sub(end) as f64 * 1e-6 > seconds)
            .count();
        early as u64 * self.tracks / self.ends.len().max(1) as u64
    }

    /// How many reports are at exactly 0,0, if that is far from all others.
    pub fn strays_at_zero(&self) -> u64 {
        let [nearest, farthest] = self.from_zero;
        let step = self.speeds.quantile(0.95).sqrt() * self.durations.quantile(0.95);
        let is_far = match self.coordinates {
            Coordinates::LonLat => nearest > 1.0 && nearest * METRES_PER_DEGREE > 5.0 * step,
            Coordinates::Planar => {
                nearest < farthest && nearest > 20.0 * (farthest - nearest).max(step)
            }
        };
        if is_far && (self.usual_interval().is_some() || self.tracks > 2) && nearest.is_finite() {
            self.at_zero
        } else {
            0
        }
    }
}

/// The first of 1, 1.5, 2, 3, 5 and 7 times a power of ten that is no less than `value`.
fn round_up(value: f64) -> f64 {
    let exponent = value.log10().floor() - 1.0;
    let candidates = [10, 15, 20, 30, 50, 70, 100]
        .map(|digits| format!("{digits}e{exponent}").parse().unwrap_or(value));
    candidates.into_iter().find(|&round| round >= value).unwrap_or(value)
}

/// The same in the largest unit of time that fits.
fn round_duration(seconds: f64) -> Option<Duration> {
    let unit = [(86_400.0, 20.0 * 3600.0), (3600.0, 1800.0), (60.0, 30.0)]
        .into_iter()
        .find(|(_, from)| seconds > *from);
    let rounded = unit
        .map_or_else(|| round_up(seconds), |(unit, _)| round_up((seconds / unit).max(1.0)) * unit);
    Duration::try_from_secs_f64(rounded)
        .ok()
        .map(|it| Duration::from_micros((it.as_nanos() as f64 / 1e3).round() as u64))
}
