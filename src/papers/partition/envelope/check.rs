//! An envelope's invariants: its motions are its node's, and none of the node's lies beyond it.

use rustc_hash::FxHashMap;

use super::long::Long;
use super::{End, Envelope};
use crate::Result;
use crate::geometry::{Motion, Shape};
use crate::papers::partition::rows::Link;
use crate::papers::partition::tree::Subtree;
use crate::storage::{Audit, CycleGuard, Pages};

/// Times from a motion's own at which an envelope is compared with its node.
const PROBES: [f64; 7] = [-1e6, -1e3, -1.0, 0.0, 1.0, 1e3, 1e6];
/// The share of a position's size that is put down to rounding.
const TOLERANCE: f64 = 1e-9;

impl Envelope {
    pub(super) fn inspect(
        self,
        pages: &dyn Pages,
        audit: &mut Audit,
        link: Link,
        owner: Subtree<'_>,
    ) -> Result<()> {
        let members = match Long::of(link) {
            Some(long) => long.claim(pages, audit)?,
            None if Self::rows(link).claim(pages, audit) => {
                Self::read(pages, link, &mut CycleGuard::new(1))?
            }
            None => return Ok(()),
        };
        let since = members.first().map_or(0.0, |motion| motion.since);
        let mut unmet = FxHashMap::from_iter(members.iter().map(|motion| (motion.id, motion)));
        let reach = |motion: &Motion, (end, time): (End, f64)| {
            let place = self.0.dual(motion, Shape::PLANE, time)[0];
            if end == End::Least { -place } else { place }
        };
        let mut limits = Vec::new();
        for at in PROBES
            .iter()
            .flat_map(|probe| [End::Least, End::Greatest].map(|end| (end, since + probe)))
        {
            let mut limit = f64::NEG_INFINITY;
            let offer = &mut |motion: &Motion| limit = limit.max(reach(motion, at));
            if Self::ask(pages, link, at, &mut pages.cycle_guard(), offer)? {
                let size = members.iter().map(|motion| reach(motion, at).abs()).fold(1.0, f64::max);
                limits.push((at, limit + size * TOLERANCE));
            }
        }
        let mut is_outside = false;
        owner.for_each_row(pages, |row| {
            let motion = Shape::PLANE.decode(row);
            if unmet.get(&motion.id) == Some(&&motion) {
                unmet.remove(&motion.id);
            }
            is_outside |= limits.iter().any(|&(at, limit)| reach(&motion, at) > limit);
            Ok(())
        })?;
        audit.require(
            unmet.is_empty() && !is_outside,
            link.page,
            "is not the envelope of its node",
        );
        Ok(())
    }
}
