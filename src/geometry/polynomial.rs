//! Formulas over motions, written once and worked out in intervals or, where those leave doubt,
//! without rounding.
//!
//! A formula is a closure such as `|at| at.offset(a, b, 0) - at.constant(1.0)`.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use super::curve::Curve;
use super::exact::Exact;
use super::interval::Interval;
use super::motion::Motion;
use super::sturm::ExactPolynomial;

/// Enough for a product of three cubics. Anything longer is left to exact arithmetic.
const ROUGH_TERMS: usize = 10;
const ZERO: Interval = Interval::point(0.0);

/// A quantity that changes with time.
pub(crate) type Formula<'a> = &'a dyn Fn(Algebra) -> Polynomial;

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// Only the constant term, in intervals.
    Value,
    Rough,
    Exact,
}

/// Makes the leaves of a formula, as polynomials in the time since an origin.
#[derive(Clone, Copy)]
pub(crate) struct Algebra {
    origin: f64,
    detail: Detail,
}

impl Algebra {
    pub fn constant(self, value: f64) -> Polynomial {
        let exact = || ExactPolynomial::new(vec![value.into()]);
        Polynomial::new(&[Interval::point(value)], (self.detail == Detail::Exact).then(exact))
    }

    pub fn coordinate(self, motion: &Motion, axis: usize) -> Polynomial {
        let terms = motion.terms[axis];
        let Some(degree @ 1..) = terms.iter().rposition(|&term| term != 0.0) else {
            return self.constant(terms[0]);
        };
        let curve = Curve::new(terms, degree);
        let elapsed = motion.elapsed(self.origin);
        if self.detail == Detail::Value {
            return Polynomial::new(&[curve.at(elapsed)], None);
        }
        let exact = || {
            let elapsed = &Exact::from(self.origin) - &motion.since.into();
            ExactPolynomial::new(terms.map(Exact::from).into()).about(&elapsed)
        };
        let rough = &curve.about(elapsed).terms[..=degree];
        Polynomial::new(rough, (self.detail == Detail::Exact).then(exact))
    }

    /// How far `to` is past `from` along an axis.
    pub fn offset(self, from: &Motion, to: &Motion, axis: usize) -> Polynomial {
        self.coordinate(to, axis) - self.coordinate(from, axis)
    }
}

/// What a formula works out.
#[derive(Clone)]
pub(crate) struct Polynomial {
    /// From the constant up, and zero from `len` on.
    rough: [Interval; ROUGH_TERMS],
    len: usize,
    exact: Option<ExactPolynomial>,
}

impl Polynomial {
    fn new(terms: &[Interval], exact: Option<ExactPolynomial>) -> Self {
        let len = terms.iter().rposition(|&term| term != ZERO).map_or(0, |last| last + 1);
        let mut rough = [ZERO; ROUGH_TERMS];
        rough[..len].copy_from_slice(&terms[..len]);
        Self { rough, len, exact }
    }
}

impl Add for Polynomial {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self - -other
    }
}

impl Neg for Polynomial {
    type Output = Self;

    fn neg(self) -> Self {
        let exact = self.exact.map(|exact| ExactPolynomial::default().minus(&exact));
        Self { rough: self.rough.map(Neg::neg), len: self.len, exact }
    }
}

impl Sub for Polynomial {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        for (term, &part) in self.rough.iter_mut().zip(&other.rough[..other.len]) {
            // Equal speeds are common, and should lower the degree.
            *term = if *term == part && part.width() == 0.0 { ZERO } else { *term - part };
        }
        let exact = self.exact.zip(other.exact).map(|(mine, theirs)| mine.minus(&theirs));
        Self::new(&self.rough[..self.len.max(other.len)], exact)
    }
}

impl Mul for Polynomial {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let exact = self.exact.zip(other.exact).map(|(mine, theirs)| mine.times(&theirs));
        let len = (self.len + other.len).saturating_sub(1);
        if len > ROUGH_TERMS {
            return Self::new(&[Interval::ALL; ROUGH_TERMS], exact);
        }
        let mut product = [ZERO; ROUGH_TERMS];
        for (power, &term) in self.rough[..self.len].iter().enumerate() {
            for (sum, &factor) in product[power..].iter_mut().zip(&other.rough[..other.len]) {
                *sum = *sum + term * factor;
            }
        }
        Self::new(&product[..len], exact)
    }
}

/// Intervals that hold the coefficients of `formula` in the time since `origin`.
pub(crate) fn roughly(formula: Formula<'_>, origin: f64) -> Vec<Interval> {
    let polynomial = formula(Algebra { origin, detail: Detail::Rough });
    polynomial.rough[..polynomial.len].to_vec()
}

/// `formula` in the time since `origin`.
pub(crate) fn exactly(formula: Formula<'_>, origin: f64) -> ExactPolynomial {
    formula(Algebra { origin, detail: Detail::Exact }).exact.unwrap_or_default()
}

fn plain_sign(formula: Formula<'_>, time: f64) -> Option<Ordering> {
    formula(Algebra { origin: time, detail: Detail::Value }).rough[0].sign()
}

/// How `formula` compares with zero at `time`.
pub(crate) fn sign_at(time: f64, formula: Formula<'_>) -> Ordering {
    plain_sign(formula, time)
        .unwrap_or_else(|| exactly(formula, time).sign_at(&Exact::default()).cmp(&0))
}

/// How `formula` compares with zero just after `time`. It is `Equal` only if the formula is always zero.
pub(crate) fn sign_after(time: f64, formula: Formula<'_>) -> Ordering {
    plain_sign(formula, time)
        .unwrap_or_else(|| exactly(formula, time).sign_after(&Exact::default()).cmp(&0))
}
