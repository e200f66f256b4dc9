//! Snapshots of a live service, whose records take their time from the object around them.

use std::sync::OnceLock;

use serde_json::value::RawValue;

use super::members::{Emit, Field, Members, parse};
use crate::input::Role;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Service {
    GtfsRealtime,
    /// The `aircraft.json` of dump1090 and readsb, and the services that answer in its form.
    Receiver,
    /// The state vectors of OpenSky's REST interface.
    OpenSky,
}

const STATE_VECTOR: [&str; 18] = [
    "icao24",
    "callsign",
    "origin_country",
    "time_position",
    "last_contact",
    "longitude",
    "latitude",
    "altitude",
    "on_ground",
    "velocity",
    "true_track",
    "vertical_rate",
    "sensors",
    "geo_altitude",
    "squawk",
    "spi",
    "position_source",
    "category",
];

impl Service {
    /// Recognises a service by the name of an array, and by its first element if that has been read.
    pub fn of(name: &[u8], first: &[u8]) -> Option<Self> {
        let has = |part: &[u8]| first.is_empty() || memchr::memmem::find(first, part).is_some();
        match name {
            b"\"entity\"" => Some(Self::GtfsRealtime),
            b"\"aircraft\"" | b"\"ac\"" if has(b"\"hex\"") && has(b"\"seen") => {
                Some(Self::Receiver)
            }
            b"\"states\"" if first.first().is_none_or(|&start| start == b'[') => {
                Some(Self::OpenSky)
            }
            _ => None,
        }
    }

    /// Whether an object is what OpenSky answers for an empty sky.
    pub fn is_empty_answer(object: &[u8]) -> bool {
        object.len() < 64 && memchr::memmem::find(object, b"\"states\":null").is_some()
    }

    /// The columns whose roles it defines, with their units. Each of its rows has them all.
    pub fn columns(self) -> &'static [(Role, &'static str, &'static str)] {
        match self {
            Self::GtfsRealtime => &[
                (Role::Id, "vehicle.vehicle.id", ""),
                (Role::Time, "vehicle.timestamp", ""),
                (Role::Lon, "vehicle.position.longitude", ""),
                (Role::Lat, "vehicle.position.latitude", ""),
            ],
            Self::Receiver => &[
                (Role::Id, "hex", ""),
                (Role::Time, "time", ""),
                (Role::Lon, "lon", ""),
                (Role::Lat, "lat", ""),
                (Role::Speed, "gs", "knots"),
                (Role::Course, "track", ""),
                (Role::Altitude, "altitude", "ft"),
            ],
            Self::OpenSky => {
                &[(Role::Time, "time_position", ""), (Role::Altitude, "altitude", "m")]
            }
        }
    }
}

pub(super) struct Feed {
    pub service: Service,
    /// When the snapshot was made. In the text, that may come after the records.
    time: OnceLock<String>,
}

impl Feed {
    pub fn new(service: Service, envelope: &str) -> Self {
        let feed = Self { service, time: OnceLock::new() };
        feed.note_time(envelope);
        feed
    }

    pub fn note_time(&self, envelope: &str) {
        let envelope: Members<'_> = parse(envelope).unwrap_or_default();
        let time = envelope
            .parsed::<Members<'_>>("header")
            .ok()
            .and_then(|it| it.get("timestamp"))
            .or(envelope.get("now"));
        if let Some(time) = time {
            self.time.get_or_init(|| time.get().trim_matches('"').to_owned());
        }
    }

    /// Gives the row of a record, and says whether the record is of this feed's kind.
    pub fn row(&self, text: &str, emit: Emit<'_>) -> Result<bool, String> {
        let mut fields = Vec::new();
        let time = self.time.get().map_or("", String::as_str);
        if self.service == Service::OpenSky {
            for (name, value) in STATE_VECTOR.into_iter().zip(parse::<Vec<&RawValue>>(text)?) {
                fields.push(Field::new(name, value)?);
            }
        } else {
            let members: Members<'_> = parse(text)?;
            let is_deleted = ["isDeleted", "is_deleted"]
                .iter()
                .any(|it| members.get(it).is_some_and(|it| it.get() == "true"));
            let has = |name: &&str| members.get(name).is_some_and(|it| it.get().starts_with('{'));
            match self.service {
                Service::GtfsRealtime if has(&"vehicle") && !is_deleted => {
                    members.flatten("", &mut fields)?
                }
                Service::GtfsRealtime
                    if is_deleted
                        || ["tripUpdate", "trip_update", "alert", "shape", "stop"]
                            .iter()
                            .any(has) => {}
                Service::GtfsRealtime => return Ok(false),
                _ => members.flatten("", &mut fields)?,
            }
        }
        // Call signs are padded to eight letters.
        for field in fields.iter_mut().filter(|it| ["flight", "callsign"].contains(&&*it.name)) {
            field.value = field.value.trim_end().to_owned().into();
        }
        // Fill each defined column that the record lacks from the service's alternatives.
        for &(role, name, _) in self.service.columns() {
            let first_of = |names: &[&str]| {
                names.iter().find_map(|name| {
                    fields.iter().find(|it| it.name == *name && !it.value.is_empty())
                })
            };
            let value = |names: &[&str]| first_of(names).map(|it| it.value.to_string());
            let value = match (self.service, role) {
                _ if first_of(&[name]).is_some() => continue,
                (Service::GtfsRealtime, Role::Id) => value(&["vehicle.vehicle.label", "id"]),
                (Service::GtfsRealtime, Role::Time) => Some(time.to_owned()),
                (Service::Receiver, Role::Time) => {
                    value(&["seen_pos", "seen"]).and_then(|age| time_before(time, &age))
                }
                (Service::Receiver, Role::Speed) => value(&["speed"]),
                (Service::Receiver, Role::Altitude) => {
                    value(&["alt_baro"]).filter(|it| it != "ground")
                }
                _ => None,
            };
            fields.retain(|field| field.name != name);
            fields.push(Field {
                name: name.into(),
                value: value.unwrap_or_default().into(),
                quoted: true,
            });
        }
        emit(&fields, &[]);
        Ok(true)
    }
}

/// `now` is in seconds from a receiver, and in milliseconds from some services.
fn time_before(now: &str, age: &str) -> Option<String> {
    let now: f64 = now.parse().ok()?;
    Some(format!("{:.3}", if now > 1e11 { now / 1000.0 } else { now } - age.parse::<f64>().ok()?))
}
