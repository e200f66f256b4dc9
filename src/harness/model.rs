//! What an index means, as plainly as it can be said: all reports in maps, and every query a scan.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::geometry::{Fix, Pace, Path, Rules, SearchBox, Span, closest_approach};
use crate::{Basis, Coordinates, Point, Rect, Report, Settings, Time, Velocity};

type Track = BTreeMap<i64, (Point, Option<Velocity>)>;

/// What a report has beside its time, place and velocity.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub ends_track: bool,
    pub altitude: Option<f64>,
    pub values: BTreeMap<String, String>,
}

#[derive(Clone)]
pub(crate) struct Model {
    pub settings: Settings,
    pub tracks: BTreeMap<String, Track>,
    /// Of every report there has been.
    extras: BTreeMap<String, BTreeMap<i64, Extras>>,
}

fn micros(limit: Option<Duration>) -> i64 {
    limit.map_or(i64::MAX, |limit| limit.as_micros() as i64)
}

impl Model {
    pub fn new(settings: Settings) -> Self {
        Self { settings, tracks: BTreeMap::new(), extras: BTreeMap::new() }
    }

    fn rules(&self) -> Rules {
        self.settings.rules()
    }

    /// Whether two successive reports are near enough in time, or else in place, to be no gap.
    fn is_short(&self, id: &str, time: i64, next: i64) -> bool {
        let Settings { coordinates, max_gap, still_within, still_for, .. } = self.settings;
        let moved = coordinates.distance(self.tracks[id][&time].0, self.tracks[id][&next].0);
        let is_still = still_within.is_some_and(|most| moved <= most);
        next - time <= micros(max_gap) || (is_still && next - time <= micros(still_for))
    }

    pub fn extras(&self, id: &str, time: i64) -> &Extras {
        &self.extras[id][&time]
    }

    /// Whether the object moves straight from its report at `time` to the one at `next`.
    pub fn joins(&self, id: &str, time: i64, next: i64) -> bool {
        self.is_short(id, time, next) && !self.extras(id, time).ends_track
    }

    pub fn insert(&mut self, report: &Report<'_>) {
        let values = report.values.iter().filter(|(_, value)| !value.is_empty());
        let values = values.map(|(name, value)| (name.to_string(), value.to_string())).collect();
        let extras = Extras { ends_track: report.ends_track, altitude: report.altitude, values };
        self.extras.entry(report.id.to_string()).or_default().insert(report.time.micros(), extras);
        let track = self.tracks.entry(report.id.to_string()).or_default();
        track.insert(report.time.micros(), (report.point, report.velocity));
        if self.settings.latest_only && track.len() > 2 {
            track.pop_first();
        }
    }

    pub fn remove_between(&mut self, id: &str, span: Span) {
        let Some(track) = self.tracks.get_mut(id) else { return };
        let newest = track.keys().last().copied();
        track.retain(|&time, _| !span.contains(time));
        match track.last_entry() {
            Some(mut last) if Some(*last.key()) != newest => last.get_mut().1 = None,
            Some(_) => {}
            None => drop(self.tracks.remove(id)),
        }
    }

    pub fn remove_before(&mut self, time: i64) {
        let (rules, latest_only) = (self.rules(), self.settings.latest_only);
        let before = self.clone();
        self.tracks.retain(|id, track| {
            let times: Vec<i64> = track.keys().copied().collect();
            let newest = times[times.len() - 1];
            for &[this, next] in times.array_windows() {
                let joined = before.is_short(id, this, next);
                let gives_positions = joined && next > time && !latest_only;
                let ends_track = self.extras[id][&this].ends_track;
                let gives_velocity =
                    joined && !ends_track && next == newest && track[&newest].1.is_none();
                if this < time && !gives_positions && !gives_velocity {
                    track.remove(&this);
                }
            }
            newest.saturating_add(rules.horizon) >= time
        });
    }

    /// Every report, with a velocity only on each object's newest.
    pub fn reports(&self) -> Vec<Report<'static>> {
        let mut reports = Vec::new();
        for (id, track) in &self.tracks {
            for (&time, &(position, velocity)) in track {
                let velocity = velocity.filter(|_| Some(&time) == track.keys().last());
                let Extras { ends_track, altitude, values } = self.extras(id, time).clone();
                reports.push(Report {
                    velocity,
                    ends_track,
                    altitude,
                    values: values
                        .into_iter()
                        .map(|(name, value)| (name.into(), value.into()))
                        .collect(),
                    ..Report::new(id.clone(), Time::clamped(time), position)
                });
            }
        }
        reports
    }

    /// The reports that answers are given from.
    pub fn fixes(&self, id: &str) -> Vec<Fix> {
        let fixes = self.tracks[id].iter().map(|(&time, &(Point { x, y }, _))| Fix { time, x, y });
        fixes.skip(if self.settings.latest_only { self.tracks[id].len() - 1 } else { 0 }).collect()
    }

    pub fn position(&self, id: &str, time: i64) -> Option<(Point, Basis)> {
        let (track, Rules { coordinates, horizon, .. }) = (&self.tracks[id], self.rules());
        let (&since, &(from, velocity)) = track.range(..=time).next_back()?;
        let next = track.range(time + 1..).next();
        let leg = |a: Point, b: Point| {
            let turn = if coordinates == Coordinates::LonLat && (b.x - a.x).abs() > 180.0 {
                360.0 * a.x.signum()
            } else {
                0.0
            };
            [b.x + turn - a.x, b.y - a.y]
        };
        let (change, per, basis) = match (next, velocity, track.range(..since).next_back()) {
            (Some(_), ..) if self.settings.latest_only => return None,
            _ if since == time => return Some((from, Basis::Reported)),
            _ if self.extras(id, since).ends_track => return None,
            (Some((&until, _)), ..) if !self.is_short(id, since, until) => return None,
            (Some((until, &(to, _))), ..) => (leg(from, to), until - since, Basis::Interpolated),
            _ if time - since > horizon => return None,
            (_, Some(given), _) => ([given.x, given.y], 1_000_000, Basis::Predicted),
            (_, _, Some((&before, &(start, _)))) if self.joins(id, before, since) => {
                (leg(start, from), since - before, Basis::Predicted)
            }
            _ => ([0.0; 2], 1, Basis::Predicted),
        };
        let moved = change.map(|change| change * (time - since) as f64 / per as f64);
        let mut place = [from.x + moved[0], from.y + moved[1]];
        if let (Some((_, &(to, _))), Coordinates::Planar) = (next, coordinates) {
            place = [
                place[0].clamp(from.x.min(to.x), from.x.max(to.x)),
                place[1].clamp(from.y.min(to.y), from.y.max(to.y)),
            ];
        }
        Some((coordinates.to_point(place), basis))
    }

    /// Everyone who is present, in order of id.
    pub fn positions(&self, time: i64) -> impl Iterator<Item = (&str, Point, Basis)> {
        self.tracks.keys().filter_map(move |id| {
            self.position(id, time).map(|(point, basis)| (id.as_str(), point, basis))
        })
    }

    pub fn contains(&self, rect: Rect, point: Point) -> bool {
        let across = match self.settings.coordinates {
            Coordinates::Planar => (rect.west..=rect.east).contains(&point.x),
            Coordinates::LonLat => {
                let east = if rect.west > rect.east { rect.east + 360.0 } else { rect.east };
                [-360.0, 0.0, 360.0]
                    .iter()
                    .any(|turn| (rect.west - turn..=east - turn).contains(&point.x))
            }
        };
        across && (rect.south..=rect.north).contains(&point.y)
    }

    fn paths(&self, id: &str) -> Vec<Path> {
        let (fixes, rules, track) = (self.fixes(id), self.rules(), &self.tracks[id]);
        let last = fixes[fixes.len() - 1];
        let pace = match (track[&last.time].1, track.range(..last.time).next_back()) {
            (Some(given), _) => Pace::each_second([given.x, given.y]),
            (_, Some((&time, &(Point { x, y }, _)))) if self.joins(id, time, last.time) => {
                Pace::of_leg(Fix { time, x, y }, last, rules.coordinates)
            }
            _ => Pace::REST,
        };
        let legs = fixes.array_windows().map(|&[start, end]| Path::between(start, end, &rules));
        let cut = |path: Path| {
            if self.extras(id, path.start.time).ends_track {
                Path::instant(path.start)
            } else {
                path
            }
        };
        legs.chain([Path::onward(last, pace, &rules)]).map(cut).collect()
    }

    pub fn stays(&self, rect: Rect, span: Span) -> crate::Result<Vec<(&str, Span)>> {
        let (region, mut stays) =
            (SearchBox::new(rect, self.settings.coordinates)?, Vec::<(&str, Span)>::new());
        for id in self.tracks.keys() {
            let mut parts = Vec::new();
            self.paths(id)
                .iter()
                .try_for_each(|path| region.stays(path, span, |part| parts.push(part)))?;
            parts.sort_by_key(|part| part.from);
            for part in parts {
                match stays.last_mut() {
                    Some((same, stay)) if same == id && part.from <= stay.to => {
                        stay.to = stay.to.max(part.to)
                    }
                    _ => stays.push((id, part)),
                }
            }
        }
        Ok(stays)
    }

    /// Each pair that meets, with its least distance.
    pub fn encounters(&self, distance: f64, span: Span) -> BTreeMap<(String, String), f64> {
        let during = |id: &String| {
            self.paths(id).into_iter().filter(|path| path.span().overlap(span).is_some()).collect()
        };
        let objects: Vec<(&String, Vec<Path>)> =
            self.tracks.keys().map(|id| (id, during(id))).collect();
        let mut met = BTreeMap::new();
        for (place, (a, paths)) in objects.iter().enumerate() {
            for (b, others) in &objects[place + 1..] {
                let pairs =
                    paths.iter().flat_map(|path| others.iter().map(move |other| (path, other)));
                let approaches = pairs.filter_map(|(a, b)| {
                    closest_approach(a, b, span, distance, self.settings.coordinates)
                });
                met.extend(
                    approaches
                        .map(|found| found.distance)
                        .reduce(f64::min)
                        .map(|least| ((a.to_string(), b.to_string()), least)),
                );
            }
        }
        met
    }
}
