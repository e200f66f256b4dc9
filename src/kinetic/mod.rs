//! Trees that change as time passes: sections 4 and 6 of Agarwal, Arge and Erickson, *Indexing
//! Moving Points*, in one dimension.
//!
//! There is one [`tree`] of points in their order along a line, which may keep its versions. By
//! itself it is the [`current`] tree. A [`forecast`] runs one ahead of the clock, and
//! [`multiversion`] pairs a forecast with a tree of the past. [`hybrid`] hangs current trees or
//! forecasts from a partition tree. Each module says where it departs from the paper.

mod current;
mod forecast;
mod hybrid;
mod multiversion;
mod secondary;
mod tree;

use bytemuck::Pod;

pub(crate) use current::Current;
pub(crate) use hybrid::Hybrid;
pub(crate) use multiversion::Multiversion;

use crate::events::{Clock, Line, Progress};
use crate::partition::{Change, Digest, Link};
use crate::storage::{Audit, Pages, StoreWriter};
use crate::{Motion, Result, Window};

/// Takes points one by one.
type Sink<'a> = &'a mut dyn FnMut(Line) -> Result<()>;
/// Gives a set of points to a sink, in any order, as often as it is asked.
type Source<'a> = &'a dyn Fn(&dyn Pages, Sink<'_>) -> Result<()>;

/// The points of a list of motions.
fn listed(motions: Link) -> impl Fn(&dyn Pages, Sink<'_>) -> Result<()> {
    move |pages, sink| motions.for_each_row(pages, Line::WORDS, |row| sink(Line::decode(row)))
}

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
