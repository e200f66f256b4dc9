//! A file of results that appears whole or not at all.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::system::{self, Draft, FileId};
use crate::{Error, Result, Store, input};

/// A file that gets its name only when it is [finished](Self::finish). If it is dropped before that,
/// or the process ends, nothing is left of it, and an older file of that name stays as it was.
///
/// It takes over the older file's permissions, and a symbolic link is followed. It never replaces an
/// index. Devices, pipes and open descriptors such as `/dev/stdout` are written directly.
///
/// ```
/// use std::io::Write;
/// use kinedex::output::OutputFile;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("answer.csv");
///
/// let mut file = OutputFile::create(&path)?;
/// file.protect("reports.csv")?;
/// file.write_all(b"id\nferry\n")?;
/// assert!(!path.exists());
/// file.finish()?;
/// assert!(path.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "the file appears only when it is finished"]
pub struct OutputFile {
    path: PathBuf,
    /// The ordinary file that is at `path` now.
    old: Option<FileId>,
    sink: Sink,
}

#[derive(Debug)]
enum Sink {
    Draft(Draft),
    Direct(File),
}

impl OutputFile {
    /// Begins a file for `path`. Writes are not buffered.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let sink = match system::open_stream(path).map_err(failed("create", path))? {
            Some(stream) => Sink::Direct(stream),
            None => Sink::Draft(Draft::new(path).map_err(failed("create", path))?),
        };
        let old = path.metadata().ok().filter(Metadata::is_file).map(|it| FileId::of(&it));
        let file = Self { path: path.to_owned(), old, sink };
        file.protect_index()?;
        Ok(file)
    }

    /// Fails if this file would replace the one at `input`, under whatever name. If `input` is a
    /// folder, that goes for each file that a load would read in it.
    pub fn protect(&self, input: impl AsRef<Path>) -> Result<()> {
        let input = input.as_ref();
        let is_old = |path: &Path| path.metadata().is_ok_and(|metadata| self.replaces(&metadata));
        let clashes = match (&self.old, &self.sink) {
            (Some(_), _) if input.is_dir() => input::files_in(input).any(|file| is_old(&file)),
            (Some(_), _) => is_old(input),
            (None, Sink::Draft(draft)) => draft.is_for(input),
            (None, Sink::Direct(_)) => false,
        };
        if clashes { Err(self.refusal("a file that is being read")) } else { Ok(()) }
    }

    /// Like [`protect`](Self::protect), for an input that is open already.
    pub fn protect_open(&self, input: &File) -> Result<()> {
        if input.metadata().is_ok_and(|metadata| self.replaces(&metadata)) {
            return Err(self.refusal("a file that is being read"));
        }
        Ok(())
    }

    /// Makes the file durable, and gives it its name.
    pub fn finish(self) -> Result<()> {
        // An index may have been made there in the meantime.
        self.protect_index()?;
        match self.sink {
            Sink::Draft(draft) => draft.publish().map_err(failed("write", &self.path)),
            Sink::Direct(_) => Ok(()),
        }
    }

    fn replaces(&self, other: &Metadata) -> bool {
        self.old == Some(FileId::of(other))
    }

    fn protect_index(&self) -> Result<()> {
        if !self.path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
            return Ok(());
        }
        match Store::options().read_only(true).open(&self.path) {
            Err(Error::ForeignFile) => Ok(()),
            Err(Error::Io { source, .. }) => Err(failed("inspect", &self.path)(source)),
            _ => Err(self.refusal("an index")),
        }
    }

    fn refusal(&self, what: &str) -> Error {
        Error::invalid(format!("will not overwrite {:?}, which is {what}", self.path))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::Draft(draft) => draft.file().write(bytes),
            Sink::Direct(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn failed(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Io { action: format!("{verb} the file {path:?}"), source }
}
