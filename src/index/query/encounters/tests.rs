use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;

use super::join::Join;
use super::{Candidate, Consumer};
use crate::geometry::Span;
use crate::harness::{Both, Model, cramped};
use crate::synthetic::{Habits, World};
use crate::*;

const SECOND: i64 = 1_000_000;

fn all_time() -> Span {
    Span { from: Time::MIN.micros(), to: Time::MAX.micros() }
}

fn report(id: usize, seconds: i64, [x, y]: [f64; 2]) -> Report<'static> {
    Report::new(id.to_string(), Time::clamped(seconds * SECOND), Point::new(x, y))
}

fn indexed(
    options: StoreOptions,
    settings: Settings,
    reports: impl IntoIterator<Item = Report<'static>>,
) -> (Index, Model) {
    let (index, mut model) = (Index::new(options.in_memory().unwrap()), Model::new(settings));
    let mut transaction = index.begin().unwrap();
    transaction.configure(settings).unwrap();
    for report in reports {
        transaction.insert(&report).unwrap();
        model.insert(&report);
    }
    transaction.commit().unwrap();
    (index, model)
}

fn assert_agrees((index, model): &(Index, Model), distance: f64, span: Span) {
    Both { snapshot: &index.snapshot().unwrap(), model }.encounters(distance, span).unwrap();
}

fn city(objects: usize, minutes: u64, centre: Option<Point>, seed: u64) -> World {
    World {
        objects,
        duration: Duration::from_secs(60 * minutes),
        interval: Duration::from_secs(60),
        side: 20_000.0,
        speed: 15.0,
        centre,
        habits: Habits { jumps: 0.01, gaps: 0.02, ..Habits::REALISTIC },
        seed,
    }
}

fn settings_of(world: &World) -> Settings {
    Settings::new(world.centre.map_or(Coordinates::Planar, |_| Coordinates::LonLat))
}

#[test]
fn cities_anywhere_on_the_globe_agree_with_the_model() {
    let centres = [[116.4, 40.0], [180.0, -17.0], [0.0, 0.0], [30.0, 89.9], [-179.0, -89.99]];
    let centres = centres.map(|[x, y]| Some(Point::new(x, y))).into_iter().chain([None]);
    for (centre, seed) in centres.cycle().zip(0..12) {
        let (world, mut rng) = (city(60, 16, centre, seed), Rng::with_seed(seed));
        let mut settings = settings_of(&world);
        settings.max_gap = rng.bool().then_some(Duration::from_secs(400));
        settings.horizon = Some(Duration::from_secs(rng.u64(..300)));
        let options = if seed < 6 { cramped() } else { Store::options() };
        let both = indexed(options, settings, world.reports());
        for distance in [0.0, 30.0, 900.0, 3e5, 3e7] {
            let from = rng.i64(-60 * SECOND..900 * SECOND);
            let length = if distance < 1e3 { 900 } else { rng.i64(0..3) * 20 };
            assert_agrees(&both, distance, Span { from, to: from + length * SECOND });
        }
    }
}

#[test]
fn a_city_with_many_strips_and_slices_agrees_with_the_model() {
    let world = city(900, 8, None, 3);
    let settings = Settings { horizon: Some(Duration::from_secs(60)), ..settings_of(&world) };
    assert_agrees(&indexed(Store::options(), settings, world.reports()), 25.0, all_time());
}

#[test]
fn predictions_with_no_horizon_meet_at_any_time() {
    let mut rng = Rng::with_seed(1);
    let flying = |id| {
        let [x, y, east, north] = [1e4, 1e4, 9.0, 9.0].map(|size| size * (rng.f64() - 0.5));
        // Some take years to arrive.
        let slowness = if id % 4 == 0 { 1e6 } else { 1.0 };
        report(id, id as i64 % 9, [x, y])
            .with_velocity(Velocity::new(east / slowness, north / slowness))
    };
    let both = indexed(Store::options(), Settings::new(Coordinates::Planar), (0..1500).map(flying));
    assert_agrees(&both, 10.0, all_time());
}

#[test]
fn predictions_meet_at_the_poles_and_after_laps_of_the_globe() {
    let mut rng = Rng::with_seed(2);
    let flying = |id| {
        let [x, y, east, north] = [360.0, 180.0, 2.0, 0.3].map(|size| size * (rng.f64() - 0.5));
        report(id, 0, [x, y]).with_velocity(Velocity::new(east, north))
    };
    let both = indexed(cramped(), Settings::new(Coordinates::LonLat), (0..90).map(flying));
    for (distance, from, to) in [(0.0, 0, 900), (2e5, 0, 900), (5e5, 2000, 2100)] {
        assert_agrees(&both, distance, Span { from: from * SECOND, to: to * SECOND });
    }
}

/// Objects that stand within a few metres of each other, and report every 10 s.
fn depot(objects: usize, rounds: i64) -> impl Iterator<Item = Report<'static>> {
    let mut rng = Rng::with_seed(3);
    let turns = (0..rounds).flat_map(move |round| (0..objects).map(move |id| (id, 10 * round)));
    turns.map(move |(id, time)| report(id, time, [rng.f64() * 9.0, rng.f64() * 9.0]))
}

#[test]
fn a_crowd_at_one_instant_is_shared_out_and_each_pair_is_offered_once() {
    struct Offers<'a>(Vec<[i64; 2]>, &'a parking_lot::Mutex<Vec<Vec<[i64; 2]>>>);

    impl Consumer for Offers<'_> {
        fn offer(&mut self, candidate: Candidate<'_>) -> Result<()> {
            self.0.push(candidate.keys().map(|key| key.0));
            Ok(())
        }

        fn finish(&mut self) -> Result<()> {
            self.1.lock().push(std::mem::take(&mut self.0));
            Ok(())
        }
    }

    let (index, _) = indexed(Store::options(), Settings::new(Coordinates::Planar), depot(700, 1));
    let (snapshot, tasks) = (index.snapshot().unwrap(), parking_lot::Mutex::default());
    let join = Join::new(&snapshot, 20.0, Span::at(0)).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
    pool.install(|| join.run(|| Offers(Vec::new(), &tasks))).unwrap();

    let tasks = tasks.into_inner();
    let mut offered = tasks.concat();
    assert!(tasks.iter().all(|task| task.len() < offered.len() / 8));
    offered.sort_unstable();
    assert!(offered.into_iter().eq((0..700).flat_map(|a| (a + 1..700).map(move |b| [a, b]))));
}

#[test]
fn neighbours_that_are_found_again_and_again_agree_with_the_model() {
    let both = indexed(cramped(), Settings::new(Coordinates::Planar), depot(40, 60));
    let before = both.0.store().io();
    assert_agrees(&both, 20.0, all_time());
    assert!((both.0.store().io() - before).spilled > 0);
}

#[test]
fn of_equally_close_moments_the_first_counts_however_the_work_is_divided() {
    let parked = |round: i64| {
        (0..30).map(move |id| report(id, 10 * round + id as i64, [id as f64 * 1e-4, 50.0]))
    };
    let settings = Settings::new(Coordinates::LonLat);
    for options in [cramped(), Store::options()] {
        let (index, _) = indexed(options, settings, (0..400).flat_map(parked));
        let met = index.snapshot().unwrap().encounters(8.0, Time::MIN, Time::MAX).unwrap();
        let later = |met: Encounter| {
            ([met.a, met.b].map(|id| id.parse::<i64>().unwrap()).into_iter().max(), met.time)
        };
        let times: BTreeMap<_, _> = met.map(Result::unwrap).map(later).collect();
        assert!(times.into_iter().eq((1..30).map(|id| (Some(id), Time::clamped(id * SECOND)))));
    }
}

/// Objects that mostly lie still or drift a little, on a grid of about a metre. Some fall silent, so that
/// single reports fall on the instants at which others' legs end.
fn harbour(centre: [f64; 2], coordinates: Coordinates, rng: &mut Rng) -> Vec<Report<'static>> {
    let unit = if coordinates == Coordinates::LonLat { 1e-5 } else { 1.0 };
    let mut reports = Vec::new();
    for id in 0..14 {
        let mut steps = [rng.i32(-150..150), rng.i32(-150..150)];
        let drift = [0, 1, 3, 60][id % 4];
        let mut time = 0;
        while time < 500 {
            steps = steps.map(|step| step + rng.i32(-drift..=drift));
            let place = [0, 1].map(|axis| centre[axis] + unit * f64::from(steps[axis]));
            let Point { x, y } = coordinates.to_point(place);
            reports.push(report(id, time, [x, y]));
            time += if id == 3 || rng.u8(..40) == 0 { 50 } else { 10 };
        }
    }
    reports
}

#[test]
fn objects_that_hardly_move_meet_as_they_do_leg_by_leg() {
    let mut rng = Rng::with_seed(4);
    let centres = [[116.4, 40.0], [180.0, -17.0], [30.0, 89.999], [0.0, 0.0]];
    let places = centres.map(|centre| (centre, Coordinates::LonLat));
    for (centre, coordinates) in places.into_iter().chain([([0.0; 2], Coordinates::Planar)]) {
        let settings = Settings {
            max_gap: Some(Duration::from_secs(30)),
            horizon: Some(Duration::ZERO),
            ..Settings::new(coordinates)
        };
        let both = indexed(Store::options(), settings, harbour(centre, coordinates, &mut rng));
        assert_agrees(&both, 150.0, all_time());

        // Around one object no legs are joined, and in a region all of them are measured.
        let snapshot = both.0.snapshot().unwrap();
        let meetings = snapshot.find_meetings(150.0);
        let all = meetings.clone().to_vec().unwrap();
        assert!(all.len() > 20, "{centre:?}");
        for id in (0..14).map(|id| id.to_string()) {
            let measured = meetings.clone().of(&id).inside(Rect::EVERYWHERE).to_vec().unwrap();
            let own = all.iter().filter(|it| it.a == id || it.b == id);
            assert_eq!(Vec::from_iter(own), Vec::from_iter(&measured), "{centre:?}");
        }
    }
}
