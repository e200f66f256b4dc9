//! The region that settings name.

use crate::Result;
use crate::arguments::{Argument, Arguments};
use crate::geometry::Region;

#[derive(Clone, Debug)]
pub(crate) struct GivenRegion {
    pub region: Region,
    /// How many features of its file have no area.
    pub passed_over: u64,
}

impl From<Region> for GivenRegion {
    fn from(region: Region) -> Self {
        Self { region, passed_over: 0 }
    }
}

impl GivenRegion {
    pub fn among(given: &Arguments<'_>) -> Result<Option<Self>> {
        const KINDS: [&str; 4] = ["box", "circle", "polygon", "zones"];
        (1..KINDS.len()).try_for_each(|at| given.forbid_together(&KINDS[..at], &KINDS[at..]))?;
        given.require_beside("zone_name", "zones")?;
        let rect = given.get("box", Argument::rect)?.map(Region::from);
        let circle = given.get("circle", Argument::circle)?;
        match rect.or(circle.map(|(centre, radius)| Region::circle(centre, radius))) {
            Some(region) => Ok(Some(region.into())),
            None => Self::of_polygons(given),
        }
    }

    #[cfg(feature = "polygons")]
    fn of_polygons(given: &Arguments<'_>) -> Result<Option<Self>> {
        let property = given.text("zone_name");
        let zones = given.get("zones", |it| super::polygons::zones(it, property.as_deref()))?;
        Ok(zones.or(given.get("polygon", super::polygons::union)?))
    }

    #[cfg(not(feature = "polygons"))]
    fn of_polygons(given: &Arguments<'_>) -> Result<Option<Self>> {
        let refuse = |_: &str| Err("this build lacks the feature polygons".to_owned());
        given.parse("zones", refuse).and(given.parse("polygon", refuse))
    }
}
