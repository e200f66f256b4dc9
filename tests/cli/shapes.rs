//! Hulls, farthest objects and simplified tracks.

use serde_json::json;

use super::*;

const SQUARE: &str = "id,time,x,y,vx,vy
middle,0,1,1,1,0\nsw,0,0,0,,\nse,0,4,0,,\nne,0,4,3,,\nnw,0,0,3,,\nedge,0,2,0,,\ntwin,0,0,0,,\n";

fn ids(csv: &str) -> Vec<&str> {
    csv.lines().skip(1).map(|line| line.split(',').next().unwrap()).collect()
}

#[test]
fn a_hull_lists_its_corners_counter_clockwise() {
    let folder = Folder::loaded(SQUARE, "");
    assert_eq!(ids(&folder.run("hull db --at 3")), ["sw", "se", "ne", "nw"]);
    assert_eq!(ids(&folder.run("hull db --at 4")), ["sw", "se", "middle", "ne", "nw"]);
    let feature = &folder.json("hull db --at 0 --format geojson")["features"][0];
    let ring = json!([[[0, 0], [4, 0], [4, 3], [0, 3], [0, 0]]]);
    assert_eq!(feature["geometry"], json!({"type": "Polygon", "coordinates": ring}));
    assert_eq!(feature["properties"], json!({"time": 0, "ids": ["sw", "se", "ne", "nw"]}));
    folder.says(0, "hull db --at -1", &["before the data"]);
}

#[test]
fn a_hull_takes_the_narrow_way_and_is_cut_at_the_antimeridian() {
    let csv = "id,time,lon,lat\na,0,178,0\nb,1,-178,4\nc,2,178,4\n";
    let folder = Folder::loaded(csv, "");
    let shape = |at| {
        folder.json(&format!("hull db --at {at} --format geojson"))["features"][0]["geometry"]
            .clone()
    };
    assert_eq!(shape(0), json!({"type": "Point", "coordinates": [178, 0]}));
    let lines = json!([[[178, 0], [180, 2]], [[-180, 2], [-178, 4]]]);
    assert_eq!(shape(1), json!({"type": "MultiLineString", "coordinates": lines}));
    let west = json!([[[178, 0], [180, 2], [180, 4], [178, 4], [178, 0]]]);
    let east = json!([[[-180, 2], [-178, 4], [-180, 4], [-180, 2]]]);
    assert_eq!(shape(2), json!({"type": "MultiPolygon", "coordinates": [west, east]}));

    let folder = Folder::loaded("id,time,lon,lat\na,0,-180,0\nb,0,-170,0\nc,0,180,4\n", "");
    let ring = json!([[[-180, 0], [-170, 0], [-180, 4], [-180, 0]]]);
    assert_eq!(
        folder.json("hull db --at 0 --format geojson")["features"][0]["geometry"]["coordinates"],
        ring
    );
}

#[test]
fn the_farthest_come_farthest_first_in_a_batch_too() {
    let folder = Folder::loaded(SQUARE, "");
    let query = "--point 4,3 --at 0 -k 3 --farthest";
    assert_eq!(ids(&folder.run(&format!("nearest db {query}"))), ["sw", "twin", "nw"]);
    folder.write("queries", &format!("nearest {query}\nhull --at 0\ntrack sw --simplify 2\n"));
    let rows = folder.run("batch db queries");
    assert!(rows.starts_with("line,id,time,x,y,distance,basis,error\n1,sw,0,0,0,5,"), "{rows}");
    assert_eq!(ids(&rows), ["1", "1", "1", "2", "2", "2", "2", "3"]);
}

#[test]
fn a_simplified_track_keeps_its_stops_and_gaps_and_says_its_error() {
    let csv = "id,time,x,y\na,0,0,0\na,5,5,1\na,10,10,0\na,15,10,0\na,20,10,0\na,90,90,90\n";
    let folder = Folder::loaded(csv, "--max-gap 6");
    let rows =
        "id,time,x,y,basis,error\na,0,0,0,reported,1\na,10,10,0,reported,1\na,20,10,0,reported,1\n";
    assert_eq!(folder.run("track db a --simplify 3 --to 20"), rows);
    let feature = &folder.json("track db a --simplify 4 --format geojson")["features"][0];
    assert_eq!(feature["properties"]["coordTimes"], json!([[0, 10, 20], [90, 90]]));
    assert_eq!(feature["properties"]["error"], 1);
    assert_eq!(ids(&folder.run("track db a --simplify 99")).len(), 6);
    folder.says(2, "track db a --simplify 1", &["from 2 up"]);
    folder.says(2, "track db a --simplify 3 --at 5", &["--at gives one position"]);
}
