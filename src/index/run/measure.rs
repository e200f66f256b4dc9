//! Finding how far a run's live reports reach, once some are cancelled.

use super::{BestFirst, Run};
use crate::Result;
use crate::geometry::{Bounds, Coordinates};
use crate::index::coverage::{Coverage, Side};
use crate::storage::{PageId, Pages};

/// A run, which knows where the reports under its boxes are.
pub(in crate::index) trait Measurable<const D: usize> {
    /// A box in x, y and time that holds the reports in `cell`.
    fn reported(&self, cell: &Bounds<D>, coordinates: Coordinates) -> Bounds<3>;

    /// Exactly what the live entries of a leaf cover.
    fn live_coverage(&self, pages: &impl Pages, leaf: PageId) -> Result<Coverage>;
}

impl<const D: usize, X> Run<D, X>
where
    Self: Measurable<D>,
{
    /// Makes one side of the coverage exact, from the leaves along it, and returns its rank.
    pub fn tighten(
        &mut self,
        pages: &impl Pages,
        side: Side,
        coordinates: Coordinates,
    ) -> Result<i64> {
        let claimed = side.rank(&self.coverage);
        if self.tombstones.count == 0 {
            return Ok(claimed);
        }
        let score = |_, cell: &Bounds<D>| {
            let bounds = self.reported(cell, coordinates);
            // A box that runs on over the antimeridian holds the most western longitudes.
            let wraps = coordinates == Coordinates::LonLat && bounds.high[0] >= 180.0;
            Some(if wraps && side == Side::WEST { -180.0 } else { side.score(&bounds) })
        };
        let mut found = Coverage::EMPTY;
        let mut search = BestFirst::new(pages, [self.tree].into_iter());
        // Stop as soon as a live report reaches the old side, since many may share it.
        while side.rank(&found) > claimed
            && let Some((_, leaf)) = search.next_leaf(pages, side.score(&found.bounds()), score)?
        {
            found = found.union(self.live_coverage(pages, leaf)?);
        }
        side.copy(&found, &mut self.coverage);
        Ok(side.rank(&found))
    }
}
