//! The promises about files, kept by the real binary on a real disk.

mod format;
mod processes;

use std::path::Path;
use std::process::{Command, Stdio};

/// The command with these arguments, to run in `folder`.
fn kinedex(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kinedex"));
    command.current_dir(folder).args(arguments.split(' ')).stdin(Stdio::null());
    command
}

/// What a command that must succeed prints.
#[track_caller]
fn run(folder: &Path, arguments: &str) -> String {
    printed(&mut kinedex(folder, arguments))
}

#[track_caller]
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
