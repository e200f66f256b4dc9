//! One column, some rows at a time.

use std::borrow::Cow;
use std::fs::File;
use std::sync::Arc;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;

use super::pages::{CountedPages, PageBudget};
use crate::input::formats::meaning::{Meaning, write_float};

pub(super) type Decoding<T> = Result<T, ParquetError>;

pub(super) struct ParquetFile {
    file: Arc<File>,
    pub metadata: ParquetMetaData,
}

impl ParquetFile {
    pub fn new(file: File) -> Decoding<Self> {
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
        Ok(Self { file: Arc::new(file), metadata })
    }
}

/// One column of a row group, and the text of the rows that were read since it was cleared.
pub(super) struct Column {
    reader: ColumnReader,
    pages: Arc<CountedPages>,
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
        budget: &PageBudget,
    ) -> Decoding<Self> {
        let described = source.metadata.file_metadata().schema_descr().column(leaf);
        let group = source.metadata.row_group(group);
        let pages = Arc::new(CountedPages::new(source.file.clone(), budget));
        let rows = group.num_rows().try_into()?;
        let page_reader = SerializedPageReader::new(pages.clone(), group.column(leaf), rows, None)?;
        Ok(Self {
            reader: get_column_reader(described.clone(), Box::new(page_reader)),
            pages,
            meaning,
            cells: Texts { present: described.max_def_level(), text: Vec::new(), bounds: vec![0] },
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

    pub fn clear(&mut self) {
        self.cells.text.clear();
        // Each column may have had the long values of one batch.
        self.cells.text.shrink_to(1 << 16);
        self.cells.bounds.truncate(1);
    }

    pub fn text_len(&self) -> usize {
        self.cells.text.len()
    }

    /// Adds up to `rows` more rows, and says how many there were. It gives `None` if their text is over `room` bytes.
    pub fn advance(&mut self, rows: usize, room: usize) -> Decoding<Option<usize>> {
        self.pages.release_earlier();
        let meaning = self.meaning;
        let cells = &mut self.cells;
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => {
                cells.fill(reader, rows, room, |&value, text| {
                    text.extend_from_slice(if value { b"true" } else { b"false" })
                })
            }
            ColumnReader::Int32ColumnReader(reader) => {
                cells.fill(reader, rows, room, |&value, text| {
                    meaning.write_integer(value.into(), value.cast_unsigned().into(), text);
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                cells.fill(reader, rows, room, |&value, text| {
                    meaning.write_integer(value.into(), value.cast_unsigned(), text);
                })
            }
            ColumnReader::Int96ColumnReader(reader) => {
                cells.fill(reader, rows, room, |value, text| {
                    let micros = Meaning::Instant { nanos: 1000, utc: false };
                    micros.write_integer(value.to_micros().into(), 0, text);
                })
            }
            ColumnReader::FloatColumnReader(reader) => {
                cells.fill(reader, rows, room, |&value, text| write_float(value.into(), text))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                cells.fill(reader, rows, room, |&value, text| write_float(value, text))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                cells
                    .fill(reader, rows, room, |value, text| meaning.write_bytes(value.data(), text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                cells
                    .fill(reader, rows, room, |value, text| meaning.write_bytes(value.data(), text))
            }
        }
    }
}

impl Texts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        room: usize,
        write: impl Fn(&T::T, &mut Vec<u8>),
    ) -> Decoding<Option<usize>> {
        let mut levels = Vec::with_capacity(rows);
        let mut values = Vec::with_capacity(rows);
        let (count, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        let limit = self.text.len() + room;
        for row in 0..count {
            if levels.get(row).is_none_or(|level| *level == self.present)
                && let Some(value) = values.next()
            {
                write(value, &mut self.text);
            }
            if self.text.len() > limit {
                return Ok(None);
            }
            self.bounds.push(self.text.len());
        }
        Ok(Some(count))
    }
}
