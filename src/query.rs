//! Typed queries: regions, filters and answers as Rust values.
//!
//! Each `find_…` method of a [`Snapshot`](crate::Snapshot) begins a [`Query`]. Its methods narrow it, and
//! iterating over it runs it.
//!
//! ```
//! use std::time::Duration;
//! use kinedex::query::{Polygon, column};
//! use kinedex::{Index, Point, Report, Store, Time};
//!
//! let index = Index::new(Store::options().in_memory()?);
//! let mut transaction = index.begin()?;
//! for (id, kind, lat) in [("tanker", 80, 57.700), ("bunker", 89, 57.702), ("pilot", 50, 57.701)] {
//!     for hour in [0.0, 3.0] {
//!         let report = Report::new(id, Time::from_seconds(hour * 3600.0)?, Point::new(10.6, lat));
//!         transaction.insert(&report.with_value("type", kind))?;
//!     }
//! }
//! transaction.commit()?;
//!
//! let anchorage = Polygon::new([(10.5, 57.6), (10.7, 57.6), (10.7, 57.8), (10.5, 57.8)])?;
//! let meetings = index
//!     .snapshot()?
//!     .find_meetings(500.0)
//!     .inside(anchorage)
//!     .filter(column("type").between(80, 89))
//!     .min_duration(Duration::from_secs(2 * 3600))
//!     .to_vec()?;
//! assert_eq!((meetings.len(), &*meetings[0].a, &*meetings[0].b), (1, "bunker", "tanker"));
//! # Ok::<(), kinedex::Error>(())
//! ```
//!
//! | to find | begin with | each answer |
//! |---|---|---|
//! | who is in a [`Region`] at a time | [`find_within`](crate::Snapshot::find_within) | [`Occupant`] |
//! | each stay in one | [`find_stays`](crate::Snapshot::find_stays) | [`Stay`] |
//! | the nearest or the farthest | [`find_nearest`](crate::Snapshot::find_nearest) | [`Neighbour`] |
//! | the corners of the convex hull | [`find_hull`](crate::Snapshot::find_hull) | [`Position`] |
//! | where one object is | [`find_position`](crate::Snapshot::find_position) | [`Position`] |
//! | its reports | [`find_track`](crate::Snapshot::find_track) | [`Position`] |
//! | a few of those that stand for all | [`find_simplified_track`](crate::Snapshot::find_simplified_track) | [`SimplifiedTrack`] |
//! | positions at even times | [`find_samples`](crate::Snapshot::find_samples) | [`Position`] |
//! | each pair at its closest | [`find_encounters`](crate::Snapshot::find_encounters) | [`Encounter`] |
//! | each time that a pair is together | [`find_meetings`](crate::Snapshot::find_meetings) | [`Meeting`] |
//! | where objects stood still | [`find_stops`](crate::Snapshot::find_stops) | [`Stop`] |
//! | long silences | [`find_gaps`](crate::Snapshot::find_gaps) | [`Gap`] |
//! | all reports, with their values | [`find_reports`](crate::Snapshot::find_reports) | [`Report`](crate::Report) |
//!
//! Distances are great-circle metres for lon/lat, and otherwise in the data's own units. [`Attributes`] gives
//! an object's values at the time of any answer. With the feature `geo-types`, that crate's points, rectangles
//! and polygons convert to those here.

pub use crate::geometry::{Polygon, Region, Value, Zone};
pub use crate::index::answers::{Gap, Meeting, Occupant, Stop};
pub use crate::index::condition::{Column, Condition, column};
pub use crate::index::query::{Answers, Attributes, Filter, Kind, OverTime, Query};
#[doc(no_inline)]
pub use crate::index::{Encounter, Neighbour, Position, SimplifiedTrack, Stay};

/// What each [`Query`] asks for. A program needs these names only to spell a query's type.
pub mod kinds {
    pub use crate::index::query::{
        Encounters, Gaps, Hull, Meetings, Nearest, PositionOf, Reports, Samples, Simplified, Stays,
        Stops, Track, Within,
    };
}
