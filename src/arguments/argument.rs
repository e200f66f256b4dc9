//! The value of a setting, and how each kind of setting is read from one.
//!
//! The command gives text. Python gives numbers, times and lists as what they are, and text where its user did.
//! An error says what was expected.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::notation::{self, Moment};
use crate::{Point, Rect, Time};

#[derive(Clone, Debug)]
pub enum Argument<'a> {
    Text(Cow<'a, str>),
    Switch(bool),
    Whole(i64),
    Number(f64),
    Time(Time),
    /// Microseconds.
    Duration(i64),
    List(Vec<Self>),
    Geojson(Arc<serde_json::Value>),
}

type Read<T> = Result<T, String>;

impl<'a> From<&'a str> for Argument<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl Argument<'_> {
    /// The value as one would type it. Messages show this, and it is parsed where the typed form does not fit.
    pub fn to_text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Switch(is_on) => is_on.to_string().into(),
            Self::Whole(number) => number.to_string().into(),
            Self::Number(number) => number.to_string().into(),
            Self::Time(time) => time.to_string().into(),
            Self::Duration(micros) => (*micros as f64 / 1e6).to_string().into(),
            Self::List(parts) => Vec::from_iter(parts.iter().map(Self::to_text)).join(",").into(),
            Self::Geojson(value) => value.to_string().into(),
        }
    }

    fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(number) => Some(number as f64),
            Self::Number(number) if !number.is_nan() => Some(number),
            _ => None,
        }
    }

    fn numbers<const COUNT: usize>(&self) -> Option<[f64; COUNT]> {
        let Self::List(parts) = self else { return None };
        parts.iter().map(Self::number).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    pub(crate) fn switch(&self) -> Read<bool> {
        match *self {
            Self::Switch(is_on) => Ok(is_on),
            _ => notation::choice(&self.to_text(), &[("true", true), ("false", false)]),
        }
    }

    pub(crate) fn whole(&self) -> Read<usize> {
        match *self {
            Self::Whole(number @ 0..) => Ok(number as usize),
            _ => notation::whole(&self.to_text()),
        }
    }

    pub fn moment(&self) -> Read<Moment> {
        let time = match *self {
            Self::Time(time) => Some(time),
            _ => self.number().and_then(|seconds| Time::from_seconds(seconds).ok()),
        };
        time.map_or_else(|| notation::moment(&self.to_text()), |time| Ok(time.into()))
    }

    pub fn duration(&self) -> Read<Duration> {
        match (self, self.number()) {
            (&Self::Duration(micros), _) => notation::duration_of(Time::from_micros(micros).ok()),
            (_, Some(seconds)) => notation::duration_of(Time::from_seconds(seconds).ok()),
            _ => notation::duration(&self.to_text()),
        }
    }

    /// A duration, or no limit.
    pub fn limit(&self) -> Read<Option<Duration>> {
        self.unless_unlimited(Self::duration)
    }

    pub fn distance_limit(&self) -> Read<Option<f64>> {
        self.unless_unlimited(Self::distance)
    }

    fn unless_unlimited<T>(&self, read: impl FnOnce(&Self) -> Read<T>) -> Read<Option<T>> {
        match self {
            Self::Number(f64::INFINITY) => Ok(None),
            Self::Text(text) if text.eq_ignore_ascii_case("none") => Ok(None),
            _ => read(self).map(Some).map_err(|expected| expected + ", or none"),
        }
    }

    /// Metres a second.
    pub(crate) fn speed(&self) -> Read<f64> {
        let speed = self.number().filter(|speed| speed.is_finite() && *speed > 0.0);
        speed.map_or_else(|| notation::speed(&self.to_text()), Ok)
    }

    pub(crate) fn speed_from_zero(&self) -> Read<f64> {
        let speed = self.number().filter(|speed| (0.0..f64::INFINITY).contains(speed));
        speed.map_or_else(|| notation::speed_from_zero(&self.to_text()), Ok)
    }

    /// Metres, which may be below zero.
    pub(crate) fn height(&self) -> Read<f64> {
        self.number()
            .filter(|it| it.is_finite())
            .map_or_else(|| notation::height(&self.to_text()), Ok)
    }

    pub(crate) fn distance(&self) -> Read<f64> {
        notation::distance_of(self.height()?)
    }

    pub(crate) fn point(&self) -> Read<Point> {
        match self.numbers() {
            Some([x, y]) if x.is_finite() && y.is_finite() => Ok(Point::new(x, y)),
            _ => notation::point(&self.to_text()),
        }
    }

    pub(crate) fn rect(&self) -> Read<Rect> {
        self.numbers().map_or_else(|| notation::rect(&self.to_text()), notation::rect_of)
    }

    /// A centre and a radius.
    pub(crate) fn circle(&self) -> Read<(Point, f64)> {
        if let Self::List(parts) = self
            && let [x, y, radius] = &parts[..]
            && let Ok(centre) = Self::List(vec![x.clone(), y.clone()]).point()
            && let Ok(radius) = radius.distance()
        {
            return Ok((centre, radius));
        }
        notation::circle(&self.to_text())
    }

    /// The names of columns.
    pub(crate) fn names(&self) -> Read<Vec<String>> {
        match self {
            Self::List(names) if !names.is_empty() => {
                Ok(names.iter().map(|name| name.to_text().into_owned()).collect())
            }
            _ => notation::names(&self.to_text()),
        }
    }
}
