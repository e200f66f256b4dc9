//! A scene as SVG.

use unicode_width::UnicodeWidthStr;

use super::map::{Bounds, Map, WIDTH, round_below};
use super::scene::{Object, Scene};
use crate::output::shapes::Shape;
use crate::output::svg::{GRID, INK, Svg};
use crate::question::path::Vertex;
use crate::wording::counted;
use crate::{Coordinates, Point, Rect};

// The margins around the map, in pixels.
const LEFT: f64 = 84.0;
const TOP: f64 = 62.0;
const RIGHT: f64 = 36.0;
const BOTTOM: f64 = 96.0;
/// The most pixels between grid lines, and in the scale bar.
const GRID_PIXELS: f64 = 210.0;
const MAX_TICKS: usize = 40;
/// Vertices closer than this many pixels are drawn as one.
const FINEST: f64 = 0.8;
const HIT_RADIUS: f64 = 4.5;
const LETTER_WIDTH: f64 = 8.4;
const LINE_HEIGHT: f64 = 13.0;
const LONGEST_LABEL: usize = 24;

// Blue and vermilion, which colour-blind readers can tell apart.
const PLAIN: &str = "#3b78ab";
const HIT: &str = "#d55e00";
const QUERY: &str = r##"fill="#f0c419" fill-opacity="0.18" stroke="#222b33" stroke-width="1.3""##;
const LAND: &str = r##"fill="#e7e4da" stroke="#b3ad9c" stroke-width="0.7""##;
const TRACK: &str = r#"stroke-opacity="0.55""#;
const LATER: &str = r#"stroke-opacity="0.6" stroke-dasharray="1 3""#;
const PREDICTED: &str = r#"stroke-dasharray="6 4""#;

pub fn draw(scene: &Scene, base: &[Shape], title: &str) -> String {
    let mut svg = Svg::new(LEFT + WIDTH + RIGHT, TOP + scene.map.height + BOTTOM, title);
    svg.begin_group_at(Point::new(LEFT, TOP));
    let mut canvas = Canvas { svg, map: &scene.map };
    canvas.svg.text(Point::new(0.0, -34.0), r#"font-size="17" font-weight="bold""#, title);
    canvas.svg.text(Point::new(0.0, -13.0), "", &caption(scene));
    canvas.ground();
    canvas.shapes(base, LAND);
    canvas.axes();
    canvas.shapes(&scene.region, QUERY);
    if let Some(rect) = scene.rect {
        canvas.query_box(Bounds::of(rect, &scene.settings).rect);
    }
    let (hits, others): (Vec<_>, Vec<_>) = scene.objects.iter().partition(|object| object.is_hit);
    canvas.objects(&others, PLAIN, 1.0);
    canvas.objects(&hits, HIT, 1.7);
    if let Some(at) = scene.point.map(|point| scene.map.pixel(point))
        && scene.map.shows(at)
    {
        canvas.cross(at);
    }
    canvas.labels(&hits);
    canvas.legend(scene);
    canvas.scale_bar(scene.settings.coordinates);
    canvas.svg.end_group();
    canvas.svg.finish()
}

fn caption(scene: &Scene) -> String {
    let Some((from, at)) = scene.times else { return "The index is empty".to_owned() };
    let [from, at] = [from, at].map(|time| scene.settings.show(time));
    let hits = match (scene.rect, scene.point) {
        (Some(_), _) => format!(", {} in the box", scene.hits),
        _ if !scene.region.is_empty() => format!(", {} in the region", scene.hits),
        (_, Some(_)) => format!(", the {} nearest marked", scene.hits),
        _ => String::new(),
    };
    format!(
        "{}{hits}. Positions at {at}, tracks from {from}.",
        counted(scene.objects.len() as u64, "object")
    )
}

struct Canvas<'a> {
    svg: Svg,
    map: &'a Map,
}

impl Canvas<'_> {
    fn dot(&mut self, at: Point, colour: &str, name: &str) {
        self.svg.dot(at, if colour == HIT { HIT_RADIUS } else { 3.0 }, colour, name);
    }

    fn cross(&mut self, at: Point) {
        self.svg.line(
            &format!("M{:.1} {:.1}m-7 0h14m-7 -7v14", at.x, at.y),
            INK,
            r#"stroke-width="2""#,
        );
    }

    fn ground(&mut self) {
        let size = format!(r#"width="{WIDTH}" height="{}""#, self.map.height);
        self.svg.add(&format!(r##"<clipPath id="map"><rect {size}/></clipPath><rect {size} fill="#f8fafc" stroke="#8a949e"/>"##));
    }

    fn shapes(&mut self, shapes: &[Shape], style: &str) {
        let turns: &[f64] = if self.map.wraps { &[-360.0, 0.0, 360.0] } else { &[0.0] };
        for (shape, turn) in
            shapes.iter().flat_map(|shape| turns.iter().map(move |turn| (shape, turn)))
        {
            let steps: String = shape
                .lines
                .iter()
                .map(|line| outline(self.map, line, *turn, shape.is_area))
                .collect();
            let fill = if shape.is_area {
                r#"fill-rule="evenodd""#
            } else {
                r#"fill="none" stroke-linecap="round""#
            };
            if !steps.is_empty() {
                self.svg.add(&format!(
                    r#"<g {style} clip-path="url(#map)"><path d="{steps}" {fill}/></g>"#
                ));
            }
        }
    }

    fn axes(&mut self) {
        let Map { middle, height, scale, wraps } = *self.map;
        for (x, places) in ticks(middle.x, WIDTH, scale.x, wraps) {
            let pixel = self.map.project(Point::new(x, middle.y)).x;
            self.svg.line(&format!("M{pixel:.1} 0V{height}"), GRID, "");
            let label = self.tick_label(self.map.beside(x, 0.0), places, ["°W", "°E"]);
            self.svg.text(Point::new(pixel, height + 17.0), r#"text-anchor="middle""#, &label);
        }
        for (y, places) in
            ticks(middle.y, height, scale.y, wraps).filter(|(y, _)| !wraps || y.abs() <= 90.0)
        {
            let pixel = self.map.project(Point::new(middle.x, y)).y;
            self.svg.line(&format!("M0 {pixel:.1}H{WIDTH}"), GRID, "");
            let label = self.tick_label(y, places, ["°S", "°N"]);
            self.svg.text(Point::new(-7.0, pixel + 4.0), r#"text-anchor="end""#, &label);
        }
        if !wraps {
            self.svg.text(Point::new(WIDTH + 12.0, height + 4.0), r#"font-style="italic""#, "x");
            self.svg.text(Point::new(-18.0, -4.0), r#"font-style="italic""#, "y");
        }
    }

    fn tick_label(&self, value: f64, places: usize, [below, above]: [&str; 2]) -> String {
        match value.abs() {
            _ if !self.map.wraps => format!("{:.places$}", value + 0.0),
            size @ (0.0 | 180.0) => format!("{size}°"),
            size => format!("{size:.places$}{}", if value < 0.0 { below } else { above }),
        }
    }

    fn query_box(&mut self, rect: Rect) {
        let map = self.map;
        let turns: &[f64] = if map.wraps { &[-360.0, 0.0, 360.0] } else { &[0.0] };
        for turn in turns {
            let corner = |x: f64, y| {
                let pixel = map.project(Point::new(x + turn, y));
                (pixel.x.clamp(0.0, WIDTH), pixel.y.clamp(0.0, map.height))
            };
            let (left, top) = corner(rect.west, rect.north);
            let (right, bottom) = corner(rect.east, rect.south);
            if right > 0.0 && left < WIDTH && bottom > 0.0 && top < map.height {
                self.svg.add(&format!(
                    r#"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}Z" {QUERY}/>"#
                ));
            }
        }
    }

    fn objects(&mut self, objects: &[&Object], colour: &str, width: f64) {
        self.svg.add(&format!(r#"<g stroke-width="{width}" stroke-linejoin="round">"#));
        for object in objects {
            for (path, style) in
                [(&object.track, TRACK), (&object.later, LATER), (&object.predicted, PREDICTED)]
            {
                self.svg.line(&steps(self.map, path), colour, style);
            }
        }
        self.svg.end_group();
        for object in objects {
            if let Some(pixel) =
                object.position.map(|point| self.map.pixel(point)).filter(|it| self.map.shows(*it))
            {
                self.dot(pixel, colour, &object.id);
            }
        }
    }

    /// Names the hits, each on the first side where its name covers no hit and no other name.
    fn labels(&mut self, hits: &[&Object]) {
        let anchor =
            |object: &Object| object.position.or(object.track.last().map(|last| last.point));
        let anchors: Vec<_> =
            hits.iter().filter_map(|it| Some((self.map.pixel(anchor(it)?), &it.id))).collect();
        let around = |at: &Point| {
            Rect::new(at.x - HIT_RADIUS, at.y - HIT_RADIUS, at.x + HIT_RADIUS, at.y + HIT_RADIUS)
        };
        let mut taken: Vec<_> = anchors.iter().map(|(at, _)| around(at)).collect();
        for (Point { x, y }, id) in anchors {
            let mut label = String::from_iter(id.chars().take(LONGEST_LABEL));
            if label.len() < id.len() {
                label.push('…');
            }
            let width = label.width() as f64 * LETTER_WIDTH;
            let gap = HIT_RADIUS + 2.0;
            let (right, left) = (x + gap, x - gap - width);
            let corners =
                [(right, y), (right, y + LINE_HEIGHT), (left, y), (left, y + LINE_HEIGHT)];
            let mut places =
                corners.iter().map(|&(x, y)| Rect::new(x, y - LINE_HEIGHT, x + width, y));
            let is_free = |place: &Rect| {
                self.map.shows(Point::new(place.west, place.south))
                    && self.map.shows(Point::new(place.east, place.north))
                    && !taken.iter().any(|other| overlap(place, other))
            };
            if let Some(place) = places.find(is_free) {
                self.svg.text(
                    Point::new(place.west, place.north - 2.0),
                    r#"font-weight="bold""#,
                    &label,
                );
                taken.push(place);
            }
        }
    }

    fn legend(&mut self, scene: &Scene) {
        let any = |has: fn(&Object) -> bool| scene.objects.iter().any(has);
        let mut at = Point::new(12.0, self.map.height + 46.0);
        let mut entry = |canvas: &mut Self, name: &str| {
            let symbol = at;
            canvas.svg.text(Point::new(at.x + 17.0, at.y + 4.0), "", name);
            at.x += 46.0 + name.len() as f64 * 6.0;
            symbol
        };
        for (shown, name, style) in [
            (true, "track", TRACK),
            (any(|it| it.later.len() > 1), "later track", LATER),
            (any(|it| !it.predicted.is_empty()), "predicted path", PREDICTED),
        ] {
            if shown {
                let Point { x, y } = entry(self, name);
                self.svg.line(
                    &format!("M{} {y}h24", x - 12.0),
                    PLAIN,
                    &format!(r#"stroke-width="1.5" {style}"#),
                );
            }
        }
        for (shown, name, colour) in [(true, "position", PLAIN), (scene.hits > 0, "hit", HIT)] {
            if shown {
                let symbol = entry(self, name);
                self.dot(symbol, colour, name);
            }
        }
        if scene.rect.is_some() || !scene.region.is_empty() {
            let Point { x, y } =
                entry(self, if scene.rect.is_some() { "query box" } else { "region" });
            self.svg.add(&format!(r#"<path d="M{x} {y}m-9 -6h18v12h-18Z" {QUERY}/>"#));
        } else if scene.point.is_some() {
            let symbol = entry(self, "query point");
            self.cross(symbol);
        }
    }

    fn scale_bar(&mut self, coordinates: Coordinates) {
        let per_pixel =
            coordinates.distance(Point::new(0.0, 0.0), Point::new(0.0, 1.0)) / self.map.scale.y;
        let length = round_below(GRID_PIXELS * per_pixel);
        let (value, unit) = match length {
            _ if !self.map.wraps => (length, ""),
            1000.0.. => (length / 1000.0, " km"),
            _ => (length, " m"),
        };
        let pixels = length / per_pixel;
        let y = self.map.height + 76.0;
        self.svg.line(&format!("M0 {}v5h{pixels:.1}v-5", y - 5.0), INK, r#"stroke-width="1.3""#);
        self.svg.text(
            Point::new(pixels + 8.0, y + 1.0),
            "",
            &format!("{value:.*}{unit}", places(value)),
        );
    }
}

fn overlap(one: &Rect, other: &Rect) -> bool {
    one.west < other.east
        && other.west < one.east
        && one.south < other.north
        && other.south < one.north
}

/// The decimal places that multiples of a round `step` need.
fn places(step: f64) -> usize {
    (-(step * 1.01).log10().floor()).max(0.0) as usize
}

/// The round values along an axis, with their decimal places.
fn ticks(
    middle: f64,
    pixels: f64,
    scale: f64,
    degrees: bool,
) -> impl Iterator<Item = (f64, usize)> {
    let step = round_below(GRID_PIXELS / scale);
    let reach = pixels / scale / 2.0;
    // Larger round steps do not divide the circle.
    let step = if degrees && step > 20.0 { 30.0 } else { step };
    let counts = ((middle - reach) / step).ceil() as i64..=((middle + reach) / step).floor() as i64;
    counts.take(MAX_TICKS).map(move |count| (count as f64 * step, places(step)))
}

/// The visible part of a path, as the steps of an SVG path.
fn steps(map: &Map, path: &[Vertex]) -> String {
    let mut steps = String::new();
    let mut pen = None::<Point>;
    let is_near = |pen: Point, pixel: Point| (pen.x - pixel.x).hypot(pen.y - pixel.y) < FINEST;
    for leg in path.windows(2).filter(|leg| !leg[1].after_gap) {
        let start = Point::new(map.beside(leg[0].point.x, map.middle.x), leg[0].point.y);
        let end = Point::new(map.beside(leg[1].point.x, start.x), leg[1].point.y);
        let Some((from, to)) = map.clip(map.project(start), map.project(end)) else { continue };
        if !pen.is_some_and(|pen| is_near(pen, from)) {
            steps += &format!("M{:.1} {:.1}", from.x, from.y);
            pen = Some(from);
        }
        if !pen.is_some_and(|pen| is_near(pen, to)) {
            steps += &format!("L{:.1} {:.1}", to.x, to.y);
            pen = Some(to);
        }
    }
    if steps.contains('L') { steps } else { String::new() }
}

/// A line or a ring as the steps of an SVG path, or nothing if it is off the map. A point is a small cross.
fn outline(map: &Map, line: &[[f64; 2]], turn: f64, is_ring: bool) -> String {
    let mut pixels: Vec<_> =
        line.iter().map(|&[x, y]| map.project(Point::new(x + turn, y))).collect();
    let sides = |it: &Point| [it.x < 0.0, it.x > WIDTH, it.y < 0.0, it.y > map.height];
    if (0..4).any(|side| pixels.iter().all(|it| sides(it)[side]))
        || pixels.iter().any(|it| !(it.x + it.y).is_finite())
    {
        return String::new();
    }
    pixels.dedup_by(|next, last| (next.x - last.x).hypot(next.y - last.y) < FINEST);
    let steps: Vec<_> = pixels.iter().map(|Point { x, y }| format!("{x:.1} {y:.1}")).collect();
    format!(
        "M{}{}",
        steps.join("L"),
        if line.len() == 1 {
            "m-3 0h6m-3 -3v6"
        } else if is_ring {
            "Z"
        } else {
            ""
        }
    )
}
