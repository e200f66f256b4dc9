//! Finds delimiters, quotes and line ends 64 bytes at a time, since cells are too short for `memchr` to pay.

/// One bit for each byte.
const STRETCH: usize = u64::BITS as usize;

/// The places of the delimiters, quotes and line ends in a text, from some place on.
pub(super) struct Marks<'a> {
    text: &'a [u8],
    delimiter: u8,
    /// Where the stretch starts, and which of its bytes are marks still to be given.
    start: usize,
    bits: u64,
}

impl<'a> Marks<'a> {
    #[inline]
    pub fn new(text: &'a [u8], start: usize, delimiter: u8) -> Self {
        Self { text, delimiter, start, bits: marks_at_start(&text[start..], delimiter) }
    }
}

impl Iterator for Marks<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            self.start += STRETCH;
            self.bits = marks_at_start(self.text.get(self.start..)?, self.delimiter);
        }
        let place = self.start + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(place)
    }
}

#[inline]
fn marks_at_start(text: &[u8], delimiter: u8) -> u64 {
    match text.first_chunk() {
        Some(stretch) => marks(stretch, delimiter),
        None => {
            let mut padded = [0; STRETCH];
            padded[..text.len()].copy_from_slice(text);
            marks(&padded, delimiter)
        }
    }
}

/// Written so that the compiler compares whole vectors.
#[inline(never)]
fn marks(stretch: &[u8; STRETCH], delimiter: u8) -> u64 {
    /// Multiplying by this gathers the low bits of a word's bytes in its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; STRETCH];
    for (flag, &byte) in flags.iter_mut().zip(stretch) {
        *flag = u8::from((byte == delimiter) | (byte == b'"') | (byte == b'\r') | (byte == b'\n'));
    }
    let words = flags.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    words
        .enumerate()
        .fold(0, |bits, (at, word)| bits | (word.wrapping_mul(GATHER) >> 56) << (8 * at))
}
