//! The measurements of structures with a clock: over N, over a budget of events, and over the
//! distance from now.

use fastrand::Rng;
use kinedex::{Design, Family, Motion, Result, Store, Structure, Window};

use super::subject::{NAME, QUERIES, moved, small_store};
use super::workload::{FARTHEST_TIME, Input, Question, time_for_crossings};
use super::{Cost, Outcome, Run, Size};

/// Events are quadratic in N, so a run stops after this many.
const EVENTS: u64 = 4000;
/// Each change of motion is a removal and an insertion.
const CHANGES: u64 = 200;
/// A structure that anticipates is advanced through this many windows of N events, in small steps.
const WINDOWS: u64 = 2;
const STEPS: u32 = 16;

/// One structure on uniform motions.
struct Bench {
    store: Store,
    structure: Structure,
    size: Size,
    now: f64,
    random: Rng,
}

fn motion(id: u64, time: f64, random: &mut Rng) -> Motion {
    Motion::polynomial(id, time, Input::Uniform.motion(random))
}

impl Bench {
    fn new(design: Design, points: u64, page_size: usize) -> Result<Self> {
        let (store, mut random) = (small_store(page_size)?, Rng::with_seed(points));
        let mut writer = store.writer()?;
        let motions = (0..points).map(|id| motion(id, 0.0, &mut random));
        let structure = Structure::create(&mut writer, NAME, design, motions)?;
        writer.commit()?;
        let size = Size { points, per_page: design.motions_per_page(page_size), ..Size::default() };
        Ok(Self { store, structure, size, now: 0.0, random })
    }

    /// The mean reads of cold queries at `time`. It notes how many points they found.
    fn query(&mut self, time: f64) -> Result<f64> {
        let (mut reads, mut found) = (0, 0);
        for _ in 0..QUERIES {
            let Question { low, high, .. } =
                Input::Uniform.question_at(time, self.size.points, 1, &mut self.random);
            self.store.clear_cache();
            let before = self.store.io();
            found +=
                self.structure.within(&self.store.reader()?, &Window::at(time, low, high))?.len();
            reads += (self.store.io() - before).reads;
        }
        self.size.found = found as f64 / QUERIES as f64;
        Ok(reads as f64 / QUERIES as f64)
    }

    /// Advances to each of `goals` or for `limit` events, and gives the events and their transfers.
    fn advance(&mut self, goals: &[f64], limit: u64) -> Result<(f64, f64)> {
        self.store.clear_cache();
        let (before, mut writer, mut events) = (moved(&self.store), self.store.writer()?, 0);
        for &goal in goals {
            let progress = self.structure.advance_at_most(&mut writer, goal, limit)?;
            self.now = progress.now;
            events += progress.events + self.structure.advance(&mut writer, self.now)?;
        }
        writer.commit()?;
        Ok((events as f64, moved(&self.store) - before))
    }

    /// The mean transfers of a removal or an insertion.
    fn update(&mut self) -> Result<f64> {
        self.store.clear_cache();
        let (before, mut writer) = (moved(&self.store), self.store.writer()?);
        for _ in 0..CHANGES {
            let id = self.random.u64(..self.size.points);
            self.structure.insert(&mut writer, motion(id, self.now, &mut self.random))?;
        }
        writer.commit()?;
        Ok((moved(&self.store) - before) / (2 * CHANGES) as f64)
    }
}

/// Every cost at one number of points.
pub fn over_points(family: Family, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(Design::new(family).axes(1), points, page_size)?;
    let space = bench.store.pages()? as f64;
    let (events, transfers) = match family {
        Family::MultiversionBTree | Family::Responsive | Family::ResponsiveGrid => {
            let step = time_for_crossings(WINDOWS * points, points) / f64::from(STEPS);
            bench.advance(&Vec::from_iter((1..=STEPS).map(|at| step * f64::from(at))), u64::MAX)?
        }
        _ => bench.advance(&[FARTHEST_TIME], EVENTS)?,
    };
    let query = bench.query(bench.now)?;
    let mut costs =
        vec![(Cost::Space, space), (Cost::Query, query), (Cost::Update, bench.update()?)];
    costs.extend((events > 0.0).then_some((Cost::Event, transfers / events)));
    Ok(Outcome { size: bench.size, costs })
}

/// What a budget of events buys.
pub fn over_budget(family: Family, points: u64, events: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(Design::new(family).axes(1).events(events), points, page_size)?;
    let (events, _) = bench.advance(&[FARTHEST_TIME], EVENTS)?;
    let mut costs = vec![(Cost::Query, bench.query(bench.now)?)];
    costs.extend((events > 0.0).then_some((Cost::EventRate, events / bench.now)));
    Ok(Outcome { size: bench.size, costs })
}

/// Queries some number of events ahead, beside the partition tree then and the kinetic B-tree now.
pub fn over_distance(family: Family, points: u64, page_size: usize) -> Result<Run> {
    let bench = |family| Bench::new(Design::new(family).axes(1), points, page_size);
    let (mut responsive, mut partition) = (bench(family)?, bench(Family::Partition)?);
    let kinetic = bench(Family::KineticBTree)?.query(0.0)?;
    Ok(Box::new(move |events| {
        let time = time_for_crossings(events, points);
        let costs = vec![
            (Cost::Query, responsive.query(time)?),
            (Cost::PartitionQuery, partition.query(time)?),
            (Cost::KineticQuery, kinetic),
        ];
        Ok(Outcome { size: responsive.size, costs })
    }))
}
