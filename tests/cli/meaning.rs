//! What the answers mean, on the small inputs that trajectory software tends to get wrong.

use super::*;

#[test]
fn an_object_is_absent_then_interpolated_then_predicted() {
    let folder = Folder::loaded("id,time,x,y,vx,vy\ntram,4,8,0,,\ntram,12,8,32,-3,0\n", "");
    assert_eq!(folder.rows("track db tram --at 3.999999"), NO_ROWS);
    assert_eq!(folder.run("track db tram --at 5"), "id,time,x,y,basis\ntram,5,8,4,interpolated\n");
    assert_eq!(folder.rows("track db tram --at 12"), ["tram,12,8,32,reported"]);
    let ahead = "--box -30,30,-20,35 --at 22";
    assert_eq!(
        folder.rows(&format!("within db {ahead} --horizon 10")),
        ["tram,22,-22,32,predicted"]
    );
    assert_eq!(folder.rows(&format!("within db {ahead} --horizon 9.5")), NO_ROWS);
    assert_eq!(folder.run(&format!("within in.csv {ahead} --count")), "1\n");
}

#[test]
fn a_box_is_met_by_the_leg_and_not_by_its_ends_or_its_bounds() {
    let csv = "id,time,x,y\ndart,0,5,-80\ndart,16,5,80\nskirt,0,-20,15\nskirt,16,12,47\n";
    let folder = Folder::loaded(csv, "--horizon 0");
    assert_eq!(
        folder.run("within db --box 0,0,10,20 --from 0 --to 16"),
        "id,enter,exit\ndart,8,10\n"
    );
    assert_eq!(folder.rows("within db --box 0,0,10,20 --from 9 --to 9.5"), ["dart,9,9.5"]);
    assert_eq!(folder.rows("within db --box 0,0,10,20 --from 10.25 --to 16"), NO_ROWS);
}

#[test]
fn each_visit_is_a_stay_and_an_edge_counts() {
    let csv =
        "id,time,x,y\nyoyo,0,1,1\nyoyo,4,9,1\nyoyo,8,1,1\ngraze,0,2,7\ngraze,3,2,3\ngraze,6,2,7\n";
    let folder = Folder::loaded(csv, "--horizon 0");
    let query = "within db --box 0,0,3,3 --from 0 --to 8";
    assert_eq!(folder.rows(query), ["graze,3,3", "yoyo,0,1", "yoyo,7,8"]);
    assert_eq!(folder.run(&format!("{query} --count")), "2\n");
}

#[test]
fn a_late_report_splits_its_leg_and_the_later_of_two_wins() {
    let folder = Folder::loaded("id,time,x,y\nbus,0,0,0\nbus,20,0,20\n", "");
    folder.write("late.csv", "id,time,x,y\nbus,10,99,99\nbus,10,6,10\n");
    folder.says(0, "load db late.csv", &["loaded 1 report, replaced 1"]);
    folder.says(0, "load db late.csv", &["loaded 0 reports, replaced 2", "3 reports of 1 object"]);
    assert_eq!(folder.rows("track db bus --at 15"), ["bus,15,3,15,interpolated"]);
    assert_eq!(folder.rows("within db --box -1,8,1,12 --from 0 --to 20"), NO_ROWS);
}

#[test]
fn the_file_remembers_its_max_gap_and_a_query_may_override_it() {
    let folder = Folder::loaded(
        "id,time,x,y\nfox,0,0,0\nfox,120,0,60\nfox,1144,0,1084\n",
        "--max-gap 2m --page-size 1024",
    );
    assert_eq!(folder.rows("track db fox --at 60"), ["fox,60,0,30,interpolated"]);
    assert_eq!(folder.rows("track db fox --at 632"), NO_ROWS);
    assert_eq!(folder.rows("track db fox --at 632 --max-gap none"), ["fox,632,0,572,interpolated"]);
    assert_eq!(folder.rows("track db fox --at 2000"), ["fox,2000,0,1084,predicted"]);
    let info = folder.json("info db --format json");
    assert_eq!((info["page_size"].as_u64(), info["max_gap"].as_f64()), (Some(1024), Some(120.0)));
}

#[test]
fn latest_only_answers_from_the_newest_report_on() {
    let folder =
        Folder::loaded("id,time,x,y\ncab,30,6,0\ncab,2,500,500\ncab,28,2,0\n", "--latest-only");
    assert_eq!(folder.rows("track db cab --at 33"), ["cab,33,12,0,predicted"]);
    assert_eq!(folder.rows("track db cab --at 29"), NO_ROWS);
}

#[test]
fn ids_are_text() {
    let ids = ["0042", "42", "4e2", "99999999999999999999", "\"Åland, old\""];
    let rows: String = ids.iter().map(|id| format!("{id},1,2,3\n")).collect();
    let folder = Folder::loaded(&format!("id,time,x,y\n{rows}"), "");
    folder.says(0, "remove db 42", &["1 report and 1 object"]);
    folder.says(1, "remove db 0042 42", &["\"42\""]);
    let left = [0, 2, 3, 4].map(|at| format!("{},1,2,3,reported", ids[at]));
    assert_eq!(folder.rows("within db --box 2,3,2,3 --at 1"), left);
}

#[test]
fn microseconds_survive_large_times() {
    let folder =
        Folder::loaded("id,time,x,y\nray,1900000000.000001,0,0\nray,1900000000.000005,0,8\n", "");
    assert_eq!(
        folder.rows("track db ray --at 1900000000.000002"),
        ["ray,1900000000.000002,0,2,interpolated"]
    );
}

#[test]
fn the_machines_zone_plays_no_part() {
    let folder = Folder::loaded(
        "id,time,lon,lat\nrig,2027-04-03T09:00:00-05:00,2,60\nrig,2027-04-03 16:00,3,60\n",
        "",
    );
    assert_eq!(
        folder.rows("track db rig --at '2027-04-03 15:00'"),
        ["rig,2027-04-03T15:00:00Z,2.5,60,interpolated"]
    );
}

#[test]
fn legs_boxes_and_distances_cross_the_antimeridian() {
    let folder =
        Folder::loaded("id,time,lon,lat\nskiff,0,-179,0\nskiff,400,179,0\nfar,0,5,0\n", "");
    assert_near(&folder.numbers("track db skiff --at 300", 2), &[179.5], 1e-9);
    let stay = "skiff,1970-01-01T00:01:40Z,1970-01-01T00:05:00Z";
    assert_eq!(folder.rows("within db --box 179.5,-1,-179.5,1 --from 0 --to 400"), [stay]);
    assert_eq!(folder.run("within db --box -20,-1,20,1 --from 0 --to 400 --count"), "1\n");
    assert_near(
        &folder.numbers("nearest db --point -179.5,0 --at 300 -k 1", 4),
        &[111_195.08],
        0.01,
    );
}

#[test]
fn nearest_is_by_metres() {
    let folder = Folder::loaded("id,time,lon,lat\n1,0,0,80.1\n2,0,0.3,80\n", "");
    assert_eq!(folder.numbers("nearest db --point 0,80 --at 0", 0), [2.0, 1.0]);
    assert_near(&folder.numbers("nearest db --point 0,80 --at 0", 4), &[5792.6, 11_119.5], 0.1);
}

#[test]
fn codes_for_not_available_are_no_data() {
    let folder = Folder::new();
    let rows = "5,0,10,0,3,0\n5,50,181,91,3,0\n5,100,10,0.001,102.3,0\n6,0,20,0,20,0\n";
    folder.write("ais.csv", &format!("mmsi,time,lon,lat,sog,cog\n{rows}"));
    folder.says(
        0,
        "load db ais.csv",
        &["skipped 1 row (no position)", "line 3", "speed = sog in knots"],
    );
    assert_near(&folder.numbers("track db 5 --at 300", 3), &[0.003], 1e-9);
    assert_near(&folder.numbers("track db 6 --at 3600", 3), &[20.0 * 1852.0 / 111_195.08], 1e-7);
    assert_eq!(folder.rows("track db 6 --at 3600.000001"), NO_ROWS);
}

#[test]
fn the_closest_approach_may_lie_between_reports() {
    let csv = "id,time,x,y\nup,0,0,0\nup,32,0,32\ndown,3,3,29\ndown,35,3,-3\nabreast,0,-1,0\nabreast,32,-1,32\nlate,90,0,16\n";
    let folder = Folder::loaded(csv, "--horizon 0");
    let query = "encounters db --distance 3.5 --from 0 --to 100";
    let mut rows = folder.rows(query);
    rows.sort();
    assert_eq!(rows, ["abreast,up,0,1", "down,up,16,3"]);
}

#[test]
fn an_empty_index_answers_with_nothing() {
    let folder = Folder::loaded("id,time,lon,lat\n", "");
    assert!(folder.run("check db").starts_with("ok"));
    assert_eq!(folder.run("within db --box 0,0,9,9 --at 5 --count"), "0\n");
    assert_eq!(folder.run("nearest db --point 1,1 --at 5"), "id,time,lon,lat,distance,basis\n");
    assert_eq!(folder.run("encounters db --distance 9 --from 0 --to 5"), "a,b,time,distance\n");
    assert_eq!(folder.json("nearest db --point 1,1 --at 5 --format json"), serde_json::json!([]));
    assert!(folder.json("info db --format json")["bounds"].is_null());
}

#[test]
fn removing_the_past_keeps_later_answers() {
    let folder = Folder::loaded("id,time,x,y\nant,0,0,0\nant,10,1,0\nant,20,5,0\nant,30,6,0\n", "");
    folder.says(0, "remove db --before 15", &["removed 1 report"]);
    folder.run("compact db");
    assert_eq!(folder.rows("track db ant --at 15"), ["ant,15,3,0,interpolated"]);
    assert_eq!(folder.numbers("track db ant", 1), [10.0, 20.0, 30.0]);
}
