//! Who is nearest or farthest: leaves are read from the most promising on, until none can beat the k-th.

use std::collections::BinaryHeap;

use super::Snapshot;
use super::builder::Scope;
use super::{Answers, Kind, Query};
use crate::geometry::ordinal;
use crate::geometry::{Bounds, Coordinates, Path, SearchBox};
use crate::index::names::Key;
use crate::index::run::BranchAndBound;
use crate::{Neighbour, Point, Result, Time};

/// What [`Snapshot::find_nearest`] asks for.
#[derive(Clone, Debug)]
pub struct Nearest {
    pub(crate) point: Point,
    pub(crate) time: Time,
    pub(crate) count: usize,
    pub(crate) farthest: bool,
}

impl Kind for Nearest {
    type Answer = Neighbour;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Neighbour>> {
        let find = if self.farthest { Snapshot::farthest } else { Snapshot::nearest };
        find(scope.snapshot, self.point, self.time, self.count).map(Answers::listed)
    }
}

impl Snapshot {
    /// What [`nearest`](Self::nearest) gives, among the objects that pass the query's filter.
    pub fn find_nearest(&self, point: Point, time: Time, count: usize) -> Query<Nearest> {
        self.find(Nearest { point, time, count, farthest: false })
    }

    /// What [`farthest`](Self::farthest) gives, among the objects that pass the query's filter.
    pub fn find_farthest(&self, point: Point, time: Time, count: usize) -> Query<Nearest> {
        self.find(Nearest { point, time, count, farthest: true })
    }

    /// The `k` objects nearest to `point` at `time`, nearest first. Ties go to the smaller id.
    ///
    #[doc = example!()]
    /// let nearest = snapshot.nearest(Point::new(10.0, 3.0), seconds(10.0), 1)?;
    /// assert_eq!((nearest[0].position.id.as_str(), nearest[0].distance), ("east", 3.0));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn nearest(&self, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>> {
        self.neighbours(point, time, k, Wanted::Nearest)
    }

    /// The `k` objects farthest from `point` at `time`, farthest first. Ties go to the smaller id.
    ///
    #[doc = example!()]
    /// let farthest = snapshot.farthest(Point::new(0.0, 10.0), seconds(10.0), 1)?;
    /// assert_eq!((farthest[0].position.id.as_str(), farthest[0].distance), ("west", 90.0));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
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
        let mut best = Best::new(ranking, k);
        self.branch_and_bound(&*self.runs()?, time, &mut best)?;
        best.drop_the_beaten();
        best.found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut rest, mut neighbours) =
            (&best.found[..], Vec::with_capacity(k.min(best.found.len())));
        let mut named = Vec::new();
        while let Some((first, ..)) = rest.first().filter(|_| neighbours.len() < k) {
            let reach = ranking.with_ties(*first);
            let tied = 1 + rest[1..].iter().take_while(|(score, ..)| *score <= reach).count();
            let (tied, worse) = rest.split_at(tied);
            self.first_by_id(tied, k - neighbours.len(), &mut named)?;
            neighbours.extend(named.drain(..).map(|(id, (score, _, path))| Neighbour {
                position: self.position_on(id, path, time),
                distance: score.abs(),
            }));
            rest = worse;
        }
        Ok(neighbours)
    }

    /// Fills `named` with the `count` of `tied` that have the smallest ids, in that order.
    fn first_by_id<'a>(
        &self,
        tied: &'a [Candidate],
        count: usize,
        named: &mut Vec<(String, &'a Candidate)>,
    ) -> Result<()> {
        // A great crowd is thinned a part at a time, so that few ids are held.
        for part in tied.chunks(count.max(256)) {
            for candidate in part {
                named.push((self.id_of(candidate.1)?, candidate));
            }
            if named.len() > count {
                named.select_nth_unstable_by(count, |a, b| a.0.cmp(&b.0));
                named.truncate(count);
            }
        }
        named.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        Ok(())
    }
}

/// An object, with its score first.
type Candidate = (f64, Key, Path);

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
}

/// The best so far, with all that tie for the last place.
struct Best {
    ranking: Ranking,
    k: usize,
    /// The `k` lowest scores, each as a whole number of the same order and as its own bits.
    lowest: BinaryHeap<(i64, u64)>,
    /// `k` objects are known to score this or less.
    limit: f64,
    /// All that are within the limit, and some that were.
    found: Vec<Candidate>,
    /// How many were left when the beaten were last dropped.
    kept: usize,
}

impl Best {
    /// Enough for a usual search never to drop any before its end.
    const ROOM: usize = 96;

    fn new(ranking: Ranking, k: usize) -> Self {
        let (lowest, found) =
            (BinaryHeap::with_capacity(k.min(Self::ROOM)), Vec::with_capacity(Self::ROOM));
        Self { ranking, k, lowest, limit: f64::INFINITY, found, kept: 0 }
    }

    fn drop_the_beaten(&mut self) {
        self.found.retain(|(score, ..)| *score <= self.limit);
        self.kept = self.found.len();
    }

    fn note_score(&mut self, score: f64) {
        let entry = (ordinal(score), score.to_bits());
        if self.lowest.len() < self.k {
            self.lowest.push(entry);
        } else if let Some(mut worst) = self.lowest.peek_mut().filter(|worst| entry < **worst) {
            *worst = entry;
        }
        if let Some(&(_, worst)) = self.lowest.peek().filter(|_| self.lowest.len() == self.k) {
            self.limit = self.ranking.with_ties(f64::from_bits(worst));
        }
    }
}

impl BranchAndBound for Best {
    #[inline(always)]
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

    fn region(&self) -> SearchBox {
        let Ranking { point, coordinates, wanted } = self.ranking;
        if wanted == Wanted::Nearest && self.limit.is_finite() {
            SearchBox::around(Bounds::at([point.x, point.y]), self.limit, coordinates)
        } else {
            SearchBox::EVERYWHERE
        }
    }

    fn may_want(&self, point: Point) -> bool {
        self.ranking.score(self.ranking.coordinates.distance(self.ranking.point, point))
            <= self.limit
    }

    #[inline(always)]
    fn offer(&mut self, point: Point, key: Key, path: Path) {
        let score =
            self.ranking.score(self.ranking.coordinates.distance(self.ranking.point, point));
        if score <= self.limit {
            self.found.push((score, key, path));
            self.note_score(score);
        }
    }

    /// It drops the beaten only now and then, since that takes a pass over all.
    fn narrow(&mut self) {
        if self.found.len() > 2 * self.kept + Self::ROOM {
            self.drop_the_beaten();
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Index, Point, Rect, Report, Store, Time};

    #[test]
    fn a_crowd_on_one_spot_is_told_apart_by_id() {
        let index = Index::new(Store::options().in_memory().unwrap());
        let (time, spot) = (Time::clamped(0), Point::new(10.5, 54.25));
        let kinds = ["", "v", "a rather long id ", "\0"];
        let mut ids: Vec<_> = (1..3000).map(|n| format!("{}{}", kinds[n % 4], n / 4)).collect();
        ids.extend(["v", "v\0", "v\0\0"].map(String::from));
        let mut transaction = index.begin().unwrap();
        ids.iter().for_each(|id| transaction.insert(&Report::new(id, time, spot)).unwrap());
        transaction.commit().unwrap();
        ids.sort();

        let snapshot = index.snapshot().unwrap();
        for k in [1, 7, 1000, usize::MAX] {
            let from = Point::new(0.0, 0.0);
            for found in [snapshot.nearest(from, time, k), snapshot.farthest(from, time, k)] {
                let found = found.unwrap();
                assert!(found.iter().map(|it| &it.position.id).eq(ids.iter().take(k)), "{k}");
            }
        }
        assert!(snapshot.hull(time).unwrap().iter().map(|it| &it.id).eq(&ids[..1]));
        let all = snapshot.within(Rect::EVERYWHERE, time).unwrap();
        assert!(all.iter().map(|it| &it.id).eq(&ids));
    }
}
