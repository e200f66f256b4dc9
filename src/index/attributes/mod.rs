//! What a report may carry beside its time and place: the end of a track, an altitude, and kept values.
//!
//! Each of these is a [`Series`]: for each object, a step function of time that has a step only where
//! the value changes. They lie apart from the runs, so a query that needs none reads none of their pages.

mod block;
mod catalogue;
mod series;
mod value;

pub(super) use catalogue::{ALTITUDE, AttributesRoot, ENDS, FIRST_KEPT};
pub(crate) use catalogue::{Catalogue, is_same_name};
pub(super) use series::{Segment, Series, SeriesCursor};
pub(crate) use value::{Attribute, number_in};
