//! From coordinates to pixels, in true proportions at the middle latitude.

use crate::{Coordinates, MAX_MAGNITUDE, Point, Rect, Settings};

/// The room for the map, in pixels.
pub const WIDTH: f64 = 800.0;
const MIN_HEIGHT: f64 = 360.0;
const MAX_HEIGHT: f64 = 640.0;
/// Near a pole, a degree east is drawn no shorter than this share of a degree north.
const LEAST_STRETCH: f64 = 0.02;

/// This share of the points, on each side, may be outliers.
const OUTLYING: f64 = 0.03;
/// They are outliers if they lie farther from the rest than this share of its size.
const REACH: f64 = 0.2;

/// The least and the greatest of `values`, but for a `share` of them at each end.
pub fn most_of(mut values: Vec<f64>, share: f64) -> [f64; 2] {
    let Some(last) = values.len().checked_sub(1) else { return [0.0; 2] };
    let left_out = (share * last as f64) as usize;
    [left_out, last - left_out].map(|place| *values.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// A box whose east is never less than its west: with lon/lat, it may pass 180.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub rect: Rect,
    pub wraps: bool,
}

impl Bounds {
    pub fn of(rect: Rect, settings: &Settings) -> Self {
        let wraps = settings.coordinates == Coordinates::LonLat;
        let (across, up) = if wraps { (360.0, 90.0) } else { (MAX_MAGNITUDE, MAX_MAGNITUDE) };
        let least = if wraps { -180.0 } else { -across };
        let (west, east) = (rect.west.clamp(least, across), rect.east.clamp(least, across));
        let east = if wraps && west > east { east + 360.0 } else { east.max(west) };
        let east = if wraps { east.min(west + 360.0) } else { east };
        Self {
            rect: Rect::new(west, rect.south.clamp(-up, up), east, rect.north.clamp(-up, up)),
            wraps,
        }
    }

    /// The narrowest bounds of `points`, be that over the antimeridian or not.
    pub fn around(points: impl Iterator<Item = Point>, settings: &Settings) -> Self {
        let wraps = settings.coordinates == Coordinates::LonLat;
        let mut found: Option<[Rect; 2]> = None;
        for Point { x, y } in
            points.filter(|point| point.x.abs().max(point.y.abs()) < MAX_MAGNITUDE)
        {
            let either = if wraps {
                [(x + 180.0).rem_euclid(360.0) - 180.0, x.rem_euclid(360.0)]
            } else {
                [x; 2]
            };
            let rects = found.get_or_insert(either.map(|x| Rect::new(x, y, x, y)));
            for (rect, x) in rects.iter_mut().zip(either) {
                *rect = Rect::new(
                    rect.west.min(x),
                    rect.south.min(y),
                    rect.east.max(x),
                    rect.north.max(y),
                );
            }
        }
        let [plain, turned] = found.unwrap_or([Rect::new(0.0, 0.0, 0.0, 0.0); 2]);
        let is_narrower = turned.east - turned.west < 0.99 * (plain.east - plain.west);
        Self { rect: if is_narrower { turned } else { plain }, wraps }
    }

    /// Like [`around`](Self::around), without the few points that lie far from all others.
    pub fn around_most(points: &[Point], settings: &Settings) -> Self {
        let core = |value: fn(&Point) -> f64| most_of(points.iter().map(value).collect(), OUTLYING);
        let [south, north] = core(|it| it.y);
        let plain = core(|it| it.x);
        let turned = (settings.coordinates == Coordinates::LonLat)
            .then(|| core(|it| it.x.rem_euclid(360.0)));
        let [west, east] = turned.filter(|it| it[1] - it[0] < plain[1] - plain[0]).unwrap_or(plain);
        let core = Self { rect: Rect::new(west, south, east, north), wraps: turned.is_some() };
        let across = REACH * core.size() / core.stretch();
        let up = REACH * core.size();
        let near =
            Self { rect: Rect::new(west - across, south - up, east + across, north + up), ..core };
        let is_near = |point: &Point| core.size() == 0.0 || near.contains(*point);
        Self::around(points.iter().copied().filter(is_near), settings)
    }

    /// Two corners and the middle, which shows the way round.
    pub fn key_points(self) -> [Point; 3] {
        let Rect { west, south, east, north } = self.rect;
        [Point::new(west, south), self.middle(), Point::new(east, north)]
    }

    pub fn grown(self, factor: f64) -> Self {
        let middle = self.middle();
        let (width, height) = self.sides();
        let (across, up) = (width * factor / 2.0, height * factor / 2.0);
        Self {
            rect: Rect::new(middle.x - across, middle.y - up, middle.x + across, middle.y + up),
            ..self
        }
    }

    pub fn contains(self, point: Point) -> bool {
        let east = point.x - self.rect.west;
        let east = if self.wraps { east.rem_euclid(360.0) } else { east };
        (0.0..=self.sides().0).contains(&east)
            && (self.rect.south..=self.rect.north).contains(&point.y)
    }

    pub fn size(self) -> f64 {
        let (width, height) = self.sides();
        (width * self.stretch()).max(height)
    }

    fn middle(self) -> Point {
        Point::new(
            self.rect.west.midpoint(self.rect.east),
            self.rect.south.midpoint(self.rect.north),
        )
    }

    fn sides(self) -> (f64, f64) {
        (self.rect.east - self.rect.west, self.rect.north - self.rect.south)
    }

    /// The length of a unit east, in units north.
    fn stretch(self) -> f64 {
        if self.wraps { self.middle().y.to_radians().cos().max(LEAST_STRETCH) } else { 1.0 }
    }
}

pub struct Map {
    pub middle: Point,
    pub wraps: bool,
    pub height: f64,
    /// Pixels in a unit east, and in a unit north.
    pub scale: Point,
}

impl Map {
    pub fn new(bounds: Bounds) -> Self {
        let middle = bounds.middle();
        let stretch = bounds.stretch();
        let (width, height) = bounds.sides();
        // A single point gets some room, and no view is finer than the numbers can tell apart.
        let lone = if bounds.size() > 0.0 {
            1e-7
        } else if bounds.wraps {
            0.01
        } else {
            1.0
        };
        let least = (1e-9 * middle.x.abs().max(middle.y.abs())).max(lone);
        let (width, height) = ((width * stretch).max(least), height.max(least));
        let pixels = (WIDTH * height / width).clamp(MIN_HEIGHT, MAX_HEIGHT).round();
        let scale = (WIDTH / width).min(pixels / height);
        Self {
            middle,
            wraps: bounds.wraps,
            height: pixels,
            scale: Point::new(scale * stretch, scale),
        }
    }

    /// The longitude of the same meridian that is nearest to `near`.
    pub fn beside(&self, x: f64, near: f64) -> f64 {
        if self.wraps { x - ((x - near) / 360.0).round() * 360.0 } else { x }
    }

    pub fn pixel(&self, point: Point) -> Point {
        self.project(Point::new(self.beside(point.x, self.middle.x), point.y))
    }

    pub fn project(&self, point: Point) -> Point {
        let (east, north) = (point.x - self.middle.x, point.y - self.middle.y);
        Point::new(WIDTH / 2.0 + east * self.scale.x, self.height / 2.0 - north * self.scale.y)
    }

    pub fn shows(&self, pixel: Point) -> bool {
        (0.0..=WIDTH).contains(&pixel.x) && (0.0..=self.height).contains(&pixel.y)
    }

    /// The part of a segment of pixels that is on the map.
    pub fn clip(&self, from: Point, to: Point) -> Option<(Point, Point)> {
        let mut enter = 0.0_f64;
        let mut exit = 1.0_f64;
        for (start, end, side) in [(from.x, to.x, WIDTH), (from.y, to.y, self.height)] {
            if start.max(end) < 0.0 || start.min(end) > side {
                return None;
            }
            if start != end {
                let one = start / (start - end);
                let other = (start - side) / (start - end);
                enter = enter.max(one.min(other));
                exit = exit.min(one.max(other));
            }
        }
        let along = |share: f64| {
            Point::new(from.x + share * (to.x - from.x), from.y + share * (to.y - from.y))
        };
        (enter <= exit).then(|| (along(enter), along(exit)))
    }
}

/// The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
pub fn round_below(limit: f64) -> f64 {
    let power = 10f64.powf(limit.log10().floor());
    power * [5.0, 2.0].into_iter().find(|step| step * power <= limit).unwrap_or(1.0)
}
