//! What a feed remembers of each object, and the events that each report brings about.
//!
//! Nothing here knows of commits, so the events do not depend on where those fall.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Watch;
use super::conflicts::{Conflicts, Flight};
use super::event::{Event, Kind, Sighting};
use super::fences::{Fences, OpenStay};
use crate::geometry::{Fence, Fix, Pace, Path, Rules};
use crate::index::{Catalogue, FeedClock, Newest};
use crate::{Coordinates, Report, Result, Snapshot, Time};

struct Object {
    id: Arc<str>,
    last: Sighting,
    stays: Vec<OpenStay>,
    /// A report since then that was dropped as a jump.
    suspect: Option<Fix>,
}

/// What turns the reports of one commit into events.
pub(super) struct Judge<'a> {
    watch: &'a Watch,
    catalogue: Catalogue,
    rules: Rules,
    fences: Option<Fences<'a>>,
    max_speed: Option<f64>,
}

impl<'a> Judge<'a> {
    pub fn new(
        watch: &'a Watch,
        catalogue: Catalogue,
        rules: Rules,
        max_speed: Option<f64>,
    ) -> Result<Self> {
        let fence = watch
            .zones
            .as_ref()
            .map(|zones| Fence::new(&zones.outline, rules.coordinates))
            .transpose()?;
        let fences = fence.map(|fence| Fences {
            fence,
            rules,
            dwell: watch.dwell,
            altitudes: watch.filter.millimetres(),
        });
        Ok(Self { watch, catalogue, rules, fences, max_speed })
    }

    fn sighting(&self, report: &Report<'_>) -> Result<Sighting> {
        Ok(Sighting {
            fix: Fix::new(report.time, report.admit(self.rules.coordinates)?),
            passes: self.watch.filter.passes(report, &self.catalogue),
            ends_track: report.ends_track,
            altitude: report.altitude.map(|metres| (metres * 1000.0).round()),
        })
    }

    fn flight(&self, sighting: &Sighting, pace: Pace) -> Option<Flight> {
        let path = if sighting.ends_track {
            Path::instant(sighting.fix)
        } else {
            Path::onward(sighting.fix, pace, &self.rules)
        };
        sighting
            .is_present(self.watch.filter.millimetres())
            .then_some((path, sighting.altitude.unwrap_or(0.0)))
    }

    fn is_jump(&self, from: Fix, to: Fix) -> bool {
        let seconds = Time::clamped(to.time - from.time).seconds();
        self.max_speed.is_some_and(|most| {
            self.rules.coordinates.distance(from.point(), to.point()) > most * seconds
        })
    }
}

pub(super) struct Fleet {
    slots: FxHashMap<Arc<str>, u32>,
    objects: Vec<Option<Object>>,
    free_slots: Vec<u32>,
    /// The objects that are in a zone, by the time of their last report.
    inside: BTreeSet<(i64, Arc<str>)>,
    conflicts: Option<Conflicts>,
    pub clock: FeedClock,
}

impl Fleet {
    /// The fleet as `snapshot` has it. The conflicts that `earlier` knew of stay known.
    pub fn restore(snapshot: &Snapshot, judge: &Judge<'_>, earlier: Option<Self>) -> Result<Self> {
        let mut fleet = Self {
            slots: FxHashMap::default(),
            objects: Vec::new(),
            free_slots: Vec::new(),
            inside: BTreeSet::new(),
            conflicts: judge.watch.separation.map(|it| Conflicts::new(it, judge.rules.coordinates)),
            clock: snapshot.feed_clock(),
        };
        let mut newest_two = [i64::MIN; 2];
        snapshot.for_each_newest(|Newest { report, onward, before }| {
            for time in before.into_iter().chain([report.time.micros()]) {
                newest_two = [newest_two[0].max(time).min(newest_two[1]), newest_two[1].max(time)];
            }
            let last = judge.sighting(&report)?;
            let stays = open_stays(snapshot, judge, &report.id, &last)?;
            let slot = fleet.add(Object { id: report.id.into(), last, stays, suspect: None });
            fleet
                .conflicts
                .iter_mut()
                .for_each(|it| it.set(slot, judge.flight(&last, onward.pace)));
            Ok(())
        })?;
        if fleet.clock == FeedClock::default() {
            // No feed has run yet, so it starts as if the reports had come in order of time.
            newest_two.into_iter().for_each(|time| fleet.clock.tick(time));
        }
        fleet.advance(&judge.rules, &mut Vec::new());
        if let Some((earlier, conflicts)) = earlier.zip(fleet.conflicts.as_mut()) {
            for pair in earlier.conflicts.iter().flat_map(Conflicts::known) {
                if let [Some(&one), Some(&other)] =
                    pair.map(|slot| fleet.slots.get(&earlier.object(slot).id))
                {
                    conflicts.know([one, other]);
                }
            }
        }
        Ok(fleet)
    }

    /// Takes the next report, and says whether it is one to store.
    pub fn observe(
        &mut self,
        report: &Report<'_>,
        judge: &Judge<'_>,
        events: &mut Vec<Event>,
    ) -> Result<bool> {
        let (new, known) = (judge.sighting(report)?, self.slots.get(&*report.id).copied());
        let last = known.map(|slot| self.object(slot).last);
        let is_late = last.is_some_and(|last| last.fix.time >= new.fix.time);
        let is_stray = judge.watch.cleans
            && judge.rules.coordinates == Coordinates::LonLat
            && new.fix.place() == [0.0; 2];
        if is_stray || known.is_some_and(|slot| !is_late && self.suspects(slot, new.fix, judge)) {
            return Ok(false);
        }
        if !is_late {
            let slot = known.unwrap_or_else(|| {
                self.add(Object {
                    id: (*report.id).into(),
                    last: new,
                    stays: Vec::new(),
                    suspect: None,
                })
            });
            self.follow_fences(slot, last.as_ref(), new, judge, events)?;
            let is_joined = |last: &Sighting| {
                !last.ends_track && new.fix.time - last.fix.time <= judge.rules.max_gap
            };
            let pace = match (report.velocity, last.filter(is_joined)) {
                (Some(given), _) => Pace::each_second([given.x, given.y]),
                (None, Some(last)) => Pace::of_leg(last.fix, new.fix, judge.rules.coordinates),
                (None, None) => Pace::REST,
            };
            self.look_ahead(slot, judge.flight(&new, pace), events);
        }
        self.clock.tick(new.fix.time);
        self.advance(&judge.rules, events);
        Ok(true)
    }

    /// Forgets the objects that have passed their horizon by `time`, unless an exit is still to come.
    pub fn forget_before(&mut self, time: i64, rules: &Rules) {
        for (slot, place) in (0..).zip(&mut self.objects) {
            let is_gone = |it: &mut Object| {
                it.last.fix.time.saturating_add(rules.horizon) < time
                    && (it.stays.is_empty() || rules.max_gap == i64::MAX)
            };
            if let Some(Object { id, last, .. }) = place.take_if(is_gone) {
                self.slots.remove(&id);
                self.inside.remove(&(last.fix.time, id));
                self.conflicts.iter_mut().for_each(|conflicts| drop(conflicts.report(slot, None)));
                self.free_slots.push(slot);
            }
        }
    }

    fn object(&self, slot: u32) -> &Object {
        self.objects[slot as usize].as_ref().expect("a slot in use has its object")
    }

    fn add(&mut self, object: Object) -> u32 {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.objects.push(None);
            self.objects.len() as u32 - 1
        });
        self.slots.insert(object.id.clone(), slot);
        self.inside
            .extend((!object.stays.is_empty()).then(|| (object.last.fix.time, object.id.clone())));
        self.objects[slot as usize] = Some(object);
        slot
    }

    /// Whether `fix` is a jump. If it bears out the report that was dropped before it, the one before those was wrong.
    fn suspects(&mut self, slot: u32, fix: Fix, judge: &Judge<'_>) -> bool {
        let Some(object) = &mut self.objects[slot as usize] else { return false };
        let is_borne_out =
            object.suspect.is_some_and(|it| it.time < fix.time && !judge.is_jump(it, fix));
        object.suspect = (judge.is_jump(object.last.fix, fix) && !is_borne_out).then_some(fix);
        object.suspect.is_some()
    }

    fn follow_fences(
        &mut self,
        slot: u32,
        last: Option<&Sighting>,
        new: Sighting,
        judge: &Judge<'_>,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        let Some(object) = &mut self.objects[slot as usize] else { return Ok(()) };
        if !object.stays.is_empty() {
            self.inside.remove(&(object.last.fix.time, object.id.clone()));
        }
        object.last = new;
        if let Some(fences) = &judge.fences {
            let happened = fences.advance(&mut object.stays, last, &new)?;
            events.extend(happened.into_iter().map(|(time, kind)| Event {
                kind,
                time,
                id: object.id.clone(),
            }));
        }
        self.inside.extend((!object.stays.is_empty()).then(|| (new.fix.time, object.id.clone())));
        Ok(())
    }

    fn look_ahead(&mut self, slot: u32, flight: Option<Flight>, events: &mut Vec<Event>) {
        let Some(mut found) = self.conflicts.as_mut().map(|it| it.report(slot, flight)) else {
            return;
        };
        found.sort_by_key(|(other, approach)| (approach.time, &self.object(*other).id));
        events.extend(found.into_iter().map(|(other, approach)| Event {
            kind: Kind::Conflict {
                other: self.object(other).id.clone(),
                distance: approach.distance,
            },
            time: approach.time,
            id: self.object(slot).id.clone(),
        }));
    }

    /// Follows the feed's time. An object that has been silent for over a max gap left its zones at its last report.
    fn advance(&mut self, rules: &Rules, events: &mut Vec<Event>) {
        let now = self.clock.now();
        while self.inside.first().is_some_and(|(last, _)| now.saturating_sub(*last) > rules.max_gap)
            && let Some((time, id)) = self.inside.pop_first()
        {
            let stays =
                self.objects[self.slots[&id] as usize].iter_mut().flat_map(|it| it.stays.drain(..));
            events.extend(stays.map(|(zone, _)| Event {
                kind: Kind::Exit(zone),
                time,
                id: id.clone(),
            }));
        }
        self.conflicts.iter_mut().for_each(|conflicts| conflicts.advance(now));
    }
}

/// The stays that last to an object's newest report. Their starts are traced as far back as a dwell needs.
fn open_stays(
    snapshot: &Snapshot,
    judge: &Judge<'_>,
    id: &str,
    newest: &Sighting,
) -> Result<Vec<OpenStay>> {
    let (Some(fences), mut stays) = (&judge.fences, Vec::new()) else { return Ok(Vec::new()) };
    fences.advance(&mut stays, None, newest)?;
    if let Some(dwell) = fences.dwell.filter(|_| !stays.is_empty()) {
        let mut last = None;
        stays.clear();
        snapshot.for_each_report_since(id, newest.fix.time - dwell, |report| {
            let new = judge.sighting(&report)?;
            fences.advance(&mut stays, last.replace(new).as_ref(), &new).map(drop)
        })?;
    }
    Ok(stays)
}
