//! Reads reports from files as people have them.
//!
//! `source` unwraps an input and recognises its format. Each format turns its records into rows of
//! text cells, and `table` does the rest for all of them: it picks the columns, and decodes the
//! cells with the parsers in `values`.

mod delimited;
mod encoding;
mod gpx;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod pipeline;
mod read_ahead;
mod reader;
mod source;
mod summary;
mod table;
mod values;

pub use reader::{DateOrder, DecimalMark, Reader, Role, SpeedUnit, TimeUnit};
pub use summary::{Batch, ChosenColumn, Layout, SkippedRows, Summary};

/// The most bytes in a record of delimited text, or in one piece of XML.
const MAX_LINE_BYTES: usize = 1 << 20;
/// The most columns in a table.
const MAX_COLUMNS: usize = 16_384;
/// The most levels of nesting in JSON or XML.
const MAX_NESTING: usize = 64;
/// About how much input one core takes at a time.
const BLOCK_BYTES: usize = 256 << 10;
/// How many rows are looked at to choose the columns.
const SAMPLE_ROWS: usize = 200;

/// How many blocks to hold at once: enough to keep the cores busy.
fn blocks_at_once() -> usize {
    (4 * rayon::current_num_threads()).min(32)
}

/// A cell as a message shows it: quoted, escaped and cut short.
fn quote(cell: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = String::from_utf8_lossy(cell.as_ref());
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
