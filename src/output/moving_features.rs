//! OGC Moving Features JSON.

use std::io::{BufWriter, Write};

use super::geojson;
use super::text::{json, json_array, json_time, number, put};
use crate::question::path::MAX_VERTICES;
use crate::{Coordinates, Error, Report, Result, Snapshot};

/// Says that numeric times are seconds, where the standard would have milliseconds.
const SECONDS_TRS: &str = r#""trs":{"type":"Name","properties":{"name":"seconds"}},"#;

pub(super) fn write(snapshot: &Snapshot, out: &mut dyn Write) -> Result<()> {
    let mut out = BufWriter::new(out);
    let settings = snapshot.settings();
    let crs = if settings.coordinates == Coordinates::Planar { geojson::PLANAR_CRS } else { "" };
    let trs = if settings.plain_times { SECONDS_TRS } else { "" };
    write!(
        out,
        "{{\"type\":\"FeatureCollection\",{}{trs}\"features\":[",
        crs.replacen("\"name\",", "\"Name\",", 1)
    )
    .map_err(Error::Output)?;
    let (mut reports, mut track, mut separator) = (snapshot.reports().peekable(), Vec::new(), "\n");
    while let Some(report) = reports.next() {
        let report = report?;
        let goes_on = matches!(reports.peek(), Some(Ok(next)) if next.id == report.id);
        track.push(report);
        if !goes_on || track.len() == MAX_VERTICES {
            out.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())
                .map_err(Error::Output)?;
            out.write_all(&moving_feature(&track, settings.plain_times)).map_err(Error::Output)?;
            track.clear();
        }
    }
    out.write_all(b"\n]}\n").map_err(Error::Output)?;
    out.flush().map_err(Error::Output)
}

fn moving_feature(track: &[Report<'_>], plain_times: bool) -> Vec<u8> {
    let mut text = Vec::new();
    let (out, last) = (&mut text, &track[track.len() - 1]);
    let time = |out: &mut Vec<u8>, report: &Report<'_>| json_time(out, report.time, plain_times);
    put(out, r#"{"type":"Feature","id":"#);
    json(out, &last.id);
    put(out, r#","properties":{},"temporalGeometry":{"type":"MovingPoint","datetimes":"#);
    json_array(out, track, time);
    put(out, r#","coordinates":"#);
    json_array(out, track, |out, report| geojson::position(out, report.point));
    put(out, r#","interpolation":"Linear"}"#);
    if let Some(velocity) = last.velocity {
        put(out, r#","temporalProperties":[{"datetimes":"#);
        json_array(out, [last], time);
        for (name, value) in [("vx", velocity.x), ("vy", velocity.y)] {
            put(
                out,
                &format!(r#","{name}":{{"type":"Measure","interpolation":"Discrete","values":"#),
            );
            json_array(out, [value], number);
            out.push(b'}');
        }
        put(out, "}]");
    }
    out.push(b'}');
    text
}
