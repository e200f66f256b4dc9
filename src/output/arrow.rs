//! Rows as Arrow batches.

use std::sync::Arc;

use arrow_array::builder::{
    Float64Builder, Int64Builder, StringBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Field, Schema};

use crate::Settings;
use crate::question::{Column, Kind, Row, Value};

const ROWS_IN_A_BATCH: usize = 1 << 16;

#[derive(Debug)]
enum Builder {
    Text(StringBuilder),
    Count(Int64Builder),
    Number(Float64Builder),
    Time(TimestampMicrosecondBuilder),
}

/// Gathers rows. Times are timestamps in UTC, or seconds where they are plain numbers.
#[derive(Debug)]
pub struct Batches {
    columns: Vec<(Column, Builder)>,
    rows: usize,
}

impl Batches {
    pub fn new(columns: Vec<Column>, settings: &Settings) -> Self {
        let builder = |kind| match kind {
            Kind::Text => Builder::Text(StringBuilder::new()),
            Kind::Count => Builder::Count(Int64Builder::new()),
            Kind::Time if !settings.plain_times => {
                Builder::Time(TimestampMicrosecondBuilder::new().with_timezone("UTC"))
            }
            Kind::Time | Kind::Number => Builder::Number(Float64Builder::new()),
        };
        Self {
            columns: columns.into_iter().map(|it| (it.clone(), builder(it.kind()))).collect(),
            rows: 0,
        }
    }

    /// Adds a row, and gives a batch if that is full.
    pub fn push(&mut self, row: &Row<'_>) -> Option<RecordBatch> {
        for (column, builder) in &mut self.columns {
            match (builder, row.get(column)) {
                (Builder::Text(it), Some(Value::Text(text))) => it.append_value(text),
                (Builder::Count(it), Some(Value::Count(count))) => it.append_value(count as i64),
                (Builder::Number(it), Some(Value::Number(number))) => it.append_value(number),
                (Builder::Number(it), Some(Value::Time(time))) => it.append_value(time.seconds()),
                (Builder::Time(it), Some(Value::Time(time))) => it.append_value(time.micros()),
                (Builder::Text(it), _) => it.append_null(),
                (Builder::Count(it), _) => it.append_null(),
                (Builder::Number(it), _) => it.append_null(),
                (Builder::Time(it), _) => it.append_null(),
            }
        }
        self.rows += 1;
        (self.rows == ROWS_IN_A_BATCH).then(|| self.take())
    }

    /// The rows since the last batch, even if there are none.
    pub fn take(&mut self) -> RecordBatch {
        let finish = |(column, builder): &mut (Column, Builder)| {
            let array: ArrayRef = match builder {
                Builder::Text(it) => Arc::new(it.finish()),
                Builder::Count(it) => Arc::new(it.finish()),
                Builder::Number(it) => Arc::new(it.finish()),
                Builder::Time(it) => Arc::new(it.finish()),
            };
            (Field::new(column.name(), array.data_type().clone(), true), array)
        };
        let (fields, arrays): (Vec<_>, _) = self.columns.iter_mut().map(finish).unzip();
        self.rows = 0;
        RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays)
            .expect("each row fills each column")
    }
}
