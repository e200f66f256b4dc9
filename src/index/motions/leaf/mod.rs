//! Searching a leaf of motions.

mod filter;
mod rows;

pub(super) use rows::{COLUMNS, MotionLeaf, TYPES, encode, size, to_row};

use self::filter::Filter;
use super::dual::DIMENSIONS;
use super::{Frame, Prediction};
use crate::Result;
use crate::geometry::{Bounds, Path, Rules, Span};
use crate::index::names::Key;
use crate::index::run::columns::STRIDE;
use crate::index::run::{BranchAndBound, Probe, Scope, Searchable, lanes_of};
use crate::storage::Pages;

impl MotionLeaf<'_> {
    /// Shows `visit` the live motions that pass `filter` among the rows of the stride at `first`.
    #[inline(always)]
    fn for_each_candidate(
        &self,
        filter: &Filter<'_>,
        first: usize,
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        mut visit: impl FnMut(Prediction) -> Result<()>,
    ) -> Result<()> {
        for slot in lanes_of(filter.candidates(first).into()).map(|lane| first + lane) {
            if !tombstones.contains(pages, self.entry(slot))? {
                visit(self.prediction(slot))?;
            }
        }
        Ok(())
    }
}

impl Searchable<DIMENSIONS> for Frame {
    #[inline(always)]
    fn sweep(&self, cell: &Bounds<DIMENSIONS>, span: Span, rules: &Rules) -> Option<Bounds<2>> {
        self.primal(cell, span, rules)
    }

    #[inline]
    fn scan(
        leaf: &[u8],
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        (region, span, rules): Scope<'_>,
        mut visit: impl FnMut(Key, Path) -> Result<()>,
    ) -> Result<()> {
        let leaf = MotionLeaf::parse(leaf)?;
        let filter = Filter::new(&leaf, region, span, rules);
        for first in (0..leaf.len).step_by(STRIDE) {
            leaf.for_each_candidate(
                &filter,
                first,
                pages,
                tombstones,
                #[inline(always)]
                |prediction| visit(prediction.key, prediction.path(rules)),
            )?;
        }
        Ok(())
    }

    /// A leaf holds far more motions than most searches want, so the bound tightens within it.
    #[inline]
    fn offer_leaf(
        leaf: &[u8],
        pages: &impl Pages,
        tombstones: &mut Probe<'_>,
        (time, rules): (i64, &Rules),
        goal: &mut impl BranchAndBound,
    ) -> Result<()> {
        let leaf = MotionLeaf::parse(leaf)?;
        let filter_for = |region| Filter::new(&leaf, &region, Span::at(time), rules);
        let mut limit = goal.limit();
        let mut filter = filter_for(goal.region());
        for first in (0..leaf.len).step_by(STRIDE) {
            // A new filter pays only if it lets far fewer pass.
            if 0.0 <= goal.limit() && goal.limit() < 0.8 * limit {
                limit = goal.limit();
                filter = filter_for(goal.region());
            }
            leaf.for_each_candidate(
                &filter,
                first,
                pages,
                tombstones,
                #[inline(always)]
                |prediction| {
                    goal.offer_path(prediction.key, prediction.path(rules), time, rules);
                    Ok(())
                },
            )?;
            goal.narrow();
        }
        Ok(())
    }
}
