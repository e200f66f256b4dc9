//! Collision detection, on scenes that turn and spread so that order changes and nothing collides.

use std::f64::consts::{SQRT_2, TAU};

use crate::{Body, KineticCollisions, Motion, Result};
use fastrand::Rng;

use super::counted::{
    CERTIFICATES, EVENT, EVENTS, LINEAR, LINEAR_LOG, NODES, ONE, PRECISION, QUADRATIC, SCHEDULED,
};
use super::{Cost, Experiment, Outcome, Variable};

/// The pairs that are watched at the start.
const CANDIDATES: Cost = Cost::InMemory("candidates");
/// The most of them that one body is in.
const LOCALITY: Cost = Cost::InMemory("most a body");
/// By then a scene has turned by about this angle.
const END: f64 = 0.25;
/// Their sizes span twelve decades.
const GIANTS: i32 = 20;

const BODIES: Variable = Variable {
    name: "N",
    values: |most| [16, 4, 2, 1].map(|part| (most / 256).clamp(64, 1000) / part).into(),
};

type Build = fn(Vec<Body>, f64, f64) -> Result<KineticCollisions>;

pub fn experiments() -> Vec<Experiment> {
    let experiment = |names, build: Build, scene: fn(u64) -> Vec<Body>, space| {
        let bounds = vec![
            (NODES, space),
            (CERTIFICATES, space),
            (CANDIDATES, space),
            (LOCALITY, ("1 if sizes are alike", ONE.1)),
            (EVENTS, QUADRATIC),
            (EVENT, ONE),
            (SCHEDULED, ONE),
        ];
        Experiment::in_memory(names, BODIES, bounds, move |count, _| run(build, scene(count)))
    };
    vec![
        experiment(
            ["rolling-collisions", "thesis 5.1", "mixed sizes"],
            KineticCollisions::rolling,
            rolling,
            LINEAR_LOG,
        ),
        experiment(
            ["collisions", "thesis 5.6", "similar sizes"],
            KineticCollisions::new,
            similar,
            LINEAR,
        ),
        experiment(
            ["collisions", "thesis 5.6", "among giants"],
            KineticCollisions::new,
            among_giants,
            LINEAR,
        ),
        experiment(
            ["collisions", "thesis 5.6", "spinning between walls"],
            KineticCollisions::new,
            spinning,
            LINEAR,
        ),
        experiment(
            ["any-size-collisions", "thesis 5.12", "among giants"],
            KineticCollisions::of_any_size,
            among_giants,
            LINEAR,
        ),
    ]
}

fn run(build: Build, bodies: Vec<Body>) -> Result<Outcome> {
    let count = bodies.len() as u64;
    let mut scene = build(bodies, 0.0, PRECISION)?;
    let built = scene.counts();
    let candidates = scene.candidates();
    scene.advance(END)?;
    let mut outcome = Outcome::counted(count, built, scene.counts());
    let mut pairs_of = vec![0; count as usize];
    candidates.as_flattened().iter().for_each(|&id| pairs_of[id as usize] += 1);
    let most = pairs_of.into_iter().max().unwrap_or(0);
    outcome.costs.extend([(CANDIDATES, candidates.len() as f64), (LOCALITY, most.into())]);
    Ok(outcome)
}

/// A centre and a radius.
type Ball = ([f64; 3], f64);

/// Draws balls until `count` of them are apart.
fn pack(count: u64, mut draw: impl FnMut(&mut Rng, usize) -> Ball) -> Vec<Ball> {
    let mut random = Rng::with_seed(count);
    let mut balls = Vec::<Ball>::new();
    while balls.len() < count as usize {
        let (centre, radius) = draw(&mut random, balls.len());
        let distance =
            |to: &[f64; 3]| (0..3).map(|axis| to[axis] - centre[axis]).fold(0.0, f64::hypot);
        if balls.iter().all(|(other, size)| distance(other) > 1.001 * (radius + size)) {
            balls.push((centre, radius));
        }
    }
    balls
}

/// Each ball moves at right angles to an `axis` through the origin, so no distance ever shrinks.
fn whirl(balls: Vec<Ball>, [a, b, c]: [f64; 3]) -> Vec<Body> {
    let body = |(id, (centre @ [x, y, z], radius)): (u64, Ball)| {
        let velocity = [b * z - c * y, c * x - a * z, a * y - b * x];
        Body::ball(Motion::linear(id, 0.0, centre, velocity), radius)
    };
    (0..).zip(balls).map(body).collect()
}

/// Radii fall with the square root of their number, so that all sizes cover about the same area.
fn rolling(count: u64) -> Vec<Body> {
    let draw = |random: &mut Rng, number| {
        let radius = 0.1 / (1.0 + number as f64).sqrt();
        ([random.f64(), random.f64(), radius], radius)
    };
    whirl(pack(count, draw), [0.0, 0.0, 1.0])
}

/// Balls that fill about a sixth of the unit cube.
fn crowd(count: u64) -> Vec<Ball> {
    let largest = 0.45 / (count as f64).cbrt();
    pack(count, |random, _| ([(); 3].map(|()| random.f64()), largest * (0.5 + 0.5 * random.f64())))
}

const DIAGONAL: [f64; 3] = [0.577; 3];

fn similar(count: u64) -> Vec<Body> {
    whirl(crowd(count), DIAGONAL)
}

/// The same beside a row of ever larger balls, each of whose boxes holds all that is smaller.
fn among_giants(count: u64) -> Vec<Body> {
    let giants =
        (0..GIANTS).map(|step| 20.0 * 4.5f64.powi(step)).map(|radius| ([0.95 * radius; 3], radius));
    whirl(crowd(count).into_iter().chain(giants).collect(), DIAGONAL)
}

/// A chessboard of cubes. The black ones turn once, and each corner just misses each white neighbour.
fn spinning(count: u64) -> Vec<Body> {
    let side = count.isqrt();
    let pitch = 1.001 * (1.0 + SQRT_2);
    let cube = |id: u64| {
        let [column, row] = [id % side, id / side];
        let centre = Motion::linear(id, 0.0, [column, row].map(|at| at as f64 * pitch), [0.0; 2]);
        Body::cuboid(centre, [2.0; 3])
            .turning([0.0; 3], [0.0, 0.0, ((column + row) % 2) as f64 * TAU / END])
    };
    (0..count).map(cube).collect()
}

#[cfg(test)]
mod tests {
    /// A collision would end the events early, and flatter their count.
    #[test]
    fn no_scene_has_a_collision() {
        use super::*;

        for bodies in [rolling, similar, among_giants, spinning].map(|scene| scene(64)) {
            let mut scene = KineticCollisions::new(bodies, 0.0, PRECISION).unwrap();
            assert!(scene.advance(END).unwrap() > 100 && scene.collision().is_none());
        }
    }
}
