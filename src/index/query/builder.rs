//! What all typed queries share: their times, their filter, and the stream of their answers.

use std::fmt;
use std::time::Duration;

use super::{Filter, Snapshot, interval};
use crate::geometry::Span;
use crate::{Error, Result, Time};

/// A query that has not run yet. A `find_…` method of [`Snapshot`] begins one, and iterating over it runs it.
///
/// Whatever is wrong with it, such as a column that the index lacks, comes as its first and only item.
#[derive(Clone, Debug)]
#[must_use = "a query runs only when it is iterated over"]
pub struct Query<K> {
    snapshot: Snapshot,
    pub(super) kind: K,
    from: Option<Time>,
    to: Option<Time>,
    filter: Filter,
}

/// What a [`Query`] asks for. Only this crate implements it.
pub trait Kind {
    /// One item of its answer.
    type Answer;

    #[doc(hidden)]
    fn run(&self, scope: Scope<'_>) -> Result<Answers<Self::Answer>>;
}

/// A [`Kind`] that is about an interval of time, and not about an instant.
pub trait OverTime: Kind {}

/// The commit that a query runs on, already filtered, and the ends that its interval was given.
#[derive(Clone, Copy, Debug)]
pub struct Scope<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) from: Option<Time>,
    pub(crate) to: Option<Time>,
}

impl Scope<'_> {
    pub(crate) fn ends(&self) -> [Time; 2] {
        [self.from.unwrap_or(Time::MIN), self.to.unwrap_or(Time::MAX)]
    }

    pub(crate) fn span(&self) -> Result<Span> {
        let [from, to] = self.ends();
        interval(from, to)
    }
}

impl Snapshot {
    pub(super) fn find<K>(&self, kind: K) -> Query<K> {
        Query { snapshot: self.clone(), kind, from: None, to: None, filter: Filter::default() }
    }
}

impl<K: Kind> Query<K> {
    /// Makes an object absent while it fails `filter`. Several filters must all hold.
    pub fn filter(self, filter: impl Into<Filter>) -> Self {
        Self { filter: self.filter.and(filter), ..self }
    }

    /// Runs it, and gathers all of its answers.
    pub fn to_vec(self) -> Result<Vec<K::Answer>> {
        self.into_iter().collect()
    }
}

impl<K: OverTime> Query<K> {
    /// Only from `time` on. By default there is no limit.
    pub fn since(self, time: Time) -> Self {
        Self { from: Some(time), ..self }
    }

    /// Only up to and including `time`. By default there is no limit, so answers reach into the future as far
    /// as the horizon.
    pub fn until(self, time: Time) -> Self {
        Self { to: Some(time), ..self }
    }
}

impl<K: Kind> IntoIterator for Query<K> {
    type Item = Result<K::Answer>;
    type IntoIter = Answers<K::Answer>;

    fn into_iter(self) -> Self::IntoIter {
        let Self { snapshot, kind, from, to, filter } = self;
        let answers = snapshot
            .filtered(&filter)
            .and_then(|snapshot| kind.run(Scope { snapshot: &snapshot, from, to }));
        answers.unwrap_or_else(|error| Answers(State::Failed(error)))
    }
}

/// The answers of a [`Query`], in bounded memory. It keeps its commit alive, may be dropped at any point, and
/// ends after its first error.
#[must_use = "iterators are lazy"]
pub struct Answers<T>(State<T>);

/// Gives the next answer. It may be handed the one before, whose memory it can use again.
type Next<T> = Box<dyn FnMut(Option<T>) -> Result<Option<T>> + Send + Sync>;

enum State<T> {
    Running(Next<T>),
    Failed(Error),
    Ended,
}

impl<T> Answers<T> {
    pub(super) fn new(
        next: impl FnMut(Option<T>) -> Result<Option<T>> + Send + Sync + 'static,
    ) -> Self {
        Self(State::Running(Box::new(next)))
    }

    pub(super) fn of(mut items: impl Iterator<Item = Result<T>> + Send + Sync + 'static) -> Self {
        Self::new(move |_| items.next().transpose())
    }

    pub(super) fn listed(items: Vec<T>) -> Self
    where
        T: Send + Sync + 'static,
    {
        Self::of(items.into_iter().map(Ok))
    }

    /// Lends each answer to `visit`, which spares most of them an allocation.
    pub(crate) fn lend(self, mut visit: impl FnMut(&T) -> Result<()>) -> Result<()> {
        let mut next = match self.0 {
            State::Running(next) => next,
            State::Failed(error) => return Err(error),
            State::Ended => return Ok(()),
        };
        let mut answer = next(None)?;
        while let Some(lent) = &answer {
            visit(lent)?;
            answer = next(answer)?;
        }
        Ok(())
    }
}

impl<T> Iterator for Answers<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        match std::mem::replace(&mut self.0, State::Ended) {
            State::Running(mut next) => {
                let answer = next(None).transpose();
                if let Some(Ok(_)) = answer {
                    self.0 = State::Running(next);
                }
                answer
            }
            State::Failed(error) => Some(Err(error)),
            State::Ended => None,
        }
    }
}

impl<T> std::iter::FusedIterator for Answers<T> {}

impl<T> fmt::Debug for Answers<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Answers").finish_non_exhaustive()
    }
}

/// `id`, in the memory of a `spare` string if there is one.
pub(super) fn recycle(spare: Option<String>, id: &str) -> String {
    let mut text = spare.unwrap_or_default();
    id.clone_into(&mut text);
    text
}

/// Microseconds. One that is too long for that is longer than any interval.
pub(super) fn micros(duration: Duration) -> i64 {
    crate::index::settings::micros(Some(duration))
}

/// `length`, if it can be one. `what` names it.
pub(super) fn checked_length(what: &str, length: f64) -> Result<f64> {
    if (0.0..f64::INFINITY).contains(&length) {
        Ok(length)
    } else {
        Err(Error::invalid(format!("the {what} is {length}, not a finite number from 0 up")))
    }
}
