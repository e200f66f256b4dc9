//! The crash sweep: every operation of a workload fails in turn, in each way that it can.

use std::sync::Arc;

use rayon::prelude::*;

use super::Dice;
use super::catalogue::workloads;
use super::disk::{Disk, Failure};
use super::workload::Workload;
use crate::{Error, Store};

type Verdict<T> = Result<T, String>;

struct Sweep<'a> {
    workload: &'a dyn Workload,
    /// The model's contents after each number of steps.
    expected: Vec<String>,
    skips_first_sync: bool,
}

impl<'a> Sweep<'a> {
    fn new(workload: &'a dyn Workload, skips_first_sync: bool) -> Self {
        Self {
            workload,
            expected: (0..=workload.steps()).map(|steps| workload.expected(steps)).collect(),
            skips_first_sync,
        }
    }

    /// Creates or opens the file, takes the steps from `done` to `until`, and compacts it after the
    /// last. Returns how many steps have been acknowledged.
    fn run(&self, disk: &Arc<Disk>, mut done: usize, until: usize) -> usize {
        let Ok(store) = disk.open() else { return done };
        while done < until && self.workload.step(&store, done).is_ok() {
            done += 1;
        }
        if done == self.workload.steps() {
            let _ = store.compact();
        }
        if disk.0.lock().change_failed {
            assert!(matches!(store.writer(), Err(Error::Poisoned | Error::Io { .. })));
        }
        done
    }

    /// The file must be sound, and hold the acknowledged steps or the one in flight too. Returns which.
    fn verify(&self, disk: &Arc<Disk>, acknowledged: usize) -> Verdict<usize> {
        disk.0.lock().failure = Failure::Never;
        let inspect = |store: Store| Ok((store.check()?.faults, self.workload.contents(&store)?));
        let (faults, contents) =
            disk.open().and_then(inspect).map_err(|error| error.to_string())?;
        if let Some(fault) = faults.first() {
            return Err(fault.to_string());
        }
        let held = (acknowledged..=acknowledged + 1)
            .find(|&steps| self.expected.get(steps) == Some(&contents));
        held.ok_or_else(|| format!("it holds neither step {acknowledged} nor the next"))
    }

    fn fail_at(&self, operation: usize) -> Verdict<()> {
        let (steps, mut dice) = (self.workload.steps(), Dice::seeded(operation as u64));
        let failing = |failure| {
            let disk = Disk::holding(self.workload.start());
            disk.0.lock().failure = failure;
            disk.0.lock().skips_first_sync = self.skips_first_sync;
            let acknowledged = self.run(&disk, 0, steps);
            (disk, acknowledged)
        };
        // The next process takes one more step, and the power fails somewhere on its way there.
        let mut go_on = |disk: &Arc<Disk>, acknowledged: usize, held: usize| {
            let reach = dice.pick(&[10, 60]);
            let cut_at = disk.0.lock().operations + dice.below(reach);
            disk.0.lock().failure = Failure::From(cut_at);
            let done = self.run(disk, held, steps.min(held + 1));
            let after = disk.after_power_cut(&mut dice);
            // A step that was in flight and is seen in the cache may still be lost, until another is built on it.
            self.verify(&after, done).or_else(|fault| {
                if done == held { self.verify(&after, acknowledged) } else { Err(fault) }
            })
        };

        let (disk, acknowledged) = failing(Failure::Once(operation));
        let held =
            self.verify(&disk, acknowledged).map_err(|fault| format!("failing once: {fault}"))?;
        go_on(&disk, acknowledged, held)
            .map_err(|fault| format!("a power cut after failing once: {fault}"))?;

        let (disk, acknowledged) = failing(Failure::From(operation));
        let after_cut = disk.after_power_cut(&mut Dice::seeded(!operation as u64));
        self.verify(&disk, acknowledged).map_err(|fault| format!("failing for good: {fault}"))?;
        let held = self
            .verify(&after_cut, acknowledged)
            .map_err(|fault| format!("a power cut: {fault}"))?;
        go_on(&after_cut, held, held)
            .map(drop)
            .map_err(|fault| format!("a power cut while reopening: {fault}"))
    }

    fn sweep(&self) -> Verdict<usize> {
        let (disk, steps) = (Disk::holding(self.workload.start()), self.workload.steps());
        assert_eq!(self.run(&disk, 0, steps), steps);
        let operations = disk.0.lock().operations;
        self.verify(&disk, steps)?;
        (0..operations).into_par_iter().try_for_each(|at| {
            self.fail_at(at).map_err(|fault| format!("operation {at}, {fault}"))
        })?;
        Ok(operations)
    }
}

#[test]
fn every_failure_and_power_cut_leaves_a_whole_commit() {
    for (number, workload) in workloads().iter().enumerate() {
        let operations = Sweep::new(workload.as_ref(), false)
            .sweep()
            .unwrap_or_else(|fault| panic!("workload {number}, {fault}"));
        println!("workload {number}: {operations} operations");
    }
}

#[test]
fn the_files_of_sorts_are_among_what_fails() {
    let spills = |workload: &dyn Workload| {
        let disk = Disk::holding(workload.start());
        Sweep::new(workload, false).run(&disk, 0, workload.steps());
        disk.0.lock().temporary_operations > 0
    };
    assert!(workloads().iter().any(|workload| spills(workload.as_ref())));
}

#[test]
fn the_sweep_catches_a_commit_without_its_first_sync() {
    let fault = Sweep::new(workloads()[0].as_ref(), true).sweep().unwrap_err();
    assert!(fault.contains("power cut"), "{fault}");
}
