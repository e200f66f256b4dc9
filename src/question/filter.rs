//! Filters from settings, and what to tell a user whose settings do not fit the index's columns.

use crate::arguments::{Argument, Arguments};
use crate::index::query::Mismatch;
use crate::index::{Condition, Filter};
use crate::{Error, Result, Snapshot};

pub(crate) fn among(given: &Arguments<'_>) -> Result<Filter> {
    let condition = given.parse("where", condition)?;
    let above = given.get("above", Argument::height)?;
    let below = given.get("below", Argument::height)?;
    if above.zip(below).is_some_and(|(above, below)| above > below) {
        return Err(Error::invalid("`above` is higher than `below`"));
    }
    let faster = given.get("faster_than", Argument::speed_from_zero)?;
    let slower = given.get("slower_than", Argument::speed_from_zero)?;
    if faster.zip(slower).is_some_and(|(faster, slower)| faster > slower) {
        return Err(Error::invalid("`faster_than` is more than `slower_than`"));
    }
    let parts = [
        condition.map(Filter::from),
        above.map(Filter::above),
        below.map(Filter::below),
        faster.map(Filter::faster_than),
        slower.map(Filter::slower_than),
        given.has("vertical").then(Filter::has_altitude),
    ];
    Ok(parts.into_iter().flatten().fold(Filter::default(), Filter::and))
}

#[cfg(feature = "sql")]
fn condition(text: &str) -> Result<Condition, String> {
    super::sql::condition(text)
}

#[cfg(not(feature = "sql"))]
fn condition(_: &str) -> Result<Condition, String> {
    Err("this build lacks the feature sql".to_owned())
}

/// `snapshot` under a filter that a user gave.
pub(crate) fn apply(filter: &Filter, snapshot: Snapshot) -> Result<Snapshot> {
    snapshot.filtered_or(filter, |mismatch| explain("where", mismatch))
}

/// `setting` is the one that named the column.
pub(super) fn explain(setting: &str, mismatch: Mismatch) -> Error {
    let listing = |columns: Option<String>| match columns {
        Some(columns) => format!("The columns are {columns}"),
        None => "The index has none; a load keeps them with `keep`".to_owned(),
    };
    Error::invalid(match mismatch {
        Mismatch::NoAltitudes => {
            "the index has no altitudes; load them with `altitude` and the name of their column"
                .into()
        }
        Mismatch::UnknownColumn { name, columns } => {
            format!("`{setting}` names {name}, which is no kept column. {}", listing(columns))
        }
        Mismatch::TextBesideNumber { name, columns } => format!(
            "`{setting}` compares {name}, which is text, with a number; put that in single quotes. {}",
            listing(columns)
        ),
        Mismatch::NumbersBesideWord { name, columns } => format!(
            "`{setting}` compares {name}, which has only numbers, with a word. {}",
            listing(columns)
        ),
    })
}
