//! `-o`: a file appears whole or not at all, and replaces nothing that is read.

use std::io::Write;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::Stdio;

use super::*;

const REPORTS: &str = "id,time,x,y,vx,vy\na,0,1,1,,\na,10,2,2,,\n";
const ZONE: &str = r#"{"type":"Feature","properties":{},"geometry":{"type":"Polygon","coordinates":[[[0,0],[9,0],[9,9],[0,0]]]}}"#;

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(&folder.0).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_failed_command_leaves_the_old_file_and_makes_no_new_one() {
    let folder = Folder::loaded(REPORTS, "");
    folder.write("old", "yesterday");
    folder.write("queries", &format!("{}track typo\n", "track a\n".repeat(5000)));
    folder.write("trace", "put 1 0 0 0 0\ndel 2\n");
    let before = names(&folder);
    for command in [
        "track db typo -o",
        "track db typo --format parquet -o",
        "export missing.csv -o",
        "batch db queries -o",
        "plot db typo -o",
        "replay trace --structure index --summary",
    ] {
        for file in ["old", "new"] {
            folder.expect(1, &format!("{command} {file}"));
            assert_eq!(folder.read("old"), "yesterday", "{command}");
            assert_eq!(names(&folder), before, "{command}");
        }
    }
}

#[test]
fn a_write_that_fails_half_way_leaves_the_old_file() {
    let folder = Folder::with("old.csv", "yesterday");
    let output = folder.shell("ulimit -f 8; kinedex generate -o old.csv");
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the results"));
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(folder.read("old.csv"), "yesterday");
    assert_eq!(names(&folder), ["old.csv"]);
}

#[test]
fn a_killed_command_leaves_nothing_behind() {
    let folder = Folder::with("old.csv", "yesterday");
    let mut command = Command::new(env!("CARGO_BIN_EXE_kinedex"));
    command.args(["export", "-", "-o", "old.csv"]).current_dir(&folder.0).stdin(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // This is more than a pipe holds, so the command has begun its file and is reading.
    let reports = format!("{REPORTS}{}", "a,20,3,3,,\n".repeat(20_000));
    child.stdin.as_mut().unwrap().write_all(reports.as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("old.csv"), "yesterday");
    assert_eq!(names(&folder), ["old.csv"]);
}

#[test]
fn no_file_that_is_read_is_overwritten() {
    let folder = Folder::loaded(REPORTS, "");
    fs::create_dir_all(folder.path("days/monday")).unwrap();
    folder.write("days/monday/a.csv", REPORTS);
    folder.write("z.geojson", ZONE);
    folder.write("queries", "track a\nwithin --zones z.geojson\n");
    folder.write("trace", "put 1 0 0 0 0\n");
    fs::hard_link(folder.path("in.csv"), folder.path("hard.csv")).unwrap();
    symlink("in.csv", folder.path("soft.csv")).unwrap();
    for (command, file) in [
        ("export in.csv -o", "days/../in.csv"),
        ("export in.csv -o", "hard.csv"),
        ("export in.csv -o", "soft.csv"),
        ("export soft.csv -o", "in.csv"),
        ("export - < in.csv -o", "in.csv"),
        ("export in.csv -o", "db"),
        ("export days -o", "days/monday/a.csv"),
        ("within db --zones z.geojson -o", "z.geojson"),
        ("meetings db --distance 1 --polygon z.geojson -o", "./z.geojson"),
        ("batch db queries -o", "queries"),
        ("batch db - < queries -o", "queries"),
        ("batch db queries -o", "z.geojson"),
        ("batch in.csv queries -o", "in.csv"),
        ("plot db --base z.geojson -o", "z.geojson"),
        ("plot in.csv -o", "in.csv"),
        ("generate -o", "db"),
        ("replay trace --structure index --summary", "trace"),
    ] {
        let before = fs::read(folder.path(file)).unwrap();
        folder.says(2, &format!("{command} {file}"), &["will not overwrite", file]);
        assert_eq!(fs::read(folder.path(file)).unwrap(), before, "{command}");
    }
    folder.says(2, "replay trace --structure index --file new --summary ./new", &["overwrite"]);
    // A file that is not there yet is not read.
    folder.run("export days -o days/all.csv");
    assert_eq!(folder.read("days/all.csv"), REPORTS);
}

#[test]
fn links_are_followed_and_permissions_are_kept() {
    let folder = Folder::loaded(REPORTS, "");
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    fs::create_dir(folder.path("answers")).unwrap();
    symlink("today.csv", folder.path("answers/latest.csv")).unwrap();
    folder.shell("umask 027; kinedex export db -o answers/latest.csv");
    assert_eq!(mode("answers/today.csv"), 0o640);
    folder.shell("chmod 600 answers/today.csv; echo old > answers/today.csv");
    folder.run("export db -o answers/latest.csv");
    assert!(folder.path("answers/latest.csv").is_symlink());
    assert_eq!(folder.read("answers/today.csv"), REPORTS);
    assert_eq!(mode("answers/today.csv"), 0o600);
}

#[test]
fn pipes_and_descriptors_are_written_directly() {
    let folder = Folder::loaded(REPORTS, "");
    assert_eq!(folder.run("export db -o /dev/stdout"), REPORTS);
    folder.shell("{ echo before; kinedex export db -o /dev/stdout; echo after; } > log");
    assert_eq!(folder.read("log"), format!("before\n{REPORTS}after\n"));
    folder.shell("echo before > log; kinedex export db -o /dev/fd/3 3>> log");
    assert_eq!(folder.read("log"), format!("before\n{REPORTS}"));
    let piped = folder.shell("mkfifo pipe; kinedex export db -o pipe & cat pipe; wait");
    assert_eq!(piped.stdout, REPORTS.as_bytes());
    assert!(folder.path("pipe").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn a_file_that_cannot_be_made_is_named() {
    let folder = Folder::loaded(REPORTS, "");
    symlink("loop", folder.path("loop")).unwrap();
    for path in ["missing/out.csv", "missing/", ".", "in.csv/out.csv", "loop"] {
        folder.says(1, &format!("export db -o {path}"), &["cannot create the file", path]);
    }
}

#[test]
fn no_file_gets_an_ending_that_belies_its_contents() {
    let folder = Folder::loaded(REPORTS, "");
    for ending in "csv.gz GPX gpkg shp kml kmz XLSX nc png jpg pdf".split(' ') {
        for command in ["export db", "plot db", "generate"] {
            folder.says(2, &format!("{command} -o out.{ending}"), &["-o writes no"]);
        }
    }
    folder.says(2, "export db --format csv -o out.gz", &["-o writes no .gz"]);
    assert_eq!(names(&folder), ["db", "in.csv"]);
    folder.run("export db --format csv -o out.nc");
    assert_eq!(folder.read("out.nc"), REPORTS);
}
