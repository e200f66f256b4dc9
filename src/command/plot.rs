//! `kinedex plot`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::flags::{Flags, Group};
use super::queried::QueriedIndex;
use super::target::Target;
use super::terminal::notes;
use crate::arguments::Parameter;
use crate::output::plot;

struct Drawing;

impl Group for Drawing {
    fn parameters() -> impl Iterator<Item = &'static Parameter> {
        plot::Plot::parameters()
    }
}

/// Draw tracks, positions, predicted paths and a query's hits as an SVG map
///
/// It draws the tracks from --from to --to, and the positions at --at, which is by default the end
/// of the tracks. The hits are those in a region or nearest to --point at that time; without --at,
/// an interval makes hits of all that enter the region.
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex plot ships.kdx -o all.svg
  kinedex plot ships.kdx --box -74.08,40.64,-74.05,40.67 --at 2027-01-15T08:30:00Z -o box.svg
  kinedex plot ships.kdx 367000140 366999618 --ahead 10m -o two.svg")]
pub struct Plot {
    /// Draw only these objects
    #[arg(index = 2, value_name = "ID", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// The SVG file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    drawing: Flags<Drawing>,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl Plot {
    pub fn run(self, context: &mut Context) -> Outcome {
        let plot = plot::Plot::new(self.ids, self.drawing.arguments()).map_err(Failure::of_call)?;
        let mut loader = self.queried.loader()?;
        plot.prepare(&mut loader);
        let mut out = Target::new("-o", self.output.as_deref(), None)?;
        out.protect(&self.queried.path)?;
        out.protect_named(self.drawing.pairs())?;
        let snapshot = self.queried.open(context, &loader)?;
        let (picture, remarks) =
            plot.draw(&snapshot, &self.queried.name()).map_err(Failure::of_call)?;
        notes(remarks);
        out.write_all(picture.as_bytes())?;
        out.finish()
    }
}
