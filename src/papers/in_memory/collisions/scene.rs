//! The broad phase and the candidates together, up to the first collision.

use std::ops::ControlFlow::{Break, Continue};

use super::boxes::Boxes;
use super::contacts::Contacts;
use super::guards::Guards;
use super::lists::Lists;
use super::{Body, Collision, Pair};
use crate::papers::events::NEVER;
use crate::papers::in_memory::running::{Component, Now};

/// Makes the sorted lists for some bodies, and what finds candidates with them.
pub(super) type BroadPhase = fn(&[Body], &mut Lists, Now<'_>) -> (Vec<Boxes>, Option<Guards>);

#[derive(Clone, Debug)]
pub(super) struct Scene {
    bodies: Vec<Body>,
    lists: Lists,
    /// In the order of their lists. Any lists after theirs are the guards'.
    boxes: Vec<Boxes>,
    /// Thins out the pairs whose boxes meet.
    guards: Option<Guards>,
    contacts: Contacts,
    pub collision: Option<Collision>,
}

impl Scene {
    pub fn new(bodies: Vec<Body>, broad_phase: BroadPhase, now: Now<'_>) -> Self {
        let mut lists = Lists::default();
        let mut contacts = Contacts::default();
        let (boxes, mut guards) = broad_phase(&bodies, &mut lists, now);
        // A heap of bodies that touch from the start has N² pairs, and the first is enough.
        let mut add = |pair| {
            review((pair, true), (&bodies, &lists), &mut guards, &mut contacts, now);
            if contacts.due() <= now.tick { Break(()) } else { Continue(()) }
        };
        let _ = boxes.iter().try_for_each(|boxes| boxes.for_each_meeting(&lists, &mut add));
        Self { bodies, lists, boxes, guards, contacts, collision: None }
    }

    /// The ids of the pairs that are watched.
    pub fn candidates(&self) -> impl Iterator<Item = [u64; 2]> {
        self.contacts.pairs().map(|pair| self.ids(pair))
    }

    fn ids(&self, pair: Pair) -> [u64; 2] {
        let [a, b] = pair.map(|body| self.bodies[body].id());
        [a.min(b), a.max(b)]
    }
}

/// Brings the candidates up to date with whether the boxes of a pair meet.
fn review(
    (pair, boxes_meet): (Pair, bool),
    (bodies, lists): (&[Body], &Lists),
    guards: &mut Option<Guards>,
    contacts: &mut Contacts,
    now: Now<'_>,
) {
    let mut watch = |pair, is_watched| contacts.set(pair, is_watched, bodies, now);
    match guards {
        Some(guards) => guards.review(pair, boxes_meet, (bodies, lists), now, &mut watch),
        None => watch(pair, boxes_meet),
    }
}

impl Component for Scene {
    fn due(&self) -> f64 {
        if self.collision.is_some() { NEVER } else { self.contacts.due().min(self.lists.due()) }
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        if self.contacts.due() <= self.lists.due() {
            let touching = self.contacts.examine(&self.bodies, now);
            self.collision = touching.map(|pair| Collision { time: now.tick, ids: self.ids(pair) });
            return 1;
        }
        let Self { bodies, lists, boxes, guards, contacts, .. } = self;
        let (list, marks @ [a, b]) = lists.swap(now);
        let concerned = match boxes.get(boxes.partition_point(|boxes| boxes.lists.end <= list)) {
            Some(boxes) => boxes.after_swap(marks, lists),
            None => {
                let pair = [a.min(b), a.max(b)];
                guards.as_ref().is_some_and(|guards| guards.has_cone(pair)).then_some((pair, true))
            }
        };
        if let Some(concerned) = concerned {
            review(concerned, (bodies, lists), guards, contacts, now);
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
