//! `kinedex info`

use std::io::{self, Write};

use crate::output;
use crate::output::facts::describe;
use clap::{Args, ValueEnum};

use super::context::Context;
use super::failure::Outcome;
use super::queried::QueriedIndex;
use super::terminal::notes;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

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
    format: Format,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl Info {
    pub fn run(self, context: &mut Context) -> Outcome {
        let format = match self.format {
            Format::Table => output::Format::Table,
            Format::Csv => output::Format::Csv,
            Format::Json => output::Format::Json,
        };
        let (text, remarks) =
            describe(&self.queried.index(context, &self.queried.loader()?)?, self.pages, format)?;
        notes(remarks);
        Ok(io::stdout().write_all(&text)?)
    }
}
