//! Seeded motions on which plain floating point is exact, so that a scan is a sound model.

use fastrand::Rng;

use super::ranked::{Forest, RankIndex};
use super::running::Component;
use crate::geometry::MAX_AXES;
use crate::{Motion, Result, Window};

/// The times of a scene are this far apart, and are ticks at each of its precisions.
const STEP: f64 = 1.0 / 8.0;
const STEPS: i32 = 32;

/// Points with small whole coefficients. The smallest give equal paths, touches, points in a row,
/// and many crossings at one time.
#[derive(Clone, Debug)]
pub struct Scene {
    pub motions: Vec<Motion>,
    pub start: f64,
    pub precision: f64,
    epoch: f64,
    degree: usize,
    spread: i16,
}

impl Scene {
    /// Each degree with few, some and hardly any ties, at each precision and at two epochs.
    pub fn all(points: u64) -> impl Iterator<Item = Self> {
        (0..9).map(move |number: usize| {
            let degree = 1 + number % 3;
            let spread = [1, 3, 30][number / 3];
            let precision = [STEP, 1e-7, 0.0][(number + number / 3) % 3];
            let epoch = [0.0, 1.8e9][number % 2];
            let start = epoch - f64::from(STEPS / 2) * STEP;
            let mut scene = Self { motions: Vec::new(), start, precision, epoch, degree, spread };
            let mut random = Rng::with_seed(points + number as u64);
            scene.motions = (0..points).map(|id| scene.motion(id, &mut random)).collect();
            scene
        })
    }

    pub fn motion(&self, id: u64, random: &mut Rng) -> Motion {
        let since = self.epoch + f64::from(random.u8(..4) / 3);
        let mut term = |power| {
            if power > self.degree {
                0.0
            } else {
                f64::from(random.i16(-self.spread..=self.spread))
            }
        };
        Motion::polynomial(id, since, [(); 4].map(|()| [0, 1, 2, 3].map(&mut term)))
    }

    pub fn build<T>(&self, new: impl FnOnce(Vec<Motion>, f64, f64) -> Result<T>) -> T {
        new(self.motions.clone(), self.start, self.precision).unwrap()
    }

    pub fn times(&self) -> impl Iterator<Item = f64> + use<> {
        let start = self.start;
        (0..=STEPS).map(move |step| start + f64::from(step) * STEP)
    }
}

impl<I: RankIndex> Forest<I> {
    /// Runs a scene with updates, holds boxes against a scan, and lets `check` look at each time.
    pub fn play(scene: &Scene, axes: usize, mut check: impl FnMut(&Self, &[Motion], f64)) {
        let mut random = Rng::with_seed(7);
        let mut model = scene.motions.clone();
        let most = scene.motions.len() as u64 + 5;
        let mut forest = Self::new(model.clone(), scene.start, scene.precision, axes).unwrap();
        for (step, time) in scene.times().enumerate() {
            forest.running.advance(time, &mut Component::repair).unwrap();
            for _ in 0..step / 8 {
                let motion = scene.motion(random.u64(..most), &mut random);
                let old = model.iter().position(|old| old.id == motion.id);
                let old = old.map(|place| model.remove(place));
                if random.u8(..3) == 0 {
                    assert_eq!(forest.remove(motion.id), old);
                } else {
                    assert_eq!(forest.insert(motion).unwrap(), old);
                    model.insert(model.partition_point(|each| each.id < motion.id), motion);
                }
            }
            for _ in 0..6 {
                let [one, other] = [(); 2].map(|()| model[random.usize(..model.len())]);
                let [one, other] = [one, other].map(|corner| corner.position::<MAX_AXES>(time));
                let low = std::array::from_fn(|axis| one[axis].min(other[axis]));
                let high: [f64; MAX_AXES] = std::array::from_fn(|axis| match random.u8(..4) {
                    0 => f64::INFINITY,
                    _ => one[axis].max(other[axis]),
                });
                let inside = model.iter().filter(|motion| {
                    let place = motion.position::<MAX_AXES>(time);
                    (0..axes).all(|axis| (low[axis]..=high[axis]).contains(&place[axis]))
                });
                let found = forest.within(&Window::at(time, low, high)).unwrap();
                assert_eq!(found, Vec::from_iter(inside.map(Motion::id)));
            }
            assert_eq!(forest.len(), model.len());
            check(&forest, &model, time);
        }
        assert!(forest.running.counts().events > most);
    }
}
