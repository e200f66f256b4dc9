//! Times, places, reports and motions, and the predicates on them. Nothing here does I/O.

mod approach;
mod bounds;
#[cfg_attr(not(feature = "polygons"), allow(dead_code))]
mod box_tree;
mod closeness;
mod coordinates;
pub(crate) mod curve;
pub(crate) mod exact;
mod hull;
pub(crate) mod interval;
mod motion;
mod nearby;
mod path;
mod place;
#[cfg_attr(not(feature = "polygons"), allow(dead_code))]
mod polygon;
pub(crate) mod polynomial;
#[cfg_attr(not(feature = "polygons"), allow(dead_code))]
mod prepared;
mod report;
pub(crate) mod rounding;
mod search_box;
mod segment;
mod simplify;
pub(crate) mod sphere;
pub(crate) mod sturm;
mod time;
mod window;

pub use coordinates::Coordinates;
pub use motion::Motion;
pub(crate) use motion::{MAX_AXES, Shape};
pub use place::{MAX_MAGNITUDE, Point, Rect, Velocity};
pub(crate) use place::{bounded, length};
pub use report::{MAX_ID_BYTES, Report};
pub(crate) use rounding::{ordinal, time_key};
pub use simplify::{Deviation, Simplifier};
pub use time::Time;
pub use window::Window;

pub(crate) use approach::{Approach, closest_approach, dot};
pub(crate) use bounds::Bounds;
pub(crate) use box_tree::BoxTree;
pub(crate) use closeness::for_each_close;
pub(crate) use hull::{Hull, turn};
pub(crate) use path::{Fix, Pace, Path, Rules, Span, crosses_antimeridian};
pub(crate) use polygon::Polygon;
#[cfg(feature = "polygons")]
pub(crate) use prepared::Zones;
pub(crate) use prepared::{Outline, PreparedRegion};
pub(crate) use search_box::SearchBox;
pub(crate) use segment::{DistanceBound, Segment};
