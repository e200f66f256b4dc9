//! Finds an id under which two objects report: its track goes back and forth between two far places.

/// A leg is a return if it ends this many times nearer to the place that was left than to its own start.
const NEARNESS: f64 = 8.0;
/// A spike makes one return, so only a return that follows another counts. An id is shared from so many
/// of those on, if that is at least one in so many legs.
const FEWEST_SWITCHES: usize = 3;
const LEGS_PER_SWITCH: usize = 100;

/// An object whose track alternates, and the usual speed of the legs between its two places.
pub(super) struct SharedId {
    pub object: i64,
    pub speed: f64,
}

#[derive(Default)]
pub(super) struct Alternation {
    /// The way from where the last long leg started to where the track is now.
    away: [f64; 2],
    /// Whether that leg was a return.
    has_returned: bool,
    switches: usize,
    /// The sum of the logarithms of their speeds.
    log_speeds: f64,
}

impl Alternation {
    /// Takes the next leg of a track.
    #[inline]
    pub fn push(&mut self, step: [f64; 2], seconds: f64) {
        let square = |[x, y]: [f64; 2]| x * x + y * y;
        let onward = [self.away[0] + step[0], self.away[1] + step[1]];
        let is_long = 4.0 * square(step) > square(self.away);
        if !is_long {
            self.away = onward;
            return;
        }
        let is_return = NEARNESS * NEARNESS * square(onward) < square(step);
        if is_return && self.has_returned {
            self.switches += 1;
            self.log_speeds += (square(step).sqrt() / seconds).ln();
        }
        self.away = step;
        self.has_returned = is_return;
    }

    pub fn finish(self, object: i64, legs: usize) -> Option<SharedId> {
        let is_shared = self.switches >= FEWEST_SWITCHES.max(legs / LEGS_PER_SWITCH);
        is_shared
            .then(|| SharedId { object, speed: (self.log_speeds / self.switches as f64).exp() })
    }
}
