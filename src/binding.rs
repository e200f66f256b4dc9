//! What the Python package needs beyond the public surface: settings whose values are typed, and Arrow tables.
//! No release promises it.

use arrow_array::RecordBatchReader;

pub use crate::arguments::{Argument, rename_settings};
pub use crate::feed::follow::{News, commit_table};
pub use crate::input::arrow::read as read_table;
pub use crate::output::arrow::Batches;
pub use crate::output::facts::describe;
pub use crate::output::plot::Plot;
pub use crate::question::positions::Positions;
pub use crate::question::removal::Removal;
pub use crate::view::{Server, Viewer};
pub use crate::wording::counted;

use crate::arguments::limits;
use crate::feed::Watch;
use crate::geometry::FOOT;
use crate::input::{Load, Loader, Reader, Summary};
use crate::question::{Question, Verb};
use crate::{Report, Result, Snapshot};

pub fn question<'a>(
    verb: Verb,
    settings: impl Iterator<Item = (&'a str, Argument<'a>)>,
) -> Result<Question> {
    Question::parse(verb, settings)
}

pub fn loader<'a>(settings: impl Iterator<Item = (&'a str, Argument<'a>)>) -> Result<Loader> {
    Loader::parse(settings)
}

pub fn watch<'a>(settings: impl Iterator<Item = (&'a str, Argument<'a>)>) -> Result<Watch> {
    Watch::parse(settings)
}

/// Whether the setting `name` is a limit of gaps or predictions.
pub fn is_limit(name: &str) -> bool {
    limits::PARAMETERS.iter().any(|parameter| parameter.name == name)
}

/// Takes the reports of `table`.
pub fn load_table(
    load: &mut Load,
    name: &str,
    table: &mut dyn RecordBatchReader,
) -> Result<Vec<Summary>> {
    load.read_arrow(name, table)
}

/// `snapshot` as a part of an archive with these `columns`, each with whether it is of text.
pub fn with_schema(snapshot: Snapshot, columns: Vec<(String, bool)>) -> Snapshot {
    snapshot.with_schema(columns)
}

/// `reader` for an archive that keeps these `columns`, and has its altitudes from that column, in feet
/// or not. With `follows`, its input comes after another of the same append.
pub fn beside_archive(
    reader: &Reader,
    columns: Vec<String>,
    altitude: Option<(String, bool)>,
    follows: bool,
) -> Reader {
    let altitude = altitude.map(|(name, in_feet)| (name, if in_feet { FOOT } else { 1.0 }));
    reader.beside_archive(columns, altitude, follows)
}

/// Shows `visit` each object's newest report.
pub fn for_each_newest(snapshot: &Snapshot, mut visit: impl FnMut(Report<'_>)) -> Result<()> {
    snapshot.for_each_newest(
        |_, _| true,
        |newest| {
            visit(newest.report);
            Ok(())
        },
    )
}
