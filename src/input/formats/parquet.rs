//! Parquet, a few thousand rows of the chosen columns at a time.

use std::fs::File;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::Result;
use crate::input::table::{Header, Job, Name, QUOTED_ID, Rows, Table};
use crate::input::{MAX_COLUMNS, MAX_LINE_BYTES, SAMPLE_ROWS, Summary};

const ROWS_AT_ONCE: usize = 8192;
/// The most text in those rows of one column.
const MAX_TEXT_BYTES: usize = 64 * MAX_LINE_BYTES;
const DAY_NANOS: i128 = 86_400_000_000_000;

type Source = SerializedFileReader<File>;
type Decoding<T> = Result<T, ParquetError>;

pub(super) fn read(job: Job<'_>, file: File) -> Result<Summary> {
    let source = guarded(&job, || Source::new(file))?;
    let schema = source.metadata().file_metadata().schema_descr();
    // A list has no one value for a row.
    let flat = (0..schema.num_columns()).filter(|&leaf| schema.column(leaf).max_rep_level() == 0);
    let leaves: Vec<_> = flat.take(MAX_COLUMNS + 1).collect();
    let header = Header {
        format: "Parquet".to_owned(),
        names: leaves.iter().map(|&leaf| Name::new(&schema.column(leaf).path().string())).collect(),
        sample: guarded(&job, || sample(&source, &leaves))?,
        counts_rows: true,
        ..Header::default()
    };
    let mut table = Table::open(job, &header)?;
    let wanted = table.plan.columns.map(|column| Some(leaves[column?]));
    let mut rows_read = 0;
    for group in 0..source.num_row_groups() {
        let open =
            |leaf: &Option<usize>| leaf.map(|leaf| Column::open(&source, group, leaf)).transpose();
        let mut columns: Vec<_> = guarded(&table.job, || wanted.iter().map(open).collect())?;
        while table.wants_more() {
            let rows = guarded(&table.job, || next_rows(&mut columns, rows_read))?;
            if rows.len() == 0 {
                break;
            }
            rows_read += rows.len() as u64;
            table.push(&[rows])?;
        }
    }
    table.finish()
}

/// Runs the decoder, which panics on some damaged files.
fn guarded<T>(job: &Job<'_>, decode: impl FnOnce() -> Decoding<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(result) => result.map_err(|error| job.unreadable(error)),
        Err(_) => Err(job.unreadable("the Parquet file is damaged")),
    }
}

fn sample(source: &Source, leaves: &[usize]) -> Decoding<Vec<Vec<String>>> {
    let mut rows = vec![Vec::new(); SAMPLE_ROWS];
    let has_rows = |group: &usize| source.metadata().row_group(*group).num_rows() > 0;
    let Some(group) = (0..source.num_row_groups()).find(has_rows) else { return Ok(rows) };
    for &leaf in leaves {
        let mut column = Column::open(source, group, leaf)?;
        let count = column.advance(SAMPLE_ROWS)?;
        for (at, row) in rows.iter_mut().enumerate() {
            let cell = if at < count { column.cell(at) } else { b"" };
            row.push(String::from_utf8_lossy(&cell[..cell.len().min(100)]).into_owned());
        }
    }
    Ok(rows)
}

fn next_rows(columns: &mut [Option<Column>], rows_before: u64) -> Decoding<Rows> {
    let counts = columns.iter_mut().flatten().map(|column| column.advance(ROWS_AT_ONCE));
    let counts = counts.collect::<Decoding<Vec<_>>>()?;
    if counts.windows(2).any(|pair| pair[0] != pair[1]) {
        return Err(ParquetError::General("its columns differ in length".to_owned()));
    }
    let mut rows = Rows::default();
    for at in 0..counts.first().copied().unwrap_or(0) {
        let cells =
            std::array::from_fn(|slot| columns[slot].as_ref().map_or(&[][..], |it| it.cell(at)));
        rows.push(rows_before + at as u64 + 1, &cells, QUOTED_ID);
    }
    Ok(rows)
}

/// What the values of a column stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    /// A count of units of so many nanoseconds, from 1970 in UTC or on a local clock.
    Instant {
        nanos: i128,
        utc: bool,
    },
    TimeOfDay {
        nanos: i128,
    },
    Uuid,
    Geometry,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => {
                Self::Instant { nanos: nanos(&kind.unit), utc: kind.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(kind)), _) => Self::TimeOfDay { nanos: nanos(&kind.unit) },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Instant { nanos: 1_000_000, utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Instant { nanos: 1000, utc: true },
            (_, ConvertedType::DATE) => Self::Instant { nanos: DAY_NANOS, utc: false },
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (_, ConvertedType::NONE) if Name::new(column.name()).holds_points() => Self::Geometry,
            _ => Self::Plain,
        }
    }

    fn write_integer(self, value: i128, unsigned: u64, text: &mut Vec<u8>) {
        let civil = |nanos: i128| {
            let instant = Timestamp::from_nanosecond(value.checked_mul(nanos)?).ok()?;
            Some(TimeZone::UTC.to_datetime(instant))
        };
        // Writing to memory cannot fail.
        let _ = match self {
            Self::Unsigned => write!(text, "{unsigned}"),
            Self::Decimal { scale: scale @ 1.. } => write!(text, "{value}e-{scale}"),
            Self::Instant { nanos, utc } => match civil(nanos) {
                Some(time) => write!(text, "{time}{}", if utc { "Z" } else { "" }),
                None => write!(text, "timestamp {value}"),
            },
            Self::TimeOfDay { nanos } => {
                civil(nanos).map_or(Ok(()), |it| write!(text, "{}", it.time()))
            }
            _ => text.write_all(itoa::Buffer::new().format(value).as_bytes()),
        };
    }

    fn write_bytes(self, bytes: &[u8], text: &mut Vec<u8>) {
        match (self, bytes) {
            (Self::Decimal { .. }, [first, ..]) if bytes.len() <= 16 => {
                let sign = i128::from(first.cast_signed() >> 7);
                let value = bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte));
                self.write_integer(value, 0, text);
            }
            (Self::Uuid, _) => bytes.iter().enumerate().for_each(|(at, byte)| {
                let dash = if [4, 6, 8, 10].contains(&at) { "-" } else { "" };
                text.extend_from_slice(format!("{dash}{byte:02x}").as_bytes());
            }),
            // A point in little-endian well-known binary, without or with a height.
            (Self::Geometry, [1, 1, 0, 0, 0 | 0x80, rest @ ..] | [1, 0xe9, 3, 0, 0, rest @ ..]) => {
                if let [x, y, ..] = rest.as_chunks().0 {
                    let (x, y) = (f64::from_le_bytes(*x), f64::from_le_bytes(*y));
                    text.extend_from_slice(format!("POINT ({x} {y})").as_bytes());
                }
            }
            _ => text.extend_from_slice(bytes),
        }
    }
}

fn write_float(value: f64, text: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value);
    // A column of whole-number ids becomes floats as soon as one is missing.
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// One column of a row group, and the text of the rows last read.
struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    cells: Texts,
}

struct Texts {
    /// The definition level of a value that is not null.
    present: i16,
    text: Vec<u8>,
    bounds: Vec<usize>,
}

impl Column {
    fn open(source: &Source, group: usize, leaf: usize) -> Decoding<Self> {
        let described = source.metadata().file_metadata().schema_descr().column(leaf);
        Ok(Self {
            reader: source.get_row_group(group)?.get_column_reader(leaf)?,
            meaning: Meaning::of(&described),
            cells: Texts {
                present: described.max_def_level(),
                text: Vec::new(),
                bounds: Vec::new(),
            },
        })
    }

    fn cell(&self, row: usize) -> &[u8] {
        &self.cells.text[self.cells.bounds[row]..self.cells.bounds[row + 1]]
    }

    /// Reads up to `rows` more rows, and says how many there were.
    fn advance(&mut self, rows: usize) -> Decoding<usize> {
        let (meaning, cells) = (self.meaning, &mut self.cells);
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => {
                cells.fill(reader, rows, |&value, text| text.push(b'0' + u8::from(value)))
            }
            ColumnReader::Int32ColumnReader(reader) => cells.fill(reader, rows, |&value, text| {
                meaning.write_integer(value.into(), value.cast_unsigned().into(), text);
            }),
            ColumnReader::Int64ColumnReader(reader) => cells.fill(reader, rows, |&value, text| {
                meaning.write_integer(value.into(), value.cast_unsigned(), text);
            }),
            ColumnReader::Int96ColumnReader(reader) => cells.fill(reader, rows, |value, text| {
                let micros = Meaning::Instant { nanos: 1000, utc: false };
                micros.write_integer(value.to_micros().into(), 0, text);
            }),
            ColumnReader::FloatColumnReader(reader) => {
                cells.fill(reader, rows, |&value, text| write_float(value.into(), text))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                cells.fill(reader, rows, |&value, text| write_float(value, text))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| meaning.write_bytes(value.data(), text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| meaning.write_bytes(value.data(), text))
            }
        }
    }
}

impl Texts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        write: impl Fn(&T::T, &mut Vec<u8>),
    ) -> Decoding<usize> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (count, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        self.text.clear();
        self.bounds = vec![0];
        for row in 0..count {
            if levels.get(row).is_none_or(|level| *level == self.present)
                && let Some(value) = values.next()
            {
                write(value, &mut self.text);
            }
            if self.text.len() > MAX_TEXT_BYTES {
                return Err(ParquetError::General("a column's values are too long".to_owned()));
            }
            self.bounds.push(self.text.len());
        }
        Ok(count)
    }
}
