//! BaseStation (SBS-1) lines, as ADS-B receivers serve them on port 30003.

use rustc_hash::FxHashMap;

use super::log::{DAMAGED, Decoder, Log, first_lines};
use crate::input::Role;
use crate::input::table::FixedColumn;
use crate::{Result, Time};

const KINDS: [&str; 6] = ["MSG", "SEL", "ID", "AIR", "STA", "CLK"];
const FIELDS: usize = 22;
/// A velocity applies to positions that come within this many seconds of it.
const VELOCITY_SECONDS: f64 = 60.0;
const MAX_AIRCRAFT: usize = 1 << 18;

pub(super) fn recognise(head: &[u8]) -> bool {
    // A capture may begin in the middle of a line.
    let is_line = |line: &str| line.split_once(',').is_some_and(|(kind, _)| KINDS.contains(&kind));
    let is_message = |line: &str| line.starts_with("MSG,") && line.split(',').count() >= FIELDS;
    let is_header = |line: &str| line.to_ascii_lowercase().contains("lat") && !is_line(line);
    first_lines(head).take(2).any(is_line)
        && first_lines(head).any(is_message)
        && !first_lines(head).take(1).any(is_header)
}

/// What an aircraft has sent in other messages than its positions.
#[derive(Default)]
struct Aircraft {
    callsign: String,
    squawk: String,
    /// The time of its last velocity.
    velocity_time: String,
    speed: String,
    course: String,
    climb: String,
}

#[derive(Default)]
pub(super) struct BaseStation(FxHashMap<String, Aircraft>);

impl Decoder for BaseStation {
    const FORMAT: &str = "BaseStation";
    const COLUMNS: &[FixedColumn] = &[
        FixedColumn::with_role(Role::Id, "icao24", ""),
        FixedColumn::with_role(Role::Time, "time", ""),
        FixedColumn::with_role(Role::Lon, "lon", ""),
        FixedColumn::with_role(Role::Lat, "lat", ""),
        FixedColumn::with_role(Role::Altitude, "altitude", "ft"),
        FixedColumn::with_role(Role::Speed, "groundspeed", "knots"),
        FixedColumn::with_role(Role::Course, "track", ""),
        FixedColumn::plain("vertical_rate"),
        FixedColumn::plain("callsign"),
        FixedColumn::plain("squawk"),
        FixedColumn::plain("on_ground"),
    ];

    fn take(&mut self, line: &str, log: &mut Log<'_>) -> Result<()> {
        let fields: Vec<_> = line.split(',').map(str::trim).collect();
        let [
            "MSG",
            _,
            _,
            _,
            id,
            _,
            date,
            clock,
            _,
            _,
            callsign,
            altitude,
            speed,
            course,
            lat,
            lon,
            climb,
            squawk,
            _,
            _,
            _,
            on_ground,
            ..,
        ] = fields[..]
        else {
            return if KINDS[1..].contains(&fields[0]) { Ok(()) } else { log.skip(DAMAGED) };
        };
        let address = id.trim_start_matches('~');
        if address.len() != 6 || !address.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return log.skip(DAMAGED);
        }
        if self.0.len() == MAX_AIRCRAFT {
            self.0.clear();
        }
        let time = if date.is_empty() || clock.is_empty() {
            log.arrival().unwrap_or_default()
        } else {
            format!("{} {clock}", date.replace('/', "-"))
        };
        let known = self.0.entry(id.to_owned()).or_default();
        for (known, sent) in [(&mut known.callsign, callsign), (&mut known.squawk, squawk)] {
            if !sent.is_empty() {
                sent.clone_into(known);
            }
        }
        if !speed.is_empty() {
            known.velocity_time = time.clone();
            known.speed = speed.to_owned();
            known.course = course.to_owned();
            known.climb = climb.to_owned();
        }
        if lat.is_empty() && lon.is_empty() {
            return Ok(());
        }
        let [sent, now] =
            [&known.velocity_time, &time].map(|time| time.parse().map_or(f64::NAN, Time::seconds));
        let [speed, course, climb] = [&known.speed, &known.course, &known.climb]
            .map(|it| if (now - sent).abs() <= VELOCITY_SECONDS { it.as_str() } else { "" });
        let on_ground = match on_ground {
            "-1" | "1" => "true",
            "0" => "false",
            _ => "",
        };
        log.push(&[
            id,
            &time,
            lon,
            lat,
            altitude,
            speed,
            course,
            climb,
            &known.callsign,
            &known.squawk,
            on_ground,
        ])
    }
}
