//! The measurements behind `kinedex bounds` and `benches/bounds.rs`.
//!
//! An [`Experiment`] varies one quantity and holds each cost against a theorem's bound. A new
//! structure on pages adds its experiments to [`table`]. One in memory has a file of its own, and
//! counts with [`counted`].

mod bench;
mod clocked;
mod collisions;
mod counted;
mod delays;
mod experiment;
mod kd_trees;
mod orders;
#[cfg(feature = "cli")]
mod plot;
mod ranges;
mod report;
mod rounding;
mod simplification;
mod subject;
mod table;
mod workload;

pub use experiment::{Cost, Experiment, Reading, Series, Sweep};
use experiment::{Formula, Outcome, Prepare, Run, Size, Variable};
#[cfg(feature = "cli")]
pub use plot::draw;
pub use report::text;

/// Where the default sweep ends.
pub const MOST_POINTS: u64 = 256_000;

/// Every experiment. Those of one structure are together.
pub fn experiments() -> Vec<Experiment> {
    let files = [
        table::experiments,
        ranges::experiments,
        delays::experiments,
        orders::experiments,
        kd_trees::experiments,
        collisions::experiments,
        simplification::experiments,
    ];
    files.iter().flat_map(|file| file()).collect()
}
