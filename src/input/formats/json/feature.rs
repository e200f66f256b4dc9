//! GeoJSON points and OGC Moving Features, as rows.

use std::sync::atomic::Ordering::Relaxed;

use super::frame::{Frame, TRACK_ID, position};
use super::members::{Emit, Field, Members, parse};
use super::moving::Track;
use crate::input::TimeUnit;
use crate::input::table::FEATURE_ID;

/// The unit of a moving feature's numeric times: milliseconds, unless its `trs` says seconds.
pub(super) fn time_unit(envelope: &Members<'_>, first: &[u8]) -> Option<TimeUnit> {
    let first: Members<'_> = parse(str::from_utf8(first).ok()?).ok()?;
    first
        .get("temporalGeometry")
        .or(first.get("datetimes"))
        .or(first.parsed::<Members<'_>>("properties").ok()?.get("datetimes"))?;
    let trs = first.get("trs").or(envelope.get("trs"));
    let in_seconds =
        trs.is_some_and(|trs| ["\"seconds\"", "UnixTime"].iter().any(|it| trs.get().contains(it)));
    Some(if in_seconds { TimeUnit::Seconds } else { TimeUnit::Milliseconds })
}

/// The unit of a moving feature's `vx`, from its UN/CEFACT code.
pub(super) fn velocity_unit(first: &[u8]) -> Option<&'static str> {
    let first: Members<'_> = parse(str::from_utf8(first).ok()?).ok()?;
    let groups: Vec<Members<'_>> = first.parsed("temporalProperties").ok()?;
    let form =
        groups.iter().find_map(|group| group.parsed::<Members<'_>>("vx").ok()?.get("form"))?;
    Some(match form.get().trim_matches('"').rsplit('/').next()? {
        "MTS" => "m/s",
        "KMH" => "km/h",
        "KNT" => "knots",
        "HM" => "mph",
        _ => return None,
    })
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
    if let Some(id) = feature.get("id")
        && (line_times.or(moving).is_none() || frame.wants_feature_id)
    {
        shared.push(Field::new(FEATURE_ID, id)?);
    }
    if moving.is_none()
        && line_times.is_none()
        && feature.get("datetimes").or(feature.get("sequences")).is_none()
    {
        return point(&geometry, frame, &shared, emit);
    }
    // A GeoJSON line has its id among its properties, or a name if it was made from GPX.
    let id = feature.get("id").or_else(|| match moving {
        Some(_) => None,
        None if properties.get("datetimes").is_some() => properties.get("id"),
        None => properties.likeliest_id().or(properties.get("name")),
    });
    if let (None, Some(tally)) = (id, frame.tally) {
        tally.unnamed.fetch_add(1, Relaxed);
    }
    shared.push(match id {
        Some(id) => Field::new(TRACK_ID, id)?,
        None => Field { name: TRACK_ID.into(), value: frame.stem.into(), quoted: true },
    });
    let mut track = Track::new(feature, frame, shared)?;
    match (moving, line_times) {
        (Some(moving), _) => track.add_moving(&parse(moving.get())?)?,
        (None, Some(times)) if geometry.text("type") == "MultiLineString" => {
            let (lines, times): (Vec<_>, Vec<_>) =
                (geometry.parsed("coordinates")?, parse(times.get())?);
            let times = times.into_iter().chain(std::iter::repeat_with(Vec::new));
            for (points, times) in lines.into_iter().zip(times) {
                track.add_line(points, times)?;
            }
        }
        (None, Some(times)) => {
            track.add_line(geometry.parsed("coordinates")?, parse(times.get())?)?;
        }
        (None, None) => track.add_moving(feature)?,
    }
    track.emit(emit)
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
