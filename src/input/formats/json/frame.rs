//! What features share: the columns that the standards define, and the reference system.

use std::sync::atomic::AtomicU64;

use serde_json::value::RawValue;

use super::members::{Field, Members, parse};
use crate::input::Role;
use crate::input::values::crs;

const LON_LAT: [&str; 2] = ["geometry.lon", "geometry.lat"];
const PLANAR: [&str; 2] = ["geometry.x", "geometry.y"];
pub(super) const VELOCITY: [&str; 2] = ["temporalProperties.vx", "temporalProperties.vy"];
const HEIGHT: &str = "geometry.altitude";
pub(super) const ENDS_TRACK: &str = "(ends track)";
pub(super) const TRACK_TIME: &str = "feature.datetimes";
pub(super) const TRACK_ID: &str = "feature.id";
/// The columns whose roles the standards define.
pub(super) const DEFINED: [(Role, &str); 10] = [
    (Role::Id, TRACK_ID),
    (Role::Time, TRACK_TIME),
    (Role::Lon, LON_LAT[0]),
    (Role::Lat, LON_LAT[1]),
    (Role::X, PLANAR[0]),
    (Role::Y, PLANAR[1]),
    (Role::Vx, VELOCITY[0]),
    (Role::Vy, VELOCITY[1]),
    (Role::Altitude, HEIGHT),
    (Role::EndsTrack, ENDS_TRACK),
];

/// Counts of the tracks that deserve a note or a warning.
#[derive(Default)]
pub(super) struct Tally {
    pub unnamed: AtomicU64,
    pub not_linear: AtomicU64,
    pub overlapping: AtomicU64,
}

/// What a feature inherits from the file and the objects around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame<'a> {
    /// The id of a track that has none.
    pub stem: &'a str,
    pub tally: Option<&'a Tally>,
    pub wants_feature_id: bool,
    pub planar: bool,
}

impl Frame<'_> {
    /// The frame inside an object, which may name a reference system.
    pub fn inside(self, object: &Members<'_>) -> Self {
        let is_planar = |crs: &RawValue| !crs::is_geographic(crs.get());
        Self { planar: object.get("crs").map_or(self.planar, is_planar), ..self }
    }
}

/// The fields of a position. The first two are empty if there is none.
pub(super) fn position<'a>(
    coordinates: Option<&'a RawValue>,
    frame: Frame<'_>,
) -> Result<Vec<Field<'a>>, String> {
    let names = if frame.planar { PLANAR } else { LON_LAT };
    let numbers: Vec<&RawValue> = coordinates.map_or(Ok(Vec::new()), |raw| parse(raw.get()))?;
    let number = |axis: usize| numbers.get(axis).copied().unwrap_or(RawValue::NULL);
    let height = numbers.get(2).map(|&height| Field::new(HEIGHT, height));
    [0, 1].into_iter().map(|axis| Field::new(names[axis], number(axis))).chain(height).collect()
}
