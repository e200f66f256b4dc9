//! Digits read eight at a time, as the bytes of one word.

/// The same byte in all places of a word.
const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// `values` is text with `'0'` taken from each byte. Sets the high bit of the first byte that was no digit,
/// and of none before it.
#[inline(always)]
fn non_digits(values: u64) -> u64 {
    (values.wrapping_add(each(0x80 - 10)) | values) & each(0x80)
}

/// The number whose digits, from the highest, are the bytes of `values`.
#[inline(always)]
fn number(values: u64) -> u64 {
    let twos = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The numbers of two digits at `places`, if `text` is like `pattern`, whose zeros stand for any digit.
#[inline(always)]
pub(super) fn pairs<const N: usize>(
    text: [u8; 8],
    pattern: [u8; 8],
    places: [u32; N],
) -> Option<[u32; N]> {
    let fixed = u64::from_le_bytes(pattern.map(|byte| if byte == b'0' { 0 } else { 0xff }));
    let values = u64::from_le_bytes(text) ^ u64::from_le_bytes(pattern);
    let twos = values.wrapping_mul(10).wrapping_add(values >> 8);
    (non_digits(values) | (values & fixed) == 0)
        .then(|| places.map(|place| u32::from((twos >> (8 * place)) as u8)))
}

/// The value of a number such as `-116.69161`, with 1 to 7 digits before its point and 1 to 8 after.
#[inline(always)]
pub(super) fn short_decimal(cell: &[u8]) -> Option<f64> {
    let is_negative = *cell.first()? == b'-';
    let digits = &cell[usize::from(is_negative)..];
    let (head, tail) = ends(digits)?;
    let (head, tail) = (head ^ each(b'0'), tail ^ each(b'0'));
    let before = non_digits(head).trailing_zeros() as usize / 8;
    let after = digits.len().checked_sub(before + 1)?;
    if !(1..=7).contains(&before) || !(1..=8).contains(&after) || digits[before] != b'.' {
        return None;
    }
    let whole = head << (64 - 8 * before);
    let fraction = tail >> (64 - 8 * after);
    // Both sides of the division are exact, so it gives the nearest float to the decimal.
    let size = (number(whole) * 100_000_000 + number(fraction)) as i64 as f64 / 1e8;
    (non_digits(fraction) == 0).then_some(if is_negative { -size } else { size })
}

/// The first and the last eight bytes of a text of four or more, with zeros beyond its ends.
#[inline(always)]
fn ends(text: &[u8]) -> Option<(u64, u64)> {
    if let Some((&head, &tail)) = text.first_chunk().zip(text.last_chunk()) {
        return Some((u64::from_le_bytes(head), u64::from_le_bytes(tail)));
    }
    let [head, tail] = [text.first_chunk()?, text.last_chunk()?].map(|&it| u32::from_le_bytes(it));
    let all = u64::from(head) | u64::from(tail) << (8 * (text.len() - 4));
    Some((all, all << (8 * (8 - text.len()))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_decimal_is_the_nearest_float() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut short = 0;
        for _ in 0..100_000 {
            let mut text: Vec<u8> = (0..rng.usize(1..19)).map(|_| rng.u8(b'0'..=b'9')).collect();
            let marks = [b'.', if rng.bool() { rng.u8(..) } else { b'.' }];
            for mark in marks.into_iter().take(rng.usize(1..=2)) {
                let at = rng.usize(..text.len());
                text[at] = mark;
            }
            text.splice(..0, rng.bool().then_some(b'-'));
            if let Some(value) = short_decimal(&text) {
                let plain = str::from_utf8(&text).unwrap().parse::<f64>().unwrap();
                assert_eq!(value.to_bits(), plain.to_bits(), "{}", text.escape_ascii());
                short += 1;
            }
        }
        assert!(short > 15_000, "{short}");
    }
}
