//! What the join finds, and who takes it.

use crate::Result;
use crate::geometry::Path;
use crate::index::names::Key;

pub(super) type KeyedPath = (Key, Path);

/// Paths of two objects that may be within the distance at some time that they have in common.
///
/// For each time at which two objects are within the distance, some task is offered the two paths
/// that they are on, with a `least` that is no more than their distance then. Two paths may be
/// offered more than once.
pub(super) struct Candidate<'a> {
    /// The smaller key first.
    pub paths: [&'a KeyedPath; 2],
    pub least: f64,
}

/// Takes the candidates of one task, which come roughly in order of time.
pub(super) trait Consumer {
    fn offer(&mut self, candidate: Candidate<'_>) -> Result<()>;

    fn finish(&mut self) -> Result<()>;
}
