//! From a question to its answer in some format.

use std::io::Write;

use super::encoder::Encoder;
use super::printer::Printer;
use super::{Format, moving_features, row_batches};
use crate::question::{Column, Emit, Field, Question, Request};
use crate::{Error, Result, Settings, Snapshot};

/// Writes answers in one [`Format`], on all cores and in bounded memory. Users' text stays text.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Writer {
    pub(super) format: Format,
    raw: bool,
}

impl Writer {
    /// A writer of `format`.
    pub fn new(format: Format) -> Self {
        Self { format, raw: false }
    }

    /// Whether CSV keeps text that a spreadsheet would run as a formula as it is. By default such text
    /// gets an apostrophe.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Writes the answer to `out`, which needs no buffer, and returns its [notes](Question::answer).
    pub fn write(
        &self,
        question: &Question,
        snapshot: &Snapshot,
        mut out: impl Write,
    ) -> Result<Vec<String>> {
        let loses_gaps = matches!(question.request, Request::Export { track_ends: false })
            && snapshot.has_ends();
        if loses_gaps && self.format != Format::Csv {
            let mut whole = question.clone();
            whole.request = Request::Export { track_ends: true };
            return self.write_as_asked(&whole, snapshot, &mut out);
        }
        let mut notes = self.write_as_asked(question, snapshot, &mut out)?;
        notes
            .extend(loses_gaps.then(|| {
                "the gaps that files stated are lost; `track_ends` keeps them".to_owned()
            }));
        Ok(notes)
    }

    fn write_as_asked(
        &self,
        question: &Question,
        snapshot: &Snapshot,
        out: &mut dyn Write,
    ) -> Result<Vec<String>> {
        let (columns, narrowed) = (question.columns(snapshot)?, question.narrow(snapshot)?);
        let (settings, rows) = (narrowed.settings(), |emit: Emit<'_>| {
            question.answer_with_notes(snapshot, false, emit)
        });
        match (self.format, &question.request) {
            (Format::Parquet, _) => return write_parquet(columns, &settings, out, rows),
            (Format::MovingFeatures, Request::Export { .. } | Request::Samples { .. }) => {
                return moving_features::write(columns, &settings, out, rows);
            }
            _ => {}
        }
        let encoder = self.encoder(columns, &settings)?;
        let mut printer = Printer::new(out, &encoder);
        let notes = if encoder.draws_shapes() || !question.show.is_empty() {
            question.answer_with_notes(snapshot, encoder.draws_shapes(), &mut |row| {
                printer.print(row)
            })?
        } else if let (Request::Export { track_ends: false }, Format::Csv) =
            (&question.request, self.format)
        {
            row_batches::print_tracks(
                &narrowed,
                question.when.scope(snapshot)?.span()?,
                &mut printer,
            )?;
            question.notes(snapshot, true)
        } else {
            row_batches::print_rows(&mut printer, rows)?
        };
        printer.finish().map(|()| notes)
    }

    pub(super) fn encoder(&self, columns: Vec<Column>, settings: &Settings) -> Result<Encoder> {
        let format = match (self.format, &columns[..]) {
            (Format::MovingFeatures, _) => {
                return Err(Error::invalid("only an export can be written as Moving Features"));
            }
            // A count by itself is a bare number in any text.
            (_, [only]) if only.field == Field::Count => Format::Csv,
            (format, _) => format,
        };
        Ok(Encoder::new(format, columns, self.raw, settings))
    }
}

#[cfg(feature = "parquet")]
pub(super) use super::parquet::write as write_parquet;

#[cfg(not(feature = "parquet"))]
pub(super) fn write_parquet<T, E: From<Error>>(
    _: Vec<Column>,
    _: &Settings,
    _: &mut dyn Write,
    _: impl FnOnce(Emit<'_>) -> Result<T, E>,
) -> Result<T, E> {
    Err(Error::invalid("this build lacks the feature parquet").into())
}

/// Writes reports that are in no index, with their velocities or without.
#[cfg(feature = "cli")]
pub fn write_reports<'a>(
    (writer, settings): (Writer, &Settings),
    (reports, velocities): (impl Iterator<Item = crate::Report<'a>>, bool),
    out: &mut dyn Write,
) -> Result<()> {
    let fields =
        Request::Export { track_ends: false }.fields().take(if velocities { 6 } else { 4 });
    let encoder = writer.encoder(fields.map(|it| Column::new(it, settings)).collect(), settings)?;
    let mut printer = Printer::new(out, &encoder);
    for crate::Report { id, time, point, velocity, .. } in reports {
        printer.print(&crate::question::Row {
            velocity,
            ..crate::question::Row::at(&id, time, point)
        })?;
    }
    printer.finish()
}

/// Writes and flushes more rows of an answer without end, as lines. A table's cells have tabs between them.
#[cfg(feature = "cli")]
pub fn write_more<'a>(
    (writer, settings): (Writer, &Settings),
    (columns, with_header): (Vec<Column>, bool),
    rows: impl Iterator<Item = crate::question::Row<'a>>,
    out: &mut dyn Write,
) -> Result<()> {
    let (encoder, mut text) = (writer.encoder(columns, settings)?, Vec::new());
    if with_header && writer.format != Format::JsonLines {
        text = encoder.headings.join(if writer.format == Format::Table { &b'\t' } else { &b',' });
        text.push(b'\n');
    }
    rows.for_each(|row| encoder.encode(&mut text, &row));
    out.write_all(&text).and_then(|()| out.flush()).map_err(Error::Output)
}
