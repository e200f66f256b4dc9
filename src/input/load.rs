//! One load: from batches of reports to a commit, and an account of it.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::{Batch, Loader, Reader, Role, Summary, advice};
use crate::arguments::notation::{FOOT, counted};
use crate::index::{Chosen, Survey};
use crate::storage::Stage;
use crate::{Changes, Coordinates, Error, Index, Info, Result, Settings, SpeedLimit, Transaction};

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
    stated_gaps: u64,
    /// A column that may be the real id.
    other_id: Option<String>,
    has_doubtful_id: bool,
    /// The columns of planar coordinates that came with dates, and that nobody chose.
    dated_plane: Option<[String; 2]>,
}

/// What became of the rows of a load. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Account {
    /// What the commit did.
    pub changes: Changes,
    /// The rows that gave no report.
    pub skipped: u64,
    /// The reports that `max_speed` or `clean` dropped, if either was given.
    pub dropped: Option<u64>,
    /// What the index holds now.
    pub info: Info,
    /// What in the data would make answers mislead, and the settings that cure it.
    pub warnings: Vec<String>,
    /// What else a user should hear of.
    pub notes: Vec<String>,
    dropped_strays: bool,
}

impl Loader {
    /// Starts a load, waiting as [`Index::begin`] does.
    pub fn begin(&self, index: &Index) -> Result<Load> {
        let transaction = index.begin()?;
        let holds_reports = self.max_speed.or(self.cleans.then_some(f64::INFINITY));
        Ok(Load {
            loader: Loader { reader: self.reader.with_stems(), ..self.clone() },
            index: index.clone(),
            objects_before: index.snapshot()?.info().objects,
            has_coordinates: !transaction.is_new(),
            is_configured: false,
            is_halfway: false,
            settings: transaction.settings(),
            limit: holds_reports.map(|speed| SpeedLimit::new(index, speed)).transpose()?,
            transaction,
            read: 0,
            skipped: 0,
            stated_gaps: 0,
            other_id: None,
            has_doubtful_id: false,
            dated_plane: None,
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

    /// Takes the reports of a file or a folder, as [`Reader::read_path`] finds them.
    pub fn read_path(&mut self, path: impl AsRef<Path>) -> Result<Vec<Summary>> {
        let path = path.as_ref();
        match File::open(path) {
            Ok(file) if !path.is_dir() => self.read_file(&path.to_string_lossy(), &file),
            _ => self.read_with(|reader, sink| reader.read_path(path, sink), || None),
        }
    }

    /// Makes the load durable. Without any input it only stores its settings.
    pub fn commit(mut self) -> Result<Account> {
        if self.is_halfway {
            return Err(Error::Poisoned);
        }
        self.configure()?;
        self.index.store().scratch().announce(Stage::Indexing, None);
        let stored = self.transaction.chosen();
        let given = self.given();
        let mut chosen = Chosen {
            max_gap: given.max_gap || stored.max_gap,
            horizon: given.horizon || stored.horizon,
            ..given
        };
        let (mut notes, mut dropped_strays) = (Vec::new(), false);
        if let Some(limit) = self.limit.as_mut().filter(|_| self.loader.cleans) {
            let survey = limit.survey(self.settings.coordinates)?;
            chosen.max_speed = chosen.max_speed.or(stored.max_speed);
            notes.push(advice::clean(&survey, &mut self.settings, &mut chosen));
            dropped_strays = survey.strays_at_zero() > 0;
            limit.set(chosen.max_speed.unwrap_or(f64::INFINITY), dropped_strays);
            self.transaction.configure(self.settings)?;
        }
        self.transaction.choose(if self.loader.cleans { chosen } else { given });
        let dropped =
            self.limit.take().map(|limit| limit.insert_into(&mut self.transaction)).transpose()?;
        let (changes, survey) = self.transaction.commit_with_survey()?;
        let info = self.index.snapshot()?.info();
        let mut warnings = survey.map_or_else(Vec::new, |it| {
            advice::warnings(&it, &self.settings, chosen, self.stated_gaps)
        });
        let new_objects = info.objects.saturating_sub(self.objects_before);
        if self.has_doubtful_id && new_objects == self.read {
            warnings.extend(advice::of_unique_ids(self.read, self.other_id));
        }
        warnings.extend(self.dated_plane.and_then(|columns| advice::of_degrees(columns, &info)));
        Ok(Account {
            changes,
            skipped: self.skipped,
            dropped,
            info,
            warnings,
            notes,
            dropped_strays,
        })
    }

    fn read_with(
        &mut self,
        read: impl FnOnce(&Reader, Sink<'_>) -> Result<Vec<Summary>>,
        share: impl Fn() -> Option<f64>,
    ) -> Result<Vec<Summary>> {
        if std::mem::replace(&mut self.is_halfway, true) {
            return Err(Error::Poisoned);
        }
        let reader = self.loader.reader_beside(self.transaction.catalogue());
        let scratch = self.index.store().scratch().clone();
        let summaries = read(&reader, &mut |batch| {
            self.read += batch.reports().len() as u64;
            scratch.announce(Stage::Reading, share());
            scratch.announce_reports(self.read);
            scratch.may_go_on().and_then(|()| self.take(batch))
        })?;
        self.skipped += summaries.iter().flat_map(|it| &it.skipped).map(|it| it.rows).sum::<u64>();
        self.other_id =
            self.other_id.take().or(summaries.iter().find_map(|it| it.other_id.clone()));
        self.has_doubtful_id |= summaries.iter().any(|it| it.has_doubtful_id);
        self.is_halfway = false;
        Ok(summaries)
    }

    /// Takes the reports of an Arrow stream.
    #[cfg(feature = "unstable-arrow")]
    pub(crate) fn read_arrow(
        &mut self,
        name: &str,
        table: &mut dyn arrow_array::RecordBatchReader,
    ) -> Result<Vec<Summary>> {
        self.read_with(
            |reader, sink| Ok(vec![super::arrow::read(reader, name, table, sink)?]),
            || None,
        )
    }

    /// The transaction, with its settings stored, for a feed to insert reports into.
    pub(crate) fn into_transaction(mut self) -> Result<Transaction> {
        self.configure()?;
        self.transaction.survey = None;
        self.transaction.choose(self.given());
        Ok(self.transaction)
    }

    fn given(&self) -> Chosen {
        Chosen {
            max_gap: self.loader.limits.max_gap.is_some(),
            horizon: self.loader.limits.horizon.is_some(),
            max_speed: self.loader.max_speed,
        }
    }

    /// Takes what a table's layout says of the index.
    pub(crate) fn adopt(&mut self, batch: &Batch<'_>) -> Result<()> {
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
            self.note_columns(batch);
            return Ok(());
        }
        if !self.is_configured && self.objects_before == 0 {
            self.settings.plain_times = layout.plain_times;
        }
        self.configure()
    }

    fn take(&mut self, batch: &Batch<'_>) -> Result<()> {
        self.adopt(batch)?;
        batch.reports().try_for_each(|report| {
            self.stated_gaps += u64::from(report.ends_track);
            match &mut self.limit {
                Some(limit) => limit.push(&report),
                None => self.transaction.insert(&report),
            }
        })
    }

    /// Each table starts with an empty batch.
    fn note_columns(&mut self, batch: &Batch<'_>) {
        let layout = batch.layout();
        let choice = |role| layout.columns.iter().find(|choice| choice.role == role);
        if let Some(altitude) = choice(Role::Altitude) {
            self.transaction.set_altitude_source(
                &altitude.column,
                if altitude.unit.as_deref() == Some("ft") { FOOT } else { 1.0 },
            );
        }
        let is_chosen = |name: &str| {
            name.starts_with("geometry") || self.loader.reader.named(Role::X).is_some()
        };
        if let (Some(x), Some(y), Coordinates::Planar) =
            (choice(Role::X), choice(Role::Y), layout.coordinates)
            && !layout.plain_times
            && !is_chosen(&x.column)
            && x.column != y.column
        {
            self.dated_plane = Some([x.column.clone(), y.column.clone()]);
        }
    }

    /// Stores the settings, once, with those that were given.
    fn configure(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_configured, true) {
            return Ok(());
        }
        self.loader.store_in(&mut self.settings);
        self.transaction.survey =
            (!self.loader.cleans).then(|| Survey::new(self.settings.coordinates));
        self.transaction.configure(self.settings)
    }
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { changes: Changes { added, replaced, ignored, .. }, skipped, info, .. } = *self;
        write!(out, "loaded {}, replaced {replaced}, skipped {skipped}", counted(added, "report"))?;
        if let Some(dropped) = self.dropped {
            write!(
                out,
                ", dropped {dropped} for needing more than `max_speed`{}",
                if self.dropped_strays { " or lying at 0,0" } else { "" }
            )?;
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
