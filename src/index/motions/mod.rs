//! The present and the future: each object's newest report, and how it moves on.
//!
//! The tree is a partition tree in dual space, after Agarwal, Arge and Erickson, "Indexing Moving
//! Points". A motion is the point (position at a reference time, velocity), which does not move, and
//! a query is a slab between hyperplanes. Its cells are bulk-loaded kd cells.

mod build;
mod dual;
mod leaf;
mod prediction;

use bytemuck::{Pod, Zeroable};

pub(super) use build::{Tuning, add_and_compact};
pub(super) use dual::Frame;
pub(super) use prediction::Prediction;

use self::leaf::MotionLeaf;
use super::coverage::Coverage;
use super::names::Key;
use super::run::columns::{Ordinal, Type, cell, float};
use super::run::{Measurable, Run, Searchable, TableCursor, digest};
use crate::Result;
use crate::geometry::{Bounds, Coordinates, Fix, Pace, Rules, Span, Velocity};
use crate::storage::{Audit, PageId, Pages, Sortable};

pub(super) type MotionRun = Run<{ dual::DIMENSIONS }, Frame>;

/// The cells in a row of the table, as [`MotionRecord::to_row`] lists them.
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
    /// No velocity was given, and none is derived, because the report before ends a track.
    const AFTER_GAP: Self = Self([f64::NAN, 0.0]);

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

    /// Whether it is at rest because the report before ends a track.
    pub fn is_after_gap(&self) -> bool {
        self.velocity().is_none() && !self.velocity.0[1].is_nan()
    }

    pub fn after_gap(self, is_after_gap: bool) -> Self {
        match self.velocity() {
            None if is_after_gap => Self { velocity: GivenVelocity::AFTER_GAP, ..self },
            given => Self { velocity: GivenVelocity::new(given), ..self },
        }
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
    pub fn prediction(&self, coordinates: Coordinates) -> Prediction {
        let (change, gap) = match (self.velocity(), self.before().filter(|_| !self.is_after_gap()))
        {
            (Some(given), _) => ([given.x, given.y], 0),
            (None, None) => ([0.0; 2], 0),
            (None, Some(before)) => (
                Pace::of_leg(before, self.last, coordinates).change,
                self.last.time.saturating_sub(before.time),
            ),
        };
        Prediction { key: self.key, start: self.last, change, gap }
    }

    #[inline]
    fn to_row(self, entry: u64) -> [Ordinal; COLUMNS] {
        let Self { key, last, before, .. } = self;
        // 1 if a velocity was given, 2 after a gap, and otherwise 0.
        let given =
            Ordinal::from(self.velocity().is_some()) + 2 * Ordinal::from(self.is_after_gap());
        let Velocity { x: vx, y: vy } = self.velocity().unwrap_or_default();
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
            entry as Ordinal,
        ]
    }

    /// The motion, and the number of its entry in the tree.
    #[inline]
    fn from_row(
        [key, time, x, y, given, vx, vy, gap, before_x, before_y, entry]: [Ordinal; COLUMNS],
    ) -> (Self, u64) {
        let last = Fix { time, x: float(x), y: float(y) };
        let before = Fix { time: time.wrapping_sub(gap), x: float(before_x), y: float(before_y) };
        let velocity = (given == 1).then_some(Velocity::new(float(vx), float(vy)));
        (Self::new(Key(key), last, Some(before), velocity).after_gap(given == 2), entry as u64)
    }
}

/// Batches too large for memory are cut into strips from west to east.
impl Sortable for MotionRecord {
    type Key = Ordinal;

    fn key(&self) -> Ordinal {
        cell(self.last.x)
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
                cursor.find(pages, key.0, Ordinal::MIN)?.map(MotionRecord::from_row)
            {
                let live = !runs[run].tombstones.contains(pages, entry)?;
                return Ok(live.then_some(StoredMotion { motion, run, entry }));
            }
        }
        Ok(None)
    }
}

/// The live motions of one run in order of key, a page at a time.
pub(super) struct MotionScan {
    cursor: TableCursor<COLUMNS>,
    rows: Vec<[Ordinal; COLUMNS]>,
}

impl MotionScan {
    pub fn new(run: &MotionRun) -> Self {
        Self { cursor: run.table.cursor(), rows: Vec::new() }
    }

    /// The live motions of the next page, each with the number of its entry. `None` at the end.
    pub fn next_page(
        &mut self,
        pages: &impl Pages,
        run: &MotionRun,
    ) -> Result<Option<Vec<(MotionRecord, u64)>>> {
        if !self.cursor.next_page(pages, &mut self.rows)? {
            return Ok(None);
        }
        let mut live = Vec::with_capacity(self.rows.len());
        let mut tombstones = run.tombstones.probe();
        for (motion, entry) in self.rows.drain(..).map(MotionRecord::from_row) {
            if !tombstones.contains(pages, entry)? {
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
        let rules = Rules::new(coordinates, i64::MAX, 0);

        let Bounds { low, high } =
            self.meta.sweep(cell, Span::EVER, &rules).unwrap_or(Bounds::EMPTY);
        let time = |relative: f64, outward: f64| {
            let reference = self.meta.reference as f64;
            reference + relative + outward * 1e-14 * (reference.abs() + relative.abs())
        };
        Bounds {
            low: [low[0], low[1], time(cell.low[dual::TIME], -1.0)],
            high: [high[0], high[1], time(cell.high[dual::TIME], 1.0)],
        }
    }

    fn live_coverage(&self, pages: &impl Pages, leaf: PageId) -> Result<Coverage> {
        let page = pages.read(leaf)?;
        let leaf = MotionLeaf::parse(&page)?;
        let mut tombstones = self.tombstones.probe();
        (0..leaf.len).try_fold(Coverage::EMPTY, |coverage, slot| {
            let is_live = !tombstones.contains(pages, leaf.entry(slot))?;
            Ok(if is_live { coverage.with(leaf.prediction(slot).start) } else { coverage })
        })
    }
}

pub(super) fn check_run(
    pages: &impl Pages,
    audit: &mut Audit,
    run: &MotionRun,
    coordinates: Coordinates,
) {
    let digest_of = |prediction: Prediction, entry: u64| {
        digest(&[&leaf::to_row(&prediction)[..], &[entry as Ordinal]].concat())
    };
    let read_leaf = |id, digests: &mut Vec<u64>| {
        let page = pages.read(id)?;
        let leaf = MotionLeaf::parse(&page)?;
        digests
            .extend((0..leaf.len).map(|slot| digest_of(leaf.prediction(slot), leaf.entry(slot))));
        Ok(Bounds::around((0..leaf.len).map(|slot| run.meta.dual(&leaf.prediction(slot)))))
    };
    run.check(pages, audit, "index: motions", 0, read_leaf, |row| {
        let (motion, entry) = MotionRecord::from_row(row);
        digest_of(motion.prediction(coordinates), entry)
    });
}
