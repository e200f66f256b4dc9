//! Geometry as RFC 7946 has it.

use super::text::{json_array, json_time, number, put};
use crate::question::path::Vertex;
use crate::{Point, Position, Time};

/// Says that coordinates are planar. RFC 7946 knows only lon/lat, but readers honour this.
pub const PLANAR_CRS: &str = r#""crs":{"type":"name","properties":{"name":"Cartesian"}},"#;

pub fn position(out: &mut Vec<u8>, point: Point) {
    json_array(out, [point.x, point.y], number);
}

pub fn point(out: &mut Vec<u8>, point: Point) {
    put(out, r#"{"type":"Point","coordinates":"#);
    position(out, point);
    out.push(b'}');
}

/// A convex hull, cut in two if it crosses the antimeridian. With too few corners for an area it
/// is a line, a point or nothing.
pub fn hull(out: &mut Vec<u8>, corners: &[Position], planar: bool) {
    let Some(first) = corners.first() else { return put(out, "null") };
    if corners.len() == 1 {
        return point(out, first.point);
    }
    // The first corner is the westernmost, so any with a lesser longitude is past the antimeridian.
    let east = |corner: &Position| {
        if !planar && corner.point.x == 180.0 { -180.0 } else { corner.point.x }
    };
    let unwrapped = |corner: &Position| {
        let turn = if east(corner) < east(first) { 360.0 } else { 0.0 };
        Point::new(east(corner) + turn, corner.point.y)
    };
    let is_area = corners.len() > 2;
    let ring: Vec<_> = corners.iter().chain(is_area.then_some(first)).map(unwrapped).collect();
    let mut parts = vec![ring];
    if !planar && parts[0].iter().any(|corner| corner.x > 180.0) {
        parts = [-1.0, 1.0].map(|side| beside_antimeridian(&parts[0], side, is_area)).into();
        parts.retain(|part| part.iter().any(|corner| corner.x.abs() != 180.0));
    }
    put(out, if parts.len() == 1 { r#"{"type":""# } else { r#"{"type":"Multi"# });
    put(out, if is_area { r#"Polygon","coordinates":"# } else { r#"LineString","coordinates":"# });
    let line =
        |out: &mut Vec<u8>, part: &Vec<Point>| json_array(out, part.iter().copied(), position);
    let shape = |out: &mut Vec<u8>, part: &Vec<Point>| match is_area {
        true => json_array(out, [part], line),
        false => line(out, part),
    };
    match parts.as_slice() {
        [only] => shape(out, only),
        several => json_array(out, several, shape),
    }
    out.push(b'}');
}

/// The part of a convex `ring`, or of a line, to the west (-1) or the east (1) of longitude 180.
fn beside_antimeridian(ring: &[Point], side: f64, is_closed: bool) -> Vec<Point> {
    let mut part = Vec::new();
    for (place, &from) in ring.iter().enumerate() {
        if (from.x - 180.0) * side >= 0.0 {
            part.push(from);
        }
        if let Some(to) = ring.get(place + 1).filter(|to| (from.x - 180.0) * (to.x - 180.0) < 0.0) {
            part.push(Point::new(
                180.0,
                from.y + (180.0 - from.x) / (to.x - from.x) * (to.y - from.y),
            ));
        }
    }
    if is_closed && part.first() != part.last() {
        part.push(part[0]);
    }
    if side > 0.0 {
        for corner in &mut part {
            corner.x -= 360.0;
        }
    }
    part
}

/// A path as lines that neither span a gap nor cross the antimeridian.
pub struct Lines(pub Vec<Line>);

pub struct Line {
    pub vertices: Vec<(Time, Point)>,
    /// Whether its first and its last vertex were added at the antimeridian.
    pub is_cut: [bool; 2],
}

impl Lines {
    pub fn new(path: &[Vertex], planar: bool) -> Self {
        let mut lines = Vec::new();
        for run in path.chunk_by(|_, next| !next.after_gap) {
            let mut line = Line { vertices: Vec::new(), is_cut: [false; 2] };
            for vertex in run {
                if let Some(&last) = line.vertices.last()
                    && !planar
                    && (vertex.point.x - last.1.x).abs() > 180.0
                {
                    let (time, edge) = crossing(last, vertex);
                    line.vertices.push((time, edge));
                    line.is_cut[1] = true;
                    let beyond = Line {
                        vertices: vec![(time, Point::new(-edge.x, edge.y))],
                        is_cut: [true, false],
                    };
                    lines.push(std::mem::replace(&mut line, beyond));
                }
                line.vertices.push((vertex.time, vertex.point));
            }
            lines.push(line);
        }
        Self(lines)
    }

    pub fn write_geometry(&self, out: &mut Vec<u8>) {
        put(
            out,
            if self.0.len() == 1 {
                r#"{"type":"LineString""#
            } else {
                r#"{"type":"MultiLineString""#
            },
        );
        put(out, r#","coordinates":"#);
        self.write(out, |out, (_, point)| position(out, point));
        out.push(b'}');
    }

    /// The time of each position, nested as the positions are.
    pub fn write_times(&self, out: &mut Vec<u8>, plain: bool) {
        self.write(out, |out, (time, _)| json_time(out, time, plain));
    }

    fn write(&self, out: &mut Vec<u8>, vertex: impl Fn(&mut Vec<u8>, (Time, Point))) {
        // A line needs two positions.
        let line = |out: &mut Vec<u8>, Line { vertices, .. }: &Line| {
            json_array(out, vertices.iter().copied().cycle().take(vertices.len().max(2)), &vertex)
        };
        match self.0.as_slice() {
            [only] => line(out, only),
            several => json_array(out, several, line),
        }
    }
}

/// When and where the leg to `end` reaches the antimeridian, on the side of its start.
fn crossing((time, start): (Time, Point), end: &Vertex) -> (Time, Point) {
    let edge = 180f64.copysign(start.x);
    let span = end.point.x + 2.0 * edge - start.x;
    let share = if span == 0.0 { 0.0 } else { (edge - start.x) / span };
    let elapsed = (end.time.micros() - time.micros()) as f64 * share;
    let time = Time::from_micros(time.micros() + elapsed.round() as i64).unwrap_or(time);
    (time, Point::new(edge, start.y + share * (end.point.y - start.y)))
}
