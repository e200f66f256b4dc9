//! Kinetic collision detection: chapter 5 of Abam, *New Data Structures and Algorithms for Mobile
//! Data*.
//!
//! A broad phase keeps a few candidate pairs, by swaps in sorted [`lists`]. Each candidate has a
//! certificate that its [`bodies`](body) are apart, and the first of those to fail is the collision.

mod body;
mod boxes;
mod contacts;
mod guards;
mod lists;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use self::body::Body;
use self::boxes::Boxes;
use self::contacts::Contacts;
use self::guards::Guards;
use self::lists::Lists;
use super::running::{Now, Part, Running, Timer, clock_methods};
use crate::Result;
use crate::events::NEVER;

/// Two bodies that touch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collision {
    /// The first tick that is not before they touch.
    pub time: f64,
    /// Their ids, the smaller first.
    pub ids: [u64; 2],
}

/// Bodies in memory, watched until two of them touch.
///
/// [Precision](crate::KineticSort#precision) is as for its siblings: a contact that begins and ends
/// between two ticks may be missed. After the first collision there are no more events.
///
/// ```
/// use kinedex::{Body, KineticCollisions, Motion};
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
        let (bodies, timer) = (admit(bodies, Body::admit)?, Timer::new(now, precision)?);
        let mut lists = Lists::default();
        let boxes = Boxes::around(&bodies, &mut lists, timer.now());
        Self::start(Scene::new(bodies, lists, vec![boxes], None, timer.now()), timer)
    }

    /// The same with O(N) pairs whatever the sizes, for several times the events. A body may reach
    /// at most 8 times as far from its centre in one direction as in another.
    pub fn of_any_size(
        bodies: impl IntoIterator<Item = Body>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        let (bodies, timer) = (admit(bodies, Body::admit_fat)?, Timer::new(now, precision)?);
        let mut lists = Lists::default();
        let boxes = Boxes::around(&bodies, &mut lists, timer.now());
        let guards = Guards::new(&bodies, &mut lists, timer.now());
        Self::start(Scene::new(bodies, lists, vec![boxes], Some(guards), timer.now()), timer)
    }

    /// The same for `balls` of any size that roll on a plane, in O(N log N) space. The first two
    /// coordinates of each say where it touches the plane.
    pub fn rolling(
        balls: impl IntoIterator<Item = Body>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        let (balls, timer) = (admit(balls, Body::admit_rolling)?, Timer::new(now, precision)?);
        let mut lists = Lists::default();
        let tree = Boxes::collision_tree(&balls, &mut lists, timer.now());
        Self::start(Scene::new(balls, lists, tree, None, timer.now()), timer)
    }

    /// Bodies may touch from the start.
    fn start(scene: Scene, timer: Timer) -> Result<Self> {
        let mut started = Self { running: Running { parts: vec![scene], timer } };
        started.advance(started.now()).map(|_| started)
    }

    clock_methods!(running);

    /// The first collision up to now. Of several at one tick it is any.
    pub fn collision(&self) -> Option<Collision> {
        self.running.parts.iter().find_map(|scene| scene.collision)
    }

    /// The ids of the pairs that are watched now, in order.
    pub fn candidates(&self) -> Vec<[u64; 2]> {
        let of = |scene: &Scene| Vec::from_iter(scene.contacts.pairs().map(|pair| scene.ids(pair)));
        let mut pairs: Vec<_> = self.running.parts.iter().flat_map(of).collect();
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

/// The places of two bodies among all, the smaller first.
type Pair = [usize; 2];

#[derive(Clone, Debug)]
struct Scene {
    bodies: Vec<Body>,
    lists: Lists,
    /// In the order of their lists. Any lists after theirs are the guards'.
    boxes: Vec<Boxes>,
    /// Thins out the pairs whose boxes meet.
    guards: Option<Guards>,
    contacts: Contacts,
    collision: Option<Collision>,
}

impl Scene {
    fn new(
        bodies: Vec<Body>,
        lists: Lists,
        boxes: Vec<Boxes>,
        guards: Option<Guards>,
        now: Now<'_>,
    ) -> Self {
        let pairs: Vec<_> = boxes.iter().flat_map(|boxes| boxes.meeting(&lists)).collect();
        let mut scene =
            Self { bodies, lists, boxes, guards, contacts: Contacts::default(), collision: None };
        pairs.into_iter().for_each(|pair| scene.review(pair, true, now));
        scene
    }

    /// Brings the candidates up to date with whether the boxes of `pair` meet.
    fn review(&mut self, pair: Pair, boxes_meet: bool, now: Now<'_>) {
        let mut watch = |pair, is_watched| self.contacts.set(pair, is_watched, &self.bodies, now);
        match &mut self.guards {
            Some(guards) => {
                guards.review(pair, boxes_meet, (&self.bodies, &self.lists), now, &mut watch)
            }
            None => watch(pair, boxes_meet),
        }
    }

    fn ids(&self, pair: Pair) -> [u64; 2] {
        let [a, b] = pair.map(|body| self.bodies[body].id());
        [a.min(b), a.max(b)]
    }
}

impl Part for Scene {
    fn due(&self) -> f64 {
        if self.collision.is_some() { NEVER } else { self.contacts.due().min(self.lists.due()) }
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        if self.contacts.due() <= self.lists.due() {
            self.collision =
                self.contacts.first().map(|pair| Collision { time: now.tick, ids: self.ids(pair) });
            return 1;
        }
        let (list, marks @ [a, b]) = self.lists.swap(now);
        if let Some(boxes) =
            self.boxes.get(self.boxes.partition_point(|boxes| boxes.lists.end <= list))
        {
            if let Some((pair, meet)) = boxes.after_swap(marks, &self.lists) {
                self.review(pair, meet, now);
            }
        } else if self.guards.as_ref().is_some_and(|guards| guards.has_cone([a.min(b), a.max(b)])) {
            self.review([a.min(b), a.max(b)], true, now);
        }
        1
    }

    fn nodes(&self) -> usize {
        self.lists.marks() + self.guards.as_ref().map_or(0, Guards::len)
    }

    fn certificates(&self) -> usize {
        self.lists.certificates() + self.contacts.pairs().len()
    }
}
