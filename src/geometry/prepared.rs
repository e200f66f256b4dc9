//! A region in the coordinates of one index, ready to be tested against points, boxes and paths.

use std::ops::RangeInclusive;

use super::region::Polygons;
use super::{
    Area, Bounds, Coordinates, Fix, Pace, Path, Point, Polygon, Region, Rules, SearchBox, Span,
    Time, for_each_close,
};
use crate::{Error, Result};

/// Zones are known by their numbers. A region without zones is zone 0.
pub(crate) struct PreparedRegion<'a> {
    area: &'a Area,
    coordinates: Coordinates,
    /// A box around it.
    pub search_box: SearchBox,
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
        Ok(Self { area: &region.area, coordinates, search_box })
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

    #[inline]
    fn passage(&self, path: &Path, span: Span, visit: &mut impl FnMut(u32, Span)) {
        match *self.area {
            Area::Box(_) => {}
            Area::Circle { centre, radius } => {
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
