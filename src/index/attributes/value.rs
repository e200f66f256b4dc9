//! One value, which comes back as it was written.

use std::borrow::Cow;
use std::sync::Arc;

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
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        let is_plain = matches!(whole.as_bytes(), [b'0'] | [b'1'..=b'9', ..])
            && !text.ends_with('.')
            && whole.len() + fraction.len() <= MAX_DIGITS
            && digits().all(|digit| digit.is_ascii_digit());
        let units =
            is_plain.then(|| digits().fold(0, |units, digit| 10 * units + i64::from(digit - b'0')));
        match (units, unsigned.len() < text.len()) {
            _ if text.is_empty() => Self::Missing,
            (None, _) | (Some(0), true) => Self::Text(text.into()),
            (Some(units), is_negative) => Self::Decimal {
                units: if is_negative { -units } else { units },
                places: fraction.len() as u8,
            },
        }
    }

    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }

    /// Whether it makes its column one of text.
    pub(super) fn is_words(&self) -> bool {
        matches!(self, Self::Text(text) if number_in(text).is_none())
    }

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
            Self::Decimal { units, places: 0 } => units.to_string().into(),
            Self::Decimal { units, places } => {
                let (sign, size, one) = (
                    if units < 0 { "-" } else { "" },
                    units.unsigned_abs(),
                    10_u64.pow(places.into()),
                );
                format!("{sign}{}.{:02$}", size / one, size % one, places.into()).into()
            }
            Self::Text(ref text) => (**text).into(),
        }
    }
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
