//! One run of a trace, and its costs.

use std::time::{Duration, Instant};

use super::structure::Structure;
use super::trace::{Question, Step};
use crate::{Error, IoCounts, Result, Store};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Build,
    Update,
    Event,
    Query,
}

const PHASES: [&str; 4] = ["build", "update", "event", "query"];

#[derive(Clone, Copy, Default)]
struct Cost {
    count: u64,
    io: u64,
    time: Duration,
}

pub struct Run {
    structure: Box<dyn Structure>,
    store: Option<Store>,
    cold: bool,
    costs: [Cost; PHASES.len()],
    /// What changes are charged to: building until the first commit, then updates.
    writing: Phase,
    now: Option<f64>,
    uncommitted: bool,
}

impl Run {
    pub(super) fn new(structure: Box<dyn Structure>, store: Option<Store>, cold: bool) -> Self {
        // Making the file is part of building.
        let mut costs = [Cost::default(); PHASES.len()];
        costs[Phase::Build as usize].io = store.as_ref().map_or(0, |store| store.io().transfers());
        Self { structure, store, cold, costs, writing: Phase::Build, now: None, uncommitted: false }
    }

    /// Takes one line. A query gives its ids in order, and its reads.
    pub fn step(&mut self, line: &str) -> Result<Option<(Vec<u64>, u64)>> {
        match line.parse().map_err(Error::Invalid)? {
            Step::Now(now) => self.advance(now)?,
            Step::Put(id, place, velocity) => self.change(|it| it.put(id, place, velocity))?,
            Step::Delete(id) => self.change(|structure| structure.delete(id))?,
            Step::Commit => self.commit()?,
            Step::Ask(question) => return self.ask(question).map(Some),
        }
        Ok(None)
    }

    fn advance(&mut self, now: f64) -> Result<()> {
        if let Some(before) = self.now.replace(now).filter(|before| now < *before) {
            return Err(Error::invalid(format!("the clock cannot go back from {before} to {now}")));
        }
        let phase = if self.writing == Phase::Build { Phase::Build } else { Phase::Event };
        let events = self.charge(phase, |structure| structure.advance(now))?;
        self.costs[Phase::Event as usize].count += events;
        Ok(())
    }

    /// A trace that does anything before its first `now` starts at time zero.
    fn start_clock(&mut self) -> Result<()> {
        if self.now.is_none() { self.advance(0.0) } else { Ok(()) }
    }

    fn change(&mut self, work: impl FnOnce(&mut dyn Structure) -> Result<()>) -> Result<()> {
        self.start_clock()?;
        self.uncommitted = true;
        self.costs[self.writing as usize].count += 1;
        self.charge(self.writing, work)
    }

    fn commit(&mut self) -> Result<()> {
        self.charge(self.writing, |structure| structure.commit())?;
        self.writing = Phase::Update;
        self.uncommitted = false;
        Ok(())
    }

    pub fn commit_pending(&mut self) -> Result<()> {
        if self.uncommitted { self.commit() } else { Ok(()) }
    }

    fn ask(&mut self, question: Question) -> Result<(Vec<u64>, u64)> {
        self.start_clock()?;
        self.commit_pending()?;
        if self.cold {
            self.charge(self.writing, |structure| structure.cool())?;
            self.store.iter().for_each(Store::clear_cache);
        }
        let before = self.io().reads + self.structure.nodes_visited();
        let mut ids = self.charge(Phase::Query, |structure| match question {
            Question::Within { rect, from, to } => structure.within(rect, from, to),
            Question::Nearest { point, time, count } => structure.nearest(point, time, count),
        })?;
        self.costs[Phase::Query as usize].count += 1;
        ids.sort_unstable();
        Ok((ids, self.io().reads + self.structure.nodes_visited() - before))
    }

    fn io(&self) -> IoCounts {
        self.store.as_ref().map_or_else(IoCounts::default, Store::io)
    }

    fn charge<T>(
        &mut self,
        phase: Phase,
        work: impl FnOnce(&mut dyn Structure) -> Result<T>,
    ) -> Result<T> {
        let before = self.io();
        let started = Instant::now();
        let result = work(self.structure.as_mut());
        let time = started.elapsed();
        let io = (self.io() - before).transfers();
        let cost = &mut self.costs[phase as usize];
        cost.time += time;
        cost.io += io;
        result
    }

    /// The costs, as JSON.
    pub fn summary(&self) -> Result<String> {
        let pages = self.store.as_ref().map_or(Ok(0), Store::pages)?;
        let costs = PHASES.iter().zip(self.costs).map(|(name, Cost { count, io, time })| {
            format!(
                ",\"{name}\":{{\"count\":{count},\"io\":{io},\"seconds\":{:.6}}}",
                time.as_secs_f64()
            )
        });
        Ok(format!("{{\"pages\":{pages}{}}}", costs.collect::<String>()))
    }
}
