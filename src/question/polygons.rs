//! Polygons from WKT and GeoJSON. An error names the place of the fault.

use std::fs::File;
use std::io::Read;

use geojson::feature::Id;
use geojson::{Feature, GeoJson, GeometryValue};
use serde_core::Deserialize;
use serde_json::Value;
use wkt::Wkt;

use super::GivenRegion;
use crate::Error;
use crate::arguments::Argument;
use crate::geometry::{Polygon, Region};
use crate::wording::quote;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// How many names of properties a message lists.
const LISTED: usize = 20;

type Ring = Vec<[f64; 2]>;

/// The features that have polygons, each with its name, and how many have none.
#[derive(Default)]
struct Features {
    named: Vec<(String, Vec<Polygon>)>,
    passed_over: u64,
}

impl Features {
    fn into_union(self) -> Result<GivenRegion, String> {
        let region = Region::polygons(self.named.into_iter().flat_map(|(_, polygons)| polygons));
        Ok(GivenRegion {
            region: region.map_err(|it| it.to_string())?,
            passed_over: self.passed_over,
        })
    }

    fn into_zones(self) -> Result<GivenRegion, String> {
        let region = Region::zones(self.named).map_err(|it| it.to_string())?;
        Ok(GivenRegion { region, passed_over: self.passed_over })
    }
}

impl Region {
    /// From a `POLYGON` or a `MULTIPOLYGON` in well-known text. It needs the feature `polygons`.
    pub fn from_wkt(text: &str) -> crate::Result<Self> {
        Ok(from_wkt(text).map_err(Error::Invalid)?.region)
    }

    /// The features of GeoJSON as [zones](Self::zones). Each is named by `property` if that is given, or else by
    /// its id, its `name` or its number from 1. Those without a polygon are left out. It needs the feature `polygons`.
    pub fn from_geojson(text: &str, property: Option<&str>) -> crate::Result<Self> {
        let zones = parse_geojson(text).and_then(|it| features(it, property)?.into_zones());
        Ok(zones.map_err(Error::Invalid)?.region)
    }
}

/// One region, from GeoJSON, from its text, or from the file at that path.
pub(super) fn union(given: &Argument<'_>) -> Result<GivenRegion, String> {
    if let Argument::Geojson(_) = given {
        return features(geojson(given)?, None)?.into_union();
    }
    let given = given.to_text();
    let is_text = given.contains(['(', '{']) && !std::fs::exists(&*given).unwrap_or(false);
    let expected = |why| {
        format!(
            "expected a polygon such as POLYGON((0 0,1 0,1 1,0 0)), or a file with one, but {why}"
        )
    };
    let text = if is_text { given } else { read(&given).map_err(expected)?.into() };
    if text.trim_start().starts_with('{') {
        features(parse_geojson(&text)?, None)?.into_union()
    } else {
        from_wkt(&text)
    }
}

/// The features of GeoJSON, named by `property` if that is given.
pub(super) fn zones(given: &Argument<'_>, property: Option<&str>) -> Result<GivenRegion, String> {
    features(geojson(given)?, property)?.into_zones()
}

/// From a value, from its text, or from the file at that path.
pub(crate) fn geojson(given: &Argument<'_>) -> Result<GeoJson, String> {
    match given {
        Argument::Geojson(value) => GeoJson::deserialize(&**value).map_err(not_geojson),
        _ => match given.to_text() {
            text if text.starts_with("{\"") => parse_geojson(&text),
            path => parse_geojson(&read(&path)?),
        },
    }
}

fn parse_geojson(text: &str) -> Result<GeoJson, String> {
    serde_json::from_str(text).map_err(not_geojson)
}

fn not_geojson(why: serde_json::Error) -> String {
    format!("it is not GeoJSON: {why}")
}

fn read(path: &str) -> Result<String, String> {
    let unreadable = |error| format!("the file cannot be read: {error}");
    let mut text = String::new();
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

pub(crate) fn from_wkt(text: &str) -> Result<GivenRegion, String> {
    check_wkt(text)?;
    let polygons =
        match text.parse::<Wkt<f64>>().map_err(|why| format!("it is no polygon in WKT: {why}"))? {
            Wkt::Polygon(polygon) => vec![polygon],
            Wkt::MultiPolygon(several) => several.into_inner().0,
            _ => Vec::new(),
        };
    let mut parts = Vec::new();
    for (number, polygon) in (1_u64..).zip(&polygons) {
        let rings = polygon
            .rings()
            .iter()
            .map(|ring| ring.coords().iter().map(|it| [it.x, it.y]).collect());
        add_polygon(rings.collect(), &mut parts)
            .map_err(|why| format!("in polygon {number}, {why}"))?;
    }
    Region::polygons(parts).map(GivenRegion::from).map_err(|it| it.to_string())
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
    let mut start = text.find('(').unwrap_or(text.len());
    let mut depth = 0;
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
        start += piece.len();
        depth -= i32::from(piece.ends_with(')'));
    }
    if depth > 0 {
        Err(format!("the polygon ends with {depth} of its brackets still open"))
    } else {
        Ok(())
    }
}

fn features(geojson: GeoJson, property: Option<&str>) -> Result<Features, String> {
    let all = match geojson {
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
        let mut parts = Vec::new();
        if let Some(geometry) = &feature.geometry {
            add_geometry(&geometry.value, &mut parts)
                .map_err(|why| format!("in feature {number}, {why}"))?;
        }
        if parts.is_empty() {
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
        features.named.push((name.unwrap_or_else(|| number.to_string()), parts));
    }
    Ok(features)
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

fn add_geometry(geometry: &GeometryValue, parts: &mut Vec<Polygon>) -> Result<(), String> {
    let rings = |rings: &[Vec<geojson::Position>]| {
        let vertex =
            |it: &geojson::Position| it.as_slice().first_chunk().copied().unwrap_or([f64::NAN; 2]);
        rings.iter().map(|ring| ring.iter().map(vertex).collect()).collect()
    };
    match geometry {
        GeometryValue::Polygon { coordinates } => add_polygon(rings(coordinates), parts),
        GeometryValue::MultiPolygon { coordinates } => {
            (1_u64..).zip(coordinates).try_for_each(|(number, it)| {
                add_polygon(rings(it), parts).map_err(|why| format!("polygon {number}, {why}"))
            })
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|it| add_geometry(&it.value, parts))
        }
        _ => Ok(()),
    }
}

/// A polygon without rings is empty, and is left out.
fn add_polygon(rings: Vec<Ring>, parts: &mut Vec<Polygon>) -> Result<(), String> {
    if !rings.is_empty() {
        parts.push(Polygon::from_rings(rings).map_err(|why| why.to_string())?);
    }
    Ok(())
}
