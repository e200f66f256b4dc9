//! The feed's time, which no single device can move.

use bytemuck::{Pod, Zeroable};

/// So many lines are remembered. A burst of one device is outvoted as long as it is shorter.
pub(super) const LINES: usize = 101;
/// With fewer objects, one wrong clock cannot be told from the right ones.
const FEWEST_OBJECTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Line {
    /// A hash of the id.
    pub object: u64,
    pub time: i64,
}

/// The last lines of a feed, the oldest first.
#[derive(Default)]
pub(super) struct Clock {
    objects: Vec<u64>,
    times: Vec<i64>,
    /// The time of each line that is its object's last, and `i64::MIN` for the others.
    last_sent: Vec<i64>,
}

impl Clock {
    pub fn push(&mut self, Line { object, time }: Line) {
        if self.objects.len() == LINES {
            self.objects.remove(0);
            self.times.remove(0);
            self.last_sent.remove(0);
        }
        if let Some(earlier) = self.objects.iter().rposition(|&other| other == object) {
            self.last_sent[earlier] = i64::MIN;
        }
        self.objects.push(object);
        self.times.push(time);
        self.last_sent.push(time);
    }

    pub fn lines(&self) -> impl ExactSizeIterator<Item = Line> {
        self.objects.iter().zip(&self.times).map(|(&object, &time)| Line { object, time })
    }

    /// The feed's time, where the index has so many `objects`. It is `i64::MIN` until two lines have come.
    pub fn now(&self, objects: usize) -> i64 {
        match second_latest(self.last_sent.iter().copied()) {
            time if time > i64::MIN && objects >= FEWEST_OBJECTS => time,
            _ => self.times.array_windows().map(|&[a, b]| a.min(b)).max().unwrap_or(i64::MIN),
        }
    }
}

/// The second latest of `times`, or `i64::MIN` if there are fewer than two.
pub(super) fn second_latest(times: impl Iterator<Item = i64>) -> i64 {
    let mut latest = i64::MIN;
    let mut second = i64::MIN;
    for time in times {
        second = second.max(time.min(latest));
        latest = latest.max(time);
    }
    second
}
