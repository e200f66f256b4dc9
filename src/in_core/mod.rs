//! Kinetic structures in memory, for straight and curved motion.

mod sorting;

pub use sorting::KineticSort;
