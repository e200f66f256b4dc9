//! A million objects in a warm pool, at a different time in each query, beside what runs in memory.

use geo_index::rtree::sort::HilbertSort;
use geo_index::rtree::{RTreeBuilder, RTreeIndex};
use kinedex::{Point, Rect};
use rstar::AABB;
use rstar::primitives::GeomWithData;

use crate::fleet::{Fleet, live_index, seconds, uniform};
use crate::measure::{heading, ids_of, median_time, row, sorted};

const OBJECTS: usize = 1_000_000;
const K: usize = 10;
/// Queries fall evenly in this many seconds from now.
const AHEAD: usize = 60;

type Rstar = rstar::RTree<GeomWithData<[f64; 2], usize>>;
type Packed = geo_index::rtree::RTree<f64>;

fn rstar_at(fleet: &Fleet, time: f64) -> Rstar {
    Rstar::bulk_load(
        fleet.ids().map(|id| GeomWithData::new(fleet.position(id, time), id)).collect(),
    )
}

fn packed_at(fleet: &Fleet, time: f64) -> Packed {
    let mut builder = RTreeBuilder::new(OBJECTS as u32);
    for [x, y] in fleet.ids().map(|id| fleet.position(id, time)) {
        builder.add(x, y, x, y);
    }
    builder.finish::<HilbertSort>()
}

/// Off the lattice of positions, so that no two are equally near.
fn probe(rect: Rect) -> [f64; 2] {
    [rect.west + 17.013, rect.south - 9.007]
}

/// Only a block with something nearer than the k-th so far is looked at closely.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn scan_nearest(fleet: &Fleet, point: [f64; 2], time: f64) -> Vec<usize> {
    const BLOCK: usize = 64;
    let mut best = vec![(f64::INFINITY, 0); K];
    for (block, since) in fleet.since.chunks(BLOCK).enumerate() {
        let [x, y, vx, vy] =
            fleet.motion.each_ref().map(|column| &column[block * BLOCK..][..since.len()]);
        let squared = |lane: usize| {
            let elapsed = time - since[lane];
            (x[lane] + vx[lane] * elapsed - point[0]).powi(2)
                + (y[lane] + vy[lane] * elapsed - point[1]).powi(2)
        };
        let limit = best[K - 1].0;
        if (0..since.len()).fold(false, |any, lane| any | (squared(lane) < limit)) {
            best.extend(
                (0..since.len())
                    .map(|lane| (squared(lane), block * BLOCK + lane))
                    .filter(|near| near.0 < limit),
            );
            best.sort_by(|a, b| a.0.total_cmp(&b.0));
            best.truncate(K);
        }
    }
    best.into_iter().map(|(_, id)| id).collect()
}

/// Microseconds a query, and the answers.
fn measure<T>(queries: &[(Rect, f64)], ask: impl Fn(Rect, f64) -> T) -> (f64, Vec<T>) {
    let (time, answers) =
        median_time(|| queries.iter().map(|&(rect, time)| ask(rect, time)).collect());
    (time * 1e6 / queries.len() as f64, answers)
}

pub fn run() {
    let (mut fleet, index) =
        (Fleet::new(OBJECTS, uniform), live_index(16_384, Some(AHEAD as u64 / 2)));
    fleet.commit(&index, fleet.ids());
    let snapshot = index.snapshot().unwrap();
    let moving: Vec<_> = (0..AHEAD * 8)
        .map(|eighth| eighth as f64 / 8.0)
        .map(|time| (fleet.busy_box(time), time))
        .collect();
    let fixed: Vec<_> = (0..1000).map(|_| (fleet.busy_box(0.0), 0.0)).collect();

    let our_box = |rect, time| snapshot.within(rect, seconds(time)).unwrap();
    let our_nearest = |rect, time| {
        snapshot.nearest(Point::new(probe(rect)[0], probe(rect)[1]), seconds(time), K).unwrap()
    };
    let ours = [measure(&moving, our_box).0, measure(&moving, our_nearest).0];
    heading(&["µs a query", "box", "10 nearest", "box / kinedex", "nearest / kinedex"]);
    row("kinedex", &[ours[0], ours[1], 1.0, 1.0]);

    type Ask<'a> = &'a dyn Fn(Rect, f64) -> Vec<usize>;
    let compare = |label: &str, queries: &[(Rect, f64)], within: Ask<'_>, nearest: Ask<'_>| {
        let [(box_time, in_boxes), (near_time, nearest)] =
            [within, nearest].map(|ask| measure(queries, ask));
        for ((&(rect, time), in_box), nearest) in queries.iter().zip(in_boxes).zip(nearest) {
            assert_eq!(sorted(in_box), ids_of(&our_box(rect, time)), "{label}");
            let neighbours: Vec<_> =
                our_nearest(rect, time).into_iter().map(|neighbour| neighbour.position).collect();
            assert_eq!(sorted(nearest), ids_of(&neighbours), "{label}");
        }
        row(label, &[box_time, near_time, box_time / ours[0], near_time / ours[1]]);
    };
    let rstar_box = |tree: &Rstar, rect: Rect| {
        let corners = AABB::from_corners([rect.west, rect.south], [rect.east, rect.north]);
        tree.locate_in_envelope(corners).map(|point| point.data).collect()
    };
    let rstar_nearest = |tree: &Rstar, rect| {
        tree.nearest_neighbor_iter(probe(rect)).take(K).map(|point| point.data).collect()
    };
    let widen = |ids: Vec<u32>| ids.into_iter().map(|id| id as usize).collect();
    let packed_box = |tree: &Packed, rect: Rect| {
        widen(tree.search(rect.west, rect.south, rect.east, rect.north))
    };
    let packed_nearest =
        |tree: &Packed, rect| widen(tree.neighbors(probe(rect)[0], probe(rect)[1], Some(K), None));

    compare("vectorised scan", &moving, &|rect, time| fleet.scan(rect, time), &|rect, time| {
        scan_nearest(&fleet, probe(rect), time)
    });
    let (few, rstar, packed) =
        (&moving[..2], |time| rstar_at(&fleet, time), |time| packed_at(&fleet, time));
    compare("rstar, rebuilt", few, &|rect, time| rstar_box(&rstar(time), rect), &|rect, time| {
        rstar_nearest(&rstar(time), rect)
    });
    compare(
        "geo-index, rebuilt",
        few,
        &|rect, time| packed_box(&packed(time), rect),
        &|rect, time| packed_nearest(&packed(time), rect),
    );
    let (rstar, packed) = (rstar(0.0), packed(0.0));
    compare(
        "rstar, prebuilt for one time",
        &fixed,
        &|rect, _| rstar_box(&rstar, rect),
        &|rect, _| rstar_nearest(&rstar, rect),
    );
    compare(
        "geo-index, prebuilt for one time",
        &fixed,
        &|rect, _| packed_box(&packed, rect),
        &|rect, _| packed_nearest(&packed, rect),
    );
}
