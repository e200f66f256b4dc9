//! Which structure to build, and with which settings.

use bytemuck::{Pod, Zeroable};

use super::clocked::Clocked;
use super::engine::{Engine, Rooted};
use crate::geometry::Shape;
use crate::kinetic::{Current, Hybrid, Multiversion};
use crate::partition::{Cones, Grid, Multilevel, Simplicial, Split};
use crate::storage::Decoder;
use crate::{Error, MAX_MAGNITUDE, Result};

const DEFAULT_DELTA: f64 = 0.1;
/// At this error there are 112 trees.
const LEAST_DELTA: f64 = 1e-4;

/// The families of structures. Costs are page transfers, for N motions of which B fit in a page,
/// with n = N/B and k pages of results. Update costs are amortised.
///
/// The families from `KineticBTree` on are for straight motion on one axis, and have a clock, which
/// [`Structure::advance`](super::Structure::advance) moves. An *event* is two points crossing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// A partition tree with a level for each axis. It answers boxes at any time or during any
    /// interval in O(n^(1/2+ε) + k) whatever the motions, or O(n^(1-1/(D+1)+ε) + k) for motion of
    /// degree D. An update costs O(log_B² n). Space is O(n), and doubles with each axis.
    Partition = 1,
    /// A grid tree with a level for each axis, for straight motion. On evenly spread motions it
    /// answers like a partition tree, builds faster, and takes an update in O(log_B n). On others
    /// a query or a removal can cost O(n).
    Grid = 2,
    /// Partition trees for the cones around a point, for straight motion in the plane. It finds a
    /// neighbour within 1 + δ times the least distance in O(n^(1/2+ε)/√δ). Space is O(n/√δ), and an
    /// update costs O(log n · log_B n/√δ).
    ApproxNearest = 3,
    /// A B-tree of the points in their present order. It answers boxes only now, in O(log_B n + k).
    /// An event or an update costs O(log_B n), and space is O(n).
    KineticBTree = 4,
    /// Persistent B-trees that answer a box at any instant of a window of [`Design::versions`], in
    /// O(log_B n + k). The past has the motions that were in force then. An event costs O(log_B n),
    /// and space is O(n). An update costs O(n log_B n), to anticipate the future again.
    MultiversionBTree = 5,
    /// A partition tree over kinetic B-trees, which has at most about Δ [`Design::events`] while no
    /// motion changes, and answers boxes only now, in O(N^(1+ε)/√Δ + k). An event costs
    /// O(log_B n), an update O(log_B² n), and space is O(n).
    Tradeoff = 6,
    /// The same with a grid tree, for evenly spread motions.
    TradeoffGrid = 7,
    /// A partition tree with multiversion B-trees on three levels. It answers at any time on the
    /// current motions: in O(log_B n + k) near now, rising to O(n^(1/2+ε) + k) far from it and for
    /// intervals. Events, updates and space cost as for `MultiversionBTree`, on each level.
    Responsive = 8,
    /// The same with a grid tree. On evenly spread motions, a query Δ events from now costs about
    /// √(Δ/n) log_B n + k at most.
    ResponsiveGrid = 9,
}

impl Family {
    const ALL: [Self; 9] = [
        Self::Partition,
        Self::Grid,
        Self::ApproxNearest,
        Self::KineticBTree,
        Self::MultiversionBTree,
        Self::Tradeoff,
        Self::TradeoffGrid,
        Self::Responsive,
        Self::ResponsiveGrid,
    ];

    pub(super) fn has_clock(self) -> bool {
        !matches!(self, Self::Partition | Self::Grid | Self::ApproxNearest)
    }
}

/// A family of structures and its settings. [`Structure::create`](super::Structure::create) checks
/// that they go together.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Design {
    pub(super) family: Family,
    pub(super) shape: Shape,
    pub(super) uncertainty: f64,
    pub(super) delta: f64,
    /// This and `versions` are 0 for the default.
    events: u64,
    versions: u64,
}

/// A design as a file holds it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    family: u32,
    axes: u16,
    degree: u16,
    uncertainty: f64,
    delta: f64,
}

impl Design {
    /// A structure for straight motion in the plane, or for the two B-trees on a line.
    pub const fn new(family: Family) -> Self {
        let is_btree = matches!(family, Family::KineticBTree | Family::MultiversionBTree);
        let shape = if is_btree { Shape::LINE } else { Shape::PLANE };
        Self { family, shape, uncertainty: 0.0, delta: DEFAULT_DELTA, events: 0, versions: 0 }
    }

    /// How many coordinates a point has: 1 to 4. The families with a clock need 1.
    pub const fn axes(self, axes: usize) -> Self {
        Self { shape: Shape { axes, ..self.shape }, ..self }
    }

    /// The highest power of time in a motion: 1 (the default) to 3, for [`Family::Partition`].
    pub const fn degree(self, degree: usize) -> Self {
        Self { shape: Shape { degree, ..self.shape }, ..self }
    }

    /// How far each component of a velocity may be off, by default 0. Box queries then find the
    /// points that *may* be inside. The doubt about a point grows from its motion's own time.
    pub const fn uncertainty(self, uncertainty: f64) -> Self {
        Self { uncertainty, ..self }
    }

    /// The relative error δ of [`Family::ApproxNearest`]: at least 0.0001, by default 0.1.
    pub const fn delta(self, delta: f64) -> Self {
        Self { delta, ..self }
    }

    /// The budget Δ of [`Family::Tradeoff`] and [`Family::TradeoffGrid`]. As N changes it is kept
    /// between BN and N²/2, and by default it is their geometric mean.
    pub const fn events(self, events: u64) -> Self {
        Self { events: if events == 0 { 1 } else { events }, ..self }
    }

    /// How many events [`Family::MultiversionBTree`] sees on each side of now: at least 1, by
    /// default N, and at times twice as many. In the past, insertions and removals count too.
    pub const fn versions(self, versions: u64) -> Self {
        Self { versions: if versions == 0 { 1 } else { versions }, ..self }
    }

    /// Makes [`Family::MultiversionBTree`] keep its whole past, in O(n + events/B) pages.
    pub const fn all_versions(self) -> Self {
        self.versions(u64::MAX)
    }

    /// How many motions fit in a page of this size, less its header: the B of the bounds.
    pub fn motions_per_page(&self, page_size: usize) -> usize {
        crate::partition::capacity(page_size, self.shape.words())
    }

    /// Says why the settings do not go together, if they do not.
    pub fn validate(&self) -> Result<()> {
        let Self { family, shape: Shape { axes, degree }, uncertainty, delta, events, versions } =
            *self;
        let is_nearest = family == Family::ApproxNearest;
        let why = if !(1..=Shape::LARGEST.axes).contains(&axes) {
            format!("a structure has 1 to {} axes, not {axes}", Shape::LARGEST.axes)
        } else if !(1..=Shape::LARGEST.degree).contains(&degree) {
            format!("a motion has a degree of 1 to {}, not {degree}", Shape::LARGEST.degree)
        } else if degree > 1 && family != Family::Partition {
            "only a partition tree takes curved motion".into()
        } else if !(0.0..=MAX_MAGNITUDE).contains(&uncertainty) {
            format!("the uncertainty is {uncertainty}, not a number from 0 to {MAX_MAGNITUDE:e}")
        } else if !(LEAST_DELTA..=MAX_MAGNITUDE).contains(&delta) {
            format!("delta is {delta}, not a number from {LEAST_DELTA} to {MAX_MAGNITUDE:e}")
        } else if is_nearest && (axes != 2 || uncertainty > 0.0) {
            "approximate nearest neighbours need two axes and no uncertainty".into()
        } else if !is_nearest && delta != DEFAULT_DELTA {
            "only approximate nearest neighbours have a delta".into()
        } else if family.has_clock() && (axes != 1 || uncertainty > 0.0) {
            "a structure with a clock needs one axis and no uncertainty".into()
        } else if events != 0 && !matches!(family, Family::Tradeoff | Family::TradeoffGrid) {
            "only a trade-off has a budget of events".into()
        } else if versions != 0 && family != Family::MultiversionBTree {
            "only a multiversion B-tree has a number of versions".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(why))
    }

    /// The code behind this design, before it is built or loaded.
    pub(super) fn engine(&self) -> Box<dyn Engine> {
        let multilevel = |split: &'static dyn Split| {
            Rooted::boxed(Multilevel { shape: self.shape, split, uncertainty: self.uncertainty })
        };
        match self.family {
            Family::Partition => multilevel(&Simplicial),
            Family::Grid => multilevel(&Grid),
            Family::ApproxNearest => Rooted::boxed(Cones::new(self.delta)),
            Family::KineticBTree => Clocked::boxed(Current),
            Family::MultiversionBTree => Clocked::boxed(Multiversion { versions: self.versions }),
            Family::Tradeoff => Clocked::boxed(Hybrid::tradeoff(&Simplicial, self.events)),
            Family::TradeoffGrid => Clocked::boxed(Hybrid::tradeoff(&Grid, self.events)),
            Family::Responsive => Clocked::boxed(Hybrid::responsive(&Simplicial)),
            Family::ResponsiveGrid => Clocked::boxed(Hybrid::responsive(&Grid)),
        }
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        let Self { family, shape, uncertainty, delta, events, versions } = *self;
        let (axes, degree) = (shape.axes as u16, shape.degree as u16);
        let stored = Stored { family: family as u32, axes, degree, uncertainty, delta };
        bytes.extend(bytemuck::bytes_of(&stored));
        if family.has_clock() {
            bytes.extend(bytemuck::bytes_of(&[events, versions]));
        }
    }

    pub(super) fn decode(record: &mut Decoder<'_>) -> Result<Self> {
        let Stored { family, axes, degree, uncertainty, delta } = record.get()?;
        let family =
            Family::ALL.into_iter().find(|&known| known as u32 == family).ok_or_else(|| {
                Error::Unsupported(format!(
                    "this kinedex does not know the structure's family, {family}"
                ))
            })?;
        let shape = Shape { axes: axes.into(), degree: degree.into() };
        let [events, versions] = if family.has_clock() { record.get()? } else { [0; 2] };
        let design = Self { family, shape, uncertainty, delta, events, versions };
        design.validate().map(|()| design).map_err(|_| record.malformed())
    }
}
