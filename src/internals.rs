//! Private parts that the command and the benchmarks reach. No release promises them.

#[cfg(feature = "cli")]
pub use self::front::*;

/// The measurements of the papers' bounds.
pub mod bounds {
    pub use crate::lab::bounds::*;
}

/// What a front end needs beyond the public surface.
#[cfg(feature = "cli")]
mod front {
    pub use crate::arguments::{Limits, Parameter, notation, respell};
    pub use crate::feed::follow::{News, follow};
    pub use crate::feed::watch::parameters as watch_parameters;
    pub use crate::input::loader::PARAMETERS as LOAD_PARAMETERS;
    pub use crate::output::batch::{Heading, write_batch};
    pub use crate::output::facts::describe;
    pub use crate::output::plot::Plot;
    pub use crate::output::text::printable;
    pub use crate::output::writer::{write_more, write_reports};
    pub use crate::question::removal::Removal;
    #[cfg(feature = "view")]
    pub use crate::view::{Server, Viewer};

    pub mod replay {
        pub use crate::lab::replay::{Run, start, structures};
    }

    /// Gives `load` a batch of another reader.
    pub fn read_batch(
        load: &mut crate::input::Load,
        batch: &crate::input::Batch<'_>,
    ) -> crate::Result<()> {
        load.read_batch(batch)
    }

    pub fn parameters(verb: crate::question::Verb) -> impl Iterator<Item = &'static Parameter> {
        verb.parameters()
    }
}

/// What the Python package needs beyond that.
#[cfg(feature = "unstable-arrow")]
pub mod tables {
    use arrow_array::RecordBatchReader;

    use crate::arguments::notation::FOOT;
    pub use crate::feed::follow::commit_table;
    pub use crate::input::arrow::read;
    use crate::input::{Load, Reader, Summary};
    pub use crate::output::arrow::Batches;
    pub use crate::question::positions::Positions;
    use crate::{Report, Result, Snapshot};

    /// Takes the reports of `table`.
    pub fn load(
        load: &mut Load,
        name: &str,
        table: &mut dyn RecordBatchReader,
    ) -> Result<Vec<Summary>> {
        load.read_arrow(name, table)
    }

    /// `snapshot` as a part of an archive with these `columns`, each with whether it is of text.
    pub fn assuming(snapshot: Snapshot, columns: Vec<(String, bool)>) -> Snapshot {
        snapshot.assuming(columns)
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
        snapshot.for_each_newest(|newest| {
            visit(newest.report);
            Ok(())
        })
    }
}
