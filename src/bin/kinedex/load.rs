//! `kinedex load`

use std::io::Seek;
use std::path::PathBuf;
use std::slice;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use kinedex::{
    Batch, Changes, Coordinates, Error, Index, Settings, SpeedLimit, Summary, Transaction,
};

use crate::context::{Context, counted, note, say};
use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::output::{Column, Formatting, Printer, Row};
use crate::query::Rules;
use crate::reading::Reading;

/// How many reports of each table a dry run shows.
const SHOWN_REPORTS: u64 = 10;
/// From this many reports on, it is suspicious that no id repeats.
const MANY_REPORTS: u64 = 1000;

/// Add reports to an index, all of them or none
///
/// Reads delimited text, JSON, GeoJSON, Moving Features JSON, GPX and Parquet, bare or inside gzip,
/// zstd or zip. Columns are found by their usual names; flags override.
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex load ships.kdx ais-*.csv.gz --max-gap 30m
  kinedex load taxis.kdx taxis.txt --id 1 --time 2 --lon 3 --lat 4 --max-speed 150km/h
  kinedex load --dry-run unknown.csv")]
pub struct Load {
    /// The index, which is made if it is missing
    index: PathBuf,
    /// Files of reports, or - for standard input
    #[arg(value_name = "INPUT", required_unless_present = "dry_run")]
    inputs: Vec<PathBuf>,
    /// Show how the first rows would be read, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    rules: Rules,
    #[command(flatten)]
    reading: Reading,
}

impl Load {
    pub fn run(self, context: &mut Context) -> Outcome {
        if self.dry_run {
            return self.show_first_rows();
        }
        let options = context.options(self.reading.page_size).create(true);
        let store = context.open(&self.index, &options).map_err(|error| match error {
            Error::ForeignFile => Failure::Other(format!(
                "{}: {error}, so it was left alone; the index comes first: kinedex load INDEX INPUT...",
                self.index.display()
            )),
            other => other.into(),
        })?;
        if self.reading.page_size.is_some_and(|size| size != store.page_size()) {
            note(format!("the index keeps its page size of {} bytes", store.page_size()));
        }
        let outcome = load(&Index::new(store.clone()), &self.inputs, &self.reading, self.rules);
        if outcome.is_err() {
            // The failure of the load is the one to tell of.
            let _ = store.discard_if_unused();
        }
        outcome
    }

    fn show_first_rows(&self) -> Outcome {
        use Column::{Id, Time, Vx, Vy, X, Y};
        let reader = self.reading.reader()?.limit(SHOWN_REPORTS);
        let paths =
            if self.inputs.is_empty() { slice::from_ref(&self.index) } else { &self.inputs };
        let (mut reports, mut settings) = (Vec::new(), None);
        for path in paths {
            let input = Input::open(path)?;
            let summaries = reader.read_file(&input.name, &input.file, |batch| {
                settle(&mut settings, batch);
                let copies =
                    batch.reports().map(|it| (it.id.into_owned(), it.time, it.point, it.velocity));
                reports.extend(copies);
                Ok(())
            })?;
            summaries.iter().for_each(describe);
        }
        let settings = settings.unwrap_or(Settings::new(Coordinates::LonLat));
        let mut printer =
            Printer::new(Formatting::default().encoder(&[Id, Time, X, Y, Vx, Vy], &settings));
        for (id, time, point, velocity) in &reports {
            printer.print(&Row { velocity: *velocity, ..Row::at(id, *time, *point) })?;
        }
        printer.finish()?;
        note("this was a dry run on the first rows, and nothing was loaded");
        Ok(())
    }
}

/// Takes the settings of a new index from its first batch.
fn settle<'a>(settings: &'a mut Option<Settings>, batch: &Batch<'_>) -> &'a mut Settings {
    settings.get_or_insert_with(|| {
        let mut settings = Settings::new(batch.layout().coordinates);
        settings.plain_times = batch.layout().plain_times;
        settings
    })
}

/// Loads the files at `paths` in one transaction, and says what became of their rows.
pub fn load(index: &Index, paths: &[PathBuf], reading: &Reading, rules: Rules) -> Outcome {
    let reader = reading.reader()?;
    let transaction = index.begin()?;
    let before = index.snapshot()?;
    let mut loader = Loader {
        settings: (!transaction.is_new()).then(|| transaction.settings()),
        is_empty: before.info().objects == 0,
        configured: false,
        limit: reading.max_speed.map(|speed| SpeedLimit::new(index, speed)).transpose()?,
        transaction,
        reading,
        rules,
    };
    let (mut read, mut skipped) = (0, 0);
    for path in paths {
        for summary in loader.read(&reader, &Input::open(path)?)? {
            describe(&summary);
            read += summary.reports;
            skipped += summary.skipped.iter().map(|group| group.rows).sum::<u64>();
        }
    }
    loader.configure()?;
    let Loader { mut transaction, limit, .. } = loader;
    let dropped = limit.map(|limit| limit.insert_into(&mut transaction)).transpose()?;
    let objects_before = before.info().objects;
    drop(before);
    let changes = transaction.commit()?;

    let info = index.snapshot()?.info();
    let account = account(changes, skipped, dropped);
    let (reports, objects) = (counted(info.reports, "report"), counted(info.objects, "object"));
    say(format!("{account}; the index holds {reports} of {objects}"));
    if read >= MANY_REPORTS && info.objects.saturating_sub(objects_before) == read {
        say("warning: every row has a different id; if that column only numbers the rows, \
             give --id or --object");
    }
    Ok(())
}

/// What became of the rows, in words.
fn account(changes: Changes, skipped: u64, dropped: Option<u64>) -> String {
    let mut account = format!(
        "loaded {}, replaced {}, skipped {}",
        counted(changes.added, "report"),
        changes.replaced,
        skipped
    );
    if let Some(dropped) = dropped {
        account += &format!(", dropped {dropped} for needing more than --max-speed");
    }
    if changes.ignored > 0 {
        account += &format!(", ignored {} as too old for a latest-only index", changes.ignored);
    }
    account
}

struct Loader<'a> {
    transaction: Transaction,
    /// Unknown for a new index until the first batch.
    settings: Option<Settings>,
    is_empty: bool,
    configured: bool,
    limit: Option<SpeedLimit>,
    reading: &'a Reading,
    rules: Rules,
}

impl Loader<'_> {
    fn read(&mut self, reader: &kinedex::Reader, input: &Input) -> Outcome<Vec<Summary>> {
        let progress = progress_bar(input);
        let mut rows = 0;
        Ok(reader.read_file(&input.name, &input.file, |batch| {
            rows += batch.reports().len() as u64;
            progress.set_message(counted(rows, "report"));
            progress.set_position((&input.file).stream_position().unwrap_or(0));
            self.take(batch)
        })?)
    }

    fn take(&mut self, batch: &Batch<'_>) -> kinedex::Result<()> {
        let (layout, settings) = (batch.layout(), settle(&mut self.settings, batch));
        if settings.coordinates != layout.coordinates {
            return Err(Error::Invalid(format!(
                "{} holds {} rows, but the index is {}",
                batch.name(),
                layout.coordinates,
                settings.coordinates
            )));
        }
        if batch.reports().len() == 0 {
            return Ok(());
        }
        if std::mem::take(&mut self.is_empty) {
            settings.plain_times = layout.plain_times;
        }
        self.configure()?;
        match &mut self.limit {
            Some(limit) => batch.reports().try_for_each(|report| limit.push(&report)),
            None => batch.reports().try_for_each(|report| self.transaction.insert(&report)),
        }
    }

    /// Stores the settings, once, with those that the flags give.
    fn configure(&mut self) -> kinedex::Result<()> {
        if std::mem::replace(&mut self.configured, true) {
            return Ok(());
        }
        let mut settings = self.settings.unwrap_or(Settings::new(Coordinates::LonLat));
        self.reading.apply(&mut settings);
        self.rules.store_in(&mut settings);
        self.transaction.configure(settings)
    }
}

/// A bar that shows only on a terminal, and goes when it is dropped.
fn progress_bar(input: &Input) -> ProgressBar {
    let length = input.file.metadata().map_or(0, |metadata| metadata.len());
    let template = if length > 0 { "{wide_bar} {percent:>3}%  {msg}" } else { "{spinner} {msg}" };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn describe(summary: &Summary) {
    let Summary { name, format, .. } = summary;
    let Some(layout) = &summary.layout else { return say(format!("{name}: {format}, empty")) };
    let columns = layout.columns.iter().map(|choice| {
        let unit = choice.unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
        format!("{} = {}{unit}", choice.role, choice.column)
    });
    say(format!("{name}: {format}; {}", columns.collect::<Vec<_>>().join(", ")));
    for skipped in &summary.skipped {
        let rows = counted(skipped.rows, "row");
        say(format!("{name}: skipped {rows} ({}), first at {}", skipped.reason, skipped.first));
    }
    summary.notes.iter().for_each(|text| note(format!("{name}: {text}")));
}
