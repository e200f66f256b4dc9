//! The region that a question names.

use std::sync::Arc;

use crate::arguments::{Arguments, notation};
use crate::geometry::Outline;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub outline: Outline,
    /// Those of its zones, if it was given as zones.
    pub names: Arc<[String]>,
    /// How many features of its file have no area.
    pub passed_over: u64,
}

impl Region {
    pub fn new(given: &Arguments<'_>) -> Result<Option<Self>> {
        const KINDS: [&str; 4] = ["box", "circle", "polygon", "zones"];
        (1..KINDS.len()).try_for_each(|at| given.keep_apart(&KINDS[..at], &KINDS[at..]))?;
        if given.text("zone_name").is_some() && given.text("zones").is_none() {
            return Err(Error::invalid("`zone_name` needs `zones`"));
        }
        let rect = given.get("box", notation::rect)?.map(Outline::Box);
        let circle = given
            .get("circle", notation::circle)?
            .map(|(centre, radius)| Outline::Circle { centre, radius });
        match rect.or(circle) {
            Some(outline) => Ok(Some(Self { outline, names: Arc::default(), passed_over: 0 })),
            None => Self::of_polygons(given),
        }
    }

    #[cfg(feature = "polygons")]
    fn of_polygons(given: &Arguments<'_>) -> Result<Option<Self>> {
        use super::polygons::{self, Features};
        let zones = given.get("zones", |path| polygons::zones(path, given.text("zone_name")))?;
        Ok(zones.or(given.get("polygon", polygons::one)?).map(
            |Features { parts, names, passed_over }| Self {
                outline: Outline::Zones(Arc::new(crate::geometry::Zones::new(parts))),
                names: names.into(),
                passed_over,
            },
        ))
    }

    #[cfg(not(feature = "polygons"))]
    fn of_polygons(given: &Arguments<'_>) -> Result<Option<Self>> {
        let refuse = |_| Err("this build lacks the feature polygons".to_owned());
        given.get("zones", refuse).and(given.get("polygon", refuse))
    }

    pub fn name(&self, zone: u32) -> Option<&str> {
        self.names.get(zone as usize).map(String::as_str)
    }
}
