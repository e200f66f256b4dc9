//! Counts the objects that are ever in a region. Once an object is found, its other pieces stay packed.

use std::ops::ControlFlow::Continue;

use rustc_hash::FxHashSet;

use super::Stays;
use super::clip::Clipper;
use crate::Result;
use crate::geometry::{Bounds, Path};
use crate::index::history::PieceVisitor;
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::index::query::builder::Scope;

impl Stays {
    /// How many objects have a stay. `None` if only the stays themselves can tell: with zones, with a least
    /// duration, and where an object may be absent on some of its legs.
    pub(crate) fn count_objects(&self, scope: Scope<'_>) -> Result<Option<u64>> {
        let snapshot = scope.snapshot;
        let has_zones = !self.region.list_zones().is_empty();
        if has_zones || !self.min_duration.is_zero() || !snapshot.is_plain() {
            return Ok(None);
        }
        let clipper = Clipper::new(scope, &self.region)?;
        let prepared = Some(&clipper.prepared);
        let runs = snapshot.runs()?;
        let mut census = Census { clipper: &clipper, found: FxHashSet::default() };
        for run in &runs.history {
            let leaves = snapshot.leaves_in(run, clipper.scope(), prepared)?;
            snapshot.scan_pieces(run, &leaves, clipper.scope(), &mut census)?;
        }
        let mut visit = |key: Key, path: Path| census.visit(key, path).map(Continue);
        let _ = snapshot.search_half(&runs.motions, clipper.scope(), prepared, &mut visit)?;
        Ok(Some(census.found.len() as u64))
    }
}

struct Census<'a> {
    clipper: &'a Clipper<'a>,
    found: FxHashSet<Key>,
}

impl PieceVisitor for Census<'_> {
    #[inline]
    fn take_piece(&mut self, piece: &Packed<'_>, _: impl Fn() -> Bounds<2>) -> Result<bool> {
        Ok(self.found.contains(&piece.head.key))
    }

    #[inline]
    fn visit(&mut self, key: Key, path: Path) -> Result<()> {
        self.clipper.prepared.stays(&path, self.clipper.span, |_, _| {
            self.found.insert(key);
        })
    }
}
