//! The grid of times to which events of polynomial motion are rounded.

use std::cell::Cell;

use super::NEVER;
use super::instant::first_when;
use crate::geometry::rounding::power_of_two_below;
use crate::{Error, Result};

/// With a finer precision, every `f64` is a tick.
const FINEST_GRID: f64 = 1e-30;

/// Finds event times to a precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crop {
    /// The greatest power of two that is at most ε, so that ticks are exact.
    width: f64,
}

impl Crop {
    /// Every `f64` is a tick.
    pub const FINEST: Self = Self { width: 0.0 };

    pub fn new(precision: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&precision) {
            let why = format!("the precision is {precision}, not a time from 0 to 1");
            return Err(Error::invalid(why));
        }
        Ok(Self { width: power_of_two_below(precision) })
    }

    /// The last tick that is not after `time`.
    pub fn floor(self, time: f64) -> f64 {
        if self.width < FINEST_GRID { time } else { (time / self.width).floor() * self.width }
    }

    pub fn ceil(self, time: f64) -> f64 {
        -self.floor(-time)
    }

    /// The first tick at which `has_come` is true. It must stay true from then on, and is called at
    /// most once for each tick.
    pub(super) fn first_tick(self, guess: f64, has_come: &dyn Fn(f64) -> bool) -> f64 {
        let (before, after) = (Cell::new(-NEVER), Cell::new(NEVER));
        first_when(self.ceil(guess), |time| {
            let tick = self.floor(time);
            if before.get() < tick && tick < after.get() {
                if has_come(tick) { after.set(tick) } else { before.set(tick) }
            }
            tick >= after.get()
        })
    }
}
