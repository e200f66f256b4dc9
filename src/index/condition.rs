//! Conditions as programs build them.

use std::cmp::Ordering;

use super::attributes::is_same_name;
use super::{Operand, Test};
use crate::geometry::Value;

/// A condition on an object's id and values, as in SQL: while a value is missing, neither a comparison with
/// it nor the negation of that holds.
///
/// ```
/// use kinedex::query::column;
///
/// let tankers = column("type").between(80, 89);
/// let wanted = tankers.and(!column("name").like("%PILOT%")).or(column("id").is_in(["219000001"]));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition {
    /// The columns that it reads, as they were written.
    pub(crate) names: Vec<String>,
    pub(crate) test: Test,
}

/// What a [`Condition`] is about: a kept column in any letter case, `altitude` in metres, or `id`, which is text.
///
/// Against a number, a value that is none counts as missing. Text that is a full ISO date or time compares with
/// values of that kind as a time. A query fails if the index has no such column, if a column without any number is
/// compared with one, or if a column of numbers is compared with a word.
pub fn column(name: impl Into<String>) -> Column {
    Column(name.into())
}

/// The start of a [`Condition`], from [`column()`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Column(String);

/// The one column of a condition that a [`Column`] makes.
const OWN: Operand = Operand::Column(0);

impl Column {
    /// Its value is `value`.
    pub fn equals(self, value: impl Into<Value>) -> Condition {
        self.with(compare(Ordering::is_eq, value))
    }

    /// Its value is less than `value`. Text compares as UTF-8 bytes.
    pub fn less_than(self, value: impl Into<Value>) -> Condition {
        self.with(compare(Ordering::is_lt, value))
    }

    /// Its value is `value` or less.
    pub fn at_most(self, value: impl Into<Value>) -> Condition {
        self.with(compare(Ordering::is_le, value))
    }

    /// Its value is greater than `value`.
    pub fn greater_than(self, value: impl Into<Value>) -> Condition {
        self.with(compare(Ordering::is_gt, value))
    }

    /// Its value is `value` or greater.
    pub fn at_least(self, value: impl Into<Value>) -> Condition {
        self.with(compare(Ordering::is_ge, value))
    }

    /// Its value is from `low` to `high`, both included.
    pub fn between(self, low: impl Into<Value>, high: impl Into<Value>) -> Condition {
        self.with(Test::All(vec![compare(Ordering::is_ge, low), compare(Ordering::is_le, high)]))
    }

    /// Its value is one of `values`.
    pub fn is_in(self, values: impl IntoIterator<Item = impl Into<Value>>) -> Condition {
        self.with(Test::Any(values.into_iter().map(|it| compare(Ordering::is_eq, it)).collect()))
    }

    /// Its value is `true` in any letter case, or 1. Any but those, `false` and 0 counts as missing.
    pub fn is_true(self) -> Condition {
        self.with(Test::Compare(OWN, Ordering::is_eq, Operand::Truth(true)))
    }

    /// Its value is missing.
    pub fn is_missing(self) -> Condition {
        self.with(Test::IsNull(OWN))
    }

    /// Its value fits `pattern`, in which `%` is any text, `_` is any one letter, and a backslash makes the
    /// next letter stand for itself.
    pub fn like(self, pattern: &str) -> Condition {
        self.with(Test::like(OWN, pattern, Some('\\'), false))
    }

    /// The same in any letter case.
    pub fn ilike(self, pattern: &str) -> Condition {
        self.with(Test::like(OWN, &pattern.to_lowercase(), Some('\\'), true))
    }

    fn with(self, test: Test) -> Condition {
        Condition { names: vec![self.0], test }
    }
}

fn compare(accepts: fn(Ordering) -> bool, value: impl Into<Value>) -> Test {
    let operand = match value.into() {
        Value::Number(number) => Operand::Number(number, None),
        Value::Text(text) => Operand::Text(text.into()),
    };
    Test::Compare(OWN, accepts, operand)
}

impl Condition {
    /// Both hold.
    pub fn and(mut self, other: Self) -> Self {
        let other = self.adopt(other);
        // A long chain stays flat, so that testing it takes no stack.
        let mut tests = if let Test::All(tests) = self.test { tests } else { vec![self.test] };
        tests.push(other);
        Self { names: self.names, test: Test::All(tests) }
    }

    /// Either holds.
    pub fn or(mut self, other: Self) -> Self {
        let other = self.adopt(other);
        let mut tests = if let Test::Any(tests) = self.test { tests } else { vec![self.test] };
        tests.push(other);
        Self { names: self.names, test: Test::Any(tests) }
    }

    /// Adds the names of `other` to its own, and returns the test of `other` in terms of those.
    fn adopt(&mut self, mut other: Self) -> Test {
        let place_of = |name: String| {
            self.names.iter().position(|own| is_same_name(own, &name)).unwrap_or_else(|| {
                self.names.push(name);
                self.names.len() - 1
            })
        };
        other.test.renumber(&Vec::from_iter(other.names.into_iter().map(place_of)));
        other.test
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self { names: self.names, test: Test::Not(Box::new(self.test)) }
    }
}
