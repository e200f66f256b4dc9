//! A removal as a value: of objects, of some of their reports, or of old reports.

use std::collections::BTreeSet;

use super::When;
use crate::arguments::notation::Moment;
use crate::arguments::{Argument, Arguments, Parameter};
use crate::index::query::Scope;
use crate::{Changes, Error, Index, Result, Time};

#[derive(Debug)]
pub struct Removal {
    ids: BTreeSet<String>,
    before: Option<Moment>,
    interval: When,
}

impl Removal {
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::new("before", "T", "Keep only what answers from this time on need"),
        Parameter::new("from", "T", "Remove only the objects' reports from this time on"),
        Parameter::new("to", "T", "Remove only the objects' reports up to this time"),
    ];

    pub fn new<'a>(
        ids: Vec<String>,
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        let given = Arguments::new("a removal", Self::PARAMETERS.iter(), settings)?;
        given.forbid_together(&["before"], &["from", "to"])?;
        if ids.is_empty() != given.has("before") {
            return Err(Error::invalid("give either the ids of objects or `before`"));
        }
        let moment = |name| given.get(name, Argument::moment);
        Ok(Self {
            ids: ids.into_iter().collect(),
            before: moment("before")?,
            interval: When { from: moment("from")?, to: moment("to")? },
        })
    }

    /// If an id is unknown, nothing is removed.
    pub fn commit(&self, index: &Index) -> Result<Changes> {
        let mut transaction = index.begin()?;
        let snapshot = index.snapshot()?;
        let before = self.before.map(|moment| moment.time_in(&snapshot));
        let Scope { from, to, .. } = self.interval.scope(&snapshot)?;
        drop(snapshot);
        for id in &self.ids {
            match from.or(to) {
                Some(_) => transaction.remove_between(
                    id,
                    from.unwrap_or(Time::MIN),
                    to.unwrap_or(Time::MAX),
                )?,
                None => transaction.remove(id)?,
            }
        }
        if let Some(time) = before {
            transaction.remove_before(time)?;
        }
        transaction.commit()
    }
}
