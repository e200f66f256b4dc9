//! One value, which comes back as it was written.

use std::borrow::Cow;
use std::sync::Arc;

use super::Cell;

/// An `f64` tells all numbers of so many digits apart.
pub(super) const MAX_DIGITS: usize = 15;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Attribute {
    #[default]
    Missing,
    /// The digits of a plain decimal, and how many of them follow its point.
    Decimal {
        units: i64,
        places: u8,
    },
    Text(Arc<str>),
}

impl Attribute {
    pub fn whole(units: i64) -> Self {
        Self::Decimal { units, places: 0 }
    }

    pub fn parse(text: &str) -> Self {
        match Cell::parse_plain(text.as_bytes()) {
            Some(cell) => cell.content(&[]).to_attribute(),
            None => Self::Text(text.into()),
        }
    }

    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }

    /// Whether it is text that is no number.
    pub(super) fn is_words(&self) -> bool {
        matches!(self, Self::Text(text) if number_in(text).is_none())
    }

    /// Whether it is digits around an `e`, as an aircraft's address may be.
    pub(super) fn is_code(&self) -> bool {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
        let Self::Text(text) = self else { return false };
        text.split_once(['e', 'E']).is_some_and(|(one, other)| is_digits(one) && is_digits(other))
    }

    #[inline]
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Missing => None,
            Self::Decimal { units, places } => {
                Some(*units as f64 / 10_i64.pow((*places).into()) as f64)
            }
            Self::Text(text) => number_in(text),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match *self {
            Self::Missing => "".into(),
            Self::Decimal { units, places } => decimal_text(units, places).into(),
            Self::Text(ref text) => (**text).into(),
        }
    }
}

pub(super) fn decimal_text(units: i64, places: u8) -> String {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(units.unsigned_abs());
    let places = usize::from(places);
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
    let mut text = String::with_capacity(digits.len().max(places) + 3);
    if units < 0 {
        text.push('-');
    }
    text.push_str(if whole.is_empty() { "0" } else { whole });
    if places > 0 {
        text.push('.');
        text.extend(std::iter::repeat_n('0', places - fraction.len()));
        text.push_str(fraction);
    }
    text
}

/// The number that `text` is, unless it looks like a code: `007`, `+45`, or more digits than a number keeps.
pub(crate) fn number_in(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let is_code = matches!(unsigned, [b'0', b'0'..=b'9', ..] | [b'+', ..])
        || (unsigned.len() > MAX_DIGITS && unsigned.iter().all(u8::is_ascii_digit));
    text.parse().ok().filter(|number: &f64| number.is_finite() && !is_code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_comes_back_and_numbers_are_those_that_it_spells() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let text: String = (0..rng.usize(..20) / rng.usize(1..4))
                .filter_map(|_| rng.choice(*b"0001234599.-e").map(char::from))
                .collect();
            let value = Attribute::parse(&text);
            assert_eq!((value.text(), value.number()), (text.as_str().into(), number_in(&text)));
        }
        assert_eq!(
            ["007", "+45", "1234567890123456", "inf", "1.50", "1e3"].map(number_in),
            [None, None, None, None, Some(1.5), Some(1e3)]
        );
    }
}
