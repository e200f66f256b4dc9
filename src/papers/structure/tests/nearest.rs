//! Nearest neighbours against a scan, and on a ring, where every point is on every envelope.

use std::f64::consts::TAU;

use super::*;
use crate::StoreReader;

fn distance<const AXES: usize>(motion: &Motion, time: f64, point: [f64; AXES]) -> f64 {
    let place = motion.position::<AXES>(time);
    (0..AXES).map(|axis| place[axis] - point[axis]).fold(0.0, f64::hypot)
}

impl Trial {
    fn point_near(&mut self, near: [f64; 4]) -> [f64; 4] {
        let reach = [0.0, 10.0, SIDE, 100.0 * SIDE][self.random.usize(..4)];
        let mut point = near.map(|at| at + reach * f64::from(self.random.i8(-3..=3)));
        point[self.design.shape.axes..].fill(0.0);
        point.map(|at| at.clamp(-crate::MAX_MAGNITUDE, crate::MAX_MAGNITUDE))
    }

    pub(super) fn verify_nearest(&mut self, reader: &StoreReader, time: f64, near: [f64; 4]) {
        let [x, y, ..] = self.point_near(near);
        let distance = |motion: &Motion| distance(motion, time, [x, y]);
        let least = self.model.values().map(distance).reduce(f64::min);
        let found = self.structure.nearest(reader, [x, y], time).unwrap();
        assert_eq!(found, found.and_then(|motion| self.model.get(&motion.id).copied()));
        assert_eq!(found.is_some(), least.is_some());
        let allowed = least.map(|least| least * (1.0 + self.design.delta));
        assert!(found.as_ref().map(distance) <= allowed, "{}", self.label);
    }

    pub(super) fn verify_exact_nearest(&mut self, reader: &StoreReader, time: f64, near: [f64; 4]) {
        let point = self.point_near(near);
        let distance = |motion: &Motion| distance(motion, time, point);
        let nearest = self.model.values().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let found = self.structure.exact_nearest(reader, point, time).unwrap();
        assert_eq!(found.as_ref(), nearest, "{}", self.label);
    }
}

pub(super) fn circling(id: u64, random: &mut Rng) -> Motion {
    let (sin, cos) = (random.f64() * TAU).sin_cos();
    Motion::linear(id, EPOCH, [SIDE * cos, SIDE * sin], [-90.0 * sin, 90.0 * cos])
}

#[test]
fn envelopes_that_span_pages_follow_changes() {
    let mut trial = Trial::new(Design::new(Family::ApproxNearest).delta(0.3), CROWDS[0], 0, EPOCH);
    // The first round has the whole tree rebuilt several times. Later ones leave deltas.
    for (changes, removed_share) in [(1500, 0.0), (30, 0.5), (100, 0.5), (300, 0.8)] {
        let mut writer = trial.store.writer().unwrap();
        for _ in 0..changes {
            let id = trial.random.u64(..3000);
            let is_removed = trial.random.f64() < removed_share;
            let old = trial.model.remove(&id);
            let motion = circling(id, &mut trial.random);
            let replaced = match is_removed {
                true => trial.structure.remove(&mut writer, id),
                false => {
                    trial.structure.insert(&mut writer, *trial.model.entry(id).or_insert(motion))
                }
            };
            assert_eq!(replaced.unwrap(), old);
        }
        writer.commit().unwrap();
        (0..10).for_each(|_| trial.verify());
    }
}
