//! The map: a page, and a server on loopback that asks the index only for what is on the screen.
//!
//! What the two say to each other is private, and no release promises it.

mod frame;
mod listing;
mod object;
mod overview;
mod routes;
mod server;
mod tiles;

use std::path::Path;

pub use self::server::Server;
use self::tiles::Tiles;
use crate::arguments::{Argument, Arguments, Parameter, limits};
use crate::geometry::Region;
use crate::index::Limits;
use crate::output::shapes::{self, Shape};
use crate::question::GivenRegion;
use crate::{Index, Result};

/// What the map shows beside the index, and where it is served.
#[derive(Debug)]
pub struct Viewer {
    port: u16,
    base: Vec<Shape>,
    tiles: Option<Tiles>,
    zones: Option<Region>,
    /// The settings that gave the zones.
    zone_settings: Vec<(&'static str, String)>,
    limits: Limits,
}

/// All that requests are answered from.
struct Site {
    viewer: Viewer,
    index: Index,
    name: String,
    /// What a command needs to ask the same index: its path, and then flags.
    source: Vec<String>,
    warnings: Vec<String>,
}

impl Viewer {
    #[rustfmt::skip]
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::new("port", "N", "The port on 127.0.0.1 [default: 0, which takes a free one]"),
        Parameter::new("base", "FILE", "GeoJSON to draw beneath, such as a coast"),
        Parameter::new("tiles", "URL", "Map tiles to draw beneath: https://example.org/{z}/{x}/{y}.png"),
        Parameter::new("attribution", "TEXT", "The credit for those tiles [default: their host]"),
        Parameter::new("zones", "FILE", "A GeoJSON file of polygons to draw, and to list stays in"),
        Parameter::new("zone_name", "NAME", "The property that names a zone [default: its id, name or number]"),
    ];

    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>) -> Result<Self> {
        let given =
            Arguments::new("the map", Self::PARAMETERS.iter().chain(limits::PARAMETERS), settings)?;
        let port = given.parse("port", |text| {
            text.parse().map_err(|_| "expected a number up to 65535".to_owned())
        })?;
        let of_zones = ["zones", "zone_name"]
            .into_iter()
            .filter_map(|name| Some((name, given.text(name)?.into_owned())));
        Ok(Self {
            port: port.unwrap_or(0),
            base: given.get("base", shapes::of_geojson)?.unwrap_or_default(),
            tiles: given.parse("tiles", |template| {
                Tiles::new(template, given.text("attribution").as_deref())
            })?,
            zones: GivenRegion::among(&given)?.map(|it| it.region),
            zone_settings: of_zones.collect(),
            limits: limits::among(&given)?,
        })
    }

    /// Serves `index` until the server is dropped. It came from `path`, with these settings and `warnings`.
    pub fn serve<'a>(
        self,
        index: Index,
        path: &Path,
        settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
        warnings: Vec<String>,
    ) -> Result<Server> {
        let source = std::iter::once(path.to_string_lossy().into_owned()).chain(
            settings.into_iter().flat_map(|(name, value)| listing::as_flag(name, &value.to_text())),
        );
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Server::start(Site { viewer: self, index, name, source: source.collect(), warnings })
    }
}
