//! The present and the future: each object's newest report, and how it moves on.
//!
//! The tree is a partition tree in dual space, after Agarwal, Arge and Erickson, "Indexing Moving
//! Points". A motion is the point (position at a reference time, velocity), which does not move, and
//! a query is a slab between hyperplanes. Its cells are bulk-loaded kd cells.

mod build;
mod dual;
mod leaf;

use bytemuck::{Pod, Zeroable};

pub(super) use build::{Tuning, settle};
pub(super) use dual::Frame;

use self::leaf::MotionLeaf;
use super::coverage::Coverage;
use super::names::Key;
use super::run::columns::{Cell, Type, cell, float};
use super::run::{Measurable, Run, Searchable, TableCursor, digest};
use crate::geometry::{Bounds, Coordinates, Fix, Pace, Path, Rules, Span, Velocity};
use crate::storage::{Audit, PageId, Pages, Sortable};
use crate::{Result, Time};

pub(super) type MotionRun = Run<{ dual::DIMENSIONS }, Frame>;

const COLUMNS: usize = 11;
const TYPES: [Type; COLUMNS] = {
    use Type::{Float, Integer};
    [Integer, Integer, Float, Float, Integer, Float, Float, Integer, Float, Float, Integer]
};

/// The velocity that a report may give, as plain data: not a number if it gave none.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct GivenVelocity([f64; 2]);

impl GivenVelocity {
    #[inline]
    pub fn new(velocity: Option<Velocity>) -> Self {
        // Adding zero turns -0 into 0.
        Self(velocity.map_or([f64::NAN; 2], |given| [given.x + 0.0, given.y + 0.0]))
    }

    #[inline]
    pub fn get(self) -> Option<Velocity> {
        (!self.0[0].is_nan()).then_some(Velocity::new(self.0[0], self.0[1]))
    }
}

/// An object's newest report, and the one before it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MotionRecord {
    pub key: Key,
    pub last: Fix,
    /// The same as `last` if there is none.
    before: Fix,
    velocity: GivenVelocity,
}

impl MotionRecord {
    pub fn new(key: Key, last: Fix, before: Option<Fix>, velocity: Option<Velocity>) -> Self {
        Self { key, last, before: before.unwrap_or(last), velocity: GivenVelocity::new(velocity) }
    }

    pub fn before(&self) -> Option<Fix> {
        (self.before.time < self.last.time).then_some(self.before)
    }

    pub fn velocity(&self) -> Option<Velocity> {
        self.velocity.get()
    }

    /// How many reports it accounts for. With history, the one before belongs to its leg.
    pub fn reports(&self, latest_only: bool) -> u32 {
        1 + u32::from(latest_only && self.before().is_some())
    }

    /// What the tree keeps of it.
    #[inline]
    pub fn course(&self, coordinates: Coordinates) -> Course {
        let (change, gap) = match (self.velocity(), self.before()) {
            (Some(given), _) => ([given.x, given.y], 0),
            (None, None) => ([0.0; 2], 0),
            (None, Some(before)) => (
                Pace::of_leg(before, self.last, coordinates).change,
                self.last.time.saturating_sub(before.time),
            ),
        };
        Course { key: self.key, start: self.last, change, gap }
    }

    #[inline]
    fn to_row(self, entry: u64) -> [Cell; COLUMNS] {
        let Self { key, last, before, .. } = self;
        let (given, Velocity { x: vx, y: vy }) =
            (self.velocity().is_some().into(), self.velocity().unwrap_or_default());
        let [x, y, vx, vy, before_x, before_y] =
            [last.x, last.y, vx, vy, before.x, before.y].map(cell);
        [
            key.0,
            last.time,
            x,
            y,
            given,
            vx,
            vy,
            last.time.wrapping_sub(before.time),
            before_x,
            before_y,
            entry as Cell,
        ]
    }

    /// The motion, and the number of its entry in the tree.
    #[inline]
    fn from_row(
        [key, time, x, y, given, vx, vy, gap, before_x, before_y, entry]: [Cell; COLUMNS],
    ) -> (Self, u64) {
        let last = Fix { time, x: float(x), y: float(y) };
        let before = Fix { time: time.wrapping_sub(gap), x: float(before_x), y: float(before_y) };
        let velocity = (given != 0).then_some(Velocity::new(float(vx), float(vy)));
        (Self::new(Key(key), last, Some(before), velocity), entry as u64)
    }
}

/// Batches too large for memory are cut into strips from west to east.
impl Sortable for MotionRecord {
    type Key = Cell;

    fn key(&self) -> Cell {
        cell(self.last.x)
    }
}

/// A newest report, and how the object moves on from it.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub key: Key,
    pub start: Fix,
    /// The change of position in `gap`, or in a second if `gap` is 0.
    change: [f64; 2],
    /// The length of the leg that the velocity is taken from, or 0. A query's max gap may rule the leg out.
    gap: i64,
}

impl Course {
    #[inline]
    fn pace(&self) -> Pace {
        if self.gap == 0 {
            Pace::each_second(self.change)
        } else {
            Pace { change: self.change, per: self.gap as f64 }
        }
    }

    #[inline]
    pub fn path(&self, rules: &Rules) -> Path {
        Path::onward(
            self.start,
            if self.gap > rules.max_gap { Pace::REST } else { self.pace() },
            rules,
        )
    }

    /// Whether the report before the newest sets its velocity.
    pub fn needs_last_leg(&self, rules: &Rules) -> bool {
        (1..=rules.max_gap).contains(&self.gap)
    }
}

/// Where a live motion is stored.
#[derive(Clone, Copy)]
pub(super) struct StoredMotion {
    pub motion: MotionRecord,
    pub run: usize,
    pub entry: u64,
}

/// Looks objects up in all runs. Keys asked for in ascending order read each page once.
pub(super) struct MotionFinder(Vec<TableCursor<COLUMNS>>);

impl MotionFinder {
    pub fn new(runs: &[MotionRun]) -> Self {
        Self(runs.iter().map(|run| run.table.cursor()).collect())
    }

    pub fn find(
        &mut self,
        pages: &impl Pages,
        runs: &[MotionRun],
        key: Key,
    ) -> Result<Option<StoredMotion>> {
        // Newer runs are smaller, and the newest that knows the object has the last word.
        for (run, cursor) in self.0.iter_mut().enumerate().rev() {
            if let Some((motion, entry)) =
                cursor.find(pages, key.0, Cell::MIN)?.map(MotionRecord::from_row)
            {
                let live = !runs[run].cancelled.contains(pages, entry)?;
                return Ok(live.then_some(StoredMotion { motion, run, entry }));
            }
        }
        Ok(None)
    }
}

/// The live motions of one run in order of key, a page at a time.
pub(super) struct MotionScan {
    cursor: TableCursor<COLUMNS>,
    rows: Vec<[Cell; COLUMNS]>,
}

impl MotionScan {
    pub fn new(run: &MotionRun) -> Self {
        Self { cursor: run.table.cursor(), rows: Vec::new() }
    }

    /// Each with the number of its entry. `None` at the end.
    pub fn next_page(
        &mut self,
        pages: &impl Pages,
        run: &MotionRun,
    ) -> Result<Option<Vec<(MotionRecord, u64)>>> {
        if !self.cursor.next_page(pages, &mut self.rows)? {
            return Ok(None);
        }
        let (mut live, mut cancelled) =
            (Vec::with_capacity(self.rows.len()), run.cancelled.probe());
        for (motion, entry) in self.rows.drain(..).map(MotionRecord::from_row) {
            if !cancelled.contains(pages, entry)? {
                live.push((motion, entry));
            }
        }
        Ok(Some(live))
    }
}

pub(super) fn for_each_motion(
    pages: &impl Pages,
    run: &MotionRun,
    mut visit: impl FnMut(MotionRecord) -> Result<()>,
) -> Result<()> {
    let mut scan = MotionScan::new(run);
    while let Some(motions) = scan.next_page(pages, run)? {
        motions.into_iter().try_for_each(|(motion, _)| visit(motion))?;
    }
    Ok(())
}

impl Measurable<{ dual::DIMENSIONS }> for MotionRun {
    fn reported(&self, cell: &Bounds<{ dual::DIMENSIONS }>, coordinates: Coordinates) -> Bounds<3> {
        // Without a horizon, a motion is only where it was reported.
        let rules = Rules { coordinates, max_gap: i64::MAX, horizon: 0 };
        let ever = Span { from: Time::MIN.micros(), to: Time::MAX.micros() };
        let Bounds { low, high } = self.notes.sweep(cell, ever, &rules).unwrap_or(Bounds::EMPTY);
        let time = |relative: f64, outward: f64| {
            let reference = self.notes.reference as f64;
            reference + relative + outward * 1e-14 * (reference.abs() + relative.abs())
        };
        Bounds {
            low: [low[0], low[1], time(cell.low[dual::TIME], -1.0)],
            high: [high[0], high[1], time(cell.high[dual::TIME], 1.0)],
        }
    }

    fn live_coverage(&self, pages: &impl Pages, leaf: PageId) -> Result<Coverage> {
        let page = pages.read(leaf)?;
        let (leaf, mut cancelled) = (MotionLeaf::parse(&page)?, self.cancelled.probe());
        (0..leaf.len).try_fold(Coverage::EMPTY, |coverage, slot| {
            let is_live = !cancelled.contains(pages, leaf.entry(slot))?;
            Ok(if is_live { coverage.with(leaf.course(slot).start) } else { coverage })
        })
    }
}

pub(super) fn check_run(
    pages: &impl Pages,
    audit: &mut Audit,
    run: &MotionRun,
    coordinates: Coordinates,
) {
    let digest_of = |course: Course, entry: u64| {
        digest(&[&leaf::to_row(&course)[..], &[entry as Cell]].concat())
    };
    let read_leaf = |id, digests: &mut Vec<u64>| {
        let page = pages.read(id)?;
        let leaf = MotionLeaf::parse(&page)?;
        digests.extend((0..leaf.len).map(|slot| digest_of(leaf.course(slot), leaf.entry(slot))));
        Ok(Bounds::around((0..leaf.len).map(|slot| run.notes.dual(&leaf.course(slot)))))
    };
    run.check(pages, audit, ("index: motions", 0), read_leaf, |row| {
        let (motion, entry) = MotionRecord::from_row(row);
        digest_of(motion.course(coordinates), entry)
    });
}
