//! `kinedex watch`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use clap::{Args, ValueEnum};
use nix::sys::signal::{SigSet, Signal};

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::files::Input;
use super::flags::{Flags, Group, with_flags};
use super::load::{describe, open_to_load};
use super::loading::Loading;
use super::terminal::{self, note, say, warn};
use crate::arguments::{Parameter, notation};
use crate::feed::follow::{News, follow};
use crate::output::{self, Writer};
use crate::{Index, feed};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Csv,
    #[value(alias = "ndjson")]
    Jsonl,
}

struct Events;

impl Group for Events {
    fn parameters() -> impl Iterator<Item = &'static Parameter> {
        feed::settings::parameters()
    }
}

/// Load a feed without end, and print events: zones entered and left, and conflicts ahead
///
/// Each event is printed once the report that shows it is durable. A bad line is named and passed
/// over. Ctrl-C and SIGTERM commit what has come, and a feed that is started again goes on.
#[derive(Args)]
#[command(after_help = "\
Examples:
  nc receiver 30003 | kinedex watch sky.kdx --conflict 5nmi --vertical 800ft --ahead 2m --horizon 3m --retain 7d
  nc receiver 10110 | kinedex watch port.kdx --zones berths.geojson --dwell 6h --max-gap 30m")]
pub struct Watch {
    /// The index, which is made if it is missing
    index: PathBuf,
    /// A file or a FIFO, or - for standard input
    #[arg(default_value = "-")]
    input: PathBuf,
    /// How long reports may wait for their commit
    #[arg(long, value_name = "D", default_value = "1s", value_parser = notation::duration)]
    commit_every: Duration,
    /// How to print the events [default: csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    events: Flags<Events>,
    #[command(flatten)]
    loading: Loading,
}

impl Watch {
    pub fn run(self, context: &mut Context) -> Outcome {
        terminal::forgo_progress();
        let watch = feed::Watch::new(self.events.pairs().chain(self.loading.pairs()))
            .map_err(Failure::of_call)?;
        let input = Input::open(&self.input)?;
        let stop = stop_on_signals()?;
        let store = open_to_load(context, &self.index, self.loading.page_size, true)?;
        let outcome = self.print_events(&watch, &Index::new(store.clone()), input, stop);
        if outcome.is_err() {
            // The failure of the feed is the one to tell of.
            let _ = store.discard_if_unused();
        }
        outcome
    }

    fn print_events(
        &self,
        watch: &feed::Watch,
        index: &Index,
        input: Input,
        stop: &AtomicBool,
    ) -> Outcome {
        let mut feed = watch.begin(index).map_err(Failure::of_call)?;
        let writer = self.writer();
        let columns = feed.columns();
        writer.write_header(&columns, &mut io::stdout())?;
        let mut tell = |news: News<'_>| {
            match news {
                News::Events(settings, rows) => {
                    writer.write_lines(&columns, rows, settings, &mut io::stdout())?
                }
                News::Layout(summary) => describe(summary),
                News::Note(text) => note(with_flags(text)),
                News::Warning(text) => warn(with_flags(text)),
            }
            Ok(())
        };
        say(follow(&mut feed, input.name, input.file, self.commit_every, stop, &mut tell)?);
        Ok(())
    }

    fn writer(&self) -> Writer {
        Writer::new(match self.format {
            Some(Format::Jsonl) => output::Format::JsonLines,
            None if io::stdout().is_terminal() => output::Format::Table,
            _ => output::Format::Csv,
        })
        .raw(self.raw)
    }
}

/// The first SIGINT or SIGTERM sets the flag, and a second ends the process. Threads that start later
/// leave both to this one.
fn stop_on_signals() -> Outcome<&'static AtomicBool> {
    static STOP: AtomicBool = AtomicBool::new(false);
    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM]);
    let waiting = signals.thread_block().map_err(io::Error::from).and_then(|()| {
        std::thread::Builder::new().spawn(move || {
            while let Ok(signal) = signals.wait() {
                if STOP.swap(true, Relaxed) {
                    std::process::exit(128 + signal as i32);
                }
            }
        })
    });
    waiting
        .map(|_| &STOP)
        .map_err(|error| Failure::Other(format!("cannot wait for signals: {error}")))
}
