//! Balanced simplicial partitions (Lemma 2.2): r parts, of which a line crosses about √r.
//!
//! Parts are peeled off one at a time. Each comes from a cell of a cutting of the test lines, and
//! doubles the weight of the lines that cross it, so that later cuttings avoid those lines.
//!
//! The paper takes any N/r points of any full cell, which at real sizes makes a query read nearly
//! every page. Here a compact subset is taken from the cell where it is crossed least. Neighbours
//! then exchange points while that lowers the total weight, which is what bounds the crossing number.

use fastrand::Rng;

use super::cutting::cutting;
use super::lines::{MAX_LINES, Rounding, Sides, TestLines, Weights};
use super::{Router, Sample, Split};
use crate::papers::partition::cell::{Dual, centroid, difference, dot};

const LINES_PER_PART: usize = 32;
const EXCHANGE_ROUNDS: usize = 8;
const NEIGHBOURS: usize = 6;

/// Matoušek's partition, for any points.
pub(crate) struct Simplicial;

impl Split for Simplicial {
    fn fill(&self) -> f64 {
        0.9
    }

    fn is_balanced(&self) -> bool {
        true
    }

    fn divide(&self, sample: &Sample, children: usize) -> Router {
        // A fixed seed makes the tree, and so every page count, a function of the input.
        let mut random = Rng::with_seed(sample.total);
        let rounding = Rounding::new(&sample.points, sample.degree);
        let points: Vec<_> = sample.points.iter().map(|point| rounding.apply(point)).collect();
        let count = (children * LINES_PER_PART).min(MAX_LINES);
        let lines = TestLines::new(&points, sample.degree, count, &mut random);
        let sides = points.iter().map(|point| lines.sides(point)).collect();
        let ids = &sample.ids[..];
        let weights = Weights::new();
        let mut partition = Partition { points, ids, sides, weights, parts: Vec::new() };
        partition.peel(children.min(ids.len()), &mut random);
        partition.exchange();
        if ids.len() as u64 == sample.total {
            partition.route_sample()
        } else {
            partition.route_all(rounding, lines, sample.total)
        }
    }
}

struct Part {
    members: Vec<usize>,
    sides: Sides,
    centre: Dual,
}

struct Partition<'a> {
    points: Vec<Dual>,
    ids: &'a [u64],
    sides: Vec<Sides>,
    weights: Weights,
    parts: Vec<Part>,
}

fn squared_distance(a: &Dual, b: &Dual) -> f64 {
    let apart = difference(a, b);
    dot(&apart, &apart)
}

impl Partition<'_> {
    fn centre(&self, members: &[usize]) -> Dual {
        centroid(members.iter().map(|&member| &self.points[member]))
    }

    fn part(&self, members: Vec<usize>) -> Part {
        Part { sides: Sides::of(&members, &self.sides), centre: self.centre(&members), members }
    }

    /// The `count` members with the least keys, and the rest. Equal points part by id.
    fn least(
        &self,
        members: &[usize],
        count: usize,
        key: impl Fn(&Dual) -> f64,
    ) -> [Vec<usize>; 2] {
        let mut keyed: Vec<_> = members.iter().map(|&at| (key(&self.points[at]), at)).collect();
        keyed.select_nth_unstable_by(count - 1, |a, b| {
            a.0.total_cmp(&b.0).then_with(|| self.ids[a.1].cmp(&self.ids[b.1]))
        });
        [&keyed[..count], &keyed[count..]].map(|half| half.iter().map(|pair| pair.1).collect())
    }

    fn peel(&mut self, parts: usize, random: &mut Rng) {
        let mut rest: Vec<_> = (0..self.points.len()).collect();
        let mut taken = vec![false; rest.len()];
        for left in (1..=parts).rev() {
            let size = rest.len() / left;
            let middle = self.centre(&rest);
            // With at most `left` cells, one of them holds `size` points.
            let faces = cutting(rest.clone(), &self.sides, &self.weights, left, random);
            let full = faces.iter().filter(|face| face.members.len() >= size);
            let choices = full.map(|face| self.compact_subset(&face.members, size, &middle));
            let weighed = choices.map(|part| (self.weights.of(part.sides.crossing()), part));
            let Some((_, part)) = weighed.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            self.weights.multiply(part.sides.crossing(), 2.0);
            part.members.iter().for_each(|&member| taken[member] = true);
            rest.retain(|&member| !taken[member]);
            self.parts.push(part);
        }
    }

    /// The members around the one farthest from `middle`. Working inward leaves fewer scraps.
    fn compact_subset(&self, members: &[usize], size: usize, middle: &Dual) -> Part {
        let [outermost, _] = self.least(members, 1, |point| -squared_distance(point, middle));
        let seed = self.points[outermost[0]];
        let [nearest, _] = self.least(members, size, |point| squared_distance(point, &seed));
        self.part(nearest)
    }

    fn exchange(&mut self) {
        for _ in 0..EXCHANGE_ROUNDS {
            for one in 0..self.parts.len() {
                let mut others: Vec<_> = (0..self.parts.len()).filter(|&at| at != one).collect();
                let far =
                    |at: usize| squared_distance(&self.parts[at].centre, &self.parts[one].centre);
                others.sort_by(|&a, &b| far(a).total_cmp(&far(b)));
                for other in others.into_iter().take(NEIGHBOURS) {
                    self.redivide([one, other]);
                }
            }
        }
    }

    /// Divides two parts anew, across the line between their centres, if that lowers the weight.
    fn redivide(&mut self, pair: [usize; 2]) {
        let [one, other] = pair.map(|at| &self.parts[at]);
        let axis = difference(&other.centre, &one.centre);
        let both = [&one.members[..], &other.members].concat();
        let halves = self.least(&both, one.members.len(), |point| dot(point, &axis));
        let mut halves = halves.map(|members| self.part(members));
        let before = self.weights.total();
        self.swap(pair, &mut halves);
        if self.weights.total() > before {
            self.swap(pair, &mut halves);
        }
    }

    fn swap(&mut self, pair: [usize; 2], others: &mut [Part; 2]) {
        for (at, other) in pair.into_iter().zip(others) {
            std::mem::swap(&mut self.parts[at], other);
            self.weights.multiply(other.sides.crossing(), 0.5);
            self.weights.multiply(self.parts[at].sides.crossing(), 2.0);
        }
    }

    /// Routes the very points that were partitioned.
    fn route_sample(self) -> Router {
        let mut children = vec![0; self.points.len()];
        for (child, part) in self.parts.iter().enumerate() {
            part.members.iter().for_each(|&member| children[member] = child);
        }
        let mut children = children.into_iter();
        Box::new(move |_| children.next().unwrap_or_default())
    }

    /// Routes the `total` points of which these were a sample: each to the part where it adds the
    /// fewest crossings, among those that have less than twice their share.
    fn route_all(self, rounding: Rounding, lines: TestLines, total: u64) -> Router {
        let parts = self.parts;
        let mut room =
            vec![(total / parts.len() as u64).saturating_mul(2).min(total - 1); parts.len()];
        Box::new(move |point| {
            let point = rounding.apply(point);
            let sides = lines.sides(&point);
            let open = parts.iter().enumerate().filter(|&(child, _)| room[child] > 0);
            let costs = open.map(|(child, part)| {
                (part.sides.growth(&sides), squared_distance(&part.centre, &point).to_bits(), child)
            });
            let child = costs.min().map_or(0, |(.., child)| child);
            room[child] = room[child].saturating_sub(1);
            child
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Cloud = fn(&mut Rng) -> [f64; 2];

    const CLOUDS: [(&str, Cloud); 5] = [
        ("square", |random| [random.f64(), random.f64()]),
        ("sliver", |random| [random.f64(); 2].map(|along| along + random.f64() * 1e-6)),
        ("line", |random| [random.f64(); 2]),
        ("circle", |random| (random.f64() * std::f64::consts::TAU).sin_cos().into()),
        ("lattice", |random| [(); 2].map(|()| f64::from(random.u8(..12)))),
    ];

    /// The most parts that any of many fresh lines crosses.
    fn crossing_number(parts: &[Vec<Dual>], points: &[Dual], random: &mut Rng) -> usize {
        let crossed = |_| {
            let [a, b] = [(); 2].map(|()| points[random.usize(..points.len())]);
            let normal = [a[1] - b[1], b[0] - a[0], 0.0, 0.0];
            let has = |part: &[Dual], sign: f64| {
                part.iter().any(|point| sign * dot(&normal, &difference(point, &a)) > 0.0)
            };
            parts.iter().filter(|part| has(part, 1.0) && has(part, -1.0)).count()
        };
        (0..300).map(crossed).max().unwrap()
    }

    #[test]
    fn parts_are_balanced_and_a_line_crosses_about_the_root_of_their_number() {
        let mut random = Rng::with_seed(3);
        for (name, cloud) in CLOUDS {
            for (count, sampled) in [(16, 3200), (64, 3200), (16, 1600)] {
                let points: Vec<_> =
                    (0..3200).map(|_| cloud(&mut random)).map(|[x, y]| [x, y, 0.0, 0.0]).collect();
                let ids = (0..sampled as u64).collect();
                let sample =
                    Sample { points: points[..sampled].into(), ids, degree: 1, total: 3200 };
                let mut route = Simplicial.divide(&sample, count);
                let mut parts = vec![Vec::new(); count];
                points.iter().for_each(|point| parts[route(point)].push(*point));
                assert!(parts.iter().all(|part| part.len() <= 2 * points.len() / count));
                let crossings = crossing_number(&parts, &points, &mut random);
                assert!(crossings <= 9 * count.isqrt() / 4, "{name}: {crossings} of {count}");
            }
        }
    }
}
