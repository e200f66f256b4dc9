//! An embedded, single-file index for things that move.

mod error;
mod geometry;

pub use error::{Error, Result};
pub use geometry::{Coordinates, MAX_ID_BYTES, MAX_MAGNITUDE, Point, Rect, Report, Time, Velocity};
