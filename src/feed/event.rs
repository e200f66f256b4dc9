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
    /// The object whose report, or whose silence, shows it.
    pub fn id(&self) -> &str {
        match self {
            Self::Enter { id, .. }
            | Self::Dwell { id, .. }
            | Self::Exit { id, .. }
            | Self::Conflict { id, .. } => id,
        }
    }

    /// When it happened, or for a conflict when it will.
    pub fn time(&self) -> Time {
        match *self {
            Self::Enter { time, .. }
            | Self::Dwell { time, .. }
            | Self::Exit { time, .. }
            | Self::Conflict { time, .. } => time,
        }
    }

    pub(super) fn row(&self) -> Row<'_> {
        let row = Row { id: Some(self.id()), time: Some(self.time()), ..Row::default() };
        let (word, zone) = match self {
            Self::Enter { zone, .. } => ("enter", zone),
            Self::Dwell { zone, .. } => ("dwell", zone),
            Self::Exit { zone, .. } => ("exit", zone),
            Self::Conflict { other, distance, .. } => {
                let event = Some("conflict");
                return Row { event, other: Some(other), distance: Some(*distance), ..row };
            }
        };
        Row { event: Some(word), zone: zone.as_ref().map(Zone::name), ..row }
    }
}
