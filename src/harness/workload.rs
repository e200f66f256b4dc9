//! What a workload is, and that of the main index.

use std::time::Duration;

use super::{Dice, Scenario, cramped};
use crate::question::{Question, Verb};
use crate::{Index, Point, Rect, Report, Result, Store, Time};

/// A fixed series of commits, and what a plain model says that they leave.
pub(super) trait Workload: Send + Sync {
    /// The file that it starts from, or no bytes for a new one.
    fn start(&self) -> &[u8] {
        &[]
    }

    fn steps(&self) -> usize;

    /// Makes commit number `step`, from 0. It does the same each time.
    fn step(&self, store: &Store, step: usize) -> Result<()>;

    /// What the model holds after this many steps, in any form that can be compared.
    #[cfg_attr(not(test), expect(dead_code))]
    fn expected(&self, steps: usize) -> String;

    /// What the store holds, in the same form.
    fn contents(&self, store: &Store) -> Result<String>;

    /// Tries every kind of query and change, going on after errors, on a file that may hold anything.
    fn poke(&self, store: &Store, dice: &mut Dice<'_>);
}

/// The main index, through growth, late reports, removals and merges.
pub(super) struct Tracks {
    /// Before each step, and after the last.
    scenarios: Vec<Scenario>,
}

impl Tracks {
    const EDITS: [usize; 5] = [900, 20, 20, 250, 5];

    pub fn new(latest_only: bool, has_attributes: bool) -> Self {
        let suits = |scenario: &Scenario| {
            scenario.model.settings.latest_only == latest_only && scenario.objects == 150
        };
        let mut scenario = (0..)
            .map(|seed| Scenario::new(&mut Dice::seeded(seed)))
            .find(suits)
            .expect("some seed suits");
        scenario.has_attributes = has_attributes;
        let (mut scenarios, store) =
            (vec![scenario.clone()], cramped().in_memory().expect("memory does not fail"));
        for step in 0..Self::EDITS.len() {
            Self::advance(&mut scenario, &store, step).expect("memory does not fail");
            scenarios.push(scenario.clone());
        }
        Self { scenarios }
    }

    fn advance(scenario: &mut Scenario, store: &Store, step: usize) -> Result<()> {
        scenario.commit(
            &mut Dice::seeded(step as u64),
            &Index::new(store.clone()),
            Self::EDITS[step] / if scenario.has_attributes { 3 } else { 1 },
        )
    }
}

impl Workload for Tracks {
    fn steps(&self) -> usize {
        Self::EDITS.len()
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        Self::advance(&mut self.scenarios[step].clone(), store, step)
    }

    fn expected(&self, steps: usize) -> String {
        format!("{:?}", self.scenarios[steps].model.reports())
    }

    fn contents(&self, store: &Store) -> Result<String> {
        index_contents(store)
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        poke_index(store, &self.scenarios[self.steps()].model.reports(), dice);
    }
}

pub(super) fn index_contents(store: &Store) -> Result<String> {
    let mut reports =
        Index::new(store.clone()).snapshot()?.reports().collect::<Result<Vec<_>>>()?;
    reports.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(format!("{reports:?}"))
}

/// `known` are reports that the index had before it was damaged.
pub(super) fn poke_index(store: &Store, known: &[Report<'_>], dice: &mut Dice<'_>) {
    let index = Index::new(store.clone());
    let Report { id, time, point: Point { x, y }, .. } = known[dice.below(known.len())].clone();
    let later = Time::clamped(time.micros() + 5_000_000);
    if let Ok(snapshot) = index.snapshot() {
        let snapshot = if dice.one_in(2) {
            snapshot.with_horizon(Some(Duration::from_secs(9)))
        } else {
            snapshot
        };
        let _ = snapshot.within(Rect::EVERYWHERE, time);
        let _ = snapshot.stays(Rect::new(x, y - 1.0, x + 1.0, y), time, later);
        let _ = snapshot.nearest(Point::new(x, y), later, 3);
        let _ = (snapshot.farthest(Point::new(x, y), time, 3), snapshot.hull(later));
        let _ =
            (snapshot.position(&id, time), snapshot.simplified_track(&id, Time::MIN, Time::MAX, 3));
        let _ = snapshot.track(&id, Time::MIN, Time::MAX).map(Iterator::count);
        let _ = snapshot.encounters(1.0, time, later).map(Iterator::count);
        let _ = (snapshot.info(), snapshot.ids().count());
        let common = [
            ("where", "load > 0 or kind like 't%'"),
            ("show", "all"),
            ("below", "20"),
            ("from", "last-9"),
            ("to", "last+5"),
        ];
        for (verb, own) in [
            (Verb::Meetings, ("distance", "1")),
            (Verb::Gaps, ("min_duration", "1")),
            (Verb::Export, ("every", "4")),
        ] {
            let question = Question::new(verb, common.into_iter().chain([own]));
            let _ = question.and_then(|question| question.answer(&snapshot, |_| Ok(())));
        }
    }
    if let Ok(mut transaction) = index.begin() {
        for report in known.iter().step_by(1 + dice.below(40)) {
            let _ = transaction.insert(&Report {
                time: Time::clamped(report.time.micros() + 1),
                ..report.clone()
            });
        }
        let _ = if dice.one_in(2) {
            transaction.remove(&id)
        } else {
            transaction.remove_between(&id, time, later)
        };
        if dice.one_in(2) {
            let _ = transaction.remove_before(time);
        }
        let _ = transaction.commit();
    }
    if dice.one_in(4) {
        let _ = index.compact();
    }
}
