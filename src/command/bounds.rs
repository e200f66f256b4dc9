//! `kinedex bounds`

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

use super::failure::Outcome;
use super::flags;
use super::target::Target;
use crate::arguments::notation;
use crate::lab::bounds as lab;
use crate::lab::bounds::{Experiment, Sweep};
use crate::output::Format;

/// Measure each structure's page transfers against its theorem
///
/// Sweeps the number of points N over two decades for each page size, on seeded input with a cold
/// pool of 16 pages. A sort has as much memory, or 32 MiB in the main index, and what it spills is
/// counted. With B points in a page, n is N/B and k is the pages of a result. A ratio is a measured
/// cost over its bound, and an exponent is the slope of a cost on logarithmic scales.
///
/// Each structure also gets its hardest inputs, and runs of changes in which rebuilding falls due.
/// Trade-offs are swept over their budget of events too, responsive trees over the distance from
/// now, and robust structures over the precision of their event times. Structures in memory count
/// nodes, certificates and events instead of pages, and have a page size of 0.
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex bounds --structure partition-1d --plot partition.svg")]
pub struct Bounds {
    /// Measure only this structure; may be repeated
    #[arg(long = "structure", value_name = "NAME", value_parser = structure_names())]
    structures: Vec<String>,
    /// The most points; the range tree's empty boxes get twice as many
    #[arg(long, value_name = "N", default_value_t = lab::MOST_POINTS)]
    #[arg(value_parser = value_parser!(u64).range(1000..=10_000_000))]
    max_points: u64,
    /// The page sizes
    #[arg(long = "page-size", value_name = "BYTES,...", default_value = "1024,4096")]
    #[arg(value_delimiter = ',', value_parser = notation::page_size)]
    page_sizes: Vec<usize>,
    /// How to print the rows [default: table on a terminal, else csv]
    #[arg(long, ignore_case = true, value_parser = flags::format(flags::PLAIN_FORMATS))]
    format: Option<Format>,
    /// Also draw the costs beside their bounds, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

fn structure_names() -> PossibleValuesParser {
    let mut names: Vec<_> = lab::experiments().iter().map(|each| each.structure).collect();
    names.dedup();
    PossibleValuesParser::new(names)
}

impl Bounds {
    pub fn run(self) -> Outcome {
        // A file that cannot be written should fail before minutes of work.
        let plot = self.plot.as_deref().map(|path| Target::new("--plot", Some(path), None));
        let plot = plot.transpose()?;
        let mut experiments = lab::experiments();
        if !self.structures.is_empty() {
            experiments.retain(|each| self.structures.iter().any(|name| name == each.structure));
        }
        let sweeps = self.measure(&experiments)?;
        if let Some(mut file) = plot {
            file.write_all(lab::draw(&sweeps).as_bytes())?;
            file.finish()?;
        }
        let usual = if io::stdout().is_terminal() { Format::Table } else { Format::Csv };
        Ok(io::stdout().write_all(lab::text(&sweeps, self.format.unwrap_or(usual)).as_bytes())?)
    }

    fn measure<'a>(&self, experiments: &'a [Experiment]) -> crate::Result<Vec<Sweep<'a>>> {
        let at_each_size = |each: &'a Experiment| {
            let sizes = self.page_sizes.iter().take(if each.is_paged() { usize::MAX } else { 1 });
            sizes.map(move |&page_size| (each, page_size))
        };
        let jobs: Vec<_> = experiments.iter().flat_map(at_each_size).collect();
        let runs =
            jobs.iter().map(|(each, _)| (each.variable.values)(self.max_points).len() as u64);
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {elapsed}");
        let progress = ProgressBar::new(runs.sum())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        let sweep = |(experiment, page_size): (&'a Experiment, usize)| {
            let series = experiment.sweep(self.max_points, page_size, || progress.inc(1))?;
            Ok(Sweep { experiment, page_size, series })
        };
        jobs.into_par_iter().with_max_len(1).map(sweep).collect()
    }
}
