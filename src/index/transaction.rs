//! Writing to an index.

use std::fmt;

use super::attributes::{ALTITUDE, Catalogue, Cell, ENDS, FIRST_KEPT};
use super::cleaning::{Cleaning, OnDrop, statistics_of};
use super::contents::{Root, Runs};
use super::edits::{Edits, Screening, SortedEdits};
use super::motions::{MotionFinder, StoredMotion};
use super::names::Key;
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
    /// The series of each value of the report that is being inserted.
    series: Vec<usize>,
    /// If it is given, it is shown each track that changes. Its objects are keys.
    pub(crate) statistics: Option<Statistics>,
}

/// The kept values of a report that a reader has typed.
#[derive(Clone, Copy, Default)]
pub(crate) struct KeptCells<'a> {
    pub cells: &'a [Cell],
    pub arena: &'a [u8],
    /// For each cell, what [`Transaction::series_of`] gave for its column.
    pub series: &'a [usize],
}

/// Reports that have been sorted, and wait to be cleaned.
pub(crate) struct Waiting(SortedEdits);

impl Transaction {
    pub(super) fn new(writer: StoreWriter) -> Result<Self> {
        let stored = Root::read(&writer)?;
        let root = stored.unwrap_or_else(Root::empty);
        let catalogue = Catalogue::read(&writer, &root)?;
        Ok(Self {
            series: Vec::new(),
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
        self.insert_typed(report, KeptCells::default())
    }

    /// The same, with more values.
    #[inline]
    pub(crate) fn insert_typed(&mut self, report: &Report<'_>, kept: KeptCells<'_>) -> Result<()> {
        let fix = Fix::new(report.time, report.admit(self.settings.coordinates)?);
        if !report.values.is_empty() {
            let mut series = std::mem::take(&mut self.series);
            self.series_of(report.values.iter().map(|(name, _)| &**name), &mut series)?;
            self.series = series;
        }
        let has_attributes = report.has_attributes() || !kept.cells.is_empty();
        let width = if has_attributes { self.catalogue.series.len() } else { 0 };
        self.writer.all_or_nothing(|writer| {
            self.edits.reserve(writer, &mut self.root.names, width)?;
            self.edits.insert(&report.id, fix, report.velocity);
            if !has_attributes {
                return Ok(());
            }
            let mut row = self.edits.last_row();
            if report.ends_track {
                row.set(ENDS, Cell::decimal(1, 0), &[]);
            }
            if let Some(metres) = report.altitude {
                row.set(ALTITUDE, Cell::decimal((metres * 1000.0).round() as i64, 0), &[]);
            }
            for ((_, text), &series) in report.values.iter().zip(&self.series) {
                if !text.is_empty() {
                    row.parse(series, text.as_bytes());
                }
            }
            for (&cell, &series) in kept.cells.iter().zip(kept.series) {
                row.set(series, cell, kept.arena);
            }
            Ok(())
        })
    }

    /// Lists in `series` the number of each of the columns `names`, which the index keeps from now on.
    pub(crate) fn series_of<'a>(
        &mut self,
        names: impl ExactSizeIterator<Item = &'a str> + Clone,
        series: &mut Vec<usize>,
    ) -> Result<()> {
        self.catalogue.admit(names.clone())?;
        series.clear();
        let mut guess = 0;
        for name in names {
            let place = self.catalogue.keep(name, guess)?;
            series.push(FIRST_KEPT + place);
            guess = place + 1;
        }
        Ok(())
    }

    /// Reports that are inserted from now on may be dropped: for needing over `max_speed`, or else by cleaning.
    pub(crate) fn begin_screening(&mut self, max_speed: Option<f64>) -> Result<()> {
        self.apply()?;
        self.edits.screening =
            Some(Screening { coordinates: self.settings.coordinates, max_speed });
        Ok(())
    }

    /// Takes those reports out, to go to [`apply_cleaned`](Self::apply_cleaned).
    pub(crate) fn end_screening(&mut self) -> Result<Waiting> {
        self.sort_edits().map(Waiting)
    }

    /// The objects in the result are for [`id_of_object`](Self::id_of_object).
    pub(crate) fn statistics_of(&self, waiting: &mut Waiting) -> Result<Statistics> {
        statistics_of(&mut waiting.0, self.settings.coordinates)
    }

    pub(crate) fn id_of_object(&self, object: i64) -> Result<String> {
        self.root.names.id_of(&self.writer, Key(object))
    }

    /// Inserts the reports that `cleaning` keeps, and says how many were dropped.
    pub(crate) fn apply_cleaned(
        &mut self,
        Waiting(mut edits): Waiting,
        cleaning: Cleaning,
        on_drop: OnDrop<'_>,
    ) -> Result<u64> {
        self.rewrite(|rewrite| {
            let dropped = rewrite.screen(&mut edits, cleaning, on_drop)?;
            if edits.reports > 0 {
                rewrite.apply(edits)?;
            }
            Ok(dropped)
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
        self.rewrite(|rewrite| rewrite.prune_attributes())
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
        self.catalogue.write(&mut self.writer, &mut self.root)?;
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
        debug_assert!(self.edits.screening.is_none(), "screened reports wait for their verdicts");
        let edits = self.sort_edits()?;
        self.rewrite(|rewrite| rewrite.apply(edits))
    }

    fn sort_edits(&mut self) -> Result<SortedEdits> {
        let edits = std::mem::replace(&mut self.edits, Edits::new(self.writer.context()));
        self.writer.all_or_nothing(|writer| edits.finish(writer, &mut self.root.names))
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
