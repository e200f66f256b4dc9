//! `kinedex generate`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::target::Target;
use crate::arguments::notation;
use crate::index::MAX_MAGNITUDE;
use crate::output::{Format, Writer};
use crate::synthetic::{Habits, World};
use crate::{Coordinates, Point, Report, Settings, Time};

/// 2027-01-15T08:00:00Z.
const USUAL_START_SECONDS: f64 = 1.8e9;
/// Objects keep their state in memory, about 40 bytes each, or 200 with habits.
const MAX_OBJECTS: usize = 100_000_000;

/// Write a CSV file of objects that wander in a square; the same flags give the same file
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex generate --objects 50 --duration 2h --interval 1m > small.csv
  kinedex generate --planar --objects 10000 --duration 2000 --interval 10 --side 100000 -o big.csv
  kinedex generate --realistic --objects 5000 --duration 1d --jumps 0 -o taxis.csv")]
pub struct Generate {
    /// How many objects
    #[arg(long, value_name = "N", default_value = "100", value_parser = notation::positive)]
    objects: usize,
    /// How long they report for
    #[arg(long, value_name = "D", default_value = "1h", value_parser = notation::duration)]
    duration: Duration,
    /// The time between an object's reports
    #[arg(long, value_name = "D", default_value = "1m", value_parser = notation::duration)]
    interval: Duration,
    /// The side of the square, in metres
    #[arg(long, value_name = "M", default_value = "20000", value_parser = notation::distance)]
    side: f64,
    /// The top speed: 10 (m/s), 20knots, 90km/h
    #[arg(long, default_value = "10", value_parser = notation::speed)]
    speed: f64,
    /// Write x and y in metres from 0, and times in seconds
    #[arg(long)]
    planar: bool,
    /// The middle of the square
    #[arg(long, value_name = "LON,LAT", default_value = "11,56.5", value_parser = notation::point)]
    #[arg(allow_hyphen_values = true, conflicts_with = "planar", alias = "center")]
    centre: Point,
    /// The first time [default: 2027-01-15T08:00:00Z, or 0 if planar]
    #[arg(long, value_name = "T", value_parser = notation::time, allow_hyphen_values = true)]
    start: Option<Time>,
    /// Picks one of the possible files
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    habits: HabitFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Habits of real data")]
struct HabitFlags {
    /// Some of each habit, as a city's taxis have; the flags below override it
    #[arg(long)]
    realistic: bool,
    /// Make each report up to this share of an interval after its turn
    #[arg(long, value_name = "SHARE", value_parser = share)]
    uneven: Option<f64>,
    /// The share of objects that report 2 to 15 times less often
    #[arg(long, value_name = "SHARE", value_parser = share)]
    slow: Option<f64>,
    /// How many places the objects gather around
    #[arg(long, value_name = "N")]
    hot_spots: Option<usize>,
    /// The share of the time for which objects stand still
    #[arg(long, value_name = "SHARE", value_parser = share)]
    parked: Option<f64>,
    /// The share of reports after which an object is silent for 20 to 100 intervals
    #[arg(long, value_name = "SHARE", value_parser = share)]
    gaps: Option<f64>,
    /// The share of reports that are up to 20 sides away, or at 0,0
    #[arg(long, value_name = "SHARE", value_parser = share)]
    jumps: Option<f64>,
    /// The share of rows that are written 1 to 30 intervals late
    #[arg(long, value_name = "SHARE", value_parser = share)]
    late: Option<f64>,
}

impl HabitFlags {
    fn habits(&self) -> Habits {
        let usual = if self.realistic { Habits::REALISTIC } else { Habits::default() };
        Habits {
            uneven: self.uneven.unwrap_or(usual.uneven),
            slow: self.slow.unwrap_or(usual.slow),
            hot_spots: self.hot_spots.unwrap_or(usual.hot_spots),
            parked: self.parked.unwrap_or(usual.parked),
            gaps: self.gaps.unwrap_or(usual.gaps),
            jumps: self.jumps.unwrap_or(usual.jumps),
            late: self.late.unwrap_or(usual.late),
        }
    }
}

fn share(text: &str) -> Result<f64, String> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| "expected a share from 0 to 1, such as 0.05".to_owned())
}

impl Generate {
    pub fn run(self) -> Outcome {
        let Self { objects, duration, interval, side, speed, seed, .. } = self;
        let centre = (!self.planar).then_some(self.centre);
        let habits = self.habits.habits();
        let world = World { objects, duration, interval, side, speed, centre, habits, seed };
        self.check(world.degrees())?;
        let usual_start = Time::from_seconds(if self.planar { 0.0 } else { USUAL_START_SECONDS })?;
        let start = self.start.unwrap_or(usual_start).micros();
        Time::from_micros(start + duration.as_micros() as i64)
            .map_err(|error| Failure::usage(error.to_string()))?;

        let mut settings =
            Settings::new(if self.planar { Coordinates::Planar } else { Coordinates::LonLat });
        settings.plain_times = self.planar;
        let reports = world.sightings().map(|it| {
            Report::new(
                it.id.to_string(),
                Time::from_micros(start + it.micros).unwrap_or(Time::MAX),
                it.point,
            )
        });
        let mut out = Target::new("-o", self.output.as_deref(), None)?;
        Writer::new(Format::Csv).write_reports(reports, false, &settings, &mut out)?;
        out.finish()
    }

    fn check(&self, degrees: Point) -> Outcome {
        let reaches_pole = self.centre.y.abs() + degrees.y * self.side / 2.0 >= 90.0;
        Err(Failure::usage(if self.interval.is_zero() {
            "--interval must be above zero".to_owned()
        } else if self.objects > MAX_OBJECTS {
            format!("--objects is over the limit of {MAX_OBJECTS}")
        } else if self.side == 0.0 || self.side.max(self.speed) > MAX_MAGNITUDE {
            format!("--side and --speed must be above zero, and at most {MAX_MAGNITUDE:e}")
        } else if !self.planar && reaches_pole {
            "the square reaches a pole; change --centre or --side".to_owned()
        } else {
            return Ok(());
        }))
    }
}
