//! What a feed tells of, and what it knows of a report to do so.

use std::sync::Arc;

use crate::Time;
use crate::geometry::Fix;
use crate::question::{Field, Region, Row};

pub(super) const FIELDS: [Field; 6] =
    [Field::Event, Field::Time, Field::Id, Field::Zone, Field::Other, Field::Distance];

/// A report, as far as events depend on it.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub fix: Fix,
    /// Whether it meets the condition.
    pub passes: bool,
    pub ends_track: bool,
    /// In millimetres.
    pub altitude: Option<f64>,
}

impl Sighting {
    /// Whether the object is present at it, under these `limits` of altitude.
    pub fn is_present(&self, limits: Option<[f64; 2]>) -> bool {
        self.passes
            && limits.is_none_or(|[low, high]| {
                self.altitude.is_some_and(|it| (low..=high).contains(&it))
            })
    }
}

/// The first three have the number of their zone.
pub(super) enum Kind {
    Enter(u32),
    Dwell(u32),
    Exit(u32),
    Conflict { other: Arc<str>, distance: f64 },
}

pub(super) struct Event {
    pub kind: Kind,
    pub time: i64,
    pub id: Arc<str>,
}

impl Event {
    pub fn row<'a>(&'a self, zones: Option<&'a Region>) -> Row<'a> {
        let (word, zone, conflict) = match &self.kind {
            Kind::Enter(zone) => ("enter", Some(*zone), None),
            Kind::Dwell(zone) => ("dwell", Some(*zone), None),
            Kind::Exit(zone) => ("exit", Some(*zone), None),
            Kind::Conflict { other, distance } => ("conflict", None, Some((&**other, *distance))),
        };
        let (other, distance) = conflict.unzip();
        Row {
            event: Some((word, other)),
            time: Some(Time::clamped(self.time)),
            id: Some(&self.id),
            zone: zones.zip(zone).and_then(|(zones, zone)| zones.name(zone)),
            distance,
            ..Row::default()
        }
    }
}
