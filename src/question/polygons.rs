//! Polygons from WKT and GeoJSON. An error names the place of the fault.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::File;
use std::io::Read;

use geojson::feature::Id;
use geojson::{Feature, GeoJson, GeometryValue};
use serde_core::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;
use wkt::Wkt;

use super::GivenRegion;
use crate::Error;
use crate::arguments::Argument;
use crate::geometry::{Polygon, Preparation, Region};
use crate::wording::quote;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// A region's first corners are prepared for speed, and any beyond so many for size.
const FAST_CORNERS: usize = 250_000;
/// How many names of properties a message lists.
const LISTED: usize = 20;

type Ring = Vec<[f64; 2]>;

/// GeoJSON that is not parsed yet, or that came as a value.
enum Document<'a> {
    Text(&'a str),
    Parsed(GeoJson),
}

/// What the features of a document are to become.
#[derive(Clone, Copy)]
enum Grouping<'a> {
    Union,
    Zones { named_by: Option<&'a str> },
}

/// Prepares the polygons of one region.
#[derive(Default)]
struct Preparer {
    corners: usize,
}

impl Region {
    /// From a `POLYGON` or a `MULTIPOLYGON` in well-known text. It needs the feature `polygons`.
    pub fn from_wkt(text: &str) -> crate::Result<Self> {
        Ok(from_wkt(text).map_err(Error::Invalid)?.region)
    }

    /// The features of GeoJSON as [zones](Self::zones). Each is named by `property` if that is given, or else by
    /// its id, its `name` or its number from 1. Those without a polygon are left out. It needs the feature `polygons`.
    pub fn from_geojson(text: &str, property: Option<&str>) -> crate::Result<Self> {
        let zones = region(Document::Text(text), Grouping::Zones { named_by: property });
        Ok(zones.map_err(Error::Invalid)?.region)
    }
}

/// One region, from GeoJSON, from its text, or from the file at that path.
pub(super) fn union(given: &Argument<'_>) -> Result<GivenRegion, String> {
    if let Argument::Geojson(_) = given {
        return region(Document::Parsed(geojson(given)?), Grouping::Union);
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
        region(Document::Text(&text), Grouping::Union)
    } else {
        from_wkt(&text)
    }
}

/// The features of GeoJSON, named by `property` if that is given.
pub(super) fn zones(given: &Argument<'_>, property: Option<&str>) -> Result<GivenRegion, String> {
    let grouping = Grouping::Zones { named_by: property };
    match given {
        Argument::Geojson(_) => region(Document::Parsed(geojson(given)?), grouping),
        _ => region(Document::Text(&geojson_text(given)?), grouping),
    }
}

/// From a value, from its text, or from the file at that path.
pub(crate) fn geojson(given: &Argument<'_>) -> Result<GeoJson, String> {
    match given {
        Argument::Geojson(value) => GeoJson::deserialize(&**value).map_err(not_geojson),
        _ => parse_geojson(&geojson_text(given)?),
    }
}

fn geojson_text<'a>(given: &'a Argument<'_>) -> Result<Cow<'a, str>, String> {
    let text = given.to_text();
    Ok(if text.starts_with("{\"") { text } else { read(&text)?.into() })
}

fn parse_geojson(text: &str) -> Result<GeoJson, String> {
    serde_json::from_str(text).map_err(not_geojson)
}

fn not_geojson(why: serde_json::Error) -> String {
    format!("it is not GeoJSON: {why}")
}

fn read(path: &str) -> Result<String, String> {
    let unreadable = |error| format!("the file cannot be read: {error}");
    let file = File::open(path).map_err(unreadable)?;
    let len = file.metadata().map_or(0, |it| it.len());
    let mut text = String::with_capacity(len.min(MAX_FILE_BYTES) as usize);
    let is_too_long = len > MAX_FILE_BYTES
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
    let mut preparer = Preparer::default();
    for (number, polygon) in (1_u64..).zip(&polygons) {
        let rings = polygon
            .rings()
            .iter()
            .map(|ring| ring.coords().iter().map(|it| [it.x, it.y]).collect());
        preparer
            .add_polygon(rings.collect(), &mut parts)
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

type Features<'a> = Box<dyn Iterator<Item = Result<Feature, String>> + 'a>;

impl<'a> Document<'a> {
    /// A collection is parsed a feature at a time, since all at once take many times the size of their text.
    fn features(self) -> Result<Features<'a>, String> {
        let whole = match self {
            Self::Parsed(whole) => whole,
            Self::Text(text) => match texts_of_features(text) {
                Some(texts) => {
                    return Ok(Box::new(texts.into_iter().map(move |it| parse_feature(it, text))));
                }
                None => parse_geojson(text)?,
            },
        };
        let all = match whole {
            GeoJson::FeatureCollection(collection) => collection.features,
            GeoJson::Feature(feature) => vec![feature],
            GeoJson::Geometry(geometry) => vec![geometry.into()],
        };
        Ok(Box::new(all.into_iter().map(Ok)))
    }
}

/// `None` unless `text` is a collection of features.
fn texts_of_features(text: &str) -> Option<Vec<&RawValue>> {
    let members: HashMap<&str, &RawValue> = serde_json::from_str(text).ok()?;
    if members.get("type")?.get() != r#""FeatureCollection""# {
        return None;
    }
    serde_json::from_str(members.get("features")?.get()).ok()
}

fn parse_feature(feature: &RawValue, whole: &str) -> Result<Feature, String> {
    // Only an error from the whole text has the right line and column.
    serde_json::from_str(feature.get())
        .map_err(|why| parse_geojson(whole).err().unwrap_or_else(|| not_geojson(why)))
}

fn region(document: Document<'_>, grouping: Grouping<'_>) -> Result<GivenRegion, String> {
    let property = match grouping {
        Grouping::Union => None,
        Grouping::Zones { named_by } => named_by,
    };
    let mut preparer = Preparer::default();
    let mut first_properties = Vec::new();
    let mut has_property = false;
    let mut passed_over = 0;
    let mut zone = |number: u64, feature: Feature| {
        if number == 1 {
            first_properties
                .extend(feature.properties_iter().take(LISTED).map(|(name, _)| quote(name)));
        }
        let name = property.and_then(|it| text_of(&feature, it));
        has_property |= name.is_some();
        let mut parts = Vec::new();
        if let Some(geometry) = &feature.geometry {
            preparer
                .add_geometry(&geometry.value, &mut parts)
                .map_err(|why| format!("in feature {number}, {why}"))?;
        }
        if parts.is_empty() {
            passed_over += 1;
            return Ok(None);
        }
        let name = name.or_else(|| own_name(&feature)).unwrap_or_else(|| number.to_string());
        Ok(Some((name, parts)))
    };
    // The zones go straight into the region, and end at the first fault.
    let mut fault = None;
    let zones = (1..)
        .zip(document.features()?)
        .map(|(number, feature)| zone(number, feature?))
        .map_while(|zone: Result<_, String>| zone.map_err(|why| fault = Some(why)).ok())
        .flatten();
    let region = match grouping {
        Grouping::Union => Region::polygons(zones.flat_map(|(_, polygons)| polygons)),
        Grouping::Zones { .. } => Region::zones(zones),
    };
    if let Some(why) = fault {
        return Err(why);
    }
    if let Some(wanted) = property.filter(|_| !has_property) {
        let listed = first_properties.join(", ");
        return Err(format!(
            "no feature has the property {}; the first has [{listed}]",
            quote(wanted)
        ));
    }
    Ok(GivenRegion { region: region.map_err(|it| it.to_string())?, passed_over })
}

fn own_name(feature: &Feature) -> Option<String> {
    match &feature.id {
        Some(Id::String(text)) => Some(text.clone()),
        Some(Id::Number(number)) => Some(number.to_string()),
        None => text_of(feature, "name"),
    }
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

impl Preparer {
    fn add_geometry(
        &mut self,
        geometry: &GeometryValue,
        parts: &mut Vec<Polygon>,
    ) -> Result<(), String> {
        let rings = |rings: &[Vec<geojson::Position>]| {
            let vertex = |it: &geojson::Position| {
                it.as_slice().first_chunk().copied().unwrap_or([f64::NAN; 2])
            };
            rings.iter().map(|ring| ring.iter().map(vertex).collect()).collect()
        };
        match geometry {
            GeometryValue::Polygon { coordinates } => self.add_polygon(rings(coordinates), parts),
            GeometryValue::MultiPolygon { coordinates } => {
                (1_u64..).zip(coordinates).try_for_each(|(number, it)| {
                    self.add_polygon(rings(it), parts)
                        .map_err(|why| format!("polygon {number}, {why}"))
                })
            }
            GeometryValue::GeometryCollection { geometries } => {
                geometries.iter().try_for_each(|it| self.add_geometry(&it.value, parts))
            }
            _ => Ok(()),
        }
    }

    /// A polygon without rings is empty, and is left out.
    fn add_polygon(&mut self, rings: Vec<Ring>, parts: &mut Vec<Polygon>) -> Result<(), String> {
        if !rings.is_empty() {
            self.corners += rings.iter().map(Vec::len).sum::<usize>();
            let preparation =
                if self.corners <= FAST_CORNERS { Preparation::FAST } else { Preparation::COMPACT };
            parts.push(Polygon::from_rings(rings, preparation).map_err(|why| why.to_string())?);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_collection_that_is_parsed_a_feature_at_a_time_gives_the_same_zones_and_errors() {
        let square = r#"{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1]]]}"#;
        let outcome = |document: Result<Document<'_>, String>| {
            let given = region(document?, Grouping::Zones { named_by: Some("berth") })?;
            let names = given.region.list_zones().iter().map(|zone| zone.name().to_owned());
            Ok::<_, String>((Vec::from_iter(names), given.passed_over))
        };
        for (last, expected) in [
            (square, Ok((vec!["1".to_owned(), "B".to_owned()], 0))),
            ("null", Ok((vec!["1".to_owned()], 1))),
            (r#"{"type":"Polygon","coordinates":[[[0,0],[1,0]]]}"#, Err("in feature 2, ring 1")),
            (r#"{"type":"Polygon","coordinates":"none"}"#, Err("at line 3")),
        ] {
            let text = format!(
                r#"{{"type":"FeatureCollection","features":[
                {{"type":"Feature","properties":{{}},"geometry":{square}}},
                {{"type":"Feature","properties":{{"berth":"B"}},"geometry":{last}}}]}}"#
            );
            assert_eq!(texts_of_features(&text).unwrap().len(), 2);
            let found = outcome(Ok(Document::Text(&text)));
            assert_eq!(found, outcome(parse_geojson(&text).map(Document::Parsed)));
            match expected {
                Ok(zones) => assert_eq!(found, Ok(zones)),
                Err(words) => assert!(found.unwrap_err().contains(words), "{words}"),
            }
        }
    }
}
