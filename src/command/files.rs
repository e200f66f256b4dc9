//! The files that commands read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::AsFd;
use std::path::Path;

use super::failure::{Failure, Outcome};

/// The longest line of queries or of a trace.
const MAX_LINE_BYTES: u64 = 1 << 16;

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
