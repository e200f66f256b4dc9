//! `kinedex view`

use std::io::{self, Write};
use std::process::{Command, Stdio};

use clap::Args;
use nix::sys::signal::{SigSet, Signal};
use tempfile::NamedTempFile;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::flags::{Flags, Group};
use super::queried::QueriedIndex;
use super::terminal::{self, note};
use crate::arguments::{Parameter, of_text};
use crate::view::Viewer;

struct Map;

impl Group for Map {
    fn parameters() -> impl Iterator<Item = &'static Parameter> {
        Viewer::PARAMETERS.iter()
    }
}

/// Show the data on a map with a time slider, in the browser
///
/// It serves a page on loopback until it is stopped, and only reads the index. The address carries a
/// secret, so other accounts on the machine cannot see the data.
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex view ships.kdx --base coast.geojson --zones anchorages.geojson
  kinedex view ais.csv.gz --clean")]
pub struct View {
    /// Only print the address
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    map: Flags<Map>,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl View {
    pub fn run(self, context: &mut Context) -> Outcome {
        let loading = &self.queried.loading;
        let viewer = Viewer::new(self.map.arguments().chain(of_text(loading.limit_pairs())))
            .map_err(Failure::of_call)?;
        let mut loader = self.queried.loader()?;
        if loading.pairs().all(|(name, _)| name != "keep") {
            loader.also_keep(&["all".to_owned()]);
        }
        let (index, warnings) = self.queried.index_with_warnings(context, &loader)?;
        terminal::end_progress();
        // A signal must not kill the process, which has yet to delete the file that opens the browser.
        let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
        signals.thread_block().map_err(io::Error::from)?;
        let server = viewer.serve(index, &self.queried.path, of_text(loading.pairs()), warnings);
        let server = server.map_err(|error| Failure::Other(error.to_string()))?;
        writeln!(io::stdout(), "{}", server.address())?;
        let opened = (!self.no_open).then(|| open(server.address()));
        if let Some(Err(error)) = &opened {
            note(format!("cannot open a browser ({error}); open that address yourself"));
        }
        Ok(signals.wait().map(drop).map_err(io::Error::from)?)
    }
}

/// Any account can see a command's arguments, so the browser gets a private file that leads to the address.
fn open(address: &str) -> io::Result<NamedTempFile> {
    let mut page = tempfile::Builder::new().prefix("kinedex-").suffix(".html").tempfile()?;
    writeln!(page, r#"<!doctype html><meta http-equiv="refresh" content="0;url={address}">"#)?;
    let usual = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
    let mut opener = Command::new(std::env::var_os("BROWSER").unwrap_or(usual.into()));
    opener
        .arg(page.path())
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .map(|_| page)
}
