//! What queries and commits return.

use std::fmt;

use crate::geometry::Zone;
use crate::{Point, Rect, Time};

/// How a position is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// The object reported it, at that very time.
    Reported,
    /// It lies on the straight leg between two reports.
    Interpolated,
    /// It lies ahead of the object's newest report.
    Predicted,
}

impl Basis {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Reported => "reported",
            Self::Interpolated => "interpolated",
            Self::Predicted => "predicted",
        }
    }
}

impl fmt::Display for Basis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.word())
    }
}

/// Where an object is at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The object.
    pub id: String,
    /// The time.
    pub time: Time,
    /// Where it is.
    pub point: Point,
    /// How that is known.
    pub basis: Basis,
}

/// Some of an object's reports, which stand for all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimplifiedTrack {
    /// The reports kept, in order of time.
    pub reports: Vec<Position>,
    /// How many were left out.
    pub dropped: u64,
    /// The greatest distance from one of those to where the kept ones put the object at its time:
    /// metres for lon/lat, else the data's units.
    pub error: f64,
}

/// An unbroken time that an object spends in a region, cut to the interval asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stay {
    /// The object.
    pub id: String,
    /// Its first instant in the region.
    pub enter: Time,
    /// Its last, which is the same if it only touches the region. It is [`Time::MAX`] if the stay never ends.
    pub exit: Time,
    /// The zone, if the region has zones.
    pub zone: Option<Zone>,
}

/// An object in a region.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Occupant {
    /// The object, and where it is.
    pub position: Position,
    /// The zone, if the region has zones. An object in several comes once for each.
    pub zone: Option<Zone>,
}

/// A while for which an object stood still.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The object.
    pub id: String,
    /// The time of its first report there.
    pub start: Time,
    /// The time of its last.
    pub end: Time,
    /// Where the first is.
    pub point: Point,
}

/// A long silence between two reports of an object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The object.
    pub id: String,
    /// The time of the report before.
    pub start: Time,
    /// The time of the report after.
    pub end: Time,
    /// Where the report before is.
    pub start_point: Point,
    /// Where the report after is.
    pub end_point: Point,
    /// How far apart the two are: metres for lon/lat, else the data's units.
    pub distance: f64,
}

/// An object, and its distance from a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The object, and where it is.
    pub position: Position,
    /// How far that is from the point: metres for lon/lat, else the data's units.
    pub distance: f64,
}

/// Two objects at their closest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encounter {
    /// The smaller id, as UTF-8 bytes.
    pub a: String,
    /// The greater id.
    pub b: String,
    /// The earliest time at which they are closest.
    pub time: Time,
    /// How close: metres for lon/lat, else the data's units.
    pub distance: f64,
    /// Where `a` is then.
    pub point: Point,
    /// The zone that both are in, if the query has zones.
    pub zone: Option<Zone>,
}

/// An unbroken time in which two objects are within a distance, cut to the interval asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meeting {
    /// The smaller id, as UTF-8 bytes.
    pub a: String,
    /// The greater id.
    pub b: String,
    /// Its first instant.
    pub start: Time,
    /// Its last, which is [`Time::MAX`] if it never ends.
    pub end: Time,
    /// The earliest time in it at which they are closest.
    pub time: Time,
    /// How close: metres for lon/lat, else the data's units.
    pub distance: f64,
    /// Where `a` is then.
    pub point: Point,
    /// The zone that both are in, if the query has zones.
    pub zone: Option<Zone>,
}

/// What an index holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// How many objects it knows.
    pub objects: u64,
    /// How many reports it keeps.
    pub reports: u64,
    /// What they cover, if there are any.
    pub extent: Option<Extent>,
}

/// The times and places of an index's reports.
///
/// For a latest-only index it covers the newest reports, and perhaps some that they lately replaced.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// The time of the earliest report.
    pub from: Time,
    /// The time of the latest.
    pub to: Time,
    /// The least and greatest of each coordinate.
    pub bounds: Rect,
}

/// What a transaction did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Reports at a time that their object had none for.
    pub added: u64,
    /// Reports that took the place of one with the same id and time.
    pub replaced: u64,
    /// Reports older than the two that a latest-only index keeps of their object.
    pub ignored: u64,
    /// Reports removed, by id or by time.
    pub removed: u64,
    /// Objects removed, by id or because nothing of them was needed any more.
    pub removed_objects: u64,
}
