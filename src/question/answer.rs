//! From a snapshot's answers to rows.

use super::{Query, Row, When, path};
use crate::{Rect, Result, Snapshot, Time};

/// Takes the rows of an answer.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<()>;

impl Query {
    pub(super) fn answer(
        &self,
        snapshot: &Snapshot,
        draws_shapes: bool,
        emit: Emit<'_>,
    ) -> Result<()> {
        let mut answer = Answer { snapshot, draws_shapes, emit };
        match *self {
            Self::Within { rect, when, count: true } => answer.count(rect, when),
            Self::Within { rect, when: When::At(time), .. } => {
                snapshot.within(rect, time)?.iter().try_for_each(|it| (answer.emit)(&Row::of(it)))
            }
            Self::Within { rect, when: When::During(from, to), .. } => answer.stays(rect, from, to),
            Self::Nearest { point, time, neighbours, farthest } => {
                let ask = if farthest { Snapshot::farthest } else { Snapshot::nearest };
                ask(snapshot, point, time, neighbours)?.iter().try_for_each(|it| {
                    (answer.emit)(&Row { distance: Some(it.distance), ..Row::of(&it.position) })
                })
            }
            Self::Track { ref id, when: When::At(time) } => {
                snapshot.position(id, time)?.iter().try_for_each(|it| (answer.emit)(&Row::of(it)))
            }
            Self::Track { ref id, when: When::During(from, to) } => answer.track(id, from, to),
            Self::SimplifiedTrack { ref id, from, to, points } => {
                answer.simplified(id, from, to, points)
            }
            Self::Hull { time } => answer.hull(time),
            Self::Encounters { distance, from, to } => answer.encounters(distance, from, to),
            Self::Export => answer.export(),
        }
    }
}

struct Answer<'a, 'e> {
    snapshot: &'a Snapshot,
    draws_shapes: bool,
    emit: Emit<'e>,
}

impl Answer<'_, '_> {
    fn count(&mut self, rect: Rect, when: When) -> Result<()> {
        let count = match when {
            When::At(time) => self.snapshot.within(rect, time)?.len(),
            When::During(from, to) => {
                self.snapshot.stays(rect, from, to)?.chunk_by(|a, b| a.id == b.id).count()
            }
        };
        (self.emit)(&Row { count: Some(count as u64), ..Row::default() })
    }

    fn stays(&mut self, rect: Rect, from: Time, to: Time) -> Result<()> {
        for stay in self.snapshot.stays(rect, from, to)? {
            let row =
                Row { id: Some(&stay.id), stay: Some((stay.enter, stay.exit)), ..Row::default() };
            if self.draws_shapes {
                let vertices = path::travelled(self.snapshot, &stay.id, stay.enter, stay.exit)?;
                path::in_runs(vertices, |path| (self.emit)(&Row { path, ..row }))?;
            } else {
                (self.emit)(&row)?;
            }
        }
        Ok(())
    }

    fn track(&mut self, id: &str, from: Time, to: Time) -> Result<()> {
        if !self.draws_shapes {
            return self
                .snapshot
                .track(id, from, to)?
                .try_for_each(|it| (self.emit)(&Row::of(&it?)));
        }
        let vertices = path::reported(self.snapshot, id, from, to)?;
        path::in_runs(vertices, |path| (self.emit)(&Row { id: Some(id), path, ..Row::default() }))
    }

    fn simplified(&mut self, id: &str, from: Time, to: Time, points: usize) -> Result<()> {
        let track = self.snapshot.simplified_track(id, from, to, points)?;
        let error = Some(track.error);
        if !self.draws_shapes {
            return track
                .reports
                .iter()
                .try_for_each(|it| (self.emit)(&Row { error, ..Row::of(it) }));
        }
        let vertices = path::through(self.snapshot, &track.reports);
        path::in_runs(vertices, |path| {
            (self.emit)(&Row { id: Some(id), path, error, ..Row::default() })
        })
    }

    fn hull(&mut self, time: Time) -> Result<()> {
        let corners = self.snapshot.hull(time)?;
        if self.draws_shapes && !corners.is_empty() {
            return (self.emit)(&Row { time: Some(time), corners: &corners, ..Row::default() });
        }
        corners.iter().try_for_each(|corner| (self.emit)(&Row::of(corner)))
    }

    fn encounters(&mut self, distance: f64, from: Time, to: Time) -> Result<()> {
        self.snapshot.encounters(distance, from, to)?.try_for_each(|encounter| {
            let encounter = encounter?;
            (self.emit)(&Row {
                pair: Some((&encounter.a, &encounter.b)),
                time: Some(encounter.time),
                point: Some(encounter.point),
                distance: Some(encounter.distance),
                ..Row::default()
            })
        })
    }

    fn export(&mut self) -> Result<()> {
        if self.draws_shapes {
            return self.snapshot.ids().try_for_each(|id| self.track(&id?, Time::MIN, Time::MAX));
        }
        self.snapshot.for_each_stretch(|id, fixes, velocity| {
            fixes.iter().try_for_each(|fix| {
                (self.emit)(&Row { velocity, ..Row::at(id, Time::clamped(fix.time), fix.point()) })
            })
        })
    }
}
