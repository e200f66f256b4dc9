//! JSON in its several shapes, and GPX.

use kinedex::Coordinates;

use super::*;

fn records(record: impl Fn([&str; 4]) -> String, between: &str) -> String {
    rewritten(record).lines().skip(1).collect::<Vec<_>>().join(between)
}

pub fn objects(between: &str) -> String {
    let object = |[id, time, lon, lat]: [&str; 4]| {
        format!(
            r#"{{"tags":[{{"a":"}}\""}}],"lat":{lat},"lon":"{lon}","id":"{id}","up":NaN,"time":"{time}"}}"#
        )
    };
    records(object, between)
}

pub const MOVING: &str = r#"{"type":"FeatureCollection","features":[
 {"type":"Feature","id":"\u00c6r\u00f8","temporalGeometry":{"type":"MovingPoint",
  "datetimes":["2027-03-14T08:00:00Z",1805056215000],"coordinates":[[10.5,-54.25,3],[-10.75,54.5,4]]}},
 {"temporalGeometry":{"type":"MovingGeometryCollection","prisms":[{"type":"MovingPoint",
  "coordinates":[[0.125,1]],"datetimes":["2027-03-02T00:00:00Z"]}]},"id":"007"}],"label":"x"}"#;

pub const GPX: &str = r#"<?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><name>day</name><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><time>2020-01-01T00:00:00Z</time></wpt>
<trk><name>&#198;r<![CDATA[ø]]></name>
 <trkseg><trkpt lat="-54.25" lon="10.5"><name>start</name><time>2027-03-14T08:00:00Z</time></trkpt></trkseg>
 <trkseg/><trkseg><trkpt lon='-10.75' lat='54.5'><time> 2027-03-14T20:30:15Z </time></trkpt></trkseg></trk>
<trk><name>007</name><trkseg><trkpt lat="1" lon="0.125"><time>2027-03-02T00:00:00Z</time></trkpt></trkseg></trk>
</gpx>"#;

#[test]
fn arrays_lines_and_envelopes_change_nothing() {
    assert_clean(objects("\n"));
    assert_clean(objects("\r\n\r\n"));
    assert_clean(format!("\u{feff} [\n{}\n]", objects(",\n")));
    assert_clean(format!(
        r#"{{"count":3,"keys":[{{"a":1}}],"ships":[{}],"more":[[]]}}"#,
        objects(",")
    ));
    assert_clean(format!("```json\n// exported today\n{}\n```", objects("\n")));
    assert_eq!(read("[]").summaries[0].reports, 0);
}

#[test]
fn geojson_points_and_nested_members_change_nothing() {
    let feature = |[id, time, lon, lat]: [&str; 4]| {
        format!(
            r#"{{"type":"Feature","id":{lat},"properties":{{"id":"{id}","time":"{time}","lat":0}},"geometry":{{"type":"Point","coordinates":[{lon},{lat}]}}}}"#
        )
    };
    assert_clean(format!(
        r#"{{"features":[{}],"type":"FeatureCollection"}}"#,
        records(feature, ",")
    ));
    assert_clean(records(feature, "\n"));
    let entity = |[id, time, lon, lat]: [&str; 4]| {
        format!(
            r#"{{"id":"e{lat}","vehicle":{{"trip":{{"trip_id":"t"}},"vehicle":{{"id":"{id}"}},"timestamp":"{time}","position":{{"latitude":{lat},"longitude":{lon}}}}}}}"#
        )
    };
    assert_clean(format!(r#"{{"header":{{"timestamp":1}},"entity":[{}]}}"#, records(entity, ",")));
}

#[test]
fn numbers_that_are_ids_keep_their_digits() {
    let text = r#"[{"id":1e5,"t":0,"x":1,"y":2},{"id":18446744073709551617,"t":0,"x":1,"y":2},{"id":3,"t":0,"x":null}]"#;
    let read = read(text);
    assert!(read.rows[0].starts_with("1e5,") && read.rows[1].starts_with("18446744073709551617,"));
    assert_eq!(read.summaries[0].skipped[0].rows, 1);
    assert_eq!(read.summaries[0].layout.as_ref().unwrap().coordinates, Coordinates::Planar);
}

#[test]
fn tracks_have_their_own_id_or_the_files_stem() {
    assert_clean(MOVING);
    assert_clean(GPX);
    assert!(read(MOVING.replace(r#","id":"007""#, "")).rows[2].starts_with("in,"));
    assert!(read(GPX.replace("<name>007</name>", "")).rows[2].starts_with("in,"));
    let latin = GPX.replace("\"1.0\"", "\"1.0\" encoding=\"ISO-8859-1\"");
    assert_clean(latin.chars().map(|letter| letter as u8).collect::<Vec<_>>());
}

#[test]
fn faults_name_their_line() {
    assert_refused(objects("\n").replace("0.125", "east"), &["line 3", "column lon", "east"]);
    assert_refused(objects("\n").replace(":1,", ":1 1,"), &["line 3", "malformed"]);
    assert_refused(format!("[{}", objects(",\n")), &["line 3", "ends"]);
    assert_refused(MOVING.replace(",1805056215000", ""), &["line 2", "2 points but 1 times"]);
    assert_refused(GPX.replace("2027-03-02T00:00:00Z", ""), &["line 7", "time is missing"]);
    assert_refused(GPX.replace("</gpx>", ""), &["ends"]);
    assert_refused("<?xml version=\"1.0\"?><svg/>", &["svg", "GPX"]);
}

#[test]
fn nesting_and_length_have_limits() {
    assert_refused("[".repeat(100_000), &["64 levels"]);
    assert_refused("{\"a\":".repeat(100_000), &["64 levels"]);
    assert_refused("<gpx>".repeat(100_000), &["64 levels"]);
    assert_refused(format!("<gpx>{}", "a".repeat(2 << 20)), &["limit"]);
}

#[test]
fn lines_keep_apart_by_their_properties_and_shared_ids_are_noted() {
    let lines = |properties: &str| {
        let line = |id| {
            let properties = properties.replace("ID", id);
            format!(
                r#"{{"properties":{{{properties}}},"geometry":{{"type":"LineString","coordinates":[[1,2]]}}}}"#
            )
        };
        let read = read(format!(r#"{{"features":[{},{}]}}"#, line("a"), line("b")));
        let ids: Vec<_> = read.rows.iter().filter_map(|row| row.split(',').next()).collect();
        (ids.join(" "), read.summaries[0].notes.concat())
    };
    let apart = ("a b".to_owned(), String::new());
    assert_eq!(lines(r#""name":"x","trip_id":1,"mmsi":"ID","coordTimes":[0]"#), apart);
    assert_eq!(lines(r#""name":"ID","coordinateProperties":{"times":[0]}"#), apart);
    let (ids, note) = lines(r#""name":"ID","datetimes":[0]"#);
    assert!(ids == "in in" && note.contains("2 tracks have no id") && note.contains("`id`"));
}

#[test]
fn a_moving_point_may_come_in_sequences() {
    let part = |day| format!(r#"{{"coordinates":[[1,2]],"datetimes":["2027-03-{day}"]}}"#);
    let read = read(format!(r#"{{"type":"MovingPoint","sequences":[{},{}]}}"#, part(14), part(15)));
    assert_eq!(read.rows, ["in,2027-03-14T00:00:00Z,1,2", "in,2027-03-15T00:00:00Z,1,2"]);
}

#[test]
fn what_follows_the_records_is_not_overlooked() {
    let projected = |count| {
        let padding = " ".repeat(10_000);
        let point = format!(
            r#"{{{padding}"properties":{{"id":"a","t":0}},"geometry":{{"coordinates":[1,2]}}}}"#
        );
        let crs = r#"{"type":"name","properties":{"name":"EPSG:3857"}}"#;
        format!(r#"{{"features":[{}],"crs":{crs}}}"#, vec![point; count].join(","))
    };
    let layout = read(projected(2)).summaries.remove(0).layout.unwrap();
    assert_eq!(layout.coordinates, Coordinates::Planar);
    let slip = projected(1).replacen('{', r#"{"crs":"EPSG:3857","#, 1).replace("\"}}}", "\"}},}");
    assert_eq!(read(slip).summaries[0].layout, Some(layout));
    assert_refused(projected(1000), &["crs", "after its features"]);
    let two = read(format!(r#"{{"at":1,"ships":[{0}],"planes":[{0}]}}"#, objects(",")));
    assert!(two.summaries[0].notes[0].contains("planes"));
}
