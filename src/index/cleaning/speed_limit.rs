//! Drops the reports that would need more than a given speed.

use super::{Cleaning, Criterion, HeldReports};
use crate::{Error, Index, Report, Result, Transaction};

/// Holds reports on disk, then inserts for each object the longest chain of them that needs no
/// more than a given speed. An outlier is thus dropped wherever it stands, even first.
///
/// The reports that the index already has just before the new ones count towards the chain.
#[derive(Debug)]
#[must_use = "its reports reach the index only through `insert_into`"]
pub struct SpeedLimit {
    speed: f64,
    reports: HeldReports,
}

impl SpeedLimit {
    /// A limit in metres a second, or in planar data's own units a second.
    pub fn new(index: &Index, speed: f64) -> Result<Self> {
        if speed.is_nan() || speed < 0.0 {
            return Err(Error::invalid(format!("the speed limit {speed} is not zero or more")));
        }
        Ok(Self { speed, reports: HeldReports::new(index)? })
    }

    /// Takes a report. They may come in any order.
    pub fn push(&mut self, report: &Report<'_>) -> Result<()> {
        self.reports.push(report)
    }

    /// Inserts the reports that keep to the limit, and says how many were dropped.
    pub fn insert_into(mut self, transaction: &mut Transaction) -> Result<u64> {
        let cleaning = Cleaning { criterion: Criterion::MaxSpeed(self.speed), drops_zero: false };
        self.reports.insert_into(transaction, cleaning, &mut |_, _, _| Ok(()))
    }
}
