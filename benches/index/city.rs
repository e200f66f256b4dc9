//! The past of a city's taxis, with the habits of real reports.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use kinedex::internals::synthetic::{Habits, World};
use kinedex::{Index, Point, Rect, Report, Store};

use crate::fleet::seconds;
use crate::print_transfers;

const CITY: World = World {
    objects: 5000,
    duration: Duration::from_secs(4 * 3600),
    interval: Duration::from_secs(60),
    side: 40_000.0,
    speed: 15.0,
    centre: Some(Point { x: 11.0, y: 56.5 }),
    habits: Habits::REALISTIC,
    seed: 1,
};

fn load(reports: &[Report<'_>]) -> Index {
    let index = Index::new(Store::options().temporary().unwrap());
    let mut transaction = index.begin().unwrap();
    let mut settings = transaction.settings();
    (settings.max_gap, settings.horizon) = (Some(15 * CITY.interval), Some(Duration::ZERO));
    transaction.configure(settings).unwrap();
    reports.iter().for_each(|report| transaction.insert(report).unwrap());
    transaction.commit().unwrap();
    index
}

pub fn history(criterion: &mut Criterion) {
    let reports: Vec<_> = CITY.reports().collect();
    let (index, spots) = (load(&reports), reports.iter().step_by(reports.len() / 200));
    let within = |&Report { time, point: Point { x, y }, .. }: &Report<'_>| {
        let rect = Rect::new(x - 0.01, y - 0.01, x + 0.01, y + 0.01);
        index.snapshot().unwrap().within(rect, time).unwrap()
    };
    print_transfers("one cold box in the city", &index, spots.len(), || {
        for spot in spots.clone() {
            index.store().clear_cache();
            assert!(within(spot).iter().any(|found| found.id == spot.id));
        }
    });

    let (mut group, mut next_spot) = (criterion.benchmark_group("city"), spots.cycle());
    group.bench_function("box", |bencher| bencher.iter(|| next_spot.next().map(within)));
    group.sample_size(10).bench_function("encounters within 20 m, one hour", |bencher| {
        let snapshot = index.snapshot().unwrap();
        bencher
            .iter(|| snapshot.encounters(20.0, seconds(3600.0), seconds(7200.0)).unwrap().count())
    });
    group.throughput(Throughput::Elements(reports.len() as u64));
    group.bench_function("load", |bencher| bencher.iter(|| load(&reports)));
    group.finish();
}
