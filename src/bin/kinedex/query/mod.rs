//! What the query commands share: where they read, what they ask, and how answers become rows.

mod hint;
pub mod path;
mod source;

use kinedex::{Point, Rect, Snapshot, Time};

pub use self::source::{Rules, Source};
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::output::{Column, Formatting, Printer, Row};

pub const DEFAULT_NEIGHBOURS: usize = 10;

/// The flags for an instant or an interval.
#[derive(clap::Args, Clone, Copy, Default)]
pub struct Times {
    /// The time: ISO 8601, in UTC unless it says otherwise, or a number of seconds
    #[arg(long, value_name = "T", value_parser = crate::parse::time, allow_hyphen_values = true)]
    pub at: Option<Time>,
    /// The start of an interval
    #[arg(long, value_name = "T", value_parser = crate::parse::time, allow_hyphen_values = true)]
    pub from: Option<Time>,
    /// The end of the interval
    #[arg(long, value_name = "T", value_parser = crate::parse::time, allow_hyphen_values = true)]
    pub to: Option<Time>,
}

#[derive(Clone, Copy)]
pub enum When {
    At(Time),
    During(Time, Time),
}

impl Times {
    /// An instant, or an interval whose ends may be left open.
    pub fn open(self) -> Outcome<When> {
        match (self.at, self.from.or(self.to)) {
            (Some(_), Some(_)) => Err(Failure::usage("give --at, or --from and --to, not both")),
            (Some(time), None) => Ok(When::At(time)),
            (None, _) => self.interval().map(|(from, to)| When::During(from, to)),
        }
    }

    /// An instant, or an interval with both ends.
    pub fn closed(self) -> Outcome<When> {
        if self.at.is_none() && self.from.zip(self.to).is_none() {
            return Err(Failure::usage("give --at T, or both --from T and --to T"));
        }
        self.open()
    }

    pub fn interval(self) -> Outcome<(Time, Time)> {
        match (self.from.unwrap_or(Time::MIN), self.to.unwrap_or(Time::MAX)) {
            (from, to) if from > to => Err(Failure::usage("--from is later than --to")),
            interval => Ok(interval),
        }
    }
}

pub enum Query {
    Within { rect: Rect, when: When, count: bool },
    Nearest { point: Point, time: Time, neighbours: usize, farthest: bool },
    Track { id: String, when: When },
    SimplifiedTrack { id: String, from: Time, to: Time, points: usize },
    Hull { time: Time },
    Encounters { distance: f64, from: Time, to: Time },
}

/// Takes the rows of an answer.
pub type Emit<'a> = &'a mut dyn FnMut(Row<'_>) -> Outcome;

impl Query {
    pub fn columns(&self) -> &'static [Column] {
        use Column::*;
        match self {
            Self::Within { count: true, .. } => &[Count],
            Self::Within { when: When::During(..), .. } => &[Id, Enter, Exit],
            Self::Within { .. } | Self::Track { .. } | Self::Hull { .. } => {
                &[Id, Time, X, Y, Basis]
            }
            Self::SimplifiedTrack { .. } => &[Id, Time, X, Y, Basis, Error],
            Self::Nearest { .. } => &[Id, Time, X, Y, Distance, Basis],
            Self::Encounters { .. } => &[A, B, Time, Distance],
        }
    }

    /// Opens the source, prints the answer, and says why it is empty if that is plain to see.
    pub fn run(&self, context: &mut Context, source: &Source, formatting: Formatting) -> Outcome {
        let snapshot = source.open(context)?;
        let encoder = formatting.encoder(self.columns(), &snapshot.settings());
        let draws_shapes = encoder.draws_shapes();
        let mut printer = Printer::new(encoder);
        let mut found = false;
        self.answer(&snapshot, draws_shapes, &mut |row| {
            found |= row.count != Some(0);
            Ok(printer.print(&row)?)
        })?;
        printer.finish()?;
        if !found {
            hint::explain_nothing(self, &snapshot);
        }
        Ok(())
    }

    /// With `draws_shapes`, a row that covers an interval carries the path taken in it, and a hull is one row.
    pub fn answer(&self, snapshot: &Snapshot, draws_shapes: bool, emit: Emit<'_>) -> Outcome {
        match *self {
            Self::Within { rect, when, count: true } => {
                crate::within::count(snapshot, rect, when, emit)
            }
            Self::Within { rect, when, .. } => {
                crate::within::answer(snapshot, rect, when, draws_shapes, emit)
            }
            Self::Nearest { point, time, neighbours, farthest } => {
                crate::nearest::answer(snapshot, point, time, neighbours, farthest, emit)
            }
            Self::SimplifiedTrack { ref id, from, to, points } => {
                crate::track::simplify(snapshot, id, [from, to], points, draws_shapes, emit)
            }
            Self::Hull { time } => crate::hull::answer(snapshot, time, draws_shapes, emit),
            Self::Track { ref id, when } => {
                crate::track::answer(snapshot, id, when, draws_shapes, emit)
            }
            Self::Encounters { distance, from, to } => {
                crate::encounters::answer(snapshot, distance, from, to, emit)
            }
        }
        .map_err(Failure::blame_arguments)
    }
}
