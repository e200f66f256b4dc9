//! What a plot shows, gathered from the index within a fixed budget.

use std::collections::BTreeSet;

use super::Plot;
use super::map::{Bounds, Map};
use crate::geometry::Area;
use crate::index::query::Scope;
use crate::output::shapes::{self, Shape};
use crate::question::path::{self, Vertex};
use crate::{Basis, Point, Rect, Result, Settings, Snapshot, Time};

/// The most objects and vertices that are drawn. More would only make a file that nothing opens.
const MAX_OBJECTS: usize = 3000;
const MAX_VERTICES: usize = 1_500_000;
/// The paths ahead cover this share of the tracks' time, unless that is given.
const AHEAD_DIVISOR: i64 = 6;
/// How many times as wide as a small query the view around it is.
const SURROUNDINGS: f64 = 4.0;
/// How many times as wide as the tracks the view may grow for predictions, and for a margin.
const PREDICTION_REACH: f64 = 1.6;
const MARGIN: f64 = 1.06;

pub struct Object {
    pub id: String,
    pub is_hit: bool,
    pub track: Vec<Vertex>,
    pub position: Option<Point>,
    /// Where later reports show that it went, and from the last of those where it is predicted to.
    pub later: Vec<Vertex>,
    pub predicted: Vec<Vertex>,
}

pub struct Scene {
    pub settings: Settings,
    pub objects: Vec<Object>,
    /// The query's box, or else the outlines of its region.
    pub rect: Option<Rect>,
    pub region: Vec<Shape>,
    pub point: Option<Point>,
    pub hits: usize,
    pub map: Map,
    /// The start of the tracks, and the time of the positions.
    pub times: Option<(Time, Time)>,
    pub notes: Vec<String>,
}

/// The tracks run from `from` to `to`, the positions are at `at`, and the paths ahead end at `until`.
#[derive(Clone, Copy)]
struct Times {
    from: Time,
    to: Time,
    at: Time,
    until: Time,
}

impl Times {
    /// `None` if the index is empty.
    fn new(plot: &Plot, Scope { snapshot, from, to }: Scope<'_>) -> Option<Self> {
        let at = plot.at.map(|moment| moment.time_in(snapshot));
        let extent = snapshot.info().extent?;
        let to = to.or(at).unwrap_or(extent.to).max(from.unwrap_or(Time::MIN));
        let from = from.unwrap_or(extent.from.min(to));
        let at = at.unwrap_or(to);
        let usual = (to.micros() - from.micros()) / AHEAD_DIVISOR;
        let ahead = plot.ahead.map_or(usual, |ahead| ahead.as_micros() as i64);
        Some(Self {
            from,
            to,
            at,
            until: Time::from_micros(at.micros() + ahead).unwrap_or(Time::MAX),
        })
    }
}

impl Scene {
    pub fn gather(plot: &Plot, snapshot: &Snapshot) -> Result<Self> {
        let settings = snapshot.settings();
        let span = Times::new(plot, plot.interval.scope(snapshot)?);
        let rect = plot.region.as_ref().and_then(|region| match region.area {
            Area::Box(rect) => Some(rect),
            _ => None,
        });
        let region: Vec<_> =
            plot.region.iter().flat_map(|it| shapes::of_region(it, settings.coordinates)).collect();
        let mut objects = Vec::new();
        let mut hit_count = 0;
        let mut notes = Vec::new();
        if let Some(span) = span {
            let hits = hits(plot, snapshot, span)?;
            let ids = choose(plot, snapshot, &hits)?;
            let all = snapshot.info().objects;
            if plot.ids.is_empty() && (ids.len() as u64) < all {
                notes.push(format!(
                    "drew {} of the {all} objects; name ids to choose them",
                    ids.len()
                ));
            }
            let budget = MAX_VERTICES / ids.len().max(1) / 2;
            for id in ids {
                objects.push(Object::gather(snapshot, hits.contains(&id), id, span, budget)?);
            }
            objects.retain(|object| object.position.is_some() || !object.track.is_empty());
            hit_count = hits.len();
        }
        let map = Map::new(plot.view.map_or_else(
            || view(plot, rect, &region, &objects, &settings),
            |view| Bounds::of(view, &settings),
        ));
        let times = span.map(|span| (span.from, span.at));
        Ok(Self {
            settings,
            objects,
            rect,
            region,
            point: plot.point,
            hits: hit_count,
            map,
            times,
            notes,
        })
    }
}

fn hits(plot: &Plot, snapshot: &Snapshot, span: Times) -> Result<BTreeSet<String>> {
    let is_interval = plot.at.is_none() && plot.interval.from.or(plot.interval.to).is_some();
    let mut hits: BTreeSet<_> = match (&plot.region, plot.point) {
        (Some(region), _) => {
            let [from, to] = if is_interval { [span.from, span.to] } else { [span.at; 2] };
            let stays = snapshot.find_stays(region).since(from).until(to);
            stays.into_iter().map(|stay| Ok(stay?.id)).collect::<Result<_>>()?
        }
        (None, Some(point)) => {
            let nearest = snapshot.nearest(point, span.at, plot.neighbours)?;
            nearest.into_iter().map(|neighbour| neighbour.position.id).collect()
        }
        (None, None) => plot.ids.iter().cloned().collect(),
    };
    hits.retain(|id| plot.ids.is_empty() || plot.ids.contains(id));
    Ok(hits)
}

/// The objects to draw: those named, or else the hits and an even share of the rest.
fn choose(plot: &Plot, snapshot: &Snapshot, hits: &BTreeSet<String>) -> Result<BTreeSet<String>> {
    if !plot.ids.is_empty() {
        return Ok(plot.ids.iter().cloned().collect());
    }
    let all = snapshot.info().objects as usize;
    let mut ids: BTreeSet<_> = hits.iter().take(MAX_OBJECTS).cloned().collect();
    let step = all.div_ceil(MAX_OBJECTS).max(1);
    for (number, id) in snapshot.ids().enumerate() {
        let id = id?;
        if number % step == 0 {
            ids.insert(id);
        }
    }
    Ok(ids)
}

impl Object {
    fn gather(
        snapshot: &Snapshot,
        is_hit: bool,
        id: String,
        span: Times,
        budget: usize,
    ) -> Result<Self> {
        let last = snapshot.position(&id, span.to)?;
        let mut track = path::thinned(path::travelled(snapshot, &id, span.from, span.to)?, budget)?;
        let position = snapshot.position(&id, span.at)?.map(|position| position.point);
        let mut later = Vec::new();
        if position.is_some() {
            later = path::thinned(path::travelled(snapshot, &id, span.at, span.until)?, budget)?;
        }
        // What lies past the last report is predicted, whether before the positions' time or after.
        let mut predicted = Vec::new();
        if last.is_some_and(|last| last.basis == Basis::Predicted) && track.len() >= 2 {
            predicted.push(track[track.len() - 2]);
            predicted.extend(track.pop());
        }
        let end = snapshot.position(&id, span.until)?.filter(|end| end.basis == Basis::Predicted);
        if end.is_some() && later.len() >= 2 {
            predicted.push(Vertex { after_gap: true, ..later[later.len() - 2] });
            predicted.extend(later.pop());
        }
        Ok(Self { id, is_hit, track, position, later, predicted })
    }
}

/// Most of the data, unless the query is so small that it would be lost in that.
fn view(
    plot: &Plot,
    rect: Option<Rect>,
    region: &[Shape],
    objects: &[Object],
    settings: &Settings,
) -> Bounds {
    let outlines = region
        .iter()
        .flat_map(|shape| shape.lines.iter().flatten())
        .map(|&[x, y]| Point::new(x, y));
    let corners =
        rect.into_iter().flat_map(|rect| Bounds::of(rect, settings).key_points()).chain(outlines);
    let nearest =
        objects.iter().filter(|it| it.is_hit && plot.point.is_some()).filter_map(|it| it.position);
    let asked: Vec<_> = corners.chain(plot.point).chain(nearest).collect();
    let tracks = objects.iter().flat_map(|object| &object.track).map(|vertex| vertex.point);
    let most = Bounds::around_most(&Vec::from_iter(tracks.clone()), settings).grown(MARGIN);
    let tracks =
        tracks.filter(|point| !plot.ids.is_empty() || most.size() == 0.0 || most.contains(*point));
    let hits = objects.iter().filter(|object| object.is_hit).filter_map(|object| object.position);
    let essential = tracks.chain(hits).chain(asked.iter().copied());
    // A prediction that has run far off would shrink all the rest.
    let reach = Bounds::around(essential.clone(), settings).grown(PREDICTION_REACH);
    let ahead = objects.iter().flat_map(|object| {
        object
            .later
            .iter()
            .chain(&object.predicted)
            .map(|vertex| vertex.point)
            .chain(object.position)
    });
    let ahead = ahead.filter(|point| reach.size() == 0.0 || reach.contains(*point));
    let everything = Bounds::around(essential.chain(ahead), settings);
    let surroundings = Bounds::around(asked.iter().copied(), settings).grown(SURROUNDINGS);
    let is_finite = rect.is_none_or(|it| (it.west + it.south + it.east + it.north).is_finite());
    let is_small = surroundings.size() > 0.0 && surroundings.size() < everything.size();
    if is_finite && is_small { surroundings } else { everything.grown(MARGIN) }
}
