//! From a question to its answer in some format.

use std::io::Write;

use super::encoder::Encoder;
use super::printer::Printer;
use super::{Format, moving_features, row_batches};
#[cfg(feature = "cli")]
use crate::question::Row;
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
        if loses_gaps {
            notes.push("the gaps that files stated are lost; `track_ends` keeps them".to_owned());
        }
        Ok(notes)
    }

    fn write_as_asked(
        &self,
        question: &Question,
        snapshot: &Snapshot,
        out: &mut dyn Write,
    ) -> Result<Vec<String>> {
        let columns = question.columns(snapshot)?;
        let narrowed = question.narrow(snapshot)?;
        let settings = narrowed.settings();
        let rows = |emit: Emit<'_>| question.answer_with_notes(snapshot, false, emit);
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

#[cfg(feature = "cli")]
impl Writer {
    /// Writes reports that are in no index.
    pub(crate) fn write_reports<'a>(
        &self,
        reports: impl Iterator<Item = crate::Report<'a>>,
        with_velocities: bool,
        settings: &Settings,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut fields = vec![Field::Id, Field::Time, Field::X, Field::Y];
        if with_velocities {
            fields.extend([Field::Vx, Field::Vy]);
        }
        let columns = fields.into_iter().map(|field| Column::new(field, settings)).collect();
        let encoder = self.encoder(columns, settings)?;
        let mut printer = Printer::new(out, &encoder);
        for crate::Report { id, time, point, velocity, .. } in reports {
            printer.print(&Row { velocity, ..Row::at(&id, time, point) })?;
        }
        printer.finish()
    }

    /// Writes and flushes the header of an answer without end, if the format has one.
    pub(crate) fn write_header(&self, columns: &[Column], out: &mut dyn Write) -> Result<()> {
        let encoder = self.encoder(columns.to_vec(), &Settings::new(crate::Coordinates::LonLat))?;
        out.write_all(&encoder.header()).and_then(|()| out.flush()).map_err(Error::Output)
    }

    /// Writes and flushes more of its rows, as lines. A table's cells have tabs between them.
    pub(crate) fn write_lines(
        &self,
        columns: &[Column],
        rows: &[Row<'_>],
        settings: &Settings,
        out: &mut dyn Write,
    ) -> Result<()> {
        let encoder = self.encoder(columns.to_vec(), settings)?;
        let mut text = Vec::new();
        rows.iter().for_each(|row| encoder.encode(&mut text, row));
        out.write_all(&text).and_then(|()| out.flush()).map_err(Error::Output)
    }
}
