//! `kinedex info`

use std::io::{self, Write};

use clap::Args;

use super::context::Context;
use super::failure::Outcome;
use super::flags;
use super::queried::QueriedIndex;
use super::terminal::notes;
use crate::output::Format;
use crate::output::facts::describe;

/// Show what an index holds, and its settings
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex info ships.kdx --pages
  kinedex info ships.kdx --format json")]
pub struct Info {
    /// Also show where the space goes and list the runs, which reads the whole file
    #[arg(long)]
    pages: bool,
    /// How to print it
    #[arg(long, default_value = "table", ignore_case = true)]
    #[arg(value_parser = flags::format(flags::PLAIN_FORMATS))]
    format: Format,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl Info {
    pub fn run(self, context: &mut Context) -> Outcome {
        let index = self.queried.index(context, &self.queried.loader()?)?;
        let (text, remarks) = describe(&index, self.pages, self.format)?;
        notes(remarks);
        Ok(io::stdout().write_all(&text)?)
    }
}
