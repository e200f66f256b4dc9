//! Finding what in the data would mislead: statistics of its tracks, and the reports that those contradict.

mod alternation;
mod chain;
mod histogram;
mod outliers;
mod speed_limit;
mod statistics;
#[cfg(test)]
mod tests;
mod waiting;

pub(crate) use outliers::{Criterion, Norms, Observation, limit_borne_out};
pub use speed_limit::SpeedLimit;
pub(crate) use statistics::{Statistics, round_up};
pub(crate) use waiting::{Cleaning, Reason};
pub(super) use waiting::{OnDrop, statistics_of};
