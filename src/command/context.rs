//! What all commands share: opening the file, `--stats` and the exit status.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::failure::{Failure, Outcome, explain};
use super::terminal::{self, note, say};
use crate::arguments::{Argument, notation};
use crate::storage::{IoCounts, StoreOptions};
use crate::wording::Limit;
use crate::{Error, Monitor, Store};

/// `--wait none`, which must still fit when added to the clock.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);

#[derive(Args)]
#[command(next_help_heading = "Any command")]
pub struct Common {
    /// The most pages to keep in memory [default: 64 MiB of them]
    #[arg(long, global = true, value_name = "N", value_parser = notation::positive)]
    cache_pages: Option<usize>,
    /// How long to wait for another writer [default: 5s]
    #[arg(long, global = true, value_name = "D", value_parser = limit, allow_hyphen_values = true)]
    wait: Option<Limit>,
    /// End standard error with a JSON line of the pages moved and the time taken
    #[arg(long, global = true)]
    stats: bool,
}

fn limit(text: &str) -> Result<Limit, String> {
    Argument::from(text).limit().map(Limit)
}

pub struct Context {
    common: Common,
    started: Instant,
    /// The file that the library's errors are about.
    path: Option<PathBuf>,
    store: Option<Store>,
}

impl Context {
    pub fn new(common: Common) -> Self {
        Self { common, started: Instant::now(), path: None, store: None }
    }

    pub fn options(&self, page_size: Option<usize>) -> StoreOptions {
        let mut options = Store::options();
        if let Some(pages) = self.common.cache_pages {
            options = options.cache_pages(pages);
        }
        if let Some(Limit(wait)) = self.common.wait {
            options = options.busy_timeout(wait.unwrap_or(CENTURY).min(CENTURY));
        }
        if let Some(bytes) = page_size {
            options = options.page_size(bytes);
        }
        options
    }

    pub fn open(&mut self, path: &Path, options: &StoreOptions) -> crate::Result<Store> {
        self.path = Some(path.to_owned());
        let store = options.open(path)?;
        if let Some(warning) = store.warning() {
            note(format!("{}: {warning}", path.display()));
        }
        Ok(self.adopt(&store))
    }

    pub fn open_to_read(&mut self, path: &Path) -> crate::Result<Store> {
        self.open(path, &self.options(None).read_only(true))
    }

    pub fn temporary(&mut self, page_size: Option<usize>) -> crate::Result<Store> {
        Ok(self.adopt(&self.options(page_size).temporary()?))
    }

    /// Makes `store` the one whose progress is shown, and whose pages are counted.
    fn adopt(&mut self, store: &Store) -> Store {
        let monitor = Monitor::new();
        terminal::show_progress(&monitor);
        self.store.insert(store.monitored(&monitor)).clone()
    }

    pub fn finish(self, outcome: Outcome) -> u8 {
        terminal::end_progress();
        let complaint = match outcome {
            Ok(()) => None,
            Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => None,
            Err(Failure::Output(error)) => Some((1, format!("cannot write the results: {error}"))),
            Err(Failure::Usage(message)) => Some((2, message)),
            Err(Failure::Other(message)) => Some((1, message)),
            Err(Failure::Library(error)) => Some(match (&self.path, &error) {
                (None, _) | (_, Error::Input { .. }) => (1, explain(&error)),
                (Some(path), _) => (1, format!("{}: {}", path.display(), explain(&error))),
            }),
        };
        if let Some((_, message)) = &complaint {
            say(format!("error: {message}"));
        }
        if self.common.stats {
            self.print_stats();
        }
        complaint.map_or(0, |(status, _)| status)
    }

    fn print_stats(&self) {
        let io = self.store.as_ref().map_or_else(IoCounts::default, Store::io);
        let IoCounts { reads, writes, hits, syncs, spilled, .. } = io;
        say(format!(
            "{{\"reads\":{reads},\"writes\":{writes},\"overhead\":{},\"hits\":{hits},\
             \"syncs\":{syncs},\"spilled\":{spilled},\"page_size\":{},\"seconds\":{:.6}}}",
            io.overhead(),
            self.store.as_ref().map_or(0, Store::page_size),
            self.started.elapsed().as_secs_f64(),
        ));
    }
}
