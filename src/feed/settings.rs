//! A [`Watch`] from settings by name.

use super::Watch;
use crate::Result;
use crate::arguments::{self, Argument, Arguments, Parameter};
use crate::input::Loader;
use crate::question::{GivenRegion, filter, groups};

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

impl Watch {
    /// Checks `settings`, which are names and values. A wrong one is [`Error::Invalid`](crate::Error::Invalid).
    ///
    /// They are the flags of `kinedex watch`, with underscores for hyphens, and `"true"` for a switch.
    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        Self::parse(arguments::of_text(settings))
    }

    pub(crate) fn parse<'a>(
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        let known = parameters().chain(arguments::loader::parameters());
        let given = Arguments::new("a feed", known, settings)?;
        given.require_beside("dwell", "zones")?;
        given.require_beside("conflict", "ahead")?;
        given.require_beside("ahead", "conflict")?;
        given.require_beside("vertical", "conflict")?;
        let mut watch = Self::from(Loader::among(&given)?).filter(filter::among(&given)?);
        if let Some(metres) = given.get("vertical", Argument::distance)? {
            watch = watch.vertical(metres);
        }
        let distance = given.get("conflict", Argument::distance)?;
        if let Some((distance, ahead)) = distance.zip(given.get("ahead", Argument::duration)?) {
            watch = watch.conflicts(distance, ahead);
        }
        if let Some(zones) = GivenRegion::among(&given)? {
            watch = watch.region(zones.region);
        }
        if let Some(duration) = given.get("dwell", Argument::duration)? {
            watch = watch.dwell(duration);
        }
        if let Some(duration) = given.get("retain", Argument::duration)? {
            watch = watch.retain(duration);
        }
        Ok(watch)
    }
}
