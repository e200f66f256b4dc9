//! The main index: what users open, write to and ask, and what it answers.

// Each report starts one straight *path*, which lasts until the object's next report or, for its
// newest, until the horizon. `history` holds the paths of the first kind and `motions` those of
// the second; both are lists of runs. A query collects paths from both and tests them exactly.

mod annotate;
pub(crate) mod answers;
mod attributes;
mod bits;
mod check;
mod cleaning;
pub(crate) mod condition;
mod contents;
mod coverage;
mod edits;
mod excise;
mod expression;
mod history;
mod motions;
mod names;
mod operand;
mod origins;
mod packed;
mod prune;
pub(crate) mod query;
mod rewrite;
mod run;
mod settings;
mod splice;
#[cfg(test)]
mod tests;
mod transaction;

use std::path::Path;

pub use crate::geometry::{MAX_ID_BYTES, MAX_MAGNITUDE};
pub use answers::{
    Basis, Changes, Encounter, Extent, Info, Neighbour, Position, SimplifiedTrack, Stay,
};
pub use cleaning::SpeedLimit;
pub use query::Snapshot;
pub use settings::Settings;
pub(crate) use transaction::KeptCells;
pub use transaction::Transaction;

pub(crate) use attributes::{Attribute, Catalogue, Cell, is_same_name};
pub(crate) use check::check;
pub(crate) use cleaning::{
    Cleaning, Criterion, Norms, Observation, Reason, Statistics, limit_borne_out, round_up,
};
pub(crate) use condition::Condition;
pub(crate) use contents::{KIND, NAME};
pub(crate) use expression::Test;
pub(crate) use operand::Operand;
pub(crate) use origins::{Origin, Origins};
pub(crate) use query::{Filter, Newest};
pub(crate) use settings::{Limits, micros};

use crate::{Error, Monitor, Result, Store};

/// An index of moving objects in a [`Store`]: write through a [`Transaction`], ask a [`Snapshot`].
///
/// Clones share the store, and threads may share one index.
#[derive(Clone, Debug)]
pub struct Index {
    store: Store,
}

impl Index {
    /// Opens the index in the file at `path`, which is created if there is none.
    ///
    /// To open it for reading only, or with another page size or cache, give [`new`](Self::new) a
    /// store from [`Store::options`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Store::options().create(true).open(path).map(Self::new)
    }

    /// The index in `store`. It is empty until something is committed to it.
    pub fn new(store: Store) -> Self {
        Self { store }
    }

    /// A clone whose transactions and queries are watched by `monitor`, which can cancel them.
    #[must_use]
    pub fn monitored(&self, monitor: &Monitor) -> Self {
        Self::new(self.store.monitored(monitor))
    }

    /// The file beneath, which counts the I/O and can be checked and compacted.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Starts a transaction, waiting up to the store's busy time-out for another to end.
    ///
    /// It fails with [`Error::Busy`] if that one does not, even in this thread.
    pub fn begin(&self) -> Result<Transaction> {
        Transaction::new(self.store.writer()?)
    }

    /// A view of the newest commit, from this or any other process.
    pub fn snapshot(&self) -> Result<Snapshot> {
        Snapshot::new(self.store.reader()?)
    }

    /// Makes the file as small as it can be: rewrites the parts that hold removed or replaced reports,
    /// or that an earlier release wrote, and then [compacts the store](Store::compact).
    ///
    /// Each part is a commit of its own, and needs room for a second copy of that part until it ends.
    pub fn compact(&self) -> Result<()> {
        let reader = self.store.reader()?;
        let mut has_attributes = false;
        let runs = match contents::Root::read(&reader) {
            Ok(Some(root)) => {
                has_attributes = root.attributes != Default::default();
                contents::Runs::read(&reader, &root)?.history.len() + 1
            }
            // What is not an index of this release is left to the store.
            Ok(None) | Err(Error::NewerFormat { .. } | Error::Invalid(_)) => 0,
            Err(error) => return Err(error),
        };
        drop(reader);
        for _ in 0..runs {
            let mut transaction = self.begin()?;
            if !transaction.rewrite(|rewrite| rewrite.renew_a_run())? {
                break;
            }
            transaction.commit()?;
        }
        if has_attributes {
            let mut transaction = self.begin()?;
            transaction.rewrite(|rewrite| rewrite.compact_attributes())?;
            transaction.commit()?;
        }
        self.store.compact()
    }
}
