//! What kinds of value a series has.

use bytemuck::{Pod, Zeroable};

use super::Attribute;
use crate::geometry::Span;

/// For how many microseconds, over all objects, the value is of each kind. Unlike a count of steps, that
/// does not depend on how the series is cut into layers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Census {
    pub numbers: u128,
    /// Text that is no number.
    pub words: u128,
    /// Digits around an `e`, which may be either.
    pub codes: u128,
}

impl Census {
    #[inline]
    pub fn add(&mut self, value: &Attribute, span: Span) {
        if let Some(total) = self.total_of(value) {
            *total = total.wrapping_add(micros(span));
        }
    }

    #[inline]
    pub fn subtract(&mut self, value: &Attribute, span: Span) {
        if let Some(total) = self.total_of(value) {
            *total = total.wrapping_sub(micros(span));
        }
    }

    #[inline]
    fn total_of(&mut self, value: &Attribute) -> Option<&mut u128> {
        match value {
            Attribute::Missing => None,
            _ if value.is_words() => Some(&mut self.words),
            _ if value.is_code() => Some(&mut self.codes),
            _ => Some(&mut self.numbers),
        }
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

#[inline]
fn micros(span: Span) -> u128 {
    u128::from(span.to.abs_diff(span.from)) + 1
}
