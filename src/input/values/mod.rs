//! Parsers of single cells: numbers, angles and times, as people write them.

pub(super) mod calendar;
pub(super) mod crs;
mod digits;
pub(super) mod number;
pub(super) mod time;

/// Whether a cell says that it has no value.
#[inline]
pub(super) fn is_missing(cell: &[u8]) -> bool {
    const WORDS: [&[u8]; 9] =
        [b"", b"na", b"n/a", b"nan", b"none", b"null", b"#n/a", b"<na>", b"\\n"];
    let could_be = cell.len() <= 4 && !cell.first().is_some_and(u8::is_ascii_digit);
    could_be && WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
