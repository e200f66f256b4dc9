//! What a question asks for, once it has been checked.

use super::region::Region;
use super::{Field, Verb};
use crate::arguments::{Arguments, notation};
use crate::{Error, Point, Result};

const DEFAULT_NEIGHBOURS: usize = 10;

/// Durations are in microseconds, and `least` is the shortest that counts.
#[derive(Clone, Debug)]
pub(crate) enum Query {
    Inside { region: Region, count: bool },
    Stays { region: Region, count: bool, least: i64 },
    Nearest { point: Point, neighbours: usize, farthest: bool },
    Position { id: String },
    Track { id: String },
    SimplifiedTrack { id: String, points: usize },
    Samples { only: Option<String>, step: i64 },
    Hull,
    Encounters { pairs: Pairs },
    Meetings { pairs: Pairs, least: i64 },
    Stops { radius: f64, least: i64 },
    Gaps { least: i64 },
    Export { track_ends: bool },
}

/// Which pairs count.
#[derive(Clone, Debug)]
pub(crate) struct Pairs {
    pub distance: f64,
    pub vertical: Option<f64>,
    pub of: Option<String>,
    pub region: Option<Region>,
}

impl Query {
    pub fn new(verb: Verb, given: &Arguments<'_>) -> Result<Self> {
        given.keep_apart(&["at"], &["min_duration", "every"])?;
        given.keep_apart(&["every"], &["simplify", "track_ends"])?;
        let (is_instant, least) =
            (given.text("at").is_some(), given.get("min_duration", notation::micros)?.unwrap_or(0));
        if let Some(step) = given.get("every", step)? {
            let only = (verb == Verb::Track).then(|| id(given)).transpose()?;
            return Ok(Self::Samples { only, step });
        }
        Ok(match verb {
            Verb::Within => {
                let lacking =
                    || Error::invalid("within needs `box`, `circle`, `polygon` or `zones`");
                let (region, count) =
                    (Region::new(given)?.ok_or_else(lacking)?, given.switch("count")?);
                if is_instant {
                    Self::Inside { region, count }
                } else {
                    Self::Stays { region, count, least }
                }
            }
            Verb::Nearest => Self::Nearest {
                point: given.required("point", notation::point)?,
                neighbours: given
                    .required("at", Ok)
                    .and(given.get("k", notation::whole))?
                    .unwrap_or(DEFAULT_NEIGHBOURS),
                farthest: given.switch("farthest")?,
            },
            Verb::Track => match (id(given)?, given.get("simplify", notation::kept_points)?) {
                (_, Some(_)) if is_instant => {
                    return Err(Error::invalid(
                        "`simplify` needs a track, and `at` gives one position",
                    ));
                }
                (id, Some(points)) => Self::SimplifiedTrack { id, points },
                (id, None) if is_instant => Self::Position { id },
                (id, None) => Self::Track { id },
            },
            Verb::Hull => given.required("at", Ok).map(|_| Self::Hull)?,
            Verb::Encounters => Self::Encounters { pairs: Pairs::new(given)? },
            Verb::Meetings => Self::Meetings { pairs: Pairs::new(given)?, least },
            Verb::Stops => Self::Stops {
                radius: given.required("radius", notation::distance)?,
                least: given.required("min_duration", notation::micros)?,
            },
            Verb::Gaps => Self::Gaps { least: given.required("min_duration", notation::micros)? },
            Verb::Export => Self::Export { track_ends: given.switch("track_ends")? },
        })
    }

    pub fn pairs(&self) -> Option<&Pairs> {
        match self {
            Self::Encounters { pairs } | Self::Meetings { pairs, .. } => Some(pairs),
            _ => None,
        }
    }

    pub fn region(&self) -> Option<&Region> {
        match self {
            Self::Inside { region, .. } | Self::Stays { region, .. } => Some(region),
            _ => self.pairs()?.region.as_ref(),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> + use<> {
        use Field::*;
        let own: &[Field] = match self {
            Self::Inside { count: true, .. } | Self::Stays { count: true, .. } => &[Count],
            Self::Stays { .. } => &[Id, Enter, Exit],
            Self::Inside { .. }
            | Self::Position { .. }
            | Self::Track { .. }
            | Self::Samples { .. }
            | Self::Hull => &[Id, Time, X, Y, Basis],
            Self::SimplifiedTrack { .. } => &[Id, Time, X, Y, Basis, Error],
            Self::Nearest { .. } => &[Id, Time, X, Y, Distance, Basis],
            Self::Encounters { .. } => &[A, B, Time, Distance],
            Self::Meetings { .. } => &[A, B, Start, End, Time, Distance, X, Y],
            Self::Stops { .. } => &[Id, Start, End, X, Y],
            Self::Gaps { .. } => &[Id, Start, End, Distance],
            Self::Export { track_ends: false } => &[Id, Time, X, Y, Vx, Vy],
            Self::Export { track_ends: true } => &[Id, Time, X, Y, Vx, Vy, EndsTrack],
        };
        let has_zones = self.region().is_some_and(|region| !region.names.is_empty());
        has_zones.then_some(Zone).into_iter().chain(own.iter().copied())
    }
}

impl Pairs {
    fn new(given: &Arguments<'_>) -> Result<Self> {
        Ok(Self {
            distance: given.required("distance", notation::distance)?,
            vertical: given.get("vertical", notation::distance)?,
            of: given.text("of").map(str::to_owned),
            region: Region::new(given)?,
        })
    }
}

fn id(given: &Arguments<'_>) -> Result<String> {
    given.text("of").map(str::to_owned).ok_or_else(|| Error::invalid("track needs an id"))
}

fn step(text: &str) -> Result<i64, String> {
    Some(notation::micros(text)?)
        .filter(|&step| step > 0)
        .ok_or_else(|| "expected a duration above zero".to_owned())
}
