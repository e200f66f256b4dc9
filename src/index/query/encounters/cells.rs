//! Cutting space and time into cells whose paths fit in memory.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::{KeyedPath, Snapshot};
use crate::geometry::{Bounds, Path, PreparedRegion, SearchBox, Span};
use crate::index::contents::Runs;
use crate::index::query::evaluator::FilterEvaluator;
use crate::index::run::{quantile, sample};
use crate::storage::Pages;
use crate::{Coordinates, Error, Result};

/// The share of a working buffer that is set aside for each path in a cell.
const BYTES_PER_PATH: usize = 256;
/// Halving ends here even if nothing helps, as with a vast crowd on one spot.
const MAX_DEPTH: u32 = 256;
/// How full cells are meant to be. Small ones stay in the processor's cache.
const FIRST_FILL: f64 = 0.125;
/// They may be this full, to have the legs that are wanted.
const MOST_FILL: f64 = 0.7;
/// So many legs of each object make long strands, and each pair is recorded in fewer cells.
const WANTED_LEGS: f64 = 16.0;
/// The most cells that time is cut into at the start. Further cells come by halving.
const MAX_FIRST_CELLS: usize = 4096;
/// The first cells have at least this many legs of each object, since a leg that is cut is in two cells.
const LEAST_LEGS: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct JoinCell {
    tile: Bounds<2>,
    pub span: Span,
    /// How many halvings made it.
    pub depth: u32,
}

pub(super) enum Visit {
    /// All paths that come within the distance of the cell.
    Paths(Vec<KeyedPath>),
    /// The cell has too many paths, and these two replace it.
    Halves([JoinCell; 2]),
}

pub(super) struct Cells<'a> {
    snapshot: &'a Snapshot,
    runs: Arc<Runs>,
    distance: f64,
    pub prepared: Option<&'a PreparedRegion<'a>>,
    capacity: usize,
    everywhere: Bounds<2>,
}

impl<'a> Cells<'a> {
    pub fn new(snapshot: &'a Snapshot, distance: f64) -> Result<Self> {
        // The globe's tile has real edges, so that margins reach over the antimeridian.
        let high = match snapshot.rules.coordinates {
            Coordinates::LonLat => [180.0, 90.0],
            Coordinates::Planar => [f64::INFINITY; 2],
        };
        Ok(Self {
            snapshot,
            runs: snapshot.runs()?,
            distance,
            prepared: None,
            capacity: snapshot.reader.context().capacity::<[u8; BYTES_PER_PATH]>().max(64),
            everywhere: Bounds { low: high.map(|edge| -edge), high },
        })
    }

    /// Cells for all that is present during `span`. They need no halving if reports come evenly,
    /// and leave no thread idle if they are opened `at_once`.
    pub fn covering(&self, span: Span, at_once: usize) -> Vec<JoinCell> {
        let root = &self.snapshot.root;
        let reported = Span { from: root.coverage.low.time, to: root.coverage.high.time };
        let present =
            Span { to: reported.to.saturating_add(self.snapshot.rules.horizon), ..reported };
        let Some(span) = span.overlap(present) else { return Vec::new() };
        let busy = span.overlap(reported).map_or(0, Span::len);
        let legs = root.reports as f64 * busy as f64 / reported.len().max(1) as f64;
        let objects = root.objects as f64;
        let capacity = self.capacity as f64;
        let per_cell = (WANTED_LEGS * objects)
            .clamp(FIRST_FILL * capacity, MOST_FILL * capacity)
            .max(LEAST_LEGS * objects);
        let count = ((legs / per_cell).ceil() as usize).clamp(1, MAX_FIRST_CELLS);
        let count = if count > at_once { count.next_multiple_of(at_once) } else { count } as i64;
        let edge =
            |cell: i64| if cell == count { span.to } else { span.from + busy / count * cell };
        let spans = (0..count).map(|cell| Span { from: edge(cell), to: edge(cell + 1) });
        spans.map(|span| JoinCell { tile: self.everywhere, span, depth: 0 }).collect()
    }

    pub fn visit(&self, cell: &JoinCell) -> Result<Visit> {
        let (paths, flow) = self.gather(cell, self.capacity)?;
        if flow.is_continue() {
            return Ok(Visit::Paths(paths));
        }
        match self.halves(cell, &paths).filter(|_| cell.depth < MAX_DEPTH) {
            Some(halves) => Ok(Visit::Halves(halves)),
            None => crowd(self.gather(cell, usize::MAX)?.0).map(Visit::Paths),
        }
    }

    /// Two objects that meet while one is in the cell are both within the distance of it, but for rounding.
    fn region(&self, cell: &JoinCell) -> SearchBox {
        let coordinates = self.snapshot.rules.coordinates;
        let covered = self.snapshot.root.coverage;
        let [low, high] =
            [covered.low, covered.high].map(|fix| coordinates.distance_noise(fix.point()));
        SearchBox::around(cell.tile, self.distance + 2.0 * (low + high), coordinates)
    }

    /// The paths in a cell. It stops with `Break` once there are more than `most`.
    fn gather(&self, cell: &JoinCell, most: usize) -> Result<(Vec<KeyedPath>, ControlFlow<()>)> {
        let room = self.capacity.min(self.snapshot.root.reports as usize);
        let region = self.region(cell);
        let mut paths = Vec::with_capacity(room);
        let takes_all = cell.tile == self.everywhere;
        let snapshot = self.snapshot;
        let mut evaluator = FilterEvaluator::new(self.snapshot);
        let is_plain = snapshot.is_plain() && self.prepared.is_none();
        let flow = snapshot.search_within(
            &self.runs,
            (&region, cell.span),
            self.prepared,
            |key, path| {
                let Some(span) = path.span().overlap(cell.span) else { return Ok(Continue(())) };
                if !takes_all && !touches(&path, &region, cell.span) {
                    return Ok(Continue(()));
                }
                if is_plain {
                    paths.push((key, path));
                } else if self.prepared.is_none_or(|prepared| prepared.may_meet(&path.sweep(span)))
                {
                    let presence = evaluator
                        .admit(snapshot, key, path)?
                        .filter(|it| it.span.overlap(span).is_some());
                    if let Some(presence) = presence {
                        paths.push((key, presence.path));
                    }
                }
                Ok(if paths.len() > most { Break(()) } else { Continue(()) })
            },
        )?;
        Ok((paths, flow))
    }

    /// The cut that leaves the fewest of these paths in both halves, if any cut helps.
    fn halves(&self, cell: &JoinCell, paths: &[KeyedPath]) -> Option<[JoinCell; 2]> {
        let sample = sample(paths, 256);
        let coordinates = self.snapshot.rules.coordinates;
        let deeper = JoinCell { depth: cell.depth + 1, ..*cell };
        let sweep = |path: &Path| path.sweep(path.span().overlap(cell.span).unwrap_or(cell.span));
        let counts = |halves: &[JoinCell; 2]| {
            halves.map(|half| {
                let region = self.region(&half);
                sample.iter().filter(|(_, path)| touches(path, &region, half.span)).count()
            })
        };
        let across = |axis: usize| {
            let centre =
                |path: &Path| coordinates.to_point([0, 1].map(|axis| sweep(path).centre(axis)));
            let middle = quantile(
                sample.iter().map(|(_, path)| centre(path)).map(|point| [point.x, point.y][axis]),
                0.5,
            );
            let mut halves = [deeper; 2];
            (halves[0].tile.high[axis], halves[1].tile.low[axis]) = (middle, middle);
            (cell.tile.low[axis] < middle && middle < cell.tile.high[axis]).then_some(halves)
        };
        let in_time = cell.span.halves().map(|spans| spans.map(|span| JoinCell { span, ..deeper }));
        let total = |halves: &[JoinCell; 2]| counts(halves).iter().sum::<usize>();
        let is_clean = |halves: &[JoinCell; 2]| total(halves) <= sample.len() * 4 / 3;
        let in_space = [across(0), across(1)].into_iter().flatten();
        let in_space = in_space
            .filter(|halves| counts(halves).iter().all(|&count| count < sample.len() * 7 / 8))
            .min_by_key(total);
        // Paths that cross every cut in space get shorter with each cut in time, if they move at all.
        let travels = |path: &Path| {
            let Bounds { low, high } = sweep(path);
            coordinates.distance(coordinates.to_point(low), coordinates.to_point(high))
                > self.distance
        };
        let most_travel =
            sample.iter().filter(|(_, path)| travels(path)).count() > sample.len() / 2;
        let in_space_if_clean = in_space.filter(is_clean);
        in_time
            .filter(is_clean)
            .or(in_space_if_clean)
            .or(in_time.filter(|_| most_travel))
            .or(in_space)
    }
}

/// Checks the paths of a cell that cannot be halved. A damaged leaf can hold one path many thousands of
/// times, and all their pairs would be tested.
fn crowd(mut paths: Vec<KeyedPath>) -> Result<Vec<KeyedPath>> {
    paths.sort_unstable_by_key(|(key, path)| (*key, path.start.time));
    if paths.array_windows().any(|[a, b]| a.0 == b.0 && a.1.owns(b.1.start.time)) {
        return Err(Error::damaged("an object has two paths at one time"));
    }
    Ok(paths)
}

fn touches(path: &Path, region: &SearchBox, span: Span) -> bool {
    path.span().overlap(span).is_some_and(|span| region.may_meet(&path.sweep(span)))
}
