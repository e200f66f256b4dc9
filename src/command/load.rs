//! `kinedex load`

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::files::{Input, is_dash};
use super::flags::{Formatting, with_flags};
use super::loading::Loading;
use super::target::Target;
use super::terminal::{note, say, warn};
use crate::input::{Batch, Loader, Summary};
use crate::output::{OutputFile, RejectsFile};
use crate::wording::counted;
use crate::{Coordinates, Error, Index, Report, Settings, Store};

/// How many reports of each table a dry run shows.
const SHOWN_REPORTS: u64 = 10;

/// Add reports to an index, all of them or none
///
/// Reads delimited text, JSON, GeoJSON, Moving Features JSON, GPX, KML, NMEA, BaseStation and Parquet,
/// bare or inside gzip, zstd or zip. Columns are found by their usual names; flags override.
/// Without an INPUT, it changes the index's settings.
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex load ships.kdx ais-*.csv.gz --clean --keep VesselName,VesselType
  kinedex load ships.kdx --max-gap 30m
  kinedex load taxis.kdx taxis.txt --id 1 --time 2 --lon 3 --lat 4 --max-speed 150km/h
  kinedex load --dry-run unknown.csv")]
pub struct Load {
    /// The index, which is made if it is missing
    index: PathBuf,
    /// Files or folders of reports, or - for standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Show how the first rows would be read, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Write each row that is skipped or dropped to this file, as CSV with its reason
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    rejects: Option<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

impl Load {
    pub fn run(self, context: &mut Context) -> Outcome {
        let loader = self.loading.loader()?;
        if self.dry_run {
            return self.show_first_rows(&loader);
        }
        if self.inputs.is_empty() && !self.loading.has_settings() {
            return Err(Failure::usage(
                "give an INPUT to load, or a setting to change: --max-gap, --still-within, --horizon, --lookahead or --latest-only",
            ));
        }
        let rejects = self.rejects_file()?;
        let store =
            open_to_load(context, &self.index, self.loading.page_size, !self.inputs.is_empty())?;
        let outcome = load(&Index::new(store.clone()), &self.inputs, &loader, rejects);
        if outcome.is_err() {
            // The failure of the load is the one to tell of.
            let _ = store.discard_if_unused();
        }
        outcome.map(drop)
    }

    fn rejects_file(&self) -> Outcome<Option<OutputFile>> {
        let Some(path) = &self.rejects else { return Ok(None) };
        let path = if is_dash(path) { Path::new("/dev/stdout") } else { path };
        let target = Target::new("--rejects", Some(path), None)?;
        self.inputs.iter().chain([&self.index]).try_for_each(|input| target.protect(input))?;
        Ok(if let Target::File(file) = target { Some(file) } else { None })
    }

    fn show_first_rows(&self, loader: &Loader) -> Outcome {
        let reader = loader.reader().clone().limit(SHOWN_REPORTS);
        // The first path is an index, or one to be made, unless it is something else that can be read.
        let is_foreign = || {
            matches!(Store::options().read_only(true).open(&self.index), Err(Error::ForeignFile))
        };
        let is_input = self.inputs.is_empty()
            || is_dash(&self.index)
            || self.index.metadata().is_ok_and(|it| !it.is_file() || is_foreign());
        let mut reports = Vec::new();
        let mut settings = None;
        // The rows are loaded into an index that nobody keeps, for the warnings that they bring about.
        let mut trial = Some(loader.begin(&Index::new(Store::options().in_memory()?))?);
        for path in is_input.then_some(&self.index).into_iter().chain(&self.inputs) {
            let take = |batch: &Batch<'_>| {
                settings.get_or_insert(batch.layout().settings());
                reports.extend(batch.reports().map(Report::into_owned));
                if let Some(Err(refusal)) = trial.as_mut().map(|load| load.read_batch(batch)) {
                    warn(with_flags(refusal));
                    trial = None;
                }
                Ok(())
            };
            let summaries = if path.is_dir() {
                reader.read_path(path, take)?
            } else {
                let input = Input::open(path)?;
                reader.read_file(&input.name, &input.file, take)?
            };
            summaries.iter().for_each(describe);
        }
        let settings = settings.unwrap_or(Settings::new(Coordinates::LonLat));
        let writer = Formatting::default().writer();
        writer.write_reports(reports.into_iter(), true, &settings, &mut io::stdout())?;
        if let Some(load) = trial {
            load.commit()?.warnings.iter().for_each(|text| warn(with_flags(text)));
        }
        note("this was a dry run on the first rows, and nothing was loaded");
        Ok(())
    }
}

pub fn open_to_load(
    context: &mut Context,
    path: &Path,
    page_size: Option<usize>,
    create: bool,
) -> Outcome<Store> {
    let store = context.open(path, &context.options(page_size).create(create)).map_err(|error| match error {
        Error::ForeignFile => Failure::Other(format!(
            "{}: {error}, so it was left alone; the index comes first: kinedex load INDEX INPUT...",
            path.display()
        )),
        other => other.into(),
    })?;
    if page_size.is_some_and(|size| size != store.page_size()) {
        note(format!("the index keeps its page size of {} bytes", store.page_size()));
    }
    Ok(store)
}

/// Loads the files at `paths` in one transaction, and says what became of their rows. Returns its warnings.
pub fn load(
    index: &Index,
    paths: &[PathBuf],
    loader: &Loader,
    rejects: Option<OutputFile>,
) -> Outcome<Vec<String>> {
    let mut load = loader.begin(index)?;
    let rejects = rejects.map(|file| RejectsFile::new(file, &mut load));
    let mut warnings = Vec::new();
    for path in paths {
        let summaries = if path.is_dir() {
            load.read_path(path)?
        } else {
            let input = Input::open(path)?;
            load.read_file(&input.name, &input.file)?
        };
        summaries.iter().for_each(describe);
        warnings.extend(summaries.into_iter().flat_map(|summary| summary.warnings));
    }
    let account = load.commit()?;
    say(with_flags(&account));
    account.notes.iter().for_each(|text| note(with_flags(text)));
    account.warnings.iter().for_each(|text| warn(with_flags(text)));
    if let Some(rejects) = rejects {
        rejects.finish(&index.snapshot()?.settings())?;
    }
    Ok(warnings.into_iter().chain(account.warnings).map(with_flags).collect())
}

pub fn describe(summary: &Summary) {
    let Summary { name, format, .. } = summary;
    let Some(layout) = &summary.layout else { return say(format!("{name}: {format}, empty")) };
    let columns = layout.columns.iter().map(|choice| {
        let unit = choice.unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
        format!("{} = {}{unit}", choice.role, choice.column)
    });
    say(format!("{name}: {format}; {}", columns.collect::<Vec<_>>().join(", ")));
    for skipped in &summary.skipped {
        let rows = counted(skipped.rows, "row");
        say(format!(
            "{name}: skipped {rows} ({}), first at {}",
            skipped.reason,
            with_flags(&skipped.first)
        ));
    }
    summary.notes.iter().for_each(|text| note(format!("{name}: {}", with_flags(text))));
    summary.warnings.iter().for_each(|text| warn(format!("{name}: {}", with_flags(text))));
}
