//! The oracle for convex paths (Lemma 6.3): the areas under at most five monotone arcs.

use std::cmp::Ordering;

use super::chain::Digest;
use super::outline::distance_to_segment;
use crate::geometry::{Fix, turn};
use crate::{Coordinates, Error, Result};

/// A part of the path on which neither coordinate turns back.
#[derive(Clone, Copy)]
struct Arc {
    ends: [[f64; 2]; 2],
    /// Twice the area between it and its chord.
    area: f64,
}

fn step([from, to]: [[f64; 2]; 2]) -> [f64; 2] {
    [to[0] - from[0], to[1] - from[1]]
}

/// Whether a coordinate turns back from one step to the next.
fn turns_back(first: [f64; 2], second: [f64; 2]) -> bool {
    first.into_iter().zip(second).any(|(a, b)| a.min(b) < 0.0 && a.max(b) > 0.0)
}

impl Arc {
    /// From one to two times its height over its chord.
    fn bulge(&self) -> f64 {
        let [dx, dy] = step(self.ends);
        if self.area > 0.0 { self.area / dx.hypot(dy) } else { 0.0 }
    }
}

pub(super) struct Arcs(Vec<Arc>);

impl Digest for Arcs {
    fn of_leg(ends: [Fix; 2]) -> Self {
        Self(vec![Arc { ends: ends.map(Fix::place), area: 0.0 }])
    }

    fn error(parts: [&Self; 2], ends: [Fix; 2], _: Coordinates) -> f64 {
        let error = |arc: &Arc| {
            let [from, to] = arc.ends.map(|end| distance_to_segment(end, ends.map(Fix::place)));
            arc.bulge() + from.max(to)
        };
        parts.into_iter().flat_map(|part| &part.0).map(error).fold(0.0, f64::max)
    }

    fn join(mut self, next: &Self, _: f64, _: Coordinates) -> Self {
        self.0.extend(&next.0);
        self.0.dedup_by(|later, arc| {
            let ([ax, ay], [bx, by]) = (step(arc.ends), step(later.ends));
            let is_one = !turns_back([ax, ay], [bx, by]);
            if is_one {
                arc.area += later.area + (ax * by - ay * bx).abs();
                arc.ends[1] = later.ends[1];
            }
            is_one
        });
        self
    }

    fn space(&self) -> usize {
        5 * self.0.len()
    }
}

/// Checks that a path, closed from its last point to its first, is a convex polygon.
#[derive(Default)]
pub(super) struct Convexity {
    start: Option<[f64; 2]>,
    /// The first leg and the last, leaving out those of no length.
    legs: Option<[[[f64; 2]; 2]; 2]>,
    /// The way that it turns, once it has.
    side: Option<Ordering>,
}

impl Convexity {
    pub fn extend(&mut self, point: [f64; 2]) -> Result<()> {
        let start = *self.start.get_or_insert(point);
        let Some([first @ [_, second], last @ [before, end]]) = self.legs else {
            self.legs = (point != start).then_some([[start, point]; 2]);
            return Ok(());
        };
        if point == end {
            return Ok(());
        }
        let turns = [turn(before, end, point), turn(end, point, start), turn(point, start, second)];
        let side = self.side.or(turns.into_iter().find(|turn| turn.is_ne()));
        let reverses = turns[0].is_eq() && turns_back(step(last), step([end, point]));
        if reverses || end == start || side.is_some_and(|side| turns.contains(&side.reverse())) {
            let [x, y] = point;
            return Err(Error::invalid(format!("with the point {x},{y} the path is not convex")));
        }
        self.legs = Some([first, [end, point]]);
        self.side = side;
        Ok(())
    }
}
