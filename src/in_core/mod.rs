//! Kinetic structures in memory, for straight and curved motion.
//!
//! Each is a few [`Part`](running::Part)s under one clock, and has the same `new`, `now`, `advance`
//! and `counts`.

mod axes;
mod collisions;
mod counts;
mod order;
mod running;
mod sorting;
#[cfg(test)]
mod testing;

pub use collisions::{Body, Collision, KineticCollisions};
pub use counts::Counts;
pub use sorting::KineticSort;
