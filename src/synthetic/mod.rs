//! Made-up reports, for `kinedex generate`, the benchmarks and the tests. No release promises this.

mod habits;
mod wanderer;
mod world;

use std::collections::BTreeMap;

use fastrand::Rng;

pub use world::{Habits, World};

use crate::{MAX_MAGNITUDE, Point, Report, Time, Velocity};
use habits::{Perturbation, Routine};
use wanderer::Wanderer;

/// One report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    /// The object, from 1.
    pub id: usize,
    /// Microseconds since the start.
    pub micros: i64,
    /// To a centimetre, or to a millionth of a degree.
    pub point: Point,
}

impl World {
    /// The degrees in a metre to the east and to the north, in the middle of the square.
    pub fn degrees(&self) -> Point {
        let latitude = self.centre.map_or(0.0, |centre| centre.y);
        let towards = |course| Velocity::from_course(1.0, course, latitude);
        Point::new(towards(90.0).x, towards(0.0).y)
    }

    /// The sightings as reports, from time 0 on.
    pub fn reports(self) -> impl Iterator<Item = Report<'static>> {
        self.sightings()
            .map(|row| Report::new(row.id.to_string(), Time::clamped(row.micros), row.point))
    }

    /// The reports in order of time, but for the late ones.
    pub fn sightings(self) -> impl Iterator<Item = Sighting> {
        let mut run = Run::new(self);
        let duration = self.duration.as_micros() as i64;
        let interval = self.interval.as_micros();
        let rounds = (0..duration).step_by(interval as usize);
        let mut turns = rounds.flat_map(move |round| (0..self.objects).map(move |n| (round, n)));
        // Reports that are written after their turn, by when they are due.
        let mut waiting = BTreeMap::new();
        let mut now = 0;
        std::iter::from_fn(move || {
            loop {
                if waiting.first_key_value().is_some_and(|(&(due, _, _), _)| due <= now) {
                    break;
                }
                let Some((round, number)) = turns.next() else { break };
                // Objects report in turn, on whole seconds, as unrelated ones would.
                let phase = self.interval.as_secs_f64() * number as f64 / self.objects as f64;
                now = round + phase as i64 * 1_000_000;
                match run.turn(number, now) {
                    Some((due, sighting)) if due == now && waiting.is_empty() => {
                        return Some(sighting);
                    }
                    Some((due, sighting)) => {
                        waiting.insert((due, round, number), sighting);
                    }
                    None => {}
                }
            }
            waiting.pop_first().map(|(_, sighting)| sighting)
        })
    }
}

struct Run {
    world: World,
    degrees: Point,
    wanderers: Vec<Wanderer>,
    /// Empty if there are no habits.
    routines: Vec<Routine>,
    rng: Rng,
}

impl Run {
    fn new(world: World) -> Self {
        let mut rng = Rng::with_seed(world.seed);
        let mut wanderers: Vec<_> =
            (0..world.objects).map(|_| Wanderer::new(&world, &mut rng)).collect();
        let with_habits = wanderers.iter_mut().filter(|_| world.habits != Habits::default());
        let routines =
            with_habits.map(|wanderer| Routine::new(&world, wanderer, &mut rng)).collect();
        Self { world, degrees: world.degrees(), wanderers, routines, rng }
    }

    /// Moves an object on from `now`. Returns its report, if it makes one, and when that is written.
    fn turn(&mut self, number: usize, now: i64) -> Option<(i64, Sighting)> {
        let world = &self.world;
        let wanderer = &mut self.wanderers[number];
        let rng = &mut self.rng;
        let mut perturbation = Perturbation { place: Some(wanderer.place), delay: 0, lateness: 0 };
        match self.routines.get_mut(number) {
            Some(routine) => perturbation = routine.turn(world, wanderer, rng)?,
            None => wanderer.advance(world, rng),
        }
        let point = perturbation.place.map_or(Point::new(0.0, 0.0), |metres| self.written(metres));
        let micros = now + perturbation.delay;
        Some((
            micros.saturating_add(perturbation.lateness),
            Sighting { id: number + 1, micros, point },
        ))
    }

    fn written(&self, metres: Point) -> Point {
        let round = |value: f64, parts: f64| (value * parts).round() / parts;
        let Some(centre) = self.world.centre else {
            let [x, y] =
                [metres.x, metres.y].map(|along| along.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE));
            return Point::new(round(x, 1e2), round(y, 1e2));
        };
        let lon = centre.x + (metres.x - self.world.side / 2.0) * self.degrees.x;
        let lat = centre.y + (metres.y - self.world.side / 2.0) * self.degrees.y;
        let (lon, lat) = ((lon + 180.0).rem_euclid(360.0) - 180.0, lat.clamp(-90.0, 90.0));
        Point::new(round(lon, 1e6), round(lat, 1e6))
    }
}
