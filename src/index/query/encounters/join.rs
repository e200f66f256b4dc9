//! The pairs of paths that may come within a distance, found on all cores.

use std::ops::ControlFlow::Continue;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::cells::{Cells, Visit};
use super::slices::{Slice, Timetable};
use super::strands::Strands;
use super::sweep::Sweep;
use super::{Candidate, Consumer, KeyedPath, Snapshot};
use crate::Result;
use crate::geometry::{DistanceBound, SearchBox, Span};
use crate::index::names::Key;
use crate::index::query::tracks::Tracks;
use crate::storage::{Pages, Stage};
use crate::system::cores;

/// The most cells in memory at once.
const MAX_OPEN_CELLS: usize = 8;
/// The share of a working buffer that is set aside for each pair of objects in a task.
const BYTES_PER_PAIR: usize = 512;
/// A task is worth waking a thread for if it takes this many nanoseconds.
const LEAST_TASK_COST: f64 = 200_000.0;
/// A task is fastest with no more pairs of objects than this.
const PAIRS_IN_CACHE: f64 = 2048.0;
/// Bounds the number of tasks, since there is one for each pair of groups.
const MAX_GROUPS: usize = 512;
const TASKS_PER_THREAD: usize = 2;

pub(super) struct Join<'a> {
    pub snapshot: &'a Snapshot,
    pub distance: f64,
    pub span: Span,
    /// Crowds are divided so that a task has about this many pairs of objects at a time, at most.
    pub pairs_per_task: usize,
    pub cells: Cells<'a>,
}

impl<'a> Join<'a> {
    pub fn new(snapshot: &'a Snapshot, distance: f64, span: Span) -> Result<Self> {
        Ok(Self {
            snapshot,
            distance,
            span,
            pairs_per_task: snapshot.reader.context().capacity::<[u8; BYTES_PER_PAIR]>().max(64),
            cells: Cells::new(snapshot, distance)?,
        })
    }

    /// Offers all candidates, each task's to a consumer of its own.
    pub fn run<C: Consumer>(&self, consumer: impl Fn() -> C + Sync) -> Result<()> {
        // A thread that waits takes up other work, so only a few cells at a time bound the memory.
        let at_once = cores::count().min(MAX_OPEN_CELLS);
        let cells = self.cells.covering(self.span, at_once);
        let context = self.snapshot.reader.context();
        let share = 1.0 / cells.len() as f64;
        // Each task records all of its pairs, so a cell is divided only as far as the threads need that.
        let sharing_cells = cells.len().clamp(1, TASKS_PER_THREAD * at_once);
        let tasks_per_cell = (TASKS_PER_THREAD * cores::count()).div_ceil(sharing_cells);
        let done = Mutex::new(0.0);
        cores::work_off(cells, at_once, &|cell| {
            let paths = match self.cells.visit(&cell)? {
                Visit::Paths(paths) => paths,
                Visit::Halves(halves) => return Ok(halves.into()),
            };
            self.pair_up(&paths, cell.span, tasks_per_cell, &consumer)?;
            let mut done = done.lock();
            *done += share * 0.5_f64.powi(cell.depth as i32);
            context.announce(Stage::Searching, Some(*done));
            Ok(Vec::new())
        })
    }

    /// Offers the candidates of the object `id` alone, and reads only around its path.
    pub fn run_around(&self, id: &str, mut consumer: impl Consumer) -> Result<()> {
        let snapshot = self.snapshot;
        let coordinates = self.snapshot.rules.coordinates;
        let runs = snapshot.runs()?;
        let mut tracks = Tracks::new(snapshot, Some(id), self.span)?;
        while tracks.advance(snapshot)? {
            for own in tracks.paths(snapshot).map(|path| (tracks.motion.key, path)) {
                let Some(span) = own.1.span().overlap(self.span) else { continue };
                let reach = self.distance + 4.0 * coordinates.distance_noise(own.1.start.point());
                let region = SearchBox::around(own.1.sweep(span), reach, coordinates);
                let _ = snapshot.search(&runs, (&region, span), |key, path| {
                    let other = (key, path);
                    if key != own.0 {
                        let paths = if key < own.0 { [&other, &own] } else { [&own, &other] };
                        let strands = paths.map(std::slice::from_ref);
                        consumer.offer(Candidate { strands, instants: span, least: 0.0 })?;
                    }
                    Ok(Continue(()))
                })?;
            }
        }
        consumer.finish()
    }

    fn pair_up<C: Consumer>(
        &self,
        paths: &[KeyedPath],
        span: Span,
        wanted_tasks: usize,
        consumer: &(impl Fn() -> C + Sync),
    ) -> Result<()> {
        let coordinates = self.snapshot.rules.coordinates;
        let strands = Strands::new(paths, self.distance, coordinates);
        let paths = strands.stand_ins();
        let lower_bound = DistanceBound::new(self.distance + 2.0 * strands.slack, coordinates);
        let timetable = Timetable::new(paths, span, lower_bound);
        let slices = timetable.slices();
        let (groups, tasks) = self.tasks(&slices, wanted_tasks);
        let group = |path: &KeyedPath| group_of(path.0, groups);
        let mut members = vec![Vec::new(); groups];
        timetable.places().zip(paths).for_each(|(place, path)| members[group(path)].push(place));
        tasks.into_par_iter().try_for_each(|Task { slices, sides: [first, second] }| {
            let across = first != second;
            let places =
                [&members[first][..], if across { &members[second] } else { &[] }].concat();
            let mut sweep = Sweep::new(&strands, lower_bound, span.to, across);
            let mut consumer = consumer();
            timetable.walk(slices, &places, &mut |instants, present| {
                self.snapshot.reader.context().check_cancelled()?;
                sweep.run(instants, present, |path| group(path) == second, &mut consumer)
            })?;
            consumer.finish()
        })
    }

    /// Divides the work by objects as far as a crowd calls for that, and then by time. Returns how many
    /// groups of objects there are, and the tasks.
    fn tasks<'s>(&self, slices: &'s [Slice], wanted: usize) -> (usize, Vec<Task<'s>>) {
        let cost = slices.iter().map(Slice::cost).sum::<f64>();
        let wanted = (wanted as f64).min(cost / LEAST_TASK_COST).max(1.0);
        let groups = self.groups(slices, cost, wanted);
        let share = cost / (wanted / (groups as f64).powi(2)).ceil();
        let mut tasks = Vec::new();
        let mut first = 0;
        let mut spent = 0.0;
        for (last, slice) in slices.iter().enumerate() {
            spent += slice.cost();
            if spent >= share || last + 1 == slices.len() {
                let slices = &slices[first..=last];
                let pairs = (0..groups).flat_map(|a| (a..groups).map(move |b| [a, b]));
                tasks.extend(pairs.map(|sides| Task { slices, sides }));
                first = last + 1;
                spent -= share;
            }
        }
        (groups, tasks)
    }

    /// How many groups to partition the objects into. With g groups, a task has about 1/g² of the pairs,
    /// but every path is swept g times.
    fn groups(&self, slices: &[Slice], cost: f64, wanted_tasks: f64) -> usize {
        let greatest = |of: fn(&Slice) -> f64| slices.iter().map(of).fold(0.0, f64::max);
        let pairs = greatest(|slice| slice.hits);
        // At about this many groups, the repeated sweeps double the cost.
        let doubles_cost = cost / slices.iter().map(Slice::cost_of_paths).sum::<f64>();
        let for_memory = (pairs / self.pairs_per_task as f64).sqrt().min(4.0 * doubles_cost);
        let for_threads = 2.0 * wanted_tasks * greatest(Slice::cost) / cost;
        let for_speed = for_threads.max(pairs / PAIRS_IN_CACHE).sqrt().min(0.25 * doubles_cost);
        (for_memory.ceil() as usize).max(for_speed as usize).clamp(1, MAX_GROUPS)
    }
}

/// Some slices in a row, and the pairs that have an object in each of two groups, or both in one.
struct Task<'a> {
    slices: &'a [Slice],
    sides: [usize; 2],
}

fn group_of(key: Key, groups: usize) -> usize {
    let mixed = (key.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    ((mixed * groups as u64) >> 32) as usize
}
