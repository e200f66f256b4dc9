//! Numbers of any width, end to end in bytes, least significant bit first.

/// The bits in which a width is written.
pub(super) const WIDTH_BITS: u32 = 6;
/// A number of up to this many bits lies within eight bytes wherever it starts. Wider ones take 64.
pub(super) const MAX_NARROW: u32 = 56;

/// The width that holds `value`.
#[inline]
pub(super) fn width_of(value: u64) -> u32 {
    whole_width(u64::BITS - value.leading_zeros())
}

#[inline]
fn whole_width(bits: u32) -> u32 {
    if bits <= MAX_NARROW { bits } else { u64::BITS }
}

/// The width that holds `value` once [`half_range`] is added to it.
#[inline]
pub(super) fn signed_width_of(value: i64) -> u32 {
    width_of((value << 1 ^ value >> 63) as u64)
}

/// `2^(width - 1)`, or 0 for a width of 0: the bias that makes a signed number of that width unsigned.
#[inline]
pub(super) fn half_range(width: u32) -> i64 {
    i64::from(width > 0).wrapping_shl(width.wrapping_sub(1))
}

/// The lowest `width` bits of `value`. `width` must be under 64.
#[inline(always)]
pub(super) fn low_bits(value: u64, width: u32) -> u64 {
    value & !(u64::MAX << width)
}

/// The width that [`BitWriter::push_width`] wrote, from the low bits of `code`.
#[inline(always)]
pub(super) fn width_from_code(code: u64) -> u32 {
    whole_width(low_bits(code, WIDTH_BITS) as u32)
}

pub(super) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u64,
    bits: u32,
}

impl<'a> BitWriter<'a> {
    #[inline]
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, bits: 0 }
    }

    /// `value` must fit in `width` bits.
    #[inline(always)]
    pub fn push(&mut self, value: u64, width: u32) {
        self.pending |= value << self.bits;
        if self.bits + width >= u64::BITS {
            self.out.extend_from_slice(&self.pending.to_le_bytes());
            // Two shifts, since one by 64 would overflow.
            self.pending = value >> 1 >> (63 - self.bits);
        }
        self.bits = (self.bits + width) % u64::BITS;
    }

    #[inline]
    pub fn push_width(&mut self, width: u32) {
        self.push(width.min(MAX_NARROW + 1).into(), WIDTH_BITS);
    }

    /// Writes a number after its own width.
    #[inline]
    pub fn push_sized(&mut self, value: i64) {
        let width = signed_width_of(value);
        self.push_width(width);
        self.push(value.wrapping_add(half_range(width)) as u64, width);
    }

    /// Fills the last byte with zeros.
    #[inline]
    pub fn finish(self) {
        let len = self.out.len() + self.bits.div_ceil(8) as usize;
        self.out.extend_from_slice(&self.pending.to_le_bytes());
        self.out.truncate(len);
    }
}

/// Reads what a [`BitWriter`] wrote, and zeros past the end of its bytes.
#[derive(Clone, Copy)]
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    place: usize,
}

impl<'a> BitReader<'a> {
    /// Starts at bit `place` of `bytes`.
    #[inline]
    pub fn at(bytes: &'a [u8], place: usize) -> Self {
        Self { bytes, place }
    }

    /// `width` is one that [`width_of`] gives.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u64 {
        if width > MAX_NARROW {
            return self.take_narrow(32) | self.take_narrow(32) << 32;
        }
        self.take_narrow(width)
    }

    #[inline(always)]
    fn take_narrow(&mut self, width: u32) -> u64 {
        let start = self.place / 8;
        let word = match self.bytes.get(start..start + 8).and_then(<[u8]>::first_chunk) {
            Some(&word) => u64::from_le_bytes(word),
            None => last_word(self.bytes, start),
        };
        let value = low_bits(word >> (self.place % 8), width);
        self.place += width as usize;
        value
    }

    /// `width` is any under 64.
    #[inline(always)]
    pub fn take_exactly(&mut self, width: u32) -> u64 {
        if width > MAX_NARROW {
            return self.take_narrow(32) | self.take_narrow(width - 32) << 32;
        }
        self.take_narrow(width)
    }

    /// Takes the zeros up to the next one, and that too. `None` if there are over a hundred.
    #[inline(always)]
    pub fn take_unary(&mut self) -> Option<u32> {
        let start = self.place;
        for passed in [0, MAX_NARROW] {
            let word = self.take_narrow(MAX_NARROW);
            if word != 0 {
                let zeros = passed + word.trailing_zeros();
                self.place = start + zeros as usize + 1;
                return Some(zeros);
            }
        }
        None
    }

    #[inline(always)]
    pub fn take_sized(&mut self) -> i64 {
        let width = width_from_code(self.take_narrow(WIDTH_BITS));
        (self.take(width) as i64).wrapping_sub(half_range(width))
    }

    /// The bytes after the last one that was read from.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.place.div_ceil(8)..).unwrap_or_default()
    }
}

/// The fewer than eight bytes from `start` on.
fn last_word(bytes: &[u8], start: usize) -> u64 {
    match bytes.last_chunk() {
        Some(&word) if start < bytes.len() => {
            u64::from_le_bytes(word) >> (8 * (start + 8 - bytes.len()))
        }
        _ => bytes.iter().skip(start).rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
