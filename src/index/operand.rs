//! The two sides of a comparison, and how values of each kind compare.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use rustc_hash::FxHashSet;

use super::attributes::{Attribute, number_in};

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    /// A place among the names.
    Column(usize),
    /// With its digits if it was written as nothing else, since an id may have more than a number keeps.
    Number(f64, Option<Arc<str>>),
    Text(Arc<str>),
    /// Text that is a full date or time.
    Time(Arc<str>, Timestamp),
    Truth(bool),
    Null,
}

/// A column's value, and whether that column is of text.
#[derive(Clone, Default)]
pub(super) struct Input {
    pub value: Attribute,
    pub is_text: bool,
}

impl Operand {
    #[inline]
    pub(super) fn column(&self) -> Option<usize> {
        if let Self::Column(place) = self { Some(*place) } else { None }
    }

    pub(super) fn recognise_time(&mut self) {
        if let Self::Text(text) = self
            && let Some(time) = time_in(text)
        {
            *self = Self::Time(text.clone(), time);
        }
    }

    /// Turns a whole number into text.
    pub(super) fn take_as_digits(&mut self) {
        match self {
            Self::Number(_, Some(digits)) => *self = Self::Text(digits.clone()),
            Self::Number(number, None) if number.fract() == 0.0 => {
                *self = Self::Text((*number + 0.0).to_string().into());
            }
            _ => {}
        }
    }

    /// Whether it is text that is neither empty nor a number.
    pub(super) fn is_word(&self) -> bool {
        matches!(self, Self::Text(text) | Self::Time(text, _) if is_word(text))
    }

    pub(super) fn text<'a>(&'a self, inputs: &'a [Input]) -> Option<Cow<'a, str>> {
        match self {
            Self::Column(place) => {
                Some(&inputs[*place].value).filter(|it| !it.is_missing()).map(Attribute::text)
            }
            Self::Number(number, _) => Some(number.to_string().into()),
            Self::Text(text) | Self::Time(text, _) => Some(Cow::Borrowed(text)),
            Self::Truth(truth) => Some(truth.to_string().into()),
            Self::Null => None,
        }
    }

    #[inline]
    fn number(&self, inputs: &[Input]) -> Option<f64> {
        match self {
            Self::Column(place) => inputs[*place].value.number(),
            Self::Number(number, _) => Some(*number),
            Self::Text(text) => number_in(text),
            Self::Time(..) | Self::Truth(_) | Self::Null => None,
        }
    }

    fn truth(&self, inputs: &[Input]) -> Option<bool> {
        match self.number(inputs) {
            Some(1.0) => Some(true),
            Some(0.0) => Some(false),
            Some(_) => None,
            None => {
                let text = self.text(inputs)?;
                let is = |word: &str| text.eq_ignore_ascii_case(word);
                if is("true") { Some(true) } else { is("false").then_some(false) }
            }
        }
    }

    fn time(&self, inputs: &[Input]) -> Option<Timestamp> {
        if let Self::Time(_, time) = self { Some(*time) } else { time_in(&self.text(inputs)?) }
    }

    fn is_text(&self, inputs: &[Input]) -> bool {
        match self {
            Self::Column(place) => inputs[*place].is_text,
            other => matches!(other, Self::Text(_) | Self::Time(..)),
        }
    }
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.parse().is_ok_and(f64::is_finite)
}

/// A full ISO date or time, in UTC unless it has an offset.
fn time_in(text: &str) -> Option<Timestamp> {
    let [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, ..] = text.as_bytes() else { return None };
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    text.parse().ok().or_else(in_utc)
}

/// `None` if either is missing, or is not of the kind that a constant asks for.
#[inline]
pub(super) fn compare(left: &Operand, right: &Operand, inputs: &[Input]) -> Option<Ordering> {
    let either = |is: fn(&Operand) -> bool| is(left) || is(right);
    let as_numbers = || left.number(inputs)?.partial_cmp(&right.number(inputs)?);
    let as_text = || Some(left.text(inputs)?.cmp(&right.text(inputs)?));
    if either(|it| matches!(it, Operand::Truth(_))) {
        Some(left.truth(inputs)?.cmp(&right.truth(inputs)?))
    } else if either(|it| matches!(it, Operand::Number(..))) && either(|it| it.column().is_some()) {
        as_numbers()
    } else if either(|it| matches!(it, Operand::Time(..)))
        && let (Some(one), Some(other)) = (left.time(inputs), right.time(inputs))
    {
        Some(one.cmp(&other))
    } else if left.is_text(inputs) && right.is_text(inputs) {
        as_text()
    } else {
        as_numbers().or_else(as_text)
    }
}

/// Constants that a value is looked up among, with the outcome of comparing it with each.
#[derive(Debug, Default)]
pub(crate) struct ValueSet {
    /// The bits of the numbers, and of those that were written as text.
    numbers: FxHashSet<u64>,
    quoted_numbers: FxHashSet<u64>,
    texts: FxHashSet<Arc<str>>,
}

fn bits(number: f64) -> u64 {
    // Adding zero turns -0 into 0.
    (number + 0.0).to_bits()
}

impl ValueSet {
    /// Says whether it takes a constant of that kind.
    pub(super) fn insert(&mut self, constant: &Operand) -> bool {
        match constant {
            Operand::Number(number, _) if !number.is_nan() => {
                self.numbers.insert(bits(*number));
            }
            Operand::Text(text) => {
                self.quoted_numbers.extend(number_in(text).map(bits));
                self.texts.insert(text.clone());
            }
            _ => return false,
        }
        true
    }

    pub(super) fn is_empty(&self) -> bool {
        self.numbers.is_empty() && self.texts.is_empty()
    }

    pub(super) fn has_numbers(&self) -> bool {
        !self.numbers.is_empty()
    }

    pub(super) fn has_words(&self) -> bool {
        self.texts().any(is_word)
    }

    pub(super) fn texts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.texts.iter().map(|text| &**text)
    }

    pub(super) fn contains(&self, Input { value, is_text }: &Input) -> Option<bool> {
        if value.is_missing() {
            return None;
        }
        let number = value.number().map(bits);
        let is_found = number.is_some_and(|it| {
            self.numbers.contains(&it) || (!is_text && self.quoted_numbers.contains(&it))
        }) || (!self.texts.is_empty() && self.texts.contains(&*value.text()));
        (is_found || number.is_some() || !self.has_numbers()).then_some(is_found)
    }
}
