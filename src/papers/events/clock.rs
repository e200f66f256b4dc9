//! The clock, which takes events in order and can stop between any two.

use bytemuck::{Pod, Zeroable};

use crate::{Error, Result};

/// How far an advance of a clock came.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The events that it took.
    pub events: u64,
    /// Where the clock stands.
    pub now: f64,
    /// Whether it reached its goal. If not, advancing again goes on from here.
    pub is_done: bool,
}

/// The side of a structure that a clock drives.
pub(crate) trait Events {
    /// When the next certificate fails.
    fn due(&mut self) -> Result<f64>;

    /// Repairs that certificate, and says how many events that took.
    fn fire(&mut self, now: f64) -> Result<u64>;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Clock {
    pub now: f64,
    /// Not zero if some events of this very instant are still to come.
    midway: u64,
}

impl Clock {
    pub fn at(now: f64) -> Self {
        Self { now, midway: 0 }
    }

    /// A clock that may be anywhere among the events of `now`.
    pub fn amid(now: f64) -> Self {
        Self { now, midway: 1 }
    }

    pub fn is_midway(self) -> bool {
        self.midway != 0
    }

    /// Whether a certificate that fails at `due` can still be waiting.
    pub fn awaits(self, due: f64) -> bool {
        due > self.now || (due == self.now && self.is_midway())
    }

    /// Refuses a `goal` in the past.
    pub fn admit(self, goal: f64) -> Result<()> {
        if goal < self.now {
            let now = self.now;
            return Err(Error::invalid(format!("the clock cannot go back from {now} to {goal}")));
        }
        Ok(())
    }

    /// Takes the events up to and at `goal`, but stops once it has taken `limit`.
    pub fn advance(&mut self, goal: f64, limit: u64, source: &mut impl Events) -> Result<Progress> {
        let mut events = 0;
        loop {
            let due = source.due()?;
            let is_done = due > goal;
            if is_done {
                *self = Self::at(goal);
            } else if events < limit {
                self.now = self.now.max(due);
                events += source.fire(self.now)?;
                continue;
            } else {
                self.midway = u64::from(due <= self.now);
            }
            return Ok(Progress { events, now: self.now, is_done });
        }
    }
}
