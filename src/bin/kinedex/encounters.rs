//! `kinedex encounters`

use clap::Args;
use kinedex::{Snapshot, Time};

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::{Formatting, Row};
use crate::parse;
use crate::query::{Emit, Query, Source, Times};

/// List each pair that comes within a distance, once, at its closest
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex encounters ships.kdx --distance 100 --from 2027-01-15T08:00Z --to 2027-01-15T09:00Z")]
pub struct Encounters {
    /// The distance in metres, or in planar data's own units
    #[arg(long, value_name = "M", value_parser = parse::distance, allow_hyphen_values = true)]
    distance: f64,
    /// The start of the interval: ISO 8601, or a number of seconds
    #[arg(long, value_name = "T", value_parser = parse::time, allow_hyphen_values = true)]
    from: Time,
    /// The end of the interval
    #[arg(long, value_name = "T", value_parser = parse::time, allow_hyphen_values = true)]
    to: Time,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Encounters {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (from, to) = Times { at: None, from: Some(self.from), to: Some(self.to) }.interval()?;
        let query = Query::Encounters { distance: self.distance, from, to };
        query.run(context, &self.source, self.formatting)
    }
}

pub fn answer(snapshot: &Snapshot, distance: f64, from: Time, to: Time, emit: Emit<'_>) -> Outcome {
    snapshot.encounters(distance, from, to)?.try_for_each(|encounter| {
        let encounter = encounter?;
        emit(Row {
            pair: Some((&encounter.a, &encounter.b)),
            time: Some(encounter.time),
            point: Some(encounter.point),
            distance: Some(encounter.distance),
            ..Row::default()
        })
    })
}
