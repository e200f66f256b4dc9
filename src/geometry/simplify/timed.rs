//! The oracle for the time-aware error: the outline of each coordinate as a function of time.
//!
//! The distance at an instant is at least its part on either axis, and at most the hypotenuse of
//! the greatest parts. As with the Fréchet error, a link errs at most twice as much as one that
//! encloses it, so Theorem 6.1 gives a ratio of 2√2 before the blur.

use super::chain::Digest;
use super::outline::Outline;
use crate::Coordinates;
use crate::geometry::{Fix, sphere};

pub(super) struct TimedDigest {
    axes: [Outline; 2],
    /// The least and the greatest `y`.
    band: [f64; 2],
}

/// How long a unit of `y` is.
fn unit(coordinates: Coordinates) -> f64 {
    if coordinates == Coordinates::LonLat { sphere::RADIUS.to_radians() } else { 1.0 }
}

impl Digest for TimedDigest {
    fn of_leg(ends @ [from, to]: [Fix; 2]) -> Self {
        let axis = |axis: usize| Outline::of(ends.map(|end| [end.time as f64, end.place()[axis]]));
        Self { axes: [0, 1].map(axis), band: [from.y.min(to.y), from.y.max(to.y)] }
    }

    fn error(
        parts @ [first, second]: [&Self; 2],
        [from, to]: [Fix; 2],
        coordinates: Coordinates,
    ) -> f64 {
        let widest =
            0f64.clamp(first.band[0].min(second.band[0]), first.band[1].max(second.band[1]));
        if coordinates == Coordinates::LonLat && (to.x - from.x).abs() >= 180.0 {
            // The link would go round the globe the other way. No way is longer than over the pole.
            return 2.0 * (90.0 - widest.abs()) * unit(coordinates);
        }
        let [east, north] = [0, 1].map(|axis| {
            let start = from.place()[axis];
            let since = from.time as f64;
            let speed = (to.place()[axis] - start) / (to.time - from.time) as f64;
            let apart = |[time, at]: [f64; 2]| (at - start - speed * (time - since)).abs();
            let [one, other] = parts.map(|part| part.axes[axis].greatest(1.0, apart));
            one.max(other)
        });
        unit(coordinates) * north.hypot(east * coordinates.east_west_scale(widest))
    }

    fn join(self, next: &Self, blur: f64, coordinates: Coordinates) -> Self {
        let [x, y] = self.axes;
        let [next_x, next_y] = &next.axes;
        let blurs = [0.0, blur / unit(coordinates)];
        let band = [self.band[0].min(next.band[0]), self.band[1].max(next.band[1])];
        Self { axes: [x.merge(next_x, blurs), y.merge(next_y, blurs)], band }
    }

    fn space(&self) -> usize {
        self.axes.iter().map(Outline::space).sum::<usize>() + self.band.len()
    }
}
