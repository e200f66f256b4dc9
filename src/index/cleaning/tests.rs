//! Made-up fleets with planted faults, through a load that cleans.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::input::Loader;
use crate::{Index, Store};

const METRES_PER_DEGREE: f64 = 111_195.0;

/// An object, seconds, and metres east and north of a place on the equator.
type Row = (usize, f64, [f64; 2]);

/// Loads `rows` with `clean`, and returns the object and the milliseconds of each report in the index.
fn clean(index: &Index, rows: &[Row], settings: &[(&str, &str)]) -> BTreeSet<(usize, i64)> {
    let mut csv = "id,time,lon,lat\n".to_owned();
    for (id, seconds, [east, north]) in rows {
        let [lon, lat] = [30.0 + east / METRES_PER_DEGREE, north / METRES_PER_DEGREE];
        writeln!(csv, "{id},{:.3},{lon:.8},{lat:.8}", 1.8e9 + seconds).unwrap();
    }
    let loader = Loader::new(settings.iter().copied().chain([("clean", "true")])).unwrap();
    let mut load = loader.begin(index).unwrap();
    load.read("a.csv", csv.as_bytes()).unwrap();
    load.commit().unwrap();
    let reports = index.snapshot().unwrap().reports().map(Result::unwrap);
    reports
        .map(|it| (it.id.parse().unwrap(), it.time.micros() / 1000 - 1_800_000_000_000))
        .collect()
}

fn key((id, seconds, _): &Row) -> (usize, i64) {
    (*id, (seconds * 1000.0).round() as i64)
}

fn new_index() -> Index {
    Index::new(Store::options().in_memory().unwrap())
}

/// An object that wanders at about `speed`, with noise, halts and missed reports.
fn wanderer(rng: &mut fastrand::Rng, id: usize, speed: f64, interval: f64, len: usize) -> Vec<Row> {
    let mut place = [1e4 * rng.f64(), 1e4 * rng.f64()];
    let mut course = 7.0 * rng.f64();
    let mut is_moving = true;
    let mut rows = Vec::new();
    for turn in 0..len {
        course += rng.f64() - 0.5;
        is_moving ^= rng.u8(..40) == 0;
        let step = if is_moving { speed * interval * (0.7 + 0.6 * rng.f64()) } else { 0.0 };
        place = [place[0] + step * course.cos(), place[1] + step * course.sin()];
        let noise = (0.05 * speed * interval).min(3.0);
        if rng.u8(..10) > 0 {
            rows.push((id, turn as f64 * interval, place.map(|along| along + noise * rng.f64())));
        }
    }
    rows
}

#[test]
fn planted_spikes_go_and_good_reports_stay_at_any_rate_and_speed() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (speed, interval) in [(20.0, 0.1), (1.4, 1.0), (6.0, 60.0), (230.0, 10.0), (0.3, 900.0)] {
        for (size, spike_len) in [(100.0, 1), (100.0, 2), (1000.0, 1), (1000.0, 2)] {
            let mut rows: Vec<Row> =
                (0..12).flat_map(|id| wanderer(&mut rng, id, speed, interval, 400)).collect();
            let mut planted = BTreeSet::new();
            for chunk in rows.chunks_exact_mut(20 * spike_len) {
                let (north, east) = (7.0 * rng.f64()).sin_cos();
                for row in &mut chunk[rng.usize(1..15)..][..spike_len] {
                    let reach = size * speed * interval;
                    row.2 = [row.2[0] + reach * east, row.2[1] + reach * north];
                    planted.insert(key(row));
                }
            }
            let kept = clean(&new_index(), &rows, &[]);
            let stayed = planted.intersection(&kept).count();
            let lost = rows.len() - planted.len() - (kept.len() - stayed);
            assert!(
                100 * stayed <= 3 * planted.len() && 1000 * lost < rows.len(),
                "{speed} m/s each {interval} s, {size} steps by {spike_len}: {stayed} stayed, {lost} lost"
            );
        }
    }
}

#[test]
fn a_few_fast_objects_among_many_slow_ones_lose_nothing() {
    let mut rng = fastrand::Rng::with_seed(2);
    for speed in [10.0, 250.0] {
        let mut rows: Vec<Row> =
            (1..200).flat_map(|id| wanderer(&mut rng, id, 0.1, 10.0, 60)).collect();
        rows.extend(wanderer(&mut rng, 0, speed, 10.0, 60));
        // Three reports in a row, and a staircase of right angles.
        rows.extend(
            (0..3).map(|turn| (200, 10.0 * f64::from(turn), [10.0 * speed * f64::from(turn), 0.0])),
        );
        let stair = |turn: u32| [turn / 2, turn.div_ceil(2)].map(|it| 10.0 * speed * f64::from(it));
        rows.extend((0..9).map(|turn| (201, 10.0 * f64::from(turn), stair(turn))));
        assert_eq!(clean(&new_index(), &rows, &[]).len(), rows.len());
    }
}

#[test]
fn a_drive_after_a_quiet_day_is_kept_in_loads_of_any_size_unless_the_user_set_the_limit() {
    let mut rng = fastrand::Rng::with_seed(3);
    let parked: Vec<Row> =
        (0..50).map(|turn| (0, 30.0 * f64::from(turn), [rng.f64(), rng.f64()])).collect();
    let drive = |turn: u32| (0, 1470.0 + 30.0 * f64::from(turn), [430.0 * f64::from(turn), 0.0]);
    let drive: Vec<Row> = (1..13).map(drive).collect();
    for size in [1, 2, 3, 12] {
        let index = new_index();
        clean(&index, &parked, &[]);
        let mut kept = BTreeSet::new();
        for rows in drive.chunks(size) {
            kept = clean(&index, rows, &[]);
        }
        assert_eq!(kept.len(), 62, "in loads of {size}");
    }
    let index = new_index();
    clean(&index, &parked, &[("max_speed", "1")]);
    assert_eq!(clean(&index, &drive, &[]).len(), 50);
}

#[test]
fn a_position_that_is_repeated_and_then_catches_up_is_no_outlier() {
    let sent =
        |turn: u32| if (20..30).contains(&(turn % 40)) { turn - turn % 40 + 20 } else { turn };
    let rows: Vec<Row> =
        (0..400).map(|turn| (0, turn.into(), [200.0 * f64::from(sent(turn)), 0.0])).collect();
    assert_eq!(clean(&new_index(), &rows, &[]).len(), 400);
}

#[test]
fn a_track_longer_than_a_section_is_judged_across_its_seams() {
    let is_spike = |turn: u32| (turn + 200) % 65_536 < 400 && turn % 7 < 2 && turn > 7;
    let row =
        |turn: u32| (0, turn.into(), [turn.into(), if is_spike(turn) { 5000.0 } else { 0.0 }]);
    let rows: Vec<Row> = (0..70_000).map(row).collect();
    let good = (0..70_000).filter(|&turn| !is_spike(turn)).map(|turn| key(&row(turn)));
    assert!(clean(&new_index(), &rows, &[]).into_iter().eq(good));
}

#[test]
fn a_max_gap_from_data_suits_the_slowest_objects_and_rises_with_later_ones() {
    let track = |id: usize, interval: f64, len: u32| {
        (0..len).map(move |turn| (id, interval * f64::from(turn), [50.0 * f64::from(turn), 0.0]))
    };
    let max_gap = |index: &Index| index.snapshot().unwrap().settings().max_gap.unwrap().as_secs();
    let [chosen, given] = [new_index(), new_index()];
    let rows: Vec<Row> = track(0, 10.0, 500).chain(track(1, 180.0, 4)).collect();
    clean(&chosen, &rows, &[]);
    clean(&given, &rows, &[("max_gap", "100")]);
    assert!((360..=600).contains(&max_gap(&chosen)));
    assert!(chosen.snapshot().unwrap().settings().still_within.is_some());
    assert!(given.snapshot().unwrap().settings().still_within.is_none());
    for index in [&chosen, &given] {
        clean(index, &Vec::from_iter(track(2, 3600.0, 20)), &[]);
    }
    assert_eq!([max_gap(&chosen), max_gap(&given)], [7200, 100]);
}
