//! Exit statuses, help, hints, pipes and Ctrl-C.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::*;

const PORT: &str =
    "id,time,lon,lat\ntug,2027-01-15T08:00:00Z,11,57\ntug,2027-01-15T09:00:00Z,12,58\n";

#[test]
fn a_wrong_call_exits_with_two() {
    let folder = Folder::loaded(PORT, "");
    for (arguments, word) in [
        ("within db --box 1,nan,2,3 --at 0", "box"),
        ("within db --box 1,5,2,3 --at 0", "south"),
        ("within db --at 0", "--box"),
        ("within db --box 1,2,3,4 --at 0 --to 1", "not both"),
        ("within db --box 1,2,3,4 --from 2 --to 1", "later"),
        ("nearest db --point 1,95 --at 0", "latitude"),
        ("track db tug --at 03/04/2027", "2027-01-15T08:00:00Z"),
        ("track db tug --horizon -1", "duration"),
        ("encounters db --distance -1 --from 0 --to 1", "distance"),
        ("load db in.csv --page-size 1000", "power of two"),
        ("load db in.csv --time-zone Atlantis", "Atlantis"),
        ("remove db", "ID"),
        ("generate --interval 0", "--interval"),
    ] {
        folder.says(2, arguments, &[word]);
    }
}

#[test]
fn any_other_failure_exits_with_one_and_names_its_cause() {
    let folder = Folder::loaded(PORT, "");
    for command in
        ["info absent", "check absent", "compact absent", "remove absent 1", "load db absent"]
    {
        folder.says(1, command, &["absent"]);
    }
    assert!(!folder.path("absent").exists());
    folder.says(1, "track db barge", &["barge"]);
    folder.says(1, "export db > /dev/full", &["cannot write"]);
}

#[test]
fn check_names_damage() {
    let folder = Folder::loaded(PORT, "");
    let mut bytes = fs::read(folder.path("db")).unwrap();
    bytes.iter_mut().skip(3 * 4096 + 100).step_by(4096).for_each(|byte| *byte ^= 1);
    fs::write(folder.path("db"), bytes).unwrap();
    folder.says(1, "check db", &["db", "damaged"]);
}

#[test]
fn stats_end_standard_error() {
    let folder = Folder::loaded(PORT, "");
    let stats = |arguments: &str| -> serde_json::Value {
        let (_, notes) = folder.expect(0, &format!("{arguments} --stats --cache-pages 16"));
        serde_json::from_str(notes.lines().last().unwrap()).unwrap()
    };
    let query = stats("within db --box 0,0,90,90 --at 2027-01-15T08:30Z");
    assert!(query["reads"].as_u64() > Some(0) && query["overhead"].as_u64() > Some(0));
    assert!(query["writes"] == 0 && query["page_size"] == 4096 && query["seconds"].is_number());
    assert!(stats("track in.csv tug")["writes"].as_u64() > Some(0));
    let info = folder.json("info db --pages --format json");
    let used: u64 =
        info["usage"].as_object().unwrap().values().filter_map(|pages| pages.as_u64()).sum();
    assert_eq!(info["pages"], used);
    assert_eq!(info["to"], "2027-01-15T09:00:00Z");
}

#[test]
fn an_empty_answer_outside_the_data_gets_a_hint() {
    let folder = Folder::loaded(PORT, "");
    folder.says(0, "nearest db --point 11,57 --at 2026-01-01", &["before", "2027-01-15T08:00:00Z"]);
    folder.says(0, "track db tug --at 2028-01-01", &["after", "--horizon"]);
    folder.says(
        0,
        "within db --box 57,11,58,12 --at 2027-01-15T08:30Z",
        &["outside", "WEST,SOUTH"],
    );
    assert_eq!(folder.expect(0, "within db --box 11,57.9,11.1,58 --at 2027-01-15T08:30Z").1, "");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let output = Folder::new().shell("(kinedex generate --duration 300d; echo $? >&2) | head -1");
    assert_eq!((&*output.stdout, &*output.stderr), (&b"id,time,lon,lat\n"[..], &b"0\n"[..]));
}

#[test]
fn each_command_has_examples_and_completions() {
    let folder = Folder::new();
    let (help, completions) = (folder.run("--help"), folder.run("completions fish"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.starts_with("  help"));
    let commands: Vec<_> = listed.filter_map(|line| line[2..].split(' ').next()).collect();
    assert!(commands.contains(&"within"));
    for command in commands.into_iter().filter(|command| !command.is_empty()) {
        let help = folder.run(&format!("{command} --help"));
        assert!(help.split("Example").nth(1).is_some_and(|rest| rest.contains(command)), "{help}");
        assert!(completions.contains(command));
    }
}

/// Presses Ctrl-C on a load of planar rows that has written pages, and waits for more input.
fn interrupt_a_load(folder: &Folder) {
    let size = || fs::metadata(folder.path("db")).map_or(0, |file| file.len());
    let (size_before, mut load) = (size(), Command::new("env"));
    // Tests that run in the background would pass on their deafness to the signal.
    load.args(["--default-signal=INT", env!("CARGO_BIN_EXE_kinedex"), "load", "db", "-"]);
    load.args(["--cache-pages", "8"]).env("RAYON_NUM_THREADS", "1").current_dir(&folder.0);
    let mut load = load.stdin(Stdio::piped()).spawn().unwrap();
    let mut input = load.stdin.take().unwrap();
    // Only ids that fill a working buffer reach the file before the input ends.
    let rows: String = (0..11_000).map(|id| format!("{id:04000},0,1,1\n")).collect();
    write!(input, "id,time,x,y\n{rows}").unwrap();
    while size() <= size_before + 100 * 4096 {
        assert!(load.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    kill(Pid::from_raw(load.id().cast_signed()), Signal::SIGINT).unwrap();
    assert_eq!(load.wait().unwrap().signal(), Some(Signal::SIGINT as i32));
}

#[test]
fn ctrl_c_leaves_the_last_commit() {
    let folder = Folder::loaded("id,time,x,y\nkept,0,3,4\n", "");
    interrupt_a_load(&folder);
    folder.run("check db");
    assert_eq!(folder.rows("export db"), ["kept,0,3,4,,"]);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}

#[test]
fn ctrl_c_in_the_first_load_leaves_an_empty_index_that_takes_any_data() {
    let folder = Folder::new();
    interrupt_a_load(&folder);
    folder.run("check db");
    assert_eq!(folder.json("info db --format json")["reports"], 0);
    folder.write("in.csv", PORT);
    folder.run("load db in.csv");
    assert_eq!(folder.rows("track db tug").len(), 2);
    assert!(folder.path("db").metadata().unwrap().len() < 100 * 4096);
}
