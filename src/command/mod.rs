//! The `kinedex` command: arguments, terminals and exit codes. The work is the library's.
//!
//! It is a module so that the binary and the Python package can both start it. No release promises its items.

mod ask;
mod batch;
mod bounds;
mod check;
mod compact;
mod completions;
mod context;
mod destination;
mod failure;
mod files;
mod flags;
mod generate;
mod info;
mod load;
mod loading;
mod plot;
mod queried;
mod remove;
mod replay;
mod target;
mod terminal;
#[cfg(feature = "view")]
mod view;
mod watch;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use nix::sys::signal::{SigSet, Signal};

use self::context::{Common, Context};
use self::failure::Outcome;

/// Who is where, when: a single-file index for things that move
#[derive(Parser)]
#[command(
    name = "kinedex",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  kinedex load ships.kdx ais.csv.gz
  kinedex within ships.kdx --box -74.08,40.64,-74.05,40.67 --at 2027-01-15T08:30:00Z
  kinedex help within"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    Load(load::Load),
    Watch(watch::Watch),
    #[command(flatten)]
    Ask(ask::Ask),
    Batch(batch::Batch),
    Remove(remove::Remove),
    Info(info::Info),
    Check(check::Check),
    Compact(compact::Compact),
    #[cfg(feature = "view")]
    View(view::View),
    Plot(plot::Plot),
    Generate(generate::Generate),
    Replay(replay::Replay),
    Bounds(bounds::Bounds),
    Completions(completions::Completions),
}

impl Command {
    fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Load(command) => command.run(context),
            Self::Watch(command) => command.run(context),
            #[cfg(feature = "view")]
            Self::View(command) => command.run(context),
            Self::Ask(command) => command.run(context),
            Self::Batch(command) => command.run(context),
            Self::Remove(command) => command.run(context),
            Self::Info(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Compact(command) => command.run(context),
            Self::Plot(command) => command.run(context),
            Self::Generate(command) => command.run(),
            Self::Replay(command) => command.run(context),
            Self::Bounds(command) => command.run(),
            Self::Completions(command) => command.run(Cli::command()),
        }
    }
}

/// Runs the command, whose name is the first of the `arguments`, and returns its exit status.
pub fn run(arguments: impl Iterator<Item = OsString>) -> u8 {
    // With the signal blocked, a write past the file-size limit fails like one to a full disk.
    let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
    let cli = Cli::parse_from(arguments);
    let mut context = Context::new(cli.common);
    let outcome = failure::hiding_caught_panics(|| cli.command.run(&mut context));
    context.finish(outcome)
}
