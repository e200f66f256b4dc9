//! A list of whole numbers in few bits, if most are near each other or share a factor.
//!
//! Each is divided by their common factor, and its distance from their median is written in an exponential
//! Golomb code. An outlier thus costs only its own bits.

use crate::index::bits::{BitReader, BitWriter};

const ORDER_BITS: u32 = 7;
/// In place of the code's order: all numbers are the same, and take no bits.
const ALL_ALIKE: u64 = 127;
/// The median is that of about so many.
const SAMPLED: usize = 15;

/// Leaves `numbers` changed.
pub(super) fn write(numbers: &mut [i64], bits: &mut BitWriter<'_>) {
    let Some(&first) = numbers.first() else { return };
    if numbers.iter().all(|&number| number == first) {
        bits.push(ALL_ALIKE, ORDER_BITS);
        bits.push_sized(first);
        return;
    }
    let factor = common_factor(numbers);
    if factor > 1 {
        numbers.iter_mut().for_each(|number| *number /= factor);
    }
    let centre = sampled_median(numbers);
    let mut lengths = [0; 65];
    for number in numbers.iter_mut() {
        let distance = number.wrapping_sub(centre);
        *number = distance << 1 ^ distance >> 63;
        lengths[length(*number as u64) as usize] += 1;
    }
    let order = best_order(&lengths);
    bits.push(order.into(), ORDER_BITS);
    bits.push_sized(factor);
    bits.push_sized(centre);
    numbers.iter().for_each(|&zigzag| push_code(zigzag as u64, order, bits));
}

/// Replaces `numbers` by `count` that [`write`] wrote. `None` if the bits are no such list.
pub(super) fn read(bits: &mut BitReader<'_>, count: usize, numbers: &mut Vec<i64>) -> Option<()> {
    numbers.clear();
    if count == 0 {
        return Some(());
    }
    let order = bits.take(ORDER_BITS);
    if order == ALL_ALIKE {
        numbers.resize(count, bits.take_sized());
        return Some(());
    }
    let factor = bits.take_sized();
    let centre = bits.take_sized();
    numbers.resize(count, 0);
    for number in numbers {
        let zigzag = take_code(order as u32, bits)?;
        let distance = (zigzag >> 1) as i64 ^ -(zigzag as i64 & 1);
        *number = centre.wrapping_add(distance).wrapping_mul(factor);
    }
    Some(())
}

#[inline]
fn length(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// Of a number of `length` bits: how many zeros announce it, and how many of its low bits follow their closing one.
#[inline]
fn code_shape(length: u32, order: u32) -> (u32, u32) {
    if length > order { (length - order, length - 1) } else { (0, order) }
}

#[inline]
fn push_code(number: u64, order: u32, bits: &mut BitWriter<'_>) {
    let (zeros, kept) = code_shape(length(number), order);
    let low = number & !(u64::MAX << kept);
    if zeros + 1 + kept < u64::BITS {
        bits.push((low << 1 | 1) << zeros, zeros + 1 + kept);
    } else {
        bits.push(0, zeros);
        bits.push(1, 1);
        bits.push(low, kept);
    }
}

#[inline]
fn take_code(order: u32, bits: &mut BitReader<'_>) -> Option<u64> {
    let zeros = bits.take_unary()?;
    if zeros == 0 {
        return (order < u64::BITS).then(|| bits.take_exactly(order));
    }
    let kept = order + zeros - 1;
    (kept < u64::BITS).then(|| 1 << kept | bits.take_exactly(kept))
}

/// The order that takes the fewest bits, given how many numbers have each length.
fn best_order(lengths: &[u32; 65]) -> u32 {
    let longest = lengths.iter().rposition(|&count| count > 0).unwrap_or(0) as u32;
    let cost = |order: u32| -> u32 {
        let cost_of = |length: u32| {
            let (zeros, kept) = code_shape(length, order);
            lengths[length as usize] * (zeros + kept)
        };
        (0..=longest).map(cost_of).sum()
    };
    // The cost falls, and then rises.
    let mut order = 0;
    let mut least = cost(0);
    while order < 63
        && let next = cost(order + 1)
        && next < least
    {
        order += 1;
        least = next;
    }
    order
}

fn common_factor(numbers: &[i64]) -> i64 {
    let mut factor = 0;
    for number in numbers {
        let mut other = number.unsigned_abs();
        while factor != 0 && other != factor {
            let rest = other % factor;
            other = std::mem::replace(&mut factor, rest);
        }
        factor = other;
        if factor == 1 {
            break;
        }
    }
    i64::try_from(factor).unwrap_or(1)
}

fn sampled_median(numbers: &[i64]) -> i64 {
    let mut sample: [i64; SAMPLED] =
        std::array::from_fn(|place| numbers[place * numbers.len() / SAMPLED]);
    *sample.select_nth_unstable(SAMPLED / 2).1
}
