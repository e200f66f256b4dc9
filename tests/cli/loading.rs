//! Loads: all or nothing, and never a guess.

use super::*;

const ONE: &str = "id,time,x,y\nkept,0,0,0\n";

#[test]
fn a_bad_row_is_named_and_undoes_the_whole_load() {
    let folder = Folder::loaded(ONE, "");
    folder.write("fine.csv", "id,time,x,y\nfirst,0,1,1\n");
    folder.write("torn.csv", "id,time,x,y\nsecond,0,1,1\n\nthird,0,1,seven\nfourth,0,-inf,1\n");
    folder.says(1, "load db fine.csv torn.csv", &["torn.csv, line 4", "column y", "seven"]);
    assert_eq!(folder.json("info db --format json")["objects"], 1);
    folder.says(1, "load new torn.csv", &["seven"]);
    assert!(!folder.path("new").exists());
    folder.says(0, "load db fine.csv torn.csv --skip-bad-rows", &["skipped 2 rows (bad row)"]);
    assert_eq!(folder.json("info db --format json")["objects"], 3);
}

#[test]
fn what_is_unclear_names_its_flag() {
    let folder = Folder::new();
    folder.write("log.csv", "who,time,lon,lat\nowl,05/06/2027 07:00,1,2\n");
    folder.says(1, "load db log.csv", &["--id", "who"]);
    folder.says(1, "track log.csv owl --id who", &["--date-order", "05/06/2027"]);
    let rows = folder.rows("track log.csv owl --id 1 --date-order mdy --time-zone -02:00");
    assert_eq!(rows, ["owl,2027-05-06T09:00:00Z,1,2,reported"]);
}

#[test]
fn no_file_is_overwritten_by_a_slip() {
    let folder = Folder::loaded(ONE, "");
    folder.write("more.csv", ONE);
    folder.says(1, "load in.csv more.csv", &["in.csv", "not a kinedex file"]);
    folder.says(2, "export in.csv -o in.csv", &["overwrite"]);
    folder.says(2, "plot in.csv -o db", &["overwrite"]);
    assert_eq!(folder.read("in.csv"), ONE);
    folder.run("check db");
}

#[test]
fn planar_and_lon_lat_do_not_mix() {
    let folder = Folder::loaded(ONE, "");
    folder.write("globe.csv", "id,time,lon,lat\ngull,0,1,1\n");
    folder.says(1, "load db globe.csv", &["globe.csv", "lon/lat", "planar"]);
    folder.says(1, "load other globe.csv in.csv", &["in.csv", "planar"]);
}

#[test]
fn standard_input_serves_for_reports() {
    let folder = Folder::loaded(ONE, "");
    folder.run("load piped - < in.csv");
    assert_eq!(folder.rows("track piped kept"), ["kept,0,0,0,reported"]);
    assert_eq!(folder.rows("export db | kinedex track - kept"), ["kept,0,0,0,reported"]);
}

#[test]
fn a_dry_run_shows_rows_and_makes_nothing() {
    let folder = Folder::new();
    folder.run("generate -o many.csv");
    assert_eq!(folder.rows("load db many.csv --dry-run").len(), 10);
    folder.says(0, "load --dry-run many.csv", &["id = id", "dry run"]);
    assert!(!folder.path("db").exists());
}

#[test]
fn row_numbers_taken_for_ids_draw_a_warning() {
    let folder = Folder::new();
    folder.run("generate --objects 1500 --duration 1m -o once.csv");
    folder.says(0, "load db once.csv", &["every row has a different id"]);
}

#[test]
fn max_speed_drops_jumps_wherever_they_stand() {
    let folder = Folder::new();
    let rows = "a,3,3,0,,\na,0,900,0,,\na,2,2,0,0,1\na,1,1,0,,\na,4,900,0,,\nb,0,0,0,,\nb,1,1,0,0,1\nb,2,-70,0,,\n";
    folder.write("jumpy.csv", &format!("id,time,x,y,vx,vy\n{rows}"));
    folder.says(0, "load db jumpy.csv --max-speed 2", &["loaded 5", "dropped 3"]);
    assert_eq!(folder.numbers("track db a", 2), [1.0, 2.0, 3.0]);
    assert_eq!(folder.rows("track db b --at 3"), ["b,3,1,2,predicted"]);
    folder.write("feed.csv", "id,time,x,y\na,5,-400,0\nb,4,2,0\n");
    folder.says(0, "load db feed.csv --max-speed 7.2km/h", &["loaded 1", "dropped 1"]);
}

#[test]
fn a_file_size_limit_is_an_error_and_loses_nothing() {
    let folder = Folder::loaded(ONE, "");
    folder.run("generate --planar --objects 1000 -o big.csv");
    let output = folder.shell("ulimit -f 400; kinedex load db big.csv");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("too large"));
    folder.run("check db");
    assert_eq!(folder.json("info db --format json")["reports"], 1);
}

#[test]
fn a_second_writer_waits_and_then_says_so() {
    let folder = Folder::loaded(ONE, "");
    let index = kinedex::Index::open(folder.path("db")).unwrap();
    let _writing = index.begin().unwrap();
    folder.says(1, "load db in.csv --wait 50ms", &["db", "busy"]);
    assert_eq!(folder.rows("track db kept").len(), 1);
}
