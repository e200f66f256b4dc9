//! Rows as Parquet, a row group at a time.

use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::question::{Column, Emit, Field, Kind, Row, Value};
use crate::{Coordinates, Error, Point, Result, Settings};

/// About how much memory the rows of one group take.
const GROUP_BYTES: usize = 16 << 20;
/// Without a `crs`, GeoParquet is lon/lat.
const GEO: &str = r#"{"version":"1.1.0","primary_column":"geometry","columns":{"geometry":{"encoding":"WKB","geometry_types":["Point"]}}}"#;

/// Writes the rows that `answer` gives.
pub(super) fn write<T, E: From<Error>>(
    columns: Vec<Column>,
    settings: &Settings,
    out: &mut dyn Write,
    answer: impl FnOnce(Emit<'_>) -> Result<T, E>,
) -> Result<T, E> {
    let mut table = Table::new(columns, settings).map_err(unwritable)?;
    let outcome = answer(&mut |row| {
        table.push(row);
        if table.bytes < GROUP_BYTES { Ok(()) } else { table.write_group(out).map_err(unwritable) }
    })?;
    table.finish(out).map_err(unwritable)?;
    Ok(outcome)
}

fn unwritable(error: ParquetError) -> Error {
    Error::Output(match error {
        ParquetError::External(cause) => {
            cause.downcast::<io::Error>().map_or_else(io::Error::other, |it| *it)
        }
        other => io::Error::other(other),
    })
}

/// The values of one column in one group. Only the list for its type is used.
#[derive(Default)]
struct Cells {
    /// 1 for each row that has a value, else 0.
    levels: Vec<i16>,
    integers: Vec<i64>,
    numbers: Vec<f64>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

struct Table {
    /// It writes to memory, which is emptied after each group.
    file: SerializedFileWriter<Vec<u8>>,
    columns: Vec<Column>,
    plain_times: bool,
    /// The cells of each column, and then those of the geometry, if there is one.
    cells: Vec<Cells>,
    bytes: usize,
}

impl Table {
    fn new(columns: Vec<Column>, settings: &Settings) -> Result<Self, ParquetError> {
        let field = |name, (physical, logical)| {
            let builder = Type::primitive_type_builder(name, physical).with_logical_type(logical);
            builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
        };
        let types = |kind| match kind {
            Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Kind::Count => (Physical::INT64, None),
            Kind::Time if !settings.plain_times => {
                (Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MICROS)))
            }
            Kind::Time | Kind::Number => (Physical::DOUBLE, None),
        };
        let has_points = settings.coordinates == Coordinates::LonLat
            && columns.iter().any(|it| matches!(it.field, Field::X | Field::A));
        let fields = columns.iter().map(|column| field(column.name(), types(column.kind())));
        let fields =
            fields.chain(has_points.then(|| field("geometry", (Physical::BYTE_ARRAY, None))));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        let cells = fields.iter().map(|_| Cells::default()).collect();
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_column_dictionary_enabled("geometry".into(), false)
            .set_key_value_metadata(
                has_points.then(|| vec![KeyValue::new("geo".to_owned(), GEO.to_owned())]),
            );
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into())?;
        Ok(Self { file, columns, plain_times: settings.plain_times, cells, bytes: 0 })
    }

    fn push(&mut self, row: &Row<'_>) {
        for (column, cells) in self.columns.iter().zip(&mut self.cells) {
            let value = row.get(column);
            cells.levels.push(value.is_some().into());
            match value {
                None => {}
                Some(Value::Text(text)) => self.bytes += cells.push_bytes(&[text.as_bytes()]),
                Some(Value::Count(count)) => cells.integers.push(count as i64),
                Some(Value::Number(number)) => cells.numbers.push(number),
                Some(Value::Time(time)) if self.plain_times => cells.numbers.push(time.seconds()),
                Some(Value::Time(time)) => cells.integers.push(time.micros()),
            }
        }
        if let Some(cells) = self.cells.get_mut(self.columns.len()) {
            const WKB_POINT: [u8; 5] = [1, 1, 0, 0, 0];
            cells.levels.push(row.point.is_some().into());
            if let Some(Point { x, y }) = row.point {
                self.bytes += cells.push_bytes(&[&WKB_POINT, &x.to_le_bytes(), &y.to_le_bytes()]);
            }
        }
        self.bytes += self.cells.len() * (size_of::<i16>() + size_of::<f64>());
    }

    fn write_group(&mut self, out: &mut dyn Write) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for Cells { levels, integers, numbers, bytes, ends } in
            self.cells.iter_mut().map(std::mem::take)
        {
            let Some(mut column) = group.next_column()? else { break };
            match column.untyped() {
                ColumnWriter::Int64ColumnWriter(it) => {
                    it.write_batch(&integers, Some(&levels), None)?
                }
                ColumnWriter::DoubleColumnWriter(it) => {
                    it.write_batch(&numbers, Some(&levels), None)?
                }
                ColumnWriter::ByteArrayColumnWriter(it) => {
                    let bytes = Bytes::from(bytes);
                    let starts = [0].iter().chain(&ends);
                    let values = starts
                        .zip(&ends)
                        .map(|(&start, &end)| ByteArray::from(bytes.slice(start..end)));
                    it.write_batch(&Vec::from_iter(values), Some(&levels), None)?
                }
                _ => 0,
            };
            column.close()?;
        }
        group.close()?;
        self.file.flush()?;
        self.bytes = 0;
        Ok(out.write_all(&std::mem::take(self.file.inner_mut()))?)
    }

    fn finish(mut self, out: &mut dyn Write) -> Result<(), ParquetError> {
        if self.bytes > 0 {
            self.write_group(out)?;
        }
        out.write_all(&self.file.into_inner()?)?;
        Ok(out.flush()?)
    }
}

impl Cells {
    /// Adds one value from its parts, and returns its length.
    fn push_bytes(&mut self, parts: &[&[u8]]) -> usize {
        let start = self.bytes.len();
        parts.iter().for_each(|part| self.bytes.extend_from_slice(part));
        self.ends.push(self.bytes.len());
        self.bytes.len() - start
    }
}
