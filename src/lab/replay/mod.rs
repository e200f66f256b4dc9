//! Runs a trace of updates and queries on any structure, and counts what each costs.

mod in_memory;
mod index;
mod paged;
mod run;
mod structure;
mod trace;

pub use run::Run;

use self::structure::{Setup, Structure};
use crate::{Error, Family, Result, Store};

type Open = fn(&mut Setup<'_>) -> Result<Box<dyn Structure>>;

/// Every structure that a trace can run on.
const STRUCTURES: &[(&str, Open)] = &[
    ("index", index::open),
    ("partition-1d", |setup| paged::open(setup, Family::Partition, 1)),
    ("grid-1d", |setup| paged::open(setup, Family::Grid, 1)),
    ("partition-2d", |setup| paged::open(setup, Family::Partition, 2)),
    ("grid-2d", |setup| paged::open(setup, Family::Grid, 2)),
    ("approx-nearest", |setup| paged::open(setup, Family::ApproxNearest, 2)),
    ("kinetic-btree", |setup| paged::open(setup, Family::KineticBTree, 1)),
    ("multiversion-btree", |setup| paged::open(setup, Family::MultiversionBTree, 1)),
    ("tradeoff-1d", |setup| paged::open(setup, Family::Tradeoff, 1)),
    ("tradeoff-grid-1d", |setup| paged::open(setup, Family::TradeoffGrid, 1)),
    ("responsive-1d", |setup| paged::open(setup, Family::Responsive, 1)),
    ("responsive-grid-1d", |setup| paged::open(setup, Family::ResponsiveGrid, 1)),
    ("priority-search-tree", |setup| paged::open(setup, Family::PrioritySearchTree, 2)),
    ("range-tree", |setup| paged::open(setup, Family::RangeTree, 2)),
    ("kinetic-priority-search-tree", |setup| {
        paged::open(setup, Family::KineticPrioritySearchTree, 2)
    }),
    ("kinetic-range-tree", |setup| paged::open(setup, Family::KineticRangeTree, 2)),
    ("multiversion-range-tree", |setup| paged::open(setup, Family::MultiversionRangeTree, 2)),
    ("tradeoff-2d", |setup| paged::open(setup, Family::Tradeoff, 2)),
    ("tradeoff-grid-2d", |setup| paged::open(setup, Family::TradeoffGrid, 2)),
    ("responsive-2d", |setup| paged::open(setup, Family::Responsive, 2)),
    ("responsive-grid-2d", |setup| paged::open(setup, Family::ResponsiveGrid, 2)),
    ("rank-kd-tree", in_memory::open_rank),
    ("longest-side-kd-tree", in_memory::open_longest_side),
];

pub fn structures() -> impl Iterator<Item = &'static str> {
    STRUCTURES.iter().map(|(name, _)| *name)
}

/// Makes the structure `name` with `settings`, in what `new_store` gives if it needs pages. With `cold`,
/// the pool is emptied before each query.
pub fn start(
    name: &str,
    settings: &[(String, String)],
    cold: bool,
    new_store: &mut dyn FnMut() -> Result<Store>,
) -> Result<Run> {
    let mut setup = Setup { new_store, settings: settings.iter().cloned().collect(), store: None };
    let known = STRUCTURES.iter().find(|(known, _)| *known == name);
    let structure =
        known.ok_or_else(|| Error::invalid("no structure has that name"))?.1(&mut setup)?;
    if let Some(key) = setup.settings.keys().next() {
        drop(structure);
        setup.store.map(Store::discard_if_unused).transpose()?;
        return Err(Error::invalid(format!("`set`: {name} has no setting {key:?}")));
    }
    Ok(Run::new(structure, setup.store, cold))
}
