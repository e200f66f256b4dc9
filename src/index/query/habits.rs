//! What only whole tracks show: stops, gaps, and positions at even times.

use std::collections::VecDeque;

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use super::tracks::Tracks;
use crate::geometry::{Coordinates, Fix, Span, sphere};
use crate::{Basis, Point, Result, Time};

impl Snapshot {
    /// Shows `visit` each stop in `span`: the object, its first report, and the time of its last.
    pub(crate) fn for_each_stop(
        &self,
        (radius, least): (f64, i64),
        span: Span,
        mut visit: impl FnMut(&str, Fix, i64) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut evaluator) =
            (Tracks::new(self, None, span)?, FilterEvaluator::new(self));
        let mut finder = StopFinder {
            radius,
            least,
            coordinates: self.rules.coordinates,
            run: VecDeque::new(),
            stop: None,
        };
        while tracks.advance(self)? {
            let (key, mut found) =
                (tracks.motion.key, |first, until| visit(&tracks.id, first, until));
            for path in tracks.paths(self) {
                let counts =
                    span.contains(path.start.time) && evaluator.passes(self, key, path.start)?;
                if counts {
                    finder.push(path.start, &mut found)?;
                }
                if !counts
                    || !path.is_leg()
                    || evaluator.verdict(self, key, path.start.time)?.ends_track
                {
                    finder.interrupt(&mut found)?;
                }
            }
        }
        Ok(())
    }

    /// Shows `visit` each two successive reports in `span` that are at least `least` apart.
    pub(crate) fn for_each_gap(
        &self,
        least: i64,
        span: Span,
        mut visit: impl FnMut(&str, [Fix; 2]) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut evaluator) =
            (Tracks::new(self, None, span)?, FilterEvaluator::new(self));
        while tracks.advance(self)? {
            for &[start, end] in tracks.fixes.array_windows() {
                let is_gap = end.time - start.time >= least
                    && span.from <= start.time
                    && end.time <= span.to;
                if is_gap && evaluator.passes(self, tracks.motion.key, start)? {
                    visit(&tracks.id, [start, end])?;
                }
            }
        }
        Ok(())
    }

    /// Shows `visit` where each object, or `only` one, is at the multiples of `step` in `span`.
    pub(crate) fn for_each_sample(
        &self,
        (only, step): (Option<&str>, i64),
        span: Span,
        mut visit: impl FnMut(&str, Time, Point, Basis) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut evaluator) =
            (Tracks::new(self, only, span)?, FilterEvaluator::new(self));
        let first_from = |time: i64| time.saturating_add((-time).rem_euclid(step));
        while tracks.advance(self)? {
            for path in tracks.paths(self) {
                let has_sample =
                    path.span().overlap(span).is_some_and(|it| first_from(it.from) <= it.to);
                let presence =
                    if has_sample { evaluator.admit(self, tracks.motion.key, path)? } else { None };
                let Some(Span { from, to }) = presence.and_then(|it| it.span.overlap(span)) else {
                    continue;
                };
                for time in
                    (first_from(from)..=to).step_by(step as usize).filter(|&time| path.owns(time))
                {
                    self.context().check_cancelled()?;
                    let position = self.position_on(String::new(), &path, Time::clamped(time));
                    visit(&tracks.id, position.time, position.point, position.basis)?;
                }
            }
        }
        Ok(())
    }
}

/// Takes an unbroken series of reports. It holds those of less than the least duration, at most.
struct StopFinder {
    radius: f64,
    least: i64,
    coordinates: Coordinates,
    /// Reports that are all within the radius of the first, and make no stop yet.
    run: VecDeque<Fix>,
    /// Or else the first report of a stop, and the time of its last so far.
    stop: Option<(Fix, i64)>,
}

impl StopFinder {
    fn push(&mut self, fix: Fix, found: &mut impl FnMut(Fix, i64) -> Result<()>) -> Result<()> {
        if let Some((first, until)) = self.stop.take() {
            if self.is_near(first, fix) {
                self.stop = Some((first, fix.time));
                return Ok(());
            }
            found(first, until)?;
        }
        self.run.push_back(fix);
        // All but the new report lie within less than the least duration, so only a run with that one can be a stop.
        if !self.is_near(self.run[0], fix) {
            self.run.pop_front();
            while !self.run.iter().skip(1).rev().all(|&later| self.is_near(self.run[0], later)) {
                self.run.pop_front();
            }
        }
        if fix.time - self.run[0].time >= self.least {
            self.stop = Some((self.run[0], fix.time));
            self.run.clear();
        }
        Ok(())
    }

    fn interrupt(&mut self, found: &mut impl FnMut(Fix, i64) -> Result<()>) -> Result<()> {
        self.run.clear();
        self.stop.take().map_or(Ok(()), |(first, until)| found(first, until))
    }

    #[inline]
    fn is_near(&self, one: Fix, other: Fix) -> bool {
        if self.coordinates == Coordinates::LonLat {
            // The way north alone is no longer than the distance, and with the way east at the equator no shorter.
            let [east, north] =
                [one.x - other.x, one.y - other.y].map(|it| it.abs().to_radians() * sphere::RADIUS);
            if north > self.radius + sphere::NOISE || east + north < self.radius {
                return north < self.radius;
            }
        }
        self.coordinates.distance(one.point(), other.point())
            <= self.radius + self.coordinates.distance_noise(one.point())
    }
}
