//! One object's smooth way through the square.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

use super::World;
use crate::Point;

/// The slowest object's share of the top speed.
const SLOWEST: f64 = 0.2;
/// How long a turn lasts, in seconds, and its usual rate in radians a second.
const TURN_SECONDS: f64 = 120.0;
const TURN_RATE: f64 = 0.004;

pub(super) struct Wanderer {
    pub place: Point,
    speed: f64,
    pub heading: f64,
    /// Radians a second.
    turn: f64,
}

impl Wanderer {
    pub fn new(world: &World, rng: &mut Rng) -> Self {
        Self {
            place: Point::new(rng.f64() * world.side, rng.f64() * world.side),
            speed: world.speed * (SLOWEST + (1.0 - SLOWEST) * rng.f64()),
            heading: rng.f64() * TAU,
            turn: 0.0,
        }
    }

    /// Moves on by one interval, turning smoothly and bouncing off the sides.
    pub fn advance(&mut self, world: &World, rng: &mut Rng) {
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
    if reversed {
        *place = 2.0 * side - *place;
    }
    reversed
}
