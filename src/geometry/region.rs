//! The regions that a query may name.

use std::sync::Arc;

use super::{Bounds, BoxTree, Point, Polygon, Rect};
use crate::{Error, Result};

/// A box, a circle, a union of polygons, or many named zones. Its edge belongs to it. Clones are cheap.
///
/// A region knows no coordinates: the query that uses it checks it against those of the index.
///
/// ```
/// use kinedex::query::{Polygon, Region};
/// use kinedex::{Point, Rect};
///
/// let strait = Region::from(Rect::new(10.4, 57.7, 10.8, 58.0));
/// let approach = Region::circle(Point::new(10.6, 57.7), 5000.0);
/// let berth = Polygon::new([(10.59, 57.71), (10.60, 57.71), (10.60, 57.72)])?;
/// let berths = Region::zones([("berth 1", [berth])])?;
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Region {
    pub(crate) area: Area,
    /// Those that it was given as. Otherwise it has none, and all of it has the number 0.
    zones: Option<Arc<[Zone]>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Area {
    Box(Rect),
    Circle { centre: Point, radius: f64 },
    Polygons(Arc<Polygons>),
}

#[derive(Debug)]
pub(crate) struct Polygons {
    /// Each with the number of its zone.
    pub parts: Vec<(u32, Polygon)>,
    pub tree: BoxTree,
}

/// One of the [zones](Region::zones) of a region. Clones are cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    number: u32,
    name: Arc<str>,
}

impl Zone {
    /// Its place among the zones as they were given, from 0.
    pub fn number(&self) -> usize {
        self.number as usize
    }

    /// Its name, which others may have too.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Region {
    /// All that is within `radius` of `centre`: metres for lon/lat, else the data's units.
    pub fn circle(centre: Point, radius: f64) -> Self {
        Self { area: Area::Circle { centre, radius }, zones: None }
    }

    /// The union of `polygons`, of which there must be at least one.
    pub fn polygons(polygons: impl IntoIterator<Item = Polygon>) -> Result<Self> {
        Self::of_parts(polygons.into_iter().map(|polygon| (0, polygon)).collect(), None)
    }

    /// Many zones, each a name and the polygons that it is the union of. They are asked in one pass, and
    /// may overlap. Each answer says which [`Zone`] it is of. There must be at least one polygon.
    pub fn zones<N: AsRef<str>, P: IntoIterator<Item = Polygon>>(
        zones: impl IntoIterator<Item = (N, P)>,
    ) -> Result<Self> {
        let mut parts = Vec::new();
        let mut named = Vec::new();
        for (number, (name, polygons)) in (0..).zip(zones) {
            parts.extend(polygons.into_iter().map(|polygon| (number, polygon)));
            named.push(Zone { number, name: name.as_ref().into() });
        }
        Self::of_parts(parts, Some(named.into()))
    }

    fn of_parts(parts: Vec<(u32, Polygon)>, zones: Option<Arc<[Zone]>>) -> Result<Self> {
        if parts.is_empty() {
            return Err(Error::invalid("it has no polygon"));
        }
        Ok(Self { area: Area::of_polygons(parts), zones })
    }

    /// The zones that it was given as, if any.
    pub fn list_zones(&self) -> &[Zone] {
        self.zones.as_deref().unwrap_or_default()
    }

    pub(crate) fn zone(&self, number: u32) -> Option<&Zone> {
        self.list_zones().get(number as usize)
    }

    /// The box, the centre of the circle, or a box around the polygons.
    pub(crate) fn rect(&self) -> Rect {
        match self.area {
            Area::Box(rect) => rect,
            Area::Circle { centre: Point { x, y }, .. } => Rect::new(x, y, x, y),
            Area::Polygons(ref polygons) => {
                let Bounds { low, high } = polygons.tree.bounds();
                Rect::new(low[0], low[1], high[0], high[1])
            }
        }
    }
}

impl Area {
    fn of_polygons(parts: Vec<(u32, Polygon)>) -> Self {
        let tree = BoxTree::new(parts.iter().map(|(_, part)| part.bounds()));
        Self::Polygons(Arc::new(Polygons { parts, tree }))
    }
}

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        Self { area: Area::Box(rect), zones: None }
    }
}

impl From<Polygon> for Region {
    fn from(polygon: Polygon) -> Self {
        Self { area: Area::of_polygons(vec![(0, polygon)]), zones: None }
    }
}

impl From<&Self> for Region {
    fn from(region: &Self) -> Self {
        region.clone()
    }
}
