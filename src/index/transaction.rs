//! Writing to an index.

use std::fmt;

use rustc_hash::FxHashSet;

use super::contents::{Root, Runs};
use super::motions::MotionFinder;
use super::names::{Key, RecentNames};
use super::rewrite::Rewrite;
use super::splice::Edit;
use super::{Changes, Settings};
use crate::storage::{Pages, Sorter, StoreWriter};
use crate::{Error, Report, Result, Time};

/// Removals wait in memory, up to this many, so that they are applied together.
const MAX_WAITING_REMOVALS: usize = 1 << 16;

/// Changes to an [`Index`](super::Index) that take effect together, or not at all if it is dropped.
///
/// Reports wait in an external sort and reach the index in bulk, so a transaction may be far larger
/// than memory, and many reports in one cost much less than each in its own. Input that is refused
/// leaves the transaction as it was; after any other error it can only be dropped.
#[must_use = "changes are undone unless they are committed"]
pub struct Transaction {
    writer: StoreWriter,
    root: Root,
    settings: Settings,
    is_new: bool,
    edits: Sorter<Edit>,
    /// The objects whose removal is among `edits`.
    removed: FxHashSet<Key>,
    recent_names: RecentNames,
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
            edits: Sorter::new(writer.scratch()),
            removed: FxHashSet::default(),
            recent_names: RecentNames::default(),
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
            self.apply(None)?;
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
            let key = self.recent_names.key_for(writer, &mut self.root.names, &report.id)?;
            self.edits.push(Edit::report(
                key,
                self.edits.len(),
                report.time,
                position,
                report.velocity,
            ))
        })
    }

    /// Removes an object with all of its reports, or fails with [`Error::UnknownId`].
    pub fn remove(&mut self, id: &str) -> Result<()> {
        let unknown = || Error::UnknownId(id.into());
        let key = self.root.names.key_of(&self.writer, id)?.ok_or_else(unknown)?;
        if self.removed.len() >= MAX_WAITING_REMOVALS
            || self.removed.contains(&key)
            || !self.is_stored(key)?
        {
            // Only the waiting edits can tell whether the object is there.
            self.apply(None)?;
            if !self.is_stored(key)? {
                return Err(unknown());
            }
        }
        self.removed.insert(key);
        self.writer.all_or_nothing(|_| self.edits.push(Edit::removal(key, self.edits.len())))
    }

    /// Drops every report that no answer from `time` on needs, under the index's own settings,
    /// and so the objects that have passed their horizon by then.
    pub fn remove_before(&mut self, time: Time) -> Result<()> {
        self.apply(None)?;
        self.apply(Some(time))
    }

    /// Makes the changes durable, and says what they were.
    ///
    /// If it fails, the file holds none of them or, where only the last write or sync failed, perhaps all.
    pub fn commit(mut self) -> Result<Changes> {
        self.apply(None)?;
        self.root.write(&mut self.writer)?;
        self.writer.commit()?;
        Ok(self.changes)
    }

    fn is_stored(&self, key: Key) -> Result<bool> {
        let runs = Runs::read(&self.writer, &self.root)?.motions;
        Ok(MotionFinder::new(&runs).find(&self.writer, &runs, key)?.is_some())
    }

    /// Brings the waiting edits into the runs, or else prunes the runs before a time.
    fn apply(&mut self, prune_before: Option<Time>) -> Result<()> {
        if self.edits.len() == 0 && prune_before.is_none() {
            return Ok(());
        }
        let edits = std::mem::replace(&mut self.edits, Sorter::new(self.writer.scratch()));
        self.removed.clear();
        self.recent_names = RecentNames::default();
        self.writer.all_or_nothing(|writer| {
            let mut rewrite = Rewrite::new(writer, &mut self.root, &mut self.changes)?;
            match prune_before {
                Some(time) => rewrite.prune_before(time.micros())?,
                None => rewrite.apply(edits.finish()?)?,
            }
            rewrite.finish()
        })
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Transaction").field("settings", &self.settings).finish_non_exhaustive()
    }
}
