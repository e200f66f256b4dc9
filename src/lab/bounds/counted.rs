//! The costs and bounds that the structures in memory share.

use crate::{Counts, Motion, Result};
use fastrand::Rng;

use super::workload::Input;
use super::{Cost, Experiment, Formula, Outcome, Size, Variable};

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
pub const LOG: Formula = ("log N", |size| (size.points as f64).log2());
pub const LOG_SQUARED: Formula = ("log² N", |size| LOG.1(size).powi(2));
pub const LINEAR_LOG: Formula = ("N log N", |size| LINEAR.1(size) * LOG.1(size));
pub const QUADRATIC: Formula = ("N²", |size| LINEAR.1(size).powi(2));

pub const MANY: Variable = Variable { name: "N", values: |most| fourfold((most / 4).min(256_000)) };
pub const FEWER: Variable =
    Variable { name: "N", values: |most| fourfold((most / 16).min(64_000)) };
/// For runs to the last event, where there are N² or more.
pub const FEW: Variable = Variable {
    name: "N",
    values: |most| [8, 4, 2, 1].map(|part| (most / 2000).clamp(32, 128) / part).into(),
};

pub const QUERIES: u64 = 200;
/// A time by which every event has happened.
pub const WHOLE_RUN: f64 = crate::MAX_MAGNITUDE;
/// The precision of event times.
pub const PRECISION: f64 = 1e-9;

pub fn motions(input: Input, points: u64) -> Vec<Motion> {
    let mut random = Rng::with_seed(points);
    (0..points).map(|id| Motion::polynomial(id, 0.0, input.motion(&mut random))).collect()
}

/// A place among uniform points at time zero.
pub fn anywhere(random: &mut Rng) -> [f64; 2] {
    let [x, y, _] = Input::Uniform.motion(random);
    [x[0], y[0]]
}

/// The arguments of [`Experiment::in_memory`].
pub type Row = ([&'static str; 3], Variable, Vec<(Cost, Formula)>, fn(u64, u64) -> Result<Outcome>);

pub fn experiments_of(rows: impl IntoIterator<Item = Row>) -> Vec<Experiment> {
    let experiment = |row: Row| Experiment::in_memory(row.0, row.1, row.2, row.3);
    rows.into_iter().map(experiment).collect()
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

/// Any structure in memory, with the methods that they all have.
pub struct Probe<T> {
    pub subject: T,
    pub points: u64,
    pub counts: fn(&T) -> Counts,
    pub advance: fn(&mut T, f64) -> Result<u64>,
}

/// A [`Probe`] of a type on uniform points or on given ones, with any further arguments of its constructor.
macro_rules! probe {
    ($new:expr, $points:ident $(, $more:expr)?) => {
        probe!($new; super::counted::motions(super::workload::Input::Uniform, $points) $(, $more)?)
    };
    ($new:expr; $motions:expr $(, $more:expr)?) => {{
        let motions = $motions;
        super::counted::Probe {
            points: motions.len() as u64,
            subject: $new(motions, 0.0, super::counted::PRECISION $(, $more)?)?,
            counts: |subject| subject.counts(),
            advance: |subject, time| subject.advance(time),
        }
    }};
}
pub(super) use probe;

impl<T> Probe<T> {
    /// Advances to `time`, and gives the size and the costs of the events on the way.
    pub fn run_until(&mut self, time: f64) -> Result<Outcome> {
        let before = (self.counts)(&self.subject);
        (self.advance)(&mut self.subject, time)?;
        Ok(Outcome::counted(self.points, before, (self.counts)(&self.subject)))
    }

    /// The nodes that `work` visits, on average over so many calls.
    pub fn mean_visits<Answer>(
        &mut self,
        calls: u64,
        mut work: impl FnMut(&mut T, &mut Rng) -> Result<Answer>,
    ) -> Result<f64> {
        let before = (self.counts)(&self.subject).visited;
        let mut random = Rng::with_seed(calls);
        (0..calls).try_for_each(|_| work(&mut self.subject, &mut random).map(drop))?;
        Ok(((self.counts)(&self.subject).visited - before) as f64 / calls as f64)
    }
}

/// The numbers of points up to `most`, each four times the last.
fn fourfold(most: u64) -> Vec<u64> {
    [64, 16, 4, 1].map(|part| most.max(512) / part).into()
}
