//! How far from now the secondaries of each level see, so that a search asks none in vain beyond that.

use bytemuck::{Pod, Zeroable};

/// The heights that are told apart on each axis.
const HEIGHTS: usize = 3;
/// The level of the secondary on all of the points.
pub(super) const WHOLE: usize = 0;

/// The level of a node of this height, in a tree on `axis`.
pub(super) fn level(axis: usize, height: u16) -> usize {
    axis * HEIGHTS + usize::from(height).clamp(1, HEIGHTS)
}

/// The greatest reach on each level, or 0 if none is known. They decide only what a search costs.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Reaches([f64; 1 + 2 * HEIGHTS]);

impl Reaches {
    pub fn note(&mut self, (level, reach): (usize, f64)) {
        if let Some(own) = self.0.get_mut(level) {
            *own = if level == WHOLE { reach } else { own.max(reach) };
        }
    }

    /// Takes in those that one call has seen. If it built the tree anew, only they count.
    pub fn merge(&mut self, seen: Self, is_rebuilt: bool) {
        if is_rebuilt {
            self.0[WHOLE + 1..].fill(0.0);
        }
        for (level, reach) in seen.0.into_iter().enumerate() {
            if reach > 0.0 {
                self.note((level, reach));
            }
        }
    }

    /// Whether a secondary of `level` may have a version this far from now.
    pub fn may_cover(&self, level: usize, distance: f64) -> bool {
        self.0[level] == 0.0 || distance <= self.0[level]
    }

    /// Whether any below the root is known to see so far.
    pub fn any_covers(&self, distance: f64) -> bool {
        self.0[WHOLE + 1..].iter().any(|&reach| distance < reach)
    }
}
