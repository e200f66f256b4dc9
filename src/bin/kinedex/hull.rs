//! `kinedex hull`

use clap::Args;
use kinedex::{Snapshot, Time};

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::{Formatting, Row};
use crate::parse;
use crate::query::{Emit, Query, Source};

/// List the objects on the convex hull of all at a time, counter-clockwise
///
/// As GeoJSON it is one polygon, with the objects' ids among its properties.
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex hull herd.kdx --at 2027-01-15T08:30:00Z --format geojson")]
pub struct Hull {
    /// The time: ISO 8601, in UTC unless it says otherwise, or a number of seconds
    #[arg(long, value_name = "T", value_parser = parse::time, allow_hyphen_values = true)]
    at: Time,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Hull {
    pub fn run(self, context: &mut Context) -> Outcome {
        Query::Hull { time: self.at }.run(context, &self.source, self.formatting)
    }
}

pub fn answer(snapshot: &Snapshot, time: Time, draws_shapes: bool, emit: Emit<'_>) -> Outcome {
    let corners = snapshot.hull(time)?;
    if draws_shapes && !corners.is_empty() {
        return emit(Row { time: Some(time), corners: &corners, ..Row::default() });
    }
    corners.iter().try_for_each(|corner| emit(corner.into()))
}
