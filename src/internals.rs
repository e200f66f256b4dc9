//! Private parts that the command and the benchmarks reach. No release promises them.

use crate::btree::{BTree, BTreeBuilder};
use crate::{Result, StoreReader, StoreWriter};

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

    pub fn parameters(verb: crate::question::Verb) -> impl Iterator<Item = &'static Parameter> {
        verb.parameters()
    }
}

/// What the Python package needs beyond that.
#[cfg(feature = "unstable-arrow")]
pub mod tables {
    use arrow_array::RecordBatchReader;

    pub use crate::feed::follow::commit_table;
    pub use crate::input::arrow::read;
    use crate::input::{Load, Summary};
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

    /// Shows `visit` each object's newest report.
    pub fn for_each_newest(snapshot: &Snapshot, mut visit: impl FnMut(Report<'_>)) -> Result<()> {
        snapshot.for_each_newest(|newest| {
            visit(newest.report);
            Ok(())
        })
    }
}

/// The B+-tree on its own.
#[derive(Clone, Copy, Debug)]
pub struct BareTree(BTree);

impl BareTree {
    /// Bulk-loads entries that come in ascending order.
    pub fn load<K: AsRef<[u8]>, V: AsRef<[u8]>>(
        writer: &mut StoreWriter,
        entries: impl Iterator<Item = (K, V)>,
    ) -> Result<Self> {
        let mut builder = BTreeBuilder::default();
        for (key, value) in entries {
            builder.push(writer, key.as_ref(), value.as_ref())?;
        }
        builder.finish(writer).map(Self)
    }

    /// Calls `read` on the value of `key`.
    pub fn get<T>(
        self,
        reader: &StoreReader,
        key: &[u8],
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>> {
        self.0.get(reader, key, read)
    }

    /// Shows `visit` the values of up to `count` entries from `key` on.
    pub fn scan(
        self,
        reader: &StoreReader,
        key: &[u8],
        count: usize,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let mut cursor = self.0.seek(reader, key)?;
        for _ in 0..count {
            let Some((_, value)) = cursor.next(reader)? else { break };
            visit(value);
        }
        Ok(())
    }
}
