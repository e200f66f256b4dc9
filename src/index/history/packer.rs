//! Choosing which pieces share a leaf.
//!
//! A cell is cut where its halves' boxes would be met by the fewest queries: across space, across
//! time, or between its small pieces and its large ones.

use std::array::from_fn;

use super::TIME;
use super::leaf::LeafEncoder;
use super::slab::{Entry, Slab};
use crate::geometry::Bounds;
use crate::index::run::{Packer, quantile, sample, spread};

/// With more pieces than this at one time, a large piece spoils a leaf that many queries meet.
/// Among fewer, the leaves of large pieces would cost a query more than they save it.
const DENSE: f64 = 256.0;
/// A piece that lasts or reaches this many times as much as the usual one is packed apart.
const OVERSIZE_IF_DENSE: [f64; 2] = [1.5, 3.0];
const OVERSIZE_IF_SPARSE: [f64; 2] = [16.0, 6.0];
/// In a dense crowd, so is a piece that lies this many crowd widths from its middle.
const STRAY: f64 = 1.2;
/// Cells of fewer leaves than this are cut by their bytes, so that the leaves come out full.
const WEIGHED_LEAVES: usize = 64;
/// About what a piece takes beside its body.
const USUAL_HEAD_BYTES: usize = 14;
/// A cut moves to the edge of a window if the cell has this many leaves for each of its windows.
const LEAVES_PER_WINDOW: f64 = 4.0;

/// What a cell's pieces may be ordered by.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Centre(usize),
    Side(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Its box, as offsets from a typical piece. They only choose cuts, so they need not be exact.
    low: [f32; 3],
    high: [f32; 3],
    /// Its place in the slab.
    pub entry: u32,
    window: u32,
    body: u32,
}

impl Item {
    #[inline]
    fn side(&self, axis: usize) -> f32 {
        self.high[axis] - self.low[axis]
    }

    #[inline]
    fn rank(&self, order: Order) -> i32 {
        let bits = match order {
            Order::Centre(axis) => self.low[axis] + self.high[axis],
            Order::Side(axis) => self.side(axis),
        }
        .to_bits() as i32;
        // As `f32::total_cmp` orders them.
        bits ^ ((bits >> 31) as u32 >> 1) as i32
    }

    fn duration(&self) -> f64 {
        self.side(TIME).into()
    }

    fn length(&self) -> f64 {
        self.side(0).max(self.side(1)).into()
    }

    #[inline]
    fn union(self, other: &Self) -> Self {
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let greatest = |a: f32, b: f32| if a > b { a } else { b };
        Self {
            low: from_fn(|axis| least(self.low[axis], other.low[axis])),
            high: from_fn(|axis| greatest(self.high[axis], other.high[axis])),
            ..self
        }
    }
}

/// Statistics of a set of pieces, estimated from a sample.
struct Crowd {
    duration: f64,
    /// The usual length of a piece, or the distance between objects if that is more.
    length: f64,
    /// The width of the area that most are in.
    width: f64,
    /// About how many pieces an instant meets.
    at_one_time: f64,
}

impl Crowd {
    fn of(sample: &[Item], len: usize) -> Self {
        let [x, y, time] = from_fn(|axis| spread(sample.iter().map(|item| item.high[axis].into())));
        let duration = quantile(sample.iter().map(Item::duration), 0.5);
        let at_one_time = (len as f64 * duration / (time + duration)).max(1.0);
        let spacing = x.max(y) / at_one_time.sqrt();
        Self {
            duration,
            length: quantile(sample.iter().map(Item::length), 0.5).max(spacing),
            width: x.max(y),
            at_one_time,
        }
    }
}

pub(super) struct PiecePacker<'a> {
    slab: &'a Slab,
    encoder: LeafEncoder,
    /// The sides of the query that cuts are chosen for.
    query: [f64; 3],
}

impl<'a> PiecePacker<'a> {
    pub fn new(slab: &'a Slab, page_size: usize) -> (Self, Vec<Item>) {
        let some = sample(&slab.entries, 64);
        let origin: [f64; 3] =
            from_fn(|axis| quantile(some.iter().map(|entry| slab.bounds(entry).low[axis]), 0.5));
        let east = slab.coordinates.east_west_scale(origin[1]);
        let offsets = |[x, y, time]: [f64; 3]| {
            [((x - origin[0]) * east) as f32, (y - origin[1]) as f32, (time - origin[TIME]) as f32]
        };
        let item = |(number, entry): (u32, &Entry)| {
            let Bounds { low, high } = slab.bounds(entry);
            Item {
                low: offsets(low),
                high: offsets(high),
                entry: number,
                window: entry.window,
                body: entry.body_len,
            }
        };
        let items: Vec<Item> = (0..).zip(&slab.entries).map(item).collect();
        let Crowd { duration, length, .. } = Crowd::of(&sample(&items, 256), items.len());
        let encoder = LeafEncoder::new(slab.entries.iter().map(|entry| entry.head.key), page_size);
        let side = (0.5 * length).max(f32::MIN_POSITIVE.into());
        (Self { slab, encoder, query: [side, side, 0.2 * duration] }, items)
    }

    /// The leaves' worth of room that `items` take, if their heads are like those of `sample`.
    fn fill(&self, items: &[Item], sample: &[Item]) -> f64 {
        let heads = sample.iter().map(|item| &self.entry(item).head);
        self.encoder.fill(heads, items.len(), bodies(items))
    }

    #[inline]
    fn entry(&self, item: &Item) -> &Entry {
        &self.slab.entries[item.entry as usize]
    }

    /// The order in which to cut a cell like `sample`, and how many of its `leaves` the first part gets.
    fn best_cut(&self, sample: &[Item], leaves: usize) -> (Order, usize) {
        use Order::{Centre, Side};
        // In proportion to the pieces that a random query reads from a cell of `items`.
        let exposure = |items: &[(i32, u8)]| {
            let boxes = items.iter().map(|&(_, place)| &sample[usize::from(place)]);
            let whole = boxes.fold(sample[usize::from(items[0].1)], Item::union);
            let volume = (0..3).map(|axis| f64::from(whole.side(axis)) + self.query[axis]);
            volume.product::<f64>() * items.len() as f64
        };
        let mut ranked = Vec::with_capacity(sample.len());
        let mut least_cost = f64::INFINITY;
        let mut best = (Centre(0), 1);
        for order in [Centre(TIME), Centre(0), Centre(1), Side(0), Side(1), Side(TIME)] {
            ranked.clear();
            ranked.extend(sample.iter().zip(0..).map(|(item, place)| (item.rank(order), place)));
            // Large pieces are the few, so a cut between sizes may take off a quarter.
            let uneven = matches!(order, Side(_)) && leaves >= 4;
            for first in [leaves / 2].into_iter().chain(uneven.then_some(leaves - leaves / 4)) {
                let cut = (sample.len() * first / leaves).clamp(1, sample.len() - 1);
                ranked.select_nth_unstable(cut);
                let cost = exposure(&ranked[..cut]) + exposure(&ranked[cut..]);
                if cost < least_cost {
                    least_cost = cost;
                    best = (order, first);
                }
            }
        }
        best
    }
}

#[inline]
fn bodies(items: &[Item]) -> usize {
    items.iter().map(|item| item.body as usize).sum()
}

/// Puts the earlier windows first, if there are several and each fills a few leaves.
fn divide_between_windows(items: &mut [Item], sample: &[Item], leaves: usize) -> Option<usize> {
    let mut windows: Vec<u32> = sample.iter().map(|item| item.window).collect();
    windows.sort_unstable();
    let (first, last) = (windows[0], windows[windows.len() - 1]);
    if first == last || (leaves as f64) < LEAVES_PER_WINDOW * f64::from(last - first + 1) {
        return None;
    }
    let edge = windows[windows.len() / 2].max(first + 1);
    let mut earlier = 0;
    for place in 0..items.len() {
        if items[place].window < edge {
            items.swap(earlier, place);
            earlier += 1;
        }
    }
    Some(earlier)
}

impl Packer<3> for PiecePacker<'_> {
    type Item = Item;

    fn leaves(&self, items: &[Item], sample: &[Item]) -> usize {
        let mut fill = self.fill(items, sample);
        if fill <= 1.0 {
            fill = self.fill(items, items);
        }
        // Each cut may miss its mark by a piece.
        (fill + (fill.ceil() - 1.0) * fill / items.len() as f64).ceil() as usize
    }

    fn oversize(&self, sample: &[Item], len: usize) -> impl Fn(&Item) -> bool {
        let Crowd { duration, length, width, at_one_time } = Crowd::of(sample, len);
        let middle =
            [0, 1].map(|axis| quantile(sample.iter().map(|item| item.low[axis].into()), 0.5));
        let ([overlong, oversize], far) = match at_one_time > DENSE {
            true => (OVERSIZE_IF_DENSE, STRAY * width.max(length)),
            false => (OVERSIZE_IF_SPARSE, f64::INFINITY),
        };
        let is_stray = move |item: &Item| {
            (0..2).any(|axis| (f64::from(item.low[axis]) - middle[axis]).abs() > far)
        };
        move |item| {
            item.duration() > overlong * duration
                || item.length() > oversize * length
                || is_stray(item)
        }
    }

    fn divide(&self, items: &mut [Item], sample: &[Item], leaves: usize) -> usize {
        let (order, first) = self.best_cut(sample, leaves);
        if order == Order::Centre(TIME)
            && let Some(cut) = divide_between_windows(items, sample, leaves)
        {
            return cut;
        }
        let mut cut = (items.len() * first / leaves).clamp(1, items.len() - 1);
        items.select_nth_unstable_by_key(cut, |item| item.rank(order));
        if leaves < WEIGHED_LEAVES {
            // Pieces differ in size, so move the cut until the first part has its share of the bytes.
            let weigh = |items: &[Item]| (bodies(items) + USUAL_HEAD_BYTES * items.len()) as f64;
            let whole = weigh(items);
            for _ in 0..3 {
                let lacking = whole * first as f64 / leaves as f64 - weigh(&items[..cut]);
                let moved = (lacking / whole * items.len() as f64).round() as isize;
                let better = cut.saturating_add_signed(moved).clamp(1, items.len() - 1);
                match better.checked_sub(cut) {
                    Some(0) => break,
                    Some(more) => {
                        items[cut..].select_nth_unstable_by_key(more, |item| item.rank(order))
                    }
                    None => {
                        items[..cut].select_nth_unstable_by_key(better, |item| item.rank(order))
                    }
                };
                cut = better;
            }
        }
        cut
    }

    fn leaf(&self, items: &[Item], first: u64) -> (Vec<u8>, Bounds<3>) {
        let mut entries: Vec<_> = items.iter().map(|item| self.entry(item)).collect();
        entries.sort_unstable_by_key(|entry| (entry.head.key, entry.coverage.low.time));
        let pieces: Vec<_> = entries.into_iter().map(|entry| self.slab.piece(entry)).collect();
        self.encoder.encode(&pieces, first)
    }
}
