//! `kinedex generate`

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use fastrand::Rng;
use kinedex::{Coordinates, MAX_MAGNITUDE, Point, Settings, Time, Velocity};

use crate::failure::{Failure, Outcome};
use crate::output::{self, Column, Format, Formatting, Printer, Row};
use crate::parse;

/// 2027-01-15T08:00:00Z.
const USUAL_START_SECONDS: f64 = 1.8e9;
/// Objects keep their state in memory, about 40 bytes each.
const MAX_OBJECTS: usize = 100_000_000;
/// The slowest object's share of the top speed.
const SLOWEST: f64 = 0.2;
/// How long a turn lasts, in seconds, and its usual rate in radians a second.
const TURN_SECONDS: f64 = 120.0;
const TURN_RATE: f64 = 0.004;

/// Write a CSV file of objects that wander in a square; the same flags give the same file
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex generate --objects 50 --duration 2h --interval 1m > small.csv
  kinedex generate --planar --objects 10000 --duration 2000 --interval 10 --side 100000 -o big.csv")]
pub struct Generate {
    /// How many objects
    #[arg(long, value_name = "N", default_value = "100", value_parser = parse::positive)]
    objects: usize,
    /// How long they report for
    #[arg(long, value_name = "D", default_value = "1h", value_parser = parse::duration)]
    duration: Duration,
    /// The time between an object's reports
    #[arg(long, value_name = "D", default_value = "1m", value_parser = parse::duration)]
    interval: Duration,
    /// The side of the square, in metres
    #[arg(long, value_name = "M", default_value = "20000", value_parser = parse::distance)]
    side: f64,
    /// The top speed: 10 (m/s), 20knots, 90km/h
    #[arg(long, default_value = "10", value_parser = parse::speed)]
    speed: f64,
    /// Write x and y in metres from 0, and times in seconds
    #[arg(long)]
    planar: bool,
    /// The middle of the square
    #[arg(long, value_name = "LON,LAT", default_value = "11,56.5", value_parser = parse::point)]
    #[arg(allow_hyphen_values = true, conflicts_with = "planar", alias = "center")]
    centre: Point,
    /// The first time [default: 2027-01-15T08:00:00Z, or 0 if planar]
    #[arg(long, value_name = "T", value_parser = parse::time, allow_hyphen_values = true)]
    start: Option<Time>,
    /// Picks one of the possible files
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Generate {
    pub fn run(self) -> Outcome {
        // The degrees in a metre to the east and to the north.
        let degrees = Point::new(
            Velocity::from_course(1.0, 90.0, self.centre.y).x,
            Velocity::from_course(1.0, 0.0, self.centre.y).y,
        );
        self.check(degrees)?;
        let usual_start = Time::from_seconds(if self.planar { 0.0 } else { USUAL_START_SECONDS })?;
        let start = self.start.unwrap_or(usual_start).micros();
        let (interval, duration) =
            (self.interval.as_micros() as i64, self.duration.as_micros() as i64);
        Time::from_micros(start + duration).map_err(|error| Failure::usage(error.to_string()))?;

        let mut rng = Rng::with_seed(self.seed);
        let mut objects: Vec<_> =
            (0..self.objects).map(|_| Wanderer::new(&self, &mut rng)).collect();
        let mut printer = self.printer()?;
        let mut id = itoa::Buffer::new();
        for round in (0..duration).step_by(interval as usize) {
            for (number, object) in objects.iter_mut().enumerate() {
                // Objects report in turn, on whole seconds, as unrelated ones would.
                let phase =
                    (self.interval.as_secs_f64() * number as f64 / self.objects as f64) as i64;
                let time = Time::from_micros(start + round + phase * 1_000_000)?;
                printer.print(&Row::at(
                    id.format(number + 1),
                    time,
                    self.place(object.place, degrees),
                ))?;
                object.advance(&self, &mut rng);
            }
        }
        Ok(printer.finish()?)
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

    fn printer(&self) -> Outcome<Printer> {
        let mut settings =
            Settings::new(if self.planar { Coordinates::Planar } else { Coordinates::LonLat });
        settings.plain_times = self.planar;
        let columns = [Column::Id, Column::Time, Column::X, Column::Y];
        let encoder =
            Formatting { format: Some(Format::Csv), raw: true }.encoder(&columns, &settings);
        Ok(Printer::to(output::destination(self.output.as_deref(), None)?, encoder))
    }

    /// A place in the square as it is written: to a centimetre, or to a millionth of a degree.
    fn place(&self, metres: Point, degrees: Point) -> Point {
        let round = |value: f64, parts: f64| (value * parts).round() / parts;
        if self.planar {
            return Point::new(round(metres.x, 1e2), round(metres.y, 1e2));
        }
        let lon = self.centre.x + (metres.x - self.side / 2.0) * degrees.x;
        let lat = self.centre.y + (metres.y - self.side / 2.0) * degrees.y;
        Point::new(round((lon + 180.0).rem_euclid(360.0) - 180.0, 1e6), round(lat, 1e6))
    }
}

struct Wanderer {
    place: Point,
    speed: f64,
    heading: f64,
    /// Radians a second.
    turn: f64,
}

impl Wanderer {
    fn new(world: &Generate, rng: &mut Rng) -> Self {
        Self {
            place: Point::new(rng.f64() * world.side, rng.f64() * world.side),
            speed: world.speed * (SLOWEST + (1.0 - SLOWEST) * rng.f64()),
            heading: rng.f64() * TAU,
            turn: 0.0,
        }
    }

    /// Moves on by one interval, turning smoothly and bouncing off the sides.
    fn advance(&mut self, world: &Generate, rng: &mut Rng) {
        let seconds = world.interval.as_secs_f64();
        let kept = TURN_SECONDS / (TURN_SECONDS + seconds);
        let nudge = (2.0 * rng.f64() - 1.0) * TURN_RATE * (3.0 * (1.0 - kept * kept)).sqrt();
        self.turn = kept * self.turn + nudge;
        self.heading += self.turn * seconds;
        let (north, east) = self.heading.sin_cos();
        let step = self.speed * seconds;
        if bounce(&mut self.place.x, east * step, world.side) {
            self.heading = PI - self.heading;
        }
        if bounce(&mut self.place.y, north * step, world.side) {
            self.heading = -self.heading;
        }
    }
}

/// Moves `place` by `step` between 0 and `side`, and says whether it now goes the other way.
fn bounce(place: &mut f64, step: f64, side: f64) -> bool {
    *place += step;
    if !(0.0..=side).contains(place) {
        *place = place.rem_euclid(2.0 * side);
    }
    let reversed = *place > side;
    *place = if reversed { 2.0 * side - *place } else { *place };
    reversed
}
