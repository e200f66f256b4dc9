//! How one object acts out the habits of real data.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use fastrand::Rng;

use super::World;
use super::wanderer::Wanderer;
use crate::Point;

// Lengths of time, in intervals.
const SLOW_INTERVAL: RangeInclusive<u32> = 2..=15;
const GAP: RangeInclusive<u32> = 20..=100;
const LATENESS: RangeInclusive<i64> = 1..=30;
/// A stop and the drive after it usually last this long together.
const STOP_AND_DRIVE: f64 = 60.0;

// Distances, in sides of the square.
const LONGEST_ROAM: f64 = 0.4;
const LONGEST_JUMP: f64 = 20.0;
/// How far the receiver of a parked object may be off.
const JITTER: f64 = 1e-4;

/// This share of jumps go to 0,0, as a receiver with no fix reports.
const NO_FIX: f64 = 0.1;

/// A report, as it differs from one that is made and written at its turn.
pub(super) struct Perturbation {
    /// `None` if it has no fix.
    pub place: Option<Point>,
    /// Microseconds from its turn until it is made, and from then until it is written.
    pub delay: i64,
    pub lateness: i64,
}

/// One object's own habits.
pub(super) struct Routine {
    /// Its hot spot, and how far it goes from there before it turns back.
    home: Option<(Point, f64)>,
    /// The turns from one report to the next.
    period: u32,
    /// The turns still to pass before the next report.
    silence: u32,
    is_parked: bool,
    jitters: bool,
}

impl Routine {
    /// Also moves `wanderer` to near its hot spot.
    pub fn new(world: &World, wanderer: &mut Wanderer, rng: &mut Rng) -> Self {
        let World { habits, side, .. } = *world;
        let home = (habits.hot_spots > 0).then(|| {
            // The first spots draw the most objects, and most of those stay close.
            let number = (rng.f64().powi(2) * habits.hot_spots as f64) as u64;
            let mut of_spot = Rng::with_seed(!world.seed ^ number.wrapping_mul(0x9e37_79b9));
            let [x, y] = [(); 2].map(|()| side * (0.1 + 0.8 * of_spot.f64()));
            let roam = LONGEST_ROAM * side * rng.f64();
            let start = scattered(Point::new(x, y), roam * rng.f64(), rng);
            wanderer.place = Point::new(start.x.clamp(0.0, side), start.y.clamp(0.0, side));
            (Point::new(x, y), roam)
        });
        let period = if rng.f64() < habits.slow { rng.u32(SLOW_INTERVAL) } else { 1 };
        let silence = rng.u32(..period);
        let is_parked = rng.f64() < habits.parked;
        Self { home, period, silence, is_parked, jitters: rng.bool() }
    }

    /// Moves `wanderer` on by one interval, and returns the report that it makes on the way, if any.
    pub fn turn(
        &mut self,
        world: &World,
        wanderer: &mut Wanderer,
        rng: &mut Rng,
    ) -> Option<Perturbation> {
        let habits = world.habits;
        let first = wanderer.place;
        let was_parked = self.is_parked;
        self.travel(world, wanderer, rng);
        if self.silence > 0 {
            self.silence -= 1;
            return None;
        }
        self.silence = if rng.f64() < habits.gaps { rng.u32(GAP) } else { self.period } - 1;

        let interval = world.interval.as_micros() as i64;
        let tick = if interval >= 2_000_000 { 1_000_000 } else { 1 };
        let delay =
            ((habits.uneven * rng.f64() * interval as f64) as i64).min(interval - 1) / tick * tick;
        let along = |from: f64, to: f64| from + (to - from) * delay as f64 / interval as f64;
        let place = Point::new(along(first.x, wanderer.place.x), along(first.y, wanderer.place.y));
        let place = if rng.f64() < habits.jumps {
            (rng.f64() >= NO_FIX).then(|| scattered(place, LONGEST_JUMP * world.side, rng))
        } else if was_parked && self.jitters {
            Some(scattered(place, JITTER * world.side, rng))
        } else {
            Some(place)
        };
        let lateness =
            if rng.f64() < habits.late { rng.i64(LATENESS).saturating_mul(interval) } else { 0 };
        Some(Perturbation { place, delay, lateness })
    }

    fn travel(&mut self, world: &World, wanderer: &mut Wanderer, rng: &mut Rng) {
        if !self.is_parked {
            if let Some((home, roam)) = self.home {
                let (east, north) = (home.x - wanderer.place.x, home.y - wanderer.place.y);
                if east.hypot(north) > roam {
                    wanderer.heading = north.atan2(east);
                }
            }
            wanderer.advance(world, rng);
        }
        let share = if self.is_parked { world.habits.parked } else { 1.0 - world.habits.parked };
        if 0.0 < share && share < 1.0 && rng.f64() * share * STOP_AND_DRIVE < 1.0 {
            self.is_parked = !self.is_parked;
        }
    }
}

/// A place within `reach` of `centre`, and more often near it.
fn scattered(centre: Point, reach: f64, rng: &mut Rng) -> Point {
    let distance = reach * rng.f64();
    let (north, east) = (TAU * rng.f64()).sin_cos();
    Point::new(centre.x + east * distance, centre.y + north * distance)
}
