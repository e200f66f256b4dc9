//! Feeds, from a real process on a pipe.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::*;

const DOCK: &str = r#"{"type":"Feature","id":"dock","properties":{},"geometry":{"type":"Polygon","coordinates":[[[0,0],[10,0],[10,10],[0,10],[0,0]]]}}"#;
const EVERYWHERE: &str =
    r#"{"type":"Polygon","coordinates":[[[-180,-90],[180,-90],[180,90],[-180,90],[-180,-90]]]}"#;

struct Watching {
    process: Child,
    events: Lines<BufReader<ChildStdout>>,
}

impl Watching {
    fn start(folder: &Folder, flags: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kinedex"));
        command.args(["watch", "db"]).args(flags.split_whitespace()).current_dir(&folder.0);
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut events = BufReader::new(process.stdout.take().unwrap()).lines();
        assert_eq!(events.next().unwrap().unwrap(), "event,time,id,zone,other,distance");
        Self { process, events }
    }

    fn send(&mut self, text: &str) {
        self.process.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn event(&mut self) -> String {
        self.events.next().unwrap().unwrap()
    }

    fn stop(mut self, signal: Signal) -> (Option<i32>, Vec<String>) {
        kill(Pid::from_raw(self.process.id() as i32), signal).unwrap();
        let rest = self.events.map(Result::unwrap).collect();
        (self.process.wait().unwrap().code(), rest)
    }
}

#[test]
fn one_line_on_a_quiet_pipe_is_durable_in_every_format() {
    for (line, id) in [
        ("mmsi,time,lon,lat\n219000001,2027-01-15T08:00:00Z,10,56\n", "219000001"),
        ("\"lat\":1}\n{\"id\":\"van\",\"time\":1800000000,\"lon\":10,\"lat\":56}\n", "van"),
        ("!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C\n", "477553000"),
        ("MSG,3,1,1,4B1805,1,,,,,,37000,,,47.1,8.5,,,0,0,0,0\n", "4B1805"),
        ("$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\n", "stdin"),
    ] {
        let folder = Folder::with("all.json", EVERYWHERE);
        let mut watching = Watching::start(&folder, "--zones all.json");
        watching.send(line);
        assert!(watching.event().contains(&format!("Z,{id},1")), "{line}");
        assert_eq!(folder.json("info db --format json")["reports"], 1);
        assert_eq!(watching.stop(Signal::SIGTERM), (Some(0), vec![]));
    }
}

#[test]
fn signals_commit_what_has_come_and_other_writers_get_their_turn() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let folder = Folder::with("dock.json", DOCK);
        let mut watching = Watching::start(&folder, "--zones dock.json --commit-every 1h");
        watching.send("id,time,x,y\na,0,5,5\n");
        assert_eq!(watching.event(), "enter,0,a,dock,,");
        folder.write("more.csv", "id,time,x,y\nb,0,5,5\n");
        folder.run("load db more.csv");
        watching.send("b,10,15,5\n");
        assert_eq!(watching.stop(signal), (Some(0), vec!["exit,5,b,dock,,".to_owned()]));
        assert_eq!(folder.json("info db --format json")["reports"], 3);
    }
}

#[test]
fn after_a_kill_every_report_whose_event_was_printed_is_there() {
    for printed in [1, 700, 9000] {
        let folder = Folder::with("dock.json", DOCK);
        let mut watching = Watching::start(&folder, "--zones dock.json --commit-every 5ms");
        let mut input = watching.process.stdin.take().unwrap();
        let feeding = std::thread::spawn(move || {
            input.write_all(b"id,time,x,y\n").unwrap();
            (0..).map_while(|n| writeln!(input, "{n},{n},5,5").ok()).count()
        });
        let seen: Vec<_> = (0..printed).map(|_| watching.event()).collect();
        let (status, rest) = watching.stop(Signal::SIGKILL);
        feeding.join().unwrap();
        let stored = folder.json("info db --format json")["reports"].as_u64().unwrap();
        assert!(status.is_none() && stored as usize >= seen.len() + rest.len());
        folder.run("check db");
        folder.write("more.csv", &format!("id,time,x,y\n0,{stored},5,6\n"));
        assert_eq!(folder.rows("watch db more.csv --zones dock.json"), NO_ROWS);
    }
}

#[test]
fn a_feed_waits_for_a_reader_of_events_that_is_slow() {
    let folder = Folder::with("dock.json", DOCK);
    let mut watching = Watching::start(&folder, "--zones dock.json --commit-every 0");
    let mut input = watching.process.stdin.take().unwrap();
    let (sent, taken) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        input.write_all(b"id,time,x,y\n").unwrap();
        let lines: String = (0..5000).map(|n| format!("{n},0,5,5\n")).collect();
        while input.write_all(lines.as_bytes()).is_ok() && sent.send(()).is_ok() {}
    });
    let started = Instant::now();
    while taken.recv_timeout(Duration::from_millis(500)).is_ok() {
        assert!(
            started.elapsed() < Duration::from_secs(60),
            "it reads on, though no event is read"
        );
    }
    assert!(watching.stop(Signal::SIGKILL).0.is_none());
}

#[test]
fn no_bad_line_ends_a_feed_or_spoils_the_next_and_only_some_are_named() {
    let long = "9".repeat(3 << 20);
    let csv = format!(
        "id,time,x,y\na,0,1,1\n\"b,1,1,1\na,1,2,2\n{long}\n{}a,2,3,3",
        "c,soon,1,1\n".repeat(500)
    );
    let json = |time| format!("{{\"id\":\"a\",\"time\":{time},\"x\":1,\"y\":1}}\n");
    let json =
        format!("{}\n{{\"id\":\n{}{long}\n{}{}", json(0), json(1), "[}\n".repeat(500), json(2));
    for text in [csv, json] {
        let folder = Folder::with("in", &text);
        let (_, notes) = folder.expect(0, "watch db in");
        assert!(
            notes.contains("stored 3 reports, skipped 502") && notes.contains("line 3:"),
            "{notes}"
        );
        assert!(notes.lines().count() < 40);
    }
}

#[test]
fn where_narrows_the_events_and_a_jump_is_dropped_until_the_next_report_bears_it_out() {
    let folder = Folder::with("dock.json", DOCK);
    let rows = "a,0,50,5,tug\nb,0,5,5,ferry\na,1,5,5,tug\na,2,51,5,tug\na,3,6,5,tug\na,4,5,5,tug\n";
    folder.write("in.csv", &format!("id,time,x,y,kind\n{rows}"));
    let events = folder.run(
        "watch db in.csv --zones dock.json --max-speed 2 --where \"kind = 'tug'\" --format jsonl",
    );
    assert!(
        events.lines().count() == 1 && events.starts_with(r#"{"event":"enter","time":3.78"#),
        "{events}"
    );
    assert_eq!(folder.numbers("export db", 1), [0.0, 2.0, 4.0, 0.0]);
}

#[test]
fn dates_in_the_future_do_not_wipe_what_is_retained() {
    let now = jiff::Timestamp::now().as_second();
    let rows =
        format!("old,{},1,1\na,{now},1,1\nb,2999-01-01,1,1\nc,2999-01-01,1,1\n", now - 9 * 86_400);
    let folder = Folder::with("in.csv", &format!("id,time,lon,lat\n{rows}"));
    folder.run("watch db in.csv --retain 7d");
    assert_eq!(folder.json("info db --format json")["objects"], 3);
    assert_eq!(folder.rows("track db a").len(), 1);
}

#[test]
fn a_wrong_time_that_a_release_stored_does_not_outlast_it() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-2/wrong-clock");
    let folder = Folder::with("world.json", EVERYWHERE);
    std::fs::copy(format!("{data}.kdx"), folder.path("db")).unwrap();
    std::fs::copy(format!("{data}.csv"), folder.path("in.csv")).unwrap();
    let events = folder.run("watch db in.csv --zones world.json --max-gap 5m --retain 1h");
    assert!(!events.contains("exit"), "{events}");
    let added = folder.read("in.csv").lines().count() - 1;
    assert_eq!(folder.json("info db --format json")["reports"], 107 + added);
}

#[test]
fn a_wrong_call_or_header_ends_it_and_leaves_no_file() {
    let folder = Folder::with("in.csv", "id,time,lon,lat\na,03/04/2027 10:00,1,1\n");
    folder.says(2, "watch db in.csv --conflict 5", &["--conflict needs --ahead"]);
    folder.says(2, "watch db in.csv --dwell 5", &["--dwell needs --zones"]);
    folder.says(1, "watch db in.csv", &["--date-order"]);
    folder.says(1, "watch db in.csv --where 'kind = 1'", &["\"kind\""]);
    assert!(!folder.path("db").exists());
}
