//! The part of the plane of time and place that a subtree of a map owns.

use crate::geometry::interval::Interval;
use crate::papers::events::Line;

/// The first and the last of some instants.
pub(super) type Times = [f64; 2];

/// From `left` to before `right`, in the order of paths just after each of the `times`.
#[derive(Clone, Copy)]
pub(super) struct Trapezoid {
    pub times: Times,
    left: Option<Line>,
    right: Option<Line>,
}

/// What divides a trapezoid in two. It belongs to the second part.
#[derive(Clone, Copy)]
pub(super) enum Cut {
    /// A path that is in the trapezoid all of the time.
    Wall(Line),
    /// An instant after its first.
    Instant(f64),
}

/// Those of the `times` at which `path` is before `wall`, and the others. They cross once at most.
pub(super) fn sides(path: &Line, wall: &Line, times @ [first, last]: Times) -> [Option<Times>; 2] {
    match times.map(|time| path.order(wall, time).is_lt()) {
        [true, true] => [Some(times), None],
        [false, false] => [None, Some(times)],
        [is_before, _] => {
            let crossing = path.crossing(wall);
            let [early, late] = [[first, crossing.next_down()], [crossing, last]].map(Some);
            if is_before { [early, late] } else { [late, early] }
        }
    }
}

impl Cut {
    /// The `times` of a path in each of the two parts.
    pub fn divide(&self, path: &Line, times @ [first, last]: Times) -> [Option<Times>; 2] {
        match *self {
            Self::Wall(wall) => sides(path, &wall, times),
            Self::Instant(time) => [
                (first < time).then(|| [first, last.min(time.next_down())]),
                (time <= last).then(|| [first.max(time), last]),
            ],
        }
    }
}

impl Trapezoid {
    pub fn whole(times: Times) -> Self {
        Self { times, left: None, right: None }
    }

    pub fn halves(&self, cut: &Cut) -> [Self; 2] {
        let [first, last] = self.times;
        match *cut {
            Cut::Wall(wall) => {
                [Self { right: Some(wall), ..*self }, Self { left: Some(wall), ..*self }]
            }
            Cut::Instant(time) => {
                [[first, time.next_down()], [time, last]].map(|times| Self { times, ..*self })
            }
        }
    }

    /// Whether `cut` is as it must be to divide this.
    pub fn admits(&self, cut: &Cut) -> bool {
        match *cut {
            Cut::Wall(wall) => self.stay(&wall) == Some(self.times),
            Cut::Instant(time) => self.times[0] < time && time <= self.times[1],
        }
    }

    /// When `path` is inside.
    pub fn stay(&self, path: &Line) -> Option<Times> {
        let times = self.left.map_or(Some(self.times), |left| sides(path, &left, self.times)[1])?;
        self.right.map_or(Some(times), |right| sides(path, &right, times)[0])
    }

    pub fn lasts_at(&self, time: f64) -> bool {
        (self.times[0]..=self.times[1]).contains(&time)
    }

    /// Whether `path` is inside at `time`, which is one of its own.
    pub fn holds(&self, path: &Line, time: f64) -> bool {
        Self { times: [time; 2], ..*self }.stay(path).is_some()
    }

    /// Whether it may have points between two places at `time`.
    pub fn meets(&self, side: Interval, time: f64) -> bool {
        self.lasts_at(time)
            && self.left.is_none_or(|left| left.side_of(side.high, time).is_le())
            && self.right.is_none_or(|right| right.side_of(side.low, time).is_ge())
    }
}
