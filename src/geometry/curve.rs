//! One coordinate as a polynomial in time, with bounds that rounding cannot break.

use super::interval::Interval;

/// The most coefficients that a coordinate has: those of a cubic.
pub(crate) const MAX_TERMS: usize = 4;

/// A polynomial whose coefficients, from the constant up, are known to lie in intervals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    pub terms: [Interval; MAX_TERMS],
    pub degree: usize,
}

impl Curve {
    pub fn new(terms: [f64; MAX_TERMS], degree: usize) -> Self {
        Self { terms: terms.map(Interval::point), degree }
    }

    pub fn at(&self, time: Interval) -> Interval {
        let lower = self.terms[..self.degree].iter().rev();
        lower.fold(self.terms[self.degree], |sum, &term| sum * time + term)
    }

    /// The same curve with time counted from `origin`.
    pub fn about(mut self, origin: Interval) -> Self {
        for settled in 0..self.degree {
            for power in (settled..self.degree).rev() {
                self.terms[power] = self.terms[power] + self.terms[power + 1] * origin;
            }
        }
        self
    }

    /// One of the `degree + 1` Bézier control values between which the curve stays from `from`
    /// to `to`. Each is linear in the coefficients; a straight line's are its two ends.
    pub fn control(&self, index: usize, from: Interval, to: Interval) -> Interval {
        let mut terms = self.terms;
        for degree in (1..=self.degree).rev() {
            let time = if degree <= index { to } else { from };
            // The polar form fixes one of its `degree` arguments at a time.
            let share = |part: usize, term: Interval| match part as f64 / degree as f64 {
                1.0 => term,
                share => term * Interval::rounded(share, share),
            };
            for power in 0..degree {
                terms[power] =
                    share(degree - power, terms[power]) + share(power + 1, terms[power + 1]) * time;
            }
        }
        terms[0]
    }

    /// Holds all of the curve's values from `from` to `to`.
    pub fn over(&self, from: Interval, to: Interval) -> Interval {
        if from == to {
            return self.at(from);
        }
        (0..=self.degree)
            .map(|index| self.control(index, from, to))
            .fold(Interval::EMPTY, Interval::union)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_values_are_those_of_the_bezier_form() {
        // On 0..3, t³ - 6t² + 9t has the control values 0, 9, 0, 0.
        let curve = Curve::new([0.0, 9.0, -6.0, 1.0], 3);
        for (index, value) in [0.0, 9.0, 0.0, 0.0].into_iter().enumerate() {
            let control = curve.control(index, Interval::point(0.0), Interval::point(3.0));
            assert!(control.contains(Interval::point(value)) && control.width() < 1e-12);
        }
        assert!(
            curve
                .about(Interval::point(2.0))
                .at(Interval::point(-1.0))
                .contains(Interval::point(4.0))
        );
    }
}
