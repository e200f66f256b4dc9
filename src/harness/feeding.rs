//! A workload of a feed that is started again for each commit, and that removes old reports.

use super::workload::{Workload, index_contents, poke_index};
use super::{Dice, Model, cramped};
use crate::feed::Watch;
use crate::{Index, Point, Report, Result, Store, Time};

const OBJECTS: i64 = 12;
const STEPS: usize = 4;
/// In each step every object reports so many times, a minute apart.
const ROUNDS: i64 = 6;
const RETAINED_MINUTES: i64 = 10;
const MINUTE: i64 = 60_000_000;

const SETTINGS: [(&str, &str); 5] =
    [("conflict", "300"), ("ahead", "1m"), ("retain", "10m"), ("max_gap", "5m"), ("horizon", "2m")];

pub(super) struct Feeding {
    /// The events of each step where nothing fails.
    events: Vec<Vec<String>>,
    /// Before each step, and after the last.
    models: Vec<Model>,
}

impl Feeding {
    pub fn new() -> Self {
        let store = cramped().in_memory().expect("memory does not fail");
        let events = (0..STEPS).map(|step| {
            let mut told = Vec::new();
            commit(&store, step, &mut told).expect("memory does not fail");
            told
        });
        let events = Vec::from_iter(events);
        assert!(events.iter().all(|told| !told.is_empty()));
        let snapshot = Index::new(store).snapshot().expect("memory does not fail");
        let mut model = Model::new(snapshot.settings());
        let mut models = vec![model.clone()];
        for step in 0..STEPS {
            reports(step).iter().for_each(|report| model.insert(report));
            let newest_minute = (step as i64 + 1) * ROUNDS - 1;
            model.remove_before((newest_minute - RETAINED_MINUTES) * MINUTE);
            models.push(model.clone());
        }
        Self { events, models }
    }
}

/// Objects wander in a square of two kilometres.
fn reports(step: usize) -> Vec<Report<'static>> {
    let mut rng = fastrand::Rng::with_seed(step as u64);
    let report = |number: i64| {
        let time = Time::clamped((step as i64 * ROUNDS + number / OBJECTS) * MINUTE);
        let point = Point::new(0.02 * rng.f64(), 0.02 * rng.f64());
        Report::new((number % OBJECTS).to_string(), time, point)
    };
    (0..ROUNDS * OBJECTS).map(report).collect()
}

fn commit(store: &Store, step: usize, told: &mut Vec<String>) -> Result<()> {
    let mut feed = Watch::new(SETTINGS)?.begin(&Index::new(store.clone()))?;
    let columns = feed.columns();
    feed.commit(&reports(step), |event| {
        told.push(format!("{:?}", Vec::from_iter(columns.iter().map(|it| event.get(it)))));
        Ok(())
    })
}

impl Workload for Feeding {
    fn steps(&self) -> usize {
        STEPS
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let mut told = Vec::new();
        let outcome = commit(store, step, &mut told);
        match outcome {
            Ok(()) => assert_eq!(told, self.events[step], "a crash changed the later events"),
            Err(_) => assert!(told.is_empty(), "a commit that failed told of events"),
        }
        outcome
    }

    fn expected(&self, steps: usize) -> String {
        format!("{:?}", self.models[steps].reports())
    }

    fn contents(&self, store: &Store) -> Result<String> {
        index_contents(store)
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        let _ = commit(store, dice.below(2 * STEPS), &mut Vec::new());
        poke_index(store, &self.models[STEPS].reports(), dice);
    }
}
