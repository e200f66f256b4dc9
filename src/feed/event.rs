//! What a feed tells of.

use crate::Time;
use crate::geometry::Zone;
use crate::question::{Field, Row};

pub(super) const FIELDS: [Field; 6] =
    [Field::Event, Field::Time, Field::Id, Field::Zone, Field::Other, Field::Distance];

/// Something that a report has shown. A `zone` is `None` if the watched region has no zones.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// An object has come into the region.
    #[non_exhaustive]
    Enter {
        /// The object.
        id: String,
        /// Where.
        zone: Option<Zone>,
        /// When it crossed the edge, or was first there.
        time: Time,
    },
    /// Its stay has lasted as long as [`Watch::dwell`](super::Watch::dwell) says.
    #[non_exhaustive]
    Dwell {
        /// The object.
        id: String,
        /// Where.
        zone: Option<Zone>,
        /// The start of the stay plus that duration.
        time: Time,
    },
    /// It has left, or fallen silent.
    #[non_exhaustive]
    Exit {
        /// The object.
        id: String,
        /// Where.
        zone: Option<Zone>,
        /// When it crossed the edge, or was last there.
        time: Time,
    },
    /// Two objects will come too close, if both move on as predicted.
    #[non_exhaustive]
    Conflict {
        /// The object whose report shows it.
        id: String,
        /// The other one.
        other: String,
        /// When they are closest, within the time that is looked ahead.
        time: Time,
        /// How close: metres for lon/lat, else the data's units.
        distance: f64,
    },
}

impl Event {
    pub(super) fn row(&self) -> Row<'_> {
        let (word, id, zone, time) = match self {
            Self::Enter { id, zone, time } => ("enter", id, zone, time),
            Self::Dwell { id, zone, time } => ("dwell", id, zone, time),
            Self::Exit { id, zone, time } => ("exit", id, zone, time),
            Self::Conflict { id, time, .. } => ("conflict", id, &None, time),
        };
        let (other, distance) = match self {
            Self::Conflict { other, distance, .. } => (Some(other.as_str()), Some(*distance)),
            _ => (None, None),
        };
        Row {
            event: Some((word, other)),
            time: Some(*time),
            id: Some(id),
            zone: zone.as_ref().map(Zone::name),
            distance,
            ..Row::default()
        }
    }
}
