//! What the tests and the fuzzers share: a plain model, random scenarios, a disk that fails, and damage.

mod asking;
mod both;
mod catalogue;
mod damage;
mod dice;
#[cfg(test)]
mod disk;
mod feeding;
pub mod fuzz;
mod model;
mod outsider;
#[cfg(test)]
mod realistic;
mod scenario;
mod structures;
#[cfg(test)]
mod sweep;
mod upgrade;
mod watched;
mod workload;

pub(crate) use both::Both;
pub(crate) use dice::Dice;
pub(crate) use model::Model;
pub(crate) use scenario::Scenario;
#[cfg(test)]
pub(crate) use scenario::assert_same_contents;

use crate::{Store, StoreOptions};

/// Tiny pages, pool and sorts, so that small inputs reach deep trees, evictions and spills.
pub(crate) fn cramped() -> StoreOptions {
    let mut options = Store::options().create(true).page_size(512).cache_pages(12);
    options.working_bytes = 16 << 10;
    options
}

pub(crate) fn assert_sound(store: &Store) {
    assert_eq!(
        store.check().map(|report| report.faults).map_err(|error| error.to_string()),
        Ok(Vec::new())
    );
}
