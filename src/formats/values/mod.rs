//! Parsers of single cells: numbers, angles and times, as people write them.

pub(super) mod calendar;
pub(super) mod number;
pub(super) mod time;

/// Whether a cell says that it has no value.
pub(super) fn is_missing(cell: &[u8]) -> bool {
    const WORDS: [&[u8]; 9] =
        [b"", b"na", b"n/a", b"nan", b"none", b"null", b"#n/a", b"<na>", b"\\n"];
    cell.len() <= 4 && WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
