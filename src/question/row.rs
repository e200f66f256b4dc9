//! Rows, their columns and their values.

use std::borrow::Cow;

use super::path::Vertex;
use crate::index::Attribute;
use crate::{Basis, Coordinates, Point, Position, Settings, Time, Velocity};

/// Every column there is, in the order in which they are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    Line,
    Zone,
    Id,
    A,
    B,
    Start,
    End,
    Time,
    X,
    Y,
    Vx,
    Vy,
    Distance,
    Basis,
    Enter,
    Exit,
    Count,
    Error,
    EndsTrack,
    Event,
    Other,
    /// A kept column, or the altitude.
    Shown,
}

/// One column of an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(crate) field: Field,
    name: Cow<'static, str>,
    kind: Kind,
    /// Where it is likely to be among a row's shown values.
    place: usize,
}

/// What the values of a [`Column`] are. Each is the [`Value`] of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Text.
    Text,
    /// Whole numbers from 0 up.
    Count,
    /// Any numbers.
    Number,
    /// Times.
    Time,
}

/// One cell of a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An id, a word, or a kept value.
    Text(&'a str),
    /// How many there are of something.
    Count(u64),
    /// A coordinate, a velocity, a distance, or a kept value.
    Number(f64),
    /// An instant.
    Time(Time),
}

impl Column {
    pub(crate) fn new(field: Field, settings: &Settings) -> Self {
        let is_planar = settings.coordinates == Coordinates::Planar;
        let (name, kind) = match field {
            Field::Line => ("line", Kind::Count),
            Field::Zone => ("zone", Kind::Text),
            Field::Start => ("start", Kind::Time),
            Field::End => ("end", Kind::Time),
            Field::EndsTrack => ("ends_track", Kind::Count),
            Field::Event => ("event", Kind::Text),
            Field::Other => ("other", Kind::Text),
            Field::Shown => ("", Kind::Text),
            Field::Id => ("id", Kind::Text),
            Field::A => ("a", Kind::Text),
            Field::B => ("b", Kind::Text),
            Field::Time => ("time", Kind::Time),
            Field::X => (if is_planar { "x" } else { "lon" }, Kind::Number),
            Field::Y => (if is_planar { "y" } else { "lat" }, Kind::Number),
            Field::Vx => ("vx", Kind::Number),
            Field::Vy => ("vy", Kind::Number),
            Field::Distance => ("distance", Kind::Number),
            Field::Basis => ("basis", Kind::Text),
            Field::Enter => ("enter", Kind::Time),
            Field::Exit => ("exit", Kind::Time),
            Field::Count => ("count", Kind::Count),
            Field::Error => ("error", Kind::Number),
        };
        Self { field, name: name.into(), kind, place: 0 }
    }

    pub(super) fn shown(name: String, kind: Kind, place: usize) -> Self {
        Self { field: Field::Shown, name: name.into(), kind, place }
    }

    /// Its heading.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What its values are.
    pub fn kind(&self) -> Kind {
        self.kind
    }
}

/// The times of a stay, a meeting, a stop or a gap. It has no end if it goes on for ever.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Time,
    pub end: Option<Time>,
}

/// One row of an answer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row<'a> {
    pub(crate) line: Option<u64>,
    pub(crate) zone: Option<&'a str>,
    pub(crate) id: Option<&'a str>,
    pub(crate) pair: Option<(&'a str, &'a str)>,
    pub(crate) time: Option<Time>,
    pub(crate) point: Option<Point>,
    pub(crate) velocity: Option<Velocity>,
    pub(crate) distance: Option<f64>,
    pub(crate) basis: Option<Basis>,
    pub(crate) stay: Option<Interval>,
    /// That of a meeting, a stop or a gap.
    pub(crate) interval: Option<Interval>,
    pub(crate) ends_track: Option<bool>,
    /// The kind of a feed's event.
    pub(crate) event: Option<&'static str>,
    /// The other object of a conflict.
    pub(crate) other: Option<&'a str>,
    /// The columns that `show` adds, and a value for each.
    pub(crate) shown_columns: &'a [Column],
    pub(crate) shown_values: &'a [Attribute],
    pub(crate) count: Option<u64>,
    pub(crate) error: Option<f64>,
    /// GeoJSON's geometry, for a row that covers an interval.
    pub(crate) path: &'a [Vertex],
    /// The same for a hull.
    pub(crate) corners: &'a [Position],
}

impl<'a> Row<'a> {
    pub(crate) fn at(id: &'a str, time: Time, point: Point) -> Self {
        Self { id: Some(id), time: Some(time), point: Some(point), ..Self::default() }
    }

    pub(crate) fn of(position: &'a Position) -> Self {
        Self {
            basis: Some(position.basis),
            ..Self::at(&position.id, position.time, position.point)
        }
    }

    /// Of two objects at their closest, where the first is at `point`.
    pub(crate) fn of_pair(
        pair: (&'a str, &'a str),
        time: Time,
        point: Point,
        distance: f64,
    ) -> Self {
        Self {
            pair: Some(pair),
            time: Some(time),
            point: Some(point),
            distance: Some(distance),
            ..Self::default()
        }
    }

    /// Its value in `column`, if it has one.
    #[inline]
    pub fn get(&self, column: &Column) -> Option<Value<'a>> {
        Some(match column.field {
            Field::Line => Value::Count(self.line?),
            Field::Id => Value::Text(self.id?),
            Field::A => Value::Text(self.pair?.0),
            Field::B => Value::Text(self.pair?.1),
            Field::Time => Value::Time(self.time?),
            // An encounter has a point for maps, but no column for it.
            Field::X => Value::Number(self.point.filter(|_| !self.is_encounter())?.x),
            Field::Y => Value::Number(self.point.filter(|_| !self.is_encounter())?.y),
            Field::Vx => Value::Number(self.velocity?.x),
            Field::Vy => Value::Number(self.velocity?.y),
            Field::Distance => Value::Number(self.distance?),
            Field::Basis => Value::Text(self.basis?.word()),
            Field::Enter => Value::Time(self.stay?.start),
            Field::Exit => Value::Time(self.stay?.end?),
            Field::Error => Value::Number(self.error?),
            Field::Count => Value::Count(self.count?),
            Field::Zone => Value::Text(self.zone?),
            Field::Start => Value::Time(self.interval?.start),
            Field::End => Value::Time(self.interval?.end?),
            Field::EndsTrack => Value::Count(self.ends_track?.into()),
            Field::Event => Value::Text(self.event?),
            Field::Other => Value::Text(self.other?),
            Field::Shown => self.shown_value(column)?,
        })
    }

    fn is_encounter(&self) -> bool {
        self.pair.is_some() && self.interval.is_none()
    }

    fn shown_value(&self, column: &Column) -> Option<Value<'a>> {
        // In a batch the column may come from another question, which shows it at another place.
        let has_name = |other: &Column| other.name == column.name;
        let place = if self.shown_columns.get(column.place).is_some_and(has_name) {
            column.place
        } else {
            self.shown_columns.iter().position(has_name)?
        };
        match (self.shown_values.get(place)?, column.kind) {
            (Attribute::Text(text), Kind::Text) => Some(Value::Text(text)),
            (value, _) => value.number().map(Value::Number),
        }
    }
}
