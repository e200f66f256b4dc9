//! The files that commands read and write.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;

use kinedex::{Error, Store};

use super::failure::{Failure, Outcome};
use super::terminal::Results;

/// The longest line of queries or of a trace.
const MAX_LINE_BYTES: u64 = 1 << 16;

/// Endings that promise something other than text.
const UNWRITTEN_ENDINGS: [&str; 5] = ["gz", "zst", "zip", "parquet", "gpx"];

/// A file that was opened to be read, and its name for messages.
pub struct Input {
    pub name: String,
    pub file: File,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Outcome<Self> {
        let (name, file) = if is_dash(path) {
            ("stdin".to_owned(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        } else {
            (path.display().to_string(), File::open(path))
        };
        Ok(Self { name, file: file.map_err(Failure::file("open", path))? })
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn is_same(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

/// The lines of a file that are neither empty nor comments.
pub struct Lines<'a> {
    input: &'a Input,
    reader: BufReader<&'a File>,
    buffer: Vec<u8>,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self {
            input,
            reader: BufReader::with_capacity(1 << 16, &input.file),
            buffer: Vec::new(),
            number: 0,
        }
    }

    /// The next line, with its number from 1.
    pub fn next(&mut self) -> Outcome<Option<(u64, &str)>> {
        let unreadable = Failure::file("read", Path::new(&self.input.name));
        loop {
            self.buffer.clear();
            self.number += 1;
            let mut limited = self.reader.by_ref().take(MAX_LINE_BYTES + 1);
            match limited.read_until(b'\n', &mut self.buffer).map_err(&unreadable)? as u64 {
                0 => return Ok(None),
                1..=MAX_LINE_BYTES => {}
                _ => {
                    return Err(
                        self.fault(format!("it is over the limit of {MAX_LINE_BYTES} bytes"))
                    );
                }
            }
            if self.buffer.starts_with("\u{feff}".as_bytes()) {
                self.buffer.drain(..'\u{feff}'.len_utf8());
            }
            if !matches!(self.buffer.trim_ascii(), [] | [b'#', ..]) {
                let line = str::from_utf8(self.buffer.trim_ascii());
                let line = line.map_err(|_| self.fault("it is not UTF-8".to_owned()))?;
                return Ok(Some((self.number, line)));
            }
        }
    }

    fn fault(&self, message: String) -> Failure {
        Failure::Other(message).at(place(self.input, self.number))
    }
}

pub fn place(input: &Input, line: u64) -> String {
    format!("{}, line {line}", input.name)
}

/// The file at `path`, or standard output. A slip of the hand overwrites no index, nor the `source`.
/// `binary` is the ending of what will be written, if that is not text.
pub fn destination(
    path: Option<&Path>,
    source: Option<&Path>,
    binary: Option<&str>,
) -> Outcome<Box<dyn Write>> {
    let Some(path) = path.filter(|path| !is_dash(path)) else { return Ok(Box::new(Results)) };
    let ending = path.extension().unwrap_or_default();
    if UNWRITTEN_ENDINGS
        .iter()
        .any(|&other| ending.eq_ignore_ascii_case(other) && binary != Some(other))
    {
        let refusal =
            format!("-o writes no .{} file here; convert it afterwards", ending.display());
        return Err(Failure::Usage(refusal).at(path.display()));
    }
    if path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
        let is_index =
            !matches!(Store::options().read_only(true).open(path), Err(Error::ForeignFile));
        if is_index || source.is_some_and(|source| is_same(source, path)) {
            let refusal = Failure::usage("-o will not overwrite an index, or the file being read");
            return Err(refusal.at(path.display()));
        }
    }
    Ok(Box::new(File::create(path).map_err(Failure::file("create", path))?))
}
