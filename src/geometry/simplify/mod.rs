//! Streaming simplification of paths: chapter 6 of Abam, *New Data Structures and Algorithms for
//! Mobile Data*.
//!
//! The simplified path is a [`chain`] of *links*. Each link has a small digest of the part of the
//! path that it stands for, from which an *oracle* bounds the error of any link that encloses it.

mod chain;
mod convex;
mod frechet;
mod outline;
mod timed;

use std::fmt;

use self::chain::{Chain, Stream};
use self::convex::{Arcs, Convexity};
use self::frechet::FrechetDigest;
use self::outline::Outline;
use self::timed::TimedDigest;
use crate::geometry::Fix;
use crate::{Coordinates, Error, Point, Result, Time};

/// How far a simplified path is from the true one.
///
/// The ratios compare the error of a [`Simplifier`] that keeps 2k + 2 points with the least error
/// that any k + 2 of the points give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Deviation {
    /// The greatest distance between the true and the simplified position at the same instant,
    /// which bounds how wrong a query's answer can be. The ratio is under 3 in the plane.
    Timed(Coordinates),
    /// The Fréchet distance in the plane, which heeds the order of points but not their times.
    /// The ratio is under 4.
    Frechet,
    /// The greatest distance from a point to its link, in the plane. The ratio is under 2.1 if
    /// neither coordinate ever turns back. On other paths it has no bound.
    Hausdorff,
    /// The same for a convex path, in constant space for each point kept. The ratio is at most 3,
    /// and a point that makes the path not convex is an error.
    Convex,
}

/// Simplifies a path as it arrives, keeping a fixed number of its points.
///
/// Each new point pushes out the one that is missed least.
///
/// ```
/// use kinedex::{Coordinates, Deviation, Point, Simplifier, Time};
///
/// let mut simplifier = Simplifier::new(Deviation::Timed(Coordinates::Planar), 3)?;
/// // A straight road, with a stop at its end.
/// for second in 0..100 {
///     let time = Time::from_seconds(second.into())?;
///     simplifier.push(time, Point::new(second.min(60).into(), 0.0))?;
/// }
/// let times: Vec<_> = simplifier.points().iter().map(|(time, _)| time.seconds()).collect();
/// assert_eq!(times, [0.0, 60.0, 99.0]);
/// assert!(simplifier.error() < 1e-9);
/// # Ok::<(), kinedex::Error>(())
/// ```
pub struct Simplifier {
    deviation: Deviation,
    chain: Box<dyn Stream>,
    convexity: Convexity,
}

impl Simplifier {
    /// A simplifier that keeps at most `points` points. The first and the last are two of them.
    pub fn new(deviation: Deviation, points: usize) -> Result<Self> {
        if points < 2 {
            return Err(Error::invalid(format!("a path keeps 2 points or more, not {points}")));
        }
        let chain: Box<dyn Stream> = match deviation {
            Deviation::Timed(coordinates) => {
                Box::new(Chain::<TimedDigest>::new(points, coordinates))
            }
            Deviation::Frechet => {
                Box::new(Chain::<FrechetDigest>::new(points, Coordinates::Planar))
            }
            Deviation::Hausdorff => Box::new(Chain::<Outline>::new(points, Coordinates::Planar)),
            Deviation::Convex => Box::new(Chain::<Arcs>::new(points, Coordinates::Planar)),
        };
        Ok(Self { deviation, chain, convexity: Convexity::default() })
    }

    /// Adds the path's next point, which must be later than the last. An error changes nothing.
    pub fn push(&mut self, time: Time, point: Point) -> Result<()> {
        let coordinates = self.chain.coordinates();
        let point = coordinates.admit(point)?;
        let mut fix = Fix::new(time, point);
        if let Some(last) = self.chain.last() {
            if fix.time <= last.time {
                let last = Time::clamped(last.time);
                return Err(Error::invalid(format!(
                    "a point at {time} cannot follow one at {last}"
                )));
            }
            if coordinates == Coordinates::LonLat {
                // In the chain, longitudes run on past ±180, so that no leg jumps.
                fix.x += 360.0 * ((last.x - fix.x) / 360.0).round();
            }
        }
        if self.deviation == Deviation::Convex {
            self.convexity.extend([point.x, point.y])?;
        }
        self.chain.push(fix, point);
        Ok(())
    }

    /// The points kept, in order.
    pub fn points(&self) -> Vec<(Time, Point)> {
        self.chain.points()
    }

    /// No less than the error of [`points`](Self::points), but for rounding.
    pub fn error(&self) -> f64 {
        self.chain.error()
    }

    /// How many numbers it holds about the points that it has dropped.
    pub fn space(&self) -> usize {
        self.chain.space()
    }
}

impl fmt::Debug for Simplifier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Simplifier")
            .field("deviation", &self.deviation)
            .field("points", &self.points())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn simplify(deviation: Deviation, points: usize, path: &[[f64; 2]]) -> Result<Vec<f64>> {
        let mut simplifier = Simplifier::new(deviation, points)?;
        for (time, &[x, y]) in (0..).zip(path) {
            simplifier.push(Time::clamped(time), Point::new(x, y))?;
        }
        Ok(simplifier.points().iter().map(|(_, point)| point.x).collect())
    }

    #[test]
    fn bad_input_is_refused_by_name() {
        let says = |result: Result<_>, words| result.unwrap_err().to_string().contains(words);
        let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        assert!(simplify(Deviation::Convex, 3, &square).is_ok());
        assert!(says(simplify(Deviation::Frechet, 1, &square), "2 points or more"));
        assert!(says(simplify(Deviation::Frechet, 2, &[[f64::NAN, 0.0]]), "NaN"));
        for (len, next) in [(2, [0.5, 0.0]), (4, [2.0, 2.0]), (5, [0.5, 0.5]), (6, [0.5, 0.5])] {
            let path = [&square[..len], &[next]].concat();
            assert!(says(simplify(Deviation::Convex, 3, &path), "not convex"), "{path:?}");
        }
        let mut simplifier = Simplifier::new(Deviation::Hausdorff, 2).unwrap();
        simplifier.push(Time::MAX, Point::default()).unwrap();
        assert!(says(simplifier.push(Time::MAX, Point::default()).map(|()| vec![]), "follow"));
    }

    #[test]
    fn a_link_takes_the_short_way_over_the_antimeridian() {
        let on_globe = Deviation::Timed(Coordinates::LonLat);
        let over = [[178.0, 0.0], [179.5, 0.0], [-179.0, 0.0], [-177.5, 0.0], [-177.0, 0.0]];
        assert_eq!(simplify(on_globe, 3, &over).unwrap(), [178.0, -177.5, -177.0]);
        // Without its second point, the path would go round the other way.
        let around = [[0.0, 0.0], [100.0, 0.0], [-160.0, 0.0], [-159.0, 9.0]];
        assert_eq!(simplify(on_globe, 3, &around).unwrap(), [0.0, 100.0, -159.0]);
    }

    #[test]
    fn laps_of_a_pole_cost_no_more_than_their_width() {
        let mut simplifier = Simplifier::new(Deviation::Timed(Coordinates::LonLat), 6).unwrap();
        // Ten laps that are 222 m across, and then a journey with one bend.
        let laps = (0..40).map(|step| Point::new(f64::from(step % 4 * 90 - 90), 89.999));
        let away = (1..=40).map(|step| Point::new(180.0, 89.999 - 0.01 * f64::from(step.min(20))));
        for (time, point) in (0..).zip(laps.chain(away)) {
            simplifier.push(Time::clamped(time), point).unwrap();
        }
        assert!(simplifier.error() < 250.0, "{simplifier:?}");
    }
}
