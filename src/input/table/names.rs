//! The names that publishers give their columns.

use jiff::tz::TimeZone;

use crate::geometry::FOOT;
use crate::input::values::number::tidy;
use crate::input::values::{calendar, is_missing};
use crate::input::{Role, SpeedUnit, TimeUnit};

/// A role's names in lower case without punctuation, best first. Names on one line tie. A star
/// stands for any start, and `_` for any start that ends a word.
fn usual(role: Role) -> &'static [&'static str] {
    match role {
        Role::Id => &[
            "mmsi icao24 individuallocalidentifier vehicleid",
            "id",
            "sid serialnum stormid trackid trajectoryid trajid deviceid taxiid shipid vesselid \
             animalid individualid aircraftid flightid icao hex",
            "taglocalidentifier *vehicleid",
            "*id",
            "callsign imo",
            "vehicle vessel ship object individual animal",
        ],
        Role::Time => &[
            // OpenSky repeats a stale position under new times.
            "lastposupdate",
            "time timestamp datetime basedatetime isotime timeutc utctime timestamputc datetimeutc \
             utcdatetime",
            "t ts epoch utc unixtime times timems timeus timens timestampms timestampus timestampns",
            "*time *timestamp",
            "recordedat timeposition timestampexternal",
        ],
        Role::Date => &["date utcdate dateutc", "*date", "day"],
        Role::Lon => &[
            "lon lng long longitude locationlong decimallongitude",
            "londeg longitudedeg longitudedd londd longitudeew lonwgs84",
            "_lon _lng *longitude",
        ],
        Role::Lat => &[
            "lat latitude locationlat decimallatitude",
            "latdeg latitudedeg latitudedd latdd latitudens latwgs84",
            "_lat *latitude",
        ],
        Role::X => &["x", "posx positionx xpos xposition xcoord xm easting"],
        Role::Y => &["y", "posy positiony ypos yposition ycoord ym northing"],
        Role::Vx => &["vx velx velocityx xvelocity"],
        Role::Vy => &["vy vely velocityy yvelocity"],
        Role::Speed => &[
            "sog speedoverground groundspeed",
            "speed velocity positionspeed vehiclepositionspeed",
            "speedknots speedkn speedkt speedkts speedkmh speedkph speedmph speedms speedmps",
        ],
        Role::Course => &[
            "cog courseoverground",
            "course coursedeg",
            "track truetrack",
            "bearing _bearing",
            "heading headingdeg trueheading",
        ],
        Role::EastWest => &["ew"],
        Role::NorthSouth => &["ns"],
        Role::EndsTrack => &["endstrack"],
        Role::LatLon | Role::Altitude | Role::Visible => &[],
    }
}

/// A name is tried whole, by its last two parts, and by its last.
const FORMS: usize = 3;

/// English words that end like a name without being one.
const LOOKALIKES: &[&str] =
    &["valid", "invalid", "isvalid", "grid", "paid", "hybrid", "centroid", "humid", "update"];

/// A column's name, made ready for comparing.
#[derive(Clone, Debug)]
pub(in crate::input) struct Name {
    pub written: String,
    /// Without case, punctuation or anything in brackets.
    pub key: String,
    /// The keys of the last two parts and the last part of a path such as `vehicle.trip.id`.
    tails: [String; 2],
    last_word: String,
    /// What stands in brackets, or in a row of units.
    pub unit: String,
}

impl Name {
    pub fn new(written: &str) -> Self {
        let plain = tidy(written);
        let (name, unit) = plain.split_once(['(', '[']).unwrap_or((&plain, ""));
        let tail = |parts: usize| {
            key(name.rmatch_indices('.').nth(parts - 1).map_or(name, |(dot, _)| &name[dot..]))
        };
        let words = name.trim_end().rsplit(|letter: char| !letter.is_alphanumeric());
        Self {
            written: written.to_owned(),
            key: key(name),
            tails: [tail(2), tail(1)],
            last_word: words.map(key).next().unwrap_or_default(),
            unit: key(unit),
        }
    }

    pub fn with_unit(written: &str, unit: &str) -> Self {
        Self { unit: key(unit), ..Self::new(written) }
    }

    /// How well the name fits `role`: the smaller the better.
    pub fn rank(&self, role: Role) -> Option<usize> {
        if LOOKALIKES.contains(&self.key.as_str()) {
            return None;
        }
        usual(role).iter().enumerate().find_map(|(tier, names)| {
            let forms: [_; FORMS] = [&self.key, &self.tails[0], &self.tails[1]];
            let best_form = names.split_ascii_whitespace().filter_map(|name| {
                forms.iter().position(|form| match name.split_at(1) {
                    ("*", end) => form.ends_with(end),
                    ("_", word) => self.last_word == word,
                    _ => *form == name,
                })
            });
            Some(tier * forms.len() + best_form.min()?)
        })
    }

    pub fn is_mmsi(&self) -> bool {
        self.tails[1] == "mmsi"
    }

    /// Whether it is one of the names that publishers give to nothing but an object's id.
    pub fn is_surely_id(&self) -> bool {
        self.rank(Role::Id).is_some_and(|rank| rank < FORMS)
    }

    /// Whether the only sign of an id is that the name ends in `id`.
    pub fn only_ends_in_id(&self) -> bool {
        self.rank(Role::Id).is_some_and(|rank| usual(Role::Id)[rank / FORMS] == "*id")
    }

    /// The metres in the unit of this altitude column, if its name says.
    pub fn altitude_unit(&self) -> Option<f64> {
        [&self.unit, &self.last_word].into_iter().find_map(|unit| match unit.as_str() {
            "ft" | "feet" => Some(FOOT),
            "m" => Some(1.0),
            _ => None,
        })
    }

    /// Whether a user who typed `other` meant this column.
    pub fn resembles(&self, other: &Self) -> bool {
        !other.key.is_empty() && self.key == other.key
    }

    pub fn holds_points(&self) -> bool {
        ["geometry", "geom", "wkt", "thegeom"].contains(&self.key.as_str())
    }

    pub fn holds_hours(&self) -> bool {
        ["hour", "hr", "hh", "hhmm", "hhmmss"].contains(&self.key.as_str())
    }

    pub fn is_in_radians(&self) -> bool {
        ["rad", "radian", "radians"].contains(&self.unit.as_str())
    }

    /// The hemisphere that this column counts towards, if its unit says west or south.
    pub fn counts_towards(&self) -> Option<&'static str> {
        let starts = ["degrees", "degree", "deg", "º"];
        match starts.iter().find_map(|start| self.unit.strip_prefix(start)).unwrap_or(&self.unit) {
            "w" | "west" => Some("west"),
            "s" | "south" => Some("south"),
            _ => None,
        }
    }

    /// The zone in the brackets of a name such as `Time (UTC+2)`, and how it is written there.
    pub fn zone(&self) -> Option<(TimeZone, &str)> {
        let inside = self.written.split(['(', '[', ')', ']']).nth(1)?.trim();
        Some((calendar::zone(inside).ok()?, inside))
    }

    /// The unit of this speed column, from its name or from the publisher that `all` names show.
    pub fn speed_unit(&self, all: &[Self]) -> Option<SpeedUnit> {
        let has = |keys: &[&str]| all.iter().any(|name| keys.contains(&name.key.as_str()));
        let stated = [self.unit.as_str(), self.key.strip_prefix("speed").unwrap_or_default()];
        let stated = stated.into_iter().find_map(|unit| match unit {
            "knots" | "knot" | "kn" | "kt" | "kts" => Some(SpeedUnit::Knots),
            "ms" | "mps" | "ms1" | "msec" | "meterspersecond" | "metrespersecond" => {
                Some(SpeedUnit::MetresPerSecond)
            }
            "kmh" | "kmhr" | "kph" | "kmph" => Some(SpeedUnit::KilometresPerHour),
            "mph" => Some(SpeedUnit::MilesPerHour),
            _ => None,
        });
        let hyphenated = self.written.eq_ignore_ascii_case("ground-speed");
        let joined = self.written.eq_ignore_ascii_case("groundspeed");
        stated.or(match self.tails[1].as_str() {
            // A unit that is stated but not known is not the publisher's usual one.
            _ if !is_missing(self.unit.as_bytes()) => None,
            "sog" => Some(SpeedUnit::Knots),
            "speedoverground" if has(&["mmsi"]) => Some(SpeedUnit::Knots),
            "groundspeed" if hyphenated || has(&["locationlat"]) => {
                Some(SpeedUnit::MetresPerSecond)
            }
            "groundspeed" if joined || has(&["icao24"]) => Some(SpeedUnit::Knots),
            "velocity" if has(&["icao24"]) => Some(SpeedUnit::MetresPerSecond),
            // GTFS-Realtime.
            _ if self.key.ends_with("vehiclepositionspeed") => Some(SpeedUnit::MetresPerSecond),
            _ => None,
        })
    }

    /// The unit of this time column, if its name says.
    pub fn time_unit(&self) -> Option<TimeUnit> {
        [&self.unit, &self.last_word].into_iter().find_map(|unit| match unit.as_str() {
            "ms" => Some(TimeUnit::Milliseconds),
            "us" | "µs" => Some(TimeUnit::Microseconds),
            "ns" => Some(TimeUnit::Nanoseconds),
            _ => None,
        })
    }
}

pub(in crate::input) fn key(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
