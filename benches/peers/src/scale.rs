//! How kinedex's own costs grow: with the file, with commits, with updates and skew, and with objects.

use std::time::Duration;

use fastrand::Rng;
use kinedex::internals::synthetic::{Habits, Sighting, World};
use kinedex::{Coordinates, Index, Point, Rect, Report, Settings, Store};
use nix::sys::resource::{UsageWho, getrusage};

use crate::fleet::{Fleet, SIDE, Shape, UPDATE_PERIOD, live_index, seconds, uniform};
use crate::history::{CACHE, OBJECTS, Query, SECONDS, queries};
use crate::measure::{cold, generate, heading, ids_of, kinedex, median_time, row, timed};

pub fn large_load() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    heading(&["reports", "load, s", "peak MiB", "appending 100: page transfers"]);
    for (label, duration) in [("2 million", SECONDS), ("20 million", 10 * SECONDS)] {
        generate(folder, "reports.csv", OBJECTS, duration);
        let (time, _) = median_time(|| {
            let _ = std::fs::remove_file(folder.join("index"));
            kinedex(folder, &format!("load index reports.csv {CACHE}"))
        });
        let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 / 1024.0;
        let index = Index::open(folder.join("index")).unwrap();
        commit(
            &index,
            &(1..=100)
                .map(|id| [f64::from(id * 100), duration as f64 + 10.0, 5.0, 5.0])
                .collect::<Vec<_>>(),
        );
        row(label, &[time, peak, index.store().io().transfers() as f64]);
    }
}

fn commit(index: &Index, reports: &[[f64; 4]]) {
    let mut transaction = index.begin().unwrap();
    transaction.configure(Settings::new(Coordinates::Planar)).unwrap();
    for &[id, time, x, y] in reports {
        transaction.insert(&Report::new(id.to_string(), seconds(time), Point::new(x, y))).unwrap();
    }
    transaction.commit().unwrap();
}

/// The rows that `generate` writes, or would with these habits.
fn generated(objects: usize, duration: u64, habits: Habits) -> Vec<[f64; 4]> {
    let world = World {
        objects,
        duration: Duration::from_secs(duration),
        interval: Duration::from_secs(10),
        side: 1000.0 * (objects as f64).sqrt(),
        speed: 20.0,
        centre: None,
        habits,
        seed: 1,
    };
    let row = |Sighting { id, micros, point }| [id as f64, micros as f64 / 1e6, point.x, point.y];
    world.sightings().map(row).collect()
}

fn history_index() -> Index {
    Index::new(Store::options().cache_pages(4096).temporary().unwrap())
}

pub fn small_commits() {
    let by_time = generated(OBJECTS, SECONDS as u64, Habits::default());
    let mut by_object = by_time.clone();
    by_object.sort_by(|a, b| a[0].total_cmp(&b[0]));
    // With those habits, as many reports take twice as long.
    let realistic = generated(OBJECTS, 2 * SECONDS as u64, Habits::REALISTIC);
    heading(&[
        "2 million reports",
        "cold reads a query",
        "mean commit, ms",
        "slowest commit, ms",
        "MiB",
    ]);
    let ways = [
        ("one commit", &by_time, 1),
        ("1,000 commits by time", &by_time, 1000),
        ("1,000 commits by object", &by_object, 1000),
        ("real habits, one commit", &realistic, 1),
        ("real habits, 1,000 commits as they come", &realistic, 1000),
    ];
    for (label, reports, commits) in ways {
        let index = history_index();
        let times: Vec<f64> = reports
            .chunks(reports.len() / commits)
            .map(|batch| timed(|| commit(&index, batch)).0 * 1e3)
            .collect();
        let reads = |Query { low, high }: &Query| {
            let rect = Rect::new(low[0], low[1], high[0], high[1]);
            cold(&index, |snapshot| {
                snapshot.stays(rect, seconds(low[2]), seconds(high[2])).unwrap()
            })
            .0
        };
        let reads = queries(1000).iter().map(reads).sum::<f64>() / 1000.0;
        let (mean, slowest) =
            (times.iter().sum::<f64>() / commits as f64, times.iter().copied().fold(0.0, f64::max));
        row(label, &[reads, mean, slowest, index.store().pages().unwrap() as f64 / 256.0]);
    }
}

/// Ten towns, each about 5 km across.
fn hot_spots(rng: &mut Rng) -> [f64; 4] {
    let ([_, _, vx, vy], mut town) = (uniform(rng), Rng::with_seed(rng.u64(..10)));
    let [x, y] = [(); 2].map(|()| {
        SIDE * (0.1 + 0.8 * town.f64()) + 5000.0 * (rng.f64() + rng.f64() + rng.f64() - 1.5)
    });
    [x, y, vx, vy]
}

/// One in fifty moves.
fn moored(rng: &mut Rng) -> [f64; 4] {
    let [x, y, vx, vy] = uniform(rng);
    if rng.u8(..50) == 0 { [x, y, vx, vy] } else { [x, y, 0.0, 0.0] }
}

pub fn rounds() {
    heading(&[
        "cold reads, 60 s ahead",
        "round 1",
        "round 2",
        "round 5",
        "round 10",
        "results",
        "floor",
    ]);
    let fleets: [(&str, usize, Shape); 4] = [
        ("100,000 uniform", 100_000, uniform),
        ("100,000 in hot spots", 100_000, hot_spots),
        ("100,000 moored, 2% fast", 100_000, moored),
        ("a million uniform", 1_000_000, uniform),
    ];
    for (label, objects, shape) in fleets {
        let (mut fleet, index) = (Fleet::new(objects, shape), live_index(4096, Some(60)));
        fleet.commit(&index, fleet.ids());
        // A leaf takes at most 512 motions, and a node 76 children.
        let (per_leaf, mut reads, mut results) = (512.0, [0.0; 10], 0.0);
        for step in 0..reads.len() * UPDATE_PERIOD {
            let turned = fleet.step();
            fleet.commit(&index, turned);
            let time = fleet.now + 60.0;
            let rect = fleet.busy_box(time);
            let (pages, _, found) =
                cold(&index, |snapshot| snapshot.within(rect, seconds(time)).unwrap());
            assert_eq!(ids_of(&found), fleet.scan(rect, time));
            reads[step / UPDATE_PERIOD] += pages / UPDATE_PERIOD as f64;
            results += found.len() as f64 / (reads.len() * UPDATE_PERIOD) as f64;
        }
        let height = 1.0 + (objects as f64 / per_leaf).log(76.0).ceil();
        row(label, &[reads[0], reads[1], reads[4], reads[9], results, height + results / per_leaf]);
    }
}

pub fn encounters() {
    heading(&["within 50 m, 10 minutes", "legs, thousands", "pairs", "ms", "ns a leg"]);
    let fleets = [("", Habits::default()), (", real habits", Habits::REALISTIC)];
    for ((kind, habits), objects) in
        fleets.into_iter().flat_map(|fleet| [2500, 10_000, 40_000].map(|objects| (fleet, objects)))
    {
        let (index, reports) = (history_index(), generated(objects, 620, habits));
        commit(&index, &reports);
        let snapshot = index.snapshot().unwrap();
        let (time, pairs) = median_time(|| {
            snapshot.encounters(50.0, seconds(10.0), seconds(610.0)).unwrap().count()
        });
        let legs =
            reports.iter().filter(|report| (10.0..610.0).contains(&report[1])).count() as f64;
        row(
            &format!("{objects} objects{kind}"),
            &[legs / 1e3, pairs as f64, time * 1e3, time * 1e9 / legs],
        );
    }
}

/// Cold reads in lon/lat indexes of real data, for boxes of 0.02° at the places and times of reports.
pub fn files(paths: &[String]) {
    heading(&["index", "pages", "results", "mean reads", "99th percentile"]);
    for path in paths {
        let index = Index::new(Store::options().read_only(true).open(path).unwrap());
        let reports: Vec<_> = index.snapshot().unwrap().reports().map(Result::unwrap).collect();
        let (mut rng, mut reads, mut results) = (Rng::with_seed(4), [0.0; 1000], 0.0);
        for pages in &mut reads {
            let Report { time, point: Point { x, y }, .. } = reports[rng.usize(..reports.len())];
            let rect = Rect::new(x - 0.01, y - 0.01, x + 0.01, y + 0.01);
            let (read, _, found) = cold(&index, |snapshot| snapshot.within(rect, time).unwrap());
            (*pages, results) = (read, results + found.len() as f64 / 1000.0);
        }
        reads.sort_by(f64::total_cmp);
        row(
            path,
            &[
                index.store().pages().unwrap() as f64,
                results,
                reads.iter().sum::<f64>() / 1000.0,
                reads[990],
            ],
        );
    }
}
