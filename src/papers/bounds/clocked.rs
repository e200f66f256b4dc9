//! The measurements of structures that answer for one instant: over N, over a budget of events, and
//! over the distance from now.

use crate::{Design, Family, Motion, Result, Store, Structure, Window};
use fastrand::Rng;

use super::subject::{NAME, QUERIES, moved, small_store};
use super::workload::{FARTHEST_TIME, Input, Proportions, Question, time_for_crossings};
use super::{Cost, Outcome, Run, Size};

/// Events are quadratic in N, so a run stops after this many.
const EVENTS: u64 = 4000;
/// Each change of motion is a removal and an insertion.
const CHANGES: u64 = 200;
/// A structure that anticipates is advanced in small steps, while this many pairs cross for each
/// point: on a line, and on each axis of the plane. That takes it through a few windows.
const CROSSINGS: [f64; 2] = [2.0, 0.25];
const STEPS: u32 = 16;

/// A family, and its number of axes.
#[derive(Clone, Copy)]
pub struct Kind(pub Family, pub usize);

impl Kind {
    pub fn design(self) -> Design {
        Design::new(self.0).axes(self.1)
    }

    pub fn is_at_rest(self) -> bool {
        matches!(self.0, Family::PrioritySearchTree | Family::RangeTree)
    }

    fn is_three_sided(self) -> bool {
        matches!(self.0, Family::PrioritySearchTree | Family::KineticPrioritySearchTree)
    }

    fn anticipates(self) -> bool {
        use Family::{MultiversionBTree, MultiversionRangeTree, Responsive, ResponsiveGrid};
        matches!(self.0, MultiversionBTree | MultiversionRangeTree | Responsive | ResponsiveGrid)
    }

    fn motion(self, id: u64, time: f64, random: &mut Rng) -> Motion {
        let mut terms = Input::Uniform.motion(random);
        if self.is_at_rest() {
            terms.iter_mut().for_each(|axis| axis[1] = 0.0);
        }
        Motion::polynomial(id, time, terms)
    }
}

/// One structure on uniform motions.
struct Bench {
    kind: Kind,
    store: Store,
    structure: Structure,
    size: Size,
    now: f64,
    random: Rng,
}

impl Bench {
    fn new(kind: Kind, design: Design, points: u64, page_size: usize) -> Result<Self> {
        let (store, mut random) = (small_store(page_size)?, Rng::with_seed(points));
        let mut writer = store.writer()?;
        let motions = (0..points).map(|id| kind.motion(id, 0.0, &mut random));
        let structure = Structure::create(&mut writer, NAME, design, motions)?;
        writer.commit()?;
        let size = Size { points, per_page: design.motions_per_page(page_size), ..Size::default() };
        Ok(Self { kind, store, structure, size, now: 0.0, random })
    }

    /// The mean reads of cold queries at `time`. It notes how many points they found.
    fn query(&mut self, time: f64, proportions: Proportions) -> Result<f64> {
        let (kind, points, mut reads, mut found) = (self.kind, self.size.points, 0, 0);
        let queries = if proportions == Proportions::Large { QUERIES / 10 } else { QUERIES };
        for _ in 0..queries {
            let Question { low, high, .. } = match kind.1 {
                1 => Input::Uniform.question_at(time, points, 1, &mut self.random),
                _ => proportions.question(points, kind.is_three_sided(), &mut self.random),
            };
            self.store.clear_cache();
            let before = self.store.io();
            found +=
                self.structure.within(&self.store.reader()?, &Window::at(time, low, high))?.len();
            reads += (self.store.io() - before).reads;
        }
        self.size.found = found as f64 / queries as f64;
        Ok(reads as f64 / queries as f64)
    }

    /// The costs of queries now. Those of small squares come last, so that k is theirs.
    fn queries(&mut self) -> Result<Vec<(Cost, f64)>> {
        let mut costs = Vec::new();
        if self.kind.1 > 1 {
            let reads = self.query(self.now, Proportions::Large)?;
            costs.push((Cost::LargeQuery, reads / self.size.result_pages().max(1.0)));
            costs.push((Cost::WideQuery, self.query(self.now, Proportions::Wide)?));
            costs.push((Cost::TallQuery, self.query(self.now, Proportions::Tall)?));
        }
        costs.push((Cost::Query, self.query(self.now, Proportions::Square)?));
        Ok(costs)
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

    /// Takes a sample of the events. In the plane they are rare, so it ends while few pairs have
    /// crossed and the points are still where the queries are.
    fn take_events(&mut self) -> Result<(f64, f64)> {
        let (Kind(_, axes), points) = (self.kind, self.size.points);
        if self.kind.anticipates() {
            let crossings = (CROSSINGS[axes - 1] * points as f64) as u64;
            let step = time_for_crossings(crossings, points) / f64::from(STEPS);
            return self
                .advance(&Vec::from_iter((1..=STEPS).map(|at| step * f64::from(at))), u64::MAX);
        }
        self.advance(&[if axes == 1 { FARTHEST_TIME } else { FARTHEST_TIME / 50.0 }], EVENTS)
    }

    /// The mean transfers of a removal or an insertion.
    fn update(&mut self) -> Result<f64> {
        self.store.clear_cache();
        let (before, mut writer) = (moved(&self.store), self.store.writer()?);
        // In the plane, anticipating anew is so dear that a run has it only a few times.
        let is_dear = self.kind.anticipates() && self.kind.1 > 1;
        let changes = if is_dear { CHANGES.min(2 * self.size.per_page as u64) } else { CHANGES };
        for _ in 0..changes {
            let id = self.random.u64(..self.size.points);
            self.structure.insert(&mut writer, self.kind.motion(id, self.now, &mut self.random))?;
        }
        writer.commit()?;
        Ok((moved(&self.store) - before) / (2 * changes) as f64)
    }
}

/// Every cost at one number of points.
pub fn over_points(kind: Kind, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design(), points, page_size)?;
    let space = bench.store.pages()? as f64;
    let (events, transfers) = bench.take_events()?;
    let mut costs = bench.queries()?;
    costs.extend([(Cost::Space, space), (Cost::Update, bench.update()?)]);
    costs.extend((events > 0.0).then_some((Cost::Event, transfers / events)));
    Ok(Outcome { size: bench.size, costs })
}

/// What a budget of events buys.
pub fn over_budget(kind: Kind, points: u64, events: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design().events(events), points, page_size)?;
    let (events, _) = bench.take_events()?;
    let mut costs = bench.queries()?;
    costs.extend((events > 0.0).then_some((Cost::EventRate, events / bench.now)));
    Ok(Outcome { size: bench.size, costs })
}

/// Queries some number of crossings ahead, beside the partition tree then and the kinetic tree now.
pub fn over_distance(kind @ Kind(_, axes): Kind, points: u64, page_size: usize) -> Result<Run> {
    let bench = |kind: Kind| Bench::new(kind, kind.design(), points, page_size);
    let (mut responsive, mut partition) = (bench(kind)?, bench(Kind(Family::Partition, axes))?);
    let kinetic = if axes == 1 { Family::KineticBTree } else { Family::KineticRangeTree };
    let kinetic = bench(Kind(kinetic, axes))?.query(0.0, Proportions::Square)?;
    Ok(Box::new(move |events| {
        let time = time_for_crossings(events, points);
        let costs = vec![
            (Cost::Query, responsive.query(time, Proportions::Square)?),
            (Cost::PartitionQuery, partition.query(time, Proportions::Square)?),
            (Cost::KineticQuery, kinetic),
        ];
        Ok(Outcome { size: responsive.size, costs })
    }))
}
