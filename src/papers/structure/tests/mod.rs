//! One seeded model test for every design: random changes and queries, against a plain scan.

use std::collections::BTreeMap;

use fastrand::Rng;

mod clocks;
mod damage;
mod nearest;
mod plane;

use super::*;
use crate::Store;
use crate::harness::{assert_sound, cramped};

const NAME: &str = "tested";
const SIDE: f64 = 1000.0;
const EPOCH: f64 = 1.8e9;

/// Draws one axis of a motion: its position, velocity, acceleration and jerk.
type Crowd = fn(&mut Rng) -> [f64; 4];

const CROWDS: [(&str, Crowd); 5] = [
    ("uniform", |random| [SIDE, 20.0, 1.0, 0.1].map(|size| size * (random.f64() - 0.5))),
    ("lattice", |random| [100.0, 5.0, 0.5, 0.25].map(|step| step * f64::from(random.i8(-2..=2)))),
    ("equal", |_| [3.0, 1.0, 0.0, 0.0]),
    ("concurrent", |random| {
        let speed = f64::from(random.i16(-500..500)) / 16.0;
        [-8.0 * speed, speed, 0.0, 0.0]
    }),
    ("skewed", |random| [1e12, 1e3, 0.0, 0.0].map(|size| size * 0.5f64.powi(random.i32(0..400)))),
];

/// A structure on small pages, and the map that it must agree with.
struct Trial {
    store: Store,
    structure: Structure,
    design: Design,
    model: BTreeMap<u64, Motion>,
    crowd: Crowd,
    random: Rng,
    now: f64,
    label: String,
}

impl Trial {
    fn new(design: Design, crowd: (&str, Crowd), loaded: u64, now: f64) -> Self {
        Self::in_layout(LayoutVersion::Second, design, crowd, loaded, now)
    }

    fn in_layout(
        layout: LayoutVersion,
        design: Design,
        (label, crowd): (&str, Crowd),
        loaded: u64,
        now: f64,
    ) -> Self {
        let store = cramped().cache_pages(64).in_memory().unwrap();
        let structure = Structure { name: NAME.into() };
        let model = BTreeMap::new();
        let random = Rng::with_seed(loaded);
        let label = format!("{label}, {design:?}");
        let mut trial = Self { store, structure, design, model, crowd, random, now, label };
        // Some ids come twice.
        let motions: Vec<_> = (0..loaded + loaded / 8).map(|id| trial.draw(id % loaded)).collect();
        let mut writer = trial.store.writer().unwrap();
        let structure = Structure::create_in(layout, &mut writer, NAME, design, motions).unwrap();
        structure.advance(&mut writer, now).unwrap();
        writer.commit().unwrap();
        trial
    }

    /// A new motion for `id`, which the model takes.
    fn draw(&mut self, id: u64) -> Motion {
        let mut terms = [(); 4].map(|()| (self.crowd)(&mut self.random));
        let degree = if self.design.family.is_at_rest() { 0 } else { self.design.shape.degree };
        terms.iter_mut().for_each(|axis| axis[degree + 1..].fill(0.0));
        let motion = Motion::polynomial(id, self.now, terms);
        self.model.insert(id, self.design.shape.admit(motion).unwrap());
        motion
    }

    fn change(&mut self, changes: usize, ids: u64, removed_share: f64) {
        let structure = self.structure.clone();
        let mut writer = self.store.writer().unwrap();
        for _ in 0..changes {
            let id = self.random.u64(..ids);
            let expected = self.model.remove(&id);
            let old = if self.random.f64() < removed_share {
                structure.remove(&mut writer, id)
            } else {
                structure.insert(&mut writer, self.draw(id))
            };
            assert_eq!(old.unwrap(), expected, "{}", self.label);
        }
        self.now += 1.0;
        structure.advance(&mut writer, self.now).unwrap();
        writer.commit().unwrap();
    }

    /// 1 if the structure answers at any time on the current motions, and 0 if only now.
    fn freedom(&self) -> f64 {
        let family = self.design.family;
        let is_responsive = matches!(family, Family::Responsive | Family::ResponsiveGrid);
        f64::from(is_responsive || !family.has_clock())
    }

    fn verify(&mut self) {
        assert_eq!(self.store.check().unwrap().faults, [], "{}", self.label);
        let reader = self.store.reader().unwrap();
        let structure = Structure::open(&reader, NAME).unwrap();
        assert_eq!(structure.count(&reader).unwrap(), self.model.len() as u64);
        for _ in 0..12 {
            let time = self.now + f64::from(self.random.i8(-10..=10)) * self.freedom();
            let some = self.model.values().nth(self.random.usize(..=self.model.len()));
            let corner = some.map_or([0.0; 4], |motion| motion.position(time));
            match self.design.family {
                Family::ApproxNearest => self.verify_nearest(&reader, time, corner),
                _ => self.verify_window(&reader, time, corner),
            }
            if let Family::Partition | Family::Grid = self.design.family {
                self.verify_exact_nearest(&reader, time, corner);
            }
        }
    }

    fn verify_window(&mut self, reader: &crate::StoreReader, time: f64, corner: [f64; 4]) {
        let mut size = || [0.0, 50.0, SIDE / 2.0, f64::INFINITY][self.random.usize(..4)];
        let (mut low, mut high) = (corner.map(|at| at - size()), corner.map(|at| at + size()));
        // Wide and thin, for the trees that can start on another axis.
        if self.random.u8(..4) == 0 {
            low[0] = f64::NEG_INFINITY;
            high[0] = f64::INFINITY;
            low[1] = corner[1];
            high[1] = corner[1] + 5.0;
        }
        if let Family::PrioritySearchTree | Family::KineticPrioritySearchTree = self.design.family {
            high[1] = f64::INFINITY;
        }
        let duration = [0.0, 0.5, 9.0][self.random.usize(..3)] * self.freedom();
        let window = Window::during(time, time + duration, low, high);
        let Design { shape, uncertainty, .. } = self.design;
        let scan = self.model.values().filter(|motion| window.meets(motion, shape, uncertainty));
        let expected: Vec<_> = scan.map(Motion::id).collect();
        assert_eq!(self.structure.within(reader, &window).unwrap(), expected, "{}", self.label);
    }
}

/// Loads `size` motions or none, then grows, churns and empties the structure.
fn agrees_with_a_scan(layout: LayoutVersion, design: Design, size: usize) {
    for (number, crowd) in CROWDS.into_iter().enumerate() {
        let loaded = if number == 1 { 0 } else { size as u64 };
        let mut trial =
            Trial::in_layout(layout, design, crowd, loaded, EPOCH * (number % 2) as f64);
        trial.verify();
        let ids = 2 * size as u64;
        for (changes, removed_share) in [(size / 4, 0.0), (size / 2, 0.2), (size / 4, 0.9)] {
            trial.change(changes, ids, removed_share);
            trial.verify();
        }
        let mut writer = trial.store.writer().unwrap();
        for (id, motion) in std::mem::take(&mut trial.model) {
            assert_eq!(trial.structure.remove(&mut writer, id).unwrap(), Some(motion));
        }
        writer.commit().unwrap();
        trial.verify();
    }
}

macro_rules! model_tests {
    ($layout:ident; $($name:ident: $design:expr, $size:expr;)*) => {$(
        #[test]
        fn $name() {
            agrees_with_a_scan(LayoutVersion::$layout, $design, $size);
        }
    )*};
}

model_tests! {
    First;
    first_multiversion_btree: Design::new(Family::MultiversionBTree), 100;
    first_responsive: Design::new(Family::Responsive).axes(1), 100;
    first_multiversion_range_tree: Design::new(Family::MultiversionRangeTree).versions(12), 60;
}

model_tests! {
    Second;
    partition_1d: Design::new(Family::Partition).axes(1), 1500;
    partition_2d: Design::new(Family::Partition), 800;
    partition_3d: Design::new(Family::Partition).axes(3), 400;
    grid_1d: Design::new(Family::Grid).axes(1), 1500;
    grid_2d: Design::new(Family::Grid), 800;
    grid_4d: Design::new(Family::Grid).axes(4), 200;
    quadratic: Design::new(Family::Partition).degree(2), 400;
    cubic: Design::new(Family::Partition).axes(1).degree(3), 300;
    uncertain: Design::new(Family::Partition).uncertainty(1.5), 400;
    approx_nearest: Design::new(Family::ApproxNearest), 400;
    kinetic_btree: Design::new(Family::KineticBTree), 400;
    quadratic_btree: Design::new(Family::KineticBTree).degree(2), 120;
    cubic_btree: Design::new(Family::KineticBTree).degree(3), 100;
    multiversion_btree: Design::new(Family::MultiversionBTree), 300;
    tradeoff: Design::new(Family::Tradeoff).axes(1), 400;
    tradeoff_grid: Design::new(Family::TradeoffGrid).axes(1).events(50_000), 400;
    responsive: Design::new(Family::Responsive).axes(1), 700;
    responsive_grid: Design::new(Family::ResponsiveGrid).axes(1), 500;
    priority_search_tree: Design::new(Family::PrioritySearchTree), 1200;
    range_tree: Design::new(Family::RangeTree), 400;
    kinetic_priority_search_tree: Design::new(Family::KineticPrioritySearchTree), 300;
    kinetic_range_tree: Design::new(Family::KineticRangeTree).fan_out(5), 200;
    multiversion_range_tree: Design::new(Family::MultiversionRangeTree).versions(12), 60;
    tradeoff_2d: Design::new(Family::Tradeoff).events(9000), 300;
    responsive_2d: Design::new(Family::Responsive), 70;
}

#[test]
fn bad_input_is_refused_and_the_transaction_goes_on() {
    let store = Store::options().in_memory().unwrap();
    let mut writer = store.writer().unwrap();
    let grid = Design::new(Family::Grid);
    let sound = Motion::linear(1, 0.0, [0.0], [1.0]);
    let not_a_number = Motion::linear(2, 0.0, [f64::NAN], [1.0]);
    let nearest = Design::new(Family::ApproxNearest);
    for design in [grid.axes(0), grid.degree(2), grid.uncertainty(-1.0), nearest.delta(0.0)] {
        assert!(Structure::create(&mut writer, NAME, design, []).is_err());
    }
    assert!(Structure::create(&mut writer, NAME, grid, [sound, not_a_number]).is_err());
    assert!(Structure::create(&mut writer, "", grid, [sound]).is_err());
    assert!(Structure::open(&writer, NAME).is_err());

    let structure = Structure::create(&mut writer, NAME, grid, [sound]).unwrap();
    assert!(Structure::create(&mut writer, NAME, grid, []).is_err());
    for motion in [not_a_number, Motion::polynomial(1, 0.0, [[0.0, 0.0, 1.0]])] {
        assert!(structure.insert(&mut writer, motion).is_err());
    }
    for (from, to, high) in [(1.0, 0.0, 1.0), (0.0, f64::INFINITY, 1.0), (0.0, 0.0, f64::NAN)] {
        assert!(structure.within(&writer, &Window::during(from, to, [0.0], [high])).is_err());
    }
    assert!(matches!(structure.nearest(&writer, [0.0; 2], 0.0), Err(Error::Unsupported(_))));
    assert_eq!(structure.get(&writer, 1).unwrap(), Some(sound));
    writer.commit().unwrap();
    assert_sound(&store);
}

#[test]
fn equal_points_are_removed_without_a_scan() {
    let trial = Trial::new(Design::new(Family::Partition).axes(1), CROWDS[2], 10_000, 0.0);
    trial.store.clear_cache();
    let before = trial.store.io();
    let mut writer = trial.store.writer().unwrap();
    assert!(trial.structure.remove(&mut writer, 4321).unwrap().is_some());
    assert!((trial.store.io() - before).reads < 40);
}
