//! The general algorithm (section 6.2): drop the point whose shortcut has the least error.

use std::collections::{BTreeMap, BTreeSet};

use crate::geometry::Fix;
use crate::geometry::ordinal;
use crate::{Coordinates, Point, Time};

/// Digests may blur a point by this share of the greatest error so far. That error is within a
/// constant of the optimum, so the blur adds only about this share to the ratio.
const BLUR: f64 = 1.0 / 32.0;

/// What a link remembers of the part of the path that it stands for.
pub(super) trait Digest: Send + Sync {
    fn of_leg(ends: [Fix; 2]) -> Self;

    /// An upper bound on the error of the link between `ends` that would replace two successive `parts`.
    fn error(parts: [&Self; 2], ends: [Fix; 2], coordinates: Coordinates) -> f64;

    /// The digest of this part and the next. It may move points by `blur` on each axis, in all.
    fn join(self, next: &Self, blur: f64, coordinates: Coordinates) -> Self;

    /// How many numbers it holds.
    fn space(&self) -> usize;
}

/// A [`Chain`] with any digest.
pub(super) trait Stream: Send + Sync {
    fn coordinates(&self) -> Coordinates;
    fn last(&self) -> Option<Fix>;
    fn push(&mut self, fix: Fix, point: Point);
    fn points(&self) -> Vec<(Time, Point)>;
    fn error(&self) -> f64;
    fn space(&self) -> usize;
}

/// A point that is kept, and the link that ends at it.
struct Vertex<D> {
    fix: Fix,
    /// The position as it was given. In `fix`, longitudes run on past ±180.
    point: Point,
    digest: D,
    /// The error of that link.
    error: f64,
    /// The error that dropping this point would make. The two ends cannot be dropped.
    price: Option<f64>,
}

pub(super) struct Chain<D> {
    most: usize,
    coordinates: Coordinates,
    /// By time.
    vertices: BTreeMap<i64, Vertex<D>>,
    /// The price and the time of each inner vertex.
    offers: BTreeSet<(i64, i64)>,
    /// The greatest error that a link has had.
    worst: f64,
}

impl<D: Digest> Chain<D> {
    pub fn new(most: usize, coordinates: Coordinates) -> Self {
        Self { most, coordinates, vertices: BTreeMap::new(), offers: BTreeSet::new(), worst: 0.0 }
    }

    /// Works out anew what dropping the vertex at `time` would cost.
    fn reprice(&mut self, time: i64) -> Option<()> {
        let before = self.vertices.range(..time).next_back()?.1;
        let mut onward = self.vertices.range(time..).map(|(_, vertex)| vertex);
        let vertex = onward.next()?;
        let after = onward.next()?;
        let price =
            D::error([&vertex.digest, &after.digest], [before.fix, after.fix], self.coordinates);
        if let Some(old) = self.vertices.get_mut(&time)?.price.replace(price) {
            self.offers.remove(&(ordinal(old), time));
        }
        self.offers.insert((ordinal(price), time));
        Some(())
    }

    fn drop_the_cheapest(&mut self) -> Option<()> {
        let (_, time) = self.offers.pop_first()?;
        let dropped = self.vertices.remove(&time)?;
        let (&before, _) = self.vertices.range(..time).next_back()?;
        let (&after, next) = self.vertices.range_mut(time..).next()?;
        next.error = dropped.price?;
        self.worst = self.worst.max(next.error);
        next.digest = dropped.digest.join(&next.digest, BLUR * self.worst, self.coordinates);
        self.reprice(before);
        self.reprice(after)
    }
}

impl<D: Digest> Stream for Chain<D> {
    fn coordinates(&self) -> Coordinates {
        self.coordinates
    }

    fn last(&self) -> Option<Fix> {
        self.vertices.last_key_value().map(|(_, vertex)| vertex.fix)
    }

    fn push(&mut self, fix: Fix, point: Point) {
        let last = self.last().unwrap_or(fix);
        let digest = D::of_leg([last, fix]);
        self.vertices.insert(fix.time, Vertex { fix, point, digest, error: 0.0, price: None });
        self.reprice(last.time);
        if self.vertices.len() > self.most {
            self.drop_the_cheapest();
        }
    }

    fn points(&self) -> Vec<(Time, Point)> {
        self.vertices.iter().map(|(&time, vertex)| (Time::clamped(time), vertex.point)).collect()
    }

    fn error(&self) -> f64 {
        self.vertices.values().map(|vertex| vertex.error).fold(0.0, f64::max)
    }

    fn space(&self) -> usize {
        self.vertices.values().map(|vertex| vertex.digest.space()).sum()
    }
}
