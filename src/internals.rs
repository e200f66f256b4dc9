//! Private parts that the benchmarks reach. No release promises them.

/// The measurements of the papers' bounds.
pub mod bounds {
    pub use crate::lab::bounds::*;
}

/// Made-up fleets.
pub mod synthetic {
    pub use crate::synthetic::*;
}
