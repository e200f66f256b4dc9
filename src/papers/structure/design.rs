//! Which structure to build, and with which settings.

use bytemuck::{Pod, Zeroable};

use super::Family;
use crate::geometry::{MAX_MAGNITUDE, Motion, Shape};
use crate::papers::range::FAN_OUTS;
use crate::storage::Decoder;
use crate::{Error, Result};

const DEFAULT_DELTA: f64 = 0.1;
/// At this error there are 112 trees.
const LEAST_DELTA: f64 = 1e-4;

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
    pub(super) events: u64,
    pub(super) versions: u64,
    pub(super) fan_out: usize,
}

/// The stored layout of a structure, which decides how it answers for the future. A structure keeps
/// the one that it was created with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LayoutVersion {
    /// By forecasts alone, as in format version 1.
    First = 0,
    /// By trapezoidal maps on a line, and by a timeline in a multiversion range tree.
    Second = 1,
}

/// A design as a file holds it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    family: u16,
    layout: u16,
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
        let delta = DEFAULT_DELTA;
        let fan_out = *FAN_OUTS.start();
        Self { family, shape, uncertainty: 0.0, delta, events: 0, versions: 0, fan_out }
    }

    /// How many coordinates a point has: 1 to 4. The B-trees need 1, the priority search and range
    /// trees 2, and the trade-offs and responsive trees either.
    pub const fn axes(self, axes: usize) -> Self {
        Self { shape: Shape { axes, ..self.shape }, ..self }
    }

    /// The highest power of time in a motion: 1 (the default) to 3, for [`Family::Partition`] and
    /// [`Family::KineticBTree`].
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

    /// How many events a multiversion tree sees on each side of now: at least 1, and at times twice as
    /// many, or on a line 8 times as many ahead. In the past, insertions and removals count too. The
    /// default is N for the B-tree and n / log_B n for the range tree, but at least 64.
    pub const fn versions(self, versions: u64) -> Self {
        Self { versions: if versions == 0 { 1 } else { versions }, ..self }
    }

    /// Makes a multiversion tree keep its whole past. That adds O(1/B) pages for each event of the
    /// B-tree, and O(L log_B n) for each event or update of the range tree.
    pub const fn all_versions(self) -> Self {
        self.versions(u64::MAX)
    }

    /// The most slabs in a node of a range tree, by itself or in a trade-off or responsive tree in
    /// the plane: 4 (the default) to 32. More slabs mean fewer levels, and so less space and cheaper
    /// updates, but a wide box searches each slab that it meets.
    pub const fn fan_out(self, fan_out: usize) -> Self {
        Self { fan_out, ..self }
    }

    /// How many motions fit in a page of this size, less its header: the B of the bounds.
    pub fn motions_per_page(&self, page_size: usize) -> usize {
        crate::papers::partition::capacity(page_size, self.shape.words())
    }

    /// Says why the settings do not go together, if they do not.
    pub fn validate(&self) -> Result<()> {
        let Self { family, uncertainty, delta, events, versions, fan_out, .. } = *self;
        let Shape { axes, degree } = self.shape;
        let why = if !(1..=Shape::LARGEST.axes).contains(&axes) {
            format!("a structure has 1 to {} axes, not {axes}", Shape::LARGEST.axes)
        } else if !(1..=Shape::LARGEST.degree).contains(&degree) {
            format!("a motion has a degree of 1 to {}, not {degree}", Shape::LARGEST.degree)
        } else if degree > 1 && !matches!(family, Family::Partition | Family::KineticBTree) {
            "only a partition tree and a kinetic B-tree take curved motion".into()
        } else if !(0.0..=MAX_MAGNITUDE).contains(&uncertainty) {
            format!("the uncertainty is {uncertainty}, not a number from 0 to {MAX_MAGNITUDE:e}")
        } else if !(LEAST_DELTA..=MAX_MAGNITUDE).contains(&delta) {
            format!("delta is {delta}, not a number from {LEAST_DELTA} to {MAX_MAGNITUDE:e}")
        } else if family != Family::ApproxNearest && delta != DEFAULT_DELTA {
            "only approximate nearest neighbours have a delta".into()
        } else if !family.axes().contains(&axes) {
            let choices = Vec::from_iter(family.axes().map(|axes| axes.to_string())).join(" or ");
            format!("the number of axes of {family:?} is {choices}, not {axes}")
        } else if uncertainty > 0.0 && !matches!(family, Family::Partition | Family::Grid) {
            "only partition and grid trees take an uncertainty".into()
        } else if !FAN_OUTS.contains(&fan_out) {
            format!("the fan-out is {} to {}, not {fan_out}", FAN_OUTS.start(), FAN_OUTS.end())
        } else if fan_out != *FAN_OUTS.start() && !self.has_range_trees() {
            "only a range tree has a fan-out".into()
        } else if events != 0 && !matches!(family, Family::Tradeoff | Family::TradeoffGrid) {
            "only a trade-off has a budget of events".into()
        } else if versions != 0 && !family.has_versions() {
            "only a multiversion tree has a number of versions".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(why))
    }

    /// The motion as this design stores it, or why it cannot.
    pub(super) fn admit(&self, motion: Motion) -> Result<Motion> {
        let motion = self.shape.admit(motion)?;
        if self.family.is_at_rest() && motion.terms.iter().any(|axis| axis[1] != 0.0) {
            return Err(Error::invalid(format!(
                "the point {} moves, and this structure takes points at rest; use its kinetic form",
                motion.id
            )));
        }
        Ok(motion)
    }

    fn has_range_trees(&self) -> bool {
        match self.family {
            Family::RangeTree => true,
            Family::KineticPrioritySearchTree => false,
            family => family.has_clock() && self.shape.axes == 2,
        }
    }

    pub(super) fn encode(&self, layout: LayoutVersion, bytes: &mut Vec<u8>) {
        let Self { family, shape, uncertainty, delta, events, versions, fan_out } = *self;
        let axes = shape.axes as u16;
        let degree = shape.degree as u16;
        let stored = Stored {
            family: family as u16,
            layout: layout as u16,
            axes,
            degree,
            uncertainty,
            delta,
        };
        bytes.extend(bytemuck::bytes_of(&stored));
        if family.has_clock() {
            bytes.extend(bytemuck::bytes_of(&[events, versions]));
        }
        if self.has_range_trees() {
            bytes.extend((fan_out as u64).to_le_bytes());
        }
    }

    pub(super) fn decode(record: &mut Decoder<'_>) -> Result<(Self, LayoutVersion)> {
        let Stored { family, layout, axes, degree, uncertainty, delta } = record.get()?;
        let family =
            Family::ALL.into_iter().find(|&known| known as u16 == family).ok_or_else(|| {
                Error::Unsupported(format!(
                    "this kinedex does not know the structure's family, {family}"
                ))
            })?;
        let shape = Shape { axes: axes.into(), degree: degree.into() };
        let [events, versions] = if family.has_clock() { record.get()? } else { [0; 2] };
        let mut design = Self { shape, uncertainty, delta, events, versions, ..Self::new(family) };
        if design.has_range_trees() {
            design.fan_out = record.get::<u64>()? as usize;
        }
        let layout =
            [LayoutVersion::First, LayoutVersion::Second].get(usize::from(layout)).copied();
        design
            .validate()
            .ok()
            .and(layout)
            .map(|layout| (design, layout))
            .ok_or_else(|| record.malformed())
    }
}
