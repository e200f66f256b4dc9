//! Trees that change as time passes: sections 4 to 6 of Agarwal, Arge and Erickson, *Indexing
//! Moving Points*.
//!
//! On a line there is one [`tree`] of points in their order, and in the plane there are the [range
//! trees](crate::papers::range). Each is [`Evolving`](crate::papers::events::Evolving), and all else
//! here serves them alike. By itself such a tree is the [`current`] one.
//!
//! A window of [`versions`] around now is a [`multiversion`] tree on a line, whose future is a [`trapezoidal`],
//! and a [`timeline`] in the plane. [`hybrid`] hangs current trees, trapezoidal maps or [`forecast`]s from a
//! partition tree. Each module says where it departs from the paper.

mod current;
mod delta_buffer;
mod forecast;
mod hybrid;
mod multiversion;
mod secondary;
mod timeline;
mod trapezoidal;
mod tree;
mod versions;

use bytemuck::Pod;

pub(crate) use current::Current;
pub(crate) use forecast::Forecast;
pub(crate) use hybrid::Hybrid;
pub(crate) use multiversion::Multiversion;
pub(crate) use timeline::Timeline;
pub(crate) use trapezoidal::TrapezoidalMap;
pub(crate) use tree::OrderTree;

use crate::papers::events::{Clock, Progress};
use crate::papers::partition::{Change, Digest, Link};
use crate::storage::{Audit, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// The rules of a structure with a clock. Changes and queries come only between instants.
pub(crate) trait Kinetic {
    /// All of its state that is not on pages.
    type Root: Pod;

    /// Takes over a list of motions.
    fn build(&self, writer: &mut StoreWriter, motions: Link, now: f64) -> Result<Self::Root>;

    fn update(
        &self,
        writer: &mut StoreWriter,
        root: &mut Self::Root,
        change: Change<'_>,
        now: f64,
    ) -> Result<()>;

    /// Drives the structure's events with [`Clock::advance`].
    fn advance(
        &self,
        writer: &mut StoreWriter,
        root: &mut Self::Root,
        clock: &mut Clock,
        goal: f64,
        limit: u64,
    ) -> Result<Progress>;

    fn within(
        &self,
        pages: &dyn Pages,
        root: &Self::Root,
        window: &Window,
        now: f64,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()>;

    /// Claims the pages, and checks that they hold the motions with this `digest`.
    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        root: &Self::Root,
        clock: Clock,
        digest: Digest,
    );
}
