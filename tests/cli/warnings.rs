//! What would mislead is warned of, and `--clean` cures it.

use super::*;

/// Ten vans that report each minute for three hours, as `change` leaves them.
fn vans(change: impl Fn(u32, u32, [f64; 2]) -> Option<[f64; 2]>) -> Folder {
    let mut csv = "id,time,lon,lat\n".to_owned();
    for (van, minute) in (0..10).flat_map(|van| (0..180).map(move |minute| (van, minute))) {
        if let Some([lon, lat]) =
            change(van, minute, [10.0 + f64::from(minute) / 200.0, 50.0 + f64::from(van) / 100.0])
        {
            csv += &format!("{van},{},{lon},{lat}\n", 1_800_000_000 + 60 * minute);
        }
    }
    Folder::with("in.csv", &csv)
}

#[track_caller]
fn warnings(folder: &Folder, arguments: &str) -> Vec<String> {
    folder
        .expect(0, arguments)
        .1
        .lines()
        .filter(|it| it.starts_with("warning"))
        .map(str::to_owned)
        .collect()
}

/// The one warning must name `cure`, and go with it or with `--clean`, after which `query` has `rows` rows.
#[track_caller]
fn is_cured(folder: &Folder, cure: &str, query: &str, rows: usize) {
    let all = warnings(folder, "load raw in.csv");
    assert!(all.len() == 1 && all[0].contains(cure.split(' ').next().unwrap()), "{all:?}");
    assert_eq!(warnings(folder, "hull in.csv --at 0"), all);
    assert_ne!(folder.rows(&query.replace("INDEX", "raw")).len(), rows);
    for (index, flags) in [("one", cure), ("other", "--clean")] {
        assert_eq!(warnings(folder, &format!("load {index} in.csv {flags}")), NO_ROWS);
        assert_eq!(folder.rows(&query.replace("INDEX", index)).len(), rows, "{flags}");
    }
}

#[test]
fn clean_data_has_no_warning_and_loses_nothing() {
    let folder = vans(|_, _, place| Some(place));
    assert_eq!(warnings(&folder, "load db in.csv"), NO_ROWS);
    folder.says(
        0,
        "load clean in.csv --clean",
        &["loaded 1800", "--max-gap 5m", "--horizon 3m", "--max-speed"],
    );
}

#[test]
fn long_silences() {
    let folder =
        vans(|van, minute, place| (van > 0 || !(30..150).contains(&minute)).then_some(place));
    is_cured(&folder, "--max-gap 5m", "track INDEX 0 --at 1800005000", 0);
}

#[test]
fn objects_that_stop_reporting() {
    let folder = vans(|van, minute, place| (van > 0 || minute < 60).then_some(place));
    is_cured(&folder, "--horizon 2m", "track INDEX 0 --at 1800005000", 0);
}

#[test]
fn wild_jumps() {
    let folder = vans(|van, minute, place| {
        Some(if (van, minute) == (3, 90) { [12.0, 51.0] } else { place })
    });
    is_cured(&folder, "--max-speed 30", "within INDEX --box 11.9,50.9,12.1,51.1", 0);
}

#[test]
fn strays_at_zero() {
    let folder =
        vans(|van, minute, place| Some(if van == 3 && minute < 50 { [0.0; 2] } else { place }));
    is_cured(&folder, "--clean", "within INDEX --box -1,-1,1,1", 0);
}

#[test]
fn clean_leaves_what_the_index_has_been_given() {
    let folder = vans(|_, _, place| Some(place));
    folder.run("load db in.csv --max-gap 2h");
    folder.run("load db in.csv --clean");
    let info = folder.json("info db --format json");
    assert_eq!((&info["max_gap"], &info["horizon"]), (&7200.0.into(), &180.0.into()));
}

#[test]
fn columns_that_look_misread_name_their_flag() {
    let point = |id| {
        format!(
            r#"{{"type":"Feature","id":"{id}","properties":{{"time":1800000000,"zone_id":4}},"geometry":{{"type":"Point","coordinates":[1,2]}}}}"#
        )
    };
    for (text, words) in [
        ("id,time,x,y\na,2027-01-01,7.1,62\na,2027-01-02,7.2,62\n".to_owned(), &["--lon"][..]),
        (
            "id,tag_id,time,lon,lat\n1,k,2027-01-01,1,2\n2,k,2027-01-02,1,2\n3,k,2027-01-03,1,2\n"
                .to_owned(),
            &["tag_id", "--id"],
        ),
        ("id,time,lon,lat\na,2027001,1,2\n".to_owned(), &["1970", "--time-format"]),
        (point("a") + "\n" + &point("b"), &["zone_id", "--id \"(feature id)\""]),
    ] {
        let all = warnings(&Folder::with("in", &text), "export in");
        assert!(all.len() == 1 && words.iter().all(|word| all[0].contains(word)), "{all:?}");
    }
}

#[test]
fn settings_change_and_reports_go_without_a_load() {
    let folder = Folder::loaded("id,time,x,y\na,0,0,0\na,5,70,70\na,10,10,0\na,9000,1,1\n", "");
    folder.says(0, "remove db a --from 4 --to 6", &["removed 1 report"]);
    folder.run("remove db a --from last");
    folder.run("load db --horizon 2");
    assert_eq!(folder.rows("within db --box 0,0,99,0"), ["a,0,12"]);
    folder.says(2, "load db", &["INPUT", "--max-gap"]);
    folder.says(1, "load missing --horizon 2", &["missing"]);
    assert!(!folder.path("missing").exists());
}

#[test]
fn a_dry_run_reads_every_file_that_it_is_given() {
    let folder = Folder::loaded("id,time,x,y\na,0,0,0\n", "");
    folder.write("more.csv", "id,time,x,y\nb,0,0,0\n");
    assert_eq!(folder.rows("load --dry-run in.csv more.csv").len(), 2);
    assert_eq!(folder.rows("load --dry-run db more.csv").len(), 1);
}
