//! Holds back a report that jumps, until its object's next reports show whether it was true.

use crate::geometry::Fix;
use crate::index::{Criterion, Observation, limit_borne_out, round_up};
use crate::{Coordinates, Report};

/// So many of an object's stored reports have a say, and so many new ones wait at most.
const RECENT: usize = 4;
const MAX_SUSPECTS: usize = 4;

/// One object's newest reports.
#[derive(Default)]
pub(super) struct JumpFilter {
    /// Those that were stored, in order of time.
    recent: Vec<Observation>,
    /// Those that have come since, and are in doubt.
    suspects: Vec<(Observation, Report<'static>)>,
}

impl JumpFilter {
    pub fn new(stored: impl Iterator<Item = Fix>) -> Self {
        Self {
            recent: stored.map(|fix| Observation { fix, speed: 0.0 }).collect(),
            ..Self::default()
        }
    }

    /// Takes a `report` that is later than all stored ones. If it is to be stored, this returns the earlier
    /// ones that it bears out, which are to be stored first. A `criterion` that came from data may rise.
    pub fn admit(
        &mut self,
        report: &Report<'_>,
        new: Observation,
        criterion: &mut Criterion,
        coordinates: Coordinates,
    ) -> Option<Vec<Report<'static>>> {
        self.suspects.retain(|(suspect, _)| suspect.fix.time < new.fix.time);
        let follows = |earlier: &Observation| criterion.allows(earlier.fix, new.fix, coordinates);
        let is_usual = self.recent.last().is_none_or(follows);
        let mut is_kept = match *criterion {
            _ if is_usual && self.suspects.is_empty() => {
                self.remember(new);
                return Some(Vec::new());
            }
            // If it follows the report that was dropped before it, the one before those was wrong.
            Criterion::MaxSpeed(_) => {
                let is_kept = is_usual || self.suspects.last().is_some_and(|it| follows(&it.0));
                self.suspects.clear();
                vec![is_kept]
            }
            Criterion::OwnTrack(_) => {
                let suspects = self.suspects.iter().map(|(suspect, _)| *suspect);
                let track: Vec<_> =
                    self.recent.iter().copied().chain(suspects).chain([new]).collect();
                criterion.keeps(&track, self.recent.len(), coordinates).split_off(self.recent.len())
            }
        };
        if is_kept.pop() != Some(true) {
            self.suspects.drain(..self.suspects.len().saturating_sub(MAX_SUSPECTS - 1));
            self.suspects.push((new, report.clone().into_owned()));
            return None;
        }
        let mut borne_out = Vec::new();
        for ((suspect, report), is_kept) in
            std::mem::take(&mut self.suspects).into_iter().zip(is_kept)
        {
            if is_kept {
                self.remember(suspect);
                borne_out.push(report);
            }
        }
        self.remember(new);
        if let Criterion::OwnTrack(norms) = criterion
            && self.recent.len() == RECENT
            && let Some(limit) = limit_borne_out(&self.recent, coordinates)
        {
            norms.speed = norms.speed.max(round_up(limit));
        }
        Some(borne_out)
    }

    fn remember(&mut self, stored: Observation) {
        self.recent.drain(..self.recent.len().saturating_sub(RECENT - 1));
        self.recent.push(stored);
    }
}
