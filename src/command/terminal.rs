//! Standard error: lines for the user, and a bar for work that takes long.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::with_flags;
use crate::Monitor;
use crate::output::text::printable;
use crate::storage::Stage;
use crate::wording::counted;

/// Work that is done sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);
const REDRAW: Duration = Duration::from_millis(100);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// For a command that runs on, whose work has no end to show.
pub fn forgo_progress() {
    BAR.get_or_init(ProgressBar::hidden).finish();
}

/// Shows what `monitor` sees, on a terminal only, until [`end_progress`].
pub fn show_progress(monitor: &Monitor) {
    if !io::stderr().is_terminal() || BAR.get().is_some_and(ProgressBar::is_finished) {
        return;
    }
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    let bar = BAR.get_or_init(|| ProgressBar::new(1000).with_style(style("")));
    let monitor = monitor.clone();
    // The work can do without its bar.
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(BAR_DELAY);
        while !bar.is_finished() {
            let status = monitor.status();
            if status.stage != Stage::Idle {
                let known = "{wide_bar} {percent:>3}%  {msg}";
                bar.set_style(style(if status.share.is_some() {
                    known
                } else {
                    "{spinner} {msg}"
                }));
                bar.set_position((status.share.unwrap_or(0.0) * 1000.0) as u64);
                bar.set_message(match status.stage {
                    Stage::Reading => counted(status.reports, "report"),
                    Stage::Indexing => "indexing".to_owned(),
                    _ => "searching".to_owned(),
                });
            }
            std::thread::sleep(REDRAW);
        }
    });
}

pub fn end_progress() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}

/// Standard output. Where that is the terminal, the bar ends with the first write.
pub struct Results;

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if BAR.get().is_some_and(|bar| !bar.is_finished()) && io::stdout().is_terminal() {
            end_progress();
        }
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Writes a line to standard error, where nothing more can be done if that fails.
pub fn say(message: impl Display) {
    let mut line = Vec::new();
    printable(&mut line, &message.to_string());
    line.push(b'\n');
    let write = || drop(io::stderr().write_all(&line));
    BAR.get().map_or_else(write, |bar| bar.suspend(write));
}

pub fn note(message: impl Display) {
    say(format!("note: {message}"));
}

pub fn warn(message: impl Display) {
    say(format!("warning: {message}"));
}

/// Passes on the library's notes.
pub fn notes(notes: Vec<String>) {
    notes.into_iter().for_each(|text| note(with_flags(text)));
}
