//! An export with all of its columns loads again, whatever their names.

use super::*;

/// Loads `csv` with `flags`. Each export of it must give the same reports, velocities and values again.
#[track_caller]
fn assert_loads_again(csv: &str, flags: &str) {
    let folder = Folder::loaded(csv, &format!("--keep all {flags}"));
    let whole = folder.run("export db --show all --raw");
    let kept = whole.lines().next().unwrap().splitn(7, ',').last().unwrap();
    let keeping = match kept.strip_prefix("altitude,") {
        Some(others) => format!("--altitude altitude --keep {others}"),
        None if kept.contains("vx_") => "--keep all".to_owned(),
        None => format!("--keep {kept}"),
    };
    let positions = folder.run("export db --every 10");
    for file in ["out.csv", "out.jsonl", "out.parquet", "out.json"] {
        folder.run(&format!("export db --show all --raw -o {file}"));
        folder.run(&format!("load {file}.kdx {file} {keeping}"));
        let again = folder.run(&format!("export {file}.kdx --show all --raw"));
        assert_eq!(again, whole, "{file} of {csv}");
        folder.run(&format!("export db --every 10 --show all -o {file}"));
        assert_eq!(folder.run(&format!("export {file} --every 10")), positions, "{file} of {csv}");
    }
}

#[test]
fn kept_columns_may_have_the_names_of_the_exports_own() {
    assert_loads_again("id,t,x,y,vx,vy\na,0,0,0,1,0\na,10,10,0,0,2\n", "");
    assert_loads_again(
        "id,time,icao24,lat,lon,lastposupdate,h\n1,1801468802,4b,50,8,1801468800,9\n\
         2,1801468812,4b,50,8.5,1801468810,\n",
        "--altitude h",
    );
    assert_loads_again(
        "k,t,a,b,id,time,x,y,basis,line\nk,0,1,2,3,4,5,6,7,8\nk,10,2,3,4,5,6,7,8,9\n",
        "--id k --time t --x a --y b",
    );
}

#[test]
fn kept_columns_may_have_names_that_fit_a_role_better() {
    for (name, first, second) in [
        ("mmsi", "219000001", "219000002"),
        ("vehicle_id", "7", "7"),
        ("lastposupdate", "1801468800", "1801468700"),
        ("timestamp", "2020-01-01T00:00:00Z", "2020-01-02T00:00:00Z"),
        ("date", "2020-01-01", "2020-01-02"),
        ("longitude,latitude", "1,2", "3,4"),
        ("velx,vely", "1,2", "3,4"),
    ] {
        let csv =
            format!("k,t,a,b,u,v,{name}\nk,1.2e3,5,6,,,{first}\nk,1.21e3,7,8,0.01,0,{second}\n");
        let roles = "--id k --time t --time-unit s --vx u --vy v";
        assert_loads_again(&csv, &format!("{roles} --lon a --lat b"));
        assert_loads_again(&csv, &format!("{roles} --x a --y b"));
    }
}

#[test]
fn a_renamed_column_yields_to_the_real_one_in_any_order() {
    let folder = Folder::with("in.csv", "time_,id_,x,y,time,id\n5,b,1,2,0,a\n");
    assert_eq!(folder.rows("export in.csv"), ["a,0,1,2,,"]);
}

#[test]
fn a_table_that_only_starts_like_an_export_keeps_its_best_id() {
    let csv = "id,time,x,y,vx,vy,vehicle_id\n1,0,0,0,1,0,van\n2,1,1,0,1,0,van\n";
    assert_eq!(Folder::with("in.csv", csv).rows("export in.csv"), ["van,0,0,0,,", "van,1,1,0,1,0"]);
}
