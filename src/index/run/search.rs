//! What a query needs of a run, whichever half of the index it belongs to.

use super::Probe;
use crate::Result;
use crate::geometry::{Bounds, Path, Point, Rules, SearchBox, Span};
use crate::index::names::Key;
use crate::storage::Pages;

/// Where and when a query looks, and the rules that it goes by.
pub(in crate::index) type Scope<'a> = (&'a SearchBox, Span, &'a Rules);

/// A search at one instant that narrows as it learns.
pub(in crate::index) trait BranchAndBound {
    /// Boxes are opened in this order, lowest first. `None` if nothing in `swept` can matter.
    fn score(&self, swept: &Bounds<2>) -> Option<f64>;

    /// No box with a higher score can matter.
    fn limit(&self) -> f64;

    /// Nothing outside this can matter.
    fn region(&self) -> SearchBox {
        SearchBox::EVERYWHERE
    }

    /// False only if an object at `point` cannot matter.
    fn may_want(&self, _point: Point) -> bool {
        true
    }

    /// Takes note of an object that is at `point`.
    fn offer(&mut self, point: Point, key: Key, path: Path);

    /// Offers the position of `path` at `time`, if that instant belongs to the path.
    #[inline(always)]
    fn offer_path(&mut self, key: Key, path: Path, time: i64, rules: &Rules) {
        if path.owns(time) {
            self.offer(rules.coordinates.to_point(path.at(time)), key, path);
        }
    }

    /// Tightens the limit and the region by the offers so far.
    fn narrow(&mut self);
}

/// The metadata of a [`Run`](super::Run), which knows what its boxes and its leaves mean.
pub(in crate::index) trait Searchable<const D: usize> {
    /// A box that holds all of `cell` during `span`, or `None` if none of it is present then.
    fn sweep(&self, cell: &Bounds<D>, span: Span, rules: &Rules) -> Option<Bounds<2>>;

    /// Shows `visit` every live path of `leaf` that is in `scope`, and some others.
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        scope: Scope<'_>,
        visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()>;

    /// Offers `goal` every object of `leaf` that can matter to it at `time`.
    #[inline]
    fn offer_leaf(
        leaf: &[u8],
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        (time, rules): (i64, &Rules),
        goal: &mut impl BranchAndBound,
    ) -> Result<()> {
        let scope = (&goal.region(), Span::at(time), rules);
        Self::scan(leaf, pages, tombstones, scope, |key, path| {
            goal.offer_path(key, path, time, rules);
            Ok(())
        })?;
        goal.narrow();
        Ok(())
    }
}
