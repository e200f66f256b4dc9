//! A feed's own time. The index stores it, so that a feed that is started again goes on from it.

use bytemuck::{Pod, Zeroable};

/// The latest time that two reports in a row have both reached, so that one wild date does not move it.
///
/// Both times have their sign bit flipped, which makes zero a time before all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FeedClock {
    reached: i64,
    previous: i64,
}

impl FeedClock {
    /// It is `i64::MIN` until two reports have come.
    pub fn now(self) -> i64 {
        self.reached ^ i64::MIN
    }

    pub fn tick(&mut self, time: i64) {
        let now = self.now().max(time.min(self.previous ^ i64::MIN));
        *self = Self { reached: now ^ i64::MIN, previous: time ^ i64::MIN };
    }
}
