//! The limits of gaps and predictions, which a load stores and a question overrides.

use super::{Argument, Arguments, Parameter};
use crate::Result;
use crate::index::Limits;

#[rustfmt::skip]
pub const PARAMETERS: &[Parameter] = &[
    Parameter::new("max_gap", "D", "An object is absent between reports further apart than this: 90s, 30m, 6h, 2d or none"),
    Parameter::new("horizon", "D", "How long an object goes on after its last report [default: 1h for lon/lat, else none]"),
    Parameter::new("still_within", "M", "A longer silence is no gap if the object has moved at most so far: 50, 0.1nmi or none"),
    Parameter::new("still_for", "D", "How long such a silence may last [default: 1d]"),
];

pub(crate) fn among(given: &Arguments<'_>) -> Result<Limits> {
    Ok(Limits {
        max_gap: given.get("max_gap", Argument::limit)?,
        horizon: given.get("horizon", Argument::limit)?,
        still_within: given.get("still_within", Argument::distance_limit)?,
        still_for: given.get("still_for", Argument::limit)?,
    })
}
