//! Making a run of new motions and the runs that they absorb, centred on the times that will be asked.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::dual::{DIMENSIONS, TIME, VX, VY};
use super::{Frame, MotionRecord, MotionRun, TYPES, for_each_motion, leaf};
use crate::Result;
use crate::geometry::{Bounds, Coordinates, Rules};
use crate::index::coverage::Coverage;
use crate::index::names::Key;
use crate::index::run::columns::{Encoder, Ordinal, Ranges};
use crate::index::run::{ObjectTable, Packer, Run, TreeBuilder, quantile, sample, spread};
use crate::storage::{Pages, Sortable, Sorter, StoreWriter};

/// A motion this many times as fast as the usual one is packed apart.
const OVERSPEED: f64 = 6.0;

/// Cells are cut a little smaller than a page, since one that just overflows makes two half-empty leaves.
const SAFETY: f64 = 1.05;
/// Cells estimated to fill fewer leaves than this are sized exactly.
const NEAR_A_LEAF: f64 = 1.5;

/// What a run is tuned for.
#[derive(Clone, Copy)]
pub(in crate::index) struct Tuning {
    pub rules: Rules,
    pub lookahead: Option<i64>,
}

/// Adds `motions` to `runs`, rewriting those that are due.
pub(in crate::index) fn add_and_compact(
    writer: &mut StoreWriter,
    runs: &mut Vec<MotionRun>,
    mut motions: Sorter<MotionRecord>,
    tuning: Tuning,
) -> Result<()> {
    for run in runs.iter_mut() {
        run.meta.later_motions = run.meta.later_motions.saturating_add(motions.len());
    }
    // Time moves on with the reports, so a run that many have passed needs centring again.
    let is_due = |run: &MotionRun, weight| {
        run.needs_compaction()
            || run.is_due_to_merge_with(weight)
            || run.meta.later_motions > run.weight
    };
    let mut oldest_built = None;
    // All newer runs go too, which keeps the list in order of age.
    while let Some(first) = runs.iter().position(|run| is_due(run, motions.len())) {
        for run in runs.split_off(first) {
            oldest_built = Some(run.meta.built.min(oldest_built.unwrap_or(i64::MAX)));
            if run.weight > 0 {
                for_each_motion(writer, &run, |motion| motions.push(motion))?;
            }
            run.free(writer)?;
        }
    }
    runs.extend(build(writer, motions, tuning, oldest_built)?);
    Ok(())
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Numbered {
    motion: MotionRecord,
    entry: u64,
}

impl Sortable for Numbered {
    type Key = Key;

    fn key(&self) -> Key {
        self.motion.key
    }
}

fn build(
    writer: &mut StoreWriter,
    motions: Sorter<MotionRecord>,
    tuning: Tuning,
    oldest_built: Option<i64>,
) -> Result<Option<MotionRun>> {
    let mut tree = TreeBuilder::default();
    let mut rows = Sorter::new(writer.context());
    let mut query_times = None;
    let mut coverage = Coverage::EMPTY;
    for batch in motions.into_batches()? {
        let batch = batch?;
        let query_times = *query_times
            .get_or_insert_with(|| QueryTimes::new(&sample(&batch, 512), tuning, oldest_built));
        debug_assert!(!batch.is_empty(), "a batch has motions");
        let (packer, mut items) =
            MotionPacker::new(&batch, query_times, tuning.rules.coordinates, writer.page_size());
        let mut entries = vec![0; batch.len()];
        tree.add(writer, &packer, &mut items, |item, entry, _| {
            entries[item.motion as usize] = entry;
        })?;
        for (&motion, entry) in batch.iter().zip(entries) {
            coverage = coverage.with(motion.last);
            rows.push(Numbered { motion, entry })?;
        }
    }
    let len = tree.items;
    let Some((root, query_times)) = tree.finish(writer)?.zip(query_times) else { return Ok(None) };
    let table = ObjectTable::build(
        writer,
        TYPES,
        rows.finish()?.map(|row| row.map(|row| row.motion.to_row(row.entry))),
    )?;
    Ok(Some(Run::new(root, table, len, len, coverage, query_times.frame)))
}

/// The times that a run expects to be asked about.
#[derive(Clone, Copy)]
struct QueryTimes {
    frame: Frame,
    /// How far from the reference time they usually are, in microseconds.
    scatter: f64,
}

impl QueryTimes {
    fn new(sample: &[MotionRecord], tuning: Tuning, oldest_built: Option<i64>) -> Self {
        // Not quite the newest, so that one report from the far future misleads nobody.
        let now = quantile(sample.iter().map(|motion| motion.last.time as f64), 0.97);
        let gaps = sample
            .iter()
            .filter_map(|motion| Some(motion.last.time as f64 - motion.before()?.time as f64));
        let lookahead =
            tuning.lookahead.map_or_else(|| 0.5 * quantile(gaps, 0.5), |given| given as f64);
        // A run lasts about as long as the one that it replaces did.
        let life = oldest_built.map_or(0.0, |built| (now - built as f64).max(0.0));
        let life = life.min(tuning.rules.horizon as f64);
        let frame = Frame {
            reference: crate::Time::clamped((now + lookahead + 0.5 * life) as i64).micros(),
            reach: tuning.rules.horizon / 2,
            built: now as i64,
            later_motions: 0,
        };
        Self { frame, scatter: 0.3 * (life + lookahead) }
    }
}

/// Position, velocity, and the time at which the position is taken.
const AXES: usize = 5;

#[derive(Clone, Copy)]
struct Item {
    /// Offsets from a typical motion. They only choose cuts, so they need not be exact.
    place: [f32; AXES],
    motion: u32,
}

struct MotionPacker<'a> {
    motions: &'a [MotionRecord],
    rows: Vec<[Ordinal; leaf::COLUMNS]>,
    encoder: Encoder<{ leaf::COLUMNS }>,
    query_times: QueryTimes,
    coordinates: Coordinates,
    /// The latitude from which the items' are offsets.
    latitude: f64,
    page_size: usize,
}

impl<'a> MotionPacker<'a> {
    fn new(
        motions: &'a [MotionRecord],
        mut query_times: QueryTimes,
        coordinates: Coordinates,
        page_size: usize,
    ) -> (Self, Vec<Item>) {
        let frame = query_times.frame;
        let place = |motion: &MotionRecord| -> [f64; AXES] {
            let dual = frame.dual(&motion.prediction(coordinates)).low;
            [dual[0], dual[1], dual[VX], dual[VY], frame.taken_at(dual[TIME])]
        };
        let places: Vec<_> = sample(motions, 256).iter().map(place).collect();
        let along = |axis: usize| places.iter().map(move |place| place[axis]);
        let origin: [f64; AXES] =
            from_fn(|axis| if axis < VX { quantile(along(axis), 0.5) } else { 0.0 });
        let items = (0..).zip(motions).map(|(number, motion)| {
            let place = place(motion);
            Item { place: from_fn(|axis| (place[axis] - origin[axis]) as f32), motion: number }
        });

        // Even if all queries are expected at one time, velocity gets a few cuts, so that no time means a scan.
        let leaves = (motions.len() * 16).div_ceil(page_size) as f64;
        let leaf_side = (spread(along(0)) + spread(along(1))) / leaves.sqrt();
        let time_to_blur = leaf_side / (spread(along(VX)) + spread(along(VY)));
        if time_to_blur.is_finite() {
            query_times.scatter = query_times.scatter.max(2.0 * time_to_blur);
        }
        let rows: Vec<_> =
            motions.iter().map(|motion| leaf::to_row(&motion.prediction(coordinates))).collect();
        let encoder = Encoder::fit(leaf::TYPES, rows.iter().copied());
        (
            Self {
                motions,
                rows,
                encoder,
                query_times,
                coordinates,
                latitude: origin[1],
                page_size,
            },
            items.collect(),
        )
    }
}

fn speed(item: &Item) -> f64 {
    item.place[VX].abs().max(item.place[VY].abs()).into()
}

impl MotionPacker<'_> {
    /// The share of a leaf that `len` items like `sample` would fill.
    fn fill(&self, sample: &[Item], len: usize) -> f64 {
        let ranges = sample
            .iter()
            .map(|item| &self.rows[item.motion as usize])
            .fold(Ranges::EMPTY, Ranges::with);
        // However small they are, each motion counts for eight bytes.
        leaf::size(&self.encoder, &ranges, len).max(8 * len) as f64 / self.page_size as f64
    }

    /// The axis whose spread blurs the cell most at the times that will be asked.
    fn axis(&self, sample: &[Item]) -> usize {
        let east = self.coordinates.east_west_scale(self.latitude + f64::from(sample[0].place[1]));
        let scatter = self.query_times.scatter;
        let weights =
            [east, 1.0, east * scatter, scatter, quantile(sample.iter().map(speed), 0.75)];
        let blur =
            |axis: usize| weights[axis] * spread(sample.iter().map(|item| item.place[axis].into()));
        (0..AXES)
            .rev()
            .map(|axis| (blur(axis), axis))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |(_, axis)| axis)
    }
}

impl Packer<DIMENSIONS> for MotionPacker<'_> {
    type Item = Item;

    fn leaves(&self, items: &[Item], sample: &[Item]) -> usize {
        let mut fill = self.fill(sample, items.len());
        if fill < NEAR_A_LEAF {
            fill = self.fill(items, items.len());
        }
        if fill <= 1.0 { 1 } else { (fill * SAFETY).ceil() as usize }
    }

    fn oversize(&self, sample: &[Item], _len: usize) -> impl Fn(&Item) -> bool {
        let limit = OVERSPEED * quantile(sample.iter().map(speed), 0.5);
        move |item| speed(item) > limit
    }

    fn divide(&self, items: &mut [Item], sample: &[Item], leaves: usize) -> usize {
        let axis = self.axis(sample);
        let cut = (items.len() * (leaves / 2) / leaves).max(1);
        items.select_nth_unstable_by(cut, |a, b| a.place[axis].total_cmp(&b.place[axis]));
        cut
    }

    fn leaf(&self, items: &[Item], first: u64) -> (Vec<u8>, Bounds<DIMENSIONS>) {
        let rows: Vec<_> = items.iter().map(|item| self.rows[item.motion as usize]).collect();
        let dual = |item: &Item| {
            self.query_times
                .frame
                .dual(&self.motions[item.motion as usize].prediction(self.coordinates))
        };
        (leaf::encode(&self.encoder, &rows, first), Bounds::around(items.iter().map(dual)))
    }
}
