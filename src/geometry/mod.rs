//! Times, places, reports and motions, and the predicates on them. Nothing here does I/O.

mod approach;
mod bounds;
mod coordinates;
pub(crate) mod curve;
pub(crate) mod exact;
mod hull;
pub(crate) mod interval;
mod motion;
mod nearby;
mod overlaps;
mod path;
mod place;
pub(crate) mod polynomial;
mod region;
mod report;
pub(crate) mod rounding;
mod simplify;
pub(crate) mod sphere;
mod stride;
pub(crate) mod sturm;
mod time;
mod window;

pub use coordinates::Coordinates;
pub use motion::Motion;
pub(crate) use motion::{MAX_AXES, Shape};
pub use place::{MAX_MAGNITUDE, Point, Rect, Velocity};
pub(crate) use place::{bounded, length};
pub use report::{MAX_ID_BYTES, Report};
pub(crate) use rounding::ordinal;
pub use simplify::{Deviation, Simplifier};
pub use time::Time;
pub use window::Window;

pub(crate) use approach::{Approach, closest_approach};
pub(crate) use bounds::Bounds;
pub(crate) use hull::{Hull, turn};
pub(crate) use overlaps::for_each_overlap;
pub(crate) use path::{Fix, Pace, Path, Rules, Span, crosses_antimeridian};
pub(crate) use region::Region;
pub(crate) use stride::{Gauge, Stride};
