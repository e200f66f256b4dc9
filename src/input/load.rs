//! One load: from batches of reports to a commit, and an account of it.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};

use super::{Batch, Loader, Reader, Summary};
use crate::arguments::notation::counted;
use crate::storage::Stage;
use crate::{Changes, Error, Index, Info, Result, Settings, SpeedLimit, Transaction};

/// From this many reports on, it is suspicious that no id repeats.
const MANY_REPORTS: u64 = 1000;

/// A transaction that takes files. Nothing is stored unless it is committed, and after an error it
/// cannot be.
///
/// The [`Monitor`](crate::Monitor) of the index that it began on shows its progress, and cancels it.
#[derive(Debug)]
#[must_use = "changes are undone unless they are committed"]
pub struct Load {
    loader: Loader,
    index: Index,
    transaction: Transaction,
    objects_before: u64,
    /// Whether a table has been seen, which settles the coordinates of a new index.
    has_coordinates: bool,
    is_configured: bool,
    /// A file was read only in part.
    is_halfway: bool,
    settings: Settings,
    limit: Option<SpeedLimit>,
    read: u64,
    skipped: u64,
}

/// What became of the rows of a load. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Account {
    /// What the commit did.
    pub changes: Changes,
    /// The rows that gave no report.
    pub skipped: u64,
    /// The reports that needed more than `max_speed`, if there is one.
    pub dropped: Option<u64>,
    /// What the index holds now.
    pub info: Info,
    /// What in the data would make answers mislead, and the settings that cure it.
    pub warnings: Vec<String>,
}

impl Loader {
    /// Starts a load, waiting as [`Index::begin`] does.
    pub fn begin(&self, index: &Index) -> Result<Load> {
        let transaction = index.begin()?;
        Ok(Load {
            loader: self.clone(),
            index: index.clone(),
            objects_before: index.snapshot()?.info().objects,
            has_coordinates: !transaction.is_new(),
            is_configured: false,
            is_halfway: false,
            settings: transaction.settings(),
            limit: self.max_speed.map(|speed| SpeedLimit::new(index, speed)).transpose()?,
            transaction,
            read: 0,
            skipped: 0,
        })
    }
}

type Sink<'a> = &'a mut dyn FnMut(&Batch<'_>) -> Result<()>;

impl Load {
    /// Takes the reports of `input`, as [`Reader::read`] finds them.
    pub fn read(&mut self, name: &str, input: impl Read) -> Result<Vec<Summary>> {
        self.read_with(|reader, sink| reader.read(name, input, sink), || None)
    }

    /// Takes the reports of `file`, as [`Reader::read_file`] finds them.
    pub fn read_file(&mut self, name: &str, file: &File) -> Result<Vec<Summary>> {
        let len = file.metadata().map_or(0, |metadata| metadata.len());
        let share = || (len > 0).then_some((&*file).stream_position().ok()? as f64 / len as f64);
        self.read_with(|reader, sink| reader.read_file(name, file, sink), share)
    }

    /// Makes the load durable.
    pub fn commit(mut self) -> Result<Account> {
        if self.is_halfway {
            return Err(Error::Poisoned);
        }
        self.configure()?;
        self.index.store().scratch().announce(Stage::Indexing, None);
        let dropped =
            self.limit.map(|limit| limit.insert_into(&mut self.transaction)).transpose()?;
        let changes = self.transaction.commit()?;
        let (info, mut warnings) = (self.index.snapshot()?.info(), Vec::new());
        if self.read >= MANY_REPORTS
            && info.objects.saturating_sub(self.objects_before) == self.read
        {
            warnings.push("every row has a different id; if that column only numbers the rows, give `id` or `object`".to_owned());
        }
        Ok(Account { changes, skipped: self.skipped, dropped, info, warnings })
    }

    fn read_with(
        &mut self,
        read: impl FnOnce(&Reader, Sink<'_>) -> Result<Vec<Summary>>,
        share: impl Fn() -> Option<f64>,
    ) -> Result<Vec<Summary>> {
        if std::mem::replace(&mut self.is_halfway, true) {
            return Err(Error::Poisoned);
        }
        let (reader, scratch) = (self.loader.reader.clone(), self.index.store().scratch().clone());
        let summaries = read(&reader, &mut |batch| {
            self.read += batch.reports().len() as u64;
            scratch.announce(Stage::Reading, share());
            scratch.announce_reports(self.read);
            scratch.may_go_on().and_then(|()| self.take(batch))
        })?;
        self.skipped += summaries.iter().flat_map(|it| &it.skipped).map(|it| it.rows).sum::<u64>();
        self.is_halfway = false;
        Ok(summaries)
    }

    fn take(&mut self, batch: &Batch<'_>) -> Result<()> {
        let layout = batch.layout();
        if !std::mem::replace(&mut self.has_coordinates, true) {
            self.settings = layout.settings();
        }
        if self.settings.coordinates != layout.coordinates {
            return Err(Error::invalid(format!(
                "{} holds {} rows, but the index is {}",
                batch.name(),
                layout.coordinates,
                self.settings.coordinates
            )));
        }
        if batch.reports().len() == 0 {
            return Ok(());
        }
        if !self.is_configured && self.objects_before == 0 {
            self.settings.plain_times = layout.plain_times;
        }
        self.configure()?;
        match &mut self.limit {
            Some(limit) => batch.reports().try_for_each(|report| limit.push(&report)),
            None => batch.reports().try_for_each(|report| self.transaction.insert(&report)),
        }
    }

    /// Stores the settings, once, with those that were given.
    fn configure(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_configured, true) {
            return Ok(());
        }
        self.loader.store_in(&mut self.settings);
        self.transaction.configure(self.settings)
    }
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { changes: Changes { added, replaced, ignored, .. }, skipped, info, .. } = *self;
        write!(out, "loaded {}, replaced {replaced}, skipped {skipped}", counted(added, "report"))?;
        if let Some(dropped) = self.dropped {
            write!(out, ", dropped {dropped} for needing more than `max_speed`")?;
        }
        if ignored > 0 {
            write!(out, ", ignored {ignored} as too old for a latest-only index")?;
        }
        write!(
            out,
            "; the index holds {} of {}",
            counted(info.reports, "report"),
            counted(info.objects, "object")
        )
    }
}
