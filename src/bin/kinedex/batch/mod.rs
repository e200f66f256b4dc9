//! `kinedex batch`

mod line;

use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use clap::Args;
use kinedex::Snapshot;
use rayon::prelude::*;

use self::line::{Job, next_job};
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::input::{Input, Lines, is_dash, place};
use crate::output::{Column, Encoder, Formatting, Printer, Row};
use crate::query::{Emit, Source};

/// How many queries the cores share at a time.
const QUERIES_AT_ONCE: usize = 2048;
/// How much output may wait for its turn. An answer that does not fit is run again by itself.
const MAX_WAITING_BYTES: usize = 64 << 20;

/// Run a file of queries on all cores, and print their rows in order
///
/// Each line is a within, nearest, track, encounters or hull command without `kinedex` and INDEX.
/// The first column is the query's line, and the others are those of all the queries in the file.
#[derive(Args)]
#[command(after_help = "\
Example:
  echo 'nearest --point -74.04,40.69 --at 2027-01-15T08:30:00Z -k 3' | kinedex batch ships.kdx -")]
pub struct Batch {
    /// The file of queries, or - for standard input
    #[arg(index = 2)]
    queries: PathBuf,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Batch {
    pub fn run(self, context: &mut Context) -> Outcome {
        if is_dash(&self.queries) && is_dash(&self.source.index) {
            return Err(Failure::usage("INDEX and QUERIES cannot both be standard input"));
        }
        let input = rereadable(Input::open(&self.queries)?)?;
        let columns = columns(&input)?;
        let snapshot = self.source.open(context)?;
        let encoder = self.formatting.encoder(&columns, &snapshot.settings());
        let mut printer = Printer::new(encoder.clone());
        let mut lines = Lines::new(&input);
        loop {
            let mut jobs = Vec::with_capacity(QUERIES_AT_ONCE);
            while jobs.len() < QUERIES_AT_ONCE
                && let Some(job) = next_job(&mut lines, &input)?
            {
                jobs.push(job);
            }
            if jobs.is_empty() {
                return Ok(printer.finish()?);
            }
            let waiting = AtomicUsize::new(0);
            let answers: Vec<_> =
                jobs.par_iter().map(|job| job.encode(&snapshot, &encoder, &waiting)).collect();
            for (job, answer) in jobs.iter().zip(answers) {
                match answer {
                    Some(rows) => printer.print_encoded(&rows)?,
                    None => job
                        .answer(&snapshot, &encoder, &mut |row| Ok(printer.print(&row)?))
                        .map_err(|failure| failure.at(place(&input, job.line)))?,
                }
            }
        }
    }
}

/// The input itself, or a temporary copy of a pipe.
fn rereadable(mut input: Input) -> Outcome<Input> {
    if !input.file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        let copy = tempfile::tempfile().and_then(|mut copy| {
            io::copy(&mut input.file, &mut copy)?;
            copy.rewind().map(|()| copy)
        });
        input.file = copy.map_err(Failure::file("read", Path::new(&input.name)))?;
    }
    Ok(input)
}

/// Checks every line before any is run, since the header must cover them all.
fn columns(input: &Input) -> Outcome<Vec<Column>> {
    let (mut file, unreadable) = (&input.file, Failure::file("read", Path::new(&input.name)));
    let start = file.stream_position().map_err(&unreadable)?;
    let (mut lines, mut columns) = (Lines::new(input), vec![Column::Line]);
    while let Some(job) = next_job(&mut lines, input)? {
        for column in job.query.columns() {
            if let Err(place) = columns.binary_search(column) {
                columns.insert(place, *column);
            }
        }
    }
    file.seek(io::SeekFrom::Start(start)).map_err(&unreadable)?;
    Ok(columns)
}

impl Job {
    fn answer(&self, snapshot: &Snapshot, encoder: &Encoder, emit: Emit<'_>) -> Outcome {
        let own = self.rules.are_given().then(|| self.rules.override_in(snapshot.clone()));
        let mut numbered = |row: Row<'_>| emit(Row { line: Some(self.line), ..row });
        self.query.answer(own.as_ref().unwrap_or(snapshot), encoder.draws_shapes(), &mut numbered)
    }

    /// The rows as text, unless the query fails or they are too many to wait in memory.
    fn encode(
        &self,
        snapshot: &Snapshot,
        encoder: &Encoder,
        waiting: &AtomicUsize,
    ) -> Option<Vec<u8>> {
        let has_room = |more: usize| waiting.load(Relaxed) + more <= MAX_WAITING_BYTES;
        let mut text = has_room(0).then(|| Vec::with_capacity(512))?;
        let outcome = self.answer(snapshot, encoder, &mut |row| {
            encoder.encode(&mut text, &row);
            if has_room(text.len()) {
                Ok(())
            } else {
                Err(io::Error::from(io::ErrorKind::OutOfMemory).into())
            }
        });
        outcome.ok()?;
        waiting.fetch_add(text.len(), Relaxed);
        Some(text)
    }
}
