//! The one door through which a trace reaches any structure.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::{Error, Point, Rect, Result, Store, Velocity};

/// A structure that a trace can run on. Times are seconds, and the clock starts at the first `now`.
///
/// The replay charges each call with the time that it takes and with what it moves in the store.
pub trait Structure {
    /// Moves the clock forward, and says how many events that took.
    fn advance(&mut self, now: f64) -> Result<u64>;

    /// The object is at `place` now, and moves on at `velocity`. It may be there already.
    fn put(&mut self, id: u64, place: Point, velocity: Velocity) -> Result<()>;

    /// An id that is not there is [`Error::UnknownId`].
    fn delete(&mut self, id: u64) -> Result<()>;

    /// Makes the changes durable. What precedes the first commit may be bulk-loaded.
    ///
    /// It is also called before a query, and at the end, if a put or a delete is uncommitted.
    fn commit(&mut self) -> Result<()>;

    /// Who is in `rect` at some time from `from` to `to`, in any order.
    fn within(&mut self, rect: Rect, from: f64, to: f64) -> Result<Vec<u64>>;

    /// The `count` nearest to `point` at `time`, in any order.
    fn nearest(&mut self, _point: Point, _time: f64, _count: usize) -> Result<Vec<u64>> {
        Err(Error::Unsupported("this structure answers boxes, not nearest neighbours".to_owned()))
    }

    /// For a structure in memory, all the nodes that queries have visited, which count as reads.
    fn nodes_visited(&self) -> u64 {
        0
    }

    /// Lets go of any pages that it holds outside the pool, before a cold query.
    fn cool(&mut self) -> Result<()> {
        Ok(())
    }
}

/// What a structure is made from: a store if it wants one, and its settings.
pub struct Setup<'a> {
    pub(super) new_store: &'a mut dyn FnMut() -> Result<Store>,
    /// The settings that the structure has not yet taken.
    pub(super) settings: BTreeMap<String, String>,
    pub(super) store: Option<Store>,
}

impl Setup<'_> {
    /// A new store, whose transfers the replay counts.
    pub fn store(&mut self) -> Result<Store> {
        let store = (self.new_store)()?;
        Ok(self.store.insert(store).clone())
    }

    /// The value of a setting. A key that the structure never asks for is a wrong call.
    pub fn take<T: FromStr<Err: ToString>>(&mut self, key: &str) -> Result<Option<T>> {
        let Some(value) = self.settings.remove(key) else { return Ok(None) };
        let wrong =
            |why: T::Err| Error::invalid(format!("`set` {key}={value}: {}", why.to_string()));
        value.parse().map(Some).map_err(wrong)
    }
}
