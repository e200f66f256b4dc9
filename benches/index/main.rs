//! The main index beside a plain scan: the time of loads, updates and queries, and their page transfers.

mod city;
mod fleet;

use criterion::{Criterion, Throughput};
use kinedex::Index;

use fleet::{Fleet, UPDATE_PERIOD, live_index, seconds, uniform};

const OBJECTS: usize = 100_000;
const CACHE_PAGES: usize = 256;
const AHEAD: u64 = 60;

/// Page transfers are exact, so they are counted once rather than sampled.
fn print_transfers(what: &str, index: &Index, count: usize, work: impl FnOnce()) {
    let before = index.store().io();
    work();
    println!(
        "{what}: {:.3} page transfers",
        (index.store().io() - before).transfers() as f64 / count as f64
    );
}

fn main_index(criterion: &mut Criterion) {
    let (mut fleet, index) = (Fleet::new(OBJECTS, uniform), live_index(CACHE_PAGES, Some(AHEAD)));
    print_transfers("loading one object", &index, OBJECTS, || fleet.commit(&index, fleet.ids()));
    print_transfers("one update", &index, OBJECTS, || {
        for _ in 0..UPDATE_PERIOD {
            let turned = fleet.step();
            fleet.commit(&index, turned);
        }
    });
    let time = fleet.now + AHEAD as f64;
    let boxes: Vec<_> = (0..200).map(|_| fleet.busy_box(time)).collect();
    let ask = |rect| index.snapshot().unwrap().within(rect, seconds(time)).unwrap();
    print_transfers("one cold query", &index, boxes.len(), || {
        for &rect in &boxes {
            index.store().clear_cache();
            assert_eq!(ask(rect).len(), fleet.scan(rect, time).len());
        }
    });
    let scanned = (OBJECTS * 5 * size_of::<f64>()).div_ceil(index.store().page_size());
    println!("one scan: {scanned} pages' worth of columns");

    let (mut group, mut next_box) =
        (criterion.benchmark_group("query"), boxes.iter().copied().cycle());
    group.bench_function("index", |bencher| bencher.iter(|| next_box.next().map(ask)));
    group.bench_function("index, cold pool", |bencher| {
        bencher.iter(|| {
            index.store().clear_cache();
            next_box.next().map(ask)
        });
    });
    group.bench_function("plain scan", |bencher| {
        bencher.iter(|| next_box.next().map(|rect| fleet.scan(rect, time)))
    });
    group.finish();

    let mut group = criterion.benchmark_group("write");
    group.sample_size(10).throughput(Throughput::Elements(OBJECTS as u64));
    group.bench_function("load", |bencher| {
        bencher.iter(|| fleet.commit(&live_index(CACHE_PAGES, Some(AHEAD)), fleet.ids()))
    });
    group.throughput(Throughput::Elements((OBJECTS / UPDATE_PERIOD) as u64));
    group.bench_function("update and commit", |bencher| {
        bencher.iter(|| {
            let turned = fleet.step();
            fleet.commit(&index, turned);
        });
    });
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    main_index(&mut criterion);
    city::history(&mut criterion);
    criterion.final_summary();
}
