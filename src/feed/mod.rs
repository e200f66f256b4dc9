//! Loads reports without end, and tells of what they show: fences crossed, and conflicts ahead.
//!
//! A [`Watch`] says what to look for, and begins a [`Feed`] on an index. An event is a
//! [`Row`](crate::question::Row), and comes once the report that shows it is durable.
//!
//! ```
//! use kinedex::feed::Watch;
//! use kinedex::question::Value;
//! use kinedex::{Index, Point, Report, Store, Time, Velocity};
//!
//! let index = Index::new(Store::options().in_memory()?);
//! let mut feed = Watch::new([("conflict", "500m"), ("ahead", "10m")])?.begin(&index)?;
//! let (columns, now) = (feed.columns(), Time::from_seconds(1.8e9)?);
//! let buoy = Report::new("buoy", now, Point::new(10.05, 56.0));
//! let ferry = Report::new("ferry", now, Point::new(10.0, 56.0));
//! let mut events = 0;
//! feed.commit(&[buoy, ferry.with_velocity(Velocity::from_course(8.0, 90.0, 56.0))], |event| {
//!     assert_eq!((columns[4].name(), event.get(&columns[4])), ("other", Some(Value::Text("buoy"))));
//!     events += 1;
//!     Ok(())
//! })?;
//! assert_eq!(events, 1);
//! # Ok::<(), kinedex::Error>(())
//! ```

mod clock;
mod commit;
mod conflicts;
mod detector;
mod event;
mod fences;
mod fleet;
#[cfg(feature = "cli")]
pub(crate) mod follow;
mod jumps;
mod motion_trees;
mod state;
#[cfg(all(test, feature = "polygons", feature = "sql"))]
mod tests;
pub(crate) mod watch;

pub use commit::Feed;
pub use watch::Watch;
