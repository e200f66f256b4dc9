//! Outlines to draw on a map: those of any GeoJSON, or of a question's region.

use geojson::{GeoJson, GeometryValue as Geometry, Position};

use crate::arguments::Argument;
use crate::geometry::{Area, Region, sphere};
use crate::question::polygons::geojson;
use crate::{Coordinates, Point};

const CIRCLE_CORNERS: u32 = 120;

type Line = Vec<[f64; 2]>;

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub name: Option<String>,
    /// Whether its lines are the rings of a polygon. A line of one vertex is a point.
    pub is_area: bool,
    pub lines: Vec<Line>,
}

/// Those of GeoJSON, or of the file at that path.
pub(crate) fn of_geojson(given: &Argument<'_>) -> Result<Vec<Shape>, String> {
    let geometries = match geojson(given)? {
        GeoJson::FeatureCollection(all) => {
            all.features.into_iter().filter_map(|it| it.geometry).collect()
        }
        GeoJson::Feature(feature) => Vec::from_iter(feature.geometry),
        GeoJson::Geometry(geometry) => vec![geometry],
    };
    let mut shapes = Vec::new();
    geometries.iter().for_each(|geometry| add(&geometry.value, &mut shapes));
    Ok(shapes)
}

fn add(geometry: &Geometry, shapes: &mut Vec<Shape>) {
    let line = |line: &[Position]| {
        line.iter().filter_map(|it| it.as_slice().first_chunk().copied()).collect::<Line>()
    };
    let lines = |lines: &[Vec<Position>]| lines.iter().map(|it| line(it)).collect();
    let mut push = |is_area, lines| shapes.push(Shape { name: None, is_area, lines });
    match geometry {
        Geometry::Point { coordinates } => {
            push(false, vec![line(std::slice::from_ref(coordinates))])
        }
        Geometry::MultiPoint { coordinates } => {
            push(false, coordinates.chunks(1).map(line).collect())
        }
        Geometry::LineString { coordinates } => push(false, vec![line(coordinates)]),
        Geometry::MultiLineString { coordinates } => push(false, lines(coordinates)),
        Geometry::Polygon { coordinates } => push(true, lines(coordinates)),
        Geometry::MultiPolygon { coordinates } => {
            coordinates.iter().for_each(|it| push(true, lines(it)))
        }
        Geometry::GeometryCollection { geometries } => {
            geometries.iter().for_each(|it| add(&it.value, shapes))
        }
    }
}

/// Those of a circle or of polygons. A box may have no end, so it is drawn by itself.
pub(crate) fn of_region(region: &Region, coordinates: Coordinates) -> Vec<Shape> {
    match &region.area {
        Area::Box(_) => Vec::new(),
        &Area::Circle { centre, radius } => {
            let corner = |corner: u32| {
                let bearing = 360.0 * f64::from(corner) / f64::from(CIRCLE_CORNERS);
                towards(centre, bearing, radius, coordinates)
            };
            vec![Shape {
                name: None,
                is_area: true,
                lines: vec![(0..CIRCLE_CORNERS).map(corner).collect()],
            }]
        }
        Area::Polygons(polygons) => {
            let name = |zone: u32| region.zone(zone).map(|zone| zone.name().to_owned());
            let parts = polygons.parts.iter();
            parts
                .map(|(zone, part)| Shape {
                    name: name(*zone),
                    is_area: true,
                    lines: part.rings().collect(),
                })
                .collect()
        }
    }
}

fn towards(from: Point, bearing: f64, distance: f64, coordinates: Coordinates) -> [f64; 2] {
    let (east, north) = sphere::sin_cos_degrees(bearing);
    if coordinates == Coordinates::Planar {
        return [from.x + distance * east, from.y + distance * north];
    }
    let (sin, cos) = (distance / sphere::RADIUS).sin_cos();
    let (sin_lat, cos_lat) = sphere::sin_cos_degrees(from.y);
    let sin_end = (sin_lat * cos + cos_lat * sin * north).clamp(-1.0, 1.0);
    [
        from.x + (east * sin * cos_lat).atan2(cos - sin_lat * sin_end).to_degrees(),
        sin_end.asin().to_degrees(),
    ]
}
