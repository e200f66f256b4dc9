//! What a load did not store.

use crate::Time;
use crate::geometry::Fix;
use crate::index::Reason;

/// A row that a load skipped, or a report that it dropped. What could not be read is `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reject<'a> {
    /// The object.
    pub id: Option<&'a str>,
    /// The time.
    pub time: Option<Time>,
    /// The longitude, or x.
    pub x: Option<f64>,
    /// The latitude, or y.
    pub y: Option<f64>,
    /// Why it was not stored, in words. A setting is named in backquotes.
    pub reason: &'a str,
    /// The input that a skipped row is in.
    pub input: Option<&'a str>,
    /// Its line there, or its number in a format without lines.
    pub line: Option<u64>,
}

impl<'a> Reject<'a> {
    pub(super) fn dropped(id: &'a str, fix: Fix, reason: Reason) -> Self {
        Self {
            id: Some(id),
            time: Some(Time::clamped(fix.time)),
            x: Some(fix.x),
            y: Some(fix.y),
            reason: match reason {
                Reason::AtZero => "at 0,0",
                Reason::TooFast => "over the max speed",
                Reason::OffTrack => "off its track",
            },
            input: None,
            line: None,
        }
    }
}

/// A skipped row, as its block holds it.
#[derive(Clone, Debug, Default)]
pub(super) struct SkippedRow {
    pub id: Option<String>,
    pub time: Option<Time>,
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub reason: String,
    pub line: u64,
}

impl SkippedRow {
    pub fn in_input<'a>(&'a self, name: &'a str) -> Reject<'a> {
        let Self { time, x, y, line, .. } = *self;
        let id = self.id.as_deref();
        Reject { id, time, x, y, reason: &self.reason, input: Some(name), line: Some(line) }
    }
}
