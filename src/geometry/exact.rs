//! Arithmetic without rounding, for the few cases that a floating-point filter leaves open.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};

use super::interval::Interval;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The worth of the last bit of a subnormal `f64`, as a power of two.
const LEAST_EXPONENT: i64 = -1074;
/// The rounding error of a smaller product may itself be too small for an `f64`.
const LEAST_SAFE_PRODUCT: f64 = 1e-290;
const MOST_PRODUCTS: usize = 12;

/// A sum of products, with the right sign and nearly every digit right, unless one underflows
/// or there are too many.
///
/// The sum is kept without loss as `f64`s whose digits do not overlap (Shewchuk's expansions),
/// which is several times faster than [`Exact`].
pub(crate) fn sum_of_products(factors: &[[f64; 2]]) -> Option<f64> {
    if factors.len() > MOST_PRODUCTS {
        return None;
    }
    let mut parts = [0.0; 2 * MOST_PRODUCTS];
    let mut len = 0;
    for &[a, b] in factors.iter().filter(|[a, b]| *a != 0.0 && *b != 0.0) {
        let product = a * b;
        if product.abs() < LEAST_SAFE_PRODUCT {
            return None;
        }
        for mut carry in [a.mul_add(b, -product), product].into_iter().filter(|&part| part != 0.0) {
            // Add `carry` to each part in turn, and keep the rounding errors that are not zero.
            let old_len = len;
            len = 0;
            for at in 0..old_len {
                let sum = carry + parts[at];
                let taken = sum - carry;
                parts[len] = (carry - (sum - taken)) + (parts[at] - taken);
                carry = sum;
                len += usize::from(parts[len] != 0.0);
            }
            parts[len] = carry;
            len += 1;
        }
    }
    Some(parts[..len].iter().sum())
}

/// How a sum of products compares with zero.
pub(crate) fn sign_of_products(factors: &[[f64; 2]]) -> Ordering {
    sum_of_products(factors).and_then(|sum| sum.partial_cmp(&0.0)).unwrap_or_else(|| {
        let products = factors.iter().map(|&[a, b]| &Exact::from(a) * &Exact::from(b));
        products.fold(Exact::default(), |sum, product| &sum + &product).sign().cmp(&0)
    })
}

/// A whole number times a power of two: any sum or product of finite `f64`s.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exact {
    mantissa: BigInt,
    exponent: i64,
}

impl Exact {
    /// -1, 0 or 1.
    pub fn sign(&self) -> i32 {
        match self.mantissa.sign() {
            Sign::Minus => -1,
            Sign::NoSign => 0,
            Sign::Plus => 1,
        }
    }

    pub fn half(self) -> Self {
        Self { exponent: self.exponent - 1, ..self }
    }

    /// A narrow interval that holds the number.
    pub fn interval(&self) -> Interval {
        let dropped = self.mantissa.bits().saturating_sub(u64::from(i64::BITS) - 2);
        let digits = i64::try_from(&self.mantissa >> dropped).unwrap_or_default() as f64;
        let power = (self.exponent + dropped as i64).clamp(LEAST_EXPONENT, -LEAST_EXPONENT);
        let value = digits * 2f64.powi(power as i32);
        Interval::rounded(value, value)
    }

    fn mantissa_at(&self, exponent: i64) -> BigInt {
        &self.mantissa << (self.exponent - exponent)
    }
}

impl From<f64> for Exact {
    fn from(value: f64) -> Self {
        if value == 0.0 {
            return Self::default();
        }
        let bits = value.abs().to_bits();
        let scale = (bits >> FRACTION_BITS).saturating_sub(1);
        // Taking one less than the stored exponent leaves a normal number its implicit first bit.
        let digits = (bits - (scale << FRACTION_BITS)) as i64;
        let zeros = digits.trailing_zeros();
        Self {
            mantissa: BigInt::from((digits >> zeros) * if value < 0.0 { -1 } else { 1 }),
            exponent: LEAST_EXPONENT + scale as i64 + i64::from(zeros),
        }
    }
}

impl Add for &Exact {
    type Output = Exact;

    fn add(self, other: Self) -> Exact {
        let exponent = self.exponent.min(other.exponent);
        Exact { mantissa: self.mantissa_at(exponent) + other.mantissa_at(exponent), exponent }
    }
}

impl Neg for &Exact {
    type Output = Exact;

    fn neg(self) -> Exact {
        Exact { mantissa: -&self.mantissa, exponent: self.exponent }
    }
}

impl Sub for &Exact {
    type Output = Exact;

    fn sub(self, other: Self) -> Exact {
        self + &-other
    }
}

impl Mul for &Exact {
    type Output = Exact;

    fn mul(self, other: Self) -> Exact {
        let exponent = self.exponent + other.exponent;
        Exact { mantissa: &self.mantissa * &other.mantissa, exponent }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_products_lose_nothing() {
        let [huge, tiny, tenth] = [1e300, 5e-324, 0.1].map(Exact::from);
        assert_eq!((&(&huge + &tiny) - &huge).sign(), 1);
        assert_eq!((&(&tenth * &10.0.into()) - &1.0.into()).sign(), 1);
        assert_eq!((&(&tiny * &2f64.powi(52).into()) - &f64::MIN_POSITIVE.into()).sign(), 0);
        assert_eq!((&Exact::from(-3.0).half() + &1.5.into()).sign(), 0);
    }
}
