//! What a feed remembers of each object, and the events that each report brings about.
//!
//! Nothing here knows of commits, so the events do not depend on where those fall.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Event;
use super::clock::{Clock, Line, second_latest};
use super::conflicts::{Conflicts, Flight};
use super::detector::{EventDetector, Sighting};
use super::fences::{Change, OpenStay, Transition};
use super::jumps::JumpFilter;
use super::state::{State, hash};
use crate::geometry::{Fix, Pace, Rules};
use crate::index::{Criterion, Newest, Observation};
use crate::{Coordinates, Report, Result, Snapshot, Time};

struct Object {
    id: Arc<str>,
    last: Sighting,
    stays: Vec<OpenStay>,
    jumps: JumpFilter,
}

/// What is to become of a report.
pub(super) enum Verdict {
    /// It is stored, after these earlier ones that were held back.
    Store(Vec<Report<'static>>),
    /// It is dropped, unless later ones bear it out.
    Withhold,
}

pub(super) struct Fleet {
    slots: FxHashMap<Arc<str>, u32>,
    /// The slots of the objects that were read from the index, by their keys there.
    slots_by_key: FxHashMap<i64, u32>,
    objects: Vec<Option<Object>>,
    free_slots: Vec<u32>,
    /// The objects that are in a zone, by the time of their last report.
    inside: BTreeSet<(i64, Arc<str>)>,
    /// The latest last report of an object that left its zones by its silence.
    silent_until: i64,
    conflicts: Option<Conflicts>,
    clock: Clock,
    /// The feed's time as of the last line, if any event depends on it.
    now: i64,
}

impl Fleet {
    /// The fleet as `snapshot` has it. The conflicts and the suspect reports that `earlier` knew of stay known.
    pub fn restore(
        snapshot: &Snapshot,
        detector: &EventDetector<'_>,
        earlier: Option<Self>,
    ) -> Result<Self> {
        let separation = detector.watch.separation();
        let mut fleet = Self {
            slots: FxHashMap::default(),
            slots_by_key: FxHashMap::default(),
            objects: Vec::new(),
            free_slots: Vec::new(),
            inside: BTreeSet::new(),
            silent_until: i64::MIN,
            conflicts: separation.map(|it| Conflicts::new(it, detector.rules.coordinates)),
            clock: Clock::default(),
            now: i64::MIN,
        };
        let state = State::decode(&snapshot.feed_state()?)?;
        if let Some(state) = &state {
            fleet.adopt(state);
        }
        snapshot.for_each_newest(
            |_, _| true,
            |newest| fleet.put(newest, state.as_ref(), snapshot, detector),
        )?;
        fleet.now = fleet.time();
        // Objects that fell silent before any feed ran leave without a word.
        let loaded_until =
            || second_latest(fleet.objects.iter().flatten().map(|it| it.last.fix.time));
        let start = if state.is_some() { fleet.now } else { loaded_until() };
        fleet.end_silent_stays(start, detector, &mut Vec::new());
        if let Some(earlier) = earlier {
            fleet.take_over(earlier);
        }
        Ok(fleet)
    }

    /// Takes in what another feed has committed, and reads only the objects that have moved. It gives false
    /// if that will not do: no feed has committed, or objects have gone. The fleet must then be restored.
    pub fn catch_up(&mut self, snapshot: &Snapshot, detector: &EventDetector<'_>) -> Result<bool> {
        let Some(state) = State::decode(&snapshot.feed_state()?)? else { return Ok(false) };
        if state.lines.iter().copied().eq(self.clock.lines()) {
            return Ok(false);
        }
        let mut known = 0;
        let has_moved = |key, fix: Fix| {
            let Some(&slot) = self.slots_by_key.get(&key) else { return true };
            known += 1;
            self.object(slot).last.fix != fix
        };
        let mut moved = Vec::new();
        snapshot.for_each_newest(has_moved, |newest| {
            moved.push(newest);
            Ok(())
        })?;
        if known != self.slots_by_key.len() {
            return Ok(false);
        }
        self.adopt(&state);
        for newest in moved {
            self.put(newest, Some(&state), snapshot, detector)?;
        }
        let overdue = self.inside.iter().take_while(|(last, _)| *last <= state.silent_until);
        let left = Vec::from_iter(overdue.filter(|(last, id)| state.has_left(id, *last)).cloned());
        for entry @ (_, id) in &left {
            self.inside.remove(entry);
            self.object_mut(self.slots[id]).stays.clear();
        }
        self.now = self.time();
        self.end_silent_stays(self.now, detector, &mut Vec::new());
        Ok(self.slots.len() == self.slots_by_key.len())
    }

    fn adopt(&mut self, state: &State) {
        self.clock = Clock::default();
        state.lines.iter().for_each(|&line| self.clock.push(line));
        self.silent_until = state.silent_until;
    }

    /// Adds an object as the index has it, or replaces it.
    fn put(
        &mut self,
        newest: Newest,
        state: Option<&State>,
        snapshot: &Snapshot,
        detector: &EventDetector<'_>,
    ) -> Result<()> {
        let Newest { key, report, onward, before } = newest;
        let last = detector.sighting(&report)?;
        let stays = if state.is_some_and(|state| state.has_left(&report.id, last.fix.time)) {
            Vec::new()
        } else {
            detector.open_stays(snapshot, &report.id, &last)?
        };
        let stored = before.into_iter().chain([last.fix]).filter(|_| detector.watch.drops_jumps());
        let mut jumps = JumpFilter::new(stored);
        if let Some(&slot) = self.slots.get(&*report.id)
            && let Some(old) = self.objects[slot as usize].take()
        {
            self.inside.remove(&(old.last.fix.time, old.id));
            if old.last.fix == last.fix {
                jumps = old.jumps;
            }
            // It gets the same slot again, and so keeps its known conflicts.
            self.free_slots.push(slot);
        }
        let slot = self.add(Object { id: report.id.into(), last, stays, jumps });
        self.slots_by_key.insert(key, slot);
        if let Some(conflicts) = &mut self.conflicts {
            conflicts.set(slot, detector.flight(&last, onward.pace));
        }
        Ok(())
    }

    fn take_over(&mut self, earlier: Self) {
        if let Some((conflicts, known)) = self.conflicts.as_mut().zip(earlier.conflicts.as_ref()) {
            for pair in known.known() {
                if let [Some(&one), Some(&other)] =
                    pair.map(|slot| self.slots.get(&earlier.object(slot).id))
                {
                    conflicts.know([one, other]);
                }
            }
        }
        for Object { id, last, jumps, .. } in earlier.objects.into_iter().flatten() {
            let object = self.slots.get(&id).and_then(|&slot| self.objects[slot as usize].as_mut());
            if let Some(object) = object.filter(|object| object.last.fix == last.fix) {
                object.jumps = jumps;
            }
        }
    }

    /// The feed's time.
    pub fn time(&self) -> i64 {
        self.clock.now(self.slots.len())
    }

    pub fn state(&self) -> State {
        let overdue = self.inside.iter().take_while(|(last, _)| *last <= self.silent_until);
        State {
            lines: self.clock.lines().collect(),
            silent_until: self.silent_until,
            still_inside: overdue.map(|(_, id)| hash(id)).collect(),
        }
    }

    /// Takes the next report. Jumps are judged by `criterion`, which may rise.
    pub fn observe(
        &mut self,
        report: &Report<'_>,
        detector: &EventDetector<'_>,
        criterion: Option<&mut Criterion>,
        events: &mut Vec<Event>,
    ) -> Result<Verdict> {
        let new = detector.sighting(report)?;
        let coordinates = detector.rules.coordinates;
        let is_stray = detector.watch.cleans
            && coordinates == Coordinates::LonLat
            && new.fix.place() == [0.0; 2];
        let known = self.slots.get(&*report.id).copied();
        let verdict = match known {
            // An object that is not in the index has no say in its time.
            None if is_stray => return Ok(Verdict::Withhold),
            Some(_) if is_stray => Verdict::Withhold,
            Some(slot) if self.object(slot).last.fix.time >= new.fix.time => {
                Verdict::Store(Vec::new())
            }
            _ => {
                let slot = known.unwrap_or_else(|| {
                    let id = (*report.id).into();
                    self.add(Object {
                        id,
                        last: new,
                        stays: Vec::new(),
                        jumps: JumpFilter::default(),
                    })
                });
                let borne_out = criterion.map_or(Some(Vec::new()), |criterion| {
                    let observation = Observation::new(new.fix, report.velocity, coordinates);
                    self.object_mut(slot).jumps.admit(report, observation, criterion, coordinates)
                });
                for earlier in borne_out.iter().flatten() {
                    self.follow(slot, earlier, detector.sighting(earlier)?, detector, events)?;
                }
                if borne_out.is_some() {
                    self.follow(slot, report, new, detector, events)?;
                }
                borne_out.map_or(Verdict::Withhold, Verdict::Store)
            }
        };
        self.clock.push(Line { object: hash(&report.id), time: new.fix.time });
        if self.conflicts.is_some() || !self.inside.is_empty() {
            self.now = self.time();
            self.end_silent_stays(self.now, detector, events);
        }
        Ok(verdict)
    }

    /// Forgets the objects that have passed their horizon by `time`, unless an exit is still to come.
    pub fn forget_before(&mut self, time: i64, rules: &Rules) {
        for (slot, place) in (0..).zip(&mut self.objects) {
            let is_gone = |it: &mut Object| {
                it.last.fix.time.saturating_add(rules.horizon) < time
                    && (it.stays.is_empty() || rules.longest_leg() == i64::MAX)
            };
            if let Some(Object { id, last, .. }) = place.take_if(is_gone) {
                self.slots.remove(&id);
                self.inside.remove(&(last.fix.time, id));
                if let Some(conflicts) = &mut self.conflicts {
                    conflicts.report(slot, None, self.now);
                }
                self.free_slots.push(slot);
            }
        }
        self.slots_by_key.retain(|_, slot| self.objects[*slot as usize].is_some());
    }

    fn object(&self, slot: u32) -> &Object {
        self.objects[slot as usize].as_ref().expect("a slot in use has its object")
    }

    fn object_mut(&mut self, slot: u32) -> &mut Object {
        self.objects[slot as usize].as_mut().expect("a slot in use has its object")
    }

    fn add(&mut self, object: Object) -> u32 {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.objects.push(None);
            self.objects.len() as u32 - 1
        });
        self.slots.insert(object.id.clone(), slot);
        if !object.stays.is_empty() {
            self.inside.insert((object.last.fix.time, object.id.clone()));
        }
        self.objects[slot as usize] = Some(object);
        slot
    }

    /// Moves an object on to its `new` report.
    fn follow(
        &mut self,
        slot: u32,
        report: &Report<'_>,
        new: Sighting,
        detector: &EventDetector<'_>,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        let Some(object) = &mut self.objects[slot as usize] else { return Ok(()) };
        // An object that is new starts with this very report.
        let last =
            Some(std::mem::replace(&mut object.last, new)).filter(|it| it.fix.time < new.fix.time);
        if let Some(fences) = &detector.fences {
            if let Some(last) = last.filter(|_| !object.stays.is_empty()) {
                self.inside.remove(&(last.fix.time, object.id.clone()));
            }
            let transitions = fences.advance(&mut object.stays, last.as_ref(), &new)?;
            events.extend(transitions.into_iter().map(|it| fences.event(&object.id, it)));
            if !object.stays.is_empty() {
                self.inside.insert((new.fix.time, object.id.clone()));
            }
        }
        let rules = &detector.rules;
        let is_joined = |last: &Sighting| !last.ends_track && rules.joins(last.fix, new.fix);
        let pace = match (report.velocity, last.filter(is_joined)) {
            (Some(given), _) => Pace::each_second([given.x, given.y]),
            (None, Some(last)) => Pace::of_leg(last.fix, new.fix, rules.coordinates),
            (None, None) => Pace::REST,
        };
        self.look_ahead(slot, detector.flight(&new, pace), events);
        Ok(())
    }

    fn look_ahead(&mut self, slot: u32, flight: Option<Flight>, events: &mut Vec<Event>) {
        let Some(conflicts) = &mut self.conflicts else { return };
        let mut found = conflicts.report(slot, flight, self.now);
        found.sort_by_key(|(other, approach)| (approach.time, &self.object(*other).id));
        events.extend(found.into_iter().map(|(other, approach)| Event::Conflict {
            id: self.object(slot).id.to_string(),
            other: self.object(other).id.to_string(),
            time: Time::clamped(approach.time),
            distance: approach.distance,
        }));
    }

    /// An object whose silence is a gap by `now`, whatever its next report, left its zones at its last one.
    fn end_silent_stays(
        &mut self,
        now: i64,
        detector: &EventDetector<'_>,
        events: &mut Vec<Event>,
    ) {
        let Some(fences) = &detector.fences else { return };
        let patience = detector.rules.longest_leg();
        while self.inside.first().is_some_and(|(last, _)| now.saturating_sub(*last) > patience)
            && let Some((time, id)) = self.inside.pop_first()
        {
            self.silent_until = self.silent_until.max(time);
            for OpenStay { zone, .. } in self.object_mut(self.slots[&id]).stays.drain(..) {
                events.push(fences.event(&id, Transition { change: Change::Exit, zone, time }));
            }
        }
    }
}
