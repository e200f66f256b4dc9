//! Formats, batches and exports.

use serde_json::json;

use super::*;

const AWKWARD: &str = "id,time,x,y,vx,vy
=1+1,0,1,1,,\n-5,0,2,2,,\n\" pad \",0,3,3,0.1,-1e-9\n\"NA\",0,4,4,,\n\"a\"\"b\n\x1b[2J\",0.5,5,5,,\n#7,0,6,6,,\n#7,9,7,6,,\n";

#[test]
fn ids_stay_text_in_every_format() {
    let folder = Folder::loaded(AWKWARD, "");
    let query = "within db --box 0,0,9,9 --at 1";
    assert!(folder.run(query).contains("\n'=1+1,") && folder.run(query).contains("\n-5,"));
    assert!(folder.run(&format!("{query} --raw")).contains("\n=1+1,"));
    assert_eq!(folder.json(&format!("{query} --format json"))[5]["id"], "a\"b\n\x1b[2J");
    let table = folder.run(&format!("{query} --format table"));
    assert!(table.contains(r#"a"b\n\u{1b}[2J"#), "{table}");
    let starts: Vec<_> = table.lines().map(|line| line.rfind(' ')).collect();
    assert!(starts.len() == 7 && starts.iter().all(|start| *start == starts[0]), "{table}");
}

#[test]
fn an_export_loads_to_the_same_answers() {
    let globe =
        "id,time,lon,lat,sog,cog\nkoi,0,179.9,1,,\nkoi,60.5,-179.9,1.1,7,33\neel,-9,3,4,,\n";
    for csv in [AWKWARD, globe] {
        let folder = Folder::loaded(csv, "");
        let answers = |index| folder.run(&format!("within {index} --box -180,-90,180,90 --at 100"));
        for file in ["out.csv", "out.json"] {
            folder.run(&format!("export db --raw -o {file}"));
            assert_eq!(answers(file), answers("db"), "{}", folder.read(file));
            assert_eq!(folder.run(&format!("export {file}")), folder.run("export db"));
        }
    }
    Folder::loaded(globe, "--max-gap 90m").says(0, "export db", &["--max-gap 90m"]);
}

#[test]
fn geojson_is_cut_at_the_antimeridian() {
    let folder = Folder::loaded("id,time,lon,lat\nkoi,0,179,10\nkoi,400,-177,14\n", "");
    let line = &folder.json("track db koi --format geojson")["features"][0]["geometry"];
    let cut = json!([[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]);
    assert_eq!(*line, json!({"type": "MultiLineString", "coordinates": cut}));
    let point = &folder.json("track db koi --at 200 --format geojson")["features"][0];
    assert_eq!(point["geometry"], json!({"type": "Point", "coordinates": [-179, 12]}));
    assert_eq!(point["properties"]["basis"], "interpolated");
    let stay = folder.json("within db --box -179,0,-178,20 --from 0 --to 400 --format geojson");
    assert_eq!(stay["features"][0]["geometry"]["coordinates"], json!([[-179, 12], [-178, 13]]));
    folder.run("export db -o lines.geojson");
    assert_eq!(
        folder.rows("track lines.geojson koi --at 200"),
        folder.rows("track db koi --at 200")
    );
}

#[test]
fn a_batch_has_the_columns_of_all_its_queries() {
    let folder = Folder::loaded("id,time,x,y\nred car,0,0,0\nred car,4,4,0\nvan,0,2,1\n", "");
    folder.write(
        "queries",
        "# a comment\ntrack 'red car' --at=1\n\nnearest --point 2,4 --at 2 -k1\r\n\
         within --box 1,0,3,0 --from 0 --to 9\nwithin --box 0,0,9,9 --at 5 --count --horizon 2\n\
         encounters --distance 1 --from 0 --to 4",
    );
    let expected = "line,id,a,b,time,x,y,distance,basis,enter,exit,count
2,red car,,,1,1,0,,interpolated,,,
4,van,,,2,2,1,3,predicted,,,
5,red car,,,,,,,,1,3,
6,,,,,,,,,,,1
7,,red car,van,2,,,1,,,,
";
    assert_eq!(folder.run("batch db queries"), expected);
    assert_eq!(
        folder.json("batch db - --format json < queries")[3],
        json!({"line": 6, "count": 1})
    );
    folder.write("wrong", "track van\nwithin --at 0\n");
    folder.says(2, "batch db wrong", &["wrong, line 2", "--box"]);
    folder.write("unknown", "track van\ntrack bike\n");
    folder.says(1, "batch db unknown", &["unknown, line 2", "bike"]);
}

#[test]
fn a_long_batch_keeps_its_order() {
    let folder = Folder::loaded("id,time,x,y,vx,vy\n1,0,0,0,1,0\n", "");
    folder.write(
        "queries",
        &(1..=5000).map(|time| format!("track 1 --at {time}\n")).collect::<String>(),
    );
    let expected: Vec<_> = (1..=5000).map(|at| format!("{at},1,{at},{at},0,predicted")).collect();
    assert_eq!(folder.rows("batch db queries"), expected);
}

#[test]
fn the_names_of_structures_stay_text_where_the_space_is_shown() {
    use kinedex::{Design, Family, Motion, Store, Structure};

    let folder = Folder::loaded("id,time,x,y\na,0,1,2\n", "");
    let mut writer = Store::options().open(folder.path("db")).unwrap().writer().unwrap();
    let motions = [Motion::linear(1, 0.0, [0.0; 2], [1.0; 2])];
    Structure::create(&mut writer, "a\"\u{1b}b", Design::new(Family::Grid), motions).unwrap();
    writer.commit().unwrap();
    assert!(folder.expect(0, "info db --pages").0.contains("pages: a\"\\u{1b}b"));
    assert!(folder.expect(0, "info db --pages --format CSV").0.contains("\"pages: a\"\"\u{1b}b\""));
}
