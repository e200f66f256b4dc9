//! One row as text. Threads can encode rows apart, for a printer to join.

use super::Format;
use super::geojson::{self, Lines};
use super::text::{self, put};
use crate::geometry::Fix;
use crate::question::{Column, Field, Row, Value};
use crate::{Coordinates, Settings, Time, Velocity};

/// Decimal places that a table keeps: about a centimetre of latitude, and a millimetre of distance.
const TABLE_PLACES: usize = 7;
const TABLE_DISTANCE_PLACES: usize = 3;

pub(super) struct Encoder {
    pub format: Format,
    pub columns: Vec<Column>,
    pub raw: bool,
    pub planar: bool,
    pub plain_times: bool,
    /// The name of each column, as the format has it.
    headings: Vec<Vec<u8>>,
    /// Whether JSON has a member for a value that is missing.
    writes_nulls: bool,
}

impl Encoder {
    pub fn new(format: Format, columns: Vec<Column>, raw: bool, settings: &Settings) -> Self {
        let planar = settings.coordinates == Coordinates::Planar;
        let is_batch = columns.first().is_some_and(|column| column.field == Field::Line);
        let writes_nulls = format == Format::JsonLines || (format == Format::Json && !is_batch);
        let mut encoder = Self {
            format,
            columns,
            raw,
            planar,
            plain_times: settings.plain_times,
            headings: Vec::new(),
            writes_nulls,
        };
        for column in &encoder.columns {
            let mut heading = Vec::new();
            encoder.value(&mut heading, Value::Text(column.name()), column.field);
            encoder.headings.push(heading);
        }
        encoder
    }

    pub fn draws_shapes(&self) -> bool {
        self.format == Format::Geojson
    }

    /// The line of the columns' names, or nothing if the format has none.
    pub fn header(&self) -> Vec<u8> {
        let mut line = match self.format {
            Format::Table => self.headings.join(&b'\t'),
            Format::Csv => self.headings.join(&b','),
            _ => return Vec::new(),
        };
        line.push(b'\n');
        line
    }

    /// Adds `row` to `out`. A table's cells have tabs between them, and JSON starts with a comma.
    pub fn encode(&self, out: &mut Vec<u8>, row: &Row<'_>) {
        match self.format {
            Format::Table => self.cells(out, row, b'\t'),
            Format::Csv => self.cells(out, row, b','),
            Format::Json => {
                put(out, ",\n{");
                self.members(out, row, |_| true);
                out.push(b'}');
            }
            Format::JsonLines => {
                out.push(b'{');
                self.members(out, row, |_| true);
                put(out, "}\n");
            }
            _ => self.feature(out, row),
        }
    }

    /// Adds the rows of reports of the object `id` to `out`. They are CSV, with the columns of an
    /// export, and only the last has a velocity.
    pub fn encode_track(
        &self,
        out: &mut Vec<u8>,
        id: &str,
        fixes: &[Fix],
        velocity: Option<Velocity>,
    ) {
        let mut start = Vec::new();
        let mut dates = text::Dates::default();
        text::csv(&mut start, id, self.raw);
        start.push(b',');
        for fix in fixes {
            let time = Time::clamped(fix.time);
            out.extend_from_slice(&start);
            if self.plain_times {
                text::time(out, time, true)
            } else {
                dates.write(out, time)
            }
            for number in [fix.x, fix.y] {
                out.push(b',');
                text::number(out, number);
            }
            put(out, ",,\n");
        }
        if let Some(Velocity { x, y }) = velocity {
            // Reopen the last row after its first empty cell's comma, to fill in vx and vy.
            out.truncate(out.len() - 2);
            for (number, end) in [(x, b','), (y, b'\n')] {
                text::number(out, number);
                out.push(end);
            }
        }
    }

    fn cells(&self, out: &mut Vec<u8>, row: &Row<'_>, between: u8) {
        for column in &self.columns {
            if let Some(value) = row.get(column) {
                self.value(out, value, column.field);
            }
            out.push(between);
        }
        out.pop();
        out.push(b'\n');
    }

    fn members(&self, out: &mut Vec<u8>, row: &Row<'_>, wanted: impl Fn(Field) -> bool) {
        let mut separator = "";
        for (column, heading) in self.columns.iter().zip(&self.headings) {
            let value = row.get(column);
            if wanted(column.field) && (value.is_some() || self.writes_nulls) {
                put(out, separator);
                separator = ",";
                out.extend_from_slice(heading);
                out.push(b':');
                match value {
                    Some(value) => self.value(out, value, column.field),
                    None => put(out, "null"),
                }
            }
        }
    }

    fn feature(&self, out: &mut Vec<u8>, row: &Row<'_>) {
        put(out, ",\n{\"type\":\"Feature\",\"geometry\":");
        let lines = (!row.path.is_empty()).then(|| Lines::new(row.path, self.planar));
        match (&lines, row.point) {
            (Some(lines), _) => lines.write_geometry(out),
            (None, Some(point)) => geojson::point(out, point),
            (None, None) => geojson::hull(out, row.corners, self.planar),
        }
        put(out, ",\"properties\":{");
        self.members(out, row, |field| field != Field::X && field != Field::Y);
        if let Some(lines) = lines {
            put(out, ",\"coordTimes\":");
            lines.write_times(out, self.plain_times);
        }
        if !row.corners.is_empty() {
            put(out, ",\"ids\":");
            text::json_array(out, row.corners, |out, corner| text::json(out, &corner.id));
        }
        put(out, "}}");
    }

    fn value(&self, out: &mut Vec<u8>, value: Value<'_>, field: Field) {
        match (value, self.format) {
            (Value::Text(text), Format::Table) => text::printable(out, text),
            (Value::Text(text), Format::Csv) => text::csv(out, text, self.raw),
            (Value::Text(text), _) => text::json(out, text),
            (Value::Count(whole), _) => text::integer(out, whole),
            (Value::Number(number), Format::Table)
                if !matches!(field, Field::Vx | Field::Vy | Field::Shown) =>
            {
                let is_metres = matches!(field, Field::Distance | Field::Error) && !self.planar;
                let places = if is_metres { TABLE_DISTANCE_PLACES } else { TABLE_PLACES };
                put(out, &format!("{number:.places$}"));
            }
            (Value::Number(number), _) => text::number(out, number),
            (Value::Time(time), Format::Table | Format::Csv) => {
                text::time(out, time, self.plain_times)
            }
            (Value::Time(time), _) => text::json_time(out, time, self.plain_times),
        }
    }
}
