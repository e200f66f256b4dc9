//! A region in the coordinates of one index, ready to be tested against points, boxes and paths.

use std::ops::RangeInclusive;

use super::region::Polygons;
use super::{
    Area, Bounds, Coordinates, Fix, LocalMetric, Pace, Path, Point, Polygon, Region, Rules,
    SearchBox, Span, Time, for_each_close,
};
use crate::{Error, Result};

/// Zones are known by their numbers. A region without zones is zone 0.
pub(crate) struct PreparedRegion<'a> {
    area: &'a Area,
    coordinates: Coordinates,
    /// A box around it.
    pub search_box: SearchBox,
    /// For distances within a circle. Other regions do not use it.
    metric: LocalMetric,
}

impl<'a> PreparedRegion<'a> {
    pub fn new(region: &'a Region, coordinates: Coordinates) -> Result<Self> {
        let search_box = match region.area {
            Area::Box(rect) => SearchBox::new(rect, coordinates)?,
            Area::Circle { centre, radius } => {
                if !(0.0..f64::INFINITY).contains(&radius) {
                    let fault = format!("the radius is {radius}, not a finite number from 0 up");
                    return Err(Error::invalid(fault));
                }
                let Point { x, y } = coordinates.admit(centre)?;
                SearchBox::around(
                    Bounds::at([x, y]),
                    radius + coordinates.distance_noise(centre),
                    coordinates,
                )
            }
            Area::Polygons(ref zones) => {
                let bounds = zones.tree.bounds();
                let globe = Bounds { low: [-720.0, -90.001], high: [720.0, 90.001] };
                if coordinates == Coordinates::LonLat && !globe.contains(&bounds) {
                    let rect = region.rect();
                    return Err(Error::invalid(format!(
                        "the polygons lie in {rect}, which is not in degrees with the longitude first"
                    )));
                }
                SearchBox::around(bounds, 0.0, coordinates)
            }
        };
        let metric = match region.area {
            Area::Circle { centre, radius } => LocalMetric::around(centre, radius, coordinates),
            _ => LocalMetric::around(Point::new(0.0, 0.0), 0.0, coordinates),
        };
        Ok(Self { area: &region.area, coordinates, search_box, metric })
    }

    pub fn has_polygons(&self) -> bool {
        matches!(self.area, Area::Polygons(_))
    }

    /// True only if the region is a box or a circle, and all of `bounds` is inside.
    #[inline]
    pub fn covers(&self, bounds: &Bounds<2>) -> bool {
        match *self.area {
            Area::Box(_) => self.search_box.covers(bounds),
            Area::Circle { centre, radius } => {
                let turns = self.metric.whole_turns(bounds.centre(0) - centre.x);
                let farthest = |axis: usize, middle: f64| {
                    (middle - bounds.low[axis]).max(bounds.high[axis] - middle)
                };
                let apart = [farthest(0, centre.x + turns), farthest(1, centre.y)];
                // After more laps of the globe, longitudes are rounded by more than the metric allows for.
                turns.abs() <= 360.0 && self.metric.at_most(apart) <= radius
            }
            Area::Polygons(_) => false,
        }
    }

    /// True only if the region is a circle, and not even rounding brings anything in `bounds` inside.
    #[inline]
    pub fn misses_circle(&self, bounds: &Bounds<2>) -> bool {
        let Area::Circle { centre, radius } = *self.area else { return false };
        let reach = radius * (1.0 + 1e-9) + self.metric.at_most([0.0; 2]);
        self.coordinates.distance_to_box(centre, bounds) > reach
    }

    pub fn is_box(&self) -> bool {
        matches!(self.area, Area::Box(_))
    }

    /// False only if nothing in `bounds` is inside.
    pub fn may_meet(&self, bounds: &Bounds<2>) -> bool {
        match *self.area {
            _ if !self.search_box.may_meet(bounds) => false,
            Area::Circle { centre, radius } => {
                self.coordinates.distance_to_box(centre, bounds)
                    <= radius + self.coordinates.distance_noise(centre)
            }
            Area::Polygons(ref zones)
                if bounds.side(0) < 360.0 || self.coordinates == Coordinates::Planar =>
            {
                let mut may_meet = false;
                let [low, high] = [bounds.low, bounds.high].map(|corner| self.on_map(corner));
                self.for_each_part(zones, [low, high], |_, part, [low, high]| {
                    may_meet |= part.covers(&Bounds { low, high }) != Some(false);
                });
                may_meet
            }
            _ => true,
        }
    }

    /// Shows `visit` each zone that `point` is in, perhaps more than once.
    pub fn zones_at(&self, point: Point, mut visit: impl FnMut(u32)) {
        match *self.area {
            Area::Box(_) if self.search_box.contains(point) => visit(0),
            Area::Circle { centre, radius }
                if self.coordinates.distance(centre, point)
                    <= radius + self.coordinates.distance_noise(point) =>
            {
                visit(0)
            }
            Area::Polygons(ref zones) => {
                self.for_each_part(zones, [[point.x, point.y]; 2], |zone, part, [place, _]| {
                    if part.contains(place) {
                        visit(zone);
                    }
                })
            }
            _ => {}
        }
    }

    /// Shows `visit` the stays of `path` in each zone during `span`. They may touch and overlap.
    #[inline]
    pub fn stays(&self, path: &Path, span: Span, mut visit: impl FnMut(u32, Span)) -> Result<()> {
        let Some(span) = span.overlap(path.span()) else { return Ok(()) };
        if let Area::Box(_) = self.area {
            return self.search_box.stays(path, span, |stay| visit(0, stay));
        }
        if path.is_leg() {
            self.passage(path, span, &mut visit);
            return Ok(());
        }
        // A prediction may run on for ever, so only its passages through the box are looked at.
        self.search_box.stays(path, span, |stay| {
            let stay = Span { from: span.from.max(stay.from - 1), to: span.to.min(stay.to + 1) };
            let at_pole = path
                .start
                .time
                .saturating_add(path.crossing(1, 90f64.copysign(path.pace.change[1])) as i64);
            if self.coordinates == Coordinates::LonLat && stay.from < at_pole && at_pole < stay.to {
                self.passage(path, Span { to: at_pole, ..stay }, &mut visit);
                self.passage(path, Span { from: at_pole, ..stay }, &mut visit);
            } else {
                self.passage(path, stay, &mut visit);
            }
        })
    }

    /// The same for the legs between `fixes`, in a region of polygons. None of the legs is a gap or
    /// crosses the antimeridian. A polygon that holds all of them, or none, is asked only once.
    pub fn stays_along(&self, fixes: &[Fix], span: Span, mut visit: impl FnMut(u32, Span)) {
        let (Area::Polygons(zones), [first, .., last]) = (self.area, fixes) else { return };
        let mut visit = |zone: u32, stay: Span| {
            if let Some(stay) = stay.overlap(span) {
                visit(zone, stay);
            }
        };
        let around = Bounds::around(fixes.iter().map(|fix| Bounds::at(fix.place())));
        for turn in self.turns(zones, [around.low[0], around.high[0]]) {
            let turned = |[x, y]: [f64; 2]| [x + 360.0 * turn as f64, y];
            let bounds = Bounds { low: turned(around.low), high: turned(around.high) };
            let ends = |[start, end]: &[Fix; 2]| [turned(start.place()), turned(end.place())];
            let meets_a_leg = |other: &Bounds<2>| {
                let mut legs = fixes.array_windows().map(ends);
                other.meets(&bounds)
                    && legs
                        .any(|[start, end]| other.meets(&Bounds::at(start).union(Bounds::at(end))))
            };
            zones.tree.search(meets_a_leg, |place| {
                let (zone, polygon) = &zones.parts[place];
                match polygon.covers_by_edges(&bounds) {
                    Some(true) => visit(*zone, Span { from: first.time, to: last.time }),
                    Some(false) => {}
                    None => {
                        for leg in fixes.array_windows() {
                            let whole = Span { from: leg[0].time, to: leg[1].time };
                            polygon.clip(ends(leg), |[from, to]| {
                                visit(
                                    *zone,
                                    Span { from: whole.at_share(from), to: whole.at_share(to) },
                                );
                            });
                        }
                    }
                }
            });
        }
    }

    #[inline]
    fn passage(&self, path: &Path, span: Span, visit: &mut impl FnMut(u32, Span)) {
        match *self.area {
            Area::Box(_) => {}
            Area::Circle { centre, radius } => {
                let swept = path.sweep(span);
                if self.covers(&swept) {
                    return visit(0, span);
                }
                if self.misses_circle(&swept) {
                    return;
                }
                let rules = Rules::new(self.coordinates, 0, i64::MAX);
                let centre =
                    Path::onward(Fix::new(Time::clamped(span.from), centre), Pace::REST, &rules);
                for_each_close([path, &centre], span, radius, self.coordinates, |stay| {
                    visit(0, stay)
                });
            }
            Area::Polygons(ref zones) => {
                // A leg is clipped whole, since a cut end is rounded, and could miss a corner that it grazes.
                let whole = if path.is_leg() { path.span() } else { span };
                let segment = [self.on_map(path.at(whole.from)), self.on_map(path.at(whole.to))];
                self.for_each_part(zones, segment, |zone, part, segment| {
                    part.clip(segment, |[from, to]| {
                        let stay = Span { from: whole.at_share(from), to: whole.at_share(to) };
                        stay.overlap(span).into_iter().for_each(|stay| visit(zone, stay));
                    });
                });
            }
        }
    }

    #[inline]
    fn on_map(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x, if self.coordinates == Coordinates::LonLat { y.clamp(-90.0, 90.0) } else { y }]
    }

    /// Shows `visit` each polygon whose box meets that of `ends`, with those moved by whole turns to it.
    #[inline]
    fn for_each_part(
        &self,
        zones: &Polygons,
        ends: [[f64; 2]; 2],
        mut visit: impl FnMut(u32, &Polygon, [[f64; 2]; 2]),
    ) {
        for turn in self.turns(zones, [ends[0][0].min(ends[1][0]), ends[0][0].max(ends[1][0])]) {
            let turned = |[x, y]: [f64; 2]| [x + 360.0 * turn as f64, y];
            let ends = [turned(ends[0]), turned(ends[1])];
            let bounds = Bounds::at(ends[0]).union(Bounds::at(ends[1]));
            zones.tree.search(
                |other| other.meets(&bounds),
                |place| {
                    let (zone, part) = &zones.parts[place];
                    visit(*zone, part, ends);
                },
            );
        }
    }

    #[inline]
    fn turns(&self, zones: &Polygons, [west, east]: [f64; 2]) -> RangeInclusive<i64> {
        /// A prediction that laps the globe more often is followed no further.
        const MAX_LAPS: i64 = 1_000_000;
        let Bounds { low, high } = zones.tree.bounds();
        if self.coordinates == Coordinates::Planar
            || (east - low[0] < 359.0 && high[0] - west < 359.0)
        {
            return 0..=0;
        }
        let first = ((low[0] - east) / 360.0 - 1e-9).ceil() as i64;
        first
            ..=(((high[0] - west) / 360.0 + 1e-9).floor() as i64)
                .min(first.saturating_add(MAX_LAPS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CENTRES: [(Coordinates, [f64; 2]); 6] = [
        (Coordinates::Planar, [0.0, 0.0]),
        (Coordinates::Planar, [-5e6, 1e9]),
        (Coordinates::LonLat, [180.0, -20.0]),
        (Coordinates::LonLat, [-179.9999, 0.0]),
        (Coordinates::LonLat, [116.0, 40.0]),
        (Coordinates::LonLat, [40.0, 89.9999]),
    ];

    #[test]
    fn a_circle_settles_a_box_only_as_its_points_would() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut settled = [0; 2];
        for (coordinates, middle) in CENTRES.into_iter().cycle().take(12_000) {
            let reach = 100.0 * 10f64.powi(-rng.i32(0..9));
            let mut place = || middle.map(|it| it + reach * (rng.f64() - 0.5));
            let centre = coordinates.to_point(place());
            let bounds = Bounds::at(place()).union(Bounds::at(place()));
            let points = (0..25).map(|step| {
                let along = |axis: usize, quarters: i32| {
                    (bounds.low[axis] + bounds.side(axis) * f64::from(quarters) / 4.0)
                        .min(bounds.high[axis])
                };
                coordinates.to_point([along(0, step % 5), along(1, step / 5)])
            });
            let distances = Vec::from_iter(points.map(|point| coordinates.distance(centre, point)));
            // The edge runs through one of the points, or near it.
            let radius = distances[rng.usize(..25)] * [1.0, 0.5, 1.000_001, 2.0][rng.usize(..4)];
            let region = Region::circle(centre, radius);
            let circle = PreparedRegion::new(&region, coordinates).unwrap();
            if circle.covers(&bounds) {
                assert!(distances.iter().all(|&it| it <= radius), "{region:?} {bounds:?}");
                settled[0] += 1;
            }
            if circle.misses_circle(&bounds) {
                assert!(distances.iter().all(|&it| it > radius), "{region:?} {bounds:?}");
                settled[1] += 1;
            }
        }
        assert!(settled.iter().all(|&count| count > 300), "{settled:?}");
    }

    #[test]
    fn legs_together_have_the_stays_that_they_have_one_by_one() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut whole = 0;
        for (coordinates, middle) in CENTRES.into_iter().cycle().take(3000) {
            // On a coarse grid, legs often touch corners and run along edges.
            let mut place = |steps: i32| {
                let [x, y] = middle.map(|it| it + f64::from(rng.i32(-steps..=steps)) / 64.0);
                Point::new(x, if coordinates == Coordinates::LonLat { y.min(90.0) } else { y })
            };
            let zones =
                [(); 4].map(|()| ("", [Polygon::new([(); 5].map(|()| place(12))).unwrap()]));
            let region = Region::zones(zones).unwrap();
            let fixes = Vec::from_iter((0..6).map(|step| {
                let Point { x, y } = place(1);
                Fix::new(Time::clamped(step * 1_000_000), coordinates.to_point([x, y]))
            }));
            if fixes.array_windows().any(|[a, b]| (a.x - b.x).abs() > 180.0) {
                continue;
            }
            let prepared = PreparedRegion::new(&region, coordinates).unwrap();
            let rules = Rules::new(coordinates, i64::MAX, 0);
            let span = Span { from: rng.i64(-9..3) * 500_000, to: rng.i64(3..19) * 500_000 };

            let mut together = Vec::new();
            prepared.stays_along(&fixes, span, |zone, stay| together.push((zone, stay)));
            whole += together.iter().filter(|(_, stay)| stay.len() > 1_000_000).count();
            let mut apart = Vec::new();
            for &[start, end] in fixes.array_windows() {
                let leg = Path::between(start, end, &rules);
                prepared.stays(&leg, span, |zone, stay| apart.push((zone, stay))).unwrap();
            }
            for stays in [&mut together, &mut apart] {
                stays.sort_by_key(|(zone, stay)| (*zone, stay.from));
                stays.dedup_by(|later, earlier| later.0 == earlier.0 && earlier.1.absorb(later.1));
            }
            assert_eq!(together, apart, "{fixes:?}");
        }
        assert!(whole > 300, "{whole}");
    }
}
