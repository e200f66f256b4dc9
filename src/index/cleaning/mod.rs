//! Finding what in the data would mislead: statistics of its tracks, and the reports that those contradict.

mod alternation;
mod chain;
mod held;
mod histogram;
mod outliers;
mod speed_limit;
mod statistics;
#[cfg(test)]
mod tests;

pub(crate) use held::{Cleaning, HeldReports, Reason};
pub(crate) use outliers::{Criterion, Norms, Observation, limit_borne_out};
pub use speed_limit::SpeedLimit;
pub(crate) use statistics::{Statistics, round_up};
