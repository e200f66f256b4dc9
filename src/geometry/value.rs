//! The value of an attribute.

use std::fmt;

/// A number or text: what a report has in a kept column, or what a condition compares that with.
///
/// It converts from `&str`, `String`, `f64` and the integers. One of those with over 15 digits becomes text.
///
/// ```
/// use kinedex::query::Value;
///
/// assert_eq!(Value::from(80).as_number(), Some(80.0));
/// assert_eq!(Value::from(u64::MAX).as_text(), Some("18446744073709551615"));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Any number.
    Number(f64),
    /// Any text.
    Text(String),
}

impl Value {
    /// The number, unless it is text.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Text(_) => None,
        }
    }

    /// The text, unless it is a number.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Number(_) => None,
            Self::Text(text) => Some(text),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => text.fmt(out),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

macro_rules! from_whole_numbers {
    ($($whole:ty)*) => {$(
        impl From<$whole> for Value {
            fn from(number: $whole) -> Self {
                // An index takes a whole number of over 15 digits for text.
                let near = number as f64;
                if near.abs() < 1e15 { Self::Number(near) } else { Self::Text(number.to_string()) }
            }
        }
    )*};
}

from_whole_numbers!(i8 i16 i32 i64 u8 u16 u32 u64 usize);
