//! The oracle for the Fréchet error (section 6.4.1): how far the path strays, and how far it goes back.
//!
//! Let it stray by h from the link, and go back by b along it. The error is at least h and b/2. It
//! is at most their hypotenuse, which a walker on the link keeps by staying b/2 behind the farthest
//! that the path has come.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::chain::Digest;
use super::outline::Outline;
use crate::Coordinates;
use crate::geometry::Fix;

/// With this many, the oracle is within a factor of 1.74.
const DIRECTIONS: usize = 16;

/// The sine and cosine of each.
static COMPASS: LazyLock<[(f64, f64); DIRECTIONS]> =
    LazyLock::new(|| from_fn(|which| (TAU * which as f64 / DIRECTIONS as f64).sin_cos()));

/// A part of the path, as seen along one direction.
#[derive(Clone, Copy)]
struct Projection {
    least: f64,
    greatest: f64,
    /// The longest way back.
    back: f64,
}

impl Projection {
    fn then(self, next: Self) -> Self {
        Self {
            least: self.least.min(next.least),
            greatest: self.greatest.max(next.greatest),
            back: self.back.max(next.back).max(self.greatest - next.least),
        }
    }
}

pub(super) struct FrechetDigest {
    outline: Outline,
    projections: [Projection; DIRECTIONS],
}

impl Digest for FrechetDigest {
    fn of_leg(ends: [Fix; 2]) -> Self {
        let projection = |(sin, cos): (f64, f64)| {
            let along = ends.map(|end| end.x * cos + end.y * sin);
            let [from, to] = along.map(|at| Projection { least: at, greatest: at, back: 0.0 });
            from.then(to)
        };
        Self { outline: Outline::of_leg(ends), projections: COMPASS.map(projection) }
    }

    fn error(
        [first, second]: [&Self; 2],
        ends @ [from, to]: [Fix; 2],
        coordinates: Coordinates,
    ) -> f64 {
        let stray = Outline::error([&first.outline, &second.outline], ends, coordinates);
        let heading = (to.y - from.y).atan2(to.x - from.x) / TAU * DIRECTIONS as f64;
        let nearest = (heading.round() as isize).rem_euclid(DIRECTIONS as isize) as usize;
        let (sin, cos) = ((heading - heading.round()).abs() * TAU / DIRECTIONS as f64).sin_cos();
        // Seen askew, a step across the link may hide some of a way back (Lemma 6.9).
        let back = (first.projections[nearest].then(second.projections[nearest]).back
            + 2.0 * stray * sin)
            / cos;
        stray.hypot(0.5 * back)
    }

    fn join(self, next: &Self, blur: f64, coordinates: Coordinates) -> Self {
        Self {
            projections: from_fn(|which| self.projections[which].then(next.projections[which])),
            outline: self.outline.join(&next.outline, blur, coordinates),
        }
    }

    fn space(&self) -> usize {
        self.outline.space() + 3 * DIRECTIONS
    }
}
