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
//! let columns = question.columns(&snapshot)?;
//! question.answer(&snapshot, |row| {
//!     assert_eq!((columns[0].name(), row.get(&columns[0])), ("id", Some(Value::Text("ferry"))));
//!     Ok(())
//! })?;
//! # Ok::<(), kinedex::Error>(())
//! ```

mod answer;
mod hint;
pub(crate) mod path;
#[cfg(feature = "polygons")]
pub(crate) mod polygons;
#[cfg(feature = "unstable-arrow")]
pub(crate) mod positions;
mod query;
mod region;
#[cfg(feature = "cli")]
#[expect(missing_docs)]
pub(crate) mod removal;
mod row;
mod shown;
#[cfg(feature = "sql")]
mod sql;
mod verb;
mod when;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use answer::Emit;
pub(crate) use query::Query;
pub(crate) use region::Region;
pub(crate) use row::Field;
pub use row::{Column, Kind, Row, Value};
pub use verb::Verb;
pub(crate) use verb::groups;
pub(crate) use when::When;

use self::answer::Answer;
use self::shown::Shown;
use crate::arguments::{Arguments, Limits, notation};
use crate::index::{Filter, is_same_name};
use crate::input::Loader;
use crate::{Error, Result, Snapshot};

/// One query, with its settings.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) query: Query,
    pub(crate) when: When,
    filter: Option<Filter>,
    pub(crate) show: Vec<String>,
    limits: Limits,
}

impl Question {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`].
    ///
    /// They are the flags of the command with that verb, with underscores for hyphens, and `"true"` for
    /// a switch. The object of a track is `of`. The file that `zones` or `polygon` names is read here,
    /// so a server should not take those two from strangers.
    pub fn new<'a>(
        verb: Verb,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self> {
        let given =
            Arguments::new(verb.name(), verb.parameters().chain(Limits::PARAMETERS), settings)?;
        given.keep_apart(&["count"], &["show"])?;
        Ok(Self {
            query: Query::new(verb, &given)?,
            when: When::new(&given)?,
            filter: filter(&given)?,
            show: given.get("show", notation::names)?.unwrap_or_default(),
            limits: Limits::among(&given)?,
        })
    }

    /// Makes `loader` keep the columns that this question names, to ask it of a file that is not indexed yet.
    pub fn prepare(&self, loader: &mut Loader) {
        prepare(loader, self.filter.as_ref(), &self.show);
    }

    /// The columns of its rows. It fails if the question names one that `snapshot` lacks.
    pub fn columns(&self, snapshot: &Snapshot) -> Result<Vec<Column>> {
        let snapshot = self.narrow(snapshot)?;
        let own = self.query.fields().map(|field| Column::new(field, &snapshot.settings()));
        Ok(own.chain(self.shown(&snapshot)?.into_iter().flat_map(|it| it.columns)).collect())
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
        let snapshot = self.narrow(snapshot)?;
        let Some(mut shown) = self.shown(&snapshot)? else {
            return Answer::new(&snapshot, self.when, draws_shapes, emit)?.give(&self.query);
        };
        let are_reports =
            matches!(self.query, Query::Export { .. } | Query::Stops { .. } | Query::Gaps { .. });
        let mut emit = |row: &Row<'_>| emit(&shown.add_to(row, are_reports)?);
        Answer::new(&snapshot, self.when, draws_shapes, &mut emit)?.give(&self.query)
    }

    pub(crate) fn notes(&self, snapshot: &Snapshot, found: bool) -> Vec<String> {
        hint::notes(&self.query, self.when, &self.limits.override_in(snapshot.clone()), found)
    }

    /// `snapshot` under the question's own limits and filter.
    pub(crate) fn narrow<'a>(&self, snapshot: &'a Snapshot) -> Result<Cow<'a, Snapshot>> {
        let limited = || self.limits.override_in(snapshot.clone());
        Ok(match &self.filter {
            Some(filter) => Cow::Owned(limited().filtered(filter)?),
            None if self.limits != Limits::default() => Cow::Owned(limited()),
            None => Cow::Borrowed(snapshot),
        })
    }

    fn shown<'a>(&self, snapshot: &'a Snapshot) -> Result<Option<Shown<'a>>> {
        (!self.show.is_empty()).then(|| Shown::new(snapshot, &self.show, &self.query)).transpose()
    }
}

/// Makes `loader` keep what `filter` reads, and the columns to `show`.
pub(crate) fn prepare(loader: &mut Loader, filter: Option<&Filter>, show: &[String]) {
    let condition = filter.and_then(|filter| filter.condition.as_deref());
    let tested =
        condition.into_iter().flat_map(|it| &it.names).filter(|name| !is_same_name(name, "id"));
    loader.also_keep(tested.chain(show), filter.is_some_and(|it| it.altitudes.is_some()));
}

pub(crate) fn filter(given: &Arguments<'_>) -> Result<Option<Filter>> {
    #[cfg(feature = "sql")]
    let condition = given.get("where", sql::condition)?;
    #[cfg(not(feature = "sql"))]
    let condition = given.get("where", |_| Err("this build lacks the feature sql".to_owned()))?;
    let (above, below) =
        (given.get("above", notation::height)?, given.get("below", notation::height)?);
    if above.zip(below).is_some_and(|(above, below)| above > below) {
        return Err(Error::invalid("`above` is higher than `below`"));
    }
    let needs_altitude = above.or(below).is_some() || given.text("vertical").is_some();
    let altitudes = needs_altitude
        .then_some([above.unwrap_or(f64::NEG_INFINITY), below.unwrap_or(f64::INFINITY)]);
    Ok((condition.is_some() || needs_altitude)
        .then(|| Filter { condition: condition.map(Arc::new), altitudes }))
}
