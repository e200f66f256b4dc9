//! The structures of the papers, to use and to measure. The main [`Index`](crate::Index) needs none of them.
//!
//! | to | start from |
//! |---|---|
//! | keep moving points on pages: partition trees, kinetic and multiversion B-trees, range trees | [`Structure`] |
//! | keep them in memory | [`KineticSort`], [`KineticTournament`], [`KineticClosestPair`], [`KineticHull`] |
//! | search them there | [`RankKdTree`], [`LongestSideKdTree`], [`RobustRangeTree`] |
//! | find their first collision | [`KineticCollisions`] |
//! | keep a path in few points as it arrives | [`Simplifier`] |

mod events;
mod in_memory;
mod kinetic;
mod partition;
mod range;
pub(crate) mod structure;

pub use events::Progress;
pub use in_memory::{
    Area, Body, Collision, Counts, KineticClosestPair, KineticCollisions, KineticHull, KineticSort,
    KineticTournament, LongestSideKdTree, RankKdTree, RobustRangeTree,
};
pub use structure::{Design, Family, Structure};

pub use crate::geometry::{Deviation, Motion, Simplifier, Window};
pub use crate::storage::StoreView;
