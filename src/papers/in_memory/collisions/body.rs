//! The bodies that can collide, and when two of them first touch.

use std::cmp::Ordering::Greater;

use super::turning::{Vector, apart_until};
use crate::geometry::polynomial::{Algebra, Polynomial, sign_after};
use crate::geometry::{MAX_MAGNITUDE, Shape};
use crate::papers::events::NEVER;
use crate::papers::in_memory::running::Now;
use crate::{Error, Motion, Result};

/// The most that a fat body's outer radius is, in inner radii. The guards' lists grow with it.
const MOST_SLENDER: f64 = 8.0;

/// A convex body in space: a ball, a box, or a box with round edges.
///
/// Its centre follows the first three coordinates of a [`Motion`]. Its sides lie along the axes, unless
/// it is [turning](Self::turning).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    pub(super) centre: Motion,
    /// The body is all that is within `radius` of the box with these half sides.
    pub(super) half_sides: [f64; 3],
    pub(super) radius: f64,
    pub(super) tilt: Vector,
    pub(super) spin: Vector,
}

impl Body {
    /// A ball around `centre`.
    pub fn ball(centre: Motion, radius: f64) -> Self {
        Self::rounded(centre, [0.0; 3], radius)
    }

    /// A box around `centre`.
    pub fn cuboid(centre: Motion, sides: [f64; 3]) -> Self {
        Self::rounded(centre, sides, 0.0)
    }

    /// All that is within `radius` of a box around `centre`. With one side it is a capsule.
    pub fn rounded(centre: Motion, sides: [f64; 3], radius: f64) -> Self {
        Self {
            centre,
            half_sides: sides.map(|side| side / 2.0),
            radius,
            tilt: [0.0; 3],
            spin: [0.0; 3],
        }
    }

    /// The same body, turned by `tilt` at its motion's own time, and on from there by `spin` in each
    /// unit of time. Each lies along its axis, and is as long as its angle in radians, counter-clockwise.
    ///
    /// Its contacts are found in floating point: it touches whatever comes within 10⁻⁹ of the smaller
    /// body's size. While it spins within reach of another, the pair takes events at each turn: about 20
    /// for a miss by a millionth.
    ///
    /// ```
    /// use std::f64::consts::FRAC_PI_2;
    /// use kinedex::papers::{Body, KineticCollisions, Motion};
    ///
    /// let at = |id, y| Motion::linear(id, 0.0, [0.0, y], [0.0, 0.0]);
    /// let boom = Body::rounded(at(1, 0.0), [20.0, 0.0, 0.0], 0.5).turning([0.0; 3], [0.0, 0.0, FRAC_PI_2]);
    /// let mut scene = KineticCollisions::new([boom, Body::ball(at(2, 2.0), 0.5)], 0.0, 1e-9)?;
    /// scene.advance(10.0)?;
    /// // It has turned by 60°.
    /// assert!(scene.collision().is_some_and(|first| (first.time - 2.0 / 3.0).abs() < 1e-6));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    #[must_use]
    pub fn turning(self, tilt: [f64; 3], spin: [f64; 3]) -> Self {
        Self { tilt, spin, ..self }
    }

    /// Whether its sides ever leave the axes. Those of a ball have no length.
    pub(super) fn turns(&self) -> bool {
        self.half_sides != [0.0; 3] && [self.tilt, self.spin] != [[0.0; 3]; 2]
    }

    /// A body that holds it at all times, and does not turn.
    fn swept(&self) -> Self {
        if self.turns() {
            Self::ball(self.centre, self.outer_radius() * (1.0 + 4.0 * f64::EPSILON))
        } else {
            *self
        }
    }

    /// The id of its centre.
    pub fn id(&self) -> u64 {
        self.centre.id
    }

    /// No less than how far it reaches along an axis.
    pub(super) fn reach(&self, axis: usize) -> f64 {
        let Self { half_sides, radius, .. } = self.swept();
        (half_sides[axis] + radius).next_up()
    }

    pub(super) fn inner_radius(&self) -> f64 {
        self.half_sides.into_iter().fold(f64::INFINITY, f64::min) + self.radius
    }

    pub(super) fn outer_radius(&self) -> f64 {
        self.half_sides.into_iter().fold(0.0, f64::hypot) + self.radius
    }

    fn refuse(&self, why: &str) -> Error {
        Error::invalid(format!("cannot watch the body {}: {why}", self.id()))
    }

    pub(super) fn admit(self) -> Result<Self> {
        let is_size = |size: &f64| (0.0..=MAX_MAGNITUDE).contains(size);
        if !self.half_sides.iter().chain([&self.radius]).all(is_size) {
            return Err(self.refuse(&format!("a size is not a number from 0 to {MAX_MAGNITUDE:e}")));
        }
        if !self.tilt.iter().chain(&self.spin).all(|angle| is_size(&angle.abs())) {
            return Err(self.refuse(&format!("an angle is not a number within ±{MAX_MAGNITUDE:e}")));
        }
        Ok(Self { centre: Shape { axes: 3, ..Shape::LARGEST }.admit(self.centre)?, ..self })
    }

    pub(super) fn admit_fat(self) -> Result<Self> {
        let body = self.admit()?;
        let (inner, outer) = (body.inner_radius(), body.outer_radius());
        if inner == 0.0 || outer > MOST_SLENDER * inner {
            return Err(self.refuse(&format!(
                "it is too thin: it reaches from {inner} to {outer} from its centre, \
                 and the two may differ by a factor of {MOST_SLENDER}"
            )));
        }
        Ok(body)
    }

    /// The ball, with its centre at its radius above the plane.
    pub(super) fn admit_rolling(mut self) -> Result<Self> {
        if self.half_sides != [0.0; 3] {
            return Err(self.refuse("only balls roll"));
        }
        self.centre.terms[2] = Default::default();
        self = self.admit()?;
        self.centre.terms[2][0] = self.radius;
        Ok(self)
    }

    /// When the certificate that the two are apart fails. If it is now, they touch. If either
    /// [turns](Self::turns) they may not at a later time, and this must then be asked again.
    pub(super) fn failure(&self, other: &Self, now: Now<'_>) -> f64 {
        let swept = self.swept().first_contact(&other.swept(), now);
        if !(self.turns() || other.turns()) || swept > now.tick {
            return swept;
        }
        apart_until([self, other], now.tick).map_or(now.tick, |time| now.crop.ceil(time))
    }

    /// The first tick from now on by which two bodies that do not turn have touched.
    ///
    /// Their squared distance is a sum over the axes on which their boxes are apart. It is one
    /// polynomial until those axes change, which they do a few times at most.
    pub(super) fn first_contact(&self, other: &Self, now: Now<'_>) -> f64 {
        let mut tick = now.tick;
        loop {
            let mut apart = Vec::new();
            let mut change = NEVER;
            for axis in 0..3 {
                if self.half_sides[axis] + other.half_sides[axis] == 0.0 {
                    apart.push((axis, self, other));
                    continue;
                }
                for (low, high) in [(self, other), (other, self)] {
                    let gap = |at| low.gap_to(high, axis, at);
                    let is_apart = sign_after(tick, &gap) == Greater;
                    if is_apart {
                        apart.push((axis, low, high));
                    }
                    // A gap that opens only between two ticks counts too. Leaving it out of the sum
                    // could show a contact where there is none.
                    change = change.min(if is_apart {
                        now.crop.failure_time(tick, &gap)
                    } else {
                        now.crop.root_time(tick, &|at| -gap(at))
                    });
                }
            }
            let contact = now.crop.contact_time(tick, &|at| {
                let square = |length: Polynomial| length.clone() * length;
                let gaps =
                    apart.iter().map(|&(axis, low, high)| square(low.gap_to(high, axis, at)));
                let radii = square(at.constant(self.radius) + at.constant(other.radius));
                gaps.fold(-radii, |sum, gap| sum + gap)
            });
            if contact < change || change == NEVER {
                return contact;
            }
            tick = change;
        }
    }

    /// From the high side of its box to the low side of the other's.
    fn gap_to(&self, other: &Self, axis: usize, at: Algebra) -> Polynomial {
        let [mine, theirs] = [self, other].map(|body| at.constant(body.half_sides[axis]));
        at.offset(&self.centre, &other.centre, axis) - mine - theirs
    }
}

/// The places of two bodies among all, the smaller first.
pub(super) type Pair = [usize; 2];
