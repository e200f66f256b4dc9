//! What a feed is to store, and to look for.

use std::time::Duration;

use super::conflicts::Separation;
use crate::geometry::Region;
use crate::index::{Filter, micros};
use crate::input::Loader;
use crate::{Error, Result};

/// What a [`Feed`](super::Feed) stores, and what it tells of. By default it stores all, and tells of nothing.
///
/// `Watch::from(loader)` takes a [`Loader`]'s options: the limits that the index is to have, and how jumps are dropped.
/// Options that do not fit together are [`Error::Invalid`] from [`begin`](Self::begin).
#[derive(Clone, Debug, Default)]
pub struct Watch {
    pub(super) loader: Loader,
    pub(super) max_speed: Option<f64>,
    pub(super) cleans: bool,
    pub(super) filter: Filter,
    pub(super) region: Option<Region>,
    pub(super) dwell: Option<i64>,
    /// Without its vertical part, which may be given first.
    conflicts: Option<Separation>,
    vertical: Option<f64>,
    pub(super) retain: Option<i64>,
}

impl From<Loader> for Watch {
    fn from(mut loader: Loader) -> Self {
        let (max_speed, cleans) = loader.take_cleaning();
        Self { loader, max_speed, cleans, ..Self::default() }
    }
}

impl Watch {
    /// Tells of each object that enters or leaves `region`, or each of its zones.
    #[must_use]
    pub fn region(self, region: impl Into<Region>) -> Self {
        Self { region: Some(region.into()), ..self }
    }

    /// Also tells when a stay has lasted so long. It needs a [`region`](Self::region).
    #[must_use]
    pub fn dwell(self, duration: Duration) -> Self {
        Self { dwell: Some(micros(Some(duration))), ..self }
    }

    /// Tells when two objects will come within `distance` in the next `ahead`. Nothing is predicted past the horizon.
    #[must_use]
    pub fn conflicts(self, distance: f64, ahead: Duration) -> Self {
        let separation = Separation { distance, ahead: micros(Some(ahead)), vertical: None };
        Self { conflicts: Some(separation), ..self }
    }

    /// Only [`conflicts`](Self::conflicts) whose altitudes are known, and differ by at most so many metres.
    #[must_use]
    pub fn vertical(self, metres: f64) -> Self {
        Self { vertical: Some(metres), ..self }.filter(Filter::has_altitude())
    }

    /// Tells only of objects while they pass `filter`. All are stored. Several filters must all hold.
    ///
    /// A column that the index lacks is no error, since later reports may bring it. Until then it is missing.
    #[must_use]
    pub fn filter(mut self, filter: impl Into<Filter>) -> Self {
        let filter = filter.into();
        self.loader.keep_what_is_read_by(&filter);
        Self { filter: self.filter.and(filter), ..self }
    }

    /// Removes what is older than so long before the feed's time.
    #[must_use]
    pub fn retain(self, duration: Duration) -> Self {
        Self { retain: Some(micros(Some(duration))), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.dwell.is_some() && self.region.is_none() {
            return Err(Error::invalid("`dwell` needs a region"));
        }
        if self.vertical.is_some() && self.conflicts.is_none() {
            return Err(Error::invalid("`vertical` needs conflicts to look for"));
        }
        let distance = self.conflicts.map(|separation| separation.distance);
        let mut numbers = [distance, self.vertical, self.max_speed].into_iter().flatten();
        match numbers.find(|it| !(0.0..f64::INFINITY).contains(it)) {
            Some(wrong) => {
                Err(Error::invalid(format!("the limit {wrong} is not a finite number from 0 up")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn separation(&self) -> Option<Separation> {
        let vertical = self.vertical.map(|metres| (metres * 1000.0).round());
        self.conflicts.map(|separation| Separation { vertical, ..separation })
    }

    pub(super) fn drops_jumps(&self) -> bool {
        self.cleans || self.max_speed.is_some()
    }
}
