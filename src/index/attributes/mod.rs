//! What a report may carry beside its time and place: the end of a track, an altitude, and kept values.
//!
//! Each of these is a [`Series`]: for each object, a step function of time that has a step only where
//! the value changes. They lie apart from the runs, so a query that needs none reads none of their pages.

mod block;
mod catalogue;
mod cell;
mod census;
mod filing;
mod layer;
mod numbers;
mod series;
#[cfg(test)]
mod tests;
mod value;
mod version2;
mod writer;

use crate::geometry::Span;

pub(super) use catalogue::{ALTITUDE, AttributesRoot, ENDS, FIRST_KEPT};
pub(crate) use catalogue::{Catalogue, is_same_name};
pub(crate) use cell::{Cell, Content};
pub(super) use series::{Series, SeriesCursor};
pub(crate) use value::{Attribute, number_in};
pub(super) use writer::SeriesWriter;

/// All times, and those before and after the ones that a report may have.
pub(super) const ALWAYS: Span = Span { from: i64::MIN, to: i64::MAX };
