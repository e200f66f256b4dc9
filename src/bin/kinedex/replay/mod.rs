//! `kinedex replay`

mod in_memory;
mod index;
mod paged;
mod structure;
mod trace;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::PossibleValuesParser;
use kinedex::{Family, IoCounts, Store};

use self::structure::{Setup, Structure};
use self::trace::{Question, Step};
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::input::{Input, Lines, place};
use crate::output::{self, text};
use crate::parse;

type Open = fn(&mut Setup<'_>) -> Outcome<Box<dyn Structure>>;

/// Every structure that a trace can run on.
const STRUCTURES: &[(&str, Open)] = &[
    ("index", index::open),
    ("partition-1d", |setup| paged::open(setup, Family::Partition, 1)),
    ("grid-1d", |setup| paged::open(setup, Family::Grid, 1)),
    ("partition-2d", |setup| paged::open(setup, Family::Partition, 2)),
    ("grid-2d", |setup| paged::open(setup, Family::Grid, 2)),
    ("approx-nearest", |setup| paged::open(setup, Family::ApproxNearest, 2)),
    ("kinetic-btree", |setup| paged::open(setup, Family::KineticBTree, 1)),
    ("multiversion-btree", |setup| paged::open(setup, Family::MultiversionBTree, 1)),
    ("tradeoff-1d", |setup| paged::open(setup, Family::Tradeoff, 1)),
    ("tradeoff-grid-1d", |setup| paged::open(setup, Family::TradeoffGrid, 1)),
    ("responsive-1d", |setup| paged::open(setup, Family::Responsive, 1)),
    ("responsive-grid-1d", |setup| paged::open(setup, Family::ResponsiveGrid, 1)),
    ("priority-search-tree", |setup| paged::open(setup, Family::PrioritySearchTree, 2)),
    ("range-tree", |setup| paged::open(setup, Family::RangeTree, 2)),
    ("kinetic-priority-search-tree", |setup| {
        paged::open(setup, Family::KineticPrioritySearchTree, 2)
    }),
    ("kinetic-range-tree", |setup| paged::open(setup, Family::KineticRangeTree, 2)),
    ("multiversion-range-tree", |setup| paged::open(setup, Family::MultiversionRangeTree, 2)),
    ("tradeoff-2d", |setup| paged::open(setup, Family::Tradeoff, 2)),
    ("tradeoff-grid-2d", |setup| paged::open(setup, Family::TradeoffGrid, 2)),
    ("responsive-2d", |setup| paged::open(setup, Family::Responsive, 2)),
    ("responsive-grid-2d", |setup| paged::open(setup, Family::ResponsiveGrid, 2)),
    ("rank-kd-tree", in_memory::open_rank),
    ("longest-side-kd-tree", in_memory::open_longest_side),
];

/// Run a trace of updates and queries on one structure, and count the pages moved
///
/// The lines of a trace are `now T`, `put ID X Y VX VY`, `del ID`, `commit`,
/// `box T1 T2 XLO YLO XHI YHI` and `near T X Y K`. Each query prints `line,count,reads,ids`.
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex replay moving.trace --structure index --set lookahead=60 --cold --summary costs.json")]
pub struct Replay {
    /// The trace, or - for standard input
    trace: PathBuf,
    /// The structure
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(STRUCTURES.iter().map(|(name, _)| name)))]
    structure: String,
    /// A new file to keep the structure in [default: a temporary one]
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The page size [default: 4096]
    #[arg(long, value_name = "BYTES", value_parser = parse::page_size)]
    page_size: Option<usize>,
    /// Empty the pool before each query
    #[arg(long)]
    cold: bool,
    /// Write the costs of building, updates, events and queries to this file, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// A setting of the structure: lookahead, degree, uncertainty, delta, events, versions, fan-out
    /// or epsilon; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl Replay {
    pub fn run(self, context: &mut Context) -> Outcome {
        let input = Input::open(&self.trace)?;
        let mut run = self.start(context)?;
        let mut out = BufWriter::new(io::stdout());
        out.write_all(b"line,count,reads,ids\n")?;
        let mut lines = Lines::new(&input);
        while let Some((line, text)) = lines.next()? {
            let step = text.parse().map_err(Failure::Other);
            let answer = step.and_then(|step| run.step(step));
            if let Some((ids, reads)) = answer.map_err(|failure| failure.at(place(&input, line)))? {
                out.write_all(&answer_row(line, &ids, reads))?;
            }
        }
        run.settle()?;
        if let Some(path) = &self.summary {
            let summary = run.summary()?;
            writeln!(output::destination(Some(path), Some(&self.trace))?, "{summary}")?;
        }
        Ok(out.flush()?)
    }

    fn start(&self, context: &mut Context) -> Outcome<Run> {
        let (file, page_size) = (self.file.as_deref(), self.page_size);
        let settings = self.settings.iter().cloned().collect();
        let mut setup = Setup { context, file, page_size, settings, store: None };
        let known = STRUCTURES.iter().find(|(name, _)| *name == self.structure);
        let (name, open) = known.ok_or_else(|| Failure::usage("no structure has that name"))?;
        let structure = open(&mut setup).map_err(Failure::blame_arguments)?;
        if let Some(key) = setup.settings.keys().next() {
            drop(structure);
            setup.store.map(Store::discard_if_unused).transpose()?;
            return Err(Failure::usage(format!("--set: {name} has no setting {key:?}")));
        }
        // Making the file is part of building.
        let mut costs = [Cost::default(); PHASES.len()];
        costs[Phase::Build as usize].io =
            setup.store.as_ref().map_or(0, |store| store.io().transfers());
        let Setup { store, .. } = setup;
        Ok(Run {
            structure,
            store,
            cold: self.cold,
            costs,
            writing: Phase::Build,
            now: None,
            uncommitted: false,
        })
    }
}

fn answer_row(line: u64, ids: &[u64], reads: u64) -> Vec<u8> {
    let mut row = format!("{line},{},{reads},", ids.len()).into_bytes();
    for (place, id) in ids.iter().enumerate() {
        text::put(&mut row, if place == 0 { "" } else { " " });
        text::integer(&mut row, *id);
    }
    row.push(b'\n');
    row
}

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

struct Run {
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
    /// Takes one step. A query gives its ids in order, and its reads.
    fn step(&mut self, step: Step) -> Outcome<Option<(Vec<u64>, u64)>> {
        match step {
            Step::Now(now) => self.advance(now)?,
            Step::Put(id, place, velocity) => self.change(|it| it.put(id, place, velocity))?,
            Step::Delete(id) => self.change(|structure| structure.delete(id))?,
            Step::Commit => self.commit()?,
            Step::Ask(question) => return self.ask(question).map(Some),
        }
        Ok(None)
    }

    fn advance(&mut self, now: f64) -> Outcome {
        if let Some(before) = self.now.replace(now).filter(|before| now < *before) {
            return Err(Failure::Other(format!("the clock cannot go back from {before} to {now}")));
        }
        let phase = if self.writing == Phase::Build { Phase::Build } else { Phase::Event };
        let events = self.charge(phase, |structure| structure.advance(now))?;
        self.costs[Phase::Event as usize].count += events;
        Ok(())
    }

    /// A trace that does anything before its first `now` starts at time zero.
    fn start_clock(&mut self) -> Outcome {
        if self.now.is_none() { self.advance(0.0) } else { Ok(()) }
    }

    fn change(&mut self, work: impl FnOnce(&mut dyn Structure) -> kinedex::Result<()>) -> Outcome {
        self.start_clock()?;
        self.uncommitted = true;
        self.costs[self.writing as usize].count += 1;
        self.charge(self.writing, work)
    }

    fn commit(&mut self) -> Outcome {
        self.charge(self.writing, |structure| structure.commit())?;
        (self.writing, self.uncommitted) = (Phase::Update, false);
        Ok(())
    }

    fn settle(&mut self) -> Outcome {
        if self.uncommitted { self.commit() } else { Ok(()) }
    }

    fn ask(&mut self, question: Question) -> Outcome<(Vec<u64>, u64)> {
        self.start_clock()?;
        self.settle()?;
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
        work: impl FnOnce(&mut dyn Structure) -> kinedex::Result<T>,
    ) -> Outcome<T> {
        let (before, started) = (self.io(), Instant::now());
        let result = work(self.structure.as_mut());
        let (time, io) = (started.elapsed(), (self.io() - before).transfers());
        let cost = &mut self.costs[phase as usize];
        (cost.time, cost.io) = (cost.time + time, cost.io + io);
        Ok(result?)
    }

    fn summary(&self) -> Outcome<String> {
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
