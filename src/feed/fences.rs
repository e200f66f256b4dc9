//! An object's stays in zones, a leg at a time. They are those that a query without a horizon finds.

use super::event::{Kind, Sighting};
use crate::Result;
use crate::geometry::{Path, PreparedRegion, Rules, Span};

/// A stay that lasts to the object's newest report: its zone, and its start.
pub(super) type OpenStay = (u32, i64);

pub(super) struct Fences<'a> {
    pub fence: PreparedRegion<'a>,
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
    ) -> Result<Vec<(i64, Kind)>> {
        let (mut parts, since) = (Vec::new(), last.map_or(i64::MIN, |last| last.fix.time));
        let part = |zone, span| StayPart { zone, span, was_open: false, is_open: false };
        parts.extend(open.drain(..).map(|(zone, from)| StayPart {
            was_open: true,
            ..part(zone, Span { from, to: since })
        }));
        if let Some((leg, span)) = last.and_then(|last| self.presence(last, new)) {
            self.fence.stays(&leg, span, |zone, stay| {
                parts.extend(leg.owns(stay.from).then(|| part(zone, stay)))
            })?;
        }
        if new.is_present(self.altitudes) {
            let instant = Span::at(new.fix.time);
            self.fence.zones_at(new.fix.point(), |zone| {
                parts.push(StayPart { is_open: true, ..part(zone, instant) })
            });
        }
        parts.sort_by_key(|part| (part.zone, part.span.from));
        parts.dedup_by(|later, earlier| {
            let is_one = later.zone == earlier.zone && earlier.span.absorb(later.span);
            earlier.is_open |= is_one && later.is_open;
            is_one
        });
        let mut events = Vec::new();
        for StayPart { zone, span, was_open, is_open } in parts {
            let has_dwelt = |dwell: i64| was_open && since - span.from >= dwell;
            let dwell = self.dwell.filter(|&dwell| span.len() >= dwell && !has_dwelt(dwell));
            events.extend((!was_open).then_some((span.from, Kind::Enter(zone))));
            events.extend(dwell.map(|dwell| (span.from + dwell, Kind::Dwell(zone))));
            events.extend((!is_open).then_some((span.to, Kind::Exit(zone))));
            open.extend(is_open.then_some((zone, span.from)));
        }
        events.sort_by_key(|(time, _)| *time);
        Ok(events)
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
