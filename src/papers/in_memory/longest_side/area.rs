//! The regions of approximate range queries.

use std::cmp::Ordering;

use crate::geometry::interval::Interval;
use crate::geometry::{bounded, length, turn};
use crate::papers::in_memory::running::bounded_point;
use crate::{Error, Result};

/// A closed region of the plane: what a [`LongestSideKdTree`](crate::LongestSideKdTree) is asked
/// about approximately.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    boundary: Boundary,
    /// The longer side of the box around it, which is over 0.7 of its diameter and never more.
    pub(super) breadth: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Boundary {
    Circle { centre: [f64; 2], radius: f64 },
    Corners(Vec<[f64; 2]>),
}

/// A box with its sides along the axes.
#[derive(Clone, Copy)]
pub(super) struct Tile(pub [Interval; 2]);

/// Where a tile is.
pub(super) enum Overlap {
    Outside,
    OnBoundary,
    Inside,
}

impl Tile {
    pub fn diagonal(self) -> f64 {
        length(self.0.map(Interval::width))
    }

    pub fn grown(self, margin: f64) -> Self {
        Self(self.0.map(|side| Interval::new(side.low - margin, side.high + margin)))
    }

    /// From the least distance of `point` from the tile to the greatest.
    pub fn distances(self, point: [f64; 2]) -> Interval {
        let gap = |axis: usize| {
            Interval::new(self.0[axis].low - point[axis], self.0[axis].high - point[axis]).abs()
        };
        let (across, up) = (gap(0), gap(1));
        Interval::new(length([across.low, up.low]), length([across.high, up.high]))
    }

    fn meets_edge(self, [from, to]: [[f64; 2]; 2]) -> bool {
        let extent = |axis: usize| Interval::point(from[axis]).union(Interval::point(to[axis]));
        let [across, up] = self.0.map(|side| [side.low, side.high]);
        let turns = across.map(|x| up.map(|y| turn(from, to, [x, y])));
        let is_beside = |side| turns.as_flattened().iter().all(|&turn| turn == side);
        (0..2).all(|axis| !extent(axis).misses(self.0[axis]))
            && !is_beside(Ordering::Less)
            && !is_beside(Ordering::Greater)
    }
}

impl Area {
    /// All within `radius` of `centre`.
    pub fn disk(centre: [f64; 2], radius: f64) -> Result<Self> {
        if bounded("the radius", radius)? < 0.0 {
            return Err(Error::invalid(format!("the radius is {radius}, which is negative")));
        }
        let boundary = Boundary::Circle { centre: bounded_point(centre)?, radius };
        Ok(Self { boundary, breadth: 2.0 * radius })
    }

    /// A polygon, convex or not, with its corners in either direction. Where its edges cross, the
    /// even-odd rule says what is inside. The costs of a query are for a few corners.
    pub fn polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        let corners = corners.into_iter().map(bounded_point).collect::<Result<Vec<_>>>()?;
        if corners.len() < 3 {
            let why = format!("a polygon needs at least 3 corners, not {}", corners.len());
            return Err(Error::invalid(why));
        }
        let extent = |axis: usize| {
            corners
                .iter()
                .map(|corner| Interval::point(corner[axis]))
                .fold(Interval::EMPTY, Interval::union)
        };
        let breadth = extent(0).width().max(extent(1).width());
        Ok(Self { boundary: Boundary::Corners(corners), breadth })
    }

    pub(super) fn overlap(&self, tile: Tile) -> Overlap {
        let (is_on_boundary, is_inside) = match &self.boundary {
            &Boundary::Circle { centre, radius } => {
                let distances = tile.distances(centre);
                (distances.contains(Interval::point(radius)), distances.high < radius)
            }
            Boundary::Corners(corners) => {
                let ends = corners.iter().zip(corners.iter().cycle().skip(1));
                let mut edges = ends.map(|(&from, &to)| [from, to]);
                let point = tile.0.map(Interval::middle);
                let is_to_the_right = |&[from, to]: &[[f64; 2]; 2]| {
                    (from[1] > point[1]) != (to[1] > point[1])
                        && turn(from, to, point).is_gt() == (to[1] > from[1])
                };
                let is_inside = edges.clone().filter(is_to_the_right).count() % 2 == 1;
                (edges.any(|edge| tile.meets_edge(edge)), is_inside)
            }
        };
        match (is_on_boundary, is_inside) {
            (true, _) => Overlap::OnBoundary,
            (_, true) => Overlap::Inside,
            _ => Overlap::Outside,
        }
    }
}
