//! The `f64` times as a sequence of instants, each with a next one.

use crate::geometry::MAX_MAGNITUDE;
use crate::geometry::ordinal;

/// The failure time of a certificate that holds for as long as a clock can run.
pub(crate) const NEVER: f64 = f64::INFINITY;

pub(crate) fn from_ordinal(ordinal: i64) -> f64 {
    f64::from_bits(ordinal.unsigned_abs()).copysign(ordinal as f64)
}

/// The first instant at which `has_come` is true, or [`NEVER`]. It must stay true from then on. A good
/// `guess` makes the search two calls, and a bad one about 128.
pub(crate) fn first_when(guess: f64, has_come: impl Fn(f64) -> bool) -> f64 {
    let last = i128::from(ordinal(MAX_MAGNITUDE));
    let has_come = |at: i128| at > last || (at >= -last && has_come(from_ordinal(at as i64)));
    let mut near = i128::from(ordinal(guess)).clamp(-last, last);
    let is_late = has_come(near);
    let mut step = if is_late { -1 } else { 1 };
    while has_come(near + step) == is_late {
        near += step;
        step *= 2;
    }
    let (mut before, mut after) = (near.min(near + step), near.max(near + step));
    while after - before > 1 {
        let middle = before.midpoint(after);
        if has_come(middle) {
            after = middle;
        } else {
            before = middle;
        }
    }
    if after > last { NEVER } else { from_ordinal(after as i64) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_guess_leads_to_the_same_instant() {
        for guess in [f64::NAN, f64::NEG_INFINITY, -3.0, 0.0, 0.1, 1e300] {
            for change in [-MAX_MAGNITUDE, -0.1, 0.0, 5e-324, 0.1, MAX_MAGNITUDE] {
                assert_eq!(first_when(guess, |time| time >= change), change);
            }
            assert_eq!(first_when(guess, |_| false), NEVER);
        }
    }
}
