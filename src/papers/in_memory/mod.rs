//! Kinetic structures in memory, for straight and curved motion.
//!
//! Each is a few [`Component`](running::Component)s under one clock, and has the same `new`, `now`, `advance`
//! and `counts`.

mod axes;
mod bracket;
mod closest_pair;
mod collisions;
mod counts;
#[cfg(test)]
mod error_bounds;
mod hull;
mod longest_side;
mod order;
mod ranked;
mod ranks;
mod running;
mod sorting;
#[cfg(test)]
mod testing;
mod tournament;

pub use closest_pair::KineticClosestPair;
pub use collisions::{Body, Collision, KineticCollisions};
pub use counts::Counts;
pub use hull::KineticHull;
pub use longest_side::{Area, LongestSideKdTree};
pub use ranked::{RankKdTree, RobustRangeTree};
pub use sorting::KineticSort;
pub use tournament::KineticTournament;
