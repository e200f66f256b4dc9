//! Times, places, reports and motions, and the predicates on them. Nothing here does I/O.

mod approach;
mod bounds;
mod box_tree;
mod closeness;
mod coordinates;
pub(crate) mod curve;
pub(crate) mod exact;
#[cfg(feature = "geo-types")]
mod geo;
mod hull;
pub(crate) mod interval;
mod local;
mod motion;
mod nearby;
mod path;
mod place;
mod polygon;
pub(crate) mod polynomial;
mod prepared;
mod region;
mod report;
pub(crate) mod rounding;
mod search_box;
mod segment;
mod simplify;
pub(crate) mod sphere;
pub(crate) mod sturm;
mod time;
mod value;
mod window;

pub use coordinates::Coordinates;
pub use motion::Motion;
pub(crate) use motion::{MAX_AXES, Shape};
pub(crate) use place::{FOOT, bounded, length};
pub use place::{MAX_MAGNITUDE, Point, Rect, Velocity};
pub(crate) use report::{MAX_ALTITUDE, MAX_NAME_BYTES, MAX_VALUE_BYTES};
pub use report::{MAX_ID_BYTES, Report};
pub(crate) use rounding::{ordinal, time_key};
pub use simplify::{Deviation, Simplifier};
pub use time::Time;
pub use window::Window;

pub(crate) use approach::{Approach, closest_approach, dot};
pub(crate) use bounds::Bounds;
pub(crate) use box_tree::BoxTree;
pub(crate) use closeness::for_each_close;
pub(crate) use hull::{ConvexHull, turn};
pub(crate) use local::LocalMetric;
pub(crate) use path::{Fix, Pace, Path, Rules, Span, crosses_antimeridian};
pub use polygon::Polygon;
#[cfg(feature = "polygons")]
pub(crate) use polygon::Preparation;
pub(crate) use prepared::PreparedRegion;
pub(crate) use region::Area;
pub use region::{Region, Zone};
pub(crate) use search_box::SearchBox;
pub(crate) use segment::{DistanceBound, Segment};
pub use value::Value;
