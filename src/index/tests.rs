use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::geometry::Span;
use crate::harness::{Both, Dice, Model, Scenario, assert_same_contents, assert_sound, cramped};
use crate::*;

const SECOND: i64 = 1_000_000;

fn report(id: impl ToString, seconds: i64, x: f64, y: f64) -> Report<'static> {
    Report::new(id.to_string(), Time::clamped(seconds * SECOND), Point::new(x, y))
}

fn load(
    index: &Index,
    model: &mut Model,
    reports: impl IntoIterator<Item = Report<'static>>,
) -> Changes {
    let mut transaction = index.begin().unwrap();
    transaction.configure(model.settings).unwrap();
    for report in reports {
        transaction.insert(&report).unwrap();
        model.insert(&report);
    }
    transaction.commit().unwrap()
}

fn planar(options: StoreOptions) -> (Index, Model) {
    (Index::new(options.in_memory().unwrap()), Model::new(Settings::new(Coordinates::Planar)))
}

/// Objects that wander in a square, each with a report every 10 s, in order of time.
fn wanderers(objects: usize, steps: i64, side: f64) -> Vec<Report<'static>> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut states: Vec<[f64; 3]> =
        (0..objects).map(|_| [rng.f64() * side, rng.f64() * side, rng.f64() * 6.3]).collect();
    let mut reports = Vec::new();
    for step in 0..steps {
        for (id, [x, y, prediction]) in states.iter_mut().enumerate() {
            *prediction += rng.f64() - 0.5;
            (*x, *y) = (*x + 100.0 * prediction.cos(), *y + 100.0 * prediction.sin());
            reports.push(report(id, 10 * step, x.round(), y.round()));
        }
    }
    reports
}

/// The mean cold reads of boxes of 1 km along a diagonal through space and time.
fn cold_reads(index: &Index, side: f64, [from, to]: [i64; 2]) -> f64 {
    let mut reads = 0;
    for place in 0..50 {
        let (x, y) = (side * f64::from(place) / 50.0, side * f64::from(place * 7 % 50) / 50.0);
        let time = Time::clamped((from + (to - from) * i64::from(place * 13 % 50) / 50) * SECOND);
        index.store().clear_cache();
        let before = index.store().io();
        index.snapshot().unwrap().within(Rect::new(x, y, x + 1000.0, y + 1000.0), time).unwrap();
        reads += (index.store().io() - before).reads;
    }
    reads as f64 / 50.0
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 192, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn every_query_agrees_with_a_scan_through_loads_removals_and_reopenings(seed: u64) {
        let (mut dice, folder) = (Dice::seeded(seed), tempfile::tempdir().unwrap());
        let open = || Index::new(cramped().open(folder.path().join("index")).unwrap());
        let (mut scenario, mut index) = (Scenario::new(&mut dice), open());
        scenario.has_attributes = seed % 2 == 1;
        for _ in 0..6 {
            let edits = dice.pick(&[1, 10, 60, 60, 700]);
            scenario.commit(&mut dice, &index, edits).unwrap();
            if dice.one_in(6) {
                index.compact().unwrap();
            }
            if dice.one_in(3) {
                index = open();
            }
            assert_sound(index.store());
            scenario.compare(&mut dice, &index.snapshot().unwrap(), 4).unwrap();
        }
    }
}

#[test]
fn ten_thousand_identical_points_are_all_found() {
    let (index, mut model) = planar(cramped());
    load(&index, &mut model, (0..20_000).map(|n| report(n % 10_000, n / 10_000 * 10, 3.0, 4.0)));
    assert_sound(index.store());
    let both = Both { snapshot: &index.snapshot().unwrap(), model: &model };
    for time in [0, 5 * SECOND, 10 * SECOND, 99 * SECOND] {
        both.within(Rect::new(3.0, 4.0, 3.0, 4.0), time).unwrap();
        both.within(Rect::new(3.0, 4.0f64.next_up(), 5.0, 5.0), time).unwrap();
        both.hull(time).unwrap();
        both.neighbours(Point::new(0.0, 0.0), time, 7).unwrap();
    }
}

#[test]
fn every_size_around_the_page_capacities_is_whole() {
    let mut rng = fastrand::Rng::with_seed(2);
    for len in 0..330 {
        // One track of that length, that many objects, and a mix. Full-width numbers make pages small.
        for objects in [1, len.max(1), 9] {
            let (index, mut model) = planar(cramped());
            load(
                &index,
                &mut model,
                (0..len)
                    .map(|n| report(n % objects, n / objects, rng.f64() - 0.5, rng.f64() - 0.5)),
            );
            assert_sound(index.store());
            let both = Both { snapshot: &index.snapshot().unwrap(), model: &model };
            assert_same_contents(both.snapshot, &model).unwrap();
            both.stays(Rect::new(-0.4, -0.4, 0.1, 0.4), Span { from: 0, to: len * SECOND })
                .unwrap();
        }
    }
}

#[test]
fn the_largest_values_allowed_are_answered_and_larger_ones_refused() {
    let (index, mut model) = planar(cramped());
    let corners = [-MAX_MAGNITUDE, 5e-324, MAX_MAGNITUDE];
    let times = [Time::MIN, Time::clamped(0), Time::clamped(1), Time::MAX];
    let reports = (0..216).map(|n| {
        let report = Report::new(
            (n / 2).to_string(),
            times[n % 7 % 4],
            Point::new(corners[n % 3], corners[n / 3 % 3]),
        );
        Report {
            velocity: (n % 5 == 0).then_some(Velocity::new(corners[n / 9 % 3], 1.0)),
            ..report
        }
    });
    load(&index, &mut model, reports);
    assert_sound(index.store());
    let both = Both { snapshot: &index.snapshot().unwrap(), model: &model };
    for time in times.map(Time::micros) {
        both.within(Rect::new(0.0, f64::NEG_INFINITY, 1e30, MAX_MAGNITUDE), time).unwrap();
        both.hull(time).unwrap();
        both.neighbours(Point::new(MAX_MAGNITUDE, 0.0), time, 30).unwrap();
        both.track("5", Span { from: time, to: Time::MAX.micros() }).unwrap();
    }

    let mut transaction = index.begin().unwrap();
    for bad in [f64::NAN, f64::INFINITY, 2e15] {
        assert!(transaction.insert(&report("a", 0, bad, 0.0)).is_err());
        assert!(
            transaction
                .insert(&report("a", 0, 0.0, 0.0).with_velocity(Velocity::new(0.0, bad)))
                .is_err()
        );
    }
    assert!(transaction.insert(&report("", 0, 0.0, 0.0)).is_err());
    assert!(transaction.insert(&report("x".repeat(MAX_ID_BYTES + 1), 0, 0.0, 0.0)).is_err());
    transaction.insert(&report("x".repeat(MAX_ID_BYTES), 0, 0.0, 0.0)).unwrap();
    assert_eq!(transaction.commit().unwrap().added, 1);
    assert!(both.snapshot.within(Rect::new(0.0, f64::NAN, 1.0, 1.0), Time::MIN).is_err());
    assert!(both.snapshot.stays(Rect::EVERYWHERE, Time::MAX, Time::MIN).is_err());
    assert!(both.snapshot.encounters(-1.0, Time::MIN, Time::MAX).is_err());
}

#[test]
fn neighbours_that_tie_but_for_rounding_go_by_id() {
    let (index, mut model) = planar(cramped());
    // In floats 0.3 - 0.1 is less than 0.5 - 0.3.
    load(&index, &mut model, [report("b", 0, 0.1, 0.0), report("a", 0, 0.5, 0.0)]);
    let nearest = index.snapshot().unwrap().nearest(Point::new(0.3, 0.0), Time::clamped(0), 1);
    assert_eq!(nearest.unwrap()[0].position.id, "a");
}

#[test]
fn neighbours_are_told_apart_at_the_antipode_and_at_tiny_distances() {
    let ranked = |coordinates, places: [[f64; 2]; 3], from: Point| {
        let index = Index::new(Store::options().in_memory().unwrap());
        let mut transaction = index.begin().unwrap();
        transaction.configure(Settings::new(coordinates)).unwrap();
        for (id, [x, y]) in places.into_iter().enumerate() {
            transaction.insert(&report(id, 0, x, y)).unwrap();
        }
        transaction.commit().unwrap();
        let farthest = index.snapshot().unwrap().farthest(from, Time::clamped(0), 3).unwrap();
        String::from_iter(farthest.into_iter().map(|each| each.position.id))
    };
    let opposite = [[180.0, 10.000_000_5], [180.0, 9.999_999_9], [180.0, 10.0]];
    assert_eq!(ranked(Coordinates::LonLat, opposite, Point::new(0.0, -10.0)), "210");
    let tiny = [[1e-200, 0.0], [0.0, 2e-200], [2e-200, 1e-200]];
    assert_eq!(ranked(Coordinates::Planar, tiny, Point::default()), "210");
}

#[test]
fn encounters_end_when_faulty_reports_race_around_the_globe() {
    let (index, _) = planar(cramped());
    let racing = |id| {
        report(id, 0, f64::from(id), 0.0)
            .with_velocity(Velocity::new(f64::from(id % 2) * 1e7, f64::from(id % 3) * 1e7))
    };
    load(&index, &mut Model::new(Settings::new(Coordinates::LonLat)), (0..150).map(racing));
    let met = index.snapshot().unwrap().encounters(120_000.0, Time::MIN, Time::MAX).unwrap();
    assert!(met.count() >= 149);
}

#[test]
fn a_crowd_cut_into_tiles_still_meets_over_the_antimeridian() {
    let (index, _) = planar(cramped());
    let (mut model, mut rng) =
        (Model::new(Settings::new(Coordinates::LonLat)), fastrand::Rng::with_seed(6));
    let place = |id| {
        let x = if rng.bool() { 180.0 - rng.f64() } else { rng.f64() - 180.0 };
        report(id, 0, x, 2.0 * rng.f64())
    };
    load(&index, &mut model, (0..1000).map(place));
    let both = Both { snapshot: &index.snapshot().unwrap(), model: &model };
    both.encounters(6000.0, Span::at(0)).unwrap();
}

#[test]
fn objects_that_only_the_rounding_of_the_other_axis_parts_still_meet() {
    let (index, mut model) = planar(cramped());
    let row = (0..400).map(|id| report(id, 0, f64::from(id) * 5e-7, 1e9));
    load(&index, &mut model, row);
    let snapshot = index.snapshot().unwrap();
    assert_eq!(snapshot.encounters(0.0, Time::MIN, Time::clamped(0)).unwrap().count(), 399);
}

#[test]
fn loading_the_same_reports_again_writes_nothing() {
    let (index, mut model) = planar(cramped());
    assert_eq!(load(&index, &mut model, wanderers(20, 50, 1e4)).added, 1000);
    let before = index.store().io();
    assert_eq!(
        load(&index, &mut model, wanderers(20, 50, 1e4)),
        Changes { replaced: 1000, ..Changes::default() }
    );
    assert_eq!((index.store().io() - before).writes, 0);
}

#[test]
fn coordinates_and_latest_only_are_fixed_while_there_are_objects() {
    let (index, mut model) = planar(cramped());
    load(&index, &mut model, [report("a", 0, 0.0, 0.0)]);
    let mut transaction = index.begin().unwrap();
    assert!(
        transaction
            .configure(Settings::new(Coordinates::LonLat))
            .unwrap_err()
            .to_string()
            .contains("planar")
    );
    assert!(transaction.configure(Settings { latest_only: true, ..model.settings }).is_err());
    transaction.remove("a").unwrap();
    transaction.configure(Settings::new(Coordinates::LonLat)).unwrap();
}

#[test]
fn a_report_with_a_column_too_many_leaves_the_transaction_as_it_was() {
    let with_columns = |id: &str, numbers: &[usize]| Report {
        values: numbers.iter().map(|it| (format!("c{it}").into(), "1".into())).collect(),
        ..report(id, 0, 0.0, 0.0)
    };
    let index = Index::new(Store::options().in_memory().unwrap());
    let mut transaction = index.begin().unwrap();
    transaction.insert(&with_columns("wide", &Vec::from_iter(0..1023))).unwrap();
    let refused = transaction.insert(&with_columns("refused", &[0, 2000, 2001]));
    assert!(matches!(refused, Err(Error::Invalid(why)) if why.contains("1024 columns")));
    // The refused report has not taken the last place, and a name counts once.
    transaction.insert(&with_columns("last", &[3000, 5, 3000])).unwrap();
    assert_eq!(transaction.commit().unwrap().added, 2);
    assert_sound(index.store());
}

#[test]
fn queries_read_a_small_part_of_the_file_however_it_was_loaded() {
    let (side, reports) = (45_000.0, wanderers(2000, 100, 45_000.0));
    let mut by_object = reports.clone();
    by_object.sort_by(|a, b| a.id.cmp(&b.id));
    let reads = [(&reports, 1), (&reports, 250), (&by_object, 250)].map(|(reports, commits)| {
        let (index, mut model) = planar(Store::options());
        reports
            .chunks(reports.len() / commits)
            .for_each(|batch| _ = load(&index, &mut model, batch.to_vec()));
        assert!(cold_reads(&index, side, [1000, 1060]) < 16.0);
        cold_reads(&index, side, [0, 990])
    });
    assert!(
        reads[0] < 10.0 && reads[1] <= 2.0 * reads[0] && reads[2] <= 2.0 * reads[0],
        "{reads:?}"
    );
}

#[test]
fn hulls_and_the_farthest_read_only_the_rim() {
    let (index, mut model) = planar(Store::options().page_size(1024));
    let mut random = fastrand::Rng::with_seed(9);
    let in_a_disc = |id| {
        let (radius, angle) = (1e4 * random.f64().sqrt(), std::f64::consts::TAU * random.f64());
        report(id, 0, (radius * angle.cos()).round(), (radius * angle.sin()).round())
    };
    load(&index, &mut model, (0..60_000).map(in_a_disc));
    let snapshot = index.snapshot().unwrap();
    let both = Both { snapshot: &snapshot, model: &model };
    let reads = |query: &dyn Fn() -> crate::Result<()>| {
        index.store().clear_cache();
        let before = index.store().io();
        query().unwrap();
        (index.store().io() - before).reads
    };
    let all = reads(&|| both.within(Rect::EVERYWHERE, 0));
    let hull = reads(&|| both.hull(0));
    let neighbours = reads(&|| both.neighbours(Point::new(5e3, 0.0), 0, 5));
    assert!(hull < all / 3 && neighbours < all / 10, "{hull} and {neighbours} of {all}");
}

#[test]
fn a_few_long_legs_and_fast_objects_do_not_bloat_the_rest() {
    let reads = [false, true].map(|with_outliers| {
        let (index, mut model) = planar(Store::options());
        let mut reports = wanderers(5000, 20, 70_000.0);
        for report in reports.iter_mut().step_by(997).filter(|_| with_outliers) {
            report.point = Point::new(-3e6, 8e6);
        }
        load(&index, &mut model, reports);
        cold_reads(&index, 70_000.0, [0, 260])
    });
    assert!(reads[1] <= reads[0] + 4.0, "{reads:?}");
}

#[test]
fn a_feed_that_drops_its_past_stops_growing() {
    for kept_rounds in [3, 20, 40] {
        let (index, mut model) = planar(Store::options().page_size(1024));
        model.settings.horizon = Some(Duration::from_secs(60));
        let mut pages = Vec::new();
        for (round, batch) in (0..).zip(wanderers(150, 500, 1e4).chunks(150)) {
            let mut transaction = index.begin().unwrap();
            transaction.configure(model.settings).unwrap();
            batch.iter().for_each(|report| transaction.insert(report).unwrap());
            transaction.remove_before(Time::clamped((round - kept_rounds) * 10 * SECOND)).unwrap();
            transaction.commit().unwrap();
            pages.push(index.store().pages().unwrap());
        }
        assert_sound(index.store());
        assert!(2 * pages[499] <= 3 * pages[49], "{} and then {} pages", pages[49], pages[499]);
    }
}

#[test]
fn threads_read_whole_commits_while_a_transaction_runs() {
    let (index, mut model) = planar(cramped());
    let done = std::sync::atomic::AtomicBool::new(false);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                while !done.load(std::sync::atomic::Ordering::SeqCst) {
                    let snapshot = index.snapshot().unwrap();
                    let Some(Extent { to, .. }) = snapshot.info().extent else { continue };
                    let positions = snapshot.within(Rect::EVERYWHERE, to).unwrap();
                    assert_eq!(
                        positions
                            .iter()
                            .filter(|position| position.basis == Basis::Reported)
                            .count(),
                        200
                    );
                }
            });
        }
        wanderers(200, 40, 1e4)
            .chunks(200)
            .for_each(|batch| _ = load(&index, &mut model, batch.to_vec()));
        done.store(true, std::sync::atomic::Ordering::SeqCst);
    });
    assert_sound(index.store());
}
