//! Writing to an index.

use std::fmt;

use super::contents::{Root, Runs};
use super::edits::Edits;
use super::motions::MotionFinder;
use super::names::Key;
use super::rewrite::Rewrite;
use super::{Changes, Settings};
use crate::geometry::Fix;
use crate::storage::{Pages, StoreWriter};
use crate::{Error, Report, Result, Time};

/// Removals wait in memory, up to this many, so that they are applied together.
const MAX_WAITING_REMOVALS: usize = 1 << 16;

/// Changes to an [`Index`](super::Index) that take effect together, or not at all if it is dropped.
///
/// Reports wait in an external sort and reach the index in bulk, so a transaction may be far larger
/// than memory, and many reports in one cost much less than each in its own. Input that is refused
/// leaves the transaction as it was; after any other error, or a panic, it can only be dropped.
#[must_use = "changes are undone unless they are committed"]
pub struct Transaction {
    writer: StoreWriter,
    root: Root,
    settings: Settings,
    is_new: bool,
    is_halfway: bool,
    edits: Edits,
    changes: Changes,
}

impl Transaction {
    pub(super) fn new(writer: StoreWriter) -> Result<Self> {
        let stored = Root::read(&writer)?;
        let root = stored.unwrap_or_else(Root::empty);
        Ok(Self {
            root,
            settings: root.settings.into(),
            is_new: stored.is_none(),
            is_halfway: false,
            edits: Edits::new(writer.scratch()),
            changes: Changes::default(),
            writer,
        })
    }

    /// The index's settings. Those of a new one are the defaults for lon/lat.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Whether the file had no index before this transaction.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// Changes the settings. The coordinates and `latest_only` can change only while there are no objects.
    pub fn configure(&mut self, settings: Settings) -> Result<()> {
        let (held, wanted) = (self.settings.coordinates, settings.coordinates);
        if (held, self.settings.latest_only) != (wanted, settings.latest_only) {
            self.apply()?;
            if self.root.objects > 0 {
                return Err(Error::invalid(match (held == wanted, settings.latest_only) {
                    (false, _) => {
                        format!("the index holds {held} data, and cannot take {wanted} data")
                    }
                    (true, true) => {
                        "the index keeps its history, and cannot become latest-only".into()
                    }
                    (true, false) => {
                        "the index is latest-only, and cannot start to keep history".into()
                    }
                }));
            }
        }
        self.root.settings = settings.into();
        self.settings = self.root.settings.into();
        Ok(())
    }

    /// Adds a report, in any order of time. It replaces one with the same id and time.
    ///
    /// An id, a position or a velocity that is out of range is [`Error::Invalid`]. A new index takes
    /// lon/lat, so [`configure`](Self::configure) it before inserting planar reports.
    pub fn insert(&mut self, report: &Report<'_>) -> Result<()> {
        let position = report.admit(self.settings.coordinates)?;
        self.writer.all_or_nothing(|writer| {
            if self.edits.is_full() {
                self.edits.pack(writer, &mut self.root.names)?;
            }
            self.edits.insert(&report.id, Fix::new(report.time, position), report.velocity);
            Ok(())
        })
    }

    /// Removes an object with all of its reports, or fails with [`Error::UnknownId`].
    pub fn remove(&mut self, id: &str) -> Result<()> {
        let mut key = self.stored_key(id)?;
        if key.is_none_or(|key| self.edits.removes(key))
            || self.edits.removals() >= MAX_WAITING_REMOVALS
        {
            // Only the waiting edits can tell whether the object is there.
            self.apply()?;
            key = self.stored_key(id)?;
        }
        let key = key.ok_or_else(|| Error::UnknownId(id.into()))?;
        self.writer.all_or_nothing(|_| {
            self.edits.remove(key);
            Ok(())
        })
    }

    /// Drops every report that no answer from `time` on needs, under the index's own settings,
    /// and so the objects that have passed their horizon by then.
    pub fn remove_before(&mut self, time: Time) -> Result<()> {
        self.apply()?;
        self.rewrite(|rewrite| rewrite.prune_before(time.micros()))
    }

    /// Makes the changes durable, and says what they were.
    ///
    /// If it fails, the file holds none of them or, where only the last write or sync failed, perhaps all.
    pub fn commit(mut self) -> Result<Changes> {
        if self.is_halfway {
            return Err(Error::Poisoned);
        }
        self.apply()?;
        self.root.write(&mut self.writer)?;
        self.writer.commit()?;
        Ok(self.changes)
    }

    /// Runs a change of several steps, and leaves the transaction unable to commit if it stops halfway.
    pub(crate) fn all_or_nothing<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let was_halfway = std::mem::replace(&mut self.is_halfway, true);
        change(self).inspect(|_| self.is_halfway = was_halfway)
    }

    /// The key of `id`, if the runs hold that object.
    fn stored_key(&self, id: &str) -> Result<Option<Key>> {
        let Some(key) = self.root.names.key_of(&self.writer, id)? else { return Ok(None) };
        let runs = Runs::read(&self.writer, &self.root)?.motions;
        Ok(MotionFinder::new(&runs).find(&self.writer, &runs, key)?.map(|_| key))
    }

    /// Brings the waiting edits into the runs.
    fn apply(&mut self) -> Result<()> {
        if self.edits.is_empty() {
            return Ok(());
        }
        let edits = std::mem::replace(&mut self.edits, Edits::new(self.writer.scratch()));
        self.rewrite(|rewrite| {
            let edits = edits.finish(rewrite.writer, &mut rewrite.root.names)?;
            rewrite.apply(edits)
        })
    }

    pub(super) fn rewrite<T>(
        &mut self,
        change: impl FnOnce(&mut Rewrite<'_>) -> Result<T>,
    ) -> Result<T> {
        self.writer.all_or_nothing(|writer| {
            let mut rewrite = Rewrite::new(writer, &mut self.root, &mut self.changes)?;
            let outcome = change(&mut rewrite)?;
            rewrite.finish().map(|()| outcome)
        })
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Transaction").field("settings", &self.settings).finish_non_exhaustive()
    }
}
