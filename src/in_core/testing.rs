//! Seeded motions on which plain floating point is exact, so that a scan is a sound model.

use fastrand::Rng;

use crate::Motion;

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
            let (degree, spread) = (1 + number % 3, [1, 3, 30][number / 3]);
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
        let mut term = |power| match power > self.degree {
            true => 0.0,
            false => f64::from(random.i16(-self.spread..=self.spread)),
        };
        Motion::polynomial(id, since, [(); 4].map(|()| [0, 1, 2, 3].map(&mut term)))
    }

    pub fn times(&self) -> impl Iterator<Item = f64> + use<> {
        let start = self.start;
        (0..=STEPS).map(move |step| start + f64::from(step) * STEP)
    }
}
