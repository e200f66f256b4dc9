//! The measurements of structures that answer for one instant: over N, over a budget of events, and
//! over the distance from now. Any structure is measured here through a long run of changes.

use std::ops::Range;

use crate::{Design, Family, Motion, Result, Store, Structure, Window};
use fastrand::Rng;

use super::subject::{NAME, QUERIES, moved, small_sorts};
use super::workload::{
    Churn, FARTHEST_TIME, Input, Proportions, Question, Terms, time_for_crossings,
};
use super::{Cost, Outcome, Run, Size};

/// Events are quadratic in N, so a run stops after this many.
const EVENTS: u64 = 4000;
const CHANGES_A_COMMIT: u64 = 10;
/// Between two commits of a long run, so many pairs cross on each axis: 10 N in all.
const CROSSINGS_A_COMMIT: u64 = 200;
/// A structure that anticipates is advanced in small steps, while this many pairs cross for each
/// point: on a line, and on each axis of the plane. That takes it through a few windows.
const CROSSINGS: [f64; 2] = [8.0, 0.5];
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

    pub fn anticipates(self) -> bool {
        use Family::{MultiversionBTree, MultiversionRangeTree, Responsive, ResponsiveGrid};
        matches!(self.0, MultiversionBTree | MultiversionRangeTree | Responsive | ResponsiveGrid)
    }

    fn motion(self, id: u64, time: f64, mut terms: Terms) -> Motion {
        if self.is_at_rest() {
            terms.iter_mut().for_each(|axis| axis[1] = 0.0);
        }
        Motion::polynomial(id, time, terms)
    }
}

/// One structure on uniform motions, straight or curved.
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
        let input = if design == design.degree(1) { Input::Uniform } else { Input::Curved };
        let (store, mut random) = (small_sorts(page_size).in_memory()?, Rng::with_seed(points));
        let mut writer = store.writer()?;
        let motions = (0..points).map(|id| kind.motion(id, 0.0, input.motion(&mut random)));
        let structure = Structure::create(&mut writer, NAME, design, motions)?;
        writer.commit()?;
        let size = Size { points, per_page: design.motions_per_page(page_size), ..Size::default() };
        Ok(Self { kind, store, structure, size, now: 0.0, random })
    }

    /// The mean reads of cold queries at `time`. It notes how many points they found.
    fn ask(&mut self, time: f64, questions: &[Question]) -> Result<f64> {
        let (mut reads, mut found) = (0, 0);
        for &Question { low, high, .. } in questions {
            self.store.clear_cache();
            let (before, reader) = (self.store.io(), self.store.reader()?);
            found += match self.kind.0 {
                Family::ApproxNearest => {
                    self.structure.nearest(&reader, [low[0], low[1]], time)?.iter().len()
                }
                _ => self.structure.within(&reader, &Window::at(time, low, high))?.len(),
            };
            reads += (self.store.io() - before).reads;
        }
        self.size.found = found as f64 / questions.len() as f64;
        Ok(reads as f64 / questions.len() as f64)
    }

    fn query(&mut self, time: f64, proportions: Proportions) -> Result<f64> {
        let (kind, points) = (self.kind, self.size.points);
        let queries = if proportions == Proportions::Large { QUERIES / 10 } else { QUERIES };
        let questions = Vec::from_iter((0..queries).map(|_| match kind.1 {
            2 => proportions.question(points, kind.is_three_sided(), &mut self.random),
            axes => Input::Uniform.question_at(time, points, axes, &mut self.random),
        }));
        self.ask(time, &questions)
    }

    /// Boxes around a few of the points that so many crowding `changes` have brought.
    fn query_crowd(&mut self, time: f64, changes: u64) -> Result<f64> {
        let questions = Vec::from_iter((0..QUERIES).map(|_| {
            let first = self.random.u64(..changes);
            let [low, mut high] = [first, first + 8]
                .map(|number| Churn::Crowding.motion(number, &mut self.random).map(|axis| axis[0]));
            if self.kind.is_three_sided() {
                high[1] = f64::INFINITY;
            }
            Question { from: time, to: time, low, high }
        }));
        self.ask(time, &questions)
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

    /// Commits the changes with these numbers, and gives their transfers.
    fn change(&mut self, churn: Churn, numbers: Range<u64>) -> Result<f64> {
        let (before, mut writer) = (moved(&self.store), self.store.writer()?);
        for number in numbers {
            let (id, terms) =
                (self.random.u64(..self.size.points), churn.motion(number, &mut self.random));
            self.structure.insert(&mut writer, self.kind.motion(id, self.now, terms))?;
        }
        writer.commit()?;
        Ok(moved(&self.store) - before)
    }
}

/// Space, events and queries at one number of points.
pub fn over_points(kind: Kind, design: Design, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, design, points, page_size)?;
    let space = bench.store.pages()? as f64;
    let (events, transfers) = bench.take_events()?;
    let mut costs = bench.queries()?;
    costs.push((Cost::Space, space));
    costs.extend((events > 0.0).then_some((Cost::Event, transfers / events)));
    Ok(Outcome { size: bench.size, costs })
}

/// Boxes that have nothing to show for their descent.
pub fn empty_boxes(kind: Kind, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design(), points, page_size)?;
    let costs = vec![(Cost::EmptyQuery, bench.query(0.0, Proportions::Empty)?)];
    Ok(Outcome { size: bench.size, costs })
}

/// N/2 changes of motion while the clock runs, in which every root falls due for rebuilding. Space and
/// queries are those that the run leaves, and the latter go where the changes did.
pub fn long_run(kind: Kind, churn: Churn, points: u64, page_size: usize) -> Result<Outcome> {
    let mut bench = Bench::new(kind, kind.design(), points, page_size)?;
    let (commits, haste) = ((points / 2).div_ceil(CHANGES_A_COMMIT), churn.haste());
    let (step, mut transfers) = (time_for_crossings(CROSSINGS_A_COMMIT, points) / haste, 0.0);
    for first in (0..commits).map(|commit| commit * CHANGES_A_COMMIT) {
        bench.advance(&[bench.now + step], u64::MAX)?;
        transfers += bench.change(churn, first..first + CHANGES_A_COMMIT)?;
    }
    let changes = commits * CHANGES_A_COMMIT;
    let mut costs = vec![
        (Cost::Change, transfers / changes as f64),
        (Cost::Space, bench.store.pages()? as f64),
    ];
    // The least that a window spans is N crossings on a line, and over N/16 in the plane.
    let ahead = time_for_crossings(points / [2, 32, 32][kind.1 - 1], points) / haste;
    let future = kind.anticipates().then_some((Cost::FutureQuery, bench.now + ahead));
    for (cost, time) in future.into_iter().chain([(Cost::Query, bench.now)]) {
        let reads = match churn {
            Churn::Crowding => bench.query_crowd(time, changes)?,
            _ => bench.query(time, Proportions::Square)?,
        };
        costs.push((cost, reads));
    }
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
