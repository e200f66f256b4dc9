//! What a query needs of a run, whichever half of the index it belongs to.

use super::Probe;
use crate::Result;
use crate::geometry::{Bounds, Path, Region, Rules, Span};
use crate::index::names::Key;
use crate::storage::Pages;

/// Where and when a query looks, and the rules that it goes by.
pub(in crate::index) type Scope<'a> = (&'a Region, Span, &'a Rules);

/// The notes of a [`Run`](super::Run), which know what its boxes and its leaves mean.
pub(in crate::index) trait Searchable<const D: usize> {
    /// A box that holds all of `cell` during `span`, or `None` if none of it is present then.
    fn sweep(&self, cell: &Bounds<D>, span: Span, rules: &Rules) -> Option<Bounds<2>>;

    /// Shows `visit` every live path of `leaf` that is in `scope`, and some others.
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        cancelled: &mut Probe<'_>,
        scope: Scope<'_>,
        visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()>;
}
