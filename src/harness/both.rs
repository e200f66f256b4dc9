//! One query, put to an index and to its model.

use super::Model;
use crate::geometry::{ConvexHull, Span};
use crate::{
    Basis, Coordinates, Error, Point, Position, Rect, Report, Result, Settings, Snapshot, Time,
};

/// A few roundings of a coordinate, as a share of it.
const BLUR: f64 = 4.0 * f64::EPSILON;

/// Each method puts one query to both, and panics if they differ.
pub(crate) struct Both<'a> {
    pub snapshot: &'a Snapshot,
    pub model: &'a Model,
}

impl Both<'_> {
    pub fn within(&self, rect: Rect, time: i64) -> Result<()> {
        let found = self.snapshot.within(rect, Time::clamped(time))?;
        let found: Vec<_> = found
            .iter()
            .map(|position| (position.id.as_str(), position.point, position.basis))
            .collect();
        let wanted: Vec<_> = self
            .model
            .positions(time)
            .filter(|&(_, point, _)| self.model.contains(rect, point))
            .collect();
        assert_eq!(found, wanted, "within {rect} at {time}");
        Ok(())
    }

    pub fn stays(&self, rect: Rect, span: Span) -> Result<()> {
        let found = self.snapshot.stays(rect, Time::clamped(span.from), Time::clamped(span.to))?;
        let found: Vec<_> = found
            .iter()
            .map(|stay| {
                (stay.id.as_str(), Span { from: stay.enter.micros(), to: stay.exit.micros() })
            })
            .collect();
        assert_eq!(found, self.model.stays(rect, span)?, "stays in {rect} during {span:?}");
        // The model shares the clipping of one path, so that is held against its positions too.

        // Inside the interval, a slow object may stay within rounding of an edge for any time.
        for (time, blur) in [(span.from, 0.0), (span.from + span.len() / 4, BLUR), (span.to, 0.0)] {
            for (id, Point { x, y }, _) in self.model.positions(time) {
                let stays = || found.iter().filter(|stay| stay.0 == id).map(|stay| stay.1);
                let [dx, dy] = [x, y].map(|along| blur * along.abs().max(360.0));
                let grown =
                    Rect::new(rect.west - dx, rect.south - dy, rect.east + dx, rect.north + dy);
                let corners = [Point::new(x - dx, y - dy), Point::new(x + dx, y + dy)];
                if corners.into_iter().all(|corner| self.model.contains(rect, corner)) {
                    assert!(
                        stays().any(|stay| stay.from <= time && time <= stay.to),
                        "{id} is in {rect} at {time}"
                    );
                } else if !self.model.contains(grown, Point::new(x, y)) {
                    assert!(
                        !stays().any(|stay| stay.from < time && time < stay.to),
                        "{id} is not in {rect} at {time}"
                    );
                }
            }
        }
        Ok(())
    }

    /// The nearest and the farthest.
    pub fn neighbours(&self, point: Point, time: i64, k: usize) -> Result<()> {
        let (at, coordinates) = (Time::clamped(time), self.model.settings.coordinates);
        let nearest = (self.snapshot.nearest(point, at, k)?, 1.0);
        for (found, sign) in [nearest, (self.snapshot.farthest(point, at, k)?, -1.0)] {
            let found: Vec<_> = found
                .iter()
                .map(|each| (sign * each.distance, each.position.id.as_str()))
                .collect();
            let score = |to| sign * coordinates.distance(point, to);
            let mut wanted: Vec<_> =
                self.model.positions(time).map(|(id, to, _)| (score(to), id)).collect();
            wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
            // Distances that only rounding tells apart tie with the best of them.
            let (noise, mut tie, mut rank) = (coordinates.distance_noise(point), f64::MIN, 0);
            wanted.sort_by_cached_key(|&(score, id)| {
                if score > tie + 1e-15 * tie.abs() + noise {
                    (tie, rank) = (score, rank + 1);
                }
                (rank, id)
            });
            wanted.truncate(k);
            assert_eq!(found, wanted, "{k} neighbours of {point:?} at {time}");
        }
        Ok(())
    }

    pub fn hull(&self, time: i64) -> Result<()> {
        let on_map = |west: f64| -> Vec<_> {
            let turns = |x: f64| match self.model.settings.coordinates {
                Coordinates::LonLat => f64::from(x < west) - f64::from(x >= west + 360.0),
                Coordinates::Planar => 0.0,
            };
            let place = |Point { x, y }| [x + 360.0 * turns(x), y];
            self.model.positions(time).map(|(id, point, _)| (place(point), id)).collect()
        };
        let width = |all: &[([f64; 2], &str)]| {
            let end = |pick| all.iter().map(|each| each.0[0]).reduce(pick).unwrap_or_default();
            end(f64::max as fn(_, _) -> _) - end(f64::min)
        };
        let [usual, other] = [-180.0, 0.0].map(on_map);
        let all = if width(&usual) > width(&other).max(180.0) { other } else { usual };
        let hull = ConvexHull::of(all.iter().map(|each| each.0).collect());
        let first_at = |corner| all.iter().find(|each| each.0 == corner).map(|each| each.1);
        let wanted: Vec<_> = hull.corners().iter().filter_map(|&corner| first_at(corner)).collect();
        let found = self.snapshot.hull(Time::clamped(time))?;
        assert_eq!(found.iter().map(|each| &each.id).collect::<Vec<_>>(), wanted, "hull at {time}");
        Ok(())
    }

    pub fn track(&self, id: &str, span: Span) -> Result<()> {
        let (from, to) = (Time::clamped(span.from), Time::clamped(span.to));
        if !self.model.tracks.contains_key(id) {
            assert!(matches!(self.snapshot.position(id, from), Err(Error::UnknownId(_))));
            return Ok(());
        }
        let found =
            self.snapshot.position(id, from)?.map(|position| (position.point, position.basis));
        assert_eq!(found, self.model.position(id, span.from), "{id} at {from}");
        let found = self
            .snapshot
            .track(id, from, to)?
            .map(|report| report.map(|report| (report.time.micros(), report.point)));
        let wanted = self
            .model
            .fixes(id)
            .into_iter()
            .filter(|fix| (span.from..=span.to).contains(&fix.time));
        assert_eq!(
            found.collect::<Result<Vec<_>>>()?,
            wanted.map(|fix| (fix.time, fix.point())).collect::<Vec<_>>()
        );
        self.simplified_track(id, [from, to])
    }

    /// An index of the kept reports alone must be as far off as the error says.
    fn simplified_track(&self, id: &str, [from, to]: [Time; 2]) -> Result<()> {
        let simplified = self.snapshot.simplified_track(id, from, to, 3)?;
        let all = self.snapshot.track(id, from, to)?.collect::<Result<Vec<_>>>()?;
        let coordinates = self.model.settings.coordinates;
        let mut few = Model::new(Settings::new(coordinates));
        for kept in &simplified.reports {
            assert!(all.contains(kept));
            few.insert(&Report::new(id, kept.time, kept.point));
        }
        let miss = |each: &Position| match few.position(id, each.time.micros()) {
            Some((point, Basis::Reported | Basis::Interpolated)) => {
                coordinates.distance(point, each.point)
            }
            _ => f64::INFINITY,
        };
        assert!((all.iter().map(miss).fold(0.0, f64::max) - simplified.error).abs() < 1e-6);
        assert_eq!(simplified.dropped, all.len().saturating_sub(3) as u64);
        Ok(())
    }

    pub fn encounters(&self, distance: f64, span: Span) -> Result<()> {
        let mut wanted = self.model.encounters(distance, span);
        for encounter in
            self.snapshot.encounters(distance, Time::clamped(span.from), Time::clamped(span.to))?
        {
            let encounter = encounter?;
            let least = wanted.remove(&(encounter.a.clone(), encounter.b.clone()));
            let agrees = |least: f64| (least - encounter.distance).abs() < 1e-3 + 1e-4 * distance;
            assert!(
                least.is_some_and(agrees),
                "{encounter:?} is not {least:?}, within {distance} during {span:?}"
            );
        }
        assert!(wanted.is_empty(), "{wanted:?} were missed, within {distance} during {span:?}");
        Ok(())
    }
}
