//! One file or folder for each format. [`source`] unwraps an input, and picks the one that reads it.

#[cfg(feature = "unstable-arrow")]
pub(crate) mod arrow;
mod basestation;
mod delimited;
mod folder;
mod json;
mod lines;
mod live;
mod log;
#[cfg(feature = "parquet")]
mod meaning;
mod nmea;
#[cfg(feature = "parquet")]
mod parquet;
mod read_ahead;
mod refused;
mod source;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use self::folder::files_in;
use self::source::Bytes;
use super::table::Job;
use super::{Batch, Reader, Summary};
use crate::{Error, Result};

impl Reader {
    /// Hands the reports of `input` to `sink` in order, and sums up each table: one, or one for
    /// each file in an archive. A table with columns gives at least one batch, perhaps empty.
    ///
    /// `name` is for messages, and its stem is the id of a track that has none. An error from
    /// `sink` ends the reading and is returned.
    pub fn read(
        &self,
        name: &str,
        mut input: impl Read,
        mut sink: impl FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Summary>> {
        source::read(
            Job { options: &self.with_stems(), name, inside: "", sink: &mut sink },
            Bytes::Stream(&mut input),
        )
    }

    /// Like [`read`](Self::read), but reads Parquet and zip in place, not from a temporary copy.
    pub fn read_file(
        &self,
        name: &str,
        file: &File,
        mut sink: impl FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Summary>> {
        source::read(
            Job { options: &self.with_stems(), name, inside: "", sink: &mut sink },
            Bytes::File(file),
        )
    }

    /// Like [`read_file`](Self::read_file), for a file or for all files in a folder. There, a folder with a
    /// name such as `mmsi=219000001` is a column of the files below it.
    pub fn read_path(
        &self,
        path: impl AsRef<Path>,
        mut sink: impl FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<Vec<Summary>> {
        let root = path.as_ref();
        let options = &self.with_stems();
        let fault =
            |path: &Path, message: String| Error::input(&path.to_string_lossy(), None, message);
        let mut read = |path: &Path, inside: &str| {
            let file = File::open(path)
                .map_err(|error| fault(path, format!("cannot open the file: {error}")))?;
            source::read(
                Job { options, name: &path.to_string_lossy(), inside, sink: &mut sink },
                Bytes::File(&file),
            )
        };
        if !root.is_dir() {
            return read(root, "");
        }
        let mut files = Vec::new();
        let mut summaries = Vec::new();
        let mut notes = Vec::new();
        folder::list(root, Path::new(""), &mut files)
            .map_err(|error| fault(root, format!("cannot read the folder: {error}")))?;
        if let Some(why) =
            files.iter().find_map(|file| refused::refusal_by_member(&file.to_string_lossy()))
        {
            return Err(fault(root, why));
        }
        for file in &files {
            match file.to_string_lossy() {
                inside if folder::is_ancillary(&inside) => {
                    notes.push(format!("passed over {inside:?} in the same folder"))
                }
                inside => summaries.extend(read(&root.join(file), &inside)?),
            }
        }
        let last = summaries
            .last_mut()
            .ok_or_else(|| fault(root, "the folder holds no reports".to_owned()))?;
        last.notes.extend(notes);
        Ok(summaries)
    }

    pub(super) fn with_stems(&self) -> Self {
        Self { stems: Some(self.stems.clone().unwrap_or_default()), ..self.clone() }
    }
}
