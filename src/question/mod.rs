//! A query as a value. It is checked once, and streams typed rows.
//!
//! This is what the command asks through, so a front end that takes its users' words for a query has
//! nothing else to learn. A program that knows its query can call [`Snapshot`]'s methods instead.
//!
//! ```
//! use kinedex::question::{Question, Value, Verb};
//! # let index = kinedex::Index::new(kinedex::Store::options().in_memory()?);
//! # let mut load = kinedex::input::Loader::new([])?.begin(&index)?;
//! # load.read("a.csv", &b"id,time,x,y\nferry,0,0,0\nferry,10,10,0\n"[..])?;
//! # load.commit()?;
//!
//! let question = Question::new(Verb::Nearest, [("point", "5,3"), ("at", "5")])?;
//! let snapshot = index.snapshot()?;
//! let columns = question.columns(&snapshot);
//! question.answer(&snapshot, |row| {
//!     assert_eq!((columns[0].name(), row.get(&columns[0])), ("id", Some(Value::Text("ferry"))));
//!     Ok(())
//! })?;
//! # Ok::<(), kinedex::Error>(())
//! ```

mod answer;
mod hint;
pub(crate) mod path;
mod query;
mod row;
mod verb;

pub(crate) use answer::Emit;
pub(crate) use query::{Query, When};
pub(crate) use row::Field;
pub use row::{Column, Kind, Row, Value};
pub use verb::Verb;

use crate::arguments::{Arguments, Limits};
use crate::{Result, Snapshot};

/// One query, with its settings.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) query: Query,
    limits: Limits,
}

impl Question {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`](crate::Error::Invalid).
    ///
    /// They are the flags of the command with that verb, with underscores for hyphens, and `"true"` for
    /// a switch. The object of a track is `of`.
    pub fn new<'a>(
        verb: Verb,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self> {
        let given =
            Arguments::new(verb.name(), &[verb.parameters(), Limits::PARAMETERS], settings)?;
        Ok(Self { query: Query::new(verb, &given)?, limits: Limits::among(&given)? })
    }

    /// The columns of its rows.
    pub fn columns(&self, snapshot: &Snapshot) -> Vec<Column> {
        self.query.fields().iter().map(|&field| Column::new(field, &snapshot.settings())).collect()
    }

    /// Shows `visit` each row, and stops at its first error. Returns notes for the user, such as why
    /// the answer is empty.
    pub fn answer(
        &self,
        snapshot: &Snapshot,
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<Vec<String>> {
        self.answer_with_notes(snapshot, false, &mut visit)
    }

    pub(crate) fn answer_with_notes(
        &self,
        snapshot: &Snapshot,
        draws_shapes: bool,
        emit: Emit<'_>,
    ) -> Result<Vec<String>> {
        let mut found = false;
        self.rows(snapshot, draws_shapes, &mut |row| {
            found |= row.count != Some(0);
            emit(row)
        })?;
        Ok(self.notes(snapshot, found))
    }

    /// With `draws_shapes`, a row that covers an interval carries the path taken in it, and a hull is one row.
    pub(crate) fn rows(
        &self,
        snapshot: &Snapshot,
        draws_shapes: bool,
        emit: Emit<'_>,
    ) -> Result<()> {
        let own =
            (self.limits != Limits::default()).then(|| self.limits.override_in(snapshot.clone()));
        self.query.answer(own.as_ref().unwrap_or(snapshot), draws_shapes, emit)
    }

    pub(crate) fn notes(&self, snapshot: &Snapshot, found: bool) -> Vec<String> {
        hint::notes(&self.query, &self.limits.override_in(snapshot.clone()), found)
    }
}
