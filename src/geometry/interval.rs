//! Interval arithmetic: the floating-point filter in front of exact predicates.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

/// Covers underflow, and is large enough that its square is no slow subnormal number.
const LEAST_PADDING: f64 = 1e-150;

/// A closed range of numbers. Arithmetic rounds outward, so it always holds the true result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// An interval that holds every number whose nearest `f64` is from `low` to `high`.
    #[inline]
    pub fn rounded(low: f64, high: f64) -> Self {
        let padding = |value: f64| value.abs() * f64::EPSILON + LEAST_PADDING;
        Self::new(low - padding(low), high + padding(high))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn misses(self, other: Self) -> bool {
        self.high < other.low || other.high < self.low
    }

    /// The sign that all of the interval's numbers have, unless it holds zero.
    #[inline]
    pub fn sign(self) -> Option<Ordering> {
        match (self.low > 0.0, self.high < 0.0) {
            (true, _) => Some(Ordering::Greater),
            (_, true) => Some(Ordering::Less),
            _ => None,
        }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        self.low + self.width() / 2.0
    }

    /// The sizes of the interval's numbers.
    pub fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low))
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::rounded(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::rounded(self.low - other.high, self.high - other.low)
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.low * other.low, self.low * other.high);
        let (c, d) = (self.high * other.low, self.high * other.high);
        Self::rounded(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}
