//! From a snapshot's answers to rows.

use super::path::{self, Vertex};
use super::query::Pairs;
use super::region::Region;
use super::row::Interval;
use super::{Query, Row, When};
use crate::geometry::{Fix, Outline, Span};
use crate::index::Pairing;
use crate::{Encounter, Result, Snapshot, Time};

/// Takes the rows of an answer.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<()>;

pub(super) struct Answer<'a, 'e> {
    snapshot: &'a Snapshot,
    when: When,
    span: Span,
    draws_shapes: bool,
    emit: Emit<'e>,
}

impl<'a, 'e> Answer<'a, 'e> {
    pub fn new(
        snapshot: &'a Snapshot,
        when: When,
        draws_shapes: bool,
        emit: Emit<'e>,
    ) -> Result<Self> {
        Ok(Self { snapshot, when, span: when.span(snapshot)?, draws_shapes, emit })
    }

    pub fn give(mut self, query: &Query) -> Result<()> {
        let (snapshot, time) = (self.snapshot, Time::clamped(self.span.from));
        match *query {
            Query::Inside { ref region, count } => self.inside(region, count, time),
            Query::Stays { ref region, count: true, least } => self.count_stays(region, least),
            Query::Stays { ref region, least, .. } => self.stays(region, least),
            Query::Nearest { point, neighbours, farthest } => {
                let ask = if farthest { Snapshot::farthest } else { Snapshot::nearest };
                ask(snapshot, point, time, neighbours)?.iter().try_for_each(|it| {
                    (self.emit)(&Row { distance: Some(it.distance), ..Row::of(&it.position) })
                })
            }
            Query::Position { ref id } => {
                snapshot.position(id, time)?.iter().try_for_each(|it| (self.emit)(&Row::of(it)))
            }
            Query::Track { ref id } => self.track(id),
            Query::SimplifiedTrack { ref id, points } => self.simplified(id, points),
            Query::Samples { ref only, step } => self.samples(only.as_deref(), step),
            Query::Hull => self.hull(time),
            Query::Encounters { ref pairs } => snapshot
                .for_each_encounter(&self.pairing(pairs), |zone, it| {
                    (self.emit)(&pair(pairs, zone, &it))
                }),
            Query::Meetings { ref pairs, least } => {
                snapshot.for_each_meeting(&self.pairing(pairs), least, |zone, closest, span| {
                    let interval = Some(self.interval(span));
                    (self.emit)(&Row { interval, ..pair(pairs, zone, &closest) })
                })
            }
            Query::Stops { radius, least } => {
                snapshot.for_each_stop((radius, least), self.span, |id, first, to| {
                    let interval = Some(self.interval(Span { from: first.time, to }));
                    (self.emit)(&Row {
                        id: Some(id),
                        interval,
                        point: Some(first.point()),
                        ..Row::default()
                    })
                })
            }
            Query::Gaps { least } => {
                snapshot.for_each_gap(least, self.span, |id, ends| self.gap(id, ends))
            }
            Query::Export { .. } => self.export(),
        }
    }

    fn inside(&mut self, region: &Region, count: bool, time: Time) -> Result<()> {
        if let (&Outline::Box(rect), false) = (&region.outline, count) {
            return self
                .snapshot
                .within(rect, time)?
                .iter()
                .try_for_each(|it| (self.emit)(&Row::of(it)));
        }
        let mut counts = vec![0; region.names.len().max(1)];
        match region.outline {
            Outline::Box(rect) => counts[0] = self.snapshot.within(rect, time)?.len() as u64,
            _ => {
                for (zone, position) in self.snapshot.within_outline(&region.outline, time)? {
                    counts[zone as usize] += 1;
                    if !count {
                        (self.emit)(&Row { zone: region.name(zone), ..Row::of(&position) })?;
                    }
                }
            }
        }
        if count { self.counts(region, counts) } else { Ok(()) }
    }

    fn count_stays(&mut self, region: &Region, least: i64) -> Result<()> {
        let (mut counts, mut latest) =
            (vec![0; region.names.len().max(1)], (u32::MAX, String::new()));
        self.snapshot.for_each_stay(&region.outline, self.span, |zone, id, span| {
            if span.len() >= least && (zone, id) != (latest.0, &latest.1) {
                counts[zone as usize] += 1;
                latest = (zone, id.to_owned());
            }
            Ok(())
        })?;
        self.counts(region, counts)
    }

    fn counts(&mut self, region: &Region, counts: Vec<u64>) -> Result<()> {
        (0..).zip(counts).try_for_each(|(zone, count)| {
            (self.emit)(&Row { zone: region.name(zone), count: Some(count), ..Row::default() })
        })
    }

    fn stays(&mut self, region: &Region, least: i64) -> Result<()> {
        // A stay may end at a report that fails the filter, and its line must reach that.
        let whole = self.draws_shapes.then(|| self.snapshot.unfiltered());
        self.snapshot.for_each_stay(&region.outline, self.span, |zone, id, span| {
            let stay = self.interval(span);
            let row =
                Row { zone: region.name(zone), id: Some(id), stay: Some(stay), ..Row::default() };
            match &whole {
                _ if span.len() < least => Ok(()),
                None => (self.emit)(&row),
                Some(whole) => {
                    let last = whole.info().extent.map_or(stay.start, |it| it.to.max(stay.start));
                    let vertices =
                        path::travelled(whole, id, stay.start, stay.end.unwrap_or(last))?;
                    path::in_runs(vertices, |path| (self.emit)(&Row { path, ..row }))
                }
            }
        })
    }

    fn track(&mut self, id: &str) -> Result<()> {
        let [from, to] = self.ends();
        if !self.draws_shapes {
            return self
                .snapshot
                .track(id, from, to)?
                .try_for_each(|it| (self.emit)(&Row::of(&it?)));
        }
        let vertices = path::reported(self.snapshot, id, from, to)?;
        path::in_runs(vertices, |path| (self.emit)(&Row { id: Some(id), path, ..Row::default() }))
    }

    fn simplified(&mut self, id: &str, points: usize) -> Result<()> {
        let [from, to] = self.ends();
        let track = self.snapshot.simplified_track(id, from, to, points)?;
        let error = Some(track.error);
        if !self.draws_shapes {
            return track
                .reports
                .iter()
                .try_for_each(|it| (self.emit)(&Row { error, ..Row::of(it) }));
        }
        let vertices = path::through(self.snapshot, &track.reports);
        path::in_runs(vertices, |path| {
            (self.emit)(&Row { id: Some(id), path, error, ..Row::default() })
        })
    }

    fn samples(&mut self, only: Option<&str>, step: i64) -> Result<()> {
        let reported = self
            .snapshot
            .info()
            .extent
            .map(|it| Span { from: it.from.micros(), to: it.to.micros() });
        let span = self.when.span_or(reported.unwrap_or(Span::at(0)), self.snapshot);
        self.snapshot.for_each_sample((only, step), span, |id, time, point, basis| {
            (self.emit)(&Row { basis: Some(basis), ..Row::at(id, time, point) })
        })
    }

    fn hull(&mut self, time: Time) -> Result<()> {
        let corners = self.snapshot.hull(time)?;
        if self.draws_shapes && !corners.is_empty() {
            return (self.emit)(&Row { time: Some(time), corners: &corners, ..Row::default() });
        }
        corners.iter().try_for_each(|corner| (self.emit)(&Row::of(corner)))
    }

    fn gap(&mut self, id: &str, ends @ [start, end]: [Fix; 2]) -> Result<()> {
        let interval = Some(self.interval(Span { from: start.time, to: end.time }));
        let distance =
            Some(self.snapshot.settings().coordinates.distance(start.point(), end.point()));
        let path = &ends.map(|fix| Vertex {
            time: Time::clamped(fix.time),
            point: fix.point(),
            after_gap: false,
        });
        (self.emit)(&Row { id: Some(id), interval, distance, path, ..Row::default() })
    }

    fn export(&mut self) -> Result<()> {
        if self.draws_shapes {
            return self.snapshot.ids().try_for_each(|id| self.track(&id?));
        }
        self.snapshot.for_each_stretch(self.span, |id, fixes, velocity, ends_track| {
            fixes.iter().try_for_each(|fix| {
                (self.emit)(&Row {
                    velocity,
                    ends_track: Some(ends_track),
                    ..Row::at(id, Time::clamped(fix.time), fix.point())
                })
            })
        })
    }

    fn ends(&self) -> [Time; 2] {
        [self.span.from, self.span.to].map(Time::clamped)
    }

    fn interval(&self, span: Span) -> Interval {
        let is_endless =
            span.to >= Span::EVER.to && matches!(self.when, When::During { to: None, .. });
        Interval {
            start: Time::clamped(span.from),
            end: (!is_endless).then(|| Time::clamped(span.to)),
        }
    }

    fn pairing<'p>(&self, pairs: &'p Pairs) -> Pairing<'p> {
        let (Pairs { distance, vertical, .. }, outline) =
            (pairs, pairs.region.as_ref().map(|it| &it.outline));
        Pairing {
            distance: *distance,
            span: self.span,
            vertical: *vertical,
            of: pairs.of.as_deref(),
            outline,
        }
    }
}

fn pair<'a>(pairs: &'a Pairs, zone: u32, closest: &'a Encounter) -> Row<'a> {
    Row {
        zone: pairs.region.as_ref().and_then(|region| region.name(zone)),
        pair: Some((&closest.a, &closest.b)),
        time: Some(closest.time),
        point: Some(closest.point),
        distance: Some(closest.distance),
        ..Row::default()
    }
}
