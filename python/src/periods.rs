//! Reports on their way to the periods of an archive.
//!
//! A shard is some of one period's reports, as bytes that Dask shuffles without looking inside. It lives only during one build, so its form
//! is no promise.

use std::collections::BTreeMap;
use std::time::Duration;

use kinedex::binding;
use kinedex::input::{Batch, Role};
use kinedex::{Coordinates, Error, Index, Point, Report, Result, Settings, Time, Velocity};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arguments::{self, pairs};
use crate::input::{self, Input, TABLE};
use crate::job::Job;

/// Whether it is planar, whether its times are plain numbers, and the names of its kept columns.
type Heading = (bool, bool, Vec<String>);
/// A report, whether it ends a track, its velocity, its altitude and its values.
type Record<'a> = ((&'a str, i64, f64, f64), bool, Option<(f64, f64)>, Option<f64>, Vec<&'a str>);
/// An id, microseconds, x and y.
pub type Plain = (String, i64, f64, f64);

/// The name of a column of altitudes, and whether it is in feet.
type AltitudeColumn = (String, bool);

/// What an archive keeps already.
#[derive(FromPyObject)]
pub struct Known {
    columns: Vec<String>,
    altitude: Option<AltitudeColumn>,
    /// Whether another source of the same append comes before this one.
    follows: bool,
}

/// An archive's limits, as its manifest has them. Durations are microseconds.
#[derive(FromPyObject)]
pub struct Limits {
    max_gap: u64,
    horizon: u64,
    still_within: Option<f64>,
    still_for: u64,
}

fn garbled(error: postcard::Error) -> Error {
    Error::Invalid(format!("a shard of reports is garbled: {error}"))
}

/// Partitions the reports of `source` by the periods that they lie in, or so many microseconds `before` or `after`.
/// Its outcome is each shard with the number of its period, the columns that it kept, that of its
/// altitudes, and warnings.
#[pyfunction]
pub fn partition(
    source: Bound<'_, PyAny>,
    settings: arguments::Settings,
    known: Known,
    period: i64,
    before: i64,
    after: i64,
) -> PyResult<Job> {
    let source = Input::new(&source)?;
    Job::start(move |worker| {
        let loader = binding::loader(pairs(&settings))?;
        let reader =
            binding::beside_archive(loader.reader(), known.columns, known.altitude, known.follows);
        let mut shards = Vec::new();
        // The shard of each period that is being filled. Each starts with the current heading.
        let mut open = BTreeMap::new();
        let mut heading = Vec::new();
        let mut record = Vec::new();
        let mut kept: Vec<String> = Vec::new();
        let mut altitude: Option<AltitudeColumn> = None;
        let mut sink = |batch: &Batch<'_>| {
            let layout = batch.layout();
            let own = (layout.coordinates == Coordinates::Planar, layout.plain_times, &layout.kept);
            let own = postcard::to_stdvec(&own).map_err(garbled)?;
            if own != heading {
                shards.extend(std::mem::take(&mut open));
                heading = own;
            }
            if let Some(choice) = layout.columns.iter().find(|it| it.role == Role::Altitude) {
                altitude = Some((choice.column.clone(), choice.unit.as_deref() == Some("ft")));
            }
            for name in layout.kept.iter().filter(|_| batch.reports().len() > 0) {
                if !kept.contains(name) {
                    kept.push(name.clone());
                }
            }
            for it in batch.reports() {
                let time = it.time.micros();
                let values = it.values.iter().map(|(_, value)| &**value).collect();
                let velocity = it.velocity.map(|velocity| (velocity.x, velocity.y));
                let own: Record<'_> = (
                    (&it.id, time, it.point.x, it.point.y),
                    it.ends_track,
                    velocity,
                    it.altitude,
                    values,
                );
                record.clear();
                postcard::to_io(&own, &mut record).map_err(garbled)?;
                for number in
                    (time - after - 1).div_euclid(period)..=(time + before).div_euclid(period)
                {
                    open.entry(number)
                        .or_insert_with(|| heading.clone())
                        .extend_from_slice(&record);
                }
            }
            if worker.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
        };
        let summaries = match source {
            Input::Path(path) => reader.read_path(path, sink)?,
            Input::Table(mut table) => {
                vec![binding::read_table(&reader, TABLE, &mut table, &mut sink)?]
            }
        };
        shards.extend(open);
        let warnings = Vec::from_iter(summaries.iter().flat_map(input::warnings));
        Ok((shards, kept, altitude, warnings))
    })
}

pub fn load(index: &Index, shards: &[PyBackedBytes], limits: &Limits) -> Result<()> {
    let mut transaction = index.begin()?;
    for shard in shards {
        let ((is_planar, plain_times, names), mut rest) =
            postcard::take_from_bytes::<Heading>(shard).map_err(garbled)?;
        let mut settings =
            Settings::new(if is_planar { Coordinates::Planar } else { Coordinates::LonLat });
        settings.plain_times = plain_times;
        settings.max_gap = Some(Duration::from_micros(limits.max_gap));
        settings.horizon = Some(Duration::from_micros(limits.horizon));
        settings.still_within = limits.still_within;
        settings.still_for = Some(Duration::from_micros(limits.still_for));
        transaction.configure(settings)?;
        while !rest.is_empty() {
            let record: Record<'_>;
            (record, rest) = postcard::take_from_bytes(rest).map_err(garbled)?;
            let ((id, time, x, y), ends_track, velocity, altitude, values) = record;
            let mut report = Report::new(id, Time::from_micros(time)?, Point::new(x, y));
            report.ends_track = ends_track;
            report.altitude = altitude;
            report.velocity = velocity.map(|(x, y)| Velocity::new(x, y));
            report.values =
                names.iter().zip(values).map(|(name, value)| (name.into(), value.into())).collect();
            transaction.insert(&report)?;
        }
    }
    transaction.commit().map(drop)
}

pub fn load_plain(index: &Index, reports: Vec<Plain>) -> Result<()> {
    let mut transaction = index.begin()?;
    for (id, time, x, y) in reports {
        transaction.insert(&Report::new(id, Time::from_micros(time)?, Point::new(x, y)))?;
    }
    transaction.commit().map(drop)
}
