//! The limits of gaps and predictions, which a load stores and a question overrides.

use super::notation::{self, Limit};
use super::{Arguments, Parameter};
use crate::{Result, Settings, Snapshot};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    pub(crate) max_gap: Option<Limit>,
    pub(crate) horizon: Option<Limit>,
    pub(crate) still_within: Option<Option<f64>>,
    pub(crate) still_for: Option<Limit>,
}

impl Limits {
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::new(
            "max_gap",
            "D",
            "An object is absent between reports further apart than this: 90s, 30m, 6h, 2d or none",
        ),
        Parameter::new(
            "horizon",
            "D",
            "How long an object goes on after its last report [default: 1h for lon/lat, else none]",
        ),
        Parameter::new(
            "still_within",
            "M",
            "A longer silence is no gap if the object has moved at most so far: 50, 0.1nmi or none",
        ),
        Parameter::new("still_for", "D", "How long such a silence may last [default: 1d]"),
    ];

    #[cfg(feature = "cli")]
    pub fn new<'a>(given: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        Self::among(&Arguments::new("a query", Self::PARAMETERS.iter(), given)?)
    }

    pub(crate) fn among(given: &Arguments<'_>) -> Result<Self> {
        Ok(Self {
            max_gap: given.get("max_gap", notation::limit)?,
            horizon: given.get("horizon", notation::limit)?,
            still_within: given.get("still_within", notation::distance_or_none)?,
            still_for: given.get("still_for", notation::limit)?,
        })
    }

    pub(crate) fn store_in(self, settings: &mut Settings) {
        settings.max_gap = self.max_gap.map_or(settings.max_gap, |limit| limit.0);
        settings.horizon = self.horizon.map_or(settings.horizon, |limit| limit.0);
        settings.still_within = self.still_within.unwrap_or(settings.still_within);
        settings.still_for = self.still_for.map_or(settings.still_for, |limit| limit.0);
    }

    pub fn override_in(self, snapshot: Snapshot) -> Snapshot {
        let mut settings = snapshot.settings();
        self.store_in(&mut settings);
        snapshot.with_settings(settings)
    }
}
