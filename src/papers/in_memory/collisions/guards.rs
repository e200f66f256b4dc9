//! A constant number of larger candidates for each body, whatever the sizes (Theorem 5.12).
//!
//! Of the larger bodies whose boxes meet a body's, only a few can be of about its size, and all of
//! those are candidates. The rest are *giants*, whose inner radius exceeds its outer one. To them it
//! is nearly a point, so its centre serves as its only guard, where the thesis has hundreds.
//!
//! Space around the guard is cut into narrow cones. A giant that touched the body would fill its
//! cone up to its own centre, and so hit any giant that is nearer in that cone (Lemma 5.9). Hence
//! only the nearest is a candidate. Nor can two giants in a cone change places without touching.

use std::f64::consts::PI;
use std::ops::Range;

use super::lists::Lists;
use super::{Body, Pair};
use crate::Motion;
use crate::papers::in_memory::running::Now;

/// The widest angle in a cone, in angles between its planes.
const DIAGONAL: f64 = 1.7;

/// For each plane of two axes, the sector that a direction falls in. The plane that lacks its
/// longest axis is left out.
type Cone = [Option<usize>; 3];

/// A larger body whose box meets a body's own.
#[derive(Clone, Copy, Debug)]
struct Neighbour {
    body: usize,
    /// Only a giant has one.
    cone: Option<Cone>,
}

#[derive(Clone, Debug)]
pub(super) struct Guards {
    /// For each plane of two axes in turn, the centres in order across each of a fan of lines.
    lists: Range<usize>,
    /// A plain list takes the place of the thesis's tree of seven levels.
    neighbours: Vec<Vec<Neighbour>>,
}

impl Guards {
    pub fn new(bodies: &[Body], lists: &mut Lists, now: Now<'_>) -> Self {
        let fatness =
            bodies.iter().map(|body| body.outer_radius() / body.inner_radius()).fold(1.0, f64::max);
        // A cone may be 1 / (fatness + 1) wide. The diagonals must be among the lines.
        let fan = ((DIAGONAL * PI * (fatness + 1.0)).ceil() as usize).next_multiple_of(4);
        let across = |list: usize| {
            let plane = list / fan;
            let (sin, cos) = (PI * (list % fan) as f64 / fan as f64).sin_cos();
            let mark = |Body { centre, .. }: &Body| {
                let [x, y] = [plane, (plane + 1) % 3].map(|axis| centre.terms[axis]);
                Motion::polynomial(
                    0,
                    centre.since,
                    [[0, 1, 2, 3].map(|power| cos * y[power] - sin * x[power])],
                )
            };
            bodies.iter().map(mark).collect()
        };
        Self {
            lists: lists.extend((0..3 * fan).map(across), now),
            neighbours: vec![Vec::new(); bodies.len()],
        }
    }

    /// The cone around the smaller body that the centre of the larger is in.
    fn cone(&self, [small, large]: Pair, lists: &Lists) -> Cone {
        let fan = self.lists.len() / 3;
        let sectors = [0, 1, 2].map(|plane| {
            let first = self.lists.start + plane * fan;
            let is_past = |list| lists.rank(list, large) > lists.rank(list, small);
            let passed =
                (first + 1..first + fan).filter(|&list| is_past(list) == is_past(first)).count();
            if is_past(first) { passed } else { fan + passed }
        });
        let first_is_longer =
            sectors.map(|sector| !(fan / 4..3 * fan / 4).contains(&(sector % fan)));
        // The axis that a plane lacks is the second of the next plane, and the first of the one after.
        let lacks_longest =
            |plane: usize| !first_is_longer[(plane + 1) % 3] && first_is_longer[(plane + 2) % 3];
        [0, 1, 2].map(|plane| (!lacks_longest(plane)).then_some(sectors[plane]))
    }

    /// Whether the larger is a giant near the smaller.
    pub fn has_cone(&self, [small, large]: Pair) -> bool {
        self.neighbours[small].iter().any(|each| each.body == large && each.cone.is_some())
    }

    /// Notes where the larger of `pair` is, and tells `watch` which pairs of the smaller are candidates.
    pub fn review(
        &mut self,
        pair @ [small, large]: Pair,
        boxes_meet: bool,
        (bodies, lists): (&[Body], &Lists),
        now: Now<'_>,
        watch: &mut dyn FnMut(Pair, bool),
    ) {
        let is_giant = bodies[large].inner_radius() > bodies[small].outer_radius();
        let cone = (boxes_meet && is_giant).then(|| self.cone(pair, lists));
        let neighbours = &mut self.neighbours[small];
        now.visited.add(neighbours.len());
        match (neighbours.iter().position(|each| each.body == large), boxes_meet) {
            (None, false) => return,
            (None, true) => neighbours.push(Neighbour { body: large, cone }),
            (Some(place), true) if neighbours[place].cone == cone => return,
            (Some(place), true) => neighbours[place].cone = cone,
            (Some(place), false) => watch([small, neighbours.swap_remove(place).body], false),
        }
        let guard = bodies[small].centre.position::<3>(now.tick);
        let distance = |each: &Neighbour| {
            let centre = bodies[each.body].centre.position::<3>(now.tick);
            (0..3).map(|axis| (centre[axis] - guard[axis]).powi(2)).sum::<f64>()
        };
        neighbours
            .sort_by(|a, b| a.cone.cmp(&b.cone).then_with(|| distance(a).total_cmp(&distance(b))));
        let mut previous = None;
        for &Neighbour { body, cone } in neighbours.iter() {
            watch([small, body], cone.is_none() || cone != previous);
            previous = cone;
        }
    }

    /// The entries of all bodies' lists of neighbours.
    pub fn len(&self) -> usize {
        self.neighbours.iter().map(Vec::len).sum()
    }
}
