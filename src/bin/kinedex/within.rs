//! `kinedex within`

use clap::Args;
use kinedex::{Rect, Snapshot};

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::{Formatting, Row};
use crate::parse;
use crate::query::{Emit, Query, Source, Times, When, path};

/// List who is in a box at a time, or each stay in it during an interval
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex within ships.kdx --box -74.08,40.64,-74.05,40.67 --at 2027-01-15T08:30:00Z
  kinedex within ships.kdx --box 179,-18,-179,-16 --from 2027-01-15 --to 2027-01-16 --count")]
pub struct Within {
    /// The box; a west greater than the east crosses the antimeridian
    #[arg(long = "box", value_name = "W,S,E,N", value_parser = parse::rect, allow_hyphen_values = true)]
    rect: Rect,
    #[command(flatten)]
    times: Times,
    /// Print only the number of objects
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Within {
    pub fn run(self, context: &mut Context) -> Outcome {
        let query =
            Query::Within { rect: self.rect, when: self.times.closed()?, count: self.count };
        query.run(context, &self.source, self.formatting)
    }
}

pub fn answer(
    snapshot: &Snapshot,
    rect: Rect,
    when: When,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Outcome {
    let (from, to) = match when {
        When::At(time) => {
            return snapshot.within(rect, time)?.iter().try_for_each(|it| emit(it.into()));
        }
        When::During(from, to) => (from, to),
    };
    for stay in snapshot.stays(rect, from, to)? {
        let row = Row { id: Some(&stay.id), stay: Some((stay.enter, stay.exit)), ..Row::default() };
        if draws_shapes {
            let vertices = path::travelled(snapshot, &stay.id, stay.enter, stay.exit)?;
            path::in_runs(vertices, |path| emit(Row { path, ..row }))?;
        } else {
            emit(row)?;
        }
    }
    Ok(())
}

pub fn count(snapshot: &Snapshot, rect: Rect, when: When, emit: Emit<'_>) -> Outcome {
    let count = match when {
        When::At(time) => snapshot.within(rect, time)?.len(),
        When::During(from, to) => {
            snapshot.stays(rect, from, to)?.chunk_by(|one, other| one.id == other.id).count()
        }
    };
    emit(Row { count: Some(count), ..Row::default() })
}
