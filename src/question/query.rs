//! A question once it has been checked.

use super::{Field, Verb};
use crate::arguments::{Arguments, notation};
use crate::{Error, Point, Rect, Result, Time};

const DEFAULT_NEIGHBOURS: usize = 10;

#[derive(Clone, Copy, Debug)]
pub(crate) enum When {
    At(Time),
    During(Time, Time),
}

#[derive(Clone, Debug)]
pub(crate) enum Query {
    Within { rect: Rect, when: When, count: bool },
    Nearest { point: Point, time: Time, neighbours: usize, farthest: bool },
    Track { id: String, when: When },
    SimplifiedTrack { id: String, from: Time, to: Time, points: usize },
    Hull { time: Time },
    Encounters { distance: f64, from: Time, to: Time },
    Export,
}

impl Query {
    pub fn new(verb: Verb, given: &Arguments<'_>) -> Result<Self> {
        Ok(match verb {
            Verb::Within => {
                let rect = given.required("box", notation::rect)?;
                if given.text("at").is_none() && given.text("from").and(given.text("to")).is_none()
                {
                    return Err(Error::invalid("give `at` T, or both `from` T and `to` T"));
                }
                Self::Within { rect, when: when(given)?, count: given.switch("count")? }
            }
            Verb::Nearest => Self::Nearest {
                point: given.required("point", notation::point)?,
                time: given.required("at", notation::time)?,
                neighbours: given.get("k", notation::whole)?.unwrap_or(DEFAULT_NEIGHBOURS),
                farthest: given.switch("farthest")?,
            },
            Verb::Track => {
                let id =
                    given.text("of").ok_or_else(|| Error::invalid("track needs an id"))?.to_owned();
                match (when(given)?, given.get("simplify", notation::kept_points)?) {
                    (when, None) => Self::Track { id, when },
                    (When::During(from, to), Some(points)) => {
                        Self::SimplifiedTrack { id, from, to, points }
                    }
                    (When::At(_), Some(_)) => {
                        return Err(Error::invalid(
                            "`simplify` needs a track, and `at` gives one position",
                        ));
                    }
                }
            }
            Verb::Hull => Self::Hull { time: given.required("at", notation::time)? },
            Verb::Encounters => {
                let distance = given.required("distance", notation::distance)?;
                given.required("from", notation::time).and(given.required("to", notation::time))?;
                let (from, to) = interval(given)?;
                Self::Encounters { distance, from, to }
            }
            Verb::Export => Self::Export,
        })
    }

    pub fn fields(&self) -> &'static [Field] {
        use Field::*;
        match self {
            Self::Within { count: true, .. } => &[Count],
            Self::Within { when: When::During(..), .. } => &[Id, Enter, Exit],
            Self::Within { .. } | Self::Track { .. } | Self::Hull { .. } => {
                &[Id, Time, X, Y, Basis]
            }
            Self::SimplifiedTrack { .. } => &[Id, Time, X, Y, Basis, Error],
            Self::Nearest { .. } => &[Id, Time, X, Y, Distance, Basis],
            Self::Encounters { .. } => &[A, B, Time, Distance],
            Self::Export => &[Id, Time, X, Y, Vx, Vy],
        }
    }
}

fn when(given: &Arguments<'_>) -> Result<When> {
    match given.get("at", notation::time)? {
        Some(_) if given.text("from").or(given.text("to")).is_some() => {
            Err(Error::invalid("give `at`, or `from` and `to`, not both"))
        }
        Some(time) => Ok(When::At(time)),
        None => interval(given).map(|(from, to)| When::During(from, to)),
    }
}

/// An end that is left out sets no limit.
fn interval(given: &Arguments<'_>) -> Result<(Time, Time)> {
    let from = given.get("from", notation::time)?.unwrap_or(Time::MIN);
    match given.get("to", notation::time)?.unwrap_or(Time::MAX) {
        to if from > to => Err(Error::invalid("`from` is later than `to`")),
        to => Ok((from, to)),
    }
}
