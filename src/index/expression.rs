//! The tree of a condition, and its truth by SQL's rule for missing values.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::attributes::{Attribute, number_in};

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    /// A place among the names.
    Column(usize),
    Number(f64),
    Text(String),
    Null,
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Compare(Operand, fn(Ordering) -> bool, Operand),
    IsNull(Operand),
    /// The pattern is its parts between `%` signs, in which `None` is any one letter.
    Like {
        operand: Operand,
        pattern: Vec<Vec<Option<char>>>,
        ignores_case: bool,
    },
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// A column's value, and whether that column is of text.
pub(super) type Input = (Attribute, bool);

enum Scalar<'a> {
    Number(f64),
    Text(Cow<'a, str>),
}

impl Operand {
    fn scalar<'a>(&'a self, inputs: &'a [Input]) -> Option<Scalar<'a>> {
        match self {
            Self::Column(place) if inputs[*place].1 => self.text(inputs).map(Scalar::Text),
            Self::Column(place) => inputs[*place].0.number().map(Scalar::Number),
            Self::Number(number) => Some(Scalar::Number(*number)),
            Self::Text(_) | Self::Null => self.text(inputs).map(Scalar::Text),
        }
    }

    fn text<'a>(&'a self, inputs: &'a [Input]) -> Option<Cow<'a, str>> {
        match self {
            Self::Column(place) => {
                Some(&inputs[*place].0).filter(|it| !it.is_missing()).map(Attribute::text)
            }
            Self::Number(number) => Some(number.to_string().into()),
            Self::Text(text) => Some(text.into()),
            Self::Null => None,
        }
    }
}

impl Test {
    /// With `ignores_case`, `pattern` must be in lower case.
    pub fn like(operand: Operand, pattern: &str, escape: Option<char>, ignores_case: bool) -> Self {
        let mut parts = Vec::new();
        let mut part = Vec::new();
        let mut letters = pattern.chars();
        while let Some(letter) = letters.next() {
            match letter {
                _ if Some(letter) == escape => part.push(letters.next().or(escape)),
                '%' => parts.push(std::mem::take(&mut part)),
                '_' => part.push(None),
                _ => part.push(Some(letter)),
            }
        }
        parts.push(part);
        Self::Like { operand, pattern: parts, ignores_case }
    }

    /// Gives each column the place that `places` has at its present one.
    pub(super) fn renumber(&mut self, places: &[usize]) {
        let renumber = |operand: &mut Operand| {
            if let Operand::Column(place) = operand {
                *place = places[*place];
            }
        };
        match self {
            Self::Compare(left, _, right) => [left, right].into_iter().for_each(renumber),
            Self::IsNull(operand) | Self::Like { operand, .. } => renumber(operand),
            Self::Not(test) => test.renumber(places),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter_mut().for_each(|it| it.renumber(places))
            }
        }
    }

    /// `None` where a missing value leaves it unknown.
    pub(super) fn holds(&self, inputs: &[Input]) -> Option<bool> {
        match self {
            Self::Compare(left, accepts, right) => {
                let number = |scalar: &Scalar<'_>| match scalar {
                    Scalar::Number(number) => Some(*number),
                    Scalar::Text(text) => number_in(text),
                };
                Some(accepts(match (left.scalar(inputs)?, right.scalar(inputs)?) {
                    (Scalar::Text(one), Scalar::Text(other)) => one.cmp(&other),
                    (one, other) => match number(&one).zip(number(&other)) {
                        Some((one, other)) => one.partial_cmp(&other)?,
                        None => left.text(inputs)?.cmp(&right.text(inputs)?),
                    },
                }))
            }
            Self::IsNull(operand) => Some(operand.scalar(inputs).is_none()),
            Self::Like { operand, pattern, ignores_case } => {
                let text = operand.text(inputs)?;
                let text = if *ignores_case { text.to_lowercase().into() } else { text };
                Some(fits(&Vec::from_iter(text.chars()), pattern))
            }
            Self::Not(test) => test.holds(inputs).map(|holds| !holds),
            Self::All(tests) => settled_by(false, tests, inputs),
            Self::Any(tests) => settled_by(true, tests, inputs),
        }
    }

    /// A column of text that it compares with a number, if there is one.
    pub(super) fn text_beside_number(&self, is_text: &impl Fn(usize) -> bool) -> Option<usize> {
        match self {
            Self::Compare(Operand::Column(place), _, Operand::Number(_))
            | Self::Compare(Operand::Number(_), _, Operand::Column(place)) => {
                is_text(*place).then_some(*place)
            }
            Self::Not(test) => test.text_beside_number(is_text),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter().find_map(|it| it.text_beside_number(is_text))
            }
            _ => None,
        }
    }
}

/// `decisive` if any test is that. Otherwise its opposite, unless a test is unknown.
fn settled_by(decisive: bool, tests: &[Test], inputs: &[Input]) -> Option<bool> {
    let mut outcome = Some(!decisive);
    for test in tests {
        match test.holds(inputs) {
            Some(holds) if holds == decisive => return Some(decisive),
            known => outcome = known.and(outcome),
        }
    }
    outcome
}

/// Whether `text` is the parts of `pattern` in order, with anything between them.
fn fits(mut text: &[char], pattern: &[Vec<Option<char>>]) -> bool {
    let is = |text: &[char], part: &[Option<char>]| {
        text.len() == part.len()
            && text.iter().zip(part).all(|(letter, it)| it.is_none_or(|it| it == *letter))
    };
    let [first, middle @ .., last] = pattern else {
        return pattern.iter().all(|only| is(text, only));
    };
    let ends_fit = text.split_off(..first.len()).is_some_and(|start| is(start, first))
        && text.split_off(text.len().saturating_sub(last.len())..).is_some_and(|end| is(end, last));
    ends_fit
        && middle.iter().filter(|part| !part.is_empty()).all(|part| {
            let place = text.windows(part.len()).position(|window| is(window, part));
            place.and_then(|place| text.split_off(..place + part.len())).is_some()
        })
}
