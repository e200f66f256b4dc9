//! One input, and what its name says.

use std::fmt::Display;

use crate::index::is_same_name;
use crate::input::{Batch, Reader, Role, Summary};
use crate::{Error, Result};

/// The name under which a file's stem is a column.
pub(in crate::input) const FILE_NAME: &str = "(file name)";

/// One input to read, and where its reports go.
pub(in crate::input) struct Job<'a> {
    pub options: &'a Reader,
    pub name: &'a str,
    /// Its path inside the folder or the archive that was given, if any.
    pub inside: &'a str,
    pub sink: &'a mut dyn FnMut(&Batch<'_>) -> Result<()>,
}

impl Job<'_> {
    pub fn fault(&self, message: impl Into<String>) -> Error {
        Error::input(self.name, None, message)
    }

    pub fn fault_at(&self, line: u64, message: impl Into<String>) -> Error {
        Error::input(self.name, Some(line), message)
    }

    pub fn unreadable(&self, error: impl Display) -> Error {
        self.fault(format!("cannot read it: {error}"))
    }

    /// The id of a track that has none.
    pub fn stem(&self) -> String {
        self.options.stems.clone().unwrap_or_default().id_for(self.name)
    }

    /// The columns that have one value in all of its rows.
    pub(super) fn constant_columns(&self) -> impl Iterator<Item = (&str, String)> {
        let is_named = self.options.named(Role::Id).is_some_and(|it| is_same_name(it, FILE_NAME));
        self.partitions().chain(is_named.then(|| (FILE_NAME, self.stem())))
    }

    /// Those that folders such as `mmsi=219000001` give it.
    fn partitions(&self) -> impl Iterator<Item = (&str, String)> {
        let folders = self.inside.rsplit('/').skip(1).filter_map(|folder| folder.split_once('='));
        folders.map(|(name, value)| {
            (
                name,
                if value == "__HIVE_DEFAULT_PARTITION__" {
                    "".into()
                } else {
                    percent_encoding::percent_decode_str(value).decode_utf8_lossy().into()
                },
            )
        })
    }

    /// The account of an input that is well formed, but has no records to take columns from.
    pub fn without_records(&self, format: &str) -> Summary {
        Summary { name: self.name.to_owned(), format: format.to_owned(), ..Summary::default() }
    }
}
