//! One load: from batches of reports to a commit, and an account of it.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::shared_ids::IdsOfFiles;
use super::{Batch, Loader, Reader, Reject, Role, Summary, advice};
use crate::geometry::FOOT;
use crate::geometry::Fix;
use crate::index::{Cleaning, Criterion, KeptCells, Origin, Origins, Reason, Statistics};
use crate::storage::Stage;
use crate::wording::counted;
use crate::{Changes, Coordinates, Error, Index, Info, Report, Result, Settings, Transaction};

type OnReject = Box<dyn FnMut(&Reject<'_>, &Settings) -> Result<()> + Send + Sync>;

/// A transaction that takes files and reports. Nothing is stored unless it is committed, and after an error it
/// cannot be.
///
/// The [`Monitor`](crate::Monitor) of the index that it began on shows its progress, and cancels it.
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
    on_reject: Option<OnReject>,
    ids_of_files: IdsOfFiles,
    /// The input that the last batch came from.
    input: String,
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
    /// Why, in words.
    dropped_for: String,
}

impl Loader {
    /// Starts a load, waiting as [`Index::begin`] does.
    pub fn begin(&self, index: &Index) -> Result<Load> {
        if let Some(speed) = self.max_speed.filter(|speed| speed.is_nan() || *speed <= 0.0) {
            return Err(Error::invalid(format!("`max_speed` {speed} is not above zero")));
        }
        let transaction = index.begin()?;
        Ok(Load {
            loader: Loader { reader: self.reader.with_stems(), ..self.clone() },
            index: index.clone(),
            objects_before: index.snapshot()?.info().objects,
            has_coordinates: !transaction.is_new(),
            is_configured: false,
            is_halfway: false,
            settings: transaction.settings(),
            on_reject: None,
            ids_of_files: IdsOfFiles::default(),
            input: String::new(),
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
    /// Shows `visit` each row that is skipped from now on, and at the commit each report that is dropped,
    /// with the settings that say how to print it. If `visit` fails, so does the load.
    pub fn on_reject(
        &mut self,
        visit: impl FnMut(&Reject<'_>, &Settings) -> Result<()> + Send + Sync + 'static,
    ) {
        self.loader.reader.lists_skipped = true;
        self.on_reject = Some(Box::new(visit));
    }

    /// Takes one report, which is cleaned with all others if the load cleans. One that is refused, as by
    /// [`Transaction::insert`], leaves the load as it was.
    ///
    /// A new index takes lon/lat, so [configure](Transaction::configure) it first for planar reports.
    pub fn insert(&mut self, report: &Report<'_>) -> Result<()> {
        report.admit(self.settings.coordinates)?;
        self.has_coordinates = true;
        self.configure()?;
        self.transaction.insert(report)?;
        self.stated_gaps += u64::from(report.ends_track);
        self.read += 1;
        Ok(())
    }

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
        self.index.store().context().announce(Stage::Indexing, None);
        let mut origins = self.origins();
        let cleaned = self.drops_reports().then(|| self.clean(&mut origins)).transpose()?;
        self.transaction.set_origins(origins);
        let (changes, statistics) = self.transaction.commit_with_statistics()?;
        let snapshot = self.index.snapshot()?;
        let mut account = Account {
            changes,
            skipped: self.skipped,
            dropped: None,
            info: snapshot.info(),
            warnings: Vec::new(),
            notes: Vec::new(),
            dropped_for: String::new(),
        };
        if let Some(statistics) = &statistics {
            // A stored speed is used only by a load that cleans.
            origins.criterion = self.loader.max_speed.map(Criterion::MaxSpeed);
            account.warnings =
                advice::warnings(statistics, &self.settings, origins, self.stated_gaps);
        }
        let shared = match (cleaned, statistics) {
            (Some(cleaned), _) => {
                account.dropped = Some(cleaned.dropped);
                account.dropped_for = cleaned.dropped_for;
                account.notes.extend(cleaned.note);
                shared_ids(cleaned.shared_ids, self.ids_of_files, &cleaned.statistics)
            }
            (None, Some(statistics)) => {
                // Another writer may have removed one since the commit.
                let ids = statistics.shared_ids().filter_map(|it| snapshot.id_of_object(it).ok());
                shared_ids(ids.collect(), self.ids_of_files, &statistics)
            }
            (None, None) => None,
        };
        let Account { warnings, info, .. } = &mut account;
        warnings.extend(shared);
        let new_objects = info.objects.saturating_sub(self.objects_before);
        if self.has_doubtful_id && new_objects == self.read {
            warnings.extend(advice::of_unique_ids(self.read, self.other_id));
        }
        warnings.extend(self.dated_plane.and_then(|columns| advice::of_degrees(columns, info)));
        Ok(account)
    }

    fn drops_reports(&self) -> bool {
        self.loader.cleans || self.loader.max_speed.is_some()
    }

    /// Chooses the limits if it is to, and inserts those of the waiting reports that are to stay.
    fn clean(&mut self, origins: &mut Origins) -> Result<Cleaned> {
        let mut waiting = self.transaction.end_screening()?;
        let statistics = self.transaction.statistics_of(&mut waiting)?;
        let shared_ids = statistics.shared_ids().map(|it| self.transaction.id_of_object(it));
        let shared_ids = shared_ids.collect::<Result<_>>()?;
        let cleans = self.loader.cleans;
        if cleans {
            advice::choose_limits(&statistics, &mut self.settings, origins);
            self.transaction.configure(self.settings)?;
        }
        let criterion = origins.criterion.unwrap_or(Criterion::MaxSpeed(f64::INFINITY));
        let drops_zero = cleans && statistics.strays_at_zero() > 0;
        let mut on_drop = |id: &str, fix: Fix, reason: Reason| match &mut self.on_reject {
            Some(visit) => visit(&Reject::dropped(id, fix, reason), &self.settings),
            None => Ok(()),
        };
        let cleaning = Cleaning { criterion, drops_zero };
        let dropped = self.transaction.apply_cleaned(waiting, cleaning, &mut on_drop)?;
        let fault = match criterion {
            Criterion::MaxSpeed(_) => "needing more than `max_speed`",
            Criterion::OwnTrack(_) => "being far off their tracks",
        };
        Ok(Cleaned {
            dropped,
            dropped_for: format!("{fault}{}", if drops_zero { " or lying at 0,0" } else { "" }),
            note: cleans.then(|| advice::of_limits(&self.settings, criterion)),
            shared_ids,
            statistics,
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
        let context = self.index.store().context().clone();
        let summaries = read(&reader, &mut |batch| {
            self.read += batch.reports().len() as u64;
            context.announce(Stage::Reading, share());
            context.announce_reports(self.read);
            context.check_cancelled().and_then(|()| self.take(batch))
        })?;
        self.skipped += summaries.iter().flat_map(|it| &it.skipped).map(|it| it.rows).sum::<u64>();
        summaries.iter().for_each(|summary| self.note_ids(summary));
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

    /// Takes a batch that some other reader gave.
    #[cfg(feature = "cli")]
    pub(crate) fn read_batch(&mut self, batch: &Batch<'_>) -> Result<()> {
        self.read += batch.reports().len() as u64;
        self.note_ids(batch.account.0);
        self.take(batch)
    }

    fn note_ids(&mut self, summary: &Summary) {
        self.other_id = self.other_id.take().or_else(|| summary.other_id.clone());
        self.has_doubtful_id |= summary.has_doubtful_id;
    }

    /// The transaction, with its settings stored, for a feed to insert reports into.
    pub(crate) fn into_transaction(mut self) -> Result<Transaction> {
        self.configure()?;
        self.transaction.statistics = None;
        self.transaction.set_origins(self.origins());
        Ok(self.transaction)
    }

    /// Where the index's limits come from, now that this load has given its own.
    fn origins(&self) -> Origins {
        let stored = self.transaction.origins();
        let limits = self.loader.limits;
        let origin = |is_given: bool, stored| if is_given { Origin::User } else { stored };
        Origins {
            max_gap: origin(limits.max_gap.is_some(), stored.max_gap),
            horizon: origin(limits.horizon.is_some(), stored.horizon),
            still_within: origin(limits.still_within.is_some(), stored.still_within),
            criterion: self.loader.max_speed.map(Criterion::MaxSpeed).or(stored.criterion),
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
        if self.input != batch.name() {
            self.input = batch.name().to_owned();
            self.ids_of_files.end_file();
        }
        if let Some(visit) = &mut self.on_reject {
            for row in &batch.decoded.skipped {
                visit(&row.in_input(batch.name()), &self.settings)?;
            }
        }
        let decoded = batch.decoded;
        let names = batch.layout().kept.iter().map(String::as_str);
        let mut series = Vec::new();
        if decoded.len() > 0 {
            self.transaction.series_of(names, &mut series)?;
        }
        for (at, report) in decoded.reports_without_values().enumerate() {
            self.ids_of_files.push(&report);
            self.stated_gaps += u64::from(report.ends_track);
            let cells = &decoded.cells[at * series.len()..][..series.len()];
            let kept = KeptCells { cells, arena: &decoded.arena, series: &series };
            self.transaction.insert_typed(&report, kept)?;
        }
        Ok(())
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
        self.transaction.statistics =
            (!self.loader.cleans).then(|| Statistics::new(self.settings.coordinates));
        self.transaction.configure(self.settings)?;
        if self.drops_reports() {
            // A speed that an earlier load was given still holds.
            let max_speed = match self.origins().criterion {
                Some(Criterion::MaxSpeed(speed)) => Some(speed),
                _ => None,
            };
            self.transaction.begin_screening(max_speed)?;
        }
        Ok(())
    }
}

/// What became of the reports that a load held.
struct Cleaned {
    /// Of all of them, before any was dropped.
    statistics: Statistics,
    shared_ids: Vec<String>,
    dropped: u64,
    dropped_for: String,
    note: Option<String>,
}

/// The warning of the `ids` whose tracks alternate, and of those that files have at one time in far places.
fn shared_ids(mut ids: Vec<String>, files: IdsOfFiles, statistics: &Statistics) -> Option<String> {
    let mut overlaps = files.overlaps();
    overlaps.retain(|(id, starts)| ids.contains(id) || statistics.are_far_apart(*starts));
    let are_from_different_files = !overlaps.is_empty();
    ids.extend(overlaps.into_iter().map(|(id, _)| id));
    ids.sort();
    ids.dedup();
    advice::of_shared_ids(&ids, are_from_different_files)
}

impl fmt::Debug for Load {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Load").field("loader", &self.loader).finish_non_exhaustive()
    }
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { changes: Changes { added, replaced, ignored, .. }, skipped, info, .. } = *self;
        write!(out, "loaded {}, replaced {replaced}, skipped {skipped}", counted(added, "report"))?;
        if let Some(dropped) = self.dropped {
            write!(out, ", dropped {dropped} for {}", self.dropped_for)?;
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
