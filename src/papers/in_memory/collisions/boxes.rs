//! Which boxes meet, by a sorted list of their ends for each axis (Theorems 5.1 and 5.6).

use std::ops::{ControlFlow, Range};

use super::lists::Lists;
use super::{Body, Pair};
use crate::Motion;
use crate::geometry::{Bounds, BoxTree};
use crate::papers::in_memory::running::Now;

/// Boxes for a range of bodies. The first few may be mere points, and then only pairs of a point
/// and a box count.
///
/// Each list has a mark for each point and each low end, and after them one for each high end.
#[derive(Clone, Debug)]
pub(super) struct Boxes {
    pub lists: Range<usize>,
    bodies: Range<usize>,
    points: usize,
}

impl Boxes {
    /// The bounding boxes of all `bodies`.
    pub fn around(bodies: &[Body], lists: &mut Lists, now: Now<'_>) -> Self {
        let marks = (0..3).map(|axis| marks(&[], bodies, axis, &|body| body.reach(axis)));
        Self { lists: lists.extend(marks, now), bodies: 0..bodies.len(), points: 0 }
    }

    /// The nodes of a tree that halves `balls` by size. A ball of the smaller half can only touch
    /// one of the larger if it stands in that one's *threshold box*, and few such boxes overlap.
    pub fn collision_tree(balls: &[Body], lists: &mut Lists, now: Now<'_>) -> Vec<Self> {
        let mut nodes = Vec::new();
        let mut pending = Vec::new();
        pending.push(0..balls.len());
        while let Some(range) = pending.pop() {
            let (small, large) = balls[range.clone()].split_at(range.len() / 2);
            if small.is_empty() {
                continue;
            }
            let threshold = |ball: &Body| {
                2.0 * ball.reach(0).sqrt().next_up() * large[0].reach(0).sqrt().next_up()
            };
            let marks =
                (0..2).map(|axis| marks(small, large, axis, &|ball| threshold(ball).next_up()));
            let middle = range.start + small.len();
            pending.extend([range.start..middle, middle..range.end]);
            nodes.push(Self {
                lists: lists.extend(marks, now),
                bodies: range,
                points: small.len(),
            });
        }
        nodes
    }

    /// The marks at the two ends of a member.
    fn ends(&self, member: usize) -> [usize; 2] {
        [member, member.checked_sub(self.points).map_or(member, |boxed| self.bodies.len() + boxed)]
    }

    /// The bodies of two members, if they are a pair that counts.
    fn pair(&self, a: usize, b: usize) -> Option<Pair> {
        let (a, b) = (a.min(b), a.max(b));
        let counts = a < b && (self.points == 0 || (a < self.points && self.points <= b));
        counts.then_some([self.bodies.start + a, self.bodies.start + b])
    }

    /// A member's box, in ranks.
    fn ranks(&self, member: usize, lists: &Lists) -> Bounds<4> {
        let (mut bounds, [low, high]) = (Bounds::at([0.0; 4]), self.ends(member));
        for (axis, list) in self.lists.clone().enumerate() {
            bounds.low[axis] = lists.rank(list, low) as f64;
            bounds.high[axis] = lists.rank(list, high) as f64;
        }
        bounds
    }

    /// Shows `visit` the pairs whose boxes meet, until it breaks off.
    pub fn for_each_meeting(
        &self,
        lists: &Lists,
        visit: &mut dyn FnMut(Pair) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let boxes = (0..self.bodies.len()).map(|member| self.ranks(member, lists));
        let tree: BoxTree<4, 8> = BoxTree::by_spread(boxes);
        tree.for_each_overlap(|a, b| self.pair(a, b).into_iter().try_for_each(&mut *visit))
    }

    /// The pair that a swap of two `marks` concerns, and whether its boxes meet now.
    pub fn after_swap(&self, marks: [usize; 2], lists: &Lists) -> Option<(Pair, bool)> {
        let [a, b] = marks.map(|mark| {
            mark.checked_sub(self.bodies.len()).map_or(mark, |boxed| self.points + boxed)
        });
        Some((self.pair(a, b)?, self.ranks(a, lists).meets(&self.ranks(b, lists))))
    }
}

/// The list for one axis. Ends are rounded outward, so that bodies that only touch have boxes that overlap.
fn marks(
    points: &[Body],
    boxes: &[Body],
    axis: usize,
    reach: &dyn Fn(&Body) -> f64,
) -> Vec<Motion> {
    let mark = |body: &Body, end: &dyn Fn(f64) -> f64| {
        let mut terms = body.centre.terms[axis];
        terms[0] = end(terms[0]);
        Motion::polynomial(0, body.centre.since, [terms])
    };
    let lows = boxes.iter().map(|body| mark(body, &|at| (at - reach(body)).next_down()));
    let highs = boxes.iter().map(|body| mark(body, &|at| (at + reach(body)).next_up()));
    points.iter().map(|body| mark(body, &|at| at)).chain(lows).chain(highs).collect()
}
