//! What must be known of waiting reports if some of them may yet be dropped.

use crate::geometry::sphere::METRES_PER_DEGREE;
use crate::geometry::{Coordinates, Fix, Velocity};

/// Cleaning allows any leg ten metres. This leaves room for the error of a flat map, as does the share below.
const SAFE_METRES: f64 = 8.0;
const SAFE_SHARE: f64 = 0.8;

/// The reports are to be cleaned, or held to a speed limit.
#[derive(Clone, Copy)]
pub(in crate::index) struct Screening {
    pub coordinates: Coordinates,
    /// The limit that a user gave. Without one, no report is dropped for the speed that the one before gives.
    pub max_speed: Option<f64>,
}

impl Screening {
    /// How many reports of one object and time wait. A later one replaces an earlier only if it is not dropped.
    pub(super) fn most_at_one_time(screening: Option<Self>) -> usize {
        if screening.is_some() { 64 } else { 1 }
    }

    /// The speed that a report gives, and whether the `next` is so near that it stays if this one does.
    #[inline]
    pub(super) fn weigh(self, fix: Fix, velocity: Velocity, next: Option<&Fix>) -> (f64, bool) {
        let is_lon_lat = self.coordinates == Coordinates::LonLat;
        let unit = if is_lon_lat { METRES_PER_DEGREE } else { 1.0 };
        let east = if velocity == Velocity::new(0.0, 0.0) {
            1.0
        } else {
            self.coordinates.east_west_scale(fix.y)
        };
        let length = |x: f64, y: f64| unit * ((x * east).powi(2) + y * y).sqrt();
        let speed = length(velocity.x, velocity.y);
        let next_is_safe = next.is_some_and(|next| {
            let seconds = next.time.wrapping_sub(fix.time) as f64 * 1e-6;
            let safe = match self.max_speed {
                Some(limit) => SAFE_SHARE * limit * seconds,
                None => 2.0 * speed * seconds + if is_lon_lat { SAFE_METRES } else { 0.0 },
            };
            length(next.x - fix.x, next.y - fix.y) <= safe && next.place() != [0.0; 2]
        });
        (speed, next_is_safe)
    }
}
