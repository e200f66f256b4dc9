//! What to draw.

use std::time::Duration;

use crate::arguments::notation::Moment;
use crate::arguments::{Argument, Arguments, Parameter};
use crate::geometry::Region;
use crate::index::Filter;
use crate::input::Loader;
use crate::output::shapes::{self, Shape};
use crate::question::{DEFAULT_NEIGHBOURS, GivenRegion, When, filter, groups};
use crate::{Point, Rect, Result};

#[rustfmt::skip]
const OWN: &[Parameter] = &[
    Parameter::new("point", "LON,LAT", "Draw this point, and mark who is nearest"),
    Parameter::new("k", "K", "How many nearest [default: 10]"),
    Parameter::new("at", "T", "The time of the positions"),
    Parameter::new("from", "T", "The start of the tracks"),
    Parameter::new("to", "T", "The end of the tracks"),
    Parameter::new("ahead", "D", "How far to draw the paths ahead [default: a sixth of the tracks' time]"),
    Parameter::new("view", "W,S,E,N", "The part of the map to show [default: the query's surroundings, or most of the data]"),
    Parameter::new("base", "FILE", "GeoJSON to draw beneath, such as a coast"),
    Parameter::new("title", "TEXT", "The heading [default: the name of INDEX]"),
];

#[derive(Debug)]
pub struct Plot {
    pub(super) ids: Vec<String>,
    pub(super) region: Option<Region>,
    pub(super) filter: Filter,
    pub(super) point: Option<Point>,
    pub(super) neighbours: usize,
    /// The time of the positions, and the interval of the tracks.
    pub(super) at: Option<Moment>,
    pub(super) interval: When,
    pub(super) ahead: Option<Duration>,
    pub(super) view: Option<Rect>,
    pub(super) base: Vec<Shape>,
    pub(super) title: Option<String>,
}

impl Plot {
    pub fn parameters() -> impl Iterator<Item = &'static Parameter> + Clone {
        groups::REGION.iter().chain(OWN).chain(groups::FILTER).chain(groups::SPEED)
    }

    /// Without `ids` it draws all objects.
    pub fn new<'a>(
        ids: Vec<String>,
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        let given = Arguments::new("a plot", Self::parameters(), settings)?;
        given.forbid_together(&["point"], &["box", "circle", "polygon", "zones"])?;
        given.require_beside("k", "point")?;
        let moment = |name| given.get(name, Argument::moment);
        Ok(Self {
            ids,
            region: GivenRegion::among(&given)?.map(|it| it.region),
            filter: filter::among(&given)?,
            point: given.get("point", Argument::point)?,
            neighbours: given.get("k", Argument::whole)?.unwrap_or(DEFAULT_NEIGHBOURS),
            at: moment("at")?,
            interval: When { from: moment("from")?, to: moment("to")? },
            ahead: given.get("ahead", Argument::duration)?,
            view: given.get("view", Argument::rect)?,
            base: given.get("base", shapes::of_geojson)?.unwrap_or_default(),
            title: given.text("title").map(String::from),
        })
    }

    /// Makes `loader` keep the columns that it names.
    pub fn prepare(&self, loader: &mut Loader) {
        loader.keep_what_is_read_by(&self.filter);
    }
}
