//! A query from settings by name, as users give them, and its answer as rows of cells.
//!
//! This is what the command asks through, so a front end that takes its users' words for a query has
//! nothing else to learn. It is a parser over the [typed queries](crate::query), which a program that knows
//! its query calls instead.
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
pub(crate) mod filter;
mod hint;
pub(crate) mod path;
#[cfg(feature = "polygons")]
pub(crate) mod polygons;
#[cfg(feature = "unstable-arrow")]
pub(crate) mod positions;
mod region;
#[allow(missing_docs, reason = "only `binding` lets it out")]
pub(crate) mod removal;
mod request;
mod row;
mod shown;
#[cfg(feature = "sql")]
mod sql;
mod verb;
mod when;

use std::borrow::Cow;

pub(crate) use answer::Emit;
pub(crate) use region::GivenRegion;
pub(crate) use request::{DEFAULT_NEIGHBOURS, Request};
pub(crate) use row::Field;
pub use row::{Column, Kind, Row, Value};
pub(crate) use shown::attributes;
pub use verb::Verb;
pub(crate) use verb::groups;
pub(crate) use when::When;

use self::shown::Shown;
use crate::arguments::{self, Argument, Arguments, limits};
use crate::index::{Filter, Limits};
use crate::input::Loader;
use crate::{Result, Snapshot};

/// One query, with its settings.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) request: Request,
    pub(crate) when: When,
    filter: Filter,
    pub(crate) show: Vec<String>,
    limits: Limits,
    /// How many features in the file of its region have no area.
    passed_over: u64,
}

impl Question {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`](crate::Error::Invalid).
    ///
    /// They are the flags of the command with that verb, with underscores for hyphens, and `"true"` for
    /// a switch. The object of a track is `of`. The file that `zones` or `polygon` names is read here,
    /// so a server should not take those two from strangers.
    pub fn new<'a>(
        verb: Verb,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self> {
        Self::parse(verb, arguments::of_text(settings))
    }

    pub(crate) fn parse<'a>(
        verb: Verb,
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        let given =
            Arguments::new(verb.name(), verb.parameters().chain(limits::PARAMETERS), settings)?;
        given.forbid_together(&["count"], &["show"])?;
        let region = GivenRegion::among(&given)?;
        let passed_over = region.as_ref().map_or(0, |region| region.passed_over);
        Ok(Self { passed_over, ..Self::among(Request::new(verb, &given, region)?, &given)? })
    }

    /// `request`, with the times, the filter, the shown columns and the limits that are `given`.
    pub(crate) fn among(request: Request, given: &Arguments<'_>) -> Result<Self> {
        Ok(Self {
            request,
            when: When::among(given)?,
            filter: filter::among(given)?,
            show: given.get("show", Argument::names)?.unwrap_or_default(),
            limits: limits::among(given)?,
            passed_over: 0,
        })
    }

    /// Makes `loader` keep the columns that this question names, to ask it of a file that is not indexed yet.
    pub fn prepare(&self, loader: &mut Loader) {
        loader.keep_what_is_read_by(&self.filter);
        loader.also_keep(&self.show);
    }

    /// The columns of its rows. It fails if the question names one that `snapshot` lacks.
    pub fn columns(&self, snapshot: &Snapshot) -> Result<Vec<Column>> {
        let snapshot = self.narrow(snapshot)?;
        let own = self.request.fields().map(|field| Column::new(field, &snapshot.settings()));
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
        let scope = self.when.scope(&snapshot)?;
        let Some(mut shown) = self.shown(&snapshot)? else {
            return answer::give(&self.request, scope, draws_shapes, emit);
        };
        let are_reports =
            matches!(self.request, Request::Export { .. } | Request::Stops(_) | Request::Gaps(_));
        let mut emit = |row: &Row<'_>| emit(&shown.add_to(row, are_reports)?);
        answer::give(&self.request, scope, draws_shapes, &mut emit)
    }

    pub(crate) fn notes(&self, snapshot: &Snapshot, found: bool) -> Vec<String> {
        self.narrow(snapshot).map_or_else(|_| Vec::new(), |it| hint::notes(self, &it, found))
    }

    /// `snapshot` under the question's own limits and filter.
    pub(crate) fn narrow<'a>(&self, snapshot: &'a Snapshot) -> Result<Cow<'a, Snapshot>> {
        if self.filter.lets_all_pass() && self.limits == Limits::default() {
            return Ok(Cow::Borrowed(snapshot));
        }
        filter::apply(&self.filter, snapshot.clone().with_limits(self.limits)).map(Cow::Owned)
    }

    fn shown<'a>(&self, snapshot: &'a Snapshot) -> Result<Option<Shown<'a>>> {
        (!self.show.is_empty()).then(|| Shown::new(snapshot, &self.show, &self.request)).transpose()
    }
}
