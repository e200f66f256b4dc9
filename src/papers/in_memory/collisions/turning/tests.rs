//! Turning bodies against a plain model, which turns by quaternions and projects back and forth.

use fastrand::Rng;

use crate::{Body, KineticCollisions, Motion};

type Vector = [f64; 3];

/// Turns `vector` by a quaternion.
fn turned([x, y, z]: Vector, turn: Vector) -> Vector {
    let angle = turn.into_iter().fold(0.0, f64::hypot);
    let [a, b, c] = turn.map(|part| part * (angle / 2.0).sin() / angle.max(1e-300));
    let w = (angle / 2.0).cos();
    [
        x * (1.0 - 2.0 * (b * b + c * c)) + 2.0 * (y * (a * b - c * w) + z * (a * c + b * w)),
        y * (1.0 - 2.0 * (a * a + c * c)) + 2.0 * (x * (a * b + c * w) + z * (b * c - a * w)),
        z * (1.0 - 2.0 * (a * a + b * b)) + 2.0 * (x * (a * c - b * w) + y * (b * c + a * w)),
    ]
}

/// No less than the gap between two bodies, and nearly that after many `rounds`.
fn gap(bodies: [&Body; 2], time: f64, rounds: usize) -> f64 {
    let poses = bodies.map(|body| {
        let turn = body.spin.map(|rate| rate * (time - body.centre.since));
        let axes = [0, 1, 2]
            .map(|own| turned(turned([0, 1, 2].map(|at| f64::from(at == own)), body.tilt), turn));
        (body.centre.position::<3>(time), axes, body.half_sides)
    });
    let nearest = |(centre, axes, halves): (Vector, [Vector; 3], Vector), point: Vector| {
        (0..3).fold(centre, |sum, own| {
            let along: f64 = (0..3).map(|at| (point[at] - centre[at]) * axes[own][at]).sum();
            [0, 1, 2].map(|at| sum[at] + along.clamp(-halves[own], halves[own]) * axes[own][at])
        })
    };
    let here = (0..rounds).fold(poses[0].0, |point, _| nearest(poses[0], nearest(poses[1], point)));
    let there = nearest(poses[1], here);
    (0..3).map(|at| here[at] - there[at]).fold(0.0, f64::hypot)
        - bodies[0].radius
        - bodies[1].radius
}

fn tumbler(id: u64, epoch: f64, random: &mut Rng) -> Body {
    let mut vector = |size: f64| [(); 3].map(|()| size * (2.0 * random.f64() - 1.0));
    let [place, speed, bend, tilt, spin] = [7.0, 1.0, 0.1, 3.0, 2.0].map(&mut vector);
    let centre =
        Motion::polynomial(id, epoch, [0, 1, 2].map(|axis| [place[axis], speed[axis], bend[axis]]));
    let body = [Body::cuboid(centre, [4.0, 2.0, 1.0]), Body::rounded(centre, [5.0, 0.0, 0.0], 0.5)]
        [id as usize % 2];
    [body.turning(tilt, spin), body.turning(tilt, [0.0; 3]), body, Body::ball(centre, 1.0)]
        [random.usize(..6).saturating_sub(2)]
}

#[test]
fn tumbling_bodies_collide_when_they_touch_and_not_before() {
    let mut random = Rng::with_seed(4);
    let mut found = 0;
    for round in 0..60 {
        let epoch = [0.0, 1.8e9][round % 2];
        let bodies = Vec::from_iter((0..6).map(|id| tumbler(id, epoch, &mut random)));
        let build = [KineticCollisions::new, KineticCollisions::of_any_size][round / 2 % 2];
        let mut scene = build(bodies.clone(), epoch, [0.0, 1e-7][round / 4 % 2]).unwrap();
        scene.advance(epoch + 6.0).unwrap();
        let end = scene.collision().map_or(epoch + 6.0, |first| first.time);
        for time in
            (0..600).map(|step| epoch + f64::from(step) / 100.0).take_while(|&time| time < end)
        {
            for (place, one) in bodies.iter().enumerate() {
                assert!(
                    bodies[..place].iter().all(|other| gap([one, other], time, 20) > 1e-12),
                    "{round} at {time}"
                );
            }
        }
        if let Some(first) = scene.collision() {
            assert!(
                gap(first.ids.map(|id| &bodies[id as usize]), first.time, 100_000) < 1e-5,
                "{round}"
            );
            found += usize::from(first.time > epoch);
        }
    }
    assert!(found > 15, "{found}");
}

#[test]
fn a_near_miss_takes_events_by_the_digits_of_its_gap() {
    let at = |id, place| Motion::linear(id, 0.0, place, [0.0; 3]);
    let top = Body::cuboid(at(1, [0.0; 3]), [2.0; 3]).turning([0.0; 3], [0.0, 0.0, 1.0]);
    let floor = Body::cuboid(at(2, [0.0, 0.0, -2.0 - 1e-6]), [99.0, 99.0, 2.0]);
    let wall = |gap| Body::cuboid(at(3, [2f64.sqrt() + 1.0 + gap, 0.0, 0.0]), [2.0; 3]);
    let run = |other| {
        let mut scene = KineticCollisions::new([top, other], 0.0, 0.0).unwrap();
        (
            scene.advance(10.0 * std::f64::consts::TAU).unwrap(),
            scene.collision().map(|first| first.time),
        )
    };
    assert_eq!(run(floor), (0, None));
    assert!(matches!(run(wall(1e-6)), (40..1000, None)), "{:?}", run(wall(1e-6)));
    assert!(
        run(wall(-1e-6)).1.is_some_and(|time| (time - std::f64::consts::FRAC_PI_4).abs() < 2e-3)
    );
}
