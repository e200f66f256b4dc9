//! What the priority search trees and range trees promise: local repairs, and costs that follow the
//! output however the points came and moved.

use super::*;

const PRIORITY: Design = Design::new(Family::KineticPrioritySearchTree);
const RANGES: Design = Design::new(Family::KineticRangeTree);
const MULTIVERSION: Design = Design::new(Family::MultiversionRangeTree);
const OPEN: f64 = f64::INFINITY;
/// B, on the tests' pages.
const PER_PAGE: usize = 10;

impl Trial {
    /// The reads of a cold query now, and its results.
    fn cost(&self, low: [f64; 2], high: [f64; 2]) -> (usize, usize) {
        self.store.clear_cache();
        let reader = self.store.reader().unwrap();
        let before = self.store.io();
        let found = self.structure.within(&reader, &Window::at(self.now, low, high)).unwrap();
        ((self.store.io() - before).reads as usize, found.len())
    }

    /// Holds boxes of all proportions to `fixed` reads, and four more for each page of results.
    fn assert_cheap(&mut self, fixed: usize) {
        for _ in 0..60 {
            let low = [(); 2].map(|()| SIDE * (self.random.f64() - 0.5));
            let mut high = low.map(|at| at + SIDE * 0.5f64.powi(self.random.i32(0..12)));
            if self.design == PRIORITY {
                high[1] = OPEN;
            }
            let (reads, found) = self.cost(low, high);
            assert!(reads <= fixed + 4 * found / PER_PAGE, "{}: {reads} for {found}", self.label);
        }
    }
}

#[test]
fn a_catalog_has_fewer_than_twice_its_blocks_and_answers_in_constant_reads() {
    let mut trial = Trial::new(PRIORITY, CROWDS[0], (PER_PAGE * PER_PAGE) as u64, 0.0);
    // A grid cannot divide equal points, so it is their ten pages for each axis, and the tree of ids.
    let by_id = Trial::new(Design::new(Family::Grid), CROWDS[2], 100, 0.0).pages_in_use() - 20;
    let directory = 2;
    assert_eq!(trial.pages_in_use() - by_id, directory + 2 * PER_PAGE as u64 - 1);
    for _ in 0..5 {
        trial.assert_cheap(6);
        assert!(trial.advance(4.0) > 0);
        trial.verify();
    }
}

#[test]
fn events_are_local_and_queries_stay_cheap() {
    for (design, points, fixed, per_event) in [(PRIORITY, 1500, 24, 8), (RANGES, 600, 30, 12)] {
        let mut trial = Trial::new(design, CROWDS[0], points, EPOCH);
        trial.assert_cheap(fixed);
        let before = trial.store.io();
        let events = trial.advance(5.0);
        let transfers = (trial.store.io() - before).transfers();
        assert!(events > points && transfers < per_event * events, "{transfers} for {events}");
        trial.verify();
        trial.assert_cheap(fixed);
    }
}

#[test]
fn a_deep_tree_survives_instants_in_which_everything_crosses() {
    for crowd in [CROWDS[1], CROWDS[3]] {
        let mut trial = Trial::new(PRIORITY, crowd, 1200, 0.0);
        for step in [8.0, 2.0, 10.0, 1e9] {
            trial.advance(step);
            trial.verify();
        }
    }
}

#[test]
fn each_point_that_crosses_a_wall_is_an_event_when_the_walls_meet_too() {
    for (design, points) in [(PRIORITY, 300), (RANGES, 600)] {
        let mut trial = Trial::new(design, CROWDS[3], points, 0.0);
        // The order is reversed, so only the points of a middle slab can stay in theirs.
        let events = trial.advance(8.0);
        assert!((points / 2..=points).contains(&events), "{}: {events}", trial.label);
    }
}

#[test]
fn sorted_insertions_and_removals_from_the_top_keep_the_balance() {
    for (design, points) in [(PRIORITY, 1500), (RANGES, 500)] {
        let mut trial = Trial::new(design, CROWDS[0], 0, 0.0);
        let place = |id: u64| [id, id * 389 % points].map(|at| at as f64 / points as f64 - 0.5);
        let at_rest = |id| Motion::linear(id, 0.0, place(id).map(|at| at * SIDE), [0.0; 2]);
        let mut writer = trial.store.writer().unwrap();
        for id in 0..points {
            trial.structure.insert(&mut writer, at_rest(id)).unwrap();
        }
        for id in 0..points {
            if place(id)[1] > 0.2 {
                trial.structure.remove(&mut writer, id).unwrap();
            } else {
                trial.model.insert(id, at_rest(id));
            }
        }
        writer.commit().unwrap();
        trial.verify();
        trial.assert_cheap(30);
    }
}

#[test]
fn versions_share_their_pages_and_leave_with_the_window() {
    let [mut windowed, mut whole] = [MULTIVERSION, MULTIVERSION.all_versions()]
        .map(|each| Trial::new(each, CROWDS[0], 150, 0.0));
    let model = windowed.model.clone();
    let at_first = windowed.pages_in_use();
    for _ in 0..20 {
        windowed.advance(0.75);
        windowed.ask(&model, windowed.now - 0.25).unwrap();
        windowed.ask(&model, windowed.now + 0.25).unwrap();
    }
    let events = whole.advance(15.0);
    assert!(events > 3 * 64 && windowed.ask(&model, 1.0).is_err(), "{events}");
    whole.ask(&model, 1.0).unwrap();
    assert!(windowed.pages_in_use() < 3 * at_first);
    assert!(whole.pages_in_use() < at_first + 10 * events);
}

#[test]
fn the_past_stays_as_it_was_through_many_rollbacks_of_a_deep_tree() {
    let mut trial = Trial::new(MULTIVERSION.all_versions(), CROWDS[0], 500, EPOCH);
    let mut history = Vec::new();
    // Some logs span several steps, and some fill up twice within one.
    for changes in [1, 2, 20, 0, 3, 9, 1] {
        trial.change(changes, 550, 0.3);
        history.push(trial.model.clone());
        trial.verify();
    }
    for quarter in 0..4 * history.len() {
        for _ in 0..6 {
            trial.ask(&history[quarter / 4], EPOCH + quarter as f64 / 4.0).unwrap();
        }
    }
}

#[test]
fn a_tradeoff_keeps_to_its_budget() {
    let events = [10_000, 40_000].map(|budget| {
        let design = Design::new(Family::TradeoffGrid).events(budget);
        let mut trial = Trial::new(design, CROWDS[0], 400, 0.0);
        let events = trial.advance(1e12);
        assert!(events <= budget);
        trial.verify();
        events
    });
    assert!(0 < events[0] && 2 * events[0] < events[1], "{events:?}");
}

#[test]
fn a_tradeoff_prunes_a_wide_box_on_the_second_axis() {
    let points = 6000;
    let groups = 200;
    let design = Design::new(Family::TradeoffGrid).events(points * points / groups);
    let mut trial = Trial::new(design, CROWDS[0], points, 0.0);
    trial.change(40, points, 0.3);
    let (low, high) = ([-OPEN, 0.0], [OPEN, 1.0]);
    let (reads, found) = trial.cost(low, high);
    let window = Window::at(trial.now, low, high);
    assert_eq!(
        found,
        trial.model.values().filter(|it| window.meets(it, design.shape, 0.0)).count()
    );
    // Each group that is asked costs its head, a node and a leaf.
    assert!(found > 0 && reads < 8 * groups.isqrt() as usize, "{reads}");
}

#[test]
fn a_responsive_tree_is_right_at_every_distance_and_cheap_near_now() {
    let mut trial = Trial::new(Design::new(Family::Responsive), CROWDS[0], 1500, EPOCH);
    for step in [0.0, 0.05, 9.0] {
        trial.change(6, 1600, 0.3);
        trial.advance(step);
        let model = trial.model.clone();
        let now = trial.now;
        let reads = [0.0, 1e-4, -1e-4, 0.02, -0.1, 2.0, -8.0, 40.0].map(|offset| {
            trial.ask(&model, now + offset).unwrap();
            trial.now = now + offset;
            trial.cost([0.0, -OPEN], [0.0, OPEN]).0
        });
        assert!(reads[..3].iter().all(|&near| near <= 9 && near < reads[7]), "{reads:?}");
        trial.now = now;
    }
    trial.verify();
}

#[test]
fn an_advance_can_stop_between_trees_or_instants_and_go_on() {
    let tradeoff = Design::new(Family::TradeoffGrid).events(8000);
    for (design, crowd) in [(tradeoff, CROWDS[3]), (RANGES, CROWDS[0]), (MULTIVERSION, CROWDS[1])] {
        let mut trial = Trial::new(design, crowd, 200, 0.0);
        let mut stops = 0;
        loop {
            let mut writer = trial.store.writer().unwrap();
            let progress = trial.structure.advance_at_most(&mut writer, 21.0, 90).unwrap();
            writer.commit().unwrap();
            assert_sound(&trial.store);
            if progress.is_done {
                break;
            }
            stops += 1;
        }
        assert!(stops > 0, "{}", trial.label);
        trial.now = 21.0;
        trial.verify();
    }
}

#[test]
fn what_a_tree_cannot_do_is_refused() {
    let wrong = [RANGES.axes(1), RANGES.fan_out(3), PRIORITY.fan_out(8), RANGES.uncertainty(1.0)];
    assert!(wrong.iter().all(|design| design.validate().is_err()));
    let mut writer = Store::options().in_memory().unwrap().writer().unwrap();
    let (design, moving) =
        (Design::new(Family::PrioritySearchTree), Motion::linear(1, 0.0, [0.0; 2], [0.0, 1.0]));
    assert!(Structure::create(&mut writer, NAME, design, [moving]).is_err());
    let structure = Structure::create(&mut writer, NAME, design, []).unwrap();
    assert!(structure.insert(&mut writer, moving).unwrap_err().to_string().contains("at rest"));
    let closed = structure.within(&writer, &Window::at(0.0, [0.0; 2], [1.0; 2]));
    assert!(closed.unwrap_err().to_string().contains("top is infinite"));
    writer.commit().unwrap();
}
