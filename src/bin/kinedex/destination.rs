//! Where the rows of an answer go, and in which format.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use kinedex::output::{Format, Writer};

use super::failure::{Failure, Outcome};
use super::files;
use super::flags::{self, Formats, Formatting};

#[derive(Args)]
pub struct Destination {
    #[command(flatten)]
    formatting: Formatting,
    /// The file to write, whose ending picks the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn is(&self, path: &Path) -> bool {
        self.output.as_deref().is_some_and(|output| files::is_same(output, path))
    }

    /// The file's ending is looked up in `formats`. It must not be the `source`.
    pub fn open(mut self, formats: &Formats, source: &Path) -> Outcome<(Writer, Box<dyn Write>)> {
        let has_table = formats.iter().any(|(format, ..)| *format == Format::Table);
        if self.output.is_some() || !has_table {
            let ending = self.output.as_ref().and_then(|path| path.extension()?.to_str());
            let usual = ending.and_then(|ending| flags::named(formats, ending));
            self.formatting.format = self.formatting.format.or(usual).or(Some(Format::Csv));
        }
        let is_parquet = self.formatting.format == Some(Format::Parquet);
        if is_parquet
            && self.output.as_deref().is_none_or(files::is_dash)
            && io::stdout().is_terminal()
        {
            return Err(Failure::usage("Parquet is not for a terminal; give -o FILE"));
        }
        let out = files::destination(
            self.output.as_deref(),
            Some(source),
            is_parquet.then_some("parquet"),
        )?;
        Ok((self.formatting.writer(), out))
    }
}
