//! A feature that is a whole track, in one part or in several with gaps between them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::value::RawValue;

use super::frame::{ENDS_TRACK, Frame, TRACK_TIME, VELOCITY, position};
use super::members::{Emit, Field, Members};
use crate::Time;
use crate::input::MAX_COLUMNS;

/// Values by the text of their time.
type ByTime<'a> = HashMap<Cow<'a, str>, &'a RawValue>;

struct TrackPart<'a> {
    frame: Frame<'a>,
    points: Vec<&'a RawValue>,
    times: Vec<Field<'a>>,
    /// Whether its first and its last vertex are no reports, but where an export cut it at the antimeridian.
    is_cut: [bool; 2],
    ends_track: bool,
}

pub(super) struct Track<'a> {
    frame: Frame<'a>,
    shared: Vec<Field<'a>>,
    /// Each temporal property.
    properties: Vec<(Cow<'a, str>, ByTime<'a>)>,
    parts: Vec<TrackPart<'a>>,
    is_linear: bool,
}

impl<'a> Track<'a> {
    pub fn new(
        feature: &Members<'a>,
        frame: Frame<'a>,
        shared: Vec<Field<'a>>,
    ) -> Result<Self, String> {
        let mut properties = Vec::from(VELOCITY.map(|name| (Cow::from(name), HashMap::new())));
        for group in feature.parsed::<Vec<Members<'_>>>("temporalProperties").unwrap_or_default() {
            let times: Vec<&RawValue> = group.parsed("datetimes")?;
            for (name, measure) in group
                .0
                .iter()
                .filter(|(_, it)| it.get().starts_with('{'))
                .take(MAX_COLUMNS - properties.len())
            {
                let values: Vec<&RawValue> = super::members::parse::<Members<'_>>(measure.get())?
                    .parsed("values")
                    .unwrap_or_default();
                let values = times
                    .iter()
                    .zip(values)
                    .map(|(time, value)| Ok((Field::new("", time)?.value, value)));
                let values = values.collect::<Result<HashMap<_, _>, String>>()?;
                match ["vx", "vy"].iter().position(|it| it == name) {
                    Some(axis) => properties[axis].1.extend(values),
                    None => properties.push((name.clone(), values)),
                }
            }
        }
        Ok(Self { frame, shared, properties, parts: Vec::new(), is_linear: true })
    }

    pub fn add_moving(&mut self, geometry: &Members<'a>) -> Result<(), String> {
        self.frame = self.frame.inside(geometry);
        match &*geometry.text("type") {
            "MovingGeometryCollection" => {
                let parts = if geometry.get("prisms").is_some() { "prisms" } else { "members" };
                geometry
                    .parsed::<Vec<Members<'_>>>(parts)?
                    .iter()
                    .try_for_each(|part| self.add_moving(part))
            }
            kind if kind.eq_ignore_ascii_case("MovingPoint") => {
                self.is_linear &=
                    ["", "linear"].contains(&&*geometry.text("interpolation").to_lowercase());
                // MobilityDB writes a track with gaps as sequences.
                for members in
                    geometry.parsed::<Vec<Members<'_>>>("sequences")?.iter().chain([geometry])
                {
                    if self
                        .add_line(members.parsed("coordinates")?, members.parsed("datetimes")?)?
                        && let Some(part) = self.parts.last_mut()
                    {
                        part.is_cut = members.parsed("cutAtAntimeridian")?;
                        part.ends_track = members.parsed("endsTrack")?;
                    }
                }
                Ok(())
            }
            kind => Err(format!("the temporal geometry is a {kind:?}, not a MovingPoint")),
        }
    }

    /// Adds a part unless it is empty, and returns whether it did.
    pub fn add_line(
        &mut self,
        points: Vec<&'a RawValue>,
        times: Vec<&'a RawValue>,
    ) -> Result<bool, String> {
        if points.len() != times.len() {
            return Err(format!("the track has {} points but {} times", points.len(), times.len()));
        }
        let times =
            times.into_iter().map(|time| Field::new(TRACK_TIME, time)).collect::<Result<_, _>>()?;
        if points.is_empty() {
            return Ok(false);
        }
        self.parts.push(TrackPart {
            frame: self.frame,
            points,
            times,
            is_cut: [false; 2],
            ends_track: false,
        });
        Ok(true)
    }

    pub fn emit(mut self, emit: Emit<'_>) -> Result<(), String> {
        let overlaps = self.mark_gaps();
        if let Some(tally) = self.frame.tally {
            tally.not_linear.fetch_add((!self.is_linear).into(), Relaxed);
            tally.overlapping.fetch_add(overlaps.into(), Relaxed);
        }
        for TrackPart { frame, points, times, is_cut, ends_track } in self.parts {
            let end = points.len() - usize::from(is_cut[1]);
            for (at, (point, time)) in
                points.into_iter().zip(times).enumerate().take(end).skip(is_cut[0].into())
            {
                let mut own = position(Some(point), frame)?;
                // The fields are there even when empty, since the first rows decide the columns.
                for (name, values) in &self.properties {
                    own.push(Field::new(
                        name.clone(),
                        values.get(&time.value).unwrap_or(&RawValue::NULL),
                    )?);
                }
                own.extend([
                    time,
                    Field::new(
                        ENDS_TRACK,
                        if ends_track && at + 1 == end { RawValue::TRUE } else { RawValue::NULL },
                    )?,
                ]);
                emit(&own, &self.shared);
            }
        }
        Ok(())
    }

    /// Marks the parts that a gap in time follows as ending a track. Returns whether any parts overlap.
    fn mark_gaps(&mut self) -> bool {
        let time = |field: Option<&Field<'_>>| field?.value.parse::<Time>().ok();
        let span = |(at, part): (usize, &TrackPart<'_>)| {
            Some((time(part.times.first())?, time(part.times.last())?, at))
        };
        let Some(mut spans) = self.parts.iter().enumerate().map(span).collect::<Option<Vec<_>>>()
        else {
            // The times are in a custom format, so take the parts to be in order.
            self.parts.iter_mut().rev().skip(1).for_each(|part| part.ends_track = true);
            return false;
        };
        spans.sort_unstable();
        let mut latest = None::<(Time, usize)>;
        let mut overlaps = false;
        for (first, last, at) in spans {
            if let Some((reached, part)) = latest {
                self.parts[part].ends_track |= reached < first;
                overlaps |= reached > first;
            }
            latest = latest.max(Some((last, at)));
        }
        overlaps
    }
}
