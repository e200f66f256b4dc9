//! Questions about the convex hull, with a trade-off between events and queries: the scheme of
//! groups in section 2.3 of Abam, *New Data Structures and Algorithms for Mobile Data*.

mod chain;
mod group;
#[cfg(test)]
mod tests;
mod turns;

use self::group::Group;
use self::turns::{Arrow, Signs};
use super::running::{Now, Running, bounded_point, clock_methods};
use crate::{Error, Motion, Result};

/// Points in memory that move in the plane, whose convex hull can be asked about as time passes.
///
/// In Q [groups](Self::in_groups) there are about N²/Q events, each of which visits O(log² N)
/// nodes, and a query costs O(Q log N), and more where many points tie. Space is O(N). Rounding
/// never changes an answer. Of points at one place, an answer names any.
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

    /// The same in Q `groups` with a hull each: Q times fewer events, and Q times dearer queries.
    pub fn in_groups(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
        groups: usize,
    ) -> Result<Self> {
        Ok(Self { running: Running::new(motions, now, precision, groups, Group::new)? })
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

    fn gather<'a>(
        &'a self,
        search: impl Fn(&'a Group, Now<'_>, &mut Vec<&'a Motion>),
    ) -> impl Iterator<Item = &'a Motion> + Clone {
        let (now, mut found) = (self.running.timer.now(), Vec::new());
        self.running.parts.iter().for_each(|group| search(group, now, &mut found));
        found.into_iter()
    }

    /// The first and the last, along `line`, of the points that are farthest to its right.
    fn rightmost(&self, line: Arrow<'_>) -> Option<[&Motion; 2]> {
        let signs = self.signs();
        let found = self.gather(|group, now, found| group.rightmost(line, now, found));
        let aside = |one: &Motion, other: &Motion| signs.cross(line, [other, one]);
        let first = found.clone().min_by(|a, b| aside(a, b).then_with(|| signs.dot(line, [b, a])));
        let last = found.min_by(|a, b| aside(a, b).then_with(|| signs.dot(line, [a, b])));
        Some([first?, last?])
    }

    /// If all other points are less than half a turn apart as seen from `pivot`, the farthest of
    /// those that are most clockwise. Otherwise it is any point elsewhere, or none.
    fn tangent(&self, pivot: &Motion) -> Option<&Motion> {
        let signs = self.signs();
        let found = self.gather(|group, now, found| group.tangents(pivot, now, found));
        found.filter(|point| signs.heading([pivot, point]).is_ne()).min_by(|one, other| {
            let turn = signs.cross([pivot, other], [pivot, one]);
            turn.then_with(|| signs.dot([pivot, one], [one, other]))
        })
    }
}
