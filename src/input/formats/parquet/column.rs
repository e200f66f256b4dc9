//! One column, some rows at a time.

use std::borrow::Cow;
use std::fs::File;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::input::MAX_LINE_BYTES;
use crate::input::formats::meaning::{Meaning, write_float};

/// The most text in the rows of one column that are read at once.
const MAX_TEXT_BYTES: usize = 64 * MAX_LINE_BYTES;

pub(super) type ParquetFile = SerializedFileReader<File>;
pub(super) type Decoding<T> = Result<T, ParquetError>;

/// One column of a row group, and the text of the rows last read.
pub(super) struct Column {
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
    pub fn open(
        source: &ParquetFile,
        group: usize,
        leaf: usize,
        meaning: Meaning,
    ) -> Decoding<Self> {
        let described = source.metadata().file_metadata().schema_descr().column(leaf);
        Ok(Self {
            reader: source.get_row_group(group)?.get_column_reader(leaf)?,
            meaning,
            cells: Texts {
                present: described.max_def_level(),
                text: Vec::new(),
                bounds: Vec::new(),
            },
        })
    }

    pub fn cell(&self, row: usize) -> &[u8] {
        &self.cells.text[self.cells.bounds[row]..self.cells.bounds[row + 1]]
    }

    /// A cell of a kept column. An f32 is written with its shortest digits, not those of its exact value.
    pub fn as_written(&self, row: usize) -> Cow<'_, [u8]> {
        if matches!(self.reader, ColumnReader::FloatColumnReader(_))
            && let Ok(number) = fast_float2::parse::<f32, _>(self.cell(row))
        {
            return number.to_string().into_bytes().into();
        }
        self.cell(row).into()
    }

    /// Reads up to `rows` more rows, and says how many there were.
    pub fn advance(&mut self, rows: usize) -> Decoding<usize> {
        let meaning = self.meaning;
        let cells = &mut self.cells;
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => cells.fill(reader, rows, |&value, text| {
                text.extend_from_slice(if value { b"true" } else { b"false" })
            }),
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
        let mut levels = Vec::new();
        let mut values = Vec::new();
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
