//! Where an object is between one of its reports and the next, or after its last.
//!
//! Times here are microseconds. Positions are always worked out from the path's own report, so
//! they are as precise today as in 1970.

use bytemuck::{Pod, Zeroable};

use super::time::MICROS_PER_SECOND;
use super::{Bounds, Coordinates, MAX_MAGNITUDE, Point, Time, sphere};

/// A reported position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fix {
    pub time: i64,
    pub x: f64,
    pub y: f64,
}

impl Fix {
    #[inline]
    pub fn new(time: Time, Point { x, y }: Point) -> Self {
        Self { time: time.micros(), x, y }
    }

    /// Whether its numbers are ones that a report may have.
    pub fn is_admissible(&self) -> bool {
        Time::from_micros(self.time).is_ok()
            && self.x.abs() <= MAX_MAGNITUDE
            && self.y.abs() <= MAX_MAGNITUDE
    }

    pub fn point(self) -> Point {
        Point::new(self.x, self.y)
    }

    #[inline]
    pub fn place(self) -> [f64; 2] {
        [self.x, self.y]
    }
}

/// A closed interval of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Span {
    pub from: i64,
    pub to: i64,
}

impl Span {
    pub fn at(time: i64) -> Self {
        Self { from: time, to: time }
    }

    #[inline]
    pub fn overlap(self, other: Self) -> Option<Self> {
        let common = Self { from: self.from.max(other.from), to: self.to.min(other.to) };
        (common.from <= common.to).then_some(common)
    }

    pub fn len(self) -> i64 {
        self.to.saturating_sub(self.from)
    }

    pub const EVER: Self = Self { from: Time::MIN.micros(), to: Time::MAX.micros() };

    pub fn contains(self, time: i64) -> bool {
        self.from <= time && time <= self.to
    }

    /// The instant that is `share` of the way through.
    pub fn at_share(self, share: f64) -> i64 {
        if share >= 1.0 {
            self.to
        } else {
            self.from.saturating_add((share * self.len() as f64 + 0.5) as i64).min(self.to)
        }
    }

    /// The part in which a quantity that goes straight from `first` to `last` is from `low` to `high`.
    pub fn where_between(self, [first, last]: [f64; 2], [low, high]: [f64; 2]) -> Option<Self> {
        let time = |value: f64, own| {
            if (low..=high).contains(&value) {
                own
            } else {
                self.at_share((value.max(low).min(high) - first) / (last - first))
            }
        };
        (first.max(last) >= low && first.min(last) <= high && low <= high)
            .then(|| Self { from: time(first, self.from), to: time(last, self.to) })
    }

    /// Takes in `other` if the two touch, and says whether they did.
    #[inline]
    pub fn absorb(&mut self, other: Self) -> bool {
        let touches = self.overlap(other).is_some();
        if touches {
            *self = Self { from: self.from.min(other.from), to: self.to.max(other.to) };
        }
        touches
    }

    /// Two halves that share their middle instant, unless the span is too short to divide.
    pub fn halves(self) -> Option<[Self; 2]> {
        let middle = self.from.midpoint(self.to);
        (self.len() >= 2).then_some([Self { to: middle, ..self }, Self { from: middle, ..self }])
    }
}

/// The settings that turn reports into paths. `i64::MAX` means no limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub coordinates: Coordinates,
    pub max_gap: i64,
    pub horizon: i64,
    /// A leg over the max gap is no gap if it covers at most this distance, and lasts at most `still_for`.
    pub still_within: f64,
    pub still_for: i64,
}

impl Rules {
    /// Rules under which every leg over the max gap is a gap.
    pub const fn new(coordinates: Coordinates, max_gap: i64, horizon: i64) -> Self {
        Self { coordinates, max_gap, horizon, still_within: 0.0, still_for: 0 }
    }

    /// Whether an object moves straight from one report to its next, unless the first ends a track.
    #[inline]
    pub fn joins(&self, start: Fix, end: Fix) -> bool {
        let duration = end.time.saturating_sub(start.time);
        duration <= self.max_gap || (duration <= self.still_for && self.is_still(start, end))
    }

    #[cold]
    fn is_still(&self, start: Fix, end: Fix) -> bool {
        let noise = self.coordinates.distance_noise(end.point());
        self.coordinates.distance(start.point(), end.point()) <= self.still_within + noise
    }

    /// The longest silence that may be no gap.
    pub fn longest_leg(&self) -> i64 {
        self.max_gap.max(self.still_for)
    }
}

/// How an object moves on: by `change` in every `per` microseconds.
///
/// A leg's velocity is kept as this fraction, which is exact where the quotient would not be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pace {
    pub change: [f64; 2],
    pub per: f64,
}

impl Pace {
    pub const REST: Self = Self::each_second([0.0; 2]);

    pub const fn each_second(change: [f64; 2]) -> Self {
        Self { change, per: MICROS_PER_SECOND as f64 }
    }

    pub fn of_leg(start: Fix, end: Fix, coordinates: Coordinates) -> Self {
        let [x, y] = destination(start, end, coordinates);
        Self { change: [x - start.x, y - start.y], per: end.time.saturating_sub(start.time) as f64 }
    }
}

/// `end`, with its longitude moved by a whole turn if the short way crosses the antimeridian.
#[inline]
fn destination(start: Fix, end: Fix, coordinates: Coordinates) -> [f64; 2] {
    let crosses = crosses_antimeridian(start, end, coordinates);
    [if crosses { end.x + 360f64.copysign(start.x) } else { end.x }, end.y]
}

#[inline]
pub(crate) fn crosses_antimeridian(start: Fix, end: Fix, coordinates: Coordinates) -> bool {
    coordinates == Coordinates::LonLat && (end.x - start.x).abs() > 180.0
}

/// Straight motion from one report on. Longitudes run on past ±180 and latitudes past the poles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub start: Fix,
    /// The last instant.
    pub until: i64,
    pub pace: Pace,
    /// Where the next report is, if the path leads to one.
    end: Option<[f64; 2]>,
}

impl Path {
    /// From `start` to `end`, or only the instant of `start` if that is a gap.
    #[inline]
    pub fn between(start: Fix, end: Fix, rules: &Rules) -> Self {
        if !rules.joins(start, end) {
            return Self::instant(start);
        }
        let pace = Pace::of_leg(start, end, rules.coordinates);
        Self { start, until: end.time, pace, end: Some(destination(start, end, rules.coordinates)) }
    }

    /// The path of a report that no leg follows: only its own instant.
    #[inline]
    pub fn instant(start: Fix) -> Self {
        Self { start, until: start.time, pace: Pace::REST, end: None }
    }

    /// From an object's last report to the horizon.
    #[inline]
    pub fn onward(start: Fix, pace: Pace, rules: &Rules) -> Self {
        Self {
            start,
            until: start.time.saturating_add(rules.horizon).min(Time::MAX.micros()),
            pace,
            end: None,
        }
    }

    #[inline]
    pub fn span(&self) -> Span {
        Span { from: self.start.time, to: self.until }
    }

    pub fn is_leg(&self) -> bool {
        self.end.is_some()
    }

    /// Whether this is the one path of its object that answers for `time`. A leg leaves its last
    /// instant to the path that starts there.
    #[inline]
    pub fn owns(&self, time: i64) -> bool {
        self.start.time <= time && (time < self.until || time == self.until && !self.is_leg())
    }

    /// Microseconds from the report to `time`.
    #[inline]
    pub fn offset(&self, time: i64) -> f64 {
        time.saturating_sub(self.start.time) as f64
    }

    #[inline]
    pub fn at(&self, time: i64) -> [f64; 2] {
        self.after(self.offset(time))
    }

    #[inline]
    pub fn after(&self, offset: f64) -> [f64; 2] {
        let start = self.start.place();
        let along = |axis: usize| start[axis] + self.pace.change[axis] * offset / self.pace.per;
        match self.end {
            None => [along(0), along(1)],
            Some(end) if offset >= self.pace.per => end,
            // Rounding must not carry a position beyond the report that it is heading for.
            Some(end) => {
                let short_of_end = |axis: usize| {
                    let at_least = along(axis).max(end[axis]);
                    let at_most = along(axis).min(end[axis]);
                    if end[axis] < start[axis] { at_least } else { at_most }
                };
                [short_of_end(0), short_of_end(1)]
            }
        }
    }

    /// The offset at which the path reaches `value` on `axis`.
    #[inline]
    pub fn crossing(&self, axis: usize, value: f64) -> f64 {
        (value - self.start.place()[axis]) * self.pace.per / self.pace.change[axis]
    }

    /// The box that it sweeps in `span`.
    #[inline]
    pub fn sweep(&self, span: Span) -> Bounds<2> {
        Bounds::at(self.at(span.from)).union(Bounds::at(self.at(span.to)))
    }
}

impl Coordinates {
    /// A position on a path as a point of the map.
    #[inline]
    pub(crate) fn to_point(self, [x, y]: [f64; 2]) -> Point {
        match self {
            Self::Planar => Point::new(x, y),
            Self::LonLat => Point::new(sphere::wrap(x), y.clamp(-90.0, 90.0)),
        }
    }
}
