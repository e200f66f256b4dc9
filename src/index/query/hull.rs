//! The convex hull of all objects at one time.
//!
//! Four searches find the outermost object on each side. A fifth opens boxes from the outside in,
//! and passes over those that lie within the hull so far.

use super::Snapshot;
use super::builder::Scope;
use super::{Answers, Kind, Query};
use crate::geometry::{Bounds, ConvexHull, Coordinates, Path};
use crate::index::contents::Runs;
use crate::index::names::Key;
use crate::index::run::BranchAndBound;
use crate::{Point, Position, Result, Time};

/// What [`Snapshot::find_hull`] asks for.
#[derive(Clone, Debug)]
pub struct Hull {
    pub(crate) time: Time,
}

impl Kind for Hull {
    type Answer = Position;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Position>> {
        scope.snapshot.hull(self.time).map(Answers::listed)
    }
}

impl Snapshot {
    /// What [`hull`](Self::hull) gives, of the objects that pass the query's filter.
    pub fn find_hull(&self, time: Time) -> Query<Hull> {
        self.find(Hull { time })
    }

    /// The objects at the corners of the convex hull of all that are present at `time`,
    /// counter-clockwise from the south end of its west side. Of several on one corner it gives the
    /// smallest id.
    ///
    /// With lon/lat its edges are straight in degrees, as legs are. It crosses the antimeridian
    /// instead of the prime meridian if that makes it narrower.
    ///
    #[doc = example!()]
    /// let corners = snapshot.hull(seconds(80.0))?;
    /// assert_eq!(Vec::from_iter(corners.iter().map(|corner| &corner.id)), ["west", "east"]);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn hull(&self, time: Time) -> Result<Vec<Position>> {
        let (runs, is_lon_lat) = (self.runs()?, self.rules.coordinates == Coordinates::LonLat);
        let mut wrapping =
            self.span_chart(&runs, time, if is_lon_lat { ATLANTIC } else { Chart::Plane })?;
        if is_lon_lat && wrapping.extent.side(0) > 180.0 {
            let other = self.span_chart(&runs, time, PACIFIC)?;
            if other.extent.side(0) < wrapping.extent.side(0) {
                wrapping = other;
            }
        }
        for aim in [Aim::Least(1), Aim::Greatest(1), Aim::Outside] {
            self.aim(&runs, time, &mut wrapping, aim)?;
        }
        let mut corners: Vec<Option<Position>> = vec![None; wrapping.hull.corners().len()];
        for (place, key, path) in wrapping.found.iter().chain(&wrapping.ties) {
            if let Some(corner) = wrapping.hull.place_of(*place).map(|at| &mut corners[at]) {
                let id = self.id_of(*key)?;
                if corner.as_ref().is_none_or(|rival| id < rival.id) {
                    *corner = Some(self.position_on(id, path, time));
                }
            }
        }
        Ok(corners.into_iter().flatten().collect())
    }

    /// Starts a hull on `chart` from its westernmost and easternmost objects.
    fn span_chart(&self, runs: &Runs, time: Time, chart: Chart) -> Result<Wrapping> {
        let (hull, extent) = (ConvexHull::default(), Bounds::EMPTY);
        let mut wrapping = Wrapping {
            chart,
            aim: Aim::Outside,
            hull,
            extent,
            found: Vec::new(),
            wrapped: 0,
            ties: Vec::new(),
        };
        self.aim(runs, time, &mut wrapping, Aim::Least(0))?;
        self.aim(runs, time, &mut wrapping, Aim::Greatest(0))?;
        Ok(wrapping)
    }

    fn aim(&self, runs: &Runs, time: Time, wrapping: &mut Wrapping, aim: Aim) -> Result<()> {
        wrapping.aim = aim;
        self.branch_and_bound(runs, time, wrapping).map(|()| wrapping.wrap())
    }
}

/// The plane that a hull is drawn on.
#[derive(Clone, Copy)]
enum Chart {
    Plane,
    /// The globe, cut open along this meridian.
    Map {
        west: f64,
    },
}

const ATLANTIC: Chart = Chart::Map { west: -180.0 };
const PACIFIC: Chart = Chart::Map { west: 0.0 };

impl Chart {
    fn place(self, Point { x, y }: Point) -> [f64; 2] {
        match self {
            Self::Map { west } if x < west => [x + 360.0, y],
            Self::Map { west } if x >= west + 360.0 => [x - 360.0, y],
            _ => [x, y],
        }
    }

    /// More than the slack that a box has around a coordinate.
    fn blur(self, along: f64) -> f64 {
        match self {
            Self::Plane => 1e-13 * along.abs().min(f64::MAX),
            Self::Map { .. } => 1e-9,
        }
    }

    /// A box that holds the places of all in `swept`, which may run past the edges of a map.
    fn cover(self, swept: &Bounds<2>) -> Bounds<2> {
        let Self::Map { west } = self else { return *swept };
        let slack = 1e-12 * (360.0 + swept.centre(0).abs());
        let turns = ((swept.low[0] - slack - west) / 360.0).floor();
        let [low, high] = [swept.low[0] - slack, swept.high[0] + slack].map(|x| x - 360.0 * turns);
        let [low, high] = if high < west + 360.0 { [low, high] } else { [west, west + 360.0] };
        let [south, north] = [swept.low[1], swept.high[1]].map(|y| y.clamp(-90.0, 90.0));
        Bounds { low: [low, south], high: [high, north] }
    }
}

/// What a search is after.
#[derive(Clone, Copy)]
enum Aim {
    /// The least coordinate on an axis.
    Least(usize),
    Greatest(usize),
    /// Whatever is outside the hull so far.
    Outside,
}

/// A hull in the making.
struct Wrapping {
    chart: Chart,
    aim: Aim,
    hull: ConvexHull,
    /// The box around all that was offered.
    extent: Bounds<2>,
    /// The objects on the hull's corners, and after them those that it does not yet take in.
    found: Vec<([f64; 2], Key, Path)>,
    wrapped: usize,
    /// Objects that were offered on a corner that the hull had already. They take no part in making it.
    ties: Vec<([f64; 2], Key, Path)>,
}

impl Wrapping {
    fn wrap(&mut self) {
        self.hull = ConvexHull::of(self.found.iter().map(|found| found.0).collect());
        self.found.retain(|found| self.hull.place_of(found.0).is_some());
        self.wrapped = self.found.len();
    }

    /// How far `place` is from the middle, in widths and heights of the whole, squared.
    fn remoteness(&self, place: [f64; 2]) -> f64 {
        let share = |axis: usize| (place[axis] - self.extent.centre(axis)) / self.extent.side(axis);
        (share(0).powi(2) + share(1).powi(2)).min(f64::MAX)
    }
}

impl BranchAndBound for Wrapping {
    fn score(&self, swept: &Bounds<2>) -> Option<f64> {
        let Bounds { low, high } = self.chart.cover(swept);
        // A tie can wait for the last search, even though its box allows for rounding.
        let beats = |edge: f64, best: f64| edge + self.chart.blur(edge) < best;
        match self.aim {
            Aim::Least(axis) => beats(low[axis], self.extent.low[axis]).then_some(low[axis]),
            Aim::Greatest(axis) => {
                beats(-high[axis], -self.extent.high[axis]).then_some(-high[axis])
            }
            Aim::Outside => {
                let corners = [low, [high[0], low[1]], high, [low[0], high[1]]].into_iter();
                let outside = corners.filter(|&corner| !self.hull.surrounds(corner));
                outside.map(|corner| -self.remoteness(corner)).reduce(f64::min)
            }
        }
    }

    fn limit(&self) -> f64 {
        f64::INFINITY
    }

    fn offer(&mut self, point: Point, key: Key, path: Path) {
        let place = self.chart.place(point);
        // Only a damaged file gives a place that is not a number.
        if !place.iter().all(|along| along.is_finite()) || self.hull.surrounds(place) {
            return;
        }
        if self.hull.place_of(place).is_none() {
            self.extent = self.extent.union(Bounds::at(place));
            self.found.push((place, key, path));
        } else if matches!(self.aim, Aim::Outside) {
            self.ties.push((place, key, path));
        }
    }

    /// A large hull is made anew only now and then, since that takes a pass over all of it.
    fn narrow(&mut self) {
        if self.found.len() > self.wrapped + self.wrapped / 8 {
            self.wrap();
        }
    }
}
