//! A workload that starts from a file of format version 1, and loads more than its sorts can hold.

use std::sync::Arc;

use super::workload::{Workload, index_contents, poke_index};
use super::{Dice, Model, cramped};
use crate::storage::backend::MemoryBackend;
use crate::{Index, Point, Report, Result, Store, Time};

const RELEASED: &[u8] = include_bytes!("../../tests/data/format-1/runs.kdx");

enum Step {
    Insert(Vec<Report<'static>>),
    Remove(String),
    RemoveBefore(Time),
    Compact,
}

pub(super) struct Upgrade {
    steps: Vec<Step>,
    /// Before each step, and after the last.
    models: Vec<Model>,
}

impl Upgrade {
    /// Without compaction it ends with runs of both versions.
    pub fn new(compacts: bool) -> Self {
        let mut model = released_model().expect("the released file is sound");
        let stored = model.reports();
        let mut times: Vec<Time> = stored.iter().map(|report| report.time).collect();
        times.sort();
        let (mut rng, newest) = (fastrand::Rng::with_seed(1), times[times.len() - 1].micros());
        let late = |report: &Report<'static>| Report {
            time: Time::clamped(report.time.micros() + 1),
            ..report.clone()
        };
        let many = (0..1300).map(|number| {
            let time = Time::clamped(newest + 1_000_000 * (1 + number / 10));
            Report::new((number % 10).to_string(), time, Point::new(rng.f64(), rng.f64()))
        });
        let steps = if compacts {
            vec![Step::Insert(stored.iter().step_by(50).map(late).collect()), Step::Compact]
        } else {
            vec![
                Step::Remove(stored[0].id.to_string()),
                Step::Insert(many.collect()),
                Step::RemoveBefore(times[times.len() / 3]),
            ]
        };
        let mut models = vec![model.clone()];
        for step in &steps {
            match step {
                Step::Insert(reports) => reports.iter().for_each(|report| model.insert(report)),
                Step::Remove(id) => drop(model.tracks.remove(id)),
                Step::RemoveBefore(time) => model.remove_before(time.micros()),
                Step::Compact => {}
            }
            models.push(model.clone());
        }
        Self { steps, models }
    }
}

fn released_model() -> Result<Model> {
    let store = cramped().open_backend(Arc::new(MemoryBackend(RELEASED.to_vec().into())), None)?;
    let snapshot = Index::new(store).snapshot()?;
    let mut model = Model::new(snapshot.settings());
    snapshot.reports().try_for_each(|report| report.map(|report| model.insert(&report)))?;
    Ok(model)
}

impl Workload for Upgrade {
    fn start(&self) -> &[u8] {
        RELEASED
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let index = Index::new(store.clone());
        let mut transaction = index.begin()?;
        match &self.steps[step] {
            Step::Insert(reports) => reports.iter().try_for_each(|it| transaction.insert(it))?,
            Step::Remove(id) => transaction.remove(id)?,
            Step::RemoveBefore(time) => transaction.remove_before(*time)?,
            Step::Compact => {
                drop(transaction);
                return index.compact();
            }
        }
        transaction.commit().map(drop)
    }

    fn expected(&self, steps: usize) -> String {
        format!("{:?}", self.models[steps].reports())
    }

    fn contents(&self, store: &Store) -> Result<String> {
        index_contents(store)
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        poke_index(store, &self.models[self.steps()].reports(), dice);
    }
}
