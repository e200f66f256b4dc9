//! Parquet, a few thousand rows of the chosen columns at a time.

mod column;
mod durations;
mod geo;

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::errors::ParquetError;
use parquet::file::reader::FileReader;

use self::column::{Column, Decoding, ParquetFile};
use super::meaning::Meaning;
use crate::Result;
use crate::input::table::{Header, Job, Name, Plan, QUOTED_ID, Rows, Table};
use crate::input::{MAX_COLUMNS, SAMPLE_ROWS, Summary};

const ROWS_AT_ONCE: usize = 8192;

pub(super) fn read(job: Job<'_>, file: File) -> Result<Summary> {
    let source = guarded(&job, || ParquetFile::new(file))?;
    let schema = source.metadata().file_metadata().schema_descr();
    // A list has no one value for a row.
    let flat = (0..schema.num_columns()).filter(|&leaf| schema.column(leaf).max_rep_level() == 0);
    let described: Vec<_> =
        flat.take(MAX_COLUMNS + 1).map(|leaf| (leaf, schema.column(leaf))).collect();
    let paths: Vec<_> = described.iter().map(|(_, column)| column.path().string()).collect();
    let mut leaves: Vec<_> =
        described.iter().map(|(leaf, column)| (*leaf, Meaning::of(column))).collect();
    let metadata = |key: &str| {
        source
            .metadata()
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
    for group in 0..source.num_row_groups() {
        let open = |&column: &usize| {
            let (leaf, meaning) = leaves[column];
            Column::open(&source, group, leaf, meaning)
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
    let has_rows = |group: &usize| source.metadata().row_group(*group).num_rows() > 0;
    let Some(group) = (0..source.num_row_groups()).find(has_rows) else { return Ok(rows) };
    for &(leaf, meaning) in leaves {
        let mut column = Column::open(source, group, leaf, meaning)?;
        let count = column.advance(SAMPLE_ROWS)?;
        for (at, row) in rows.iter_mut().enumerate() {
            let cell = if at < count { column.cell(at) } else { b"" };
            row.push(String::from_utf8_lossy(&cell[..cell.len().min(100)]).into_owned());
        }
    }
    Ok(rows)
}

/// The next rows of a group. `columns` has a reader for each of the `wanted` columns.
fn next_rows(
    plan: &Plan,
    wanted: &[usize],
    columns: &mut [Column],
    rows_before: u64,
) -> Decoding<Rows> {
    let counts = columns.iter_mut().map(|column| column.advance(ROWS_AT_ONCE));
    let counts = counts.collect::<Decoding<Vec<_>>>()?;
    if counts.windows(2).any(|pair| pair[0] != pair[1]) {
        return Err(ParquetError::General("its columns differ in length".to_owned()));
    }
    let mut rows = Rows::default();
    let mut kept = Vec::new();
    let column = |column| &columns[wanted.partition_point(|&other| other < column)];
    for at in 0..counts.first().copied().unwrap_or(0) {
        let cells = plan.cells(|it| column(it).cell(at), |it| column(it).as_written(at), &mut kept);
        rows.push(rows_before + at as u64 + 1, &cells, QUOTED_ID);
    }
    Ok(rows)
}
