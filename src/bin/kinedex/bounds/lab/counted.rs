//! The costs and bounds that the structures in memory share.

use fastrand::Rng;
use kinedex::{Counts, Motion};

use super::workload::Input;
use super::{Cost, Formula, Outcome, Size};

/// Nodes held.
pub const NODES: Cost = Cost::InMemory("nodes");
/// Certificates held.
pub const CERTIFICATES: Cost = Cost::InMemory("certificates");
/// Events in the whole run.
pub const EVENTS: Cost = Cost::InMemory("events");
/// Nodes that an event visits, on average.
pub const EVENT: Cost = Cost::InMemory("event");
/// Failure times that an event computes, on average.
pub const SCHEDULED: Cost = Cost::InMemory("scheduled");
/// Nodes that a query visits, on average.
pub const QUERY: Cost = Cost::InMemory("query");

pub const ONE: Formula = ("1", |_| 1.0);
pub const LINEAR: Formula = ("N", |size| size.points as f64);

/// The precision of event times.
pub const PRECISION: f64 = 1e-9;

pub fn motions(input: Input, points: u64) -> Vec<Motion> {
    let mut random = Rng::with_seed(points);
    (0..points).map(|id| Motion::polynomial(id, 0.0, input.motion(&mut random))).collect()
}

impl Outcome {
    /// A structure's size, and the costs of its events between two counts. An experiment shows
    /// those that it has bounds for.
    pub(super) fn counted(points: u64, before: Counts, after: Counts) -> Self {
        let events = (after.events - before.events) as f64;
        let mut costs = vec![
            (NODES, after.nodes as f64),
            (CERTIFICATES, after.certificates as f64),
            (EVENTS, events),
        ];
        if events > 0.0 {
            costs.push((EVENT, (after.visited - before.visited) as f64 / events));
            costs.push((SCHEDULED, (after.scheduled - before.scheduled) as f64 / events));
        }
        Self { size: Size { points, ..Size::default() }, costs }
    }
}
