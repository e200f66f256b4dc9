//! Streams encoded rows, with what goes before and after them.

use std::io::Write;

use unicode_width::UnicodeWidthStr;

use super::Format;
use super::encoder::Encoder;
use super::geojson::PLANAR_CRS;
use crate::question::{Field, Kind, Row};
use crate::{Error, Result};

/// How much text is gathered before it is written. A table's columns are as wide as that needs.
const BUFFER_BYTES: usize = 128 << 10;

pub(super) struct Printer<'a> {
    pub encoder: &'a Encoder,
    out: &'a mut dyn Write,
    pending: Vec<u8>,
    started: bool,
    widths: Vec<usize>,
}

impl<'a> Printer<'a> {
    pub fn new(out: &'a mut dyn Write, encoder: &'a Encoder) -> Self {
        let widths = vec![0; encoder.columns.len()];
        Self { encoder, out, pending: Vec::new(), started: false, widths }
    }

    pub fn print(&mut self, row: &Row<'_>) -> Result<()> {
        self.encoder.encode(&mut self.pending, row);
        self.print_encoded(&[])
    }

    /// Prints rows that its encoder made.
    pub fn print_encoded(&mut self, rows: &[u8]) -> Result<()> {
        if rows.len() >= BUFFER_BYTES && self.encoder.format == Format::Csv {
            self.write_pending()?;
            return self.out.write_all(rows).map_err(Error::Output);
        }
        self.pending.extend_from_slice(rows);
        if self.pending.len() >= BUFFER_BYTES { self.write_pending() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<()> {
        self.write_pending()?;
        self.out
            .write_all(match self.encoder.format {
                Format::Json => b"\n]\n",
                Format::Geojson => b"\n]}\n",
                _ => b"",
            })
            .and_then(|()| self.out.flush())
            .map_err(Error::Output)
    }

    fn write_pending(&mut self) -> Result<()> {
        if !self.started {
            self.started = true;
            // Each row of JSON starts with a comma, which the opening replaces in the first.
            let is_json = matches!(self.encoder.format, Format::Json | Format::Geojson);
            let first_comma = usize::from(is_json && !self.pending.is_empty());
            self.pending.splice(..first_comma, self.opening());
        }
        if self.encoder.format == Format::Table {
            self.pending = self.aligned().into_bytes();
        }
        self.out.write_all(&self.pending).map_err(Error::Output)?;
        self.pending.clear();
        Ok(())
    }

    fn opening(&self) -> Vec<u8> {
        let Encoder { columns, planar, format, .. } = self.encoder;
        match format {
            _ if matches!(&columns[..], [only] if only.field == Field::Count) => Vec::new(),
            Format::Json => vec![b'['],
            Format::Geojson => {
                let crs = if *planar { PLANAR_CRS } else { "" };
                format!("{{\"type\":\"FeatureCollection\",{crs}\"features\":[").into_bytes()
            }
            _ => self.encoder.header(),
        }
    }

    /// The pending rows with spaces for their tabs: text to the left, and numbers to the right.
    fn aligned(&mut self) -> String {
        let rows = String::from_utf8_lossy(&self.pending);
        for row in rows.lines() {
            for (width, cell) in self.widths.iter_mut().zip(row.split('\t')) {
                *width = cell.width().max(*width);
            }
        }
        let mut table = String::new();
        for row in rows.lines() {
            let mut line = String::new();
            for ((cell, width), column) in
                row.split('\t').zip(&self.widths).zip(&self.encoder.columns)
            {
                let padding = " ".repeat(width - cell.width());
                let is_date = column.kind() == Kind::Time && !self.encoder.plain_times;
                let is_text = is_date || column.kind() == Kind::Text;
                line.extend(if is_text { [cell, &padding, "  "] } else { [&padding, cell, "  "] });
            }
            table.extend([line.trim_end(), "\n"]);
        }
        table
    }
}
