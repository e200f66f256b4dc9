//! One row as text. Threads can encode rows apart, for a printer to join.

use kinedex::{Basis, Point, Time, Velocity};

use super::geojson::{self, Lines};
use super::text::{self, put};
use super::{Column, Format, Row};

/// Decimal places that a table keeps: about a centimetre of latitude, and a millimetre of distance.
const TABLE_PLACES: usize = 7;
const TABLE_DISTANCE_PLACES: usize = 3;

#[derive(Clone)]
pub struct Encoder {
    pub(super) format: Format,
    pub(super) columns: Vec<Column>,
    pub(super) raw: bool,
    pub(super) planar: bool,
    pub(super) plain_times: bool,
}

enum Value<'a> {
    Text(&'a str),
    Whole(u64),
    Number(f64),
    Instant(Time),
}

impl<'a> Row<'a> {
    fn value(&self, column: Column) -> Option<Value<'a>> {
        Some(match column {
            Column::Line => Value::Whole(self.line?),
            Column::Id => Value::Text(self.id?),
            Column::A => Value::Text(self.pair?.0),
            Column::B => Value::Text(self.pair?.1),
            Column::Time => Value::Instant(self.time?),
            // An encounter has a point for maps, but no column for it.
            Column::X => Value::Number(self.id.and(self.point)?.x),
            Column::Y => Value::Number(self.id.and(self.point)?.y),
            Column::Vx => Value::Number(self.velocity?.x),
            Column::Vy => Value::Number(self.velocity?.y),
            Column::Distance => Value::Number(self.distance?),
            Column::Basis => Value::Text(match self.basis? {
                Basis::Reported => "reported",
                Basis::Interpolated => "interpolated",
                _ => "predicted",
            }),
            Column::Enter => Value::Instant(self.stay?.0),
            Column::Exit => Value::Instant(self.stay?.1),
            Column::Error => Value::Number(self.error?),
            Column::Count => Value::Whole(self.count? as u64),
        })
    }
}

impl Encoder {
    pub fn draws_shapes(&self) -> bool {
        self.format == Format::Geojson
    }

    pub(super) fn name(&self, column: Column) -> &'static str {
        match column {
            Column::Line => "line",
            Column::Id => "id",
            Column::A => "a",
            Column::B => "b",
            Column::Time => "time",
            Column::X if self.planar => "x",
            Column::Y if self.planar => "y",
            Column::X => "lon",
            Column::Y => "lat",
            Column::Vx => "vx",
            Column::Vy => "vy",
            Column::Distance => "distance",
            Column::Basis => "basis",
            Column::Enter => "enter",
            Column::Exit => "exit",
            Column::Count => "count",
            Column::Error => "error",
        }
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
            Format::Geojson => self.feature(out, row),
        }
    }

    /// Adds the rows of reports of the object `id` to `out`. They are CSV, with the columns of an export.
    pub fn encode_track(
        &self,
        out: &mut Vec<u8>,
        id: &str,
        reports: &[(Time, Point, Option<Velocity>)],
    ) {
        let (mut start, mut dates) = (Vec::new(), text::Dates::default());
        text::csv(&mut start, id, self.raw);
        start.push(b',');
        for (time, point, velocity) in reports {
            out.extend_from_slice(&start);
            if self.plain_times {
                text::time(out, *time, true)
            } else {
                dates.write(out, *time)
            }
            let (vx, vy) = velocity.map(|it| (it.x, it.y)).unzip();
            for number in [Some(point.x), Some(point.y), vx, vy] {
                out.push(b',');
                number.into_iter().for_each(|number| text::number(out, number));
            }
            out.push(b'\n');
        }
    }

    fn cells(&self, out: &mut Vec<u8>, row: &Row<'_>, between: u8) {
        for &column in &self.columns {
            if let Some(value) = row.value(column) {
                self.value(out, value, column);
            }
            out.push(between);
        }
        out.pop();
        out.push(b'\n');
    }

    fn members(&self, out: &mut Vec<u8>, row: &Row<'_>, wanted: impl Fn(Column) -> bool) {
        let mut start = "\"";
        for &column in self.columns.iter().filter(|column| wanted(**column)) {
            let Some(value) = row.value(column) else { continue };
            put(out, std::mem::replace(&mut start, ",\""));
            put(out, self.name(column));
            put(out, "\":");
            self.value(out, value, column);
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
        self.members(out, row, |column| column != Column::X && column != Column::Y);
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

    fn value(&self, out: &mut Vec<u8>, value: Value<'_>, column: Column) {
        match (value, self.format) {
            (Value::Text(text), Format::Table) => text::printable(out, text),
            (Value::Text(text), Format::Csv) => text::csv(out, text, self.raw),
            (Value::Text(text), _) => text::json(out, text),
            (Value::Whole(whole), _) => text::integer(out, whole),
            (Value::Number(number), Format::Table)
                if !matches!(column, Column::Vx | Column::Vy) =>
            {
                let is_metres = matches!(column, Column::Distance | Column::Error) && !self.planar;
                let places = if is_metres { TABLE_DISTANCE_PLACES } else { TABLE_PLACES };
                put(out, &format!("{number:.places$}"));
            }
            (Value::Number(number), _) => text::number(out, number),
            (Value::Instant(time), Format::Table | Format::Csv) => {
                text::time(out, time, self.plain_times)
            }
            (Value::Instant(time), _) => text::json_time(out, time, self.plain_times),
        }
    }
}
