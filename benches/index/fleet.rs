//! The moving objects that the benchmarks share, and an index of them.

use std::f64::consts::TAU;
use std::time::Duration;

use fastrand::Rng;
use kinedex::{Coordinates, Index, Point, Rect, Report, Settings, Store, Time, Velocity};

/// Metres.
pub const SIDE: f64 = 100_000.0;
const TOP_SPEED: f64 = 100.0;
/// Seconds in which as many updates come as there are objects.
pub const UPDATE_PERIOD: usize = 120;

/// Draws a position and a velocity.
pub type Shape = fn(&mut Rng) -> [f64; 4];

/// Anywhere in the square, in any direction, at up to 100 m/s.
pub fn uniform(rng: &mut Rng) -> [f64; 4] {
    let (speed, course) = (rng.f64() * TOP_SPEED, rng.f64() * TAU);
    [rng.f64() * SIDE, rng.f64() * SIDE, speed * course.cos(), speed * course.sin()]
}

/// Every object's motion, a column for each field, so that a plain scan vectorises.
pub struct Fleet {
    pub now: f64,
    pub since: Vec<f64>,
    /// x, y, vx and vy.
    pub motion: [Vec<f64>; 4],
    shape: Shape,
    rng: Rng,
}

impl Fleet {
    pub fn new(objects: usize, shape: Shape) -> Self {
        let mut fleet = Self {
            now: 0.0,
            since: vec![0.0; objects],
            motion: Default::default(),
            shape,
            rng: Rng::with_seed(1),
        };
        for _ in 0..objects {
            let drawn = fleet.draw();
            fleet.motion.iter_mut().zip(drawn).for_each(|(column, value)| column.push(value));
        }
        fleet
    }

    /// In sixteenths, so that positions are exact and every peer must give the same answer.
    fn draw(&mut self) -> [f64; 4] {
        (self.shape)(&mut self.rng).map(|value| (value * 16.0).round() / 16.0)
    }

    pub fn ids(&self) -> std::ops::Range<usize> {
        0..self.since.len()
    }

    pub fn position(&self, id: usize, time: f64) -> [f64; 2] {
        [0, 1]
            .map(|axis| self.motion[axis][id] + self.motion[axis + 2][id] * (time - self.since[id]))
    }

    /// Moves on by a second, in which some objects change course. Returns them.
    pub fn step(&mut self) -> Vec<usize> {
        self.now += 1.0;
        let mut turned: Vec<usize> =
            (0..self.ids().len() / UPDATE_PERIOD).map(|_| self.rng.usize(self.ids())).collect();
        turned.sort_unstable();
        turned.dedup();
        self.rng.shuffle(&mut turned);
        for &id in &turned {
            let ([x, y], [_, _, vx, vy]) = (self.position(id, self.now), self.draw());
            self.motion
                .iter_mut()
                .zip([x, y, vx, vy])
                .for_each(|(column, value)| column[id] = value);
            self.since[id] = self.now;
        }
        turned
    }

    /// A box of 1 km with some object on its corner at `time`.
    pub fn busy_box(&mut self, time: f64) -> Rect {
        let id = self.rng.usize(self.ids());
        let [x, y] = self.position(id, time);
        Rect::new(x, y, x + 1000.0, y + 1000.0)
    }

    /// Who is in `rect`, by looking at everyone.
    pub fn scan(&self, rect: Rect, time: f64) -> Vec<usize> {
        scan(&self.motion, &self.since, rect, time)
    }

    /// Commits the motions of `ids`.
    pub fn commit(&self, index: &Index, ids: impl IntoIterator<Item = usize>) {
        let (mut transaction, mut digits) = (index.begin().unwrap(), itoa::Buffer::new());
        for id in ids {
            let [x, y, vx, vy] = self.motion.each_ref().map(|column| column[id]);
            let report = Report::new(digits.format(id), seconds(self.since[id]), Point::new(x, y));
            transaction.insert(&report.with_velocity(Velocity::new(vx, vy))).unwrap();
        }
        transaction.commit().unwrap();
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn scan(motion: &[Vec<f64>; 4], since: &[f64], rect: Rect, time: f64) -> Vec<usize> {
    const BLOCK: usize = 64;
    let mut found = Vec::new();
    for (block, since) in since.chunks(BLOCK).enumerate() {
        let [x, y, vx, vy] =
            motion.each_ref().map(|column| &column[block * BLOCK..][..since.len()]);
        let inside = |lane: usize| {
            let (x, y) = (
                x[lane] + vx[lane] * (time - since[lane]),
                y[lane] + vy[lane] * (time - since[lane]),
            );
            (rect.west <= x) & (x <= rect.east) & (rect.south <= y) & (y <= rect.north)
        };
        if (0..since.len()).fold(false, |any, lane| any | inside(lane)) {
            found.extend(
                (0..since.len()).filter(|&lane| inside(lane)).map(|lane| block * BLOCK + lane),
            );
        }
    }
    found
}

pub fn seconds(time: f64) -> Time {
    Time::from_seconds(time).unwrap()
}

/// An empty, planar, latest-only index in a temporary file.
pub fn live_index(cache_pages: usize, lookahead: Option<u64>) -> Index {
    let index = Index::new(Store::options().cache_pages(cache_pages).temporary().unwrap());
    let mut settings = Settings::new(Coordinates::Planar);
    (settings.latest_only, settings.lookahead) = (true, lookahead.map(Duration::from_secs));
    let mut transaction = index.begin().unwrap();
    transaction.configure(settings).unwrap();
    transaction.commit().unwrap();
    index
}
