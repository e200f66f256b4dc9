//! The nearest neighbour in any number of dimensions, by a best-first search of a multilevel tree.
//!
//! A cell bounds its points on one axis, so its gap to the query bounds their distance. Once a cell
//! lies within twice the best distance so far, its own axis can prune little, and the search goes on in
//! its tree on the next. It so reads about what a box of that size does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::multilevel::{Multilevel, Roots};
use super::rows::Link;
use crate::Result;
use crate::geometry::interval::Interval;
use crate::geometry::{MAX_AXES, Motion, ordinal};
use crate::storage::Pages;

/// Covers the rounding of a distance.
const MARGIN: f64 = 1.0 + 16.0 * f64::EPSILON;

/// The nearest motion so far. Of equals it is the one with the smallest id.
#[derive(Clone, Copy)]
pub(super) struct Best<const AXES: usize> {
    pub time: f64,
    pub point: [f64; AXES],
    pub distance: f64,
    pub motion: Option<Motion>,
}

impl<const AXES: usize> Best<AXES> {
    pub fn new(time: f64, point: [f64; AXES]) -> Self {
        Self { time, point, distance: f64::INFINITY, motion: None }
    }

    pub fn offer(&mut self, motion: &Motion) {
        let place = motion.position::<AXES>(self.time);
        let distance = (0..AXES).map(|axis| place[axis] - self.point[axis]).fold(0.0, f64::hypot);
        if self.motion.is_none_or(|best| (distance, motion.id) < (self.distance, best.id)) {
            self.distance = distance;
            self.motion = Some(*motion);
        }
    }
}

/// A subtree that is yet to be searched.
struct Lead {
    axis: usize,
    link: Link,
    attached: Link,
    /// How far its points are from the query on its own axis.
    away: Interval,
    /// The least distance on the axes before that one.
    before: f64,
}

impl Multilevel {
    /// The motion that is nearest to `point` at `time`. Axes that the structure lacks must be zero.
    pub fn nearest(
        &self,
        pages: &dyn Pages,
        roots: &Roots,
        time: f64,
        point: [f64; MAX_AXES],
    ) -> Result<Option<Motion>> {
        let trees = Vec::from_iter((0..self.shape.axes).map(|axis| self.tree(axis)));
        let mut best = Best::new(time, point);
        let guard = &mut pages.cycle_guard();
        let away = Interval::ALL.abs();
        let attached = Link::default();
        let mut leads = vec![Lead { axis: 0, link: roots[0], attached, away, before: 0.0 }];
        // Of equal bounds the newest is first, so that the search dives for a first distance.
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        while let Some((_, next)) = queue.pop() {
            let Lead { mut axis, mut link, attached, away, mut before } = leads[next];
            if before.hypot(away.low) > best.distance * MARGIN {
                break;
            }
            if !attached.is_none()
                && best.motion.is_some()
                && before.hypot(away.high) <= 2.0 * best.distance
            {
                axis += 1;
                link = attached;
                before = before.hypot(away.low);
            }
            if link.is_leaf() {
                trees[axis].each_motion(pages, link, guard, |motion| best.offer(motion))?;
                continue;
            }
            for (_, child) in trees[axis].children(pages, link, guard)? {
                let away = (child.cell.at(time) - Interval::point(point[axis])).abs();
                if child.link.count > 0 {
                    queue.push((Reverse(ordinal(before.hypot(away.low))), leads.len()));
                    leads.push(Lead {
                        axis,
                        link: child.link,
                        attached: child.attached[0],
                        away,
                        before,
                    });
                }
            }
        }
        Ok(best.motion)
    }
}
