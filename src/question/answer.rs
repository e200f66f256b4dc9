//! Runs a request as a typed query, and turns its answers into rows.

use super::path::{self, Vertex};
use super::row::Interval;
use super::{Request, Row};
use crate::geometry::{Region, Zone};
use crate::index::query::{
    Hull, Kind, Nearest, PositionOf, Scope, Simplified, Stays, Track, Within,
};
use crate::{Position, Result, Time};

/// Takes the rows of an answer.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<()>;

/// With `draws_shapes`, a row that covers an interval carries the path taken in it, and a hull is one row.
pub(super) fn give(
    request: &Request,
    scope: Scope<'_>,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Result<()> {
    let [time, _] = scope.ends();
    let mut emit_position = |position: &Position| emit(&Row::of(position));
    match request {
        Request::Within { region, count } => {
            let occupants = Within { region: region.clone(), time }.run(scope)?;
            if *count {
                let mut counts = ZoneCounts::new(region);
                occupants.lend(|it| counts.add(&it.zone, &it.position.id))?;
                return counts.give(emit);
            }
            occupants.lend(|it| emit(&Row { zone: name(&it.zone), ..Row::of(&it.position) }))
        }
        Request::Stays { query, count: true } => {
            if let Some(count) = query.count_objects(scope)? {
                return emit(&Row { count: Some(count), ..Row::default() });
            }
            let mut counts = ZoneCounts::new(&query.region);
            query.run(scope)?.lend(|stay| counts.add(&stay.zone, &stay.id))?;
            counts.give(emit)
        }
        Request::Stays { query, count: false } => stays(query, scope, draws_shapes, emit),
        &Request::Nearest { point, count, farthest } => Nearest { point, time, count, farthest }
            .run(scope)?
            .lend(|it| emit(&Row { distance: Some(it.distance), ..Row::of(&it.position) })),
        Request::Position { id } => {
            PositionOf { id: id.clone(), time }.run(scope)?.lend(emit_position)
        }
        Request::Track(Track { id }) if draws_shapes => line(id, scope, emit),
        Request::Track(query) => query.run(scope)?.lend(emit_position),
        Request::Simplified(query) => simplified(query, scope, draws_shapes, emit),
        Request::Samples(query) => query.run(scope)?.lend(emit_position),
        Request::Hull => {
            let corners = Hull { time }.run(scope)?.collect::<Result<Vec<_>>>()?;
            if draws_shapes && !corners.is_empty() {
                return emit(&Row { time: Some(time), corners: &corners, ..Row::default() });
            }
            corners.iter().try_for_each(&mut emit_position)
        }
        Request::Encounters(query) => query.run(scope)?.lend(|it| {
            emit(&Row {
                zone: name(&it.zone),
                ..Row::of_pair((&it.a, &it.b), it.time, it.point, it.distance)
            })
        }),
        Request::Meetings(query) => query.run(scope)?.lend(|it| {
            emit(&Row {
                zone: name(&it.zone),
                interval: Some(interval(scope, it.start, it.end)),
                ..Row::of_pair((&it.a, &it.b), it.time, it.point, it.distance)
            })
        }),
        Request::Stops(query) => query.run(scope)?.lend(|stop| {
            let interval = Some(interval(scope, stop.start, stop.end));
            emit(&Row { id: Some(&stop.id), interval, point: Some(stop.point), ..Row::default() })
        }),
        Request::Gaps(query) => query.run(scope)?.lend(|gap| {
            let ends = [(gap.start, gap.start_point), (gap.end, gap.end_point)];
            emit(&Row {
                id: Some(&gap.id),
                interval: Some(interval(scope, gap.start, gap.end)),
                distance: Some(gap.distance),
                path: &ends.map(|(time, point)| Vertex { time, point, after_gap: false }),
                ..Row::default()
            })
        }),
        Request::Export { .. } if draws_shapes => {
            scope.snapshot.ids().try_for_each(|id| line(&id?, scope, emit))
        }
        Request::Export { .. } => export(scope, emit),
    }
}

fn name(zone: &Option<Zone>) -> Option<&str> {
    zone.as_ref().map(Zone::name)
}

fn interval(scope: Scope<'_>, start: Time, end: Time) -> Interval {
    let is_endless = end == Time::MAX && scope.to.is_none();
    Interval { start, end: (!is_endless).then_some(end) }
}

/// How many objects each zone has. It takes them in order of zone and id.
struct ZoneCounts<'a> {
    zones: &'a [Zone],
    counts: Vec<u64>,
    /// What was counted last.
    last_zone: usize,
    last_id: String,
}

impl<'a> ZoneCounts<'a> {
    fn new(region: &'a Region) -> Self {
        let zones = region.list_zones();
        Self { zones, counts: vec![0; zones.len().max(1)], last_zone: 0, last_id: String::new() }
    }

    fn add(&mut self, zone: &Option<Zone>, id: &str) -> Result<()> {
        let zone = zone.as_ref().map_or(0, Zone::number);
        if zone != self.last_zone || id != self.last_id {
            self.counts[zone] += 1;
            self.last_zone = zone;
            id.clone_into(&mut self.last_id);
        }
        Ok(())
    }

    fn give(self, emit: Emit<'_>) -> Result<()> {
        self.counts.into_iter().enumerate().try_for_each(|(zone, count)| {
            let zone = self.zones.get(zone).map(Zone::name);
            emit(&Row { zone, count: Some(count), ..Row::default() })
        })
    }
}

fn stays(query: &Stays, scope: Scope<'_>, draws_shapes: bool, emit: Emit<'_>) -> Result<()> {
    // A stay may end at a report that fails the filter, and its line must reach that.
    let unfiltered = draws_shapes.then(|| scope.snapshot.unfiltered());
    query.run(scope)?.lend(|stay| {
        let times = interval(scope, stay.enter, stay.exit);
        let row =
            Row { zone: name(&stay.zone), id: Some(&stay.id), stay: Some(times), ..Row::default() };
        let Some(snapshot) = &unfiltered else { return emit(&row) };
        let last = snapshot.info().extent.map_or(times.start, |it| it.to.max(times.start));
        let vertices = path::travelled(snapshot, &stay.id, times.start, times.end.unwrap_or(last))?;
        path::in_runs(vertices, |path| emit(&Row { path, ..row }))
    })
}

/// An object's reports as a line.
fn line(id: &str, scope: Scope<'_>, emit: Emit<'_>) -> Result<()> {
    let [from, to] = scope.ends();
    let vertices = path::reported(scope.snapshot, id, from, to)?;
    path::in_runs(vertices, |path| emit(&Row { id: Some(id), path, ..Row::default() }))
}

fn simplified(
    query: &Simplified,
    scope: Scope<'_>,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Result<()> {
    query.run(scope)?.lend(|track| {
        let error = Some(track.error);
        if !draws_shapes {
            return track.reports.iter().try_for_each(|it| emit(&Row { error, ..Row::of(it) }));
        }
        let vertices = path::through(scope.snapshot, &track.reports);
        path::in_runs(vertices, |path| {
            emit(&Row { id: Some(&query.id), path, error, ..Row::default() })
        })
    })
}

/// It takes the reports a stretch at a time, and so spares the values that `find_reports` would look up.
fn export(scope: Scope<'_>, emit: Emit<'_>) -> Result<()> {
    scope.snapshot.for_each_stretch(scope.span()?, |id, fixes, velocity, ends_track| {
        fixes.iter().try_for_each(|fix| {
            let report = Row::at(id, Time::clamped(fix.time), fix.point());
            emit(&Row { velocity, ends_track: Some(ends_track), ..report })
        })
    })
}
