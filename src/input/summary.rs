//! A reader's account of how it read a table.

use super::Role;
use crate::{Coordinates, Settings};

/// How a table is read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// What the positions mean.
    pub coordinates: Coordinates,
    /// Whether the data is planar and its times are plain numbers.
    pub plain_times: bool,
    /// The columns taken.
    pub columns: Vec<ChosenColumn>,
    /// The names of the columns whose values come with each report.
    pub kept: Vec<String>,
}

impl Layout {
    /// The settings that a new index takes from such a table.
    pub fn settings(&self) -> Settings {
        Settings { plain_times: self.plain_times, ..Settings::new(self.coordinates) }
    }
}

/// A column that was taken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChosenColumn {
    /// What it holds.
    pub role: Role,
    /// Its name, or its number from 1 where it has none.
    pub column: String,
    /// The unit that it is read in, where that was a choice.
    pub unit: Option<String>,
}

/// What became of one table.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The input's name, followed by the file's name if the input is an archive.
    pub name: String,
    /// The format, in words.
    pub format: String,
    /// How it was read, unless it had no columns.
    pub layout: Option<Layout>,
    /// How many reports it gave.
    pub reports: u64,
    /// The rows that gave none, by reason.
    pub skipped: Vec<SkippedRows>,
    /// What was assumed or ignored, which a user should hear of.
    pub notes: Vec<String>,
    /// What looks misread, and the settings that cure it.
    pub warnings: Vec<String>,
    /// A column that may be the real id, if no id turns out to repeat.
    pub(super) other_id: Option<String>,
    /// Whether the id's column was guessed from a name that may as well number the rows.
    pub(super) has_doubtful_id: bool,
}

/// The rows that were skipped for one reason.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SkippedRows {
    /// The reason in words, such as "no position".
    pub reason: &'static str,
    /// Whether they are faulty, and not merely without a report.
    pub are_faulty: bool,
    /// How many.
    pub rows: u64,
    /// Where the first is, and for a bad row what is wrong with it.
    pub first: String,
}
