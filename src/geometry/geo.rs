//! Conversions from the types of the crate `geo-types`, and of points back to them.

use geo_types as geo;

use super::{Point, Polygon, Rect, Region};
use crate::{Error, Result};

impl From<geo::Coord> for Point {
    fn from(coord: geo::Coord) -> Self {
        Self::new(coord.x, coord.y)
    }
}

impl From<geo::Point> for Point {
    fn from(point: geo::Point) -> Self {
        point.0.into()
    }
}

impl From<Point> for geo::Point {
    fn from(point: Point) -> Self {
        Self::new(point.x, point.y)
    }
}

impl From<geo::Rect> for Rect {
    fn from(rect: geo::Rect) -> Self {
        Self::new(rect.min().x, rect.min().y, rect.max().x, rect.max().y)
    }
}

impl From<geo::Rect> for Region {
    fn from(rect: geo::Rect) -> Self {
        Rect::from(rect).into()
    }
}

impl TryFrom<&geo::Polygon> for Polygon {
    type Error = Error;

    fn try_from(polygon: &geo::Polygon) -> Result<Self> {
        let holes = polygon.interiors().iter().map(|ring| ring.coords().copied());
        Self::with_holes(polygon.exterior().coords().copied(), holes)
    }
}

impl TryFrom<&geo::Polygon> for Region {
    type Error = Error;

    fn try_from(polygon: &geo::Polygon) -> Result<Self> {
        Polygon::try_from(polygon).map(Self::from)
    }
}

impl TryFrom<&geo::MultiPolygon> for Region {
    type Error = Error;

    fn try_from(polygons: &geo::MultiPolygon) -> Result<Self> {
        Self::polygons(polygons.iter().map(Polygon::try_from).collect::<Result<Vec<_>>>()?)
    }
}
