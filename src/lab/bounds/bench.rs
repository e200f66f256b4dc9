//! One structure with a clock that can be moved, changed and asked, and the pages that each of those takes.

use std::ops::Range;

use crate::{Design, Family, Motion, Result, Store, Structure, Window};
use fastrand::Rng;

use super::subject::{NAME, QUERIES, moved, small_sorts};
use super::workload::{
    Churn, FARTHEST_TIME, Input, Proportions, Question, Terms, time_for_crossings,
};
use super::{Cost, Size};

/// Events are quadratic in N, so a run stops after this many.
const EVENTS: u64 = 4000;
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
pub struct Bench {
    kind: Kind,
    pub store: Store,
    structure: Structure,
    pub size: Size,
    pub now: f64,
    random: Rng,
}

impl Bench {
    pub fn new(kind: Kind, design: Design, points: u64, page_size: usize) -> Result<Self> {
        let input = if design == design.degree(1) { Input::Uniform } else { Input::Curved };
        let store = small_sorts(page_size).in_memory()?;
        let mut random = Rng::with_seed(points);
        let mut writer = store.writer()?;
        let motions = (0..points).map(|id| kind.motion(id, 0.0, input.motion(&mut random)));
        let structure = Structure::create(&mut writer, NAME, design, motions)?;
        writer.commit()?;
        let size = Size { points, per_page: design.motions_per_page(page_size), ..Size::default() };
        Ok(Self { kind, store, structure, size, now: 0.0, random })
    }

    /// The mean reads of cold queries at `time`. It notes how many points they found.
    fn ask(&mut self, time: f64, questions: &[Question]) -> Result<f64> {
        let mut reads = 0;
        let mut found = 0;
        for &Question { low, high, .. } in questions {
            self.store.clear_cache();
            let before = self.store.io();
            let reader = self.store.reader()?;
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

    pub fn query(&mut self, time: f64, proportions: Proportions) -> Result<f64> {
        let kind = self.kind;
        let points = self.size.points;
        let queries = if proportions == Proportions::Large { QUERIES / 10 } else { QUERIES };
        let questions = Vec::from_iter((0..queries).map(|_| match kind.1 {
            2 => proportions.question(points, kind.is_three_sided(), &mut self.random),
            axes => Input::Uniform.question_at(time, points, axes, &mut self.random),
        }));
        self.ask(time, &questions)
    }

    /// Boxes around a few of the points that so many crowding `changes` have brought.
    pub fn query_crowd(&mut self, time: f64, changes: u64) -> Result<f64> {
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
    pub fn queries(&mut self) -> Result<Vec<(Cost, f64)>> {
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
    pub fn advance(&mut self, goals: &[f64], limit: u64) -> Result<(f64, f64)> {
        self.store.clear_cache();
        let before = moved(&self.store);
        let mut writer = self.store.writer()?;
        let mut events = 0;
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
    pub fn take_events(&mut self) -> Result<(f64, f64)> {
        let Kind(_, axes) = self.kind;
        let points = self.size.points;
        if self.kind.anticipates() {
            let crossings = (CROSSINGS[axes - 1] * points as f64) as u64;
            let step = time_for_crossings(crossings, points) / f64::from(STEPS);
            return self
                .advance(&Vec::from_iter((1..=STEPS).map(|at| step * f64::from(at))), u64::MAX);
        }
        self.advance(&[if axes == 1 { FARTHEST_TIME } else { FARTHEST_TIME / 50.0 }], EVENTS)
    }

    /// Commits the changes with these numbers, and gives their transfers.
    pub fn change(&mut self, churn: Churn, numbers: Range<u64>) -> Result<f64> {
        let before = moved(&self.store);
        let mut writer = self.store.writer()?;
        for number in numbers {
            let id = self.random.u64(..self.size.points);
            let terms = churn.motion(number, &mut self.random);
            self.structure.insert(&mut writer, self.kind.motion(id, self.now, terms))?;
        }
        writer.commit()?;
        Ok(moved(&self.store) - before)
    }
}
