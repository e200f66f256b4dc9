//! From a question to text.

use std::io::Write;

use super::encoder::Encoder;
use super::printer::Printer;
use super::{Format, moving_features, sheets};
use crate::question::{Column, Field, Query, Question};
use crate::{Error, Result, Settings, Snapshot};

/// Writes answers in one [`Format`], on all cores and in bounded memory. Users' text stays text.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Writer {
    format: Format,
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
        let is_export = matches!(question.query, Query::Export);
        if is_export && self.format == Format::MovingFeatures {
            moving_features::write(snapshot, &mut out)?;
            return Ok(question.notes(snapshot, true));
        }
        let encoder = self.encoder(question.columns(snapshot), &snapshot.settings())?;
        let mut printer = Printer::new(&mut out, &encoder);
        let notes = if is_export && self.format == Format::Csv {
            sheets::print_tracks(snapshot, &mut printer)?;
            question.notes(snapshot, true)
        } else if encoder.draws_shapes() {
            question.answer_with_notes(snapshot, true, &mut |row| printer.print(row))?
        } else {
            sheets::print_rows(&mut printer, |emit| {
                question.answer_with_notes(snapshot, false, emit)
            })?
        };
        printer.finish().map(|()| notes)
    }

    pub(super) fn encoder(&self, columns: Vec<Column>, settings: &Settings) -> Result<Encoder> {
        let format = match (self.format, &columns[..]) {
            (Format::MovingFeatures, _) => {
                return Err(Error::invalid("only an export can be written as Moving Features"));
            }
            // A count by itself is a bare number in any format.
            (_, [only]) if only.field == Field::Count => Format::Csv,
            (format, _) => format,
        };
        Ok(Encoder::new(format, columns, self.raw, settings))
    }
}

/// Writes reports that are in no index, with their velocities or without.
#[cfg(feature = "cli")]
pub fn write_reports<'a>(
    (writer, settings): (Writer, &Settings),
    (reports, velocities): (impl Iterator<Item = crate::Report<'a>>, bool),
    out: &mut dyn Write,
) -> Result<()> {
    let fields = &Query::Export.fields()[..if velocities { 6 } else { 4 }];
    let encoder =
        writer.encoder(fields.iter().map(|&it| Column::new(it, settings)).collect(), settings)?;
    let mut printer = Printer::new(out, &encoder);
    for crate::Report { id, time, point, velocity } in reports {
        printer.print(&crate::question::Row {
            velocity,
            ..crate::question::Row::at(&id, time, point)
        })?;
    }
    printer.finish()
}
