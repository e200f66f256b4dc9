//! The exact tests on moving points in the plane that hulls are made of.

use std::cmp::Ordering;

use crate::Motion;
use crate::geometry::polynomial::{Algebra, Polynomial, sign_at};

/// From one point to another.
pub(super) type Arrow<'a> = [&'a Motion; 2];

fn parts(at: Algebra, [from, to]: Arrow<'_>) -> [Polynomial; 2] {
    [0, 1].map(|axis| at.offset(from, to, axis))
}

/// Positive if `second` points to the left of `first`.
pub(super) fn cross(at: Algebra, first: Arrow<'_>, second: Arrow<'_>) -> Polynomial {
    let [x, y] = parts(at, first);
    let [across, up] = parts(at, second);
    x * up - y * across
}

/// Signs at one time.
#[derive(Clone, Copy)]
pub(super) struct Signs(pub f64);

impl Signs {
    /// Greater if `second` points to the left of `first`.
    pub fn cross(self, first: Arrow<'_>, second: Arrow<'_>) -> Ordering {
        sign_at(self.0, &|at| cross(at, first, second))
    }

    /// Greater if the two point less than a right angle apart.
    pub fn dot(self, first: Arrow<'_>, second: Arrow<'_>) -> Ordering {
        sign_at(self.0, &|at| {
            let [x, y] = parts(at, first);
            let [across, up] = parts(at, second);
            x * across + y * up
        })
    }

    /// Greater if the arrow points forwards along `axis`.
    pub fn along(self, [from, to]: Arrow<'_>, axis: usize) -> Ordering {
        // A corner of a hull is often asked about itself, which only exact arithmetic would settle.
        if from == to { Ordering::Equal } else { sign_at(self.0, &|at| at.offset(from, to, axis)) }
    }

    /// The same by x and then y. It is equal only if the two are at one place.
    pub fn heading(self, arrow: Arrow<'_>) -> Ordering {
        self.along(arrow, 0).then_with(|| self.along(arrow, 1))
    }
}
