//! Where a command's results go: a file that appears when the command has succeeded, or standard output.

use std::io::{self, Write};
use std::path::Path;

use super::failure::{Failure, Outcome};
use super::files::{Input, is_dash};
use super::terminal::Results;
use crate::output::{Format, OutputFile};

/// Endings that promise something other than text, whatever `--format` says.
const NOT_TEXT: [&str; 5] = ["gz", "zst", "zip", "parquet", "gpx"];
/// Endings of formats that are never written. With `--format`, the user knows that.
const FOREIGN: [&str; 9] = ["gpkg", "shp", "kml", "kmz", "xlsx", "nc", "png", "jpg", "pdf"];
/// The settings whose values can name a file to read.
const FILE_SETTINGS: [&str; 3] = ["polygon", "zones", "base"];

pub enum Target {
    File(OutputFile),
    Stdout,
}

impl Target {
    /// The file that `flag` names, if any. `format` is the one that the user or the ending chose.
    pub fn new(flag: &str, path: Option<&Path>, format: Option<Format>) -> Outcome<Self> {
        let Some(path) = path.filter(|path| !is_dash(path)) else { return Ok(Self::Stdout) };
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_misleading = match (ending.as_str(), format) {
            ("parquet", Some(Format::Parquet)) => false,
            (ending, Some(_)) => NOT_TEXT.contains(&ending),
            (ending, None) => NOT_TEXT.contains(&ending) || FOREIGN.contains(&ending),
        };
        if is_misleading {
            let refusal = format!("{flag} writes no .{ending} file here; convert it afterwards");
            return Err(Failure::Usage(refusal).at(path.display()));
        }
        OutputFile::create(path).map(Self::File).map_err(failure)
    }

    /// Fails if the results would replace `input`: a file, the files of a folder, or `-`.
    pub fn protect(&self, input: &Path) -> Outcome {
        match self {
            Self::Stdout => Ok(()),
            Self::File(file) if is_dash(input) => {
                file.protect_open(&Input::open(input)?.file).map_err(failure)
            }
            Self::File(file) => file.protect(input).map_err(failure),
        }
    }

    /// Likewise for the files that these settings name.
    pub fn protect_named<'a>(
        &self,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Outcome {
        let Self::File(file) = self else { return Ok(()) };
        let mut named = settings.into_iter().filter(|(name, _)| FILE_SETTINGS.contains(name));
        named.try_for_each(|(_, path)| file.protect(path)).map_err(failure)
    }

    pub fn finish(self) -> Outcome {
        match self {
            Self::File(file) => file.finish().map_err(failure),
            Self::Stdout => Ok(Results.flush()?),
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stdout => Results.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stdout => Results.flush(),
        }
    }
}

/// An error of the output file. It names that file itself, so it must not be put down to the index.
fn failure(error: crate::Error) -> Failure {
    match error {
        crate::Error::Invalid(refusal) => Failure::Usage(refusal),
        other => Failure::Other(other.to_string()),
    }
}
