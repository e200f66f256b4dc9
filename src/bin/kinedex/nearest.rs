//! `kinedex nearest`

use clap::Args;
use kinedex::{Point, Snapshot, Time};

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::{Formatting, Row};
use crate::parse;
use crate::query::{DEFAULT_NEIGHBOURS, Emit, Query, Source};

/// List the objects nearest to a point at a time, nearest first
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex nearest ships.kdx --point -74.04,40.69 --at 2027-01-15T08:30:00Z -k 5")]
pub struct Nearest {
    /// The point; distances from it are in metres, or in planar data's own units
    #[arg(long, value_name = "LON,LAT", value_parser = parse::point, allow_hyphen_values = true)]
    point: Point,
    /// The time: ISO 8601, in UTC unless it says otherwise, or a number of seconds
    #[arg(long, value_name = "T", value_parser = parse::time, allow_hyphen_values = true)]
    at: Time,
    /// How many objects
    #[arg(short = 'k', value_name = "K", default_value_t = DEFAULT_NEIGHBOURS)]
    neighbours: usize,
    /// List the farthest instead, farthest first
    #[arg(long)]
    farthest: bool,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Nearest {
    pub fn run(self, context: &mut Context) -> Outcome {
        let Self { point, at: time, neighbours, farthest, .. } = self;
        let query = Query::Nearest { point, time, neighbours, farthest };
        query.run(context, &self.source, self.formatting)
    }
}

pub fn answer(
    snapshot: &Snapshot,
    point: Point,
    time: Time,
    count: usize,
    farthest: bool,
    emit: Emit<'_>,
) -> Outcome {
    let ask = if farthest { Snapshot::farthest } else { Snapshot::nearest };
    ask(snapshot, point, time, count)?.iter().try_for_each(|neighbour| {
        emit(Row { distance: Some(neighbour.distance), ..Row::from(&neighbour.position) })
    })
}
