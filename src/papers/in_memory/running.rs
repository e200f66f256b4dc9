//! What all structures in memory share: their input, their clock and their counters.

use std::collections::BTreeMap;

use super::counts::{Counter, Counts};
use crate::geometry::{Shape, bounded};
use crate::papers::events::{Clock, Crop, Events};
use crate::{Error, Motion, Result};

/// Leaves room to number the nodes of a tree in 32 bits.
const MOST_POINTS: usize = 1 << 30;

/// A piece of a structure whose events concern no other piece.
pub(crate) trait Component {
    /// When its next certificate fails.
    fn due(&self) -> f64;

    /// Repairs that certificate, and says how many events that took.
    fn repair(&mut self, now: Now<'_>) -> u64;

    fn nodes(&self) -> usize;

    fn certificates(&self) -> usize;
}

/// The tick for which a structure is right, and where its work is counted.
#[derive(Clone, Copy)]
pub(crate) struct Now<'a> {
    pub tick: f64,
    pub crop: Crop,
    pub visited: &'a Counter,
    pub scheduled: &'a Counter,
}

/// Components under one clock.
#[derive(Clone, Debug)]
pub(crate) struct Running<P> {
    pub parts: Vec<P>,
    pub timer: Timer,
}

/// A clock with its precision and its counters.
#[derive(Clone, Debug)]
pub(crate) struct Timer {
    clock: Clock,
    crop: Crop,
    events: u64,
    visited: Counter,
    scheduled: Counter,
}

impl Timer {
    pub fn new(now: f64, precision: f64) -> Result<Self> {
        let clock = Clock::at(bounded("the time", now)?);
        let crop = Crop::new(precision)?;
        let (visited, scheduled) = Default::default();
        Ok(Self { clock, crop, events: 0, visited, scheduled })
    }

    pub fn time(&self) -> f64 {
        self.clock.now
    }

    pub fn now(&self) -> Now<'_> {
        let Self { clock, crop, visited, scheduled, .. } = self;
        Now { tick: crop.floor(clock.now), crop: *crop, visited, scheduled }
    }
}

impl<P: Component> Running<P> {
    /// Partitions `motions` into at most `groups` parts, and builds each.
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
        groups: usize,
        build: impl Fn(Vec<Motion>, Now<'_>) -> P,
    ) -> Result<Self> {
        let groups = admit_groups(groups)?;
        let motions = admit(motions)?;
        let timer = Timer::new(now, precision)?;
        let group = |first| motions[first..].iter().step_by(groups).copied().collect();
        let parts = (0..groups.min(motions.len())).map(|first| build(group(first), timer.now()));
        Ok(Self { parts: parts.collect(), timer })
    }

    /// Moves the clock, and lets `repair` take each event of each part in turn.
    pub fn advance(
        &mut self,
        time: f64,
        repair: &mut dyn FnMut(&mut P, Now<'_>) -> u64,
    ) -> Result<u64> {
        let start = self.timer.clock;
        let mut events = 0;
        start.admit(bounded("the time", time)?)?;
        for part in &mut self.parts {
            let mut driven = Driven { part, now: self.timer.now(), repair };
            let mut clock = start;
            events += clock.advance(time, u64::MAX, &mut driven)?.events;
        }
        self.timer.clock = Clock::at(time);
        self.timer.events += events;
        Ok(events)
    }

    pub fn counts(&self) -> Counts {
        let sum = |of: fn(&P) -> usize| self.parts.iter().map(of).sum::<usize>() as u64;
        Counts {
            nodes: sum(P::nodes),
            certificates: sum(P::certificates),
            events: self.timer.events,
            scheduled: self.timer.scheduled.get(),
            visited: self.timer.visited.get(),
        }
    }
}

struct Driven<'a, P> {
    part: &'a mut P,
    now: Now<'a>,
    repair: &'a mut dyn FnMut(&mut P, Now<'_>) -> u64,
}

impl<P: Component> Events for Driven<'_, P> {
    fn due(&mut self) -> Result<f64> {
        Ok(self.part.due())
    }

    fn fire(&mut self, time: f64) -> Result<u64> {
        Ok((self.repair)(self.part, Now { tick: self.now.crop.floor(time), ..self.now }))
    }
}

pub(crate) fn admit_groups(groups: usize) -> Result<usize> {
    if groups == 0 { Err(Error::invalid("there must be at least one group")) } else { Ok(groups) }
}

/// The motions by ascending id. Of two with one id the later wins.
pub(crate) fn admit(motions: impl IntoIterator<Item = Motion>) -> Result<Vec<Motion>> {
    let mut by_id = BTreeMap::new();
    for motion in motions {
        by_id.insert(motion.id, Shape::LARGEST.admit(motion)?);
    }
    if by_id.len() > MOST_POINTS {
        return Err(Error::invalid(format!("at most {MOST_POINTS} points fit in memory")));
    }
    Ok(by_id.into_values().collect())
}

/// `point` if both of its coordinates are numbers in range.
pub(crate) fn bounded_point([x, y]: [f64; 2]) -> Result<[f64; 2]> {
    Ok([bounded("x", x)?, bounded("y", y)?])
}

/// The methods that all structures in memory share, given the path to their [`Running`].
macro_rules! clock_methods {
    ($($running:ident).+) => {
        /// Where the clock stands.
        pub fn now(&self) -> f64 {
            self.$($running).+.timer.time()
        }

        /// Moves the clock forward to `time`, and says how many events that took.
        pub fn advance(&mut self, time: f64) -> $crate::Result<u64> {
            self.$($running).+.advance(time, &mut $crate::papers::in_memory::running::Component::repair)
        }

        /// Its size, and the work that it has done.
        pub fn counts(&self) -> $crate::Counts {
            self.$($running).+.counts()
        }
    };
}
pub(crate) use clock_methods;
