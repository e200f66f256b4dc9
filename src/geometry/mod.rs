//! Times, places, reports and motions, and the predicates on them. Nothing here does I/O.

mod place;
mod report;
pub(crate) mod sphere;
mod time;

pub use place::{Coordinates, MAX_MAGNITUDE, Point, Rect, Velocity};
pub use report::{MAX_ID_BYTES, Report};
pub use time::Time;
