//! The file of what a load did not store.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use parking_lot::Mutex;

use super::{OutputFile, text};
use crate::input::{Load, Reject};
use crate::{Coordinates, Error, Result, Settings};

/// CSV with a row for each [`Reject`] of a load: `id,time,lon,lat,reason,input,line`, or with `x,y`.
///
/// ```
/// use kinedex::input::Loader;
/// use kinedex::output::{OutputFile, RejectsFile};
/// # let index = kinedex::Index::new(kinedex::Store::options().in_memory()?);
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("rejects.csv");
///
/// let mut load = Loader::new([])?.begin(&index)?;
/// let rejects = RejectsFile::new(OutputFile::create(&path)?, &mut load);
/// load.read("a.csv", &b"id,time,x,y\nferry,0,0,0\nferry,10,,\n"[..])?;
/// load.commit()?;
/// rejects.finish(&index.snapshot()?.settings())?;
/// let expected = "id,time,x,y,reason,input,line\nferry,10,,,no position,a.csv,3\n";
/// assert_eq!(std::fs::read_to_string(&path)?, expected);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "the file appears only when it is finished"]
pub struct RejectsFile(Arc<Mutex<Option<Rows>>>);

#[derive(Debug)]
struct Rows {
    out: BufWriter<OutputFile>,
    has_header: bool,
}

impl RejectsFile {
    /// Writes to `file` what `load` rejects from now on.
    pub fn new(file: OutputFile, load: &mut Load) -> Self {
        let rows =
            Arc::new(Mutex::new(Some(Rows { out: BufWriter::new(file), has_header: false })));
        let shared = rows.clone();
        load.on_reject(move |reject, settings| {
            shared.lock().as_mut().map_or(Ok(()), |rows| rows.write(reject, settings))
        });
        Self(rows)
    }

    /// Gives the file its name. If it has no rows, the index's `settings` choose its header.
    pub fn finish(self, settings: &Settings) -> Result<()> {
        let Some(mut rows) = self.0.lock().take() else { return Ok(()) };
        rows.write_header(settings)?;
        rows.out.into_inner().map_err(|error| Error::Output(error.into_error()))?.finish()
    }
}

impl Rows {
    fn write_header(&mut self, settings: &Settings) -> Result<()> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        let place = if settings.coordinates == Coordinates::Planar { "x,y" } else { "lon,lat" };
        writeln!(self.out, "id,time,{place},reason,input,line").map_err(Error::Output)
    }

    fn write(&mut self, reject: &Reject<'_>, settings: &Settings) -> Result<()> {
        fn cell<T>(row: &mut Vec<u8>, value: Option<T>, write: impl FnOnce(&mut Vec<u8>, T)) {
            if let Some(value) = value {
                write(row, value);
            }
            row.push(b',');
        }
        self.write_header(settings)?;
        let words = |row: &mut Vec<u8>, words: &str| text::csv(row, words, false);
        let mut row = Vec::new();
        cell(&mut row, reject.id, words);
        cell(&mut row, reject.time, |row, time| text::time(row, time, settings.plain_times));
        cell(&mut row, reject.x, text::number);
        cell(&mut row, reject.y, text::number);
        cell(&mut row, Some(reject.reason), words);
        cell(&mut row, reject.input, words);
        cell(&mut row, reject.line, text::integer);
        row.pop();
        row.push(b'\n');
        self.out.write_all(&row).map_err(Error::Output)
    }
}
