//! The time, or the interval, that a question is about.

use crate::arguments::notation::Moment;
use crate::arguments::{Argument, Arguments};
use crate::index::query::Scope;
use crate::{Error, Result, Snapshot};

/// An instant is an interval with equal ends. An end that is left out sets no limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct When {
    pub from: Option<Moment>,
    pub to: Option<Moment>,
}

impl When {
    pub fn among(given: &Arguments<'_>) -> Result<Self> {
        let [at, from, to] = ["at", "from", "to"].map(|name| given.get(name, Argument::moment));
        match (at?, from?, to?) {
            (at @ Some(_), None, None) => Ok(Self { from: at, to: at }),
            (Some(_), ..) => Err(Error::invalid("give `at`, or `from` and `to`, not both")),
            (None, Some(from), Some(to)) if from.is_after(to) => Err(backwards()),
            (None, from, to) => Ok(Self { from, to }),
        }
    }

    pub fn scope(self, snapshot: &Snapshot) -> Result<Scope<'_>> {
        let [from, to] = [self.from, self.to].map(|it| Some(it?.time_in(snapshot)));
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(backwards());
        }
        Ok(Scope { snapshot, from, to })
    }
}

fn backwards() -> Error {
    Error::invalid("`from` is later than `to`")
}
