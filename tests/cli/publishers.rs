//! Files as their publishers and devices write them.

use std::collections::BTreeSet;

use super::*;

/// The export of a file with this text, without its header.
#[track_caller]
fn exported(text: &str, flags: &str) -> Vec<String> {
    Folder::with("in", text).rows(&format!("export in {flags}"))
}

/// One cell of each of those rows.
#[track_caller]
fn cells(text: &str, flags: &str, column: usize) -> Vec<String> {
    exported(text, flags).iter().map(|row| row.split(',').nth(column).unwrap().to_owned()).collect()
}

/// The knots east and north of the only report, which is on the equator.
#[track_caller]
fn knots(text: &str) -> Vec<f64> {
    let per_degree = 6_371_008.8_f64.to_radians() * 3600.0 / 1852.0;
    [4, 5]
        .into_iter()
        .filter_map(|column| Some(cells(text, "", column)[0].parse::<f64>().ok()? * per_degree))
        .collect()
}

#[test]
fn ais_codes_are_not_speeds_or_courses() {
    let noaa = |motion: &str| {
        knots(&format!(
            "MMSI,BaseDateTime,LAT,LON,SOG,COG\n367000001,2027-01-01T00:00:00,0,0,{motion}\n"
        ))
    };
    assert_near(&noaa("10,-139.6"), &[-10.0, 0.0], 1e-6);
    assert_near(&noaa("10,-49.6"), &[], 0.0);
    assert_near(&knots("mmsi,time,lat,lon,sog,cog\n1,1800000000,0,0,1023,90\n"), &[], 0.0);
}

#[test]
fn only_an_mmsi_loses_what_a_spreadsheet_added() {
    let table =
        |name| format!("{name},time,x,y\n002190001.0,0,0,0\n\"257,000,002\",0,0,0\n0,0,0,0\n");
    let ids = |name| {
        BTreeSet::from_iter(
            exported(&table(name), "").into_iter().map(|row| row.replace(",0,0,0,,", "")),
        )
    };
    assert_eq!(ids("MMSI"), ["002190001", "257000002"].map(String::from).into());
    assert_eq!(ids("id"), ["002190001.0", "\"257,000,002\"", "0"].map(String::from).into());
}

#[test]
fn the_time_is_that_of_the_position() {
    let opensky = "time,icao24,lat,lon,lastposupdate\n1800000010,abc123,1,2,1800000007.5\n1800000020,abc123,1,2,1800000007.5\n";
    let second = "mmsi,timestamp,timestampExternal,lat,lon\n1,7,1800000007500,1,2\n";
    let receiver = r#"{"now":1800000010,"aircraft":[{"hex":"abc123","lat":1,"lon":2,"seen_pos":2.5,"seen":0},{"hex":"def456","seen":1}]}"#;
    let states = r#"{"time":1800000010,"states":[["abc123","X1  ","Norway",1800000007.5,1800000009,2,1,900,false,100,0,0,null,950,"1000",false,0]]}"#;
    let gtfs = r#"{"entity":[{"id":"1","alert":{}},{"id":"2","vehicle":{"vehicle":{"id":"v"},"position":{"latitude":1,"longitude":2}}}],"header":{"timestamp":1800000007.5}}"#;
    for text in [opensky, second, receiver, states, gtfs] {
        assert_eq!(cells(text, "", 1), ["2027-01-15T08:00:07.5Z"], "{text}");
    }
}

#[test]
fn a_header_that_shows_its_publisher_settles_the_rest() {
    let danish = "# Timestamp,Type of mobile,MMSI,Latitude,Longitude\n03/04/2027 00:00:00,Class A,219000001,55,11\n";
    assert_eq!(cells(danish, "", 1), ["2027-04-03T00:00:00Z"]);
    let movebank = "visible,timestamp,location-long,location-lat,individual-local-identifier\nfalse,2027-01-01 00:00:00,9,9,k\ntrue,2027-01-02 00:00:00,1,2,k\n";
    assert_eq!(cells(movebank, "", 2), ["1"]);
}

#[test]
fn any_geographic_system_is_lon_lat() {
    for (code, heading) in [
        ("EPSG:4258", "id,time,lon"),
        ("urn:ogc:def:crs:EPSG::7844", "id,time,lon"),
        ("EPSG:25832", "id,time,x"),
    ] {
        let point = r#"{"properties":{"id":"a","time":1800000000},"geometry":{"type":"Point","coordinates":[1,2]}}"#;
        let text = format!(
            r#"{{"crs":{{"type":"name","properties":{{"name":"{code}"}}}},"features":[{point}]}}"#
        );
        assert!(Folder::with("in", &text).run("export in").starts_with(heading), "{code}");
    }
}

#[test]
fn moving_features_have_units_and_their_doubts_are_told() {
    let feature = |geometry: &str, rest: &str| {
        format!(r#"{{"type":"Feature","id":"a","temporalGeometry":{geometry}{rest}}}"#)
    };
    let prism = |times: &str, rest: &str| {
        format!(
            r#"{{"type":"MovingPoint","datetimes":[{times}],"coordinates":[[1,0],[2,0]]{rest}}}"#
        )
    };
    assert_eq!(
        cells(&feature(&prism("86400000,172800000", ""), ""), "", 1)[0],
        "1970-01-02T00:00:00Z"
    );
    let measure =
        |name, value| format!(r#""{name}":{{"type":"Measure","form":"KNT","values":[{value}]}}"#);
    let velocity = format!(
        r#","temporalProperties":[{{"datetimes":[5],{},{}}}]"#,
        measure("vx", 8),
        measure("vy", 0)
    );
    assert_near(&knots(&feature(&prism("5,5", ""), &velocity)), &[8.0, 0.0], 1e-6);
    Folder::with("in", &feature(&prism("1,2", r#","interpolation":"Step""#), "")).says(
        0,
        "export in",
        &["warning", "Step"],
    );
    let both = format!(
        r#"{{"type":"MovingGeometryCollection","prisms":[{},{}]}}"#,
        prism("1,5", ""),
        prism("3,7", "")
    );
    Folder::with("in", &feature(&both, "")).says(0, "export in", &["warning", "overlap"]);
}

#[test]
fn segments_and_tracks_have_gaps_between_them() {
    let time = |minute| format!("2027-01-01T00:0{minute}:00Z");
    let point = |minute| {
        format!(
            r#"<trkpt lon="{minute}" lat="0"><ele>{minute}00</ele><time>{}</time></trkpt>"#,
            time(minute)
        )
    };
    let gpx = format!(
        "<gpx><trk><trkseg>{}{}</trkseg><trkseg>{}</trkseg></trk></gpx>",
        point(1),
        point(2),
        point(3)
    );
    let track = |minutes: &[u8]| {
        let (times, places): (String, String) = minutes
            .iter()
            .map(|&it| {
                (
                    format!("<when>{}</when>", time(it)),
                    format!("<gx:coord>{it} 0 {it}00</gx:coord>"),
                )
            })
            .unzip();
        format!("<gx:Track>{times}{places}</gx:Track>")
    };
    let kml = format!(
        r#"<kml xmlns:gx="http://www.google.com/kml/ext/2.2"><Placemark><gx:MultiTrack>{}{}</gx:MultiTrack></Placemark></kml>"#,
        track(&[1, 2]),
        track(&[3])
    );
    for text in [gpx, kml] {
        let stays =
            Folder::with("in", &text).rows("within in --box 0,0,9,0 --above 150 --horizon 1m");
        assert_eq!(
            stays,
            [
                "in,2027-01-01T00:01:30Z,2027-01-01T00:02:00Z",
                "in,2027-01-01T00:03:00Z,2027-01-01T00:04:00Z"
            ]
        );
    }
}

#[test]
fn a_gpx_speed_counts_only_where_its_unit_is_known() {
    let gpx = |namespace: &str| {
        let extension = format!(
            r#"<extensions xmlns:e="{namespace}"><e:speed>1852</e:speed><e:course>0</e:course></extensions>"#
        );
        format!(
            r#"<gpx><trk><trkseg><trkpt lon="0" lat="0"><time>2027-01-01T00:00:00Z</time>{extension}</trkpt></trkseg></trk></gpx>"#
        )
    };
    assert_near(
        &knots(&gpx("http://www.garmin.com/xmlschemas/TrackPointExtension/v2")),
        &[0.0, 3600.0],
        1e-6,
    );
    assert_near(&knots(&gpx("urn:other")), &[], 0.0);
}

fn with_checksum(text: &str) -> String {
    format!("{text}*{:02X}", text.bytes().fold(0, |sum, byte| sum ^ byte))
}

/// An AIS payload from its fields, each a value and a number of bits.
fn payload(fields: &[(i64, u32)]) -> String {
    let bits: Vec<_> = fields
        .iter()
        .flat_map(|&(value, bits)| (0..bits).rev().map(move |bit| (value >> bit.min(63)) as u8 & 1))
        .collect();
    let letter = |six: &[u8]| (0..6).fold(0, |sum, bit| 2 * sum + six.get(bit).unwrap_or(&0));
    bits.chunks(6).map(letter).map(|it| char::from(it + if it < 40 { 48 } else { 56 })).collect()
}

fn ais(tags: &str, part: &str, payload: &str) -> String {
    format!(
        "\\{}\\!{}\n",
        with_checksum(tags),
        with_checksum(&format!("AIVDM,{part},A,{payload},0"))
    )
}

#[test]
fn raw_ais_has_five_kinds_of_position_and_parts_that_keep_to_their_receiver() {
    let place = [(-1_500_000, 28), (36_300_000, 27)];
    let start = |kind, mmsi| [(kind, 6), (0, 2), (mmsi, 30)];
    let positions = [
        [&start(3, 1)[..], &[(0, 23)], &place, &[(0, 52)]].concat(),
        [&start(9, 2)[..], &[(0, 23)], &place, &[(0, 52)]].concat(),
        [&start(18, 3)[..], &[(0, 19)], &place, &[(0, 56)]].concat(),
        [&start(19, 4)[..], &[(0, 19)], &place, &[(0, 200)]].concat(),
        [&start(27, 5)[..], &[(0, 6), (-1500, 18), (36_300, 17), (0, 17)]].concat(),
    ];
    // The first part ends inside the name, which is one letter many times.
    let particulars = |mmsi, letter| {
        payload(
            &[&start(5, mmsi)[..], &[(0, 74)], &[(letter, 6); 20], &[(70, 8), (0, 186)]].concat(),
        )
    };
    let (one, other) = (particulars(1, 1), particulars(3, 2));
    let mut log = ais("s:north", "2,1,4", &one[..30]) + &ais("s:south", "2,1,4", &other[..30]);
    log += &(ais("s:north", "2,2,4", &one[30..]) + &ais("s:south", "2,2,4", &other[30..]));
    log.extend(positions.iter().map(|it| ais("c:1800000000", "1,1,", &payload(it))));
    log += &ais("c:1800000060", "1,1,", &payload(&positions[0]))
        .replace("!AIVDM,1,1,,A", "!AIVDM,1,1,,B");
    let row = |(id, rest): (u8, String)| format!("{id},2027-01-15T08:00:00Z,-2.5,60.5,0,0,{rest}");
    let shown = [
        format!("{},70", "A".repeat(20)),
        ",".into(),
        format!("{},70", "B".repeat(20)),
        ",".into(),
        ",".into(),
    ];
    assert_eq!(exported(&log, "--show name,type"), (1..).zip(shown).map(row).collect::<Vec<_>>());
    Folder::with("in", &log).says(0, "export in", &["skipped 1 row (damaged)"]);
    Folder::with("in", &ais("s:north", "1,1,", &payload(&positions[0]))).says(
        1,
        "load db in",
        &["no time", "watch"],
    );
}

#[test]
fn a_gps_log_goes_over_midnight_and_skips_void_fixes() {
    let sentences = [
        "GPRMC,235959,A,0030.000,S,00115.000,E,0,0,311226,,,A",
        "GPGGA,235959,0030.000,S,00115.000,E,1,08,1.0,12.5,M,0,M,,",
        "GPGGA,000001,0030.000,S,00130.000,E,1,08,1.0,13,M,0,M,,",
        "GPRMC,000002,V,0000.000,N,00000.000,E,0,0,010127,,,N",
    ];
    let log: String = sentences.iter().map(|it| format!("${}\r\n", with_checksum(it))).collect();
    assert_eq!(
        exported(&log, "--show altitude"),
        ["in,2026-12-31T23:59:59Z,1.25,-0.5,,,12.5", "in,2027-01-01T00:00:01Z,1.5,-0.5,,,13"]
    );
}

#[test]
fn a_basestation_position_has_what_came_before_it() {
    let line = |kind, rest| {
        format!(
            "MSG,{kind},1,1,ABC123,1,2027/01/15,08:00:0{kind}.000,2027/01/15,08:00:0{kind}.000,{rest},,,,,,0\n"
        )
    };
    let log = [
        line(1, "KDX1,,,,,"),
        line(2, ",,300,180,,"),
        "MSG,3,1\n".to_owned(),
        line(3, ",1000,,,0,8"),
    ]
    .concat();
    assert_near(&knots(&log), &[0.0, -300.0], 1e-6);
    assert!(exported(&log, "--show altitude,callsign")[0].ends_with(",304.8,KDX1"));
}

#[test]
fn a_folder_gives_its_partitions_as_columns_and_keeps_nameless_tracks_apart() {
    let folder = Folder::new();
    for path in ["ships/mmsi=7/kind=tug", "ships/mmsi=8/kind=ferry", "walks/monday", "walks/friday"]
    {
        fs::create_dir_all(folder.path(path)).unwrap();
        let gpx = r#"<gpx><trk><trkseg><trkpt lon="1" lat="2"><time>2027-01-01T00:00:00Z</time></trkpt></trkseg></trk></gpx>"#;
        folder.write(
            &format!("{path}/log"),
            if path.starts_with("ships") { "time,x,y\n0,1,2\n" } else { gpx },
        );
    }
    folder.write("ships/_SUCCESS", "");
    assert_eq!(folder.rows("export ships --show kind"), ["7,0,1,2,,,tug", "8,0,1,2,,,ferry"]);
    for inputs in ["walks", "walks/*/log"] {
        folder.says(0, &format!("load db {inputs}; rm db"), &["2 objects"]);
    }
}

#[test]
fn flags_reach_a_position_in_one_cell_and_a_header_far_down() {
    let pair = "time,flight_id,where\n1800000000,a,\"60.5, -2.5\"\n";
    Folder::with("in", pair).says(
        1,
        "load db in",
        &[r#""time", "flight_id", "where""#, "kinedex load --dry-run in --lat-lon \"where\""],
    );
    assert_eq!(cells(pair, "--lat-lon where", 2), ["-2.5"]);
    assert_eq!(
        exported("tag,4,5\nmin,1,2\nt,x,y\n0,7,8\n", "--header-line 3 --object a"),
        ["a,0,7,8,,"]
    );
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_forward() {
    let folder = Folder::new();
    let files: [(&[u8], &str); 8] = [
        (b"AXYZ1\r\nHFDTE150127\r\nB0800006030000N00230000WA0010000100\r\n", "IGC"),
        (b"\x0e\x10\0\0\0\0\0\0.FIT\0\0", "FIT"),
        (b"<?xml version=\"1.0\"?><TrainingCenterDatabase/>", "TCX"),
        (b"\0\0\x27\x0a\0\0\0\0", "shapefile"),
        (b"SQLite format 3\0\x10\0", "SQLite"),
        (b"CDF\x01\0\0\0\0", "NetCDF"),
        (b"\x0a\x0d\x0a\x032.0\x10\0", "protobuf"),
        (b"\x80\x04\x95\0\0", "pickle"),
    ];
    for (bytes, name) in files {
        fs::write(folder.path("in"), bytes).unwrap();
        let (_, refusal) = folder.expect(1, "load db in");
        assert!(
            refusal.contains(name)
                && refusal.contains("is not read; ")
                && !refusal.contains("--lon"),
            "{refusal}"
        );
    }
}
