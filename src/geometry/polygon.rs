//! A closed polygon by the even-odd rule, prepared so that a segment costs only the edges near it.
//!
//! A grid answers at once for whatever stays clear of the edges. The rest goes to a tree of them, and
//! is decided by exact orientation tests.

use std::cell::Cell;

use super::{Bounds, BoxTree, MAX_MAGNITUDE, Point};
use crate::{Error, Result};

const MAX_GRID: usize = 1024;
/// A long edge marks the grid in up to this many boxes.
const MAX_MARKS: usize = 32;

/// How much memory a polygon's tree and grid may take. The answers are the same.
#[derive(Clone, Copy)]
pub(crate) struct Preparation {
    edges_per_box: usize,
    /// Cells along a side of the grid, over the root of the number of edges.
    fineness: usize,
}

impl Preparation {
    /// About 180 bytes for each edge, and 45.
    pub const FAST: Self = Self { edges_per_box: 1, fineness: 4 };
    #[cfg(any(test, feature = "polygons"))]
    pub const COMPACT: Self = Self { edges_per_box: 8, fineness: 1 };
}

type Place = [f64; 2];

/// A polygon, perhaps with holes, for a [`Region`](super::Region). It is prepared when it is made, so that a
/// path costs only the edges near it.
///
/// Its edges belong to it, and with lon/lat they are straight in degrees. Longitudes may run past 180. Either
/// winding will do, and one that crosses itself counts by the even-odd rule.
#[derive(Clone)]
pub struct Polygon {
    edges: Vec<[Place; 2]>,
    tree: EdgeTree,
    /// Cells along a side, and along a unit of each axis.
    grid: usize,
    scale: Place,
    /// For each corner of the grid, how many cells before it on both axes an edge may touch.
    touched: Vec<u32>,
    /// For each cell that none touches.
    inside: Vec<bool>,
}

/// Boxes around a polygon's edges, each around one or a few successive ones.
#[derive(Clone)]
struct EdgeTree {
    boxes: BoxTree,
    edges_per_box: usize,
    edges: usize,
}

impl EdgeTree {
    fn bounds(&self) -> Bounds<2> {
        self.boxes.bounds()
    }

    /// Shows `visit` the place of each edge in a box that is `wanted`.
    #[inline]
    fn search(&self, wanted: impl Fn(&Bounds<2>) -> bool, mut visit: impl FnMut(usize)) {
        self.boxes.search(wanted, |number| {
            let first = number * self.edges_per_box;
            (first..self.edges.min(first + self.edges_per_box)).for_each(&mut visit);
        });
    }
}

/// Positive if `point` is to the left of the line. Its sign is exact.
#[inline(always)]
fn side(line @ [from, to]: [Place; 2], point: Place) -> f64 {
    let (left, right) =
        ((from[0] - point[0]) * (to[1] - point[1]), (from[1] - point[1]) * (to[0] - point[0]));
    let is_sure = (left - right).abs() > 4.0 * f64::EPSILON * (left.abs() + right.abs());
    if is_sure { left - right } else { side_exactly(line, point) }
}

#[cold]
fn side_exactly([from, to]: [Place; 2], point: Place) -> f64 {
    let [from, to, point] = [from, to, point].map(|[x, y]| robust::Coord { x, y });
    robust::orient2d(from, to, point)
}

#[inline(always)]
fn sides(line: [Place; 2], [first, second]: [Place; 2]) -> [f64; 2] {
    [side(line, first), side(line, second)]
}

#[inline(always)]
fn around([from, to]: [Place; 2]) -> Bounds<2> {
    Bounds::at(from).union(Bounds::at(to))
}

/// A test of boxes that is false only if `segment` misses them. It has no branches, since none could be predicted.
#[inline(always)]
fn may_cross(segment @ [start, end]: [Place; 2]) -> impl Fn(&Bounds<2>) -> bool {
    let (bounds, [east, north]) = (around(segment), [end[0] - start[0], end[1] - start[1]]);
    move |other @ Bounds { low, high }| {
        // The sides of the line that its corners lie on are the first two less the other two.
        let (a, b) = (east * (low[1] - start[1]), east * (high[1] - start[1]));
        let (c, d) = (north * (low[0] - start[0]), north * (high[0] - start[0]));
        let rounding =
            16.0 * f64::EPSILON * (a.abs() + b.abs() + c.abs() + d.abs()) + f64::MIN_POSITIVE;
        let is_aside = (a + b - c - d).abs() > (a - b).abs() + (c - d).abs() + rounding;
        bounds.meets(other) & !is_aside
    }
}

fn along([from, to]: [Place; 2], share: f64) -> Place {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

impl std::fmt::Debug for Polygon {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Polygon").field("edges", &self.edges.len()).finish_non_exhaustive()
    }
}

impl Polygon {
    /// The polygon with these corners, of which it needs three. The first need not be repeated.
    pub fn new(corners: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self> {
        Self::with_holes(corners, std::iter::empty::<Vec<Point>>())
    }

    /// The same without the insides of `holes`.
    pub fn with_holes(
        corners: impl IntoIterator<Item = impl Into<Point>>,
        holes: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Point>>>,
    ) -> Result<Self> {
        fn ring(corners: impl IntoIterator<Item = impl Into<Point>>) -> Vec<Place> {
            corners.into_iter().map(Into::into).map(|Point { x, y }| [x, y]).collect()
        }
        let rings = [ring(corners)].into_iter().chain(holes.into_iter().map(ring));
        Self::from_rings(rings.collect(), Preparation::FAST)
    }

    /// There is at least one ring.
    pub(crate) fn from_rings(mut rings: Vec<Vec<Place>>, preparation: Preparation) -> Result<Self> {
        for (number, ring) in (1_u64..).zip(&mut rings) {
            let is_wild = |vertex: &Place| !vertex.iter().all(|it| it.abs() <= MAX_MAGNITUDE);
            if let Some(at) = ring.iter().position(is_wild) {
                return Err(Error::invalid(format!(
                    "vertex {} of ring {number} is not two numbers within ±{MAX_MAGNITUDE:e}",
                    at + 1
                )));
            }
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            if ring.len() < 3 {
                return Err(Error::invalid(format!("ring {number} has fewer than three corners")));
            }
        }
        Ok(Self::prepare(&rings, preparation))
    }

    fn prepare(rings: &[Vec<Place>], Preparation { edges_per_box, fineness }: Preparation) -> Self {
        let mut edges = Vec::with_capacity(rings.iter().map(Vec::len).sum());
        for ring in rings {
            edges.extend(
                ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to]),
            );
        }
        let around_all = |some: &[[Place; 2]]| Bounds::around(some.iter().copied().map(around));
        let boxes = BoxTree::new(edges.chunks(edges_per_box).map(around_all));
        let tree = EdgeTree { boxes, edges_per_box, edges: edges.len() };
        let grid = (fineness * edges.len().isqrt()).clamp(1, MAX_GRID);
        let scale = [0, 1].map(|axis| grid as f64 / tree.bounds().side(axis));
        let scale = scale.map(|scale| if scale.is_finite() { scale } else { 0.0 });
        let mut polygon =
            Self { edges, tree, grid, scale, touched: Vec::new(), inside: Vec::new() };
        polygon.classify_cells();
        polygon
    }

    pub(crate) fn bounds(&self) -> Bounds<2> {
        self.tree.bounds()
    }

    pub(crate) fn rings(&self) -> impl Iterator<Item = Vec<Place>> {
        let rings = self.edges.chunk_by(|[_, end], [start, _]| end == start);
        rings.map(|edges| edges.iter().map(|[start, _]| *start).collect())
    }

    /// Whether all of `bounds` is inside or all is outside, if that is plain to see.
    #[inline]
    pub(crate) fn covers(&self, bounds: &Bounds<2>) -> Option<bool> {
        if !self.bounds().meets(bounds) {
            return Some(false);
        }
        let ([west, south], [east, north]) = (self.cell(bounds.low), self.cell(bounds.high));
        let before = |x: usize, y: usize| self.touched[y * (self.grid + 1) + x];
        let is_clear = before(east + 1, north + 1) + before(west, south)
            == before(west, north + 1) + before(east + 1, south);
        is_clear.then(|| self.inside[south * self.grid + west])
    }

    /// Like [`covers`](Self::covers), but where the grid cannot tell, it looks at the edges.
    pub(crate) fn covers_by_edges(&self, bounds: &Bounds<2>) -> Option<bool> {
        self.covers(bounds).or_else(|| {
            let is_crossed = Cell::new(false);
            self.tree.search(
                |other| !is_crossed.get() && other.meets(bounds),
                |place| is_crossed.set(is_crossed.get() || may_cross(self.edges[place])(bounds)),
            );
            (!is_crossed.get()).then(|| self.contains(bounds.low))
        })
    }

    pub(crate) fn contains(&self, point: Place) -> bool {
        self.covers(&Bounds::at(point)).unwrap_or_else(|| self.contains_exactly(point))
    }

    /// Shows `visit` the shares of `segment` between which it is inside. They may touch and overlap.
    #[inline]
    pub(crate) fn clip(&self, segment: [Place; 2], mut visit: impl FnMut([f64; 2])) {
        if !may_cross(segment)(&self.bounds()) {
            return;
        }
        match self.covers(&around(segment)) {
            Some(false) => {}
            Some(true) => visit([0.0, 1.0]),
            None => self.clip_exactly(segment, &mut visit),
        }
    }

    fn clip_exactly(&self, segment: [Place; 2], visit: &mut impl FnMut([f64; 2])) {
        let (mut touches, all_cross) = self.touches(segment);
        touches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        if all_cross {
            // Each changes the side, so one end tells of all, and best one that the grid knows.
            let is_odd = touches.len() % 2 == 1;
            let by_end = self.covers(&Bounds::at(segment[1])).map(|inside| inside != is_odd);
            let mut entered = by_end.unwrap_or_else(|| self.contains(segment[0])).then_some(0.0);
            for [share, _] in touches {
                match entered.take() {
                    Some(entered) => visit([entered, share]),
                    None => entered = Some(share),
                }
            }
            return entered.into_iter().for_each(|entered| visit([entered, 1.0]));
        }
        // Between touches it is on one side throughout. Its own ends are known exactly, so they speak for it.
        let (mut reached, mut entered) = (0.0, None);
        for (place, &[from, to]) in touches.iter().enumerate() {
            let witness = || {
                if place == 0 { segment[0] } else { along(segment, f64::midpoint(reached, from)) }
            };
            if from > reached && !self.contains(witness()) {
                entered.replace(from).into_iter().for_each(|entered| visit([entered, reached]));
            }
            entered.get_or_insert(0.0);
            reached = to.max(reached);
        }
        if reached < 1.0 && self.contains(segment[1]) {
            visit([entered.unwrap_or(0.0), 1.0]);
        } else if let Some(entered) = entered {
            visit([entered, reached]);
        }
    }

    /// Where `segment` meets an edge or runs along one, and whether it crosses each of them clear of all ends.
    fn touches(&self, segment @ [start, end]: [Place; 2]) -> (Vec<[f64; 2]>, bool) {
        let (bounds, mut touches, mut all_cross) = (around(segment), Vec::new(), true);
        if start == end {
            return (touches, all_cross);
        }
        let axis = usize::from(bounds.side(1) > bounds.side(0));
        let share_of = |point: Place| {
            ((point[axis] - start[axis]) / (end[axis] - start[axis])).clamp(0.0, 1.0)
        };
        self.search_edges(may_cross(segment), |edge| {
            let ends = sides(segment, edge);
            if ends == [0.0; 2] {
                let [a, b] = edge.map(share_of);
                touches.push([a.min(b), a.max(b)]);
                all_cross = false;
            } else if !are_on_one_side(ends)
                && let own = sides(edge, segment)
                && !are_on_one_side(own)
            {
                touches.push([own[0] / (own[0] - own[1]) + 0.0; 2]);
                all_cross &= !ends.contains(&0.0) && !own.contains(&0.0);
            }
        });
        (touches, all_cross)
    }

    /// Shows `visit` each edge whose own box is `wanted`.
    #[inline]
    fn search_edges(&self, wanted: impl Fn(&Bounds<2>) -> bool, mut visit: impl FnMut([Place; 2])) {
        self.tree.search(&wanted, |place| {
            let edge = self.edges[place];
            if self.tree.edges_per_box == 1 || wanted(&around(edge)) {
                visit(edge);
            }
        });
    }

    /// Counts the edges to the east.
    fn contains_exactly(&self, point @ [x, y]: Place) -> bool {
        let (ray, mut is_inside, mut is_on_edge) =
            (Bounds { low: point, high: [f64::INFINITY, y] }, false, false);
        self.search_edges(
            |bounds| bounds.meets(&ray),
            |edge @ [from, to]| {
                let side = side(edge, point);
                is_on_edge |= side == 0.0 && from[0].min(to[0]) <= x;
                is_inside ^= (from[1] > y) != (to[1] > y) && (side > 0.0) == (to[1] > y);
            },
        );
        is_inside || is_on_edge
    }

    #[inline]
    fn cell(&self, point: Place) -> [usize; 2] {
        let low = self.bounds().low;
        let along = |axis: usize| {
            (((point[axis] - low[axis]) * self.scale[axis]) as u32 as usize).min(self.grid - 1)
        };
        [along(0), along(1)]
    }

    fn classify_cells(&mut self) {
        let (grid, low, marks) = (self.grid, self.bounds().low, self.marks());
        self.touched = vec![0; (grid + 1) * (grid + 1)];
        for y in 0..grid {
            let (mut in_row, mut known) = (0, None);
            for x in 0..grid {
                let is_touched = marks[y * (grid + 1) + x] > 0;
                in_row += u32::from(is_touched);
                self.touched[(y + 1) * (grid + 1) + x + 1] =
                    self.touched[y * (grid + 1) + x + 1] + in_row;
                let middle = [(0, x), (1, y)]
                    .map(|(axis, cell)| low[axis] + (cell as f64 + 0.5) / self.scale[axis]);
                known =
                    (!is_touched).then(|| known.unwrap_or_else(|| self.contains_exactly(middle)));
                self.inside.push(known == Some(true));
            }
        }
    }

    /// How many boxes around parts of edges each cell is in. Only their corners are written, and summed up.
    fn marks(&self) -> Vec<i32> {
        let row = self.grid + 1;
        let mut marks = vec![0; row * row];
        for &edge in &self.edges {
            let [from, to] = edge.map(|end| self.cell(end));
            let parts = from[0].abs_diff(to[0]).min(from[1].abs_diff(to[1])).clamp(1, MAX_MARKS);
            let blur =
                [0, 1].map(|axis| 4.0 * f64::EPSILON * (edge[0][axis].abs() + edge[1][axis].abs()));
            for part in 0..parts {
                let Bounds { low, high } =
                    around([part, part + 1].map(|at| along(edge, at as f64 / parts as f64)));
                let [west, south] = self.cell([low[0] - blur[0], low[1] - blur[1]]);
                let [east, north] =
                    self.cell([high[0] + blur[0], high[1] + blur[1]]).map(|it| it + 1);
                for (x, y, sign) in
                    [(west, south, 1), (east, south, -1), (west, north, -1), (east, north, 1)]
                {
                    marks[y * row + x] += sign;
                }
            }
        }
        (0..marks.len()).filter(|at| at % row > 0).for_each(|at| marks[at] += marks[at - 1]);
        (row..marks.len()).for_each(|at| marks[at] += marks[at - row]);
        marks
    }
}

fn are_on_one_side([a, b]: [f64; 2]) -> bool {
    ((a > 0.0) & (b > 0.0)) | ((a < 0.0) & (b < 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In whole numbers, on all edges.
    fn plainly_contains(rings: &[Vec<Place>], [x, y]: Place) -> bool {
        let mut is_inside = false;
        for ring in rings {
            for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let cross = (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
                if cross == 0.0 && around([*a, *b]).meets(&Bounds::at([x, y])) {
                    return true;
                }
                is_inside ^= (a[1] <= y && y < b[1] && cross > 0.0)
                    || (b[1] <= y && y < a[1] && cross < 0.0);
            }
        }
        is_inside
    }

    /// On a coarse grid, segments often graze a vertex or run along an edge, and rings cross themselves.
    #[test]
    fn a_segment_is_inside_just_where_its_points_are() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..400 {
            let reach = [3, 8, 60][round % 3];
            let mut place = || [(); 2].map(|()| f64::from(rng.i32(-reach..=reach)));
            let rings: Vec<Vec<_>> =
                (0..=round % 2).map(|_| (0..3 + round % 11).map(|_| place()).collect()).collect();
            let preparation = [Preparation::FAST, Preparation::COMPACT][round / 2 % 2];
            let polygon = Polygon::prepare(&rings, preparation);
            for _ in 0..40 {
                let (segment, mut parts) = ([place(), place()], Vec::new());
                polygon.clip(segment, |part| parts.push(part));
                for share in (0..=64).map(|step| f64::from(step) / 64.0) {
                    let point = along(segment, share);
                    let is_clipped =
                        parts.iter().any(|[from, to]| from - 1e-12 <= share && share <= to + 1e-12);
                    assert_eq!(
                        [is_clipped, polygon.contains(point)],
                        [plainly_contains(&rings, point); 2],
                        "{rings:?} {segment:?} {share}"
                    );
                }
            }
        }
    }
}
