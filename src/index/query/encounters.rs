//! Who meets whom: a join of the index with itself.
//!
//! Space and time are cut into cells until the index finds few enough paths in each to hold them in
//! memory. There they are joined by their boxes, on all cores. The closest approaches go through an
//! external sort by pair, from which the result streams.

use std::ops::ControlFlow::{self, Break, Continue};

use bytemuck::{Pod, Zeroable};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{Snapshot, interval, stream};
use crate::geometry::{
    Approach, Bounds, Path, Region, Span, closest_approach, for_each_overlap, sphere, surroundings,
};
use crate::index::contents::Runs;
use crate::index::names::Key;
use crate::index::run::{quantile, sample};
use crate::storage::{Pages, Sortable, Sorter};
use crate::{Coordinates, Encounter, Error, Result, Time};

type KeyedPath = (Key, Path);

/// A cell's paths and their boxes take about this much each. Several cells share one working buffer.
type PathInCell = [u8; 1024];
/// A join may test this many pairs in vain for each path, before shorter spans are tried instead.
const MISSES_PER_PATH: usize = 6;
/// Halving ends here even if nothing helps, as with a vast crowd on one spot.
const MAX_DEPTH: u32 = 256;

impl Snapshot {
    /// Each pair of objects that come within `distance` from `from` to `to`, once, at their closest.
    ///
    /// `distance` is in metres for lon/lat, else in the data's units. The search runs before this
    /// returns. Its cost follows the legs in the interval and the pairs found, and memory stays
    /// bounded. The pairs come in no stated order.
    pub fn encounters(
        &self,
        distance: f64,
        from: Time,
        to: Time,
    ) -> Result<impl Iterator<Item = Result<Encounter>> + Send + Sync + use<>> {
        if !(0.0..f64::INFINITY).contains(&distance) {
            return Err(Error::invalid(format!(
                "the distance is {distance}, not a finite number from 0 up"
            )));
        }
        // Its lock is taken from within the thread pool, so it must not wait for that pool.
        let sorter = Sorter::new(self.reader.scratch()).on_one_thread();
        let join =
            Join { snapshot: self, runs: self.runs()?, distance, meetings: Mutex::new(sorter) };
        let (first, last) = (self.root.coverage.low.time, self.root.coverage.high.time);
        if let Some(span) = interval(from, to)?
            .overlap(Span { from: first, to: last.saturating_add(self.rules.horizon) })
        {
            // The globe's tile has real edges, so that margins reach over the antimeridian.
            let high = match self.rules.coordinates {
                Coordinates::LonLat => [180.0, 90.0],
                Coordinates::Planar => [f64::INFINITY; 2],
            };
            join.cell(Cell { tile: Bounds { low: high.map(|edge| -edge), high }, span }, 0)?;
        }
        let (snapshot, mut meetings) = (self.clone(), join.meetings.into_inner().finish()?);
        let mut next = meetings.next().transpose()?;
        Ok(stream(move || {
            let Some(mut closest) = next else { return Ok(None) };
            loop {
                next = meetings.next().transpose()?;
                match next {
                    Some(later) if later.keys == closest.keys => closest.improve(later),
                    _ => return snapshot.encounter(closest).map(|encounter| Some(vec![encounter])),
                }
            }
        }))
    }

    fn encounter(&self, meeting: Meeting) -> Result<Encounter> {
        let [a, b] = [self.id_of(meeting.keys[0])?, self.id_of(meeting.keys[1])?];
        let (a, b, [x, y]) =
            if a < b { (a, b, meeting.places[0]) } else { (b, a, meeting.places[1]) };
        let point = self.rules.coordinates.settle([x, y]);
        Ok(Encounter { a, b, time: Time::clamped(meeting.time), distance: meeting.distance, point })
    }
}

/// The closest approach of two paths.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Meeting {
    /// The smaller first.
    keys: [Key; 2],
    time: i64,
    distance: f64,
    noise: f64,
    places: [[f64; 2]; 2],
}

impl Meeting {
    /// `a` has the smaller key.
    fn new(a: &KeyedPath, b: &KeyedPath, Approach { time, distance, noise }: Approach) -> Self {
        Self { keys: [a.0, b.0], time, distance, noise, places: [a.1.at(time), b.1.at(time)] }
    }

    /// Keeps the closer of the two, or the earlier if only rounding tells them apart.
    fn improve(&mut self, other: Self) {
        let is_tie = (other.distance - self.distance).abs() <= other.noise.max(self.noise);
        let wins = if is_tie { other.time < self.time } else { other.distance < self.distance };
        if wins {
            *self = other;
        }
    }
}

impl Sortable for Meeting {
    type Key = ([Key; 2], i64, u64);

    fn key(&self) -> Self::Key {
        (self.keys, self.time, self.distance.to_bits())
    }
}

#[derive(Clone, Copy)]
struct Cell {
    tile: Bounds<2>,
    span: Span,
}

struct Join<'a> {
    snapshot: &'a Snapshot,
    runs: std::sync::Arc<Runs>,
    distance: f64,
    meetings: Mutex<Sorter<Meeting>>,
}

impl Join<'_> {
    fn capacity(&self) -> usize {
        self.snapshot.reader.scratch().capacity::<PathInCell>().max(64)
    }

    /// Two objects that meet while one is in the cell are both within the distance of it, but for rounding.
    fn region(&self, cell: &Cell) -> Region {
        let (coordinates, covered) = (self.snapshot.rules.coordinates, self.snapshot.root.coverage);
        let [low, high] =
            [covered.low, covered.high].map(|fix| coordinates.distance_noise(fix.point()));
        Region::around(cell.tile, self.distance + 2.0 * (low + high), coordinates)
    }

    fn cell(&self, cell: Cell, depth: u32) -> Result<()> {
        let (mut paths, flow) = self.gather(&cell, self.capacity())?;
        if flow.is_break() {
            if let Some([first, second]) = self.halves(&cell, &paths).filter(|_| depth < MAX_DEPTH)
            {
                drop(paths);
                let done =
                    rayon::join(|| self.cell(first, depth + 1), || self.cell(second, depth + 1));
                return done.0.and(done.1);
            }
            paths = self.gather(&cell, usize::MAX)?.0;
        }
        // Beyond this many halvings, testing every pair would have been cheaper.
        self.pair_up(&paths.iter().collect::<Vec<_>>(), cell.span, paths.len().max(1).ilog2())
    }

    /// The paths in a cell, or about `most` of them and a break.
    fn gather(&self, cell: &Cell, most: usize) -> Result<(Vec<KeyedPath>, ControlFlow<()>)> {
        let (region, mut paths) = (self.region(cell), Vec::new());
        let flow = self.snapshot.search(&self.runs, (&region, cell.span), |key, path| {
            paths.extend(touches(&path, &region, cell.span).then_some((key, path)));
            Ok(if paths.len() > most { Break(()) } else { Continue(()) })
        })?;
        Ok((paths, flow))
    }

    /// The cut that leaves the fewest of these paths in both halves, if any cut helps.
    fn halves(&self, cell: &Cell, paths: &[KeyedPath]) -> Option<[Cell; 2]> {
        let (sample, coordinates) = (sample(paths, 256), self.snapshot.rules.coordinates);
        let sweep = |path: &Path| path.sweep(path.span().overlap(cell.span).unwrap_or(cell.span));
        let counts = |halves: &[Cell; 2]| {
            halves.map(|half| {
                let region = self.region(&half);
                sample.iter().filter(|(_, path)| touches(path, &region, half.span)).count()
            })
        };
        let across = |axis: usize| {
            let centre =
                |path: &Path| coordinates.settle([0, 1].map(|axis| sweep(path).centre(axis)));
            let middle = quantile(
                sample.iter().map(|(_, path)| centre(path)).map(|point| [point.x, point.y][axis]),
                0.5,
            );
            let mut halves = [*cell; 2];
            (halves[0].tile.high[axis], halves[1].tile.low[axis]) = (middle, middle);
            (cell.tile.low[axis] < middle && middle < cell.tile.high[axis]).then_some(halves)
        };
        let in_time = cell.span.halves().map(|spans| spans.map(|span| Cell { span, ..*cell }));
        let total = |halves: &[Cell; 2]| counts(halves).iter().sum::<usize>();
        let is_clean = |halves: &[Cell; 2]| total(halves) <= sample.len() * 4 / 3;
        let in_space = [across(0), across(1)].into_iter().flatten();
        let in_space = in_space
            .filter(|halves| counts(halves).iter().all(|&count| count < sample.len() * 7 / 8))
            .min_by_key(total);
        // Paths that cross every cut in space get shorter with each cut in time, if they move at all.
        let travels = |path: &Path| {
            let Bounds { low, high } = sweep(path);
            coordinates.distance(coordinates.settle(low), coordinates.settle(high)) > self.distance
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

    /// Joins paths by their boxes. Where long paths make too many boxes meet, it halves the span.
    fn pair_up(&self, paths: &[&KeyedPath], span: Span, halvings_left: u32) -> Result<()> {
        let coordinates = self.snapshot.rules.coordinates;
        let mut boxes = self.boxes(paths, span);
        // Boxes as large as the globe stay so when the span is halved.
        let usual_side = quantile(
            boxes.iter().step_by(boxes.len() / 64 + 1).map(|(bounds, _)| bounds.side(2)),
            0.5,
        );
        let halves =
            span.halves().filter(|_| halvings_left > 0 && usual_side < 2.0 * sphere::RADIUS);
        let mut misses_left =
            if halves.is_some() { MISSES_PER_PATH * boxes.len() + 256 } else { usize::MAX };
        let (mut closest, mut stored) = (FxHashMap::default(), Ok(()));
        let flow = for_each_overlap(&mut boxes, |&a, &b| {
            if a.0 == b.0 {
                return Continue(());
            }
            let (a, b) = if a.0 < b.0 { (a, b) } else { (b, a) };
            let Some(approach) = closest_approach(&a.1, &b.1, span, self.distance, coordinates)
            else {
                misses_left -= 1;
                return if misses_left == 0 { Break(()) } else { Continue(()) };
            };
            misses_left = misses_left.saturating_add(MISSES_PER_PATH);
            let meeting = Meeting::new(a, b, approach);
            closest
                .entry(meeting.keys)
                .and_modify(|best: &mut Meeting| best.improve(meeting))
                .or_insert(meeting);
            if closest.len() >= self.capacity() {
                stored = self.store(&mut closest);
            }
            if stored.is_ok() { Continue(()) } else { Break(()) }
        });
        stored?;
        let (Break(()), Some([first, second])) = (flow, halves) else {
            return self.store(&mut closest);
        };
        let present: Vec<_> = boxes.into_iter().map(|(_, entry)| entry).collect();
        drop(closest);
        let half = |span| self.pair_up(&present, span, halvings_left - 1);
        let done = rayon::join(|| half(first), || half(second));
        done.0.and(done.1)
    }

    /// A box in space and time around each path that is present during `span`.
    fn boxes<'a>(&self, paths: &[&'a KeyedPath], span: Span) -> Vec<(Bounds<4>, &'a KeyedPath)> {
        let coordinates = self.snapshot.rules.coordinates;
        let boxed = |path: &Path| {
            let own = path.span().overlap(span)?;
            let Bounds { low: [x, y, z], high } =
                surroundings(path, own, self.distance, coordinates);
            let [from, to] = [own.from, own.to].map(|time| time.saturating_sub(span.from) as f64);
            Some(Bounds { low: [x, y, z, from], high: [high[0], high[1], high[2], to] })
        };
        paths.iter().filter_map(|&entry| Some((boxed(&entry.1)?, entry))).collect()
    }

    fn store(&self, closest: &mut FxHashMap<[Key; 2], Meeting>) -> Result<()> {
        let mut meetings = self.meetings.lock();
        closest.drain().try_for_each(|(_, meeting)| meetings.push(meeting))
    }
}

fn touches(path: &Path, region: &Region, span: Span) -> bool {
    path.span().overlap(span).is_some_and(|span| region.may_meet(&path.sweep(span)))
}
