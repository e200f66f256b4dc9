//! `kinedex plot`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use kinedex::internals::notation::Moment;
use kinedex::internals::{self, notation};
use kinedex::{Point, Rect};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::files;
use crate::source::Source;
use crate::terminal::notes;

/// Draw tracks, positions, predicted paths and a query's hits as an SVG map
///
/// It draws the tracks from --from to --to, and the positions at --at, which is by default the end
/// of the tracks. The hits are those in --box or nearest to --point at that time; without --at,
/// an interval makes hits of all that enter the box.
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
    /// Draw this box, and mark who is in it
    #[arg(long = "box", value_name = "W,S,E,N", value_parser = notation::rect, allow_hyphen_values = true)]
    rect: Option<Rect>,
    /// Draw this point, and mark who is nearest
    #[arg(long, value_name = "LON,LAT", value_parser = notation::point, allow_hyphen_values = true)]
    #[arg(conflicts_with = "rect")]
    point: Option<Point>,
    /// How many nearest
    #[arg(short = 'k', value_name = "K", default_value_t = 10, requires = "point")]
    neighbours: usize,
    /// The time of the positions
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    at: Option<Moment>,
    /// The start of the tracks
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    from: Option<Moment>,
    /// The end of the tracks
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    to: Option<Moment>,
    /// How far to draw the paths ahead [default: a sixth of the tracks' time]
    #[arg(long, value_name = "D", value_parser = notation::duration)]
    ahead: Option<Duration>,
    /// The part of the map to show [default: the query's surroundings, or everything]
    #[arg(long, value_name = "W,S,E,N", value_parser = notation::rect, allow_hyphen_values = true)]
    view: Option<Rect>,
    /// The heading [default: the name of INDEX]
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    source: Source,
}

impl Plot {
    pub fn run(self, context: &mut Context) -> Outcome {
        let Self { ids, rect, point, neighbours, at, from, to, ahead, view, .. } = self;
        let snapshot = self.source.open(context, &self.source.loader()?)?;
        let [at, from, to] = [at, from, to].map(|it| Some(it?.time_in(&snapshot)));
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(Failure::usage("--from is later than --to"));
        }
        let plot = internals::Plot { ids, rect, point, neighbours, at, from, to, ahead, view };
        let name = self.source.index.file_name().unwrap_or_default().to_string_lossy();
        let drawn = plot.draw(&snapshot, self.title.as_deref().unwrap_or(&name));
        let (picture, remarks) = drawn.map_err(Failure::of_call)?;
        notes(remarks);
        let mut out = files::destination(self.output.as_deref(), Some(&self.source.index), None)?;
        out.write_all(picture.as_bytes())?;
        Ok(out.flush()?)
    }
}
