//! Many questions on all cores, with their rows in order.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::encoder::Encoder;
use super::printer::Printer;
use super::writer::write_parquet;
use super::{Format, Writer};
use crate::question::{Column, Emit, Field, Question, Row};
use crate::system::cores;
use crate::{Error, Result, Snapshot};

/// How many questions the cores share at a time.
const QUESTIONS_AT_ONCE: usize = 2048;
/// How much output may wait for its turn. An answer that does not fit is run again by itself.
const MAX_WAITING_BYTES: usize = 64 << 20;

/// The columns of a batch: the line of the question, and then those of all the questions.
#[derive(Debug, Default)]
pub struct Heading {
    fields: BTreeSet<Field>,
    /// One question for each way of showing kept columns, with its line.
    projections: Vec<(u64, Question)>,
}

impl Heading {
    pub fn cover(&mut self, line: u64, question: Question) {
        self.fields.extend(question.request.fields());
        let is_alike = |other: &Question| {
            other.show == question.show && other.request.fields().eq(question.request.fields())
        };
        if !question.show.is_empty() && !self.projections.iter().any(|(_, other)| is_alike(other)) {
            self.projections.push((line, question));
        }
    }

    fn columns(self, snapshot: &Snapshot) -> Result<Vec<Column>, (u64, Error)> {
        let fields = [Field::Line].into_iter().chain(self.fields);
        let mut columns: Vec<_> =
            fields.map(|field| Column::new(field, &snapshot.settings())).collect();
        for (line, question) in self.projections {
            for column in question.columns(snapshot).map_err(|error| (line, error))? {
                if columns.iter().all(|other| other.name() != column.name()) {
                    columns.push(column);
                }
            }
        }
        Ok(columns)
    }
}

/// Writes the answers to the questions that `next` gives, each with its line. `blame` is told the line
/// of one that fails.
pub fn write_batch<E: From<Error>>(
    writer: Writer,
    heading: Heading,
    snapshot: &Snapshot,
    mut next: impl FnMut() -> Result<Option<(u64, Question)>, E>,
    blame: impl Fn(u64, Error) -> E,
    out: &mut dyn Write,
) -> Result<(), E> {
    let settings = snapshot.settings();
    let columns = heading.columns(snapshot).map_err(|(line, error)| blame(line, error))?;
    if writer.format == Format::Parquet {
        return write_parquet(columns, &settings, out, |emit| {
            while let Some(job) = next()? {
                answer(&job, snapshot, false, emit).map_err(|error| blame(job.0, error))?;
            }
            Ok(())
        });
    }
    let encoder = writer.encoder(columns, &settings)?;
    let mut printer = Printer::new(out, &encoder);
    loop {
        let jobs = std::iter::from_fn(|| next().transpose()).take(QUESTIONS_AT_ONCE);
        let jobs = jobs.collect::<Result<Vec<_>, E>>()?;
        if jobs.is_empty() {
            return Ok(printer.finish()?);
        }
        let waiting = AtomicUsize::new(0);
        let encode = |job| encode(job, snapshot, &encoder, &waiting);
        let answers: Vec<_> = cores::install(|| jobs.par_iter().map(encode).collect());
        for (job, text) in jobs.iter().zip(answers) {
            match text {
                Some(rows) => printer.print_encoded(&rows)?,
                None => {
                    answer(job, snapshot, encoder.draws_shapes(), &mut |row| printer.print(row))
                        .map_err(|error| blame(job.0, error))?
                }
            }
        }
    }
}

fn answer(
    (line, question): &(u64, Question),
    snapshot: &Snapshot,
    draws_shapes: bool,
    emit: Emit<'_>,
) -> Result<()> {
    question.rows(snapshot, draws_shapes, &mut |row| emit(&Row { line: Some(*line), ..*row }))
}

/// The rows as text, unless the question fails or they are too many to wait in memory.
fn encode(
    job: &(u64, Question),
    snapshot: &Snapshot,
    encoder: &Encoder,
    waiting: &AtomicUsize,
) -> Option<Vec<u8>> {
    let has_room = |more: usize| waiting.load(Relaxed) + more <= MAX_WAITING_BYTES;
    let mut text = has_room(0).then(|| Vec::with_capacity(512))?;
    let outcome = answer(job, snapshot, encoder.draws_shapes(), &mut |row| {
        encoder.encode(&mut text, row);
        if has_room(text.len()) { Ok(()) } else { Err(Error::Cancelled) }
    });
    outcome.ok()?;
    waiting.fetch_add(text.len(), Relaxed);
    Some(text)
}
