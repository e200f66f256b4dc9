//! Takes reports from files as people have them. A [`Loader`] brings them into an index, and a
//! [`Reader`] hands them to you.

// Each of the `formats` turns its records into rows of text cells, and `table` does the rest for all
// of them: it picks the columns, and decodes the cells with the parsers in `values`.

mod advice;
mod batch;
mod encoding;
mod formats;
mod load;
mod loader;
mod reader;
mod reject;
mod roles;
mod shared_ids;
mod stems;
mod summary;
mod table;
mod values;

pub use batch::Batch;
#[cfg(feature = "cli")]
pub(crate) use batch::HeldBatch;
#[cfg(feature = "unstable-arrow")]
pub(crate) use formats::arrow;
pub(crate) use formats::files_in;
pub use load::{Account, Load};
pub use loader::Loader;
pub use reader::Reader;
pub use reject::Reject;
pub use roles::{AltitudeUnit, DateOrder, DecimalMark, Role, SpeedUnit, TimeUnit};
pub use summary::{ChosenColumn, Layout, SkippedRows, Summary};

use crate::system::cores;
use crate::wording::quote;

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
    (4 * cores::count()).min(32)
}
