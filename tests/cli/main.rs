//! The command, run as a user runs it.

mod cleaning;
mod columns;
mod conditions;
mod exports;
mod generate;
mod guide;
mod habits;
mod loading;
mod meaning;
mod output;
mod output_files;
mod plot;
mod publishers;
mod questions;
mod replay;
mod shapes;
mod warnings;
mod watch;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

/// An empty folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `csv` in `in.csv`, loaded into `db` with `flags`.
    fn loaded(csv: &str, flags: &str) -> Self {
        let folder = Self::new();
        folder.write("in.csv", csv);
        folder.run(&format!("load db in.csv {flags}"));
        folder
    }

    /// A folder with one file.
    fn with(name: &str, text: &str) -> Self {
        let folder = Self::new();
        folder.write(name, text);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell script, in which `kinedex` is the binary under test.
    fn shell(&self, script: &str) -> Output {
        let script = format!("kinedex() {{ \"$BINARY\" \"$@\"; }}; {script}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).current_dir(&self.0).env("TZ", "Pacific/Chatham");
        shell.env("BINARY", env!("CARGO_BIN_EXE_kinedex")).output().unwrap()
    }

    /// Standard output and standard error of a command that must end with `status`.
    #[track_caller]
    fn expect(&self, status: i32, arguments: &str) -> (String, String) {
        let output = self.shell(&format!("kinedex {arguments}"));
        let [out, notes] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}\n{notes}");
        (out, notes)
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        self.expect(0, arguments).0
    }

    /// The rows below the header.
    #[track_caller]
    fn rows(&self, arguments: &str) -> Vec<String> {
        self.run(arguments).lines().skip(1).map(str::to_owned).collect()
    }

    /// One column of those rows, as numbers.
    #[track_caller]
    fn numbers(&self, arguments: &str, column: usize) -> Vec<f64> {
        let cell = |row: &String| row.split(',').nth(column).unwrap().parse().unwrap();
        self.rows(arguments).iter().map(cell).collect()
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(arguments)).unwrap()
    }

    /// The command must end with `status`, and say all of `words` on standard error.
    #[track_caller]
    fn says(&self, status: i32, arguments: &str, words: &[&str]) {
        let (_, notes) = self.expect(status, arguments);
        assert!(words.iter().all(|word| notes.contains(word)), "{notes} lacks {words:?}");
    }
}

const NO_ROWS: [&str; 0] = [];

#[track_caller]
fn assert_near(got: &[f64], wanted: &[f64], tolerance: f64) {
    let near = got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() <= tolerance);
    assert!(near && got.len() == wanted.len(), "{got:?} is not {wanted:?}");
}
