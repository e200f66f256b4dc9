//! The kinds of question, and the settings that each takes.

use crate::arguments::Parameter;

/// A kind of [`Question`](super::Question). Each is a command of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verb {
    /// Who is in a region at a time, or each stay in it.
    Within,
    /// The objects nearest to a point at a time, or farthest from it.
    Nearest,
    /// Where one object is at a time, or its reports.
    Track,
    /// Each pair that comes within a distance, once, at its closest.
    Encounters,
    /// Each unbroken time in which a pair is within a distance.
    Meetings,
    /// Where objects stay within a radius for a while.
    Stops,
    /// Long silences between two reports of an object.
    Gaps,
    /// The objects on the convex hull of all at a time.
    Hull,
    /// All reports, or all positions at even times.
    Export,
}

#[rustfmt::skip]
pub(crate) mod groups {
    use super::Parameter;

    pub const AT: &[Parameter] = &[
        Parameter::new("at", "T", "The time: ISO 8601 (in UTC unless it says otherwise), seconds, now, now+5m, last or last-1h"),
    ];
    pub const INTERVAL: &[Parameter] = &[
        Parameter::new("from", "T", "The start of an interval [default: no limit]"),
        Parameter::new("to", "T", "The end of the interval [default: no limit]"),
    ];
    pub const REGION: &[Parameter] = &[
        Parameter::new("box", "W,S,E,N", "A box; a west greater than the east crosses the antimeridian"),
        Parameter::new("circle", "LON,LAT,M", "A circle, with its radius: 500, 1.5km, 1000ft, 5nmi"),
        Parameter::new("polygon", "WKT", "A polygon or multipolygon, or a file of WKT or GeoJSON with one"),
        Parameter::new("zones", "FILE", "A GeoJSON file of many polygons, which adds the column zone"),
        Parameter::new("zone_name", "NAME", "The property that names a zone [default: its id, name or number]"),
    ];
    pub const MIN_DURATION: &[Parameter] = &[Parameter::new("min_duration", "D", "Only those that last at least so long: 90s, 30m, 6h, 2d")];
    pub const COUNT: &[Parameter] = &[Parameter::new("count", "", "Print only the number of objects")];
    pub const NEAREST: &[Parameter] = &[
        Parameter::new("point", "LON,LAT", "The point; distances from it are in metres, or in planar data's own units"),
        Parameter::new("k", "K", "How many objects [default: 10]"),
        Parameter::new("farthest", "", "List the farthest instead, farthest first"),
    ];
    pub const TRACK: &[Parameter] = &[
        Parameter::new("of", "ID", "The object"),
        Parameter::new("simplify", "POINTS", "Keep at most this many reports, and add how far the others lie from the result"),
    ];
    pub const EVERY: &[Parameter] = &[Parameter::new("every", "D", "Give positions at the multiples of this duration, instead of reports")];
    pub const PAIRS: &[Parameter] = &[
        Parameter::new("distance", "M", "The distance, in metres or in planar data's own units: 500, 1.5km, 1000ft, 5nmi"),
        Parameter::new("vertical", "H", "Only while the two altitudes differ by at most this; to find breaches of a rule, give less than the rule"),
        Parameter::new("of", "ID", "Only this object's pairs"),
    ];
    pub const RADIUS: &[Parameter] = &[Parameter::new("radius", "M", "How far a stop's reports may lie from its first: 50, 0.5km, 1nmi")];
    pub const ENDS: &[Parameter] = &[Parameter::new("track_ends", "", "In CSV, add the column ends_track, which keeps the gaps that files stated")];
    pub const FILTER: &[Parameter] = &[
        Parameter::new("where", "EXPR", "A condition on kept columns, as in SQL: \"VesselType between 80 and 89\""),
        Parameter::new("above", "H", "Only at or above this altitude: 3000, 10000ft"),
        Parameter::new("below", "H", "Only at or below this altitude"),
    ];
    pub const SPEED: &[Parameter] = &[
        Parameter::new("faster_than", "SPEED", "Only on legs of at least this speed: 5, 10knots"),
        Parameter::new("slower_than", "SPEED", "Only on legs of at most this speed"),
    ];
    pub const SHOW: &[Parameter] = &[Parameter::new("show", "NAME,...", "Add these kept columns, or altitude, or all")];
}

impl Verb {
    /// Every one, in the order in which help lists them.
    pub const ALL: &[Self] = &[
        Self::Within,
        Self::Nearest,
        Self::Track,
        Self::Encounters,
        Self::Meetings,
        Self::Stops,
        Self::Gaps,
        Self::Hull,
        Self::Export,
    ];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Within => "within",
            Self::Nearest => "nearest",
            Self::Track => "track",
            Self::Encounters => "encounters",
            Self::Meetings => "meetings",
            Self::Stops => "stops",
            Self::Gaps => "gaps",
            Self::Hull => "hull",
            Self::Export => "export",
        }
    }

    pub(crate) fn parameters(self) -> impl Iterator<Item = &'static Parameter> + Clone {
        use groups::*;
        let own: &[&[Parameter]] = match self {
            Self::Within => &[REGION, AT, INTERVAL, MIN_DURATION, COUNT],
            Self::Nearest => &[NEAREST, AT],
            Self::Track => &[TRACK, AT, INTERVAL, EVERY],
            Self::Encounters => &[PAIRS, INTERVAL, REGION],
            Self::Meetings => &[PAIRS, MIN_DURATION, INTERVAL, REGION],
            Self::Stops => &[RADIUS, MIN_DURATION, INTERVAL],
            Self::Gaps => &[MIN_DURATION, INTERVAL],
            Self::Hull => &[AT],
            Self::Export => &[EVERY, INTERVAL, ENDS],
        };
        own.iter().copied().flatten().chain(FILTER).chain(SPEED).chain(SHOW)
    }
}
