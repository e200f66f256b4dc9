//! The kinds of question, and the settings that each takes.

use crate::arguments::Parameter;

/// A kind of [`Question`](super::Question). Each is a command of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verb {
    /// Who is in a box at a time, or each stay in it during an interval.
    Within,
    /// The objects nearest to a point at a time, or farthest from it.
    Nearest,
    /// Where one object is at a time, or its reports.
    Track,
    /// Each pair that comes within a distance, once, at its closest.
    Encounters,
    /// The objects on the convex hull of all at a time.
    Hull,
    /// All reports.
    Export,
}

const AT: Parameter = Parameter::new(
    "at",
    "T",
    "The time: ISO 8601, in UTC unless it says otherwise, or a number of seconds",
);
const FROM: Parameter = Parameter::new("from", "T", "The start of an interval");
const TO: Parameter = Parameter::new("to", "T", "The end of the interval");

#[rustfmt::skip]
const WITHIN: &[Parameter] = &[
    Parameter::new("box", "W,S,E,N", "The box; a west greater than the east crosses the antimeridian"),
    AT, FROM, TO,
    Parameter::new("count", "", "Print only the number of objects"),
];
#[rustfmt::skip]
const NEAREST: &[Parameter] = &[
    Parameter::new("point", "LON,LAT", "The point; distances from it are in metres, or in planar data's own units"),
    AT,
    Parameter::new("k", "K", "How many objects [default: 10]"),
    Parameter::new("farthest", "", "List the farthest instead, farthest first"),
];
#[rustfmt::skip]
const TRACK: &[Parameter] = &[
    Parameter::new("of", "ID", "The object"),
    AT, FROM, TO,
    Parameter::new("simplify", "POINTS", "Keep at most this many reports, and add how far the others lie from the result"),
];
#[rustfmt::skip]
const ENCOUNTERS: &[Parameter] = &[
    Parameter::new("distance", "M", "The distance in metres, or in planar data's own units"),
    FROM, TO,
];

impl Verb {
    /// Every one, in the order in which help lists them.
    pub const ALL: &[Self] =
        &[Self::Within, Self::Nearest, Self::Track, Self::Encounters, Self::Hull, Self::Export];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Within => "within",
            Self::Nearest => "nearest",
            Self::Track => "track",
            Self::Encounters => "encounters",
            Self::Hull => "hull",
            Self::Export => "export",
        }
    }

    pub(crate) fn parameters(self) -> &'static [Parameter] {
        match self {
            Self::Within => WITHIN,
            Self::Nearest => NEAREST,
            Self::Track => TRACK,
            Self::Encounters => ENCOUNTERS,
            Self::Hull => &[AT],
            Self::Export => &[],
        }
    }
}
