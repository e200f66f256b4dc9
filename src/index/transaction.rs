//! Writing to an index.

use std::fmt;

use super::attributes::Catalogue;
use super::contents::{Root, Runs};
use super::edits::Edits;
use super::motions::{MotionFinder, StoredMotion};
use super::query::interval;
use super::rewrite::Rewrite;
use super::{Changes, Settings, Statistics};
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
    pub(super) root: Root,
    settings: Settings,
    is_new: bool,
    is_halfway: bool,
    edits: Edits,
    changes: Changes,
    catalogue: Catalogue,
    /// Whether waiting reports carry attributes, as all must once one has any.
    has_attributes: bool,
    /// If it is given, it is shown each track that changes. Its objects are keys.
    pub(crate) statistics: Option<Statistics>,
}

impl Transaction {
    pub(super) fn new(writer: StoreWriter) -> Result<Self> {
        let stored = Root::read(&writer)?;
        let root = stored.unwrap_or_else(Root::empty);
        let catalogue = Catalogue::read(&writer, &root.attributes)?;
        Ok(Self {
            has_attributes: catalogue.has_values(),
            catalogue,
            statistics: None,
            root,
            settings: root.settings(),
            is_new: stored.is_none(),
            is_halfway: false,
            edits: Edits::new(writer.context()),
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
        if let Some(distance) = settings.still_within.filter(|it| it.is_nan() || *it < 0.0) {
            return Err(Error::invalid(format!("`still_within` {distance} is not zero or more")));
        }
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
        self.root.forget_origins(&settings);
        self.root.set_settings(settings);
        self.settings = self.root.settings();
        Ok(())
    }

    /// Adds a report, in any order of time. It replaces one with the same id and time.
    ///
    /// Anything in it that is out of range is [`Error::Invalid`]. A new index takes
    /// lon/lat, so [`configure`](Self::configure) it before inserting planar reports.
    pub fn insert(&mut self, report: &Report<'_>) -> Result<()> {
        let position = report.admit(self.settings.coordinates)?;
        self.catalogue.admit(report)?;
        if !self.has_attributes && report.has_attributes() {
            self.apply()?;
            self.has_attributes = true;
        }
        self.writer.all_or_nothing(|writer| {
            if self.edits.is_full() {
                self.edits.pack(writer, &mut self.root.names)?;
            }
            self.edits.insert(&report.id, Fix::new(report.time, position), report.velocity);
            if self.has_attributes {
                self.edits.insert_attributes(report, &mut self.catalogue)
            } else {
                Ok(())
            }
        })
    }

    /// Removes an object with all of its reports, or fails with [`Error::UnknownId`].
    pub fn remove(&mut self, id: &str) -> Result<()> {
        let mut key = self.stored(id)?.map(|stored| stored.motion.key);
        if key.is_none_or(|key| self.edits.removes(key))
            || self.edits.removals() >= MAX_WAITING_REMOVALS
        {
            // Only the waiting edits can tell whether the object is there.
            self.apply()?;
            key = self.stored(id)?.map(|stored| stored.motion.key);
        }
        let key = key.ok_or_else(|| Error::UnknownId(id.into()))?;
        self.writer.all_or_nothing(|_| {
            self.edits.remove(key);
            Ok(())
        })
    }

    /// Removes an object's reports from `from` to `to`, or fails with [`Error::UnknownId`]. The reports on
    /// either side are then joined. If the newest goes, so does its velocity.
    pub fn remove_between(&mut self, id: &str, from: Time, to: Time) -> Result<()> {
        let span = interval(from, to)?;
        self.apply()?;
        let stored = self.stored(id)?.ok_or_else(|| Error::UnknownId(id.into()))?;
        self.rewrite(|rewrite| rewrite.excise(&stored, span))
    }

    /// Drops every report that no answer from `time` on needs, under the index's own settings,
    /// and so the objects that have passed their horizon by then.
    pub fn remove_before(&mut self, time: Time) -> Result<()> {
        self.apply()?;
        self.rewrite(|rewrite| rewrite.prune_before(time.micros()))?;
        if self.has_attributes {
            self.rewrite(|rewrite| rewrite.prune_attributes())
        } else {
            Ok(())
        }
    }

    /// Makes the changes durable, and says what they were.
    ///
    /// If it fails, the file holds none of them or, where only the last write or sync failed, perhaps all.
    pub fn commit(self) -> Result<Changes> {
        self.commit_with_statistics().map(|(changes, _)| changes)
    }

    pub(crate) fn commit_with_statistics(mut self) -> Result<(Changes, Option<Statistics>)> {
        if self.is_halfway {
            return Err(Error::Poisoned);
        }
        self.apply()?;
        self.catalogue.write(&mut self.writer, &mut self.root.attributes)?;
        self.root.write(&mut self.writer)?;
        self.writer.commit()?;
        Ok((self.changes, self.statistics))
    }

    pub(crate) fn set_feed_state(&mut self, state: &[u8]) -> Result<()> {
        self.writer.all_or_nothing(|writer| self.root.feed.replace(writer, state))
    }

    pub(crate) fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    pub(crate) fn set_altitude_source(&mut self, column: &str, metres: f64) {
        self.catalogue.altitude_source = Some((column.to_owned(), metres));
    }

    /// Runs a change of several steps, and leaves the transaction unable to commit if it stops halfway.
    pub(crate) fn all_or_nothing<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let was_halfway = std::mem::replace(&mut self.is_halfway, true);
        change(self).inspect(|_| self.is_halfway = was_halfway)
    }

    /// The newest report of `id`, if the runs hold that object.
    fn stored(&self, id: &str) -> Result<Option<StoredMotion>> {
        let Some(key) = self.root.names.key_of(&self.writer, id)? else { return Ok(None) };
        let runs = Runs::read(&self.writer, &self.root)?.motions;
        MotionFinder::new(&runs).find(&self.writer, &runs, key)
    }

    /// Brings the waiting edits into the runs.
    fn apply(&mut self) -> Result<()> {
        if self.edits.is_empty() {
            return Ok(());
        }
        let edits = std::mem::replace(&mut self.edits, Edits::new(self.writer.context()));
        self.rewrite(|rewrite| {
            let (edits, attributes) = edits.finish(rewrite.writer, &mut rewrite.root.names)?;
            rewrite.annotate(attributes)?;
            rewrite.apply(edits)
        })
    }

    pub(super) fn rewrite<T>(
        &mut self,
        change: impl FnOnce(&mut Rewrite<'_>) -> Result<T>,
    ) -> Result<T> {
        self.writer.all_or_nothing(|writer| {
            let mut rewrite = Rewrite::new(
                writer,
                &mut self.root,
                &mut self.changes,
                &mut self.catalogue,
                self.statistics.as_mut(),
            )?;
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
