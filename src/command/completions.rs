//! `kinedex completions`

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;

use super::failure::Outcome;

/// Print a script that completes commands and flags in a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(kinedex completions bash)
  kinedex completions fish > ~/.config/fish/completions/kinedex.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "kinedex", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
