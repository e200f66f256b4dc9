//! The ways in which a node divides its points among its children. Nothing here does I/O.
//!
//! A split decides only what queries cost. Their answers rest on the cells, which are fitted to
//! the points afterwards, so plain floating point is enough here.

mod cutting;
mod grid;
mod lines;
mod simplicial;

pub(crate) use grid::Grid;
pub(crate) use simplicial::Simplicial;

use super::cell::Dual;

/// Some or all of a node's points, in the order in which they will be routed.
pub(crate) struct Sample {
    pub points: Vec<Dual>,
    pub ids: Vec<u64>,
    pub degree: usize,
    /// How many points the node has.
    pub total: u64,
}

/// Takes each of a node's points in turn, and names the child that it goes to.
pub(crate) type Router = Box<dyn FnMut(&Dual) -> usize>;

/// A way to divide a node.
pub(crate) trait Split: Sync {
    /// How full a new leaf should be on average.
    fn fill(&self) -> f64;

    /// Whether no child gets over twice its share, whatever the points.
    fn is_balanced(&self) -> bool;

    /// Plans a division into about `children` parts.
    fn divide(&self, sample: &Sample, children: usize) -> Router;
}
