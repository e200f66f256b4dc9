//! Each broad phase against a check of all pairs, and that against distances worked out plainly.

use fastrand::Rng;

use super::*;
use crate::Motion;

const END: f64 = 8.0;
const PRECISION: f64 = 1e-9;

/// A body that says what it is: its motion, the sides of its box, and its radius.
type Solid = (Motion, [f64; 3], f64);
type Build = fn(Vec<Body>, f64, f64) -> Result<KineticCollisions>;

fn body(&(centre, sides, radius): &Solid) -> Body {
    Body::rounded(centre, sides, radius)
}

/// The distance between two surfaces, as a share of the sizes. It is zero or less if they touch.
fn clearance(a: &Solid, b: &Solid, time: f64) -> f64 {
    let [here, there] = [a, b].map(|solid| solid.0.position::<3>(time));
    let gap =
        |axis: usize| ((here[axis] - there[axis]).abs() - (a.1[axis] + b.1[axis]) / 2.0).max(0.0);
    ((0..3).map(gap).fold(0.0, f64::hypot) - a.2 - b.2) / (a.1[0] + b.1[0] + a.2 + b.2)
}

/// Those that are clear of all before them at the start.
fn apart(solids: impl Iterator<Item = Solid>) -> Vec<Solid> {
    let mut kept = Vec::new();
    for solid in solids {
        if kept.iter().all(|other| clearance(&solid, other, 0.0) > 0.0) {
            kept.push(solid);
        }
    }
    kept
}

/// Takes away one body of each collision in turn, so that later ones are reached too. It says how
/// many there were.
fn assert_same_collisions(mut solids: Vec<Solid>, builds: &[Build]) -> usize {
    let timer = Timer::new(0.0, PRECISION).unwrap();
    let mut contacts = Vec::new();
    for (place, a) in solids.iter().enumerate() {
        for b in &solids[place + 1..] {
            let time = body(a).first_contact(&body(b), timer.now());
            let mut before = (0..64).map(|step| f64::from(step) / 8.0).take_while(|&at| at < time);
            assert!(before.all(|at| clearance(a, b, at) > 0.0), "{a:?} {b:?}");
            if time <= END {
                assert!(clearance(a, b, time) < 1e-6, "{a:?} {b:?}");
                contacts.push(Collision { time, ids: [a.0.id(), b.0.id()] });
            }
        }
    }
    contacts.sort_by(|a, b| a.time.total_cmp(&b.time));
    for round in 0..4 {
        for build in builds {
            let mut scene = build(solids.iter().map(body).collect(), 0.0, PRECISION).unwrap();
            scene.advance(END / 3.0).and_then(|_| scene.advance(END)).unwrap();
            let found = scene.collision();
            assert_eq!(found.map(|it| it.time), contacts.first().map(|it| it.time), "{solids:?}");
            assert!(found.is_none_or(|found| contacts.contains(&found)));
        }
        let Some(&Collision { ids: [_, gone], .. }) = contacts.first() else { return round };
        solids.retain(|solid| solid.0.id() != gone);
        contacts.retain(|contact| !contact.ids.contains(&gone));
    }
    4
}

/// Whole numbers in odd rounds, for ties and touches.
fn number(random: &mut Rng, round: usize, reach: i32) -> f64 {
    f64::from(random.i32(-reach..=reach))
        + if round.is_multiple_of(2) { random.f64() - 0.5 } else { 0.0 }
}

fn wanderer(id: u64, random: &mut Rng, round: usize) -> Motion {
    let reach = [12, 2, [0, 1, 1][round % 3], [0, 0, 1][round % 3]];
    let mut term = |power: usize| match reach[power] {
        0 => 0.0,
        reach => number(random, round, reach) / [1.0, 1.0, 4.0, 16.0][power],
    };
    Motion::polynomial(id, 0.0, [(); 3].map(|()| [0, 1, 2, 3].map(&mut term)))
}

#[test]
fn bodies_in_space_first_collide_when_some_pair_does() {
    let mut random = Rng::with_seed(1);
    let found = (0..24).map(|round| {
        let solids = (0..12).map(|id| {
            let size = 2.5 + number(&mut random, round, 1);
            let (sides, radius) =
                [([0.0; 3], size), ([size, size, 3.0], 0.0), ([size, 0.0, 1.0], 1.0)]
                    [id as usize % 3];
            (wanderer(id, &mut random, round), sides, radius)
        });
        assert_same_collisions(
            apart(solids),
            &[KineticCollisions::new, KineticCollisions::of_any_size],
        )
    });
    assert!(found.sum::<usize>() > 30);
}

#[test]
fn rolling_balls_first_collide_when_some_pair_does() {
    let mut random = Rng::with_seed(2);
    let found = (0..48).map(|round| {
        let balls = (0..24).map(|id| {
            let mut centre = wanderer(id, &mut random, round);
            let radius = 4f64.powi(random.i32(-4..=2));
            centre.terms[2] = [radius, 0.0, 0.0, 0.0];
            (centre, [0.0; 3], radius)
        });
        assert_same_collisions(apart(balls), &[KineticCollisions::rolling])
    });
    assert!(found.sum::<usize>() > 100);
}

/// Ever larger balls stand behind each other, and all of their boxes hold the smaller ones.
#[test]
fn giants_hide_each_other_but_no_collision() {
    let mut random = Rng::with_seed(3);
    let (mut found, mut watched) = (0, [0; 2]);
    for round in 0..60 {
        let corner = [(); 3].map(|()| if random.bool() { 1.0 } else { -1.0 });
        let solids = apart((0..10).map(|id| {
            let radius = 5f64.powi(id.max(3) - 3) * 0.1;
            let mut blur = |size: f64| size * (random.f64() - 0.5);
            let place = corner
                .map(|side| if id < 4 { blur(1.0) } else { side * radius * (0.88 + blur(0.2)) });
            let speed =
                [(); 3].map(|()| blur(if id < 4 { 3f64.powi(round % 6) } else { radius / 8.0 }));
            (Motion::linear(id as u64, 0.0, place, speed), [0.0; 3], radius)
        }));
        let builds: [Build; 2] = [KineticCollisions::new, KineticCollisions::of_any_size];
        for (build, watched) in builds.iter().zip(&mut watched) {
            *watched += build(solids.iter().map(body).collect(), 0.0, PRECISION)
                .unwrap()
                .candidates()
                .len();
        }
        found += assert_same_collisions(solids, &builds[1..]);
    }
    assert!(found > 60 && 4 * watched[1] < 3 * watched[0], "{found}, {watched:?}");
}

#[test]
fn a_heap_that_touches_from_the_start_costs_one_pair() {
    let heap = (0..200).map(|id| Body::ball(Motion::linear(id, 0.0, [0.0], [0.0]), 1.0));
    let builds: [Build; 3] =
        [KineticCollisions::new, KineticCollisions::of_any_size, KineticCollisions::rolling];
    for build in builds {
        let scene = build(heap.clone().collect(), 0.0, 0.0).unwrap();
        assert!(scene.collision().is_some() && scene.candidates().len() == 1);
    }
}

/// Between two ticks a ball swings towards an edge of a cube, and at the same time past its end.
#[test]
fn a_near_miss_between_ticks_is_no_collision() {
    let cube = (Motion::linear(0, 0.0, [0.0; 3], [0.0; 3]), [2.0; 3], 0.0);
    let swing = [[0.9, 8.0, -8.0], [1.9, -1.2, 1.2], [1.9, -1.2, 1.2]];
    let ball = (Motion::polynomial(1, 0.0, swing), [0.0; 3], 0.96);
    assert!((0..=1000).all(|step| clearance(&cube, &ball, f64::from(step) / 1000.0) > 0.0));
    let mut scene = KineticCollisions::new([body(&cube), body(&ball)], 0.0, 1.0).unwrap();
    scene.advance(END).unwrap();
    assert_eq!(scene.collision(), None);
}

#[test]
fn bodies_may_touch_from_the_start_and_bad_ones_are_refused() {
    let at = |id, x| Motion::linear(id, 0.0, [x], [0.0]);
    let touching = [Body::ball(at(7, 0.0), 1.0), Body::ball(at(3, 2.0), 1.0)];
    let first = KineticCollisions::rolling(touching, 5.0, 0.0).unwrap().collision();
    assert_eq!(first, Some(Collision { time: 5.0, ids: [3, 7] }));
    let refusals: [(Build, _, _); 4] = [
        (KineticCollisions::new, Body::ball(at(1, 0.0), -1.0), "a size"),
        (KineticCollisions::new, touching[0].turning([0.0; 3], [f64::NAN; 3]), "an angle"),
        (KineticCollisions::of_any_size, Body::cuboid(at(1, 0.0), [1.0, 1.0, 99.0]), "too thin"),
        (KineticCollisions::rolling, Body::cuboid(at(1, 0.0), [1.0; 3]), "only balls"),
    ];
    for (build, body, words) in refusals {
        assert!(build(vec![body], 0.0, 0.0).unwrap_err().to_string().contains(words));
        assert_eq!(build(Vec::new(), 0.0, 0.0).unwrap().advance(9.0).unwrap(), 0);
    }
}
