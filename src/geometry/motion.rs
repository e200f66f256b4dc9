//! A numbered point whose coordinates are polynomials in time.

use super::curve::{Curve, MAX_TERMS};
use super::interval::Interval;
use super::place::bounded;
use crate::{Error, Result};

/// The most coordinates that a point has.
pub(crate) const MAX_AXES: usize = 4;

/// How one point moves, at all times: what a [`Structure`](crate::Structure) stores, and what
/// [`KineticSort`](crate::KineticSort) and its siblings keep in memory.
///
/// It has up to four coordinates, each a polynomial of degree up to three. Coordinates that are
/// not given are zero, and those that a structure lacks are ignored. Times are in any unit.
///
/// ```
/// use kinedex::Motion;
///
/// let ship = Motion::linear(7, 100.0, [5.0, 0.0], [1.0, 2.0]);
/// assert_eq!(ship.position(103.0), [8.0, 6.0]);
/// let ball = Motion::polynomial(8, 0.0, [[0.0, 3.0, 0.0], [20.0, 0.0, -5.0]]);
/// assert_eq!(ball.position(2.0), [6.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub(crate) id: u64,
    pub(crate) since: f64,
    pub(crate) terms: [[f64; MAX_TERMS]; MAX_AXES],
}

impl Motion {
    /// A point that is at `position` at `time`, and keeps its `velocity`.
    pub fn linear<const AXES: usize>(
        id: u64,
        time: f64,
        position: [f64; AXES],
        velocity: [f64; AXES],
    ) -> Self {
        let terms: [_; AXES] = std::array::from_fn(|axis| [position[axis], velocity[axis]]);
        Self::polynomial(id, time, terms)
    }

    /// A point with a polynomial for each axis, in the time since `time`, from the constant up.
    pub fn polynomial<const AXES: usize, const TERMS: usize>(
        id: u64,
        time: f64,
        coefficients: [[f64; TERMS]; AXES],
    ) -> Self {
        const { assert!(AXES <= MAX_AXES && TERMS <= MAX_TERMS, "at most four axes, and cubics") };
        let mut terms = [[0.0; MAX_TERMS]; MAX_AXES];
        for (axis, given) in terms.iter_mut().zip(coefficients) {
            axis[..TERMS].copy_from_slice(&given);
        }
        Self { id, since: time, terms }
    }

    /// The point's number.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The first `AXES` coordinates at `time`, rounded. Queries decide without rounding.
    pub fn position<const AXES: usize>(&self, time: f64) -> [f64; AXES] {
        const { assert!(AXES <= MAX_AXES, "at most four axes") };
        let elapsed = time - self.since;
        std::array::from_fn(|axis| {
            self.terms[axis].iter().rev().fold(0.0, |sum, term| sum * elapsed + term)
        })
    }

    /// The time from the motion's own to `time`.
    pub(crate) fn elapsed(&self, time: f64) -> Interval {
        Interval::point(time) - Interval::point(self.since)
    }
}

/// How many axes and powers of time a structure keeps of each motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub axes: usize,
    pub degree: usize,
}

impl Shape {
    /// Straight motion on a line.
    pub const LINE: Self = Self { axes: 1, degree: 1 };
    /// Straight motion in the plane.
    pub const PLANE: Self = Self { axes: 2, degree: 1 };
    pub const LARGEST: Self = Self { axes: MAX_AXES, degree: MAX_TERMS - 1 };

    /// The length of a stored motion, in words of 64 bits.
    pub const fn words(self) -> usize {
        2 + self.axes * (self.degree + 1)
    }

    pub fn curve(self, motion: &Motion, axis: usize) -> Curve {
        Curve::new(motion.terms[axis], self.degree)
    }

    /// The motion without the axes that this shape lacks, or why it cannot be stored.
    pub fn admit(self, mut motion: Motion) -> Result<Motion> {
        let refuse = |why| Error::invalid(format!("cannot store the motion {}: {why}", motion.id));
        bounded("its time", motion.since).map_err(refuse)?;
        for terms in &motion.terms[..self.axes] {
            for &term in terms {
                bounded("a coefficient", term).map_err(refuse)?;
            }
            if terms[self.degree + 1..].iter().any(|&term| term != 0.0) {
                let why = format!("its degree is over the structure's {}", self.degree);
                return Err(refuse(Error::invalid(why)));
            }
        }
        motion.terms[self.axes..].fill([0.0; MAX_TERMS]);
        Ok(motion)
    }

    pub fn encode(self, motion: &Motion) -> Vec<u64> {
        let terms = motion.terms[..self.axes].iter().flat_map(move |axis| &axis[..=self.degree]);
        let head = [motion.id, motion.since.to_bits()];
        head.into_iter().chain(terms.map(|term| term.to_bits())).collect()
    }

    /// Reads what [`encode`](Self::encode) wrote: `row` has [`words`](Self::words) words.
    pub fn decode(self, row: &[u64]) -> Motion {
        let mut terms = [[0.0; MAX_TERMS]; MAX_AXES];
        for (axis, words) in terms.iter_mut().zip(row[2..].chunks_exact(self.degree + 1)) {
            axis[..words.len()].copy_from_slice(bytemuck::cast_slice(words));
        }
        Motion { id: row[0], since: f64::from_bits(row[1]), terms }
    }
}
