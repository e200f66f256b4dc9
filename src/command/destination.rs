//! Where the rows of an answer go, and in which format.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::flags::{self, Formats, Formatting};
use super::target::Target;
use crate::output::{Format, Writer};

#[derive(Args)]
pub struct Destination {
    #[command(flatten)]
    formatting: Formatting,
    /// The file to write, whose ending picks the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    /// The file's ending is looked up in `formats`.
    pub fn open(mut self, formats: &Formats) -> Outcome<(Writer, Target)> {
        let ending = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let explicit = self.formatting.format.or_else(|| flags::named(formats, ending?));
        let target = Target::new("-o", self.output.as_deref(), explicit)?;
        let is_terminal = matches!(target, Target::Stdout) && io::stdout().is_terminal();
        if explicit == Some(Format::Parquet) && is_terminal {
            return Err(Failure::usage("Parquet is not for a terminal; give -o FILE"));
        }
        let has_table = formats.iter().any(|it| it.format == Format::Table);
        if self.output.is_some() || !has_table {
            self.formatting.format = explicit.or(Some(Format::Csv));
        }
        Ok((self.formatting.writer(), target))
    }
}
