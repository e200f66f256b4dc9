//! Polygons from WKT and GeoJSON. An error names the place of the fault.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;

use geojson::feature::Id;
use geojson::{Feature, GeoJson, GeometryValue};
use serde_json::Value;
use wkt::Wkt;

use crate::MAX_MAGNITUDE;
use crate::arguments::quote;
use crate::geometry::Polygon;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// How many names of properties a message lists.
const LISTED: usize = 20;

type Ring = Vec<[f64; 2]>;

#[derive(Default)]
pub(super) struct Features {
    /// Each with the number of its zone.
    pub parts: Vec<(u32, Polygon)>,
    pub names: Vec<String>,
    pub passed_over: u64,
}

/// One region, from its text or from the file at that path.
pub(super) fn one(given: &str) -> Result<Features, String> {
    let is_text = given.starts_with("POLYGON((")
        || (given.contains(['(', '{']) && !std::fs::exists(given).unwrap_or(false));
    let file = (!is_text).then(|| read(given)).transpose();
    let file = file.map_err(|why| {
        format!(
            "expected a polygon such as POLYGON((0 0,1 0,1 1,0 0)), or a file with one, but {why}"
        )
    })?;
    let text = file.as_deref().unwrap_or(given);
    let mut features = if text.trim_start().starts_with('{') {
        from_geojson(text, None)?
    } else {
        from_wkt(text)?
    };
    features.parts.iter_mut().for_each(|(zone, _)| *zone = 0);
    Ok(Features { names: Vec::new(), ..features })
}

/// The features of GeoJSON, or of the file at that path, named by `property` if that is given.
pub(super) fn zones(given: &str, property: Option<&str>) -> Result<Features, String> {
    from_geojson(&geojson_text(given)?, property)
}

pub(crate) fn geojson_text(given: &str) -> Result<Cow<'_, str>, String> {
    Ok(if given.starts_with("{\"") { given.into() } else { read(given)?.into() })
}

fn read(path: &str) -> Result<String, String> {
    let (unreadable, mut text) =
        (|error| format!("the file cannot be read: {error}"), String::new());
    let file = File::open(path).map_err(unreadable)?;
    let is_too_long = file.metadata().is_ok_and(|it| it.len() > MAX_FILE_BYTES)
        || file.take(MAX_FILE_BYTES + 1).read_to_string(&mut text).map_err(unreadable)? as u64
            > MAX_FILE_BYTES;
    if is_too_long {
        return Err(format!("the file is over the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

fn from_wkt(text: &str) -> Result<Features, String> {
    check_wkt(text)?;
    let polygons =
        match text.parse::<Wkt<f64>>().map_err(|why| format!("it is no polygon in WKT: {why}"))? {
            Wkt::Polygon(polygon) => vec![polygon],
            Wkt::MultiPolygon(several) => several.into_inner().0,
            _ => Vec::new(),
        };
    let mut features = Features::default();
    for polygon in &polygons {
        let rings = polygon
            .rings()
            .iter()
            .map(|ring| ring.coords().iter().map(|it| [it.x, it.y]).collect());
        let number = features.parts.len() + 1;
        features.add(rings.collect()).map_err(|why| format!("in polygon {number}, {why}"))?;
    }
    features.unless_empty()
}

/// The parser says what is wrong but not where, and passes over what follows the last bracket.
fn check_wkt(text: &str) -> Result<(), String> {
    let kind = text
        .split(['(', ' ', '\t', '\r', '\n'])
        .find(|word| !word.is_empty())
        .unwrap_or_default()
        .to_uppercase();
    let levels = match kind.trim_end_matches(['Z', 'M']) {
        "POLYGON" => 2,
        "MULTIPOLYGON" => 3,
        _ => return Err(format!("expected POLYGON or MULTIPOLYGON, not {}", quote(kind))),
    };
    let (mut start, mut depth) = (text.find('(').unwrap_or(text.len()), 0);
    let fault = |start: usize, what: &str| {
        let rest = text[start..].trim_start();
        format!(
            "at character {} of the polygon, {what}: {}",
            text[..text.len() - rest.len()].chars().count() + 1,
            quote(rest)
        )
    };
    for piece in text[start..].split_inclusive(['(', ')', ',']) {
        let words = piece.trim_end_matches(['(', ')', ',']).split_whitespace();
        let is_vertex = (2..=4).contains(&words.clone().count())
            && words.clone().all(|it| it.parse::<f64>().is_ok());
        if depth == levels && !is_vertex {
            return Err(fault(
                start,
                "expected a vertex, which is two numbers with a space between them",
            ));
        }
        depth += i32::from(piece.ends_with('('));
        if depth > levels
            || (depth == 0 && !piece.trim().is_empty())
            || (depth < levels && words.count() > 0)
        {
            return Err(fault(start, "the brackets do not fit"));
        }
        (start, depth) = (start + piece.len(), depth - i32::from(piece.ends_with(')')));
    }
    if depth > 0 {
        Err(format!("the polygon ends with {depth} of its brackets still open"))
    } else {
        Ok(())
    }
}

fn from_geojson(text: &str, property: Option<&str>) -> Result<Features, String> {
    let all = match serde_json::from_str(text).map_err(|why| format!("it is not GeoJSON: {why}"))? {
        GeoJson::FeatureCollection(collection) => collection.features,
        GeoJson::Feature(feature) => vec![feature],
        GeoJson::Geometry(geometry) => vec![geometry.into()],
    };
    if let Some(wanted) =
        property.filter(|wanted| all.iter().all(|it| text_of(it, wanted).is_none()))
    {
        let names = all.iter().take(1).flat_map(Feature::properties_iter).take(LISTED);
        let names: Vec<_> = names.map(|(name, _)| quote(name)).collect();
        return Err(format!(
            "no feature has the property {}; the first has [{}]",
            quote(wanted),
            names.join(", ")
        ));
    }
    let mut features = Features::default();
    for (number, feature) in (1_u64..).zip(&all) {
        let before = features.parts.len();
        if let Some(geometry) = &feature.geometry {
            features
                .add_geometry(&geometry.value)
                .map_err(|why| format!("in feature {number}, {why}"))?;
        }
        if features.parts.len() == before {
            features.passed_over += 1;
            continue;
        }
        let id = || match feature.id.as_ref()? {
            Id::String(text) => Some(text.clone()),
            Id::Number(number) => Some(number.to_string()),
        };
        let name = property
            .and_then(|it| text_of(feature, it))
            .or_else(id)
            .or_else(|| text_of(feature, "name"));
        features.names.push(name.unwrap_or_else(|| number.to_string()));
    }
    features.unless_empty()
}

/// The property `name`, in that letter case or else in any.
fn text_of(feature: &Feature, name: &str) -> Option<String> {
    let similar = || feature.properties_iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
    match feature.property(name).or_else(|| Some(similar()?.1))? {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

impl Features {
    fn add_geometry(&mut self, geometry: &GeometryValue) -> Result<(), String> {
        let rings = |rings: &[Vec<geojson::Position>]| {
            let vertex = |it: &geojson::Position| {
                it.as_slice().first_chunk().copied().unwrap_or([f64::NAN; 2])
            };
            rings.iter().map(|ring| ring.iter().map(vertex).collect()).collect()
        };
        match geometry {
            GeometryValue::Polygon { coordinates } => self.add(rings(coordinates)),
            GeometryValue::MultiPolygon { coordinates } => {
                (1_u64..).zip(coordinates).try_for_each(|(number, it)| {
                    self.add(rings(it)).map_err(|why| format!("polygon {number}, {why}"))
                })
            }
            GeometryValue::GeometryCollection { geometries } => {
                geometries.iter().try_for_each(|it| self.add_geometry(&it.value))
            }
            _ => Ok(()),
        }
    }

    /// Adds a polygon to the zone that is named next.
    fn add(&mut self, mut rings: Vec<Ring>) -> Result<(), String> {
        for (number, ring) in (1_u64..).zip(&mut rings) {
            if let Some(at) =
                ring.iter().position(|vertex| !vertex.iter().all(|it| it.abs() <= MAX_MAGNITUDE))
            {
                return Err(format!(
                    "vertex {} of ring {number} is not two numbers within ±{MAX_MAGNITUDE:e}",
                    at + 1
                ));
            }
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            if ring.len() < 3 {
                return Err(format!("ring {number} has fewer than three corners"));
            }
        }
        self.parts
            .extend((!rings.is_empty()).then(|| (self.names.len() as u32, Polygon::new(&rings))));
        Ok(())
    }

    fn unless_empty(self) -> Result<Self, String> {
        if self.parts.is_empty() { Err("it has no polygon".to_owned()) } else { Ok(self) }
    }
}
