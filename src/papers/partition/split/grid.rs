//! The regular grid of Theorem 2.5, for points that are spread evenly.

use super::{Router, Sample, Split};
use crate::geometry::interval::Interval;

/// Divides the bounding box of a node's points into equal rectangles.
pub(crate) struct Grid;

impl Split for Grid {
    /// Leaves room for the cells that chance makes fuller than the rest.
    fn fill(&self) -> f64 {
        0.7
    }

    fn is_balanced(&self) -> bool {
        false
    }

    fn divide(&self, sample: &Sample, children: usize) -> Router {
        let range = |axis: usize| {
            sample
                .points
                .iter()
                .map(|point| Interval::point(point[axis]))
                .fold(Interval::EMPTY, Interval::union)
        };
        let ranges = [range(0), range(1)];
        let columns = match ranges.map(|range| range.width() > 0.0) {
            [true, false] => children,
            [false, true] => 1,
            _ => (children as f64).sqrt().ceil() as usize,
        };
        let rows = (children + columns / 2) / columns;
        Box::new(move |point| {
            // The cast and `min` leave the outer cells unbounded.
            let slot = |axis: usize, slots: usize| {
                let share = (point[axis] - ranges[axis].low) / ranges[axis].width();
                ((share * slots as f64) as usize).min(slots - 1)
            };
            slot(1, rows) * columns + slot(0, columns)
        })
    }
}
