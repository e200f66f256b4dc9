//! What history costs in pages, on input with the oddities of real data.

use crate::harness::assert_sound;
use crate::index::contents::{Root, Runs};
use crate::{Coordinates, Index, IoCounts, Point, Report, Settings, Store, StoreOptions, Time};

fn report(id: usize, seconds: i64, [x, y]: [f64; 2]) -> Report<'static> {
    Report::new(id.to_string(), Time::clamped(seconds * 1_000_000), Point::new(x, y))
}

/// Objects that wander, with centimetres and a report every 10 s, in order of time.
fn fleet(objects: usize, steps: i64) -> Vec<Report<'static>> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut places: Vec<[i32; 2]> =
        (0..objects).map(|_| [(); 2].map(|()| rng.i32(0..5_000_000))).collect();
    let mut reports = Vec::new();
    for step in 0..steps {
        for (id, place) in places.iter_mut().enumerate() {
            *place = place.map(|along| along + rng.i32(-9000..9000));
            reports.push(report(id, 10 * step, place.map(|along| f64::from(along) / 100.0)));
        }
    }
    reports
}

/// Buffers so small that a test's reports fill several.
fn modest() -> StoreOptions {
    let mut options = Store::options().page_size(1024).cache_pages(32);
    options.working_bytes = 256 << 10;
    options
}

fn load(index: &Index, reports: &[Report<'_>]) {
    let mut transaction = index.begin().unwrap();
    transaction.configure(Settings::new(Coordinates::Planar)).unwrap();
    reports.iter().for_each(|report| transaction.insert(report).unwrap());
    transaction.commit().unwrap();
}

fn loaded(reports: &[Report<'_>]) -> Index {
    let index = Index::new(modest().in_memory().unwrap());
    load(&index, reports);
    index
}

fn cold_cost(index: &Index, work: impl FnOnce()) -> IoCounts {
    index.store().clear_cache();
    let before = index.store().io();
    work();
    index.store().io() - before
}

fn pages(index: &Index) -> f64 {
    index.store().pages().unwrap() as f64
}

#[test]
fn a_large_load_spills_little_and_makes_a_run_for_each_slab_of_time() {
    let reports = fleet(300, 400);
    let index = loaded(&reports);
    assert!(index.store().io().spilled * 1024 < 40 * reports.len() as u64);
    assert!(pages(&index) * 1024.0 < 8.0 * reports.len() as f64);

    let reader = index.store().reader().unwrap();
    let runs = Runs::read(&reader, &Root::read(&reader).unwrap().unwrap()).unwrap().history;
    let spans: i64 = runs.iter().map(|run| run.coverage.high.time - run.coverage.low.time).sum();
    assert!(runs.len() > 4 && spans < 2 * 4000 * 1_000_000, "{} runs over {spans}", runs.len());
}

#[test]
fn reports_in_any_order_and_given_twice_make_the_same_tracks() {
    let reports = fleet(20, 1500);
    let mut stale: Vec<_> =
        reports.iter().map(|it| Report { point: Point::new(1.0, 2.0), ..it.clone() }).collect();
    let mut shuffled = reports.clone();
    fastrand::Rng::with_seed(1).shuffle(&mut stale);
    fastrand::Rng::with_seed(2).shuffle(&mut shuffled);
    let [plain, mixed] = [reports, [stale, shuffled].concat()].map(|reports| {
        loaded(&reports).snapshot().unwrap().reports().collect::<crate::Result<Vec<_>>>().unwrap()
    });
    assert!(plain.len() == 30_000 && plain == mixed);
}

#[test]
fn a_few_rows_with_all_their_digits_widen_nothing_else() {
    let mut reports = fleet(1000, 60);
    let plain = pages(&loaded(&reports));
    // The last is an object's newest.
    for report in reports.iter_mut().rev().step_by(15_000) {
        report.point.x += std::f64::consts::PI;
        report.time = Time::clamped(report.time.micros() + 1);
    }
    assert!(pages(&loaded(&reports)) < 1.03 * plain);
}

#[test]
fn a_wild_date_costs_later_commits_nothing() {
    let [plain, wild] = [10, 2_000_000_000].map(|seconds| {
        let index = loaded(&[report(0, seconds, [0.0; 2])]);
        fleet(200, 300).chunks(1000).for_each(|batch| load(&index, batch));
        index.store().io().writes
    });
    assert!(5 * wild < 6 * plain, "{wild} against {plain}");
}

#[test]
fn late_reports_do_not_slow_a_track() {
    let along = |seconds: i64| report(1, seconds, [seconds as f64, 0.0]);
    let index = Index::new(Store::options().in_memory().unwrap());
    let touched = |reports: Vec<_>| {
        load(&index, &reports);
        let track = || index.snapshot().unwrap().track("1", Time::MIN, Time::MAX).unwrap();
        let cost = cold_cost(&index, || assert!(track().all(|report| report.is_ok())));
        cost.reads + cost.hits
    };
    let before = touched((0..100_000).map(|step| along(10 * step)).collect());
    let after = touched((0..2500).map(|step| along(80 * step + 5)).collect());
    assert!(after < 3 * before, "{after} against {before}");
}

#[test]
fn export_reads_each_page_once_through_a_small_pool() {
    let index = loaded(&fleet(500, 100));
    let cost =
        cold_cost(&index, || assert_eq!(index.snapshot().unwrap().reports().count(), 50_000));
    assert!(cost.reads as f64 <= pages(&index));
}

#[test]
fn removing_an_object_costs_the_same_in_any_fleet() {
    let [few, many] = [400, 40_000].map(|objects| {
        let index = Index::new(Store::options().page_size(1024).in_memory().unwrap());
        load(&index, &fleet(objects, 3));
        let remove = || {
            let mut transaction = index.begin().unwrap();
            transaction.remove("77").unwrap();
            transaction.commit().unwrap();
        };
        cold_cost(&index, remove).reads
    });
    assert!(many < 4 * few, "{many} against {few}");
}

#[test]
fn pruning_all_day_rewrites_little_of_what_it_keeps() {
    let index = Index::new(Store::options().page_size(1024).in_memory().unwrap());
    load(&index, &fleet(100, 3000));
    let whole = pages(&index);
    let mut written = 0;
    for tenths in 1..10 {
        let prune = || {
            let mut transaction = index.begin().unwrap();
            transaction.remove_before(Time::clamped(tenths * 3_000_000_000)).unwrap();
            assert_eq!(transaction.commit().unwrap().removed, 30_000);
        };
        let cost = cold_cost(&index, prune);
        assert!((cost.reads as f64) < 0.25 * whole);
        written += cost.writes;
        assert_sound(index.store());
        let track = index.snapshot().unwrap().track("7", Time::MIN, Time::MAX).unwrap();
        assert_eq!(track.map(Result::unwrap).count() as i64, 3000 - 300 * tenths);
    }
    assert!((written as f64) < 0.2 * whole, "{written} of {whole}");
    index.store().compact().unwrap();
    assert!(pages(&index) < 0.25 * whole);
}

#[test]
fn compaction_gives_back_the_room_of_removed_objects() {
    let mut reports = fleet(500, 100);
    let index = loaded(&reports);
    let mut transaction = index.begin().unwrap();
    (0..500).step_by(5).for_each(|id| transaction.remove(&id.to_string()).unwrap());
    transaction.commit().unwrap();
    index.compact().unwrap();
    assert_sound(index.store());
    reports.retain(|report| !report.id.ends_with(['0', '5']));
    assert!(pages(&index) < 1.15 * pages(&loaded(&reports)));
}

#[test]
fn an_index_with_a_part_of_a_later_release_is_refused() {
    use crate::index::{KIND, NAME};
    use crate::storage::Pages;

    let index = loaded(&fleet(3, 3));
    let mut writer = index.store().writer().unwrap();
    let mut root = writer.root(NAME, KIND).unwrap().unwrap().to_vec();
    // The bits for later parts of the format come just before `attributes`.
    let parts = std::mem::offset_of!(crate::index::contents::Root, attributes) - size_of::<u64>();
    root[parts] = 2;
    writer.set_root(NAME, KIND, &root).unwrap();
    writer.commit().unwrap();
    assert!(matches!(index.snapshot(), Err(crate::Error::NewerFormat { .. })));
}
