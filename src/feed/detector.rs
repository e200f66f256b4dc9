//! What a feed looks for, made ready for the reports of one commit.

use super::Watch;
use super::conflicts::Flight;
use super::fences::{Fences, OpenStay};
use crate::geometry::{Fix, Pace, Path, PreparedRegion, Rules};
use crate::index::Catalogue;
use crate::{Report, Result, Snapshot};

/// A report, as far as events depend on it.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub fix: Fix,
    /// Whether it meets the condition.
    pub passes: bool,
    pub ends_track: bool,
    /// In millimetres.
    pub altitude: Option<f64>,
}

impl Sighting {
    /// Whether the object is present at it, under these `limits` of altitude.
    pub fn is_present(&self, limits: Option<[f64; 2]>) -> bool {
        let is_within =
            |[low, high]: [f64; 2]| self.altitude.is_some_and(|it| (low..=high).contains(&it));
        self.passes && limits.is_none_or(is_within)
    }
}

pub(super) struct EventDetector<'a> {
    pub watch: &'a Watch,
    catalogue: Catalogue,
    pub rules: Rules,
    pub fences: Option<Fences<'a>>,
}

impl<'a> EventDetector<'a> {
    pub fn new(watch: &'a Watch, catalogue: Catalogue, rules: Rules) -> Result<Self> {
        let fences = |region| -> Result<_> {
            let prepared = PreparedRegion::new(region, rules.coordinates)?;
            Ok(Fences {
                region,
                prepared,
                rules,
                dwell: watch.dwell,
                altitudes: watch.filter.millimetres(),
            })
        };
        let fences = watch.region.as_ref().map(fences).transpose()?;
        Ok(Self { watch, catalogue, rules, fences })
    }

    pub fn sighting(&self, report: &Report<'_>) -> Result<Sighting> {
        Ok(Sighting {
            fix: Fix::new(report.time, report.admit(self.rules.coordinates)?),
            passes: self.watch.filter.passes(report, &self.catalogue),
            ends_track: report.ends_track,
            altitude: report.altitude.map(|metres| (metres * 1000.0).round()),
        })
    }

    /// How an object moves on from `sighting`, if it is present there.
    pub fn flight(&self, sighting: &Sighting, pace: Pace) -> Option<Flight> {
        let path = if sighting.ends_track {
            Path::instant(sighting.fix)
        } else {
            Path::onward(sighting.fix, pace, &self.rules)
        };
        let flight = Flight { path, altitude: sighting.altitude.unwrap_or(0.0) };
        sighting.is_present(self.watch.filter.millimetres()).then_some(flight)
    }

    /// The stays that last to an object's newest report. Their starts are traced as far back as a dwell needs.
    pub fn open_stays(
        &self,
        snapshot: &Snapshot,
        id: &str,
        newest: &Sighting,
    ) -> Result<Vec<OpenStay>> {
        let Some(fences) = &self.fences else { return Ok(Vec::new()) };
        let mut stays = Vec::new();
        fences.advance(&mut stays, None, newest)?;
        if let Some(dwell) = fences.dwell.filter(|_| !stays.is_empty()) {
            let mut last = None;
            stays.clear();
            snapshot.for_each_report_since(
                id,
                newest.fix.time.saturating_sub(dwell),
                |report| {
                    let new = self.sighting(&report)?;
                    fences.advance(&mut stays, last.replace(new).as_ref(), &new).map(drop)
                },
            )?;
        }
        Ok(stays)
    }
}
