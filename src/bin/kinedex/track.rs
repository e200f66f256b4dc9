//! `kinedex track`

use clap::Args;
use kinedex::{Snapshot, Time};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::output::{Formatting, Row};
use crate::parse;
use crate::query::{Emit, Query, Source, Times, When, path};

/// Show where one object is at a time, or list its reports
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex track ships.kdx 367000140 --at 2027-01-15T08:30:00Z
  kinedex track ships.kdx 367000140 --from 2027-01-15 --to 2027-01-16 --format geojson
  kinedex track ships.kdx 367000140 --simplify 50")]
pub struct Track {
    /// The object
    #[arg(index = 2, value_name = "ID", allow_negative_numbers = true)]
    wanted: String,
    #[command(flatten)]
    times: Times,
    /// Keep at most this many reports, so that positions between them stay close to the true ones
    ///
    /// The column `error` is the farthest that a dropped report lies from where the kept ones put
    /// the object at its time: in metres, or in planar data's own units.
    #[arg(long, value_name = "POINTS", value_parser = parse::kept_points)]
    simplify: Option<usize>,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Track {
    pub fn run(self, context: &mut Context) -> Outcome {
        let query = query(self.wanted, self.times, self.simplify)?;
        query.run(context, &self.source, self.formatting)
    }
}

pub fn query(id: String, times: Times, simplify: Option<usize>) -> Outcome<Query> {
    match (times.open()?, simplify) {
        (when, None) => Ok(Query::Track { id, when }),
        (When::During(from, to), Some(points)) => {
            Ok(Query::SimplifiedTrack { id, from, to, points })
        }
        (When::At(_), Some(_)) => {
            Err(Failure::usage("--simplify needs a track, and --at gives one position"))
        }
    }
}

pub fn answer(
    snapshot: &Snapshot,
    id: &str,
    when: When,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Outcome {
    match when {
        When::At(time) => snapshot.position(id, time)?.iter().try_for_each(|it| emit(it.into())),
        When::During(from, to) if draws_shapes => {
            let row = Row { id: Some(id), ..Row::default() };
            path::in_runs(path::reported(snapshot, id, from, to)?, |path| emit(Row { path, ..row }))
        }
        When::During(from, to) => {
            snapshot.track(id, from, to)?.try_for_each(|it| emit((&it?).into()))
        }
    }
}

pub fn simplify(
    snapshot: &Snapshot,
    id: &str,
    [from, to]: [Time; 2],
    points: usize,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Outcome {
    let track = snapshot.simplified_track(id, from, to, points)?;
    let mut emit = |row: Row<'_>| emit(Row { error: Some(track.error), ..row });
    if draws_shapes {
        let row = Row { id: Some(id), ..Row::default() };
        path::in_runs(path::through(snapshot, &track.reports), |path| emit(Row { path, ..row }))
    } else {
        track.reports.iter().try_for_each(|report| emit(report.into()))
    }
}
