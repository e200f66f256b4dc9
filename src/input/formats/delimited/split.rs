//! Splits delimited text into records and cells.
//!
//! The `csv` crate would not do: it cannot tell a quoted cell from a bare one, and knows neither
//! padding around quotes nor runs of spaces.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3, memrchr2};

/// As a delimiter, any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

const UNCLOSED: &str = "a quote opens here and never closes";
const STRAY: &str = "a stray quote opens here, and takes in all lines up to the next quote";

/// A cell without its padding and its outer quotes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell<'a> {
    pub raw: &'a [u8],
    pub quoted: bool,
}

impl<'a> Cell<'a> {
    /// The text, with doubled quotes made single.
    pub fn text(self) -> Cow<'a, [u8]> {
        if !self.quoted || !self.raw.contains(&b'"') {
            return Cow::Borrowed(self.raw);
        }
        let mut second = false;
        let single = self.raw.iter().filter(|&&byte| {
            let dropped = second && byte == b'"';
            second = byte == b'"' && !second;
            !dropped
        });
        Cow::Owned(single.copied().collect())
    }
}

/// An iterator over records. The text must begin at the start of one.
pub(super) struct Records<'a> {
    text: &'a [u8],
    delimiter: u8,
    /// The bytes read.
    pub offset: usize,
    /// The line ends read.
    pub lines: u64,
    /// What is wrong with the quotes of the last record.
    pub fault: Option<&'static str>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], delimiter: u8) -> Self {
        Self { text, delimiter, offset: 0, lines: 0, fault: None }
    }

    /// Puts the next record in `cells`, and gives its line from 1.
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Option<u64> {
        if self.offset >= self.text.len() {
            return None;
        }
        let line = self.lines + 1;
        cells.clear();
        self.fault = None;
        loop {
            cells.push(self.cell());
            if self.delimiter == SPACES {
                self.skip_padding();
            }
            match self.text[self.offset..] {
                [] => return Some(line),
                [b'\r', b'\n', ..] => self.offset += 2,
                [b'\r' | b'\n', ..] => self.offset += 1,
                _ => {
                    self.offset += usize::from(self.delimiter != SPACES);
                    continue;
                }
            }
            self.lines += 1;
            return Some(line);
        }
    }

    fn skip_padding(&mut self) {
        while self.text.get(self.offset).is_some_and(|&byte| is_padding(byte, self.delimiter)) {
            self.offset += 1;
        }
    }

    fn cell(&mut self) -> Cell<'a> {
        self.skip_padding();
        let start = self.offset;
        if self.text.get(start) != Some(&b'"') {
            return Cell { raw: self.bare(), quoted: false };
        }
        let close = closing_quote(self.text, start);
        if close.is_none() {
            self.fault = Some(UNCLOSED);
        }
        let inside = &self.text[start + 1..close.unwrap_or(self.text.len())];
        let lines = count_lines(inside);
        self.lines += lines;
        self.offset = close.map_or(self.text.len(), |close| close + 1);
        if self.bare().is_empty() {
            Cell { raw: inside, quoted: true }
        } else {
            // Two stray quotes would hide all the rows between them in one cell.
            if lines > 0 {
                self.fault = Some(STRAY);
            }
            // Text goes on after the quote, as in `"Ærø" ferry`, so the quotes belong to it.
            Cell { raw: self.text[start..self.offset].trim_ascii_end(), quoted: false }
        }
    }

    /// The text up to the next delimiter or line end.
    fn bare(&mut self) -> &'a [u8] {
        let rest = &self.text[self.offset..];
        let length = match self.delimiter {
            SPACES => rest.iter().position(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n')),
            delimiter => memchr3(delimiter, b'\r', b'\n', rest),
        };
        let mut cell = &rest[..length.unwrap_or(rest.len())];
        self.offset += cell.len();
        // Fixed-width exports pad with NULs, and DOS ends a file with Ctrl-Z.
        while let [kept @ .., b' ' | b'\t' | 0 | 0x1a] = cell {
            cell = kept;
        }
        cell
    }
}

fn is_padding(byte: u8, delimiter: u8) -> bool {
    byte == b' ' || (byte == b'\t' && delimiter != b'\t')
}

fn closing_quote(text: &[u8], opening: usize) -> Option<usize> {
    let mut from = opening + 1;
    loop {
        let quote = from + memchr(b'"', &text[from..])?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

fn count_lines(text: &[u8]) -> u64 {
    if memchr2(b'\r', b'\n', text).is_none() {
        return 0;
    }
    let ends_line =
        |at: &usize| matches!(text[*at..], [b'\n', ..] | [b'\r'] | [b'\r', 0..=9 | 11..=255, ..]);
    (0..text.len()).filter(ends_line).count() as u64
}

/// The length of the whole records at the start of `text`, which has more to follow.
/// It hops from quote to quote, which is far quicker than splitting.
pub(super) fn whole_records(text: &[u8], delimiter: u8) -> usize {
    // A return at the very end may be half of a line end.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    let mut from = 0;
    let mut whole = 0;
    loop {
        let quote = memchr(b'"', &text[from..]).map(|found| from + found);
        let outside = &text[from..quote.unwrap_or(text.len())];
        whole = memrchr2(b'\r', b'\n', outside).map_or(whole, |end| from + end + 1);
        let Some(quote) = quote else { return whole };
        let end = if starts_cell(&text[..quote], delimiter) {
            closing_quote(text, quote)
        } else {
            Some(quote)
        };
        let Some(end) = end else { return whole };
        from = end + 1;
    }
}

fn starts_cell(before: &[u8], delimiter: u8) -> bool {
    let padded = before.last().is_some_and(|&byte| is_padding(byte, delimiter));
    let last = before.iter().rfind(|&&byte| !is_padding(byte, delimiter));
    (padded && delimiter == SPACES)
        || last.is_none_or(|byte| [delimiter, b'\r', b'\n'].contains(byte))
}
