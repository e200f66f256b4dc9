//! OGC Moving Features JSON.

use std::io::{BufWriter, Write};

use super::geojson::{self, Line, Lines};
use super::text::{json, json_array, json_time, number, put};
use crate::geometry::Fix;
use crate::question::path::{MAX_VERTICES, Vertex};
use crate::question::{Column, Emit, Field, Kind, Row, Value};
use crate::{Coordinates, Error, Result, Settings, Velocity};

/// Says that numeric times are seconds, where the standard would have milliseconds.
const SECONDS_TRS: &str = r#""trs":{"type":"Name","properties":{"name":"seconds"}},"#;
/// The most text of shown values that is held for one feature.
const MAX_VALUE_BYTES: usize = 16 << 20;

/// Writes the rows that `answer` gives, which come object by object and in order of time.
pub(super) fn write<T>(
    mut columns: Vec<Column>,
    settings: &Settings,
    out: &mut dyn Write,
    answer: impl FnOnce(Emit<'_>) -> Result<T>,
) -> Result<T> {
    let crs = if settings.coordinates == Coordinates::Planar { geojson::PLANAR_CRS } else { "" };
    // Moving Features capitalises the type, unlike GeoJSON.
    let crs = crs.replacen("\"name\",", "\"Name\",", 1);
    let trs = if settings.plain_times { SECONDS_TRS } else { "" };
    let mut out = BufWriter::new(out);
    let mut separator = "\n";
    write!(out, "{{\"type\":\"FeatureCollection\",{crs}{trs}\"features\":[")
        .map_err(Error::Output)?;
    columns.retain(|column| column.field == Field::Shown);
    let mut track = Track::new(&columns, settings);
    let mut write_feature = |track: &Track<'_>| {
        if track.path.is_empty() {
            return Ok(());
        }
        let mut text = Vec::from(separator);
        separator = ",\n";
        track.write(&mut text);
        out.write_all(&text).map_err(Error::Output)
    };
    let outcome = answer(&mut |row| {
        if !track.path.is_empty() && (row.id != Some(&track.id) || track.is_full()) {
            write_feature(&std::mem::replace(&mut track, Track::new(&columns, settings)))?;
        }
        track.push(row);
        Ok(())
    })?;
    write_feature(&track)?;
    out.write_all(b"\n]}\n").and_then(|()| out.flush()).map_err(Error::Output)?;
    Ok(outcome)
}

/// One feature.
struct Track<'a> {
    settings: &'a Settings,
    id: String,
    path: Vec<Vertex>,
    /// Each shown column, with its values as JSON, each after a comma.
    shown: Vec<(&'a Column, Vec<u8>)>,
    /// The velocity of the last report, and whether that ends a track.
    velocity: Option<Velocity>,
    ends_track: bool,
}

impl<'a> Track<'a> {
    fn new(columns: &'a [Column], settings: &'a Settings) -> Self {
        let shown = columns.iter().map(|column| (column, Vec::new())).collect();
        Self {
            settings,
            id: String::new(),
            path: Vec::new(),
            shown,
            velocity: None,
            ends_track: false,
        }
    }

    fn is_full(&self) -> bool {
        self.path.len() == MAX_VERTICES
            || self.shown.iter().map(|(_, text)| text.len()).sum::<usize>() > MAX_VALUE_BYTES
    }

    fn push(&mut self, row: &Row<'_>) {
        let (Some(id), Some(time), Some(point)) = (row.id, row.time, row.point) else { return };
        // Resampled rows, which have a basis, are not reports, so the max gap does not apply to them.
        let is_late = |last: &Vertex| {
            row.basis.is_none()
                && !self
                    .settings
                    .rules()
                    .joins(Fix::new(last.time, last.point), Fix::new(time, point))
        };
        let after_gap = self.ends_track || self.path.last().is_some_and(is_late);
        if self.path.is_empty() {
            self.id = id.to_owned();
        }
        self.path.push(Vertex { time, point, after_gap });
        self.velocity = row.velocity;
        self.ends_track = row.ends_track == Some(true);
        for (column, text) in &mut self.shown {
            text.push(b',');
            match row.get(column) {
                Some(Value::Text(value)) => json(text, value),
                Some(Value::Number(value)) => number(text, value),
                _ => put(text, "null"),
            }
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        put(out, r#"{"type":"Feature","id":"#);
        json(out, &self.id);
        put(out, r#","properties":{},"temporalGeometry":"#);
        let Lines(lines) = Lines::new(&self.path, self.settings.coordinates == Coordinates::Planar);
        if let [only] = &lines[..] {
            self.write_prism(out, only, true);
        } else {
            put(out, r#"{"type":"MovingGeometryCollection","prisms":"#);
            json_array(out, (1..).zip(&lines), |out, (number, line)| {
                self.write_prism(out, line, number == lines.len())
            });
            out.push(b'}');
        }
        let mut groups = Vec::new();
        if let Some(Velocity { x, y }) = self.velocity {
            let measure = |(name, value)| {
                let mut text = vec![b','];
                number(&mut text, value);
                property(name, r#""type":"Measure","interpolation":"Discrete""#, &text)
            };
            groups.push((
                &self.path[self.path.len() - 1..],
                [("vx", x), ("vy", y)].map(measure).concat(),
            ));
        }
        let shown =
            self.shown.iter().flat_map(|(column, values)| match (column.kind(), column.name()) {
                (Kind::Text, name) => {
                    property(name, r#""type":"Text","interpolation":"Step""#, values)
                }
                (_, name @ "altitude") => {
                    property(name, r#""type":"Measure","interpolation":"Linear""#, values)
                }
                (_, name) => property(name, r#""type":"Measure","interpolation":"Step""#, values),
            });
        if !self.shown.is_empty() {
            groups.push((&self.path[..], shown.collect()));
        }
        if !groups.is_empty() {
            put(out, r#","temporalProperties":"#);
            json_array(out, groups, |out, (path, members)| {
                put(out, r#"{"datetimes":"#);
                json_array(out, path, |out, vertex| {
                    json_time(out, vertex.time, self.settings.plain_times)
                });
                out.extend(members);
                out.push(b'}');
            });
        }
        out.push(b'}');
    }

    /// Writes one line. Two members beyond the standard let a load recover exactly the same reports.
    fn write_prism(&self, out: &mut Vec<u8>, Line { vertices, is_cut }: &Line, is_last: bool) {
        put(out, r#"{"type":"MovingPoint","datetimes":"#);
        json_array(out, vertices, |out, (time, _)| {
            json_time(out, *time, self.settings.plain_times)
        });
        put(out, r#","coordinates":"#);
        json_array(out, vertices, |out, (_, point)| geojson::position(out, *point));
        if is_cut.contains(&true) {
            put(out, &format!(r#","cutAtAntimeridian":[{},{}]"#, is_cut[0], is_cut[1]));
        }
        if is_last && self.ends_track {
            put(out, r#","endsTrack":true"#);
        }
        put(out, r#","interpolation":"Linear"}"#);
    }
}

/// A member of a group of temporal properties, with a comma before it. Each of `values` has one too.
fn property(name: &str, kind: &str, values: &[u8]) -> Vec<u8> {
    let mut text = vec![b','];
    json(&mut text, name);
    put(&mut text, &format!(r#":{{{kind},"values":["#));
    text.extend_from_slice(values.get(1..).unwrap_or_default());
    put(&mut text, "]}");
    text
}
