//! A value on its way into the index: typed once, and small enough to copy freely.

use std::borrow::Cow;

use super::Attribute;
use super::value::{MAX_DIGITS, decimal_text};

/// A decimal, nothing, or where some bytes lie in an *arena* that the cell's owner keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cell(i64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content<'a> {
    Missing,
    Decimal { units: i64, places: u8 },
    Bytes(&'a [u8]),
}

// The two lowest bits tell the kind. Then come a decimal's places and units, or the bytes' length and start.
const DECIMAL: i64 = 1;
const BYTES: i64 = 2;
const UNITS_SHIFT: u32 = 6;
const START_SHIFT: u32 = 18;

impl Cell {
    pub const MISSING: Self = Self(0);

    /// `units` has at most 17 digits, and `places` is under 16.
    #[inline]
    pub fn decimal(units: i64, places: u8) -> Self {
        Self(units << UNITS_SHIFT | i64::from(places) << 2 | DECIMAL)
    }

    /// Adds `bytes`, of which there are under 65,536, to `arena`.
    #[inline]
    pub fn bytes(bytes: &[u8], arena: &mut Vec<u8>) -> Self {
        let start = arena.len() as i64;
        arena.extend_from_slice(bytes);
        Self(start << START_SHIFT | (bytes.len() as i64) << 2 | BYTES)
    }

    /// The cell that gives `text` back as it is written.
    #[inline]
    pub fn parse(text: &[u8], arena: &mut Vec<u8>) -> Self {
        Self::parse_plain(text).unwrap_or_else(|| Self::bytes(text, arena))
    }

    /// The same if `text` is empty, or a decimal in its usual form: without a plus, an exponent, a bare
    /// point, leading zeros or a minus before zero.
    #[inline]
    pub fn parse_plain(text: &[u8]) -> Option<Self> {
        let (is_negative, unsigned) = match text {
            [] => return Some(Self::MISSING),
            [b'-', rest @ ..] => (true, rest),
            _ => (false, text),
        };
        if !matches!(unsigned, [b'0'] | [b'0', b'.', ..] | [b'1'..=b'9', ..])
            || unsigned.len() > MAX_DIGITS + 1
        {
            return None;
        }
        let mut units = 0;
        let mut places = 0;
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => units = 10 * units + i64::from(byte - b'0'),
                b'.' if places == 0 && at + 1 < unsigned.len() => places = unsigned.len() - at - 1,
                _ => return None,
            }
        }
        let digits = unsigned.len() - usize::from(places > 0);
        if digits > MAX_DIGITS || (is_negative && units == 0) {
            return None;
        }
        Some(Self::decimal(if is_negative { -units } else { units }, places as u8))
    }

    #[inline]
    pub fn is_missing(self) -> bool {
        self == Self::MISSING
    }

    #[inline]
    pub fn content(self, arena: &[u8]) -> Content<'_> {
        match self.0 & 3 {
            DECIMAL => {
                Content::Decimal { units: self.0 >> UNITS_SHIFT, places: (self.0 >> 2 & 15) as u8 }
            }
            BYTES => {
                let len = usize::from((self.0 >> 2) as u16);
                Content::Bytes(&arena[(self.0 >> START_SHIFT) as usize..][..len])
            }
            _ => Content::Missing,
        }
    }

    /// The text that it was parsed from.
    pub fn text(self, arena: &[u8]) -> Cow<'_, str> {
        match self.content(arena) {
            Content::Missing => "".into(),
            Content::Decimal { units, places } => decimal_text(units, places).into(),
            Content::Bytes(bytes) => String::from_utf8_lossy(bytes),
        }
    }

    /// The same value, with its bytes copied from one arena to another.
    #[inline]
    pub fn copied(self, from: &[u8], to: &mut Vec<u8>) -> Self {
        match self.content(from) {
            Content::Bytes(bytes) => Self::bytes(bytes, to),
            _ => self,
        }
    }
}

impl Content<'_> {
    /// Bytes count as text.
    #[inline]
    pub fn to_attribute(self) -> Attribute {
        match self {
            Self::Missing => Attribute::Missing,
            Self::Decimal { units, places } => Attribute::Decimal { units, places },
            Self::Bytes(bytes) => Attribute::Text(String::from_utf8_lossy(bytes).into()),
        }
    }
}
