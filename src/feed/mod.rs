//! Loads reports without end, and tells of what they show: fences crossed, and conflicts ahead.
//!
//! A [`Watch`] says what to look for, and begins a [`Feed`] on an index. An [`Event`] comes once the report that
//! shows it is durable.
//!
//! ```
//! use std::time::Duration;
//! use kinedex::feed::{Event, Watch};
//! use kinedex::{Index, Point, Report, Store, Time, Velocity};
//!
//! let index = Index::new(Store::options().in_memory()?);
//! let mut feed = Watch::default().conflicts(500.0, Duration::from_secs(600)).begin(&index)?;
//! let now = Time::from_seconds(1.8e9)?;
//! let buoy = Report::new("buoy", now, Point::new(10.05, 56.0));
//! let ferry = Report::new("ferry", now, Point::new(10.0, 56.0));
//! let events = feed.push(&[buoy, ferry.with_velocity(Velocity::from_course(8.0, 90.0, 56.0))])?;
//! assert!(matches!(&events[..], [Event::Conflict { other, .. }] if other == "buoy"));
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
pub(crate) mod settings;
mod state;
#[cfg(all(test, feature = "polygons", feature = "sql"))]
mod tests;
mod watch;

pub use commit::Feed;
pub use event::Event;
pub use watch::Watch;
