//! What a question asks for, once it has been checked.

use std::time::Duration;

use super::{Field, GivenRegion, Verb};
use crate::arguments::{Argument, Arguments};
use crate::geometry::Region;
use crate::index::query::{
    Encounters, Gaps, Meetings, Pairs, Samples, Simplified, Stays, Stops, Track,
};
use crate::{Error, Point, Result};

pub(crate) const DEFAULT_NEIGHBOURS: usize = 10;

/// A typed query. One about an instant lacks its time, since `last` depends on the index.
#[derive(Clone, Debug)]
pub(crate) enum Request {
    Within { region: Region, count: bool },
    Stays { query: Stays, count: bool },
    Nearest { point: Point, count: usize, farthest: bool },
    Position { id: String },
    Track(Track),
    Simplified(Simplified),
    Samples(Samples),
    Hull,
    Encounters(Encounters),
    Meetings(Meetings),
    Stops(Stops),
    Gaps(Gaps),
    Export { track_ends: bool },
}

impl Request {
    /// `region` is that of the settings, which `within` must have.
    pub fn new(verb: Verb, given: &Arguments<'_>, region: Option<GivenRegion>) -> Result<Self> {
        given.forbid_together(&["at"], &["min_duration", "every"])?;
        given.forbid_together(&["every"], &["simplify", "track_ends"])?;
        let is_instant = given.has("at");
        let min_duration = given.get("min_duration", Argument::duration)?.unwrap_or_default();
        let region = region.map(|given| given.region);
        if let Some(step) = given.get("every", step)? {
            let of = (verb == Verb::Track).then(|| id(given)).transpose()?;
            return Ok(Self::Samples(Samples { step, of }));
        }
        Ok(match verb {
            Verb::Within => {
                let lacking =
                    || Error::invalid("within needs `box`, `circle`, `polygon` or `zones`");
                let region = region.ok_or_else(lacking)?;
                let count = given.switch("count")?;
                if is_instant {
                    Self::Within { region, count }
                } else {
                    Self::Stays { query: Stays { region, min_duration }, count }
                }
            }
            Verb::Nearest => {
                let point = given.required("point", Argument::point)?;
                given.required("at", Argument::moment)?;
                let count = given.get("k", Argument::whole)?.unwrap_or(DEFAULT_NEIGHBOURS);
                Self::Nearest { point, count, farthest: given.switch("farthest")? }
            }
            Verb::Track => match (id(given)?, given.get("simplify", kept_points)?) {
                (_, Some(_)) if is_instant => {
                    return Err(Error::invalid(
                        "`simplify` needs a track, and `at` gives one position",
                    ));
                }
                (id, Some(points)) => Self::Simplified(Simplified { id, points }),
                (id, None) if is_instant => Self::Position { id },
                (id, None) => Self::Track(Track { id }),
            },
            Verb::Hull => given.required("at", Argument::moment).map(|_| Self::Hull)?,
            Verb::Encounters => Self::Encounters(Encounters { pairs: pairs(given, region)? }),
            Verb::Meetings => {
                Self::Meetings(Meetings { pairs: pairs(given, region)?, min_duration })
            }
            Verb::Stops => Self::Stops(Stops {
                radius: given.required("radius", Argument::distance)?,
                min_duration: given.required("min_duration", Argument::duration)?,
            }),
            Verb::Gaps => Self::Gaps(Gaps {
                min_duration: given.required("min_duration", Argument::duration)?,
            }),
            Verb::Export => Self::Export { track_ends: given.switch("track_ends")? },
        })
    }

    pub fn pairs(&self) -> Option<&Pairs> {
        match self {
            Self::Encounters(Encounters { pairs }) | Self::Meetings(Meetings { pairs, .. }) => {
                Some(pairs)
            }
            _ => None,
        }
    }

    pub fn region(&self) -> Option<&Region> {
        match self {
            Self::Within { region, .. } | Self::Stays { query: Stays { region, .. }, .. } => {
                Some(region)
            }
            _ => self.pairs()?.region.as_ref(),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> + use<> {
        use Field::*;
        let own: &[Field] = match self {
            Self::Within { count: true, .. } | Self::Stays { count: true, .. } => &[Count],
            Self::Stays { .. } => &[Id, Enter, Exit],
            Self::Within { .. }
            | Self::Position { .. }
            | Self::Track { .. }
            | Self::Samples { .. }
            | Self::Hull => &[Id, Time, X, Y, Basis],
            Self::Simplified { .. } => &[Id, Time, X, Y, Basis, Error],
            Self::Nearest { .. } => &[Id, Time, X, Y, Distance, Basis],
            Self::Encounters { .. } => &[A, B, Time, Distance],
            Self::Meetings { .. } => &[A, B, Start, End, Time, Distance, X, Y],
            Self::Stops { .. } => &[Id, Start, End, X, Y],
            Self::Gaps { .. } => &[Id, Start, End, Distance],
            Self::Export { track_ends: false } => &[Id, Time, X, Y, Vx, Vy],
            Self::Export { track_ends: true } => &[Id, Time, X, Y, Vx, Vy, EndsTrack],
        };
        let has_zones = self.region().is_some_and(|region| !region.list_zones().is_empty());
        has_zones.then_some(Zone).into_iter().chain(own.iter().copied())
    }
}

fn pairs(given: &Arguments<'_>, region: Option<Region>) -> Result<Pairs> {
    Ok(Pairs {
        distance: given.required("distance", Argument::distance)?,
        vertical: given.get("vertical", Argument::distance)?,
        of: given.text("of").map(String::from),
        region,
    })
}

fn id(given: &Arguments<'_>) -> Result<String> {
    given.text("of").map(String::from).ok_or_else(|| Error::invalid("track needs an id"))
}

fn step(value: &Argument<'_>) -> Result<Duration, String> {
    let step = value.duration()?;
    if step.is_zero() { Err("expected a duration above zero".to_owned()) } else { Ok(step) }
}

fn kept_points(value: &Argument<'_>) -> Result<usize, String> {
    let expected = "expected a whole number from 2 up, since both ends are kept";
    value.whole().ok().filter(|&points| points >= 2).ok_or_else(|| expected.to_owned())
}
