//! Cutting a cell's time into slices.
//!
//! In a long slice the paths' boxes are large, and many meet in vain. In short ones each path is
//! handled many times. Samples tell which cuts pay, so no speed, density or interval is assumed.

use super::KeyedPath;
use crate::Result;
use crate::geometry::{DistanceBound, Span};

// Costs, in about nanoseconds.
const SLICE_COST: f64 = 2000.0;
const PATH_COST: f64 = 70.0;
const OVERLAP_COST: f64 = 4.0;
const HIT_COST: f64 = 25.0;
/// Paths cost more with each doubling beyond this many, which outgrow the processor's cache.
const PATHS_IN_CACHE: f64 = 8192.0;
/// Looking for a cut costs this share of a sweep.
const CUTTING_SHARE: f64 = 0.1;
/// Enough to halve all of time down to a microsecond, after as many cuts at reports.
const MAX_DEPTH: u32 = 128;

/// Some instants in a row, and about how much there is to do in them.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    instants: Span,
    paths: usize,
    /// Pairs whose boxes meet.
    overlaps: f64,
    /// Pairs that may be within the distance.
    pub hits: f64,
}

impl Slice {
    pub fn cost(&self) -> f64 {
        self.cost_of_paths() + OVERLAP_COST * self.overlaps + HIT_COST * self.hits
    }

    pub fn cost_of_paths(&self) -> f64 {
        let doublings = (self.paths as f64 / PATHS_IN_CACHE).log2().max(0.0);
        least_cost(self.paths) * (1.0 + 0.25 * doublings)
    }
}

fn least_cost(paths: usize) -> f64 {
    SLICE_COST + PATH_COST * paths as f64
}

/// When each path of a cell is present. A path is known by its place in the cell.
pub(super) struct Timetable<'a> {
    paths: &'a [KeyedPath],
    /// The instants that each path owns.
    owned: Vec<Span>,
    span: Span,
    lower_bound: DistanceBound,
}

impl<'a> Timetable<'a> {
    pub fn new(paths: &'a [KeyedPath], span: Span, lower_bound: DistanceBound) -> Self {
        let owned = |(_, path): &KeyedPath| Span {
            from: path.start.time,
            to: path.until.saturating_sub(path.is_leg().into()),
        };
        Self { paths, owned: paths.iter().map(owned).collect(), span, lower_bound }
    }

    pub fn places(&self) -> impl Iterator<Item = u32> {
        (0..).zip(self.paths).map(|(place, _)| place)
    }

    /// Slices that cover the cell's time, in order.
    pub fn slices(&self) -> Vec<Slice> {
        let mut slices = Vec::new();
        let all = Vec::from_iter(self.places());
        self.cut(self.span, &self.present(&all, self.span), f64::INFINITY, 0, &mut slices);
        slices
    }

    /// Shows `visit` each slice's instants, with those of `places` that are present in it.
    pub fn walk(
        &self,
        slices: &[Slice],
        places: &[u32],
        visit: &mut impl FnMut(Span, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (Some(first), Some(last)) = (slices.first(), slices.last()) else { return Ok(()) };
        let instants = Span { from: first.instants.from, to: last.instants.to };
        let present = self.present(places, instants);
        if slices.len() == 1 {
            return visit(instants, &present);
        }
        let (earlier, later) = slices.split_at(slices.len() / 2);
        self.walk(earlier, &present, visit)?;
        self.walk(later, &present, visit)
    }

    fn present(&self, places: &[u32], instants: Span) -> Vec<u32> {
        // Write every place and advance only past those that are kept, to avoid an unpredictable branch.
        let mut present = vec![0; places.len()];
        let mut len = 0;
        for &place in places {
            present[len] = place;
            len += usize::from(self.owned[place as usize].overlap(instants).is_some());
        }
        present.truncate(len);
        present
    }

    /// Adds the cheapest slices for `instants` and returns their cost. It gives up on any way that
    /// cannot come in under `budget`.
    fn cut(
        &self,
        instants: Span,
        present: &[u32],
        budget: f64,
        depth: u32,
        slices: &mut Vec<Slice>,
    ) -> f64 {
        let sample = sample(present, instants);
        let whole = self.estimate(instants, present.len(), &sample);
        let kept = slices.len();
        let budget = budget.min(whole.cost()) - CUTTING_SHARE * least_cost(present.len());
        let may_pay = least_cost(present.len()) + SLICE_COST < budget && depth < MAX_DEPTH;
        if let Some([earlier, later]) = self.halves(instants, &sample).filter(|_| may_pay) {
            let [first, second] = [earlier, later].map(|half| self.present(present, half));
            let for_first = budget - least_cost(second.len());
            if least_cost(first.len()) < for_first {
                let mut cost = self.cut(earlier, &first, for_first, depth + 1, slices);
                if cost < for_first {
                    cost += self.cut(later, &second, budget - cost, depth + 1, slices);
                    if cost < budget {
                        return cost;
                    }
                }
            }
        }
        slices.truncate(kept);
        slices.push(whole);
        whole.cost()
    }

    /// Cuts amid the reports if there are many, since they may fill only a small part of the time.
    fn halves(&self, instants: Span, sample: &[u32]) -> Option<[Span; 2]> {
        let starts = sample.iter().map(|&place| self.owned[place as usize].from);
        let mut starts: Vec<_> = starts.filter(|&start| start > instants.from).collect();
        let middle = starts.len() / 2;
        let cut = if 4 * starts.len() > sample.len() {
            *starts.select_nth_unstable(middle).1
        } else {
            instants.from + instants.len() / 2 + 1
        };
        (cut <= instants.to)
            .then_some([Span { to: cut - 1, ..instants }, Span { from: cut, ..instants }])
    }

    fn estimate(&self, instants: Span, paths: usize, sample: &[u32]) -> Slice {
        let mut segments = Vec::new();
        let mut boxes = Vec::new();
        for &place in sample {
            let path = &self.paths[place as usize].1;
            self.lower_bound.segments(path, instants, self.span.to, |segment, bounds| {
                segments.push(segment);
                boxes.push(bounds);
            });
        }
        let mut overlaps = 0;
        let mut hits = 0;
        for (a, bounds) in boxes.iter().enumerate() {
            for b in (0..a).filter(|&b| bounds.meets(&boxes[b])) {
                overlaps += 1;
                let (_, may_count) = segments[a].approach(&segments[b]);
                hits += u32::from(may_count);
            }
        }
        let scale = (paths as f64 / sample.len().max(1) as f64).powi(2);
        Slice {
            instants,
            paths,
            overlaps: scale * f64::from(overlaps),
            hits: scale * f64::from(hits),
        }
    }
}

/// A random sample of `places`, of such a size that it has about as many pairs as there are places.
/// Neighbours in the list are often neighbours in space, so even steps would miss the pairs that count.
fn sample(places: &[u32], instants: Span) -> Vec<u32> {
    let mut rng = fastrand::Rng::with_seed((instants.from ^ instants.to.rotate_left(32)) as u64);
    let count = (2 * places.len()).isqrt();
    let mut sample: Vec<_> = (0..count).map(|_| places[rng.usize(..places.len())]).collect();
    sample.sort_unstable();
    sample.dedup();
    sample
}
