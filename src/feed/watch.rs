//! The settings of a feed.

use super::conflicts::Separation;
use crate::arguments::{Arguments, Limits, Parameter, notation};
use crate::index::Filter;
use crate::input::{Loader, loader};
use crate::question::{self, Region, groups};
use crate::{Error, Result};

#[rustfmt::skip]
const OWN: &[Parameter] = &[
    Parameter::new("zones", "FILE", "A GeoJSON file of polygons, for the events enter and exit"),
    Parameter::new("zone_name", "NAME", "The property that names a zone [default: its id, name or number]"),
    Parameter::new("dwell", "D", "Also tell when a stay in a zone has lasted so long"),
    Parameter::new("conflict", "M", "Tell when two objects will come within this distance: 500, 5nmi"),
    Parameter::new("ahead", "D", "How far ahead to look for conflicts"),
    Parameter::new("vertical", "H", "Only conflicts whose altitudes differ by at most this"),
    Parameter::new("retain", "D", "Remove what is older than so long before the feed's time"),
];

/// What a feed takes beside the settings of a load.
pub fn parameters() -> impl Iterator<Item = &'static Parameter> + Clone {
    OWN.iter().chain(groups::FILTER)
}

/// What a [`Feed`](super::Feed) stores, and what it tells of.
#[derive(Clone, Debug)]
pub struct Watch {
    pub(super) loader: Loader,
    pub(super) max_speed: Option<f64>,
    pub(super) cleans: bool,
    pub(super) filter: Filter,
    pub(super) zones: Option<Region>,
    pub(super) dwell: Option<i64>,
    pub(super) separation: Option<Separation>,
    pub(super) retain: Option<i64>,
}

impl Watch {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`].
    ///
    /// They are the flags of `kinedex watch`, with underscores for hyphens, and `"true"` for a switch.
    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let of_load = loader::PARAMETERS.iter().chain(Limits::PARAMETERS);
        let (loading, own): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(|(name, _)| of_load.clone().any(|it| it.name == *name));
        let given = Arguments::new("a feed", parameters(), own)?;
        let pairs = [
            ("dwell", "zones"),
            ("conflict", "ahead"),
            ("ahead", "conflict"),
            ("vertical", "conflict"),
        ];
        let is_lacking =
            |(one, other): &(&str, &str)| given.text(one).is_some() && given.text(other).is_none();
        if let Some((one, other)) = pairs.into_iter().find(is_lacking) {
            return Err(Error::invalid(format!("`{one}` needs `{other}`")));
        }
        let (mut loader, filter) = (Loader::new(loading)?, question::filter(&given)?);
        question::prepare(&mut loader, filter.as_ref(), &[]);
        let (max_speed, cleans) = loader.take_cleaning();
        let vertical =
            given.get("vertical", notation::distance)?.map(|metres| (metres * 1000.0).round());
        let separation =
            given.get("conflict", notation::distance)?.zip(given.get("ahead", notation::micros)?);
        Ok(Self {
            loader,
            max_speed,
            cleans,
            filter: filter.unwrap_or_default(),
            zones: Region::new(&given)?,
            dwell: given.get("dwell", notation::micros)?,
            separation: separation.map(|(distance, ahead)| Separation {
                distance,
                ahead,
                vertical,
            }),
            retain: given.get("retain", notation::micros)?,
        })
    }

    pub(super) fn drops_jumps(&self) -> bool {
        self.cleans || self.max_speed.is_some()
    }
}
