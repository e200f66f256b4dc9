//! Regions, meetings, stops, gaps and even samples, and the formats that they come in.

use super::*;

/// `ferry` goes along the x axis and back, past two that lie still.
const HARBOUR: &str = "id,time,x,y
ferry,0,0,0
ferry,100,100,0
ferry,200,0,0
buoy,0,50,3
buoy,200,50,3
pilot,0,90,0
pilot,200,90,0
";
const ZONES: &str = r#"{"type":"FeatureCollection","features":[
{"type":"Feature","id":7,"properties":{"name":"west","code":"W"},"geometry":{"type":"Polygon","coordinates":[[[0,-5],[52,-5],[52,5],[0,5],[0,-5]]]}},
{"type":"Feature","properties":{"name":"light"},"geometry":{"type":"Point","coordinates":[1,1]}},
{"type":"Feature","properties":{"name":"east"},"geometry":{"type":"Polygon","coordinates":[[[50,-5],[50,5],[95,5],[95,-5],[50,-5]]]}},
{"type":"Feature","properties":null,"geometry":{"type":"Polygon","coordinates":[[[0,50],[1,50],[1,51],[0,50]]]}}]}"#;

fn harbour() -> Folder {
    let folder = Folder::loaded(HARBOUR, "--horizon 0");
    folder.write("zones.json", ZONES);
    folder
}

#[test]
fn regions_are_closed_and_may_have_holes() {
    let folder = harbour();
    let along_an_edge = "'POLYGON((10 0,30 0,30 -9,10 -9,10 0))'";
    assert_eq!(
        folder.rows(&format!("within db --to 100 --polygon {along_an_edge}")),
        ["ferry,10,30"]
    );
    let with_a_hole = "'polygon((40 -9,60 -9,60 9,40 9,40 -9),(45 -1,55 -1,55 3,45 3,45 -1))'";
    assert_eq!(
        folder.rows(&format!("within db --to 100 --polygon {with_a_hole}")),
        ["buoy,0,100", "ferry,40,45", "ferry,55,60"]
    );
    assert_eq!(
        folder.rows("within db --circle 20,3,5 --min-duration 8"),
        ["ferry,16,24", "ferry,176,184"]
    );
    assert_eq!(
        folder.rows("within db --circle 20,3,0.005km --from 17 --min-duration 8"),
        ["ferry,176,184"]
    );
}

#[test]
fn zones_are_named_counted_and_met_in() {
    let folder = harbour();
    assert_eq!(
        folder.rows("within db --zones zones.json --to 60"),
        ["7,buoy,0,60", "7,ferry,0,52", "east,buoy,0,60", "east,ferry,50,60", "east,pilot,0,60"]
    );
    assert_eq!(
        folder.run("within db --zones zones.json --zone-name code --at 10 --count"),
        "zone,count\nW,2\neast,2\n4,0\n"
    );
    assert_eq!(
        folder.rows("meetings db --distance 5 --of buoy --to 100 --zones zones.json"),
        ["7,buoy,ferry,46,52,50,3,50,3", "east,buoy,ferry,50,54,50,3,50,3"]
    );
    folder.says(0, "within db --zones zones.json", &["passed over 1 feature"]);
    folder.says(2, "within db --zones zones.json --zone-name title", &["title", "code"]);
}

#[test]
fn a_bad_region_or_unit_names_its_place() {
    let folder = harbour();
    for (flags, words) in [
        ("--polygon 'POLYGON((0 0,1 0,1 x,0 0))'", "character 18"),
        ("--polygon 'POLYGON((0 0,1 0,1 1,0 0)) x'", "character 28"),
        ("--polygon 'POLYGON((0 0,1 0,1 1,0 0)'", "still open"),
        ("--polygon 'POLYGON((0 0,1 0,1 1,0 0),(0 0,1 1))'", "ring 2"),
        ("--polygon 'POLYGON((0 0,1 0,1 1e99,0 0))'", "vertex 3"),
        ("--polygon 'LINESTRING(0 0,1 1)'", "LINESTRING"),
        ("--zones in.csv", "line 1"),
        ("--circle 1,2,3yd", "\"yd\""),
        ("--circle 1,2,3 --box 0,0,1,1", "not both"),
        ("--at 0", "--circle"),
    ] {
        folder.says(2, &format!("within db {flags}"), &[words]);
    }
}

#[test]
fn a_polygon_of_many_vertices_comes_from_a_file() {
    let folder = harbour();
    let corner = |n: u32| (f64::from(n) / 200_000.0 * std::f64::consts::TAU).sin_cos();
    let ring: Vec<_> = (0..=200_000)
        .map(corner)
        .map(|(y, x)| format!("{} {}", 20.0 + 5.0 * x, 3.0 + 5.0 * y))
        .collect();
    folder.write("round.wkt", &format!("POLYGON(({}))", ring.join(",")));
    assert_near(&folder.numbers("within db --polygon round.wkt", 1), &[16.0, 176.0], 1e-5);
}

#[test]
fn each_meeting_is_a_row_and_one_may_never_end() {
    let folder = harbour();
    assert_eq!(
        folder.rows("meetings db --distance 5 --of pilot"),
        ["ferry,pilot,85,95,90,0,90,0", "ferry,pilot,105,115,110,0,90,0"]
    );
    assert_eq!(
        folder.rows("meetings db --distance 10 --min-duration 30"),
        ["ferry,pilot,80,120,90,0,90,0"]
    );
    assert_eq!(
        folder.rows("meetings db --distance 41 --horizon none --from 1000"),
        ["buoy,pilot,1000,,1000,40.11234224026316,50,3"]
    );
    assert_eq!(
        folder.json("within db --box 90,0,90,0 --from 999 --horizon none --format json")[0]
            .get("exit"),
        Some(&serde_json::Value::Null)
    );
    folder.says(1, "meetings db --distance 5 --of nobody", &["nobody"]);
}

#[test]
fn stops_gaps_and_samples_follow_the_reports() {
    let csv =
        "id,time,x,y\nvan,0,0,0\nvan,10,3,0\nvan,20,5,0\nvan,30,6,0\nvan,90,6,8\nvan,100,6,8\n";
    let folder = Folder::loaded(csv, "--max-gap 30 --horizon 15");
    assert_eq!(folder.rows("stops db --radius 3 --min-duration 15"), ["van,10,30,3,0"]);
    assert_eq!(folder.rows("gaps db --min-duration 1m"), ["van,30,90,8"]);
    assert_eq!(folder.numbers("export db --every 25", 1), [0.0, 25.0, 100.0]);
    assert_eq!(
        folder.numbers("track db van --every 10 --from last-10s --to last+1h", 1),
        [90.0, 100.0, 110.0]
    );
    assert_eq!(
        folder.json("gaps db --min-duration 1m --format geojson")["features"][0]["geometry"]["type"],
        "LineString"
    );
    folder.says(2, "export db --every 0", &["above zero"]);
}

#[test]
fn now_is_the_clock() {
    let folder = Folder::loaded("id,time,x,y,vx,vy\na,0,0,0,1,0\n", "");
    let now = std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    assert_near(&folder.numbers("track db a --at now-10d", 2), &[now - 864_000.0], 3600.0);
}

#[test]
fn a_batch_asks_them_all_in_any_format() {
    let folder = Folder::with(
        "in.csv",
        "id,time,x,y,name\na,0,0,0,Ann\na,9,0,0,Ann\nb,0,1,0,Bo\nb,9,1,0,Bo\n",
    );
    folder.write("q", "meetings --distance 2 --to 9\nstops --radius 0 --min-duration 9 --show name --where \"name = 'Bo'\"\n");
    assert_eq!(
        folder.run("batch in.csv q"),
        "line,id,a,b,start,end,time,x,y,distance,name\n1,,a,b,0,9,0,0,0,1,\n2,b,,,0,9,,1,0,,Bo\n"
    );
    let lines = folder.run("batch in.csv q --format jsonl");
    let second: serde_json::Value = serde_json::from_str(lines.lines().nth(1).unwrap()).unwrap();
    assert_eq!((&second["name"], &second["end"]), (&"Bo".into(), &9.into()));
    folder.run("batch in.csv q -o out.parquet");
    assert_eq!(
        folder.rows("export out.parquet --time start --id line --show name"),
        ["1,0,0,0,,,", "2,0,1,0,,,Bo"]
    );
    folder.says(2, "batch in.csv q -o q", &["overwrite"]);
}

#[test]
fn of_reads_only_around_one_path() {
    let folder = Folder::new();
    folder.run("generate --objects 3000 --duration 30m -o in.csv && kinedex load db in.csv");
    let reads = |flags: &str| {
        let notes =
            folder.expect(0, &format!("meetings db --distance 20 --horizon 0 --stats {flags}")).1;
        serde_json::from_str::<serde_json::Value>(notes.lines().last().unwrap()).unwrap()["reads"]
            .as_u64()
            .unwrap()
    };
    assert!(3 * reads("--of 7") < reads(""));
}

#[test]
fn a_meeting_is_found_though_one_of_the_two_goes_on_to_a_pole() {
    let reports = "id,time,lon,lat,vx,vy\na,2027-01-01,0,78,0.7,-0.7\nb,2027-01-01,6,78,-4,2\n";
    let folder = Folder::loaded(reports, "--horizon 12");
    assert_eq!(folder.rows("meetings db --distance 222km").len(), 1);
}
