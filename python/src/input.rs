//! Where reports come from, and what is said of them afterwards.

use std::path::PathBuf;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use kinedex::binding::counted;
use kinedex::input::Summary;
use pyo3::prelude::*;

use crate::capsules::stream_of;
use crate::error::with_keywords;

/// What messages call a table.
pub const TABLE: &str = "the table";

pub enum Input {
    Path(PathBuf),
    Table(RecordBatchStreamReader),
}

impl Input {
    pub fn new(given: &Bound<'_, PyAny>) -> PyResult<Self> {
        given.extract().map(Self::Path).or_else(|_| stream_of(given).map(Self::Table))
    }
}

/// What a user must hear of how a table was read.
pub fn warnings(summary: &Summary) -> impl Iterator<Item = String> {
    let bad = summary.skipped.iter().filter(|it| it.are_faulty);
    let bad = bad.map(|it| {
        format!("skipped {} ({}), first at {}", counted(it.rows, "row"), it.reason, it.first)
    });
    summary
        .warnings
        .iter()
        .cloned()
        .chain(bad)
        .map(|text| format!("{}: {}", summary.name, with_keywords(text)))
}

/// What else was assumed or passed over.
pub fn notes(summary: &Summary) -> impl Iterator<Item = String> {
    let columns = summary
        .layout
        .iter()
        .flat_map(|it| &it.columns)
        .map(|it| format!("{} = {}", it.role, it.column));
    let layout = format!("{}; {}", summary.format, Vec::from_iter(columns).join(", "));
    let skipped = summary
        .skipped
        .iter()
        .map(|it| format!("skipped {} ({})", counted(it.rows, "row"), it.reason));
    let all = [layout].into_iter().chain(skipped).chain(summary.notes.iter().map(with_keywords));
    all.map(|text| format!("{}: {text}", summary.name))
}
