//! What only the families with a clock promise: their events, their windows and their space.

use super::*;

const KINETIC: Design = Design::new(Family::KineticBTree);
const MULTIVERSION: Design = Design::new(Family::MultiversionBTree);
const TRADEOFF: Design = Design::new(Family::Tradeoff).axes(1);
const RESPONSIVE: Design = Design::new(Family::Responsive).axes(1);

impl Trial {
    pub(super) fn advance(&mut self, by: f64) -> u64 {
        self.now += by;
        let mut writer = self.store.writer().unwrap();
        let events = self.structure.advance(&mut writer, self.now).unwrap();
        writer.commit().unwrap();
        events
    }

    /// The pairs that cross after `from`, up to and at `to`. It is exact for sixteenths.
    fn crossings(&self, from: f64, to: f64) -> u64 {
        let ends = |motion: &Motion| [from, to].map(|time| motion.position::<1>(time)[0]);
        let ends: Vec<_> = self.model.values().map(ends).collect();
        let passed_by = |a: &[f64; 2]| ends.iter().filter(|b| a[0] < b[0] && a[1] >= b[1]).count();
        ends.iter().map(passed_by).sum::<usize>() as u64
    }

    /// Asks about an instant, and if there is an answer holds it against `model`.
    pub(super) fn ask(&mut self, model: &BTreeMap<u64, Motion>, time: f64) -> Result<()> {
        let low = 100.0 * f64::from(self.random.i8(-3..=2));
        let window = Window::at(time, [low, -200.0], [low + 100.0, 300.0]);
        let scan = model.values().filter(|motion| window.meets(motion, self.design.shape, 0.0));
        let found = self.structure.within(&self.store.reader()?, &window)?;
        assert_eq!(found, scan.map(Motion::id).collect::<Vec<_>>(), "{} at {time}", self.label);
        Ok(())
    }

    pub(super) fn pages_in_use(&self) -> u64 {
        let report = self.store.check().unwrap();
        assert_eq!(report.faults, [], "{}", self.label);
        report.usage.iter().filter(|part| part.owner == NAME).map(|part| part.pages).sum()
    }
}

#[test]
fn there_is_one_swap_for_each_crossing() {
    for (design, start) in [(KINETIC, 0.0), (KINETIC, EPOCH), (MULTIVERSION, EPOCH)] {
        for crowd in [CROWDS[0], CROWDS[1], CROWDS[3]] {
            let mut trial = Trial::new(design, crowd, 120, start);
            let mut total = 0;
            // On the lattice, and where all points meet, these steps end exactly at crossings.
            for step in [5.0, 3.0, 0.0, 2.0, 10.0, 20.0] {
                let expected = trial.crossings(trial.now, trial.now + step);
                assert_eq!(trial.advance(step), expected, "{}", trial.label);
                trial.verify();
                total += expected;
            }
            assert!(total > 1000);
        }
    }
}

#[test]
fn curved_paths_swap_at_each_crossing_and_not_at_a_touch() {
    let rest = Motion::linear(0, 0.0, [0.0], [0.0]);
    let mut writer = cramped().in_memory().unwrap().writer().unwrap();
    // (t - 1)(t - 2)(t - 3), and (t - 5)².
    for (terms, swaps) in
        [([-6.0, 11.0, -6.0, 1.0], [1, 1, 1, 0, 0, 0]), ([25.0, -10.0, 1.0, 0.0], [0; 6])]
    {
        let motions = [rest, Motion::polynomial(1, 0.0, [terms])];
        let tree =
            Structure::create(&mut writer, &format!("{terms:?}"), KINETIC.degree(3), motions)
                .unwrap();
        for (time, swaps) in (1..).map(f64::from).zip(swaps) {
            assert_eq!(tree.advance(&mut writer, time.next_down()).unwrap(), 0);
            assert_eq!(tree.advance(&mut writer, time).unwrap(), swaps);
            let at_zero = if motions[1].position(time) == [0.0] { &[0, 1][..] } else { &[0] };
            assert_eq!(tree.within(&writer, &Window::at(time, [0.0], [0.0])).unwrap(), at_zero);
        }
    }
}

#[test]
fn the_future_keeps_its_events_when_the_fast_points_go() {
    let mut trial = Trial::new(MULTIVERSION, CROWDS[0], 0, 0.0);
    let mut writer = trial.store.writer().unwrap();
    let speed = |id| if id < 20 { 1000.0 } else { 0.0 };
    let motions = (0..600).map(|id| Motion::linear(id, 0.0, [id as f64], [speed(id)]));
    trial.structure = Structure::create(&mut writer, "fast", MULTIVERSION, motions).unwrap();
    let far = Window::at(1e6, [100.0], [101.0]);
    assert!(
        trial
            .structure
            .within(&writer, &far)
            .unwrap_err()
            .to_string()
            .contains("window of versions")
    );
    (0..20).for_each(|id| assert!(trial.structure.remove(&mut writer, id).unwrap().is_some()));
    assert_eq!(trial.structure.within(&writer, &far).unwrap(), [100, 101]);
    writer.commit().unwrap();
    assert_sound(&trial.store);
}

#[test]
fn an_advance_can_stop_anywhere_and_go_on_after_reopening() {
    for design in [KINETIC, MULTIVERSION, TRADEOFF.events(u64::MAX)] {
        let mut trial = Trial::new(design, CROWDS[3], 90, 0.0);
        let folder = tempfile::tempdir().unwrap();
        let open = || cramped().open(folder.path().join("db")).unwrap();
        let mut writer = open().writer().unwrap();
        Structure::create(&mut writer, NAME, design, trial.model.values().copied()).unwrap();
        writer.commit().unwrap();
        let mut events = 0;
        loop {
            let store = open();
            assert_sound(&store);
            let mut writer = store.writer().unwrap();
            let progress = trial.structure.advance_at_most(&mut writer, 9.0, 700).unwrap();
            assert_eq!(trial.structure.now(&writer).unwrap(), Some(progress.now));
            let answer = trial.structure.within(&writer, &Window::at(progress.now, [], []));
            writer.commit().unwrap();
            events += progress.events;
            if progress.is_done {
                break;
            }
            assert_eq!((progress.events, progress.now), (700, 8.0));
            assert!(answer.unwrap_err().to_string().contains("among the events at 8"));
        }
        assert!(events > 700 && events == trial.advance(9.0));
        trial.store = open();
        trial.verify();
    }
}

#[test]
fn a_change_finishes_the_instant_and_the_clock_never_goes_back() {
    let mut trial = Trial::new(KINETIC, CROWDS[3], 40, 0.0);
    let structure = trial.structure.clone();
    let mut writer = trial.store.writer().unwrap();
    assert!(!structure.advance_at_most(&mut writer, 9.0, 5).unwrap().is_done);
    assert_eq!(structure.remove(&mut writer, 3).unwrap(), trial.model.remove(&3));
    assert_eq!(structure.within(&writer, &Window::at(8.0, [0.0], [0.0])).unwrap().len(), 39);
    for time in [7.9, f64::NAN, f64::INFINITY] {
        assert!(matches!(structure.advance(&mut writer, time), Err(Error::Invalid(_))));
    }
    assert!(structure.within(&writer, &Window::at(9.0, [], [])).is_err());
    trial.now = 12.0;
    structure.insert(&mut writer, trial.draw(3)).unwrap();
    writer.commit().unwrap();
    trial.verify();
}

#[test]
fn the_past_is_as_it_was_and_the_future_follows_changes() {
    let plane = Design::new(Family::MultiversionRangeTree);
    let whole = [MULTIVERSION, plane].map(Design::all_versions);
    for design in [MULTIVERSION, MULTIVERSION.versions(400), plane].into_iter().chain(whole) {
        for crowd in [CROWDS[0], CROWDS[1]] {
            let mut trial = Trial::new(design, crowd, 100, EPOCH);
            let (mut history, mut answered) = (Vec::new(), [0; 2]);
            for _ in 0..24 {
                trial.change(4, 130, 0.3);
                history.push(trial.model.clone());
                for quarter in 0..4 * history.len() + 8 {
                    let time = EPOCH + quarter as f64 / 4.0;
                    let step = quarter / 4;
                    let is_future = time > trial.now;
                    match trial.ask(&history[step.min(history.len() - 1)], time) {
                        Ok(()) => answered[usize::from(is_future)] += 1,
                        Err(error) => {
                            assert!(is_future || !whole.contains(&design));
                            assert!(error.to_string().contains("window of versions, from 18"));
                        }
                    }
                }
            }
            assert!(answered[0] > 150 && answered[1] > 40, "{}: {answered:?}", trial.label);
            trial.verify();
        }
    }
}

#[test]
fn the_window_spans_n_events_each_way_in_linear_space() {
    let [mut windowed, mut whole] = [MULTIVERSION, MULTIVERSION.all_versions()]
        .map(|each| Trial::new(each, CROWDS[0], 200, 0.0));
    let model = windowed.model.clone();
    let at_first = windowed.pages_in_use();
    for _ in 0..60 {
        windowed.advance(0.75);
        let now = windowed.now;
        for time in (-6..=6).map(|step| (now + f64::from(step) / 2.0).max(0.0)) {
            let is_promised = windowed.crossings(time.min(now), time.max(now)) <= 200;
            assert!(windowed.ask(&model, time).is_ok() || !is_promised, "{time} at {now}");
        }
    }
    let events = whole.advance(45.0);
    assert!(events > 20 * 200 && windowed.ask(&model, 1.0).is_err());
    whole.ask(&model, 1.0).unwrap();
    assert!(windowed.pages_in_use() < 3 * at_first);
    // A page holds eight entries, and a swap makes one.
    assert!((3 * at_first..at_first + events).contains(&whole.pages_in_use()));
}

#[test]
fn the_future_spans_as_many_events_as_were_asked_for() {
    for (versions, crowd) in
        [(3000, CROWDS[0]), (20_000, CROWDS[0]), (3000, CROWDS[1]), (3000, CROWDS[3])]
    {
        let mut trial = Trial::new(MULTIVERSION.versions(versions), crowd, 400, 0.0);
        for _ in 0..9 {
            trial.change(12, 420, 0.3);
            let model = trial.model.clone();
            let now = trial.now;
            for time in (0..12).map(|step| now + 2f64.powi(step - 4)) {
                let is_promised = trial.crossings(now, time) <= versions;
                assert!(trial.ask(&model, time).is_ok() || !is_promised, "{}: {time}", trial.label);
            }
        }
        trial.verify();
    }
}

#[test]
fn a_tradeoff_keeps_to_its_budget() {
    for family in [Family::Tradeoff, Family::TradeoffGrid] {
        let events = [20_000, 40_000].map(|budget| {
            let mut trial =
                Trial::new(Design::new(family).axes(1).events(budget), CROWDS[0], 500, 0.0);
            let events = trial.advance(1e12);
            assert!(events <= budget);
            trial.verify();
            events
        });
        assert!(0 < events[0] && events[0] < events[1], "{events:?}");
    }
}

#[test]
fn a_responsive_tree_is_right_at_every_distance_and_cheap_near_now() {
    let mut trial = Trial::new(RESPONSIVE, CROWDS[0], 1000, EPOCH);
    for step in [0.0, 0.3, 0.3, 40.0] {
        trial.change(3, 1100, 0.3);
        trial.advance(step);
        let model = trial.model.clone();
        let mut reads_at = |offset: f64| {
            let time = trial.now + offset;
            trial.ask(&model, time).unwrap();
            trial.store.clear_cache();
            let reader = trial.store.reader().unwrap();
            let before = trial.store.io();
            trial.structure.within(&reader, &Window::at(time, [0.0], [0.0])).unwrap();
            (trial.store.io() - before).reads
        };
        for sign in [-1.0, 1.0] {
            let reads = [0.1, 0.5, 2.0, 8.0, 1000.0].map(|offset| reads_at(sign * offset));
            assert!(reads[0] <= 9 && reads[0] < reads[4], "{reads:?}");
        }
    }
    trial.verify();
}

#[test]
fn settings_must_suit_the_family() {
    let wrong = [KINETIC.axes(2), MULTIVERSION.degree(2), KINETIC.events(9), TRADEOFF.versions(9)];
    assert!(wrong.iter().all(|design| design.validate().is_err()));
}
