//! Who is nearest: leaves are read in order of their distance, until none can beat the k-th.

use super::Snapshot;
use crate::geometry::{Bounds, Coordinates, Path, Region, Span};
use crate::index::history::{self, HistoryLeaf};
use crate::index::motions::MotionLeaf;
use crate::index::names::Key;
use crate::index::run::BestFirst;
use crate::storage::Pages;
use crate::{Neighbour, Point, Result, Time};

impl Snapshot {
    /// The `k` objects nearest to `point` at `time`, nearest first. Ties go to the smaller id.
    pub fn nearest(&self, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>> {
        let (reader, rules, coordinates) = (&self.reader, &self.rules, self.rules.coordinates);
        let (point, span) = (coordinates.admit(point)?, Span::at(time.micros()));
        if k == 0 {
            return Ok(Vec::new());
        }
        let runs = self.runs()?;
        let mut best = Best {
            point,
            time: time.micros(),
            coordinates,
            k,
            limit: f64::INFINITY,
            found: Vec::new(),
        };

        let mut leaves =
            BestFirst::new(reader, runs.history.iter().map(|run| run.tree), |_, cell| {
                history::overlaps_in_time(cell, span)
                    .then(|| coordinates.distance_to_box(point, &cell.plane()))
            });
        while let Some((run, id)) = leaves.next_leaf(reader, best.limit)? {
            let (mut cancelled, query) =
                (runs.history[run].cancelled.probe(), (&best.region(), span, rules));
            HistoryLeaf::parse(&reader.read(id)?)?.scan(
                reader,
                &mut cancelled,
                query,
                |key, path| best.offer(key, path),
            )?;
            best.tighten();
        }

        let mut leaves =
            BestFirst::new(reader, runs.motions.iter().map(|run| run.tree), |run, cell| {
                runs.motions[run]
                    .notes
                    .sweep(cell, span, rules)
                    .map(|swept| coordinates.distance_to_box(point, &swept))
            });
        while let Some((run, id)) = leaves.next_leaf(reader, best.limit)? {
            let (mut cancelled, query) =
                (runs.motions[run].cancelled.probe(), (&best.region(), span, rules));
            MotionLeaf::parse(&reader.read(id)?)?.scan(
                reader,
                &mut cancelled,
                query,
                |key, path| best.offer(key, path),
            )?;
            best.tighten();
        }

        best.drop_the_beaten();
        let neighbour = |(distance, key, path): (f64, Key, Path)| {
            Ok(Neighbour { position: self.position_on(self.id_of(key)?, &path, time), distance })
        };
        let mut neighbours = best.found.into_iter().map(neighbour).collect::<Result<Vec<_>>>()?;
        neighbours.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));
        let mut rest = &mut neighbours[..];
        while let Some(first) = rest.first() {
            let reach = with_ties(coordinates, point, first.distance);
            let (tied, farther) =
                rest.split_at_mut(rest.partition_point(|next| next.distance <= reach).max(1));
            tied.sort_unstable_by(|a, b| a.position.id.cmp(&b.position.id));
            rest = farther;
        }
        neighbours.truncate(k);
        Ok(neighbours)
    }
}

/// The greatest distance from `point` that only rounding tells from `distance`.
fn with_ties(coordinates: Coordinates, point: Point, distance: f64) -> f64 {
    distance * (1.0 + 1e-15) + coordinates.distance_noise(point)
}

/// The nearest so far, with all that tie for the last place.
struct Best {
    point: Point,
    time: i64,
    coordinates: Coordinates,
    k: usize,
    /// `k` objects are known to be this near.
    limit: f64,
    found: Vec<(f64, Key, Path)>,
}

impl Best {
    fn region(&self) -> Region {
        if self.limit.is_finite() {
            Region::around(Bounds::at([self.point.x, self.point.y]), self.limit, self.coordinates)
        } else {
            Region::EVERYWHERE
        }
    }

    #[inline]
    fn offer(&mut self, key: Key, path: Path) -> Result<()> {
        if path.owns(self.time) {
            let distance =
                self.coordinates.distance(self.point, self.coordinates.settle(path.at(self.time)));
            self.found.extend((distance <= self.limit).then_some((distance, key, path)));
        }
        Ok(())
    }

    /// Lowers the limit, but for a large `k` only now and then, since that takes a pass over all.
    fn tighten(&mut self) {
        if self.limit.is_infinite() || self.found.len() > self.k.saturating_add(self.k / 8) {
            self.drop_the_beaten();
        }
    }

    fn drop_the_beaten(&mut self) {
        if self.found.len() >= self.k {
            let last =
                self.found.select_nth_unstable_by(self.k - 1, |a, b| a.0.total_cmp(&b.0)).1.0;
            self.limit = with_ties(self.coordinates, self.point, last);
            self.found.retain(|(distance, ..)| *distance <= self.limit);
        }
    }
}
