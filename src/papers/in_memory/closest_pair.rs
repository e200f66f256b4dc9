//! The closest pair from range trees and a tournament, as section 3.7 of Abam, *New Data Structures
//! and Algorithms for Mobile Data*, suggests.
//!
//! Four cones of 45° cover the directions from one point up to another. Two points are *partners*
//! if each is the first that the other sees in a cone and its opposite. Any point in a cone that
//! came earlier would be nearer to the partner, so the closest pair are partners. That depends only
//! on the orders along the axes and the diagonals, and a swap changes only the partners of its two.

use super::bracket::Bracket;
use super::order::{ByValue, Order, Ranking, earliest};
use super::ranked::Layers;
use super::ranks::Ranks;
use super::running::{Component, Now, Running, clock_methods};
use crate::geometry::polynomial::Algebra;
use crate::{Motion, Result};

/// Points in memory that move in the plane, of which the two closest are known as time passes.
///
/// There are about N² events, each of which costs O(log² N). Space is O(N log N).
///
/// ```
/// use kinedex::papers::{KineticClosestPair, Motion};
///
/// let buoys = [0, 1, 2].map(|id| Motion::linear(id, 0.0, [(10 * id * id) as f64, 0.0], [0.0; 2]));
/// let ship = Motion::linear(3, 0.0, [40.0, 50.0], [0.0, -1.0]);
/// let mut sea = KineticClosestPair::new(buoys.into_iter().chain([ship]), 0.0, 1e-6)?;
/// assert_eq!(sea.closest(), Some([buoys[0], buoys[1]]));
/// sea.advance(45.0)?;
/// assert_eq!(sea.closest(), Some([buoys[2], ship]));
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticClosestPair {
    running: Running<Pairs>,
}

impl KineticClosestPair {
    /// Builds it at the time `now`. Of two motions with one id the later wins. See
    /// [`KineticSort`](crate::KineticSort#precision) for `precision`.
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Ok(Self { running: Running::new(motions, now, precision, 1, Pairs::new)? })
    }

    clock_methods!(running);

    /// Two points that no others are closer than, the smaller id first.
    pub fn closest(&self) -> Option<[Motion; 2]> {
        let pairs = self.running.parts.first()?;
        let [one, other] = pairs.bracket.winner()?;
        Some([one.min(other), one.max(other)].map(|point| pairs.motions[point]))
    }
}

/// The orders. Ties go by id in all four, as if each point were nudged by its id times (2δ, δ).
const X: usize = 0;
const Y: usize = 1;
const SUM: usize = 2;
const DIFFERENCE: usize = 3;

/// An order, and whether it is taken forwards.
type Heading = (usize, bool);

/// The two headings along which a cone's points are past its apex, and that of their distance.
const CONES: [[Heading; 3]; 4] = [
    [(Y, true), (DIFFERENCE, true), (X, true)],
    [(X, true), (DIFFERENCE, false), (Y, true)],
    [(X, false), (SUM, true), (Y, true)],
    [(Y, true), (SUM, false), (X, false)],
];

fn along(motions: &[Motion], order: usize) -> impl Ranking {
    ByValue(move |at: Algebra, point: usize| {
        let coordinate = |axis| at.coordinate(&motions[point], axis);
        match order {
            SUM => coordinate(X) + coordinate(Y),
            DIFFERENCE => coordinate(X) - coordinate(Y),
            axis => coordinate(axis),
        }
    })
}

fn by_closeness(motions: &[Motion]) -> impl Ranking<[usize; 2]> {
    ByValue(|at: Algebra, [one, other]: [usize; 2]| {
        let [x, y] = [X, Y].map(|axis| at.offset(&motions[one], &motions[other], axis));
        -(x.clone() * x + y.clone() * y)
    })
}

/// The points as one of the [`CONES`] sees them.
#[derive(Clone, Debug)]
struct Cone {
    headings: [Heading; 3],
    tree: Layers,
}

/// Turns a rank in an order into one along a heading, or back.
fn turned(orders: &[Order], (order, is_forwards): Heading, rank: usize) -> usize {
    if is_forwards { rank } else { orders[order].items().len() - 1 - rank }
}

impl Cone {
    fn ranks(&self, orders: &[Order], point: usize) -> [usize; 3] {
        self.headings.map(|heading| turned(orders, heading, orders[heading.0].rank(point)))
    }

    fn link(&mut self, orders: &[Order], point: usize, now: Now<'_>) {
        let [first, second, distance] = self.ranks(orders, point);
        self.tree.insert(&[first, second].map(Ranks::one), distance, now);
    }

    fn unlink(&mut self, orders: &[Order], point: usize, now: Now<'_>) {
        self.tree.remove(&self.ranks(orders, point).map(Ranks::one)[..2], now);
    }

    /// The first point that `apex` sees in the cone, or else in its opposite.
    fn first(&self, orders: &[Order], apex: usize, is_up: bool, now: Now<'_>) -> Option<usize> {
        let heading = self.headings[2];
        let len = orders[X].items().len();
        let past = |rank| if is_up { Ranks::new(rank + 1, len) } else { Ranks::new(0, rank) };
        let [least, most] = self.tree.weights(&self.ranks(orders, apex).map(past)[..2], now)?;
        Some(orders[heading.0].items()[turned(orders, heading, if is_up { least } else { most })])
    }

    /// `apex` and its partner in the cone.
    fn pair(&self, orders: &[Order], apex: usize, now: Now<'_>) -> Option<[usize; 2]> {
        let partner = self.first(orders, apex, true, now)?;
        (self.first(orders, partner, false, now)? == apex).then_some([apex, partner])
    }
}

#[derive(Clone, Debug)]
struct Pairs {
    motions: Vec<Motion>,
    orders: [Order; 4],
    cones: [Cone; 4],
    /// It has a slot for each cone and apex.
    bracket: Bracket<[usize; 2]>,
}

impl Pairs {
    fn new(motions: Vec<Motion>, now: Now<'_>) -> Self {
        let len = motions.len();
        let orders =
            [X, Y, SUM, DIFFERENCE].map(|order| Order::new(len, &along(&motions, order), now));
        let cones = CONES.map(|headings| {
            let mut cone = Cone { headings, tree: Layers::new(len) };
            (0..len).for_each(|point| cone.link(&orders, point, now));
            cone
        });
        let slots = (0..CONES.len() * len).map(|at| cones[at / len].pair(&orders, at % len, now));
        let bracket = Bracket::new(slots.collect(), &by_closeness(&motions), now);
        Self { motions, orders, cones, bracket }
    }

    fn swap(&mut self, order: usize, now: Now<'_>) {
        let Self { motions, orders, cones, bracket } = self;
        let swapping = orders[order].next_pair();
        let cones = cones.iter_mut().enumerate();
        let mut touched = Vec::new();
        for (place, cone) in cones.filter(|(_, cone)| cone.headings.iter().any(|it| it.0 == order))
        {
            let below = swapping.map(|point| cone.first(orders, point, false, now));
            swapping.into_iter().for_each(|point| cone.unlink(orders, point, now));
            touched.push((place, cone, below));
        }
        orders[order].swap(&along(motions, order), now);
        for (place, cone, were_below) in touched {
            swapping.into_iter().for_each(|point| cone.link(orders, point, now));
            let below = swapping.map(|point| cone.first(orders, point, false, now));
            let mut apexes = [were_below, below, swapping.map(Some)].concat();
            apexes.sort_unstable();
            apexes.dedup();
            for apex in apexes.into_iter().flatten() {
                let pair = cone.pair(orders, apex, now);
                bracket.set(place * motions.len() + apex, pair, &by_closeness(motions), now);
            }
        }
    }
}

impl Component for Pairs {
    fn due(&self) -> f64 {
        earliest(&self.orders).1.min(self.bracket.queue().due())
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        match earliest(&self.orders) {
            (order, due) if due <= now.tick => self.swap(order, now),
            _ => self.bracket.repair(&by_closeness(&self.motions), now),
        }
        1
    }

    fn nodes(&self) -> usize {
        let trees: usize = self.cones.iter().map(|cone| cone.tree.nodes()).sum();
        self.orders.len() * self.motions.len() + trees + self.bracket.nodes()
    }

    fn certificates(&self) -> usize {
        let orders: usize = self.orders.iter().map(|order| order.queue().len()).sum();
        orders + self.bracket.queue().len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::in_memory::testing::Scene;

    #[test]
    fn no_pair_is_closer_at_any_tick() {
        for scene in [1, 2, 5, 14].into_iter().flat_map(Scene::all) {
            let mut pairs = scene.build(KineticClosestPair::new);
            for time in scene.times() {
                pairs.advance(time).unwrap();
                let gap = |pair: [Motion; 2]| {
                    let [[x, y], to] = pair.map(|motion| motion.position(time));
                    (x - to[0]).powi(2) + (y - to[1]).powi(2)
                };
                let all = scene.motions.iter().enumerate().flat_map(|(place, &one)| {
                    scene.motions[..place].iter().map(move |&other| gap([one, other]))
                });
                assert_eq!(pairs.closest().map(gap), all.reduce(f64::min));
                assert!(pairs.closest().is_none_or(|[one, other]| one.id < other.id));
            }
        }
    }
}
