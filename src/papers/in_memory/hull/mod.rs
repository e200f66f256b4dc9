//! Questions about the convex hull, with a trade-off between events and queries: Theorem 2.8
//! of Abam, *New Data Structures and Algorithms for Mobile Data*.

mod cells;
mod chain;
mod group;
mod seekers;
#[cfg(test)]
mod tests;
mod turns;

use self::cells::Cells;
use self::group::Group;
use self::turns::Signs;
use super::counts::Counter;
use super::running::{Running, Timer, admit, admit_groups, bounded_point, clock_methods};
use crate::{Error, Motion, Result};

/// Points in memory that move in the plane, whose convex hull can be asked about as time passes.
///
/// In Q [groups](Self::in_groups) there are at most about N²/Q events, each of which visits O(log² N)
/// nodes. A query costs O(log N) in each group that it enters, and more where many points tie. On random
/// motions those are about √Q, and at worst all. Space is O(N). Rounding never changes an answer. Of
/// points at one place, an answer names any.
///
/// ```
/// use kinedex::papers::{KineticHull, Motion};
///
/// let post = |id, x, y| Motion::linear(id, 0.0, [x, y], [0.0, 0.0]);
/// let sheep = Motion::linear(3, 0.0, [1.0, 1.0], [1.0, 1.0]);
/// let field = [post(0, 0.0, 0.0), post(1, 4.0, 0.0), post(2, 0.0, 4.0), sheep];
/// let mut field = KineticHull::new(field, 0.0, 1e-6)?;
/// assert!(!field.contains([3.0, 3.0])?);
/// field.advance(2.0)?;
/// assert!(field.contains([3.0, 3.0])?);
/// assert_eq!(field.extreme([1.0, 1.0])?, Some(sheep));
/// assert_eq!(Vec::from_iter(field.corners().iter().map(Motion::id)), [0, 1, 3, 2]);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticHull {
    running: Running<Group>,
    cells: Cells,
    /// The groups that queries have entered.
    pub(crate) entered: Counter,
}

fn at_rest(point: [f64; 2]) -> Motion {
    Motion::linear(0, 0.0, point, [0.0; 2])
}

fn admit_direction(direction: [f64; 2]) -> Result<[f64; 2]> {
    if direction == [0.0; 2] {
        return Err(Error::invalid("a direction cannot be zero"));
    }
    bounded_point(direction)
}

impl KineticHull {
    /// Builds it at the time `now`. Of two motions with one id the later wins. See
    /// [`KineticSort`](crate::KineticSort#precision) for `precision`.
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Self::in_groups(motions, now, precision, 1)
    }

    /// The same in Q `groups` with a hull each: Q times fewer events in all, and dearer queries.
    pub fn in_groups(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
        groups: usize,
    ) -> Result<Self> {
        let groups = admit_groups(groups)?;
        let motions = admit(motions)?;
        let timer = Timer::new(now, precision)?;
        let (cells, groups) = Cells::divide(&motions, groups, now);
        let parts = groups.into_iter().map(|group| Group::new(group, timer.now())).collect();
        Ok(Self { running: Running { parts, timer }, cells, entered: Counter::default() })
    }

    clock_methods!(running);

    /// The corner that is now farthest in `direction`. Of two, it is the later counter-clockwise.
    pub fn extreme(&self, direction: [f64; 2]) -> Result<Option<Motion>> {
        let [x, y] = admit_direction(direction)?;
        Ok(self.rightmost([&at_rest([0.0; 2]), &at_rest([-y, x])]).map(|[_, last]| *last))
    }

    /// The first point that the ray from `pivot` in `direction` hits as it turns counter-clockwise:
    /// the farthest if it hits several, and none that is at the pivot.
    ///
    /// It is an error if a point is to the right of the ray's line.
    pub fn gift_wrap(&self, pivot: [f64; 2], direction: [f64; 2]) -> Result<Option<Motion>> {
        let pivot = at_rest(bounded_point(pivot)?);
        let line = [&at_rest([0.0; 2]), &at_rest(admit_direction(direction)?)];
        let Some([_, last]) = self.rightmost(line) else { return Ok(None) };
        let side = self.signs().cross(line, [&pivot, last]);
        if side.is_lt() {
            let why = format!("cannot wrap from a line with the point {} to its right", last.id);
            return Err(Error::invalid(why));
        }
        let is_on_ray = side.is_eq() && self.signs().dot(line, [&pivot, last]).is_gt();
        Ok(if is_on_ray { Some(last) } else { self.tangent(&pivot) }.copied())
    }

    /// Whether `point` is now inside the hull or on it.
    pub fn contains(&self, point: [f64; 2]) -> Result<bool> {
        let point = at_rest(bounded_point(point)?);
        // It is outside if it has a tangent that touches the hull only ahead of it.
        let Some(touched) = self.tangent(&point) else { return Ok(!self.running.parts.is_empty()) };
        let ray = [&point, touched];
        Ok(self.rightmost(ray).is_some_and(|[first, _]| {
            let to_first = [&point, first];
            self.signs().cross(ray, to_first).then_with(|| self.signs().dot(ray, to_first)).is_le()
        }))
    }

    /// The h corners of the hull now, counter-clockwise from the lowest of the leftmost, by h gift
    /// wrappings. A point in the middle of a side is none.
    pub fn corners(&self) -> Vec<Motion> {
        let down = [&at_rest([0.0; 2]), &at_rest([0.0, -1.0])];
        let Some([_, start]) = self.rightmost(down) else { return Vec::new() };
        let next = |corner: &&Motion| {
            self.tangent(corner).filter(|next| self.signs().heading([start, next]).is_ne())
        };
        std::iter::successors(Some(start), next).copied().collect()
    }

    fn signs(&self) -> Signs {
        Signs(self.running.timer.now().tick)
    }

    /// A group that a query enters.
    fn group(&self, place: usize) -> &Group {
        self.entered.add(1);
        &self.running.parts[place]
    }
}
