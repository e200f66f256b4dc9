//! A query's box, checked and ready to be tested against paths and against other boxes.

use std::ops::RangeInclusive;

use super::rounding::round_small;
use super::{Bounds, Coordinates, Path, Point, Rect, Span, length, sphere};
use crate::{Error, Result};

/// Degrees by which filters err on the safe side, far above the rounding of a shift by a turn.
const TURN_SLACK: f64 = 1e-9;

/// A path that circles the globe more often than this in one query has no answer of a sane size.
const MAX_LAPS: i64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SearchBox {
    /// With lon/lat the western edge may be the greater, and an edge at a pole is infinite.
    edges: Bounds<2>,
    /// Whether the box repeats every 360 degrees of longitude.
    repeats: bool,
}

impl SearchBox {
    pub const EVERYWHERE: Self = Self {
        edges: Bounds { low: [f64::NEG_INFINITY; 2], high: [f64::INFINITY; 2] },
        repeats: false,
    };

    pub fn new(rect: Rect, coordinates: Coordinates) -> Result<Self> {
        let Rect { west, south, east, north } = rect;
        let lon_lat = coordinates == Coordinates::LonLat;
        let unlikely = |longitude: f64| longitude.is_finite() && longitude.abs() > 720.0;
        let fault = if [west, south, east, north].iter().any(|edge| edge.is_nan()) {
            "has an edge that is not a number"
        } else if south > north {
            "has its south above its north"
        } else if west > east && !(lon_lat && west.is_finite() && east.is_finite()) {
            "has its west greater than its east"
        } else if lon_lat && (south > 90.0 || north < -90.0 || unlikely(west) || unlikely(east)) {
            "is not in degrees of longitude and latitude"
        } else {
            return Ok(Self::of(Bounds { low: [west, south], high: [east, north] }, coordinates));
        };
        Err(Error::invalid(format!("the box {rect} {fault}")))
    }

    fn of(mut edges: Bounds<2>, coordinates: Coordinates) -> Self {
        if coordinates == Coordinates::Planar {
            return Self { edges, repeats: false };
        }
        let finite = |longitude: f64| {
            if longitude.is_finite() { longitude } else { 180f64.copysign(longitude) }
        };
        let (west, east) = (finite(edges.low[0]), finite(edges.high[0]));
        let repeats = east - west < 360.0;
        (edges.low[0], edges.high[0]) = if repeats {
            (sphere::wrap_written(west), sphere::wrap_written(east))
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        };
        // Paths run on past the poles, where objects stop.
        if edges.low[1] <= -90.0 {
            edges.low[1] = f64::NEG_INFINITY;
        }
        if edges.high[1] >= 90.0 {
            edges.high[1] = f64::INFINITY;
        }
        Self { edges, repeats }
    }

    /// A region that holds every point within `distance` of `core`.
    pub fn around(mut core: Bounds<2>, distance: f64, coordinates: Coordinates) -> Self {
        if coordinates == Coordinates::LonLat {
            // A path runs on past a pole, but its object stays there.
            [core.low[1], core.high[1]] = [core.low[1], core.high[1]].map(|y| y.clamp(-90.0, 90.0));
        }
        let margin = match coordinates {
            Coordinates::Planar => [distance; 2],
            Coordinates::LonLat => {
                sphere::reach_in_degrees(core.low[1].abs().max(core.high[1].abs()), distance)
            }
        };
        let padded =
            |axis: usize, edge: f64| margin[axis] * (1.0 + 1e-9) + edge.abs().min(f64::MAX) * 1e-14;
        let low = [0, 1].map(|axis| core.low[axis] - padded(axis, core.low[axis]));
        let high = [0, 1].map(|axis| core.high[axis] + padded(axis, core.high[axis]));
        Self::of(Bounds { low, high }, coordinates)
    }

    /// The western and eastern edge of the box `turn` turns to the east. Turn 0 keeps every bit of the west.
    #[inline]
    fn copy(&self, turn: i64) -> [f64; 2] {
        let (west, east) = (self.edges.low[0], self.edges.high[0]);
        let east_turn = turn.saturating_add((west > east).into());
        [west + 360.0 * turn as f64, east + 360.0 * east_turn as f64]
    }

    /// The box, with its west no greater than its east, and whether it repeats every 360 degrees.
    #[inline]
    pub fn one_copy(&self) -> (Bounds<2>, bool) {
        let [west, east] = self.copy(0);
        (Bounds { low: [west, self.edges.low[1]], high: [east, self.edges.high[1]] }, self.repeats)
    }

    /// The turns whose copies may meet the longitudes from `west` to `east`.
    #[inline]
    fn turns(&self, west: f64, east: f64) -> RangeInclusive<i64> {
        if !self.repeats {
            return 0..=0;
        }
        let [own_west, own_east] = self.copy(0);
        let first = ((west - own_east) / 360.0 - TURN_SLACK).ceil();
        first as i64..=((east - own_west) / 360.0 + TURN_SLACK).floor() as i64
    }

    /// False only if nothing in `other` is in the region. It has no branches, so that loops over it vectorise.
    #[inline(always)]
    pub fn may_meet(&self, other: &Bounds<2>) -> bool {
        let Bounds { low, high } = self.edges;
        let along = |axis: usize| (other.low[axis] <= high[axis]) & (low[axis] <= other.high[axis]);
        if !self.repeats {
            return along(0) & along(1);
        }
        let [west, east] = self.copy(0);
        let apart = other.centre(0) - 0.5 * (west + east);
        let nearest = apart - 360.0 * round_small(apart * (1.0 / 360.0));
        let reach = 0.5 * (other.side(0) + (east - west)) + TURN_SLACK + 1e-12 * apart.abs();
        (nearest.abs() <= reach) & along(1)
    }

    /// True only if all of `other` is in the region.
    #[inline]
    pub fn covers(&self, other: &Bounds<2>) -> bool {
        let holds = |[west, east]: [f64; 2]| west <= other.low[0] && other.high[0] <= east;
        self.edges.low[1] <= other.low[1]
            && other.high[1] <= self.edges.high[1]
            && (holds(self.copy(0)) || self.repeats && holds(self.copy(-1)))
    }

    /// One plain box that holds all that the region has in common with `other`.
    #[inline]
    pub fn near(&self, other: &Bounds<2>) -> Bounds<2> {
        let mut hull = self.edges;
        if self.repeats {
            let turns = self.turns(other.low[0], other.high[0]);
            hull.low[0] = self.copy(*turns.start())[0] - TURN_SLACK;
            hull.high[0] = self.copy(*turns.end())[1] + TURN_SLACK;
        }
        hull
    }

    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        let Bounds { low: [west, south], high: [east, north] } = self.edges;
        let between =
            |x: f64| if west <= east { west <= x && x <= east } else { west <= x || x <= east };
        let on_antimeridian = self.repeats && point.x.abs() == 180.0;
        south <= point.y
            && point.y <= north
            && (between(point.x) || on_antimeridian && between(-point.x))
    }

    /// Calls `visit` for each stay of `path` in the region during `span`.
    #[inline]
    pub fn stays(&self, path: &Path, span: Span, mut visit: impl FnMut(Span)) -> Result<()> {
        let Some(span) = span.overlap(path.span()) else { return Ok(()) };
        let passage = Passage { path, span, first: path.at(span.from), last: path.at(span.to) };
        let latitudes = [self.edges.low[1], self.edges.high[1]];
        let Some([north_in, north_out]) = passage.between(1, latitudes) else {
            return Ok(());
        };
        let [x_first, x_last] = [passage.first[0], passage.last[0]];
        let turns = self.turns(x_first.min(x_last), x_first.max(x_last));
        if turns.end().saturating_sub(*turns.start()) > MAX_LAPS {
            return Err(Error::invalid(format!(
                "an object circles the globe over {MAX_LAPS} times in this interval; shorten it or the horizon"
            )));
        }
        for longitudes in turns.map(|turn| self.copy(turn)) {
            let Some([east_in, east_out]) = passage.between(0, longitudes) else { continue };
            let enter = east_in.max(north_in);
            let exit = east_out.min(north_out);
            if enter <= exit {
                visit(Span { from: passage.time_at(enter), to: passage.time_at(exit) });
            } else if let Some(offset) =
                [exit, enter].into_iter().find(|&at| passage.grazes(at, [longitudes, latitudes]))
            {
                visit(Span::at(passage.time_at(offset)));
            }
        }
        Ok(())
    }
}

/// A path during one span.
struct Passage<'a> {
    path: &'a Path,
    span: Span,
    first: [f64; 2],
    last: [f64; 2],
}

impl Passage<'_> {
    /// The offsets between which it is from `low` to `high` on `axis`. The positions at the two
    /// ends decide whether there are any, so an interval agrees with the instants that bound it.
    #[inline]
    fn between(&self, axis: usize, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let (first, last) = (self.first[axis], self.last[axis]);
        if first.max(last) < low || first.min(last) > high {
            return None;
        }
        let (from, to) = (self.path.offset(self.span.from), self.path.offset(self.span.to));
        let inside_from = |value: f64, own_offset: f64| match (value < low, value > high) {
            (false, false) => own_offset,
            (below, _) => {
                self.path.crossing(axis, if below { low } else { high }).max(from).min(to)
            }
        };
        Some([inside_from(first, from), inside_from(last, to)])
    }

    /// Whether only rounding keeps it out of the box at `offset`. A path through a corner leaves
    /// one pair of edges as it enters the other, and the two times may come out in either order.
    fn grazes(&self, offset: f64, edges: [[f64; 2]; 2]) -> bool {
        let start = self.path.start.place();
        let place = self.path.after(offset);
        edges.into_iter().enumerate().all(|(axis, [low, high])| {
            let blur = 4.0 * f64::EPSILON * (start[axis].abs() + place[axis].abs());
            (low - blur..=high + blur).contains(&place[axis])
        })
    }

    fn time_at(&self, offset: f64) -> i64 {
        // Offsets of centuries are coarser than a microsecond, and must still meet the span's ends.
        match offset {
            _ if offset <= self.path.offset(self.span.from) => self.span.from,
            _ if offset >= self.path.offset(self.span.to) => self.span.to,
            _ => self.path.start.time.saturating_add((offset + 0.5) as i64),
        }
    }
}

impl Coordinates {
    /// A lower bound on the distance from `point` to anything in `bounds`.
    #[inline(always)]
    pub(crate) fn distance_to_box(self, point: Point, bounds: &Bounds<2>) -> f64 {
        let outside = |axis: usize, value: f64| {
            let max = |a: f64, b: f64| if a > b { a } else { b };
            max(max(bounds.low[axis] - value, value - bounds.high[axis]), 0.0)
        };
        match self {
            Self::Planar => length([outside(0, point.x), outside(1, point.y)]),
            Self::LonLat => {
                let apart = sphere::wrap(bounds.centre(0) - point.x).abs() - 0.5 * bounds.side(0);
                let east = (apart - TURN_SLACK - 1e-12 * bounds.centre(0).abs()).max(0.0);
                let [south, north] = [bounds.low[1], bounds.high[1]].map(|y| y.clamp(-90.0, 90.0));
                let up = (south - point.y).max(point.y - north).max(0.0);
                sphere::arc_or_less([east, up], [point.y, south.abs().max(north.abs())])
            }
        }
    }

    /// An upper bound on the distance from `point` to anything in `bounds`.
    pub(crate) fn distance_across_box(self, point: Point, bounds: &Bounds<2>) -> f64 {
        let across =
            |axis: usize, value: f64| (value - bounds.low[axis]).max(bounds.high[axis] - value);
        match self {
            Self::Planar => length([across(0, point.x), across(1, point.y)]),
            Self::LonLat => sphere::farthest_in(point, bounds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Fix, Rules};

    #[test]
    fn a_path_through_a_corner_touches_the_box_however_its_numbers_round() {
        let rules = Rules::new(Coordinates::Planar, i64::MAX, 0);
        let mut random = fastrand::Rng::with_seed(6);
        for origin in [0.0, 1e9].repeat(500) {
            let tenths = |count: i32| origin + f64::from(count) / 10.0;
            let [x, y, right, down] = [(); 4].map(|()| random.i32(1..30));
            let fix = |step: i32| {
                let time = i64::from(step) * 1_000_000;
                Fix { time, x: tenths(x + step * right), y: tenths(y - step * down) }
            };
            let path = Path::between(fix(-1), fix(2), &rules);
            let mut stays = Vec::new();
            for shift in [0.0, 1e-4] {
                let rect = Rect::new(tenths(x) + shift, tenths(y), tenths(99), tenths(99));
                let region = SearchBox::new(rect, rules.coordinates).unwrap();
                region.stays(&path, path.span(), |stay| stays.push(stay)).unwrap();
            }
            assert!(matches!(stays[..], [stay] if stay.from.abs().max(stay.to.abs()) < 10));
        }
    }
}
