//! Times, places, reports and motions, and the predicates on them. Nothing here does I/O.

pub(crate) mod curve;
mod exact;
mod place;
mod report;
pub(crate) mod span;
pub(crate) mod sphere;
mod sturm;
mod time;
mod trajectory;
mod window;

pub(crate) use place::bounded;
pub use place::{Coordinates, MAX_MAGNITUDE, Point, Rect, Velocity};
pub use report::{MAX_ID_BYTES, Report};
pub use time::Time;
pub use trajectory::Motion;
pub(crate) use trajectory::Shape;
pub use window::Window;
