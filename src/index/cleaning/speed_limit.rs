//! Drops the reports that would need more than a given speed.

use std::fmt;

use super::{Cleaning, Criterion};
use crate::storage::VariableSorter;
use crate::{Coordinates, Error, Index, Point, Report, Result, Time, Transaction, Velocity};

/// Holds reports on disk, then inserts for each object the longest chain of them that needs no
/// more than a given speed. An outlier is thus dropped wherever it stands, even first.
///
/// The reports that the index already has just before the new ones count towards the chain.
#[must_use = "its reports reach the index only through `insert_into`"]
pub struct SpeedLimit {
    speed: f64,
    /// They wait here only because there is no transaction yet. Each is JSON, labelled with its place.
    reports: VariableSorter,
}

impl SpeedLimit {
    /// A limit in metres a second, or in planar data's own units a second.
    pub fn new(index: &Index, speed: f64) -> Result<Self> {
        if speed.is_nan() || speed < 0.0 {
            return Err(Error::invalid(format!("the speed limit {speed} is not zero or more")));
        }
        Ok(Self { speed, reports: VariableSorter::new(index.store().context()) })
    }

    /// Takes a report. They may come in any order.
    pub fn push(&mut self, report: &Report<'_>) -> Result<()> {
        report.admit(Coordinates::Planar)?;
        let Report { id, time, point, velocity, ends_track, altitude, values } = report;
        // JSON would not give every number back exactly.
        let numbers = [point.x, point.y].map(f64::to_bits);
        let velocity = velocity.map(|it| [it.x, it.y].map(f64::to_bits));
        let fields =
            (id, time.micros(), numbers, velocity, ends_track, altitude.map(f64::to_bits), values);
        // Writing to memory cannot fail.
        self.reports
            .push([0, self.reports.len() as i64], |out| drop(serde_json::to_writer(out, &fields)))
    }

    /// Inserts the reports that keep to the limit, and says how many were dropped.
    pub fn insert_into(self, transaction: &mut Transaction) -> Result<u64> {
        transaction.all_or_nothing(|transaction| {
            transaction.begin_screening(Some(self.speed))?;
            let mut reports = self.reports.finish()?;
            while let Some((_, bytes)) = reports.peek() {
                let report =
                    decode(bytes).map_err(|it| Error::io("read a temporary file")(it.into()))?;
                transaction.insert(&report)?;
                reports.advance()?;
            }
            let criterion = Criterion::MaxSpeed(self.speed);
            let waiting = transaction.end_screening()?;
            transaction.apply_cleaned(
                waiting,
                Cleaning { criterion, drops_zero: false },
                &mut |_, _, _| Ok(()),
            )
        })
    }
}

fn decode(bytes: &[u8]) -> serde_json::Result<Report<'static>> {
    type Pair = [u64; 2];
    let (id, micros, [x, y], velocity, ends_track, altitude, values) =
        serde_json::from_slice::<(_, _, Pair, Option<Pair>, _, Option<u64>, _)>(bytes)?;
    Ok(Report {
        id,
        time: Time::clamped(micros),
        point: Point::new(f64::from_bits(x), f64::from_bits(y)),
        velocity: velocity.map(|[x, y]| Velocity::new(f64::from_bits(x), f64::from_bits(y))),
        ends_track,
        altitude: altitude.map(f64::from_bits),
        values,
    })
}

impl fmt::Debug for SpeedLimit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SpeedLimit").field("speed", &self.speed).finish_non_exhaustive()
    }
}
