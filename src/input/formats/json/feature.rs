//! GeoJSON points and OGC Moving Features, as rows.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::value::RawValue;

use super::members::{Emit, Field, Members, parse};
use crate::input::{Role, TimeUnit};

const LON_LAT: [&str; 2] = ["geometry.lon", "geometry.lat"];
const PLANAR: [&str; 2] = ["geometry.x", "geometry.y"];
const VELOCITY: [&str; 2] = ["temporalProperties.vx", "temporalProperties.vy"];
const TRACK_TIME: &str = "feature.datetimes";
pub(super) const TRACK_ID: &str = "feature.id";
/// The columns whose roles the standards define.
pub(super) const DEFINED: [(Role, &str); 8] = [
    (Role::Id, TRACK_ID),
    (Role::Time, TRACK_TIME),
    (Role::Lon, LON_LAT[0]),
    (Role::Lat, LON_LAT[1]),
    (Role::X, PLANAR[0]),
    (Role::Y, PLANAR[1]),
    (Role::Vx, VELOCITY[0]),
    (Role::Vy, VELOCITY[1]),
];
/// A point's own id, which often just numbers the points, so that properties go before it.
pub(super) const POINT_ID: &str = "(feature id)";
/// What the names of reference systems in degrees contain.
const GEOGRAPHIC: [&str; 7] = ["CRS84", "CRS83", "CRS:84", "4326", "4979", "4269", "4258"];

/// What a feature takes from around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame<'a> {
    /// The id of a track that has none.
    pub stem: &'a str,
    /// Where to count such tracks.
    pub unnamed: Option<&'a AtomicU64>,
    pub planar: bool,
}

impl Frame<'_> {
    /// The frame inside an object, which may name a reference system.
    pub fn inside(self, object: &Members<'_>) -> Self {
        let is_planar = |crs: &RawValue| !GEOGRAPHIC.iter().any(|name| crs.get().contains(name));
        Self { planar: object.get("crs").map_or(self.planar, is_planar), ..self }
    }
}

/// The unit of a moving feature's numeric times: milliseconds, unless its `trs` says seconds.
pub(super) fn time_unit(envelope: &Members<'_>, first: &[u8]) -> Option<TimeUnit> {
    let first: Members<'_> = parse(str::from_utf8(first).ok()?).ok()?;
    first.get("temporalGeometry")?;
    let trs = first.get("trs").or(envelope.get("trs"));
    let in_seconds = trs.is_some_and(|trs| trs.get().contains("\"seconds\""));
    Some(if in_seconds { TimeUnit::Seconds } else { TimeUnit::Milliseconds })
}

pub(super) fn is_feature(members: &Members<'_>) -> bool {
    let is_object = |name| members.get(name).is_some_and(|value| value.get().starts_with('{'));
    members.text("type").eq_ignore_ascii_case("Feature")
        || members.text("type") == "MovingPoint"
        || is_object("temporalGeometry")
        || is_object("geometry")
}

pub(super) fn rows(feature: &Members<'_>, frame: Frame<'_>, emit: Emit<'_>) -> Result<(), String> {
    let frame = frame.inside(feature);
    let properties: Members<'_> = feature.parsed("properties")?;
    let mut shared = Vec::new();
    properties.flatten("", &mut shared)?;
    let geometry: Members<'_> = feature.parsed("geometry")?;
    let line_times = ["datetimes", "coordTimes", "times"].iter().find_map(|it| properties.get(it));
    let of_vertices =
        || properties.parsed::<Members<'_>>("coordinateProperties").ok()?.get("times");
    let line_times = line_times.or_else(of_vertices);
    let moving = feature.get("temporalGeometry");
    if moving.is_none()
        && line_times.is_none()
        && feature.get("datetimes").or(feature.get("sequences")).is_none()
    {
        shared.extend(feature.get("id").map(|id| Field::new(POINT_ID, id)).transpose()?);
        return point(&geometry, frame, &shared, emit);
    }
    // A GeoJSON line has its id among its properties, or a name if it was made from GPX.
    let id = feature.get("id").or_else(|| match moving {
        Some(_) => None,
        None if properties.get("datetimes").is_some() => properties.get("id"),
        None => properties.likeliest_id().or(properties.get("name")),
    });
    if let (None, Some(unnamed)) = (id, frame.unnamed) {
        unnamed.fetch_add(1, Relaxed);
    }
    shared.push(match id {
        Some(id) => Field::new(TRACK_ID, id)?,
        None => Field { name: TRACK_ID.into(), value: frame.stem.into(), quoted: true },
    });
    let mut track = Track { frame, shared, velocities: velocities(feature)?, emit };
    match (moving, line_times) {
        (Some(moving), _) => track.moving(&parse(moving.get())?),
        (None, Some(times)) if geometry.text("type") == "MultiLineString" => {
            let (lines, times): (Vec<_>, Vec<_>) =
                (geometry.parsed("coordinates")?, parse(times.get())?);
            let times = times.into_iter().chain(std::iter::repeat_with(Vec::new));
            lines.into_iter().zip(times).try_for_each(|(points, times)| track.line(points, times))
        }
        (None, Some(times)) => track.line(geometry.parsed("coordinates")?, parse(times.get())?),
        (None, None) => track.moving(feature),
    }
}

fn point(
    geometry: &Members<'_>,
    frame: Frame<'_>,
    shared: &[Field<'_>],
    emit: Emit<'_>,
) -> Result<(), String> {
    let kind = geometry.text("type");
    if !kind.is_empty() && !kind.eq_ignore_ascii_case("Point") {
        return Err(format!("the geometry is a {kind:?} without times, not a point"));
    }
    emit(&position(geometry.get("coordinates"), frame)?, shared);
    Ok(())
}

/// The two fields of a position, which are empty if there is none.
fn position<'a>(
    coordinates: Option<&'a RawValue>,
    frame: Frame<'_>,
) -> Result<Vec<Field<'a>>, String> {
    let names = if frame.planar { PLANAR } else { LON_LAT };
    let numbers: Vec<&RawValue> = coordinates.map_or(Ok(Vec::new()), |raw| parse(raw.get()))?;
    let number = |axis: usize| numbers.get(axis).copied().unwrap_or(RawValue::NULL);
    Ok(vec![Field::new(names[0], number(0))?, Field::new(names[1], number(1))?])
}

/// The temporal properties `vx` and `vy`, by the text of their time.
type Velocities<'a> = HashMap<Cow<'a, str>, [&'a RawValue; 2]>;

fn velocities<'a>(feature: &Members<'a>) -> Result<Velocities<'a>, String> {
    let mut found = HashMap::new();
    for group in feature.parsed::<Vec<Members<'_>>>("temporalProperties").unwrap_or_default() {
        let values = |name| group.parsed::<Members<'_>>(name)?.parsed::<Vec<&RawValue>>("values");
        let times: Vec<&RawValue> = group.parsed("datetimes")?;
        for ((time, vx), vy) in times.into_iter().zip(values("vx")?).zip(values("vy")?) {
            found.insert(Field::new("", time)?.value, [vx, vy]);
        }
    }
    Ok(found)
}

struct Track<'a, 'e> {
    frame: Frame<'a>,
    shared: Vec<Field<'a>>,
    velocities: Velocities<'a>,
    emit: Emit<'e>,
}

impl<'a> Track<'a, '_> {
    fn moving(&mut self, geometry: &Members<'a>) -> Result<(), String> {
        self.frame = self.frame.inside(geometry);
        match &*geometry.text("type") {
            "MovingGeometryCollection" => {
                let parts = if geometry.get("prisms").is_some() { "prisms" } else { "members" };
                let parts: Vec<Members<'_>> = geometry.parsed(parts)?;
                parts.iter().try_for_each(|part| self.moving(part))
            }
            kind if kind.eq_ignore_ascii_case("MovingPoint") => {
                // MobilityDB writes a track with gaps as sequences.
                let sequences: Vec<Members<'_>> = geometry.parsed("sequences")?;
                sequences.iter().chain([geometry]).try_for_each(|part| {
                    self.line(part.parsed("coordinates")?, part.parsed("datetimes")?)
                })
            }
            kind => Err(format!("the temporal geometry is a {kind:?}, not a MovingPoint")),
        }
    }

    fn line(&mut self, points: Vec<&'a RawValue>, times: Vec<&'a RawValue>) -> Result<(), String> {
        if points.len() != times.len() {
            return Err(format!("the track has {} points but {} times", points.len(), times.len()));
        }
        for (point, time) in points.into_iter().zip(times) {
            let mut own = position(Some(point), self.frame)?;
            let time = Field::new(TRACK_TIME, time)?;
            // The fields are there even when empty, since the first rows decide the columns.
            let velocity = self.velocities.get(&time.value).unwrap_or(&[RawValue::NULL; 2]);
            own.extend([
                time,
                Field::new(VELOCITY[0], velocity[0])?,
                Field::new(VELOCITY[1], velocity[1])?,
            ]);
            (self.emit)(&own, &self.shared);
        }
        Ok(())
    }
}
