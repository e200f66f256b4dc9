//! Rounding, in forms that every processor vectorises.

/// Adding this to a number under 2⁵¹ rounds it, and leaves it in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// The whole number nearest to `value`, which is under 2⁵¹ in size.
#[inline(always)]
pub(crate) fn round_small(value: f64) -> f64 {
    (value + ROUNDER) - ROUNDER
}

/// The greatest power of two that is at most `value`, or zero if that is not a normal number.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

/// The place of `value` among all `f64`s. Both zeros have place 0.
#[inline]
pub(crate) fn ordinal(value: f64) -> i64 {
    let size = value.abs().to_bits() as i64;
    if value < 0.0 { -size } else { size }
}

/// Bytes that sort as the times do.
pub(crate) fn time_key(time: f64) -> [u8; 8] {
    (ordinal(time) ^ i64::MIN).to_be_bytes()
}
