//! Parquet, a few thousand rows of the chosen columns at a time.

mod column;
mod durations;
mod geo;
mod pages;

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::errors::ParquetError;

use self::column::{Column, Decoding, ParquetFile};
use self::pages::PageBudget;
use super::meaning::Meaning;
use crate::Result;
use crate::input::table::{Header, Job, Name, Plan, QUOTED_ID, Rows, Table};
use crate::input::{MAX_COLUMNS, MAX_LINE_BYTES, SAMPLE_ROWS, Summary};

/// A batch ends at so many rows, or at so much text.
const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 4 << 20;
/// It grows in steps of so many rows, which on average may be as long as a row of text.
const STEP_ROWS: usize = 64;
const MAX_STEP_BYTES: usize = STEP_ROWS * MAX_LINE_BYTES;

pub(super) fn read(job: Job<'_>, file: File) -> Result<Summary> {
    let source = guarded(&job, || ParquetFile::new(file))?;
    let schema = source.metadata.file_metadata().schema_descr();
    // A list has no one value for a row.
    let flat = (0..schema.num_columns()).filter(|&leaf| schema.column(leaf).max_rep_level() == 0);
    let described: Vec<_> =
        flat.take(MAX_COLUMNS + 1).map(|leaf| (leaf, schema.column(leaf))).collect();
    let paths: Vec<_> = described.iter().map(|(_, column)| column.path().string()).collect();
    let mut leaves: Vec<_> =
        described.iter().map(|(leaf, column)| (*leaf, Meaning::of(column))).collect();
    let metadata = |key: &str| {
        source
            .metadata
            .file_metadata()
            .key_value_metadata()?
            .iter()
            .find(|it| it.key == key)?
            .value
            .as_deref()
    };
    for (name, nanos) in metadata("ARROW:schema").and_then(durations::in_schema).unwrap_or_default()
    {
        for (path, (_, meaning)) in paths.iter().zip(&mut leaves) {
            if *path == name {
                *meaning = Meaning::Duration { nanos };
            }
        }
    }
    let defined =
        geo::position(metadata("geo"), &paths, described.iter().map(|(_, column)| &**column));
    if let Some([(_, x), (_, y)]) = defined
        && x == y
    {
        leaves[x].1 = Meaning::Geometry;
    }
    let header = Header {
        format: "Parquet".to_owned(),
        names: paths.iter().map(|path| Name::new(path)).collect(),
        sample: guarded(&job, || sample(&source, &leaves))?,
        defined: defined.into_iter().flatten().collect(),
        counts_rows: true,
        ..Header::default()
    };
    let mut table = Table::open(job, &header)?;
    let wanted = table.plan.wanted();
    let mut rows_read = 0;
    for group in 0..source.metadata.num_row_groups() {
        let budget = PageBudget::default();
        let open = |&column: &usize| {
            let (leaf, meaning) = leaves[column];
            Column::open(&source, group, leaf, meaning, &budget)
        };
        let mut columns: Vec<_> = guarded(&table.job, || wanted.iter().map(open).collect())?;
        while table.wants_more() {
            let rows =
                guarded(&table.job, || next_rows(&table.plan, &wanted, &mut columns, rows_read))?;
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

fn sample(source: &ParquetFile, leaves: &[(usize, Meaning)]) -> Decoding<Vec<Vec<String>>> {
    let mut rows = vec![Vec::new(); SAMPLE_ROWS];
    let has_rows = |group: &usize| source.metadata.row_group(*group).num_rows() > 0;
    let Some(group) = (0..source.metadata.num_row_groups()).find(has_rows) else { return Ok(rows) };
    for &(leaf, meaning) in leaves {
        let budget = PageBudget::default();
        let mut column = Column::open(source, group, leaf, meaning, &budget)?;
        // A column that is over a limit has no sample. It is refused only if it is wanted.
        let count = match column.advance(SAMPLE_ROWS, MAX_STEP_BYTES) {
            Err(_) if budget.is_exceeded() => 0,
            count => count?.unwrap_or(0),
        };
        for (at, row) in rows.iter_mut().enumerate() {
            let cell = if at < count { column.cell(at) } else { b"" };
            row.push(String::from_utf8_lossy(&cell[..cell.len().min(100)]).into_owned());
        }
    }
    Ok(rows)
}

/// Reads the next batch into `columns`, and says how many rows it has.
fn read_batch(columns: &mut [Column]) -> Decoding<usize> {
    columns.iter_mut().for_each(Column::clear);
    let mut rows = 0;
    let mut bytes = 0;
    while rows < BATCH_ROWS && bytes < BATCH_BYTES {
        let mut room = MAX_STEP_BYTES;
        let mut step = None;
        for column in &mut *columns {
            let before = column.text_len();
            let count = column.advance(STEP_ROWS, room)?.ok_or_else(rows_too_long)?;
            room -= column.text_len() - before;
            if *step.get_or_insert(count) != count {
                return Err(ParquetError::General("its columns differ in length".to_owned()));
            }
        }
        let Some(count @ 1..) = step else { break };
        rows += count;
        bytes += MAX_STEP_BYTES - room;
    }
    Ok(rows)
}

fn rows_too_long() -> ParquetError {
    ParquetError::General(format!(
        "the values of {STEP_ROWS} rows are over the limit of {} MiB; keep fewer columns",
        MAX_STEP_BYTES >> 20
    ))
}

/// The next rows of a group. `columns` has a reader for each of the `wanted` columns.
fn next_rows(
    plan: &Plan,
    wanted: &[usize],
    columns: &mut [Column],
    rows_before: u64,
) -> Decoding<Rows> {
    let count = read_batch(columns)?;
    let mut rows = Rows::default();
    let mut kept = Vec::new();
    let column = |column| &columns[wanted.partition_point(|&other| other < column)];
    for at in 0..count {
        let cells = plan.cells(|it| column(it).cell(at), |it| column(it).as_written(at), &mut kept);
        rows.push(rows_before + at as u64 + 1, &cells, QUOTED_ID);
    }
    Ok(rows)
}
