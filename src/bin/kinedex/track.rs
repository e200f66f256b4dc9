//! `kinedex track`

use clap::Args;
use kinedex::Snapshot;

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::{Formatting, Row};
use crate::query::{Emit, Query, Source, Times, When, path};

/// Show where one object is at a time, or list its reports
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex track ships.kdx 367000140 --at 2027-01-15T08:30:00Z
  kinedex track ships.kdx 367000140 --from 2027-01-15 --to 2027-01-16 --format geojson")]
pub struct Track {
    /// The object
    #[arg(index = 2, value_name = "ID", allow_negative_numbers = true)]
    wanted: String,
    #[command(flatten)]
    times: Times,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Track {
    pub fn run(self, context: &mut Context) -> Outcome {
        let query = Query::Track { id: self.wanted, when: self.times.open()? };
        query.run(context, &self.source, self.formatting)
    }
}

pub fn answer(
    snapshot: &Snapshot,
    id: &str,
    when: When,
    draws_paths: bool,
    emit: Emit<'_>,
) -> Outcome {
    match when {
        When::At(time) => snapshot.position(id, time)?.iter().try_for_each(|it| emit(it.into())),
        When::During(from, to) if draws_paths => {
            let row = Row { id: Some(id), ..Row::default() };
            path::in_runs(path::reported(snapshot, id, from, to)?, |path| emit(Row { path, ..row }))
        }
        When::During(from, to) => {
            snapshot.track(id, from, to)?.try_for_each(|it| emit((&it?).into()))
        }
    }
}
