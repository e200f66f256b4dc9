//! `kinedex plot`

mod map;
mod scene;
mod svg;

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use kinedex::{Point, Rect};

use self::scene::Scene;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::query::{DEFAULT_NEIGHBOURS, Source, Times};
use crate::{output, parse};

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
    #[arg(long = "box", value_name = "W,S,E,N", value_parser = parse::rect, allow_hyphen_values = true)]
    rect: Option<Rect>,
    /// Draw this point, and mark who is nearest
    #[arg(long, value_name = "LON,LAT", value_parser = parse::point, allow_hyphen_values = true)]
    #[arg(conflicts_with = "rect")]
    point: Option<Point>,
    /// How many nearest
    #[arg(short = 'k', value_name = "K", default_value_t = DEFAULT_NEIGHBOURS, requires = "point")]
    neighbours: usize,
    #[command(flatten)]
    times: Times,
    /// How far to draw the paths ahead [default: a sixth of the tracks' time]
    #[arg(long, value_name = "D", value_parser = parse::duration)]
    ahead: Option<Duration>,
    /// The part of the map to show [default: the query's surroundings, or everything]
    #[arg(long, value_name = "W,S,E,N", value_parser = parse::rect, allow_hyphen_values = true)]
    view: Option<Rect>,
    /// The heading [default: the name of INDEX]
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    source: Source,
}

impl Plot {
    pub fn run(self, context: &mut Context) -> Outcome {
        self.times.interval()?;
        let snapshot = self.source.open(context)?;
        let scene = Scene::gather(&self, &snapshot).map_err(Failure::blame_arguments)?;
        let name = self.source.index.file_name().unwrap_or_default().to_string_lossy();
        let picture = svg::draw(&scene, self.title.as_deref().unwrap_or(&name));
        let mut out = output::destination(self.output.as_deref(), Some(&self.source.index))?;
        out.write_all(picture.as_bytes())?;
        Ok(out.flush()?)
    }
}
