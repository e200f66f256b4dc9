//! `kinedex load`

use std::io;
use std::path::PathBuf;
use std::slice;

use clap::Args;
use kinedex::input::{Loader, Summary};
use kinedex::internals::notation::counted;
use kinedex::internals::write_reports;
use kinedex::{Coordinates, Error, Index, Report, Settings};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::files::Input;
use crate::flags::{Formatting, spelt};
use crate::loading::Loading;
use crate::terminal::{note, say};

/// How many reports of each table a dry run shows.
const SHOWN_REPORTS: u64 = 10;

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
    loading: Loading,
}

impl Load {
    pub fn run(self, context: &mut Context) -> Outcome {
        let loader = self.loading.loader()?;
        if self.dry_run {
            return self.show_first_rows(&loader);
        }
        let options = context.options(self.loading.page_size).create(true);
        let store = context.open(&self.index, &options).map_err(|error| match error {
            Error::ForeignFile => Failure::Other(format!(
                "{}: {error}, so it was left alone; the index comes first: kinedex load INDEX INPUT...",
                self.index.display()
            )),
            other => other.into(),
        })?;
        if self.loading.page_size.is_some_and(|size| size != store.page_size()) {
            note(format!("the index keeps its page size of {} bytes", store.page_size()));
        }
        let outcome = load(&Index::new(store.clone()), &self.inputs, &loader);
        if outcome.is_err() {
            // The failure of the load is the one to tell of.
            let _ = store.discard_if_unused();
        }
        outcome
    }

    fn show_first_rows(&self, loader: &Loader) -> Outcome {
        let reader = loader.reader().clone().limit(SHOWN_REPORTS);
        let paths =
            if self.inputs.is_empty() { slice::from_ref(&self.index) } else { &self.inputs };
        let (mut reports, mut settings) = (Vec::new(), None);
        for path in paths {
            let input = Input::open(path)?;
            let summaries = reader.read_file(&input.name, &input.file, |batch| {
                settings.get_or_insert(batch.layout().settings());
                reports.extend(batch.reports().map(Report::into_owned));
                Ok(())
            })?;
            summaries.iter().for_each(describe);
        }
        let settings = settings.unwrap_or(Settings::new(Coordinates::LonLat));
        write_reports(
            (Formatting::default().writer(), &settings),
            (reports.into_iter(), true),
            &mut io::stdout(),
        )?;
        note("this was a dry run on the first rows, and nothing was loaded");
        Ok(())
    }
}

/// Loads the files at `paths` in one transaction, and says what became of their rows.
pub fn load(index: &Index, paths: &[PathBuf], loader: &Loader) -> Outcome {
    let mut load = loader.begin(index)?;
    for path in paths {
        let input = Input::open(path)?;
        load.read_file(&input.name, &input.file)?.iter().for_each(describe);
    }
    let account = load.commit()?;
    say(spelt(&account));
    account.warnings.iter().for_each(|warning| say(format!("warning: {}", spelt(warning))));
    Ok(())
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
        say(format!(
            "{name}: skipped {rows} ({}), first at {}",
            skipped.reason,
            spelt(&skipped.first)
        ));
    }
    summary.notes.iter().for_each(|text| note(format!("{name}: {}", spelt(text))));
}
