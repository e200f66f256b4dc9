//! Kills, full disks, readers in other processes, and the I/O counter against the system's own.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use kinedex::{Index, Point, Rect, Report, Store, Time};
use tempfile::TempDir;

use crate::{kinedex, run};

const BEFORE: u64 = 2000;
const AFTER: u64 = 22_000;
/// The pool is small, so the load writes pages long before it commits.
const LOAD: &str = "load db later.csv --cache-pages 8";

/// A folder with `db`, its copy `original`, and `later.csv` to add to it.
fn prepared() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "generate --planar --objects 200 --duration 100 --interval 10 -o early.csv");
    run(
        folder.path(),
        "generate --planar --objects 200 --duration 1000 --interval 10 --start 100 -o later.csv",
    );
    run(folder.path(), "load db early.csv --page-size 512");
    fs::copy(folder.path().join("db"), folder.path().join("original")).unwrap();
    folder
}

/// The reports in `db`, which must pass its check.
fn checked_reports(folder: &Path) -> u64 {
    let store = Store::options().read_only(true).open(folder.join("db")).unwrap();
    assert_eq!(store.check().unwrap().faults, []);
    Index::new(store).snapshot().unwrap().info().reports
}

#[test]
fn a_load_killed_at_any_moment_leaves_all_of_it_or_none() {
    let (scratch, mut rng) = (prepared(), fastrand::Rng::with_seed(1));
    let (folder, start) = (scratch.path(), Instant::now());
    run(folder, LOAD);
    let (whole_load, mut undone) = (start.elapsed(), 0);
    for _ in 0..100 {
        fs::copy(folder.join("original"), folder.join("db")).unwrap();
        let mut load = kinedex(folder, LOAD).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(whole_load.mul_f64(1.2 * rng.f64()));
        load.kill().unwrap();
        let acknowledged = load.wait().unwrap().success();
        let reports = checked_reports(folder);
        assert!(reports == AFTER || reports == BEFORE && !acknowledged, "{reports}");
        undone += u32::from(reports == BEFORE);
    }
    assert!(undone > 0);
    run(folder, LOAD);
    assert_eq!(checked_reports(folder), AFTER);
}

#[test]
fn a_load_stopped_by_any_file_size_limit_leaves_all_of_it_or_none() {
    let scratch = prepared();
    let (folder, mut outcomes) = (scratch.path(), Vec::new());
    let sectors = fs::metadata(folder.join("db")).unwrap().len() / 512;
    for limit in (sectors..20 * sectors).step_by(sectors as usize + 1) {
        fs::copy(folder.join("original"), folder.join("db")).unwrap();
        let script = format!("ulimit -f {limit}; exec \"$0\" {LOAD}");
        let load = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_kinedex")])
            .current_dir(folder)
            .output()
            .unwrap();
        assert_eq!(checked_reports(folder), if load.status.success() { AFTER } else { BEFORE });
        outcomes.push(load.status.code());
    }
    outcomes.dedup();
    assert_eq!(outcomes, [Some(1), Some(0)]);
}

#[test]
fn another_process_reads_the_last_commit_while_a_transaction_is_open() {
    let scratch = prepared();
    let (folder, count) =
        (scratch.path(), "within db --box -inf,-inf,inf,inf --at 50 --count --wait 0");
    let index = Index::new(Store::options().cache_pages(4).open(folder.join("db")).unwrap());
    let mut transaction = index.begin().unwrap();
    for id in 0..5000 {
        let report = Report::new(
            format!("a newcomer, {id}"),
            Time::from_micros(0).unwrap(),
            Point::new(1.0, 2.0),
        );
        transaction.insert(&report).unwrap();
    }
    // A removal brings the reports that wait into the file.
    transaction.remove_before(Time::MIN).unwrap();
    assert!(index.store().io().writes > 0);
    assert_eq!(run(folder, count).trim(), "200");
    transaction.commit().unwrap();
    assert_eq!(run(folder, count).trim(), "5200");
}

#[test]
fn a_snapshot_outlives_what_other_processes_do_to_the_file() {
    let scratch = prepared();
    let folder = scratch.path();
    let store = Store::options().read_only(true).cache_pages(1).open(folder.join("db")).unwrap();
    let snapshot = Index::new(store).snapshot().unwrap();
    let everything =
        || snapshot.stays(Rect::EVERYWHERE, Time::MIN, Time::from_seconds(90.0).unwrap()).unwrap();
    let before = everything();
    for command in [LOAD, "remove db --before 1090", "compact db", LOAD] {
        run(folder, command);
        assert_eq!(everything(), before);
    }
}

#[test]
fn readers_need_no_write_permission_change_no_byte_and_leave_no_file() {
    let scratch = prepared();
    let folder = scratch.path();
    fs::set_permissions(folder.join("db"), fs::Permissions::from_mode(0o444)).unwrap();
    let state = || {
        let modified = |path: &Path| fs::metadata(path).unwrap().modified().unwrap();
        (fs::read(folder.join("db")).unwrap(), modified(&folder.join("db")), modified(folder))
    };
    let before = state();
    for command in [
        "info db --pages",
        "check db",
        "track db 7",
        "nearest db --point 0,0 --at 5",
        "encounters db --distance 900 --from 0 --to 99",
    ] {
        assert!(!run(folder, command).is_empty());
    }
    assert!(state() == before);
}

/// How many pages of 512 bytes were announced in a trace, and not read before the next batch was.
fn only_read_ahead(calls: &str) -> u64 {
    let mut unread = 0;
    let mut batch = BTreeSet::new();
    let mut is_reading = false;
    for call in calls.lines() {
        let Some((arguments, _)) = call.rsplit_once(')') else { continue };
        let from_end = |place| arguments.rsplit(", ").nth(place).unwrap().parse::<u64>().unwrap();
        if call.contains(" fadvise64(") {
            if std::mem::take(&mut is_reading) {
                unread += std::mem::take(&mut batch).len();
            }
            batch.extend((from_end(2)..from_end(2) + from_end(1)).step_by(512));
        } else if call.contains(" pread64(") {
            is_reading = true;
            batch.remove(&from_end(0));
        }
    }
    (unread + batch.len()) as u64
}

/// It needs strace, which `.ci/run` installs.
#[test]
#[ignore = "needs strace"]
fn the_counter_says_what_strace_sees() {
    let scratch = prepared();
    let folder = scratch.path();
    for command in [
        LOAD,
        "within db --box 0,0,9000,9000 --at 500",
        "within db --box 6000,6000,14000,14000 --count",
        "remove db --before 600",
        "compact db",
        "check db",
    ] {
        let mut strace = Command::new("strace");
        strace.args([
            "-f",
            "-qq",
            "-o",
            "calls",
            "-P",
            "db",
            env!("CARGO_BIN_EXE_kinedex"),
            "--stats",
        ]);
        let notes = String::from_utf8(
            strace.args(command.split(' ')).current_dir(folder).output().unwrap().stderr,
        )
        .unwrap();
        let stats: serde_json::Value = serde_json::from_str(notes.lines().last().unwrap()).unwrap();
        let calls = fs::read_to_string(folder.join("calls")).unwrap();
        let seen = |names: &[&str]| {
            names.iter().map(|name| calls.matches(&format!(" {name}(")).count() as u64).sum::<u64>()
        };
        let counted =
            |names: &[&str]| names.iter().map(|name| stats[name].as_u64().unwrap()).sum::<u64>();
        assert_eq!(
            counted(&["reads", "writes", "overhead"]),
            seen(&["pread64", "pwrite64", "read", "write"]) + only_read_ahead(&calls),
            "{command}"
        );
        assert_eq!(counted(&["syncs"]), seen(&["fdatasync", "fsync"]), "{command}");
    }
}
