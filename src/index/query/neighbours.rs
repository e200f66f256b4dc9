//! Who is nearest or farthest: leaves are read from the most promising on, until none can beat the k-th.

use super::Snapshot;
use super::search::Quest;
use crate::geometry::{Bounds, Coordinates, Path, Region};
use crate::index::names::Key;
use crate::{Neighbour, Point, Result, Time};

impl Snapshot {
    /// The `k` objects nearest to `point` at `time`, nearest first. Ties go to the smaller id.
    pub fn nearest(&self, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>> {
        self.neighbours(point, time, k, Wanted::Nearest)
    }

    /// The `k` objects farthest from `point` at `time`, farthest first. Ties go to the smaller id.
    pub fn farthest(&self, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>> {
        self.neighbours(point, time, k, Wanted::Farthest)
    }

    fn neighbours(
        &self,
        point: Point,
        time: Time,
        k: usize,
        wanted: Wanted,
    ) -> Result<Vec<Neighbour>> {
        let coordinates = self.rules.coordinates;
        let ranking = Ranking { point: coordinates.admit(point)?, coordinates, wanted };
        if k == 0 {
            return Ok(Vec::new());
        }
        let mut best = Best { ranking, k, limit: f64::INFINITY, found: Vec::new() };
        self.pursue(&*self.runs()?, time, &mut best)?;
        best.drop_the_beaten();
        let neighbour = |(score, key, path): (f64, Key, Path)| {
            let position = self.position_on(self.id_of(key)?, &path, time);
            Ok(Neighbour { position, distance: score.abs() })
        };
        let mut neighbours = best.found.into_iter().map(neighbour).collect::<Result<Vec<_>>>()?;
        ranking.sort(&mut neighbours);
        neighbours.truncate(k);
        Ok(neighbours)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Nearest,
    Farthest,
}

/// Turns distances from a point into scores, of which the lowest wins.
#[derive(Clone, Copy)]
struct Ranking {
    point: Point,
    coordinates: Coordinates,
    wanted: Wanted,
}

impl Ranking {
    #[inline]
    fn score(&self, distance: f64) -> f64 {
        if self.wanted == Wanted::Nearest { distance } else { -distance }
    }

    /// The highest score that only rounding tells from `score`.
    fn with_ties(&self, score: f64) -> f64 {
        score + 1e-15 * score.abs() + self.coordinates.distance_noise(self.point)
    }

    /// The best first, and those that tie by id.
    fn sort(&self, mut rest: &mut [Neighbour]) {
        let score = |neighbour: &Neighbour| self.score(neighbour.distance);
        rest.sort_unstable_by(|a, b| score(a).total_cmp(&score(b)));
        while let Some(first) = rest.first() {
            let reach = self.with_ties(score(first));
            let (tied, worse) =
                rest.split_at_mut(rest.partition_point(|next| score(next) <= reach).max(1));
            tied.sort_unstable_by(|a, b| a.position.id.cmp(&b.position.id));
            rest = worse;
        }
    }
}

/// The best so far, with all that tie for the last place.
struct Best {
    ranking: Ranking,
    k: usize,
    /// `k` objects are known to score this or less.
    limit: f64,
    found: Vec<(f64, Key, Path)>,
}

impl Best {
    fn drop_the_beaten(&mut self) {
        if self.found.len() >= self.k {
            let last =
                self.found.select_nth_unstable_by(self.k - 1, |a, b| a.0.total_cmp(&b.0)).1.0;
            self.limit = self.ranking.with_ties(last);
            self.found.retain(|(score, ..)| *score <= self.limit);
        }
    }
}

impl Quest for Best {
    #[inline]
    fn score(&self, swept: &Bounds<2>) -> Option<f64> {
        let Ranking { point, coordinates, wanted } = self.ranking;
        Some(match wanted {
            Wanted::Nearest => coordinates.distance_to_box(point, swept),
            Wanted::Farthest => -coordinates.distance_across_box(point, swept),
        })
    }

    fn limit(&self) -> f64 {
        self.limit
    }

    fn region(&self) -> Region {
        let Ranking { point, coordinates, wanted } = self.ranking;
        if wanted == Wanted::Nearest && self.limit.is_finite() {
            Region::around(Bounds::at([point.x, point.y]), self.limit, coordinates)
        } else {
            Region::EVERYWHERE
        }
    }

    #[inline]
    fn offer(&mut self, point: Point, key: Key, path: Path) {
        let score =
            self.ranking.score(self.ranking.coordinates.distance(self.ranking.point, point));
        self.found.extend((score <= self.limit).then_some((score, key, path)));
    }

    /// For a large `k` it lowers the limit only now and then, since that takes a pass over all.
    fn narrow(&mut self) {
        if self.limit.is_infinite() || self.found.len() > self.k.saturating_add(self.k / 8) {
            self.drop_the_beaten();
        }
    }
}
