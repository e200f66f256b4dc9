//! Finds the reports that their own track contradicts. It needs one object's reports in order of time,
//! and nothing else, so loads and feeds share it.
//!
//! 1. Each report gets a speed limit: the data's usual one, or more where the reports around it bear that out.
//! 2. The chain of reports is chosen that keeps the most and breaks those limits the least.
//! 3. A report outside that chain stays all the same if it lies on the way between its neighbours.
//! 4. A report inside it goes if it is a spike: far from a track that carries on as if nothing had happened.

use super::chain::best_chain;
use crate::geometry::sphere::METRES_PER_DEGREE;
use crate::geometry::{Coordinates, Fix, Point, Time, Velocity};

/// A speed that is borne out raises the limit to so many times itself, for so many reports on either side.
const MARGIN: f64 = 3.0;
const NEIGHBOURS: usize = 8;
/// What a leg over the limit costs, in reports. So a track that goes on elsewhere is believed from its third
/// report, and a visit there and back from its sixth.
const JUMP_COST: f64 = 2.75;
/// Stored reports win a tie against new ones.
const STORED_WORTH: f64 = 1.05;
/// Of chains that are otherwise as good, the smoother wins.
const ROUGHNESS_COST: f64 = 1e-6;
/// A report may be so many usual steps out of place. Receivers' clocks differ, and positions are repeated.
const SLACK_STEPS: f64 = 3.0;
/// With lon/lat it may be at least so many metres, as a satellite fix often is.
const LEAST_SLACK: f64 = 10.0;
/// A spike is at least so many usual steps off, and so many times as far as its neighbours move.
const SPIKE_RATIO: f64 = 8.0;
/// From so many usual steps on, it needs less speed or less of that ratio.
const FAR_SPIKE_STEPS: f64 = 40.0;

/// A report, as far as cleaning looks at it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Observation {
    pub fix: Fix,
    /// The speed that it gives, or 0.
    pub speed: f64,
}

impl Observation {
    pub fn new(fix: Fix, velocity: Option<Velocity>, coordinates: Coordinates) -> Self {
        let speed = velocity.map_or(0.0, |velocity| {
            coordinates.distance(fix.point(), Point::new(fix.x + velocity.x, fix.y + velocity.y))
        });
        Self { fix, speed }
    }
}

/// What is usual in the data. No report goes for keeping within it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Norms {
    /// Well above the speed of most moving objects.
    pub speed: f64,
    /// How far a moving object goes between two reports.
    pub step: f64,
}

/// How reports are judged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Criterion {
    /// A user's limit, which no leg may break.
    MaxSpeed(f64),
    /// Their own track.
    OwnTrack(Norms),
}

impl Criterion {
    /// Which of an object's reports to keep. The first `stored` are in the index already, and only have a say.
    pub fn keeps(
        self,
        track: &[Observation],
        stored: usize,
        coordinates: Coordinates,
    ) -> Vec<bool> {
        match self {
            Self::MaxSpeed(_) => {
                let allows =
                    |a: usize, b: usize| self.allows(track[a].fix, track[b].fix, coordinates);
                let cost = |a, b| if allows(a, b) { 0.0 } else { f64::INFINITY };
                best_chain(
                    track.len(),
                    |_| 1.0,
                    cost,
                    |a, b| track[a].fix.time == track[b].fix.time,
                )
            }
            Self::OwnTrack(norms) => OutlierTest::new(norms, coordinates).keeps(track, stored),
        }
    }

    /// Keeps the reports at the end of a track that may be the start of a journey, where the data cannot
    /// show what a journey is like: there are under three new reports, or nothing in it moves.
    pub fn spare_the_newest(
        self,
        track: &[Observation],
        stored: usize,
        coordinates: Coordinates,
        is_kept: &mut [bool],
    ) {
        /// In metres a second: slower than a walk, and faster than a car.
        const CRAWL: f64 = 0.5;
        const RACE: f64 = 100.0;
        let Self::OwnTrack(norms) = self else { return };
        let is_lon_lat = coordinates == Coordinates::LonLat;
        let is_at_rest = is_lon_lat && norms.speed < CRAWL && norms.step < LEAST_SLACK;
        let Some(last) = is_kept.iter().rposition(|&is_kept| is_kept) else { return };
        if track.len() - stored < 3 || is_at_rest {
            let speed = (10.0 * norms.speed).max(if is_lon_lat { RACE } else { 0.0 });
            let lenient = Self::OwnTrack(Norms { speed, ..norms });
            for at in last + 1..track.len() {
                is_kept[at] = lenient.allows(track[last].fix, track[at].fix, coordinates);
            }
        }
    }

    /// Whether the leg from `start` to `end` raises no doubt.
    pub fn allows(self, start: Fix, end: Fix, coordinates: Coordinates) -> bool {
        match self {
            Self::MaxSpeed(speed) => {
                speed == f64::INFINITY
                    || coordinates.distance(start.point(), end.point())
                        <= speed * seconds(start, end)
            }
            Self::OwnTrack(norms) => {
                OutlierTest::new(norms, coordinates).strain(start, end, norms.speed) <= 1.0
            }
        }
    }
}

/// The limit that all of `track` bears out, if it has several reports and each three in a row agree.
pub(crate) fn limit_borne_out(track: &[Observation], coordinates: Coordinates) -> Option<f64> {
    let test = OutlierTest::new(Norms { speed: 0.0, step: 0.0 }, coordinates);
    let limits = (2..track.len()).map(|last| MARGIN * test.agreed_speed(track, last - 1));
    limits.reduce(f64::min).filter(|&limit| limit > 0.0)
}

fn seconds(start: Fix, end: Fix) -> f64 {
    Time::clamped(end.time - start.time).seconds()
}

struct OutlierTest {
    coordinates: Coordinates,
    norms: Norms,
    slack: f64,
}

impl OutlierTest {
    fn new(norms: Norms, coordinates: Coordinates) -> Self {
        let least = if coordinates == Coordinates::LonLat { LEAST_SLACK } else { 0.0 };
        Self { coordinates, norms, slack: (SLACK_STEPS * norms.step).max(least) }
    }

    fn distance(&self, a: Fix, b: Fix) -> f64 {
        self.coordinates.distance(a.point(), b.point())
    }

    /// The way east and north, as if at the equator, is no shorter and needs no trigonometry.
    #[inline]
    fn is_within(&self, a: Fix, b: Fix, length: f64) -> bool {
        let around = (a.x - b.x).abs() + (a.y - b.y).abs();
        let unit = if self.coordinates == Coordinates::LonLat { METRES_PER_DEGREE } else { 1.0 };
        around * unit <= length || self.distance(a, b) <= length
    }

    /// The length of a leg over the most that `limit` allows.
    fn strain(&self, start: Fix, end: Fix, limit: f64) -> f64 {
        let allowed = limit * seconds(start, end) + self.slack;
        self.distance(start, end) / allowed.max(f64::MIN_POSITIVE)
    }

    fn keeps(&self, reports: &[Observation], stored: usize) -> Vec<bool> {
        // A report that is sent again is no second witness, so repeats share one verdict.
        let mut track: Vec<Observation> = Vec::with_capacity(reports.len());
        let mut places = Vec::with_capacity(reports.len());
        for report in reports {
            let is_repeat = track.last().is_some_and(|last| {
                last.fix.time == report.fix.time
                    && self.distance(last.fix, report.fix) <= self.slack
            });
            if !is_repeat {
                track.push(*report);
            }
            places.push(track.len() - 1);
        }
        let mut is_kept = self.chain(&track, stored);
        self.keep_those_on_the_way(&track, &mut is_kept);
        self.drop_spikes(&track, &mut is_kept);
        places.into_iter().map(|place| is_kept[place]).collect()
    }

    fn chain(&self, track: &[Observation], stored: usize) -> Vec<bool> {
        let is_usual = |[a, b]: &[Observation; 2]| {
            self.is_within(a.fix, b.fix, self.norms.speed * seconds(a.fix, b.fix) + self.slack)
        };
        if track.array_windows().all(is_usual) {
            return vec![true; track.len()];
        }
        let limits = self.limits(track);
        let cost = |a: usize, b: usize| {
            let strain = self.strain(track[a].fix, track[b].fix, limits[a].max(limits[b]));
            if strain > 1.0 { JUMP_COST } else { ROUGHNESS_COST * strain }
        };
        let worth = |at| if at < stored { STORED_WORTH } else { 1.0 };
        let is_kept = best_chain(track.len(), worth, cost, |_, _| false);
        // Where no two reports agree, nothing tells which of them is wrong.
        let has_leg = is_kept.iter().filter(|&&is_kept| is_kept).count() > 1;
        if has_leg { is_kept } else { vec![true; track.len()] }
    }

    /// The speed limit at each report.
    fn limits(&self, track: &[Observation]) -> Vec<f64> {
        let borne_out: Vec<f64> =
            (0..track.len()).map(|at| self.agreed_speed(track, at).max(track[at].speed)).collect();
        let limit = |at: usize| {
            let around = at.saturating_sub(NEIGHBOURS)..track.len().min(at + NEIGHBOURS + 1);
            borne_out[around]
                .iter()
                .fold(self.norms.speed, |limit, speed| limit.max(MARGIN * speed))
        };
        (0..track.len()).map(limit).collect()
    }

    /// The speed that the report at `middle` and its two neighbours agree on, or 0. They agree if their two legs
    /// have a like speed, do not double back, and are no excursion from which the track snaps back.
    fn agreed_speed(&self, track: &[Observation], middle: usize) -> f64 {
        const SPEED_RATIO: f64 = 2.5;
        /// The square of the chord over those of the legs, which is 1 at a right angle.
        const SHARPEST_TURN: f64 = 0.9;
        const SNAP_BACK: f64 = 0.25;
        let fix = |offset: isize| Some(track.get(middle.checked_add_signed(offset)?)?.fix);
        let (Some(a), Some(b), Some(c)) = (fix(-1), fix(0), fix(1)) else { return 0.0 };
        let first = self.distance(a, b);
        let second = self.distance(b, c);
        let speeds = [first / seconds(a, b), second / seconds(b, c)];
        let slower = speeds[0].min(speeds[1]);
        let agree = a.time < b.time
            && b.time < c.time
            && speeds[0].max(speeds[1]) <= SPEED_RATIO * slower
            && self.distance(a, c).powi(2) >= SHARPEST_TURN * (first * first + second * second)
            && fix(-2).is_none_or(|before| self.distance(before, c) >= SNAP_BACK * second)
            && fix(2).is_none_or(|after| self.distance(a, after) >= SNAP_BACK * first);
        if agree { slower } else { 0.0 }
    }

    /// A position that was repeated while the object moved on has a wrong time, but is not off the track.
    fn keep_those_on_the_way(&self, track: &[Observation], is_kept: &mut [bool]) {
        let kept = places_of_kept(is_kept);
        for &[before, after] in kept.array_windows().filter(|[before, after]| before + 1 < *after) {
            let (start, end) = (track[before].fix, track[after].fix);
            let longest = self.distance(start, end) + self.slack;
            for at in before + 1..after {
                let fix = track[at].fix;
                is_kept[at] = self.distance(start, fix) + self.distance(fix, end) <= longest;
            }
        }
    }

    /// A long silence or a high limit lets a spike into the chain, so those of one or two reports are looked for.
    fn drop_spikes(&self, track: &[Observation], is_kept: &mut [bool]) {
        let kept = places_of_kept(is_kept);
        let chain: Vec<Observation> = kept.iter().map(|&at| track[at]).collect();
        let least = (SPIKE_RATIO * self.norms.step).max(self.slack);
        for first in 1..chain.len() {
            if self.is_within(chain[first - 1].fix, chain[first].fix, least) {
                continue;
            }
            for after in (first + 1..=first + 2).filter(|&after| after < chain.len()) {
                if self.is_spike(&chain, first, after, least) {
                    kept[first..after].iter().for_each(|&at| is_kept[at] = false);
                }
            }
        }
    }

    /// Whether the reports from `first` up to `after` are a spike of over `least`.
    fn is_spike(&self, chain: &[Observation], first: usize, after: usize, least: f64) -> bool {
        let fix = |at: usize| chain[at].fix;
        let leg_to = |at: usize| self.distance(fix(at - 1), fix(at));
        let reach = leg_to(first).min(leg_to(after));
        let beside = [first - 1, after + 1].into_iter().filter(|at| (1..chain.len()).contains(at));
        let Some(moved) = beside.map(leg_to).reduce(f64::min) else { return false };
        let moved = moved.max(self.distance(fix(first - 1), fix(after)));

        let quickest = seconds(fix(first - 1), fix(first)).min(seconds(fix(after - 1), fix(after)));
        let usual_reach = chain[first].speed.max(0.5 * self.norms.speed) * quickest;
        let is_fast = reach > usual_reach;
        // An object that had ten times as long as it needs may well have been there.
        let is_far = reach > FAR_SPIKE_STEPS * self.norms.step && reach > 0.1 * usual_reach;
        let ratio = if is_fast && is_far { 0.4 * SPIKE_RATIO } else { SPIKE_RATIO };
        (is_fast || is_far) && reach > least.max(ratio * moved)
    }
}

fn places_of_kept(is_kept: &[bool]) -> Vec<usize> {
    (0..is_kept.len()).filter(|&at| is_kept[at]).collect()
}
