//! Kinetic collision detection: chapter 5 of Abam, *New Data Structures and Algorithms for Mobile
//! Data*.
//!
//! A broad phase keeps a few candidate pairs, by swaps in sorted [`lists`]. Each candidate has a
//! certificate that its [`bodies`](body) are apart, and the first of those to fail is the collision.
//! That of a pair with a [`turning`] body may fail sooner, and is then renewed.

mod body;
mod boxes;
mod contacts;
mod guards;
mod lists;
mod scene;
#[cfg(test)]
mod tests;
mod turning;

use std::collections::BTreeMap;

pub use self::body::Body;
use self::body::Pair;
use self::boxes::Boxes;
pub use self::contacts::Collision;
use self::guards::Guards;
use self::scene::{BroadPhase, Scene};
use super::running::{Running, Timer, clock_methods};
use crate::Result;

/// Bodies in memory, watched until two of them touch.
///
/// [Precision](crate::KineticSort#precision) is as for its siblings: a contact that begins and ends
/// between two ticks may be missed. After the first collision there are no more events.
///
/// ```
/// use kinedex::papers::{Body, KineticCollisions, Motion};
///
/// let ball = Body::ball(Motion::polynomial(1, 0.0, [[0.0; 3], [0.0; 3], [23.0, 0.0, -5.0]]), 1.0);
/// let floor = Body::cuboid(Motion::linear(2, 0.0, [0.0; 3], [0.0; 3]), [9.0, 9.0, 4.0]);
/// let mut scene = KineticCollisions::new([ball, floor], 0.0, 1e-6)?;
/// scene.advance(10.0)?;
/// assert_eq!(scene.collision().map(|first| (first.time, first.ids)), Some((2.0, [1, 2])));
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticCollisions {
    running: Running<Scene>,
}

impl KineticCollisions {
    /// Watches each pair of `bodies` whose bounding boxes meet, from the time `now` on. Those are
    /// O(N) if sizes are similar. An event costs O(log N). Of two with one id the later wins.
    pub fn new(bodies: impl IntoIterator<Item = Body>, now: f64, precision: f64) -> Result<Self> {
        Self::start(admit(bodies, Body::admit)?, now, precision, |bodies, lists, now| {
            (vec![Boxes::around(bodies, lists, now)], None)
        })
    }

    /// The same with O(N) pairs whatever the sizes, for several times the events. A body may reach
    /// at most 8 times as far from its centre in one direction as in another.
    pub fn of_any_size(
        bodies: impl IntoIterator<Item = Body>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Self::start(admit(bodies, Body::admit_fat)?, now, precision, |bodies, lists, now| {
            (vec![Boxes::around(bodies, lists, now)], Some(Guards::new(bodies, lists, now)))
        })
    }

    /// The same for `balls` of any size that roll on a plane, in O(N log N) space. The first two
    /// coordinates of each say where it touches the plane.
    pub fn rolling(
        balls: impl IntoIterator<Item = Body>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Self::start(admit(balls, Body::admit_rolling)?, now, precision, |balls, lists, now| {
            (Boxes::collision_tree(balls, lists, now), None)
        })
    }

    fn start(bodies: Vec<Body>, now: f64, precision: f64, broad_phase: BroadPhase) -> Result<Self> {
        let timer = Timer::new(now, precision)?;
        let parts = vec![Scene::new(bodies, broad_phase, timer.now())];
        let mut started = Self { running: Running { parts, timer } };
        // Bodies may touch from the start.
        started.advance(now).map(|_| started)
    }

    clock_methods!(running);

    /// The first collision up to now. Of several at one tick it is any.
    pub fn collision(&self) -> Option<Collision> {
        self.running.parts.iter().find_map(|scene| scene.collision)
    }

    /// The ids of the pairs that are watched now, in order. A collision ends their upkeep.
    pub fn candidates(&self) -> Vec<[u64; 2]> {
        let mut pairs: Vec<_> = self.running.parts.iter().flat_map(Scene::candidates).collect();
        pairs.sort_unstable();
        pairs
    }
}

/// The bodies from the smallest to the largest.
fn admit(
    bodies: impl IntoIterator<Item = Body>,
    admit: fn(Body) -> Result<Body>,
) -> Result<Vec<Body>> {
    let by_id = bodies.into_iter().map(|body| Ok((body.id(), admit(body)?)));
    let mut bodies = Vec::from_iter(by_id.collect::<Result<BTreeMap<_, _>>>()?.into_values());
    bodies.sort_by(|a, b| a.inner_radius().total_cmp(&b.inner_radius()));
    Ok(bodies)
}
