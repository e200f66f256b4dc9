//! An object's stays in zones, a leg at a time. They are those that a query without a horizon finds.

use super::Event;
use super::detector::Sighting;
use crate::geometry::{Path, PreparedRegion, Region, Rules, Span};
use crate::{Result, Time};

/// A stay that lasts to the object's newest report.
pub(super) struct OpenStay {
    pub zone: u32,
    start: i64,
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    Enter,
    Dwell,
    Exit,
}

/// Something that happens to a stay.
pub(super) struct Transition {
    pub change: Change,
    pub zone: u32,
    pub time: i64,
}

pub(super) struct Fences<'a> {
    pub region: &'a Region,
    pub prepared: PreparedRegion<'a>,
    pub rules: Rules,
    pub dwell: Option<i64>,
    /// In millimetres.
    pub altitudes: Option<[f64; 2]>,
}

/// A part of a stay, and whether it reaches back to the last report and on to the new one.
struct StayPart {
    zone: u32,
    span: Span,
    was_open: bool,
    is_open: bool,
}

impl Fences<'_> {
    /// Brings `open` from `last` to `new`, and returns what happened on the way, in order of time.
    pub fn advance(
        &self,
        open: &mut Vec<OpenStay>,
        last: Option<&Sighting>,
        new: &Sighting,
    ) -> Result<Vec<Transition>> {
        let since = last.map_or(i64::MIN, |last| last.fix.time);
        let part = |zone, span| StayPart { zone, span, was_open: false, is_open: false };
        let mut parts = Vec::new();
        for OpenStay { zone, start } in open.drain(..) {
            parts.push(StayPart { was_open: true, ..part(zone, Span { from: start, to: since }) });
        }
        if let Some((leg, span)) = last.and_then(|last| self.presence(last, new)) {
            self.prepared.stays(&leg, span, |zone, stay| {
                if leg.owns(stay.from) {
                    parts.push(part(zone, stay));
                }
            })?;
        }
        if new.is_present(self.altitudes) {
            let instant = Span::at(new.fix.time);
            self.prepared.zones_at(new.fix.point(), |zone| {
                parts.push(StayPart { is_open: true, ..part(zone, instant) })
            });
        }
        parts.sort_by_key(|part| (part.zone, part.span.from));
        parts.dedup_by(|later, earlier| {
            let is_one = later.zone == earlier.zone && earlier.span.absorb(later.span);
            earlier.is_open |= is_one && later.is_open;
            is_one
        });
        let mut transitions = Vec::new();
        for StayPart { zone, span, was_open, is_open } in parts {
            let mut add = |change, time| transitions.push(Transition { change, zone, time });
            if !was_open {
                add(Change::Enter, span.from);
            }
            let was_told = |dwell: i64| was_open && since - span.from >= dwell;
            if let Some(dwell) = self.dwell.filter(|&dwell| span.len() >= dwell && !was_told(dwell))
            {
                add(Change::Dwell, span.from + dwell);
            }
            if is_open {
                open.push(OpenStay { zone, start: span.from });
            } else {
                add(Change::Exit, span.to);
            }
        }
        transitions.sort_by_key(|transition| transition.time);
        Ok(transitions)
    }

    pub fn event(&self, id: &str, Transition { change, zone, time }: Transition) -> Event {
        let id = id.to_owned();
        let zone = self.region.zone(zone).cloned();
        let time = Time::clamped(time);
        match change {
            Change::Enter => Event::Enter { id, zone, time },
            Change::Dwell => Event::Dwell { id, zone, time },
            Change::Exit => Event::Exit { id, zone, time },
        }
    }

    /// The leg between two reports, and when the object is present on it.
    fn presence(&self, last: &Sighting, new: &Sighting) -> Option<(Path, Span)> {
        let leg = Path::between(last.fix, new.fix, &self.rules);
        if !leg.is_leg() || !last.passes || last.ends_track {
            return None;
        }
        let Some(limits) = self.altitudes else { return Some((leg, leg.span())) };
        Some((leg, leg.span().where_between([last.altitude?, new.altitude?], limits)?))
    }
}
