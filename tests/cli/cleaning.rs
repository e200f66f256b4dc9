//! `--clean`, `--still-within` and `--rejects`, and the warning of shared ids.

use super::*;

const SILENCES: &str = "id,time,x,y
moored,0,0,0
moored,180,1,0
moored,720,2,0
gone,0,0,0
gone,180,0,0
gone,720,50,0
";

#[test]
fn a_silence_in_one_place_is_no_gap_for_any_query() {
    let folder = Folder::loaded(SILENCES, "--max-gap 7m --horizon 540 --still-within 5");
    let stays = "within db --box -99,-9,99,9 --to 720";
    assert_eq!(folder.rows(stays), ["gone,0,180", "gone,720,720", "moored,0,720"]);
    assert_eq!(folder.rows("track db moored --at 1260"), ["moored,1260,3,0,predicted"]);
    assert_eq!(folder.rows("gaps db --min-duration 8m").len(), 2);
    for unset in ["--still-within none", "--still-within 0.9", "--still-for 8m"] {
        assert_eq!(folder.rows(&format!("{stays} {unset}")).len(), 4, "{unset}");
    }
    folder.says(0, "export db", &["--still-within 5"]);
    assert_eq!(folder.json("info db --format json")["still_for"], 86_400.0);
    folder.run("load db --still-within none");
    assert_eq!(folder.rows(stays).len(), 4);
}

#[test]
fn the_end_of_a_track_is_a_gap_however_still_the_object_lay() {
    let csv = "id,time,x,y,ends_track\na,0,0,0,1\na,900,0,0,0\n";
    let folder = Folder::loaded(csv, "--max-gap 1m --still-within 5");
    assert_eq!(folder.rows("track db a --at 450"), NO_ROWS);
}

#[test]
fn rejects_list_every_row_that_was_not_stored() {
    let rows =
        ["10.00,50", "10.01,50", "30,20", "10.03,50", ",50", "10.05,north", "0,0", "10.07,50"];
    let rows =
        (0..).zip(rows).map(|(minute, place)| format!("=a,2027-01-01T00:0{minute}Z,{place}\n"));
    let folder = Folder::with("in.csv", &format!("id,time,lon,lat\n{}", String::from_iter(rows)));
    folder.write("out.csv", "yesterday");
    folder.says(1, "load db in.csv --clean --rejects out.csv", &["north"]);
    assert_eq!(folder.read("out.csv"), "yesterday");
    for taken in ["in.csv", "db"] {
        folder.says(2, &format!("load db in.csv --rejects {taken}"), &["overwrite"]);
    }
    folder.says(
        0,
        "load db in.csv --clean --skip-bad-rows --rejects out.csv",
        &["skipped 2, dropped 2"],
    );
    let rejects = folder.read("out.csv");
    let rejects: Vec<_> = rejects.lines().collect();
    assert_eq!(rejects[0], "id,time,lon,lat,reason,input,line");
    assert_eq!(rejects[1], "'=a,2027-01-01T00:04:00Z,,50,no position,in.csv,6");
    assert!(rejects[2].starts_with("'=a,2027-01-01T00:05:00Z,10.05,,\"column lat: "));
    assert_eq!(rejects[3], "'=a,2027-01-01T00:02:00Z,30,20,off its track,,");
    assert_eq!(rejects[4..], ["'=a,2027-01-01T00:06:00Z,0,0,\"at 0,0\",,"]);

    folder.write("plane.csv", SILENCES);
    folder.run("load plane plane.csv --rejects out.csv");
    assert_eq!(folder.read("out.csv"), "id,time,x,y,reason,input,line\n");
}

#[test]
fn a_pile_at_zero_goes_but_a_track_that_starts_there_stays() {
    let track = |id: &str, lon: f64, step: f64| {
        let row = |turn: u32| {
            format!("{id},{},{},0\n", 1_800_000_000 + 60 * turn, lon + step * f64::from(turn))
        };
        String::from_iter((0..9).map(row))
    };
    let near = "near,1800000000,0.005,0\n";
    let pile = [track("a", 116.0, 0.01), track("b", 0.0, 0.0), near.into()].concat();
    let folder = Folder::with("in.csv", &format!("id,time,lon,lat\n{pile}"));
    assert_eq!(folder.rows("export in.csv --clean").len(), 10);
    folder.write("in.csv", &format!("id,time,lon,lat\n{}", track("a", 0.0, 0.01)));
    assert_eq!(folder.rows("export in.csv --clean").len(), 9);
}

#[test]
fn an_id_in_two_far_places_is_warned_of_and_files_can_name_their_objects() {
    let track = |lon: f64, delay: u32| {
        let row = |turn: u32| {
            format!(
                "1,{},{},50\n",
                1_800_000_000 + 60 * turn + delay,
                lon + 0.003 * f64::from(turn)
            )
        };
        String::from_iter((0..5).map(row))
    };
    let folder = Folder::new();
    let write = |name: &str, rows: String| folder.write(name, &format!("id,time,lon,lat\n{rows}"));
    write("both.csv", track(10.0, 0) + &track(12.0, 30));
    write("ann.csv", track(10.0, 0));
    write("bo.csv", track(12.0, 30));
    write("same-times.csv", track(12.0, 0));
    write("next-day.csv", track(12.0, 86_400));
    for (number, flags) in ["", "--clean", "--max-speed 30", "--dry-run"].iter().enumerate() {
        let warning = |files: &str| {
            let (_, notes) =
                folder.expect(0, &format!("load {number}-{} {files} {flags}", files.len()));
            notes.lines().find(|line| line.contains("two far places")).map(str::to_owned)
        };
        assert!(warning("both.csv").is_some_and(|it| !it.contains("file name")), "{flags}");
        for files in ["ann.csv bo.csv", "ann.csv same-times.csv"] {
            assert!(
                warning(files).is_some_and(|it| it.contains("--id \"(file name)\"")),
                "{flags}"
            );
        }
        assert_eq!(warning("ann.csv ann.csv next-day.csv"), None);
    }
    folder.run("load named ann.csv bo.csv --id '(file name)'");
    assert_eq!(folder.rows("track named bo").len(), 5);
}
