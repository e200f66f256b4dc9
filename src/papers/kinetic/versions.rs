//! The window of versions that a multiversion tree keeps around now.

use bytemuck::{Pod, Zeroable};

use crate::papers::events::Evolving;
use crate::storage::Pages;
use crate::{Error, Result, Window};

/// A default window has this many events even for few points.
pub(super) const LEAST_WINDOW: u64 = 64;

/// The events that a window spans at least, given the setting `versions`, which is 0 for the default.
pub(super) fn batch(pages: &dyn Pages, tree: &impl Evolving, versions: u64) -> u64 {
    if versions == 0 { tree.affordable_events(pages).max(LEAST_WINDOW) } else { versions }
}

/// The setting `versions` as it holds for the future: to keep the whole past leaves that at the default.
pub(super) fn versions_ahead(versions: u64) -> u64 {
    if versions == u64::MAX { 0 } else { versions }
}

/// Tells when a batch of the past can be forgotten.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Retention {
    /// Where the window will begin, once enough has happened since.
    mark: f64,
    changes_since_mark: u64,
}

impl Retention {
    pub fn since(mark: f64) -> Self {
        Self { mark, changes_since_mark: 0 }
    }

    /// Counts events or changes of motion. If the window moves on, it gives the new start.
    pub fn note(&mut self, now: f64, count: u64, batch: u64) -> Option<f64> {
        self.changes_since_mark = self.changes_since_mark.saturating_add(count);
        let moves_on = self.changes_since_mark > batch && now > self.mark;
        moves_on.then(|| std::mem::replace(self, Self::since(now)).mark)
    }
}

/// The time of a window that is no interval.
pub(super) fn instant_of(window: &Window) -> Result<f64> {
    if window.times.low != window.times.high {
        return Err(Error::Unsupported("this structure answers instants, not intervals".into()));
    }
    Ok(window.times.low)
}

pub(super) fn outside_the_window(time: f64, oldest: f64, horizon: f64) -> Error {
    Error::Unsupported(format!(
        "the time {time} is outside the window of versions, from {oldest} to {horizon}"
    ))
}
