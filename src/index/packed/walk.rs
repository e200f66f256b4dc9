//! Reading a body, one leg after another.

use std::array::from_fn;

use super::form::{Form, Units, Wholes};
use super::{LEGS_BITS, Packed, Series};
use crate::Result;
use crate::geometry::{Bounds, Fix, Span};
use crate::index::bits::{
    BitReader, MAX_NARROW, WIDTH_BITS, half_range, low_bits, width_from_code,
};
use crate::index::coverage::Coverage;

#[derive(Clone)]
struct LegReader<'a> {
    bits: BitReader<'a>,
    series: [Series; 3],
    /// The bits of one leg.
    width: u32,
    legs: usize,
}

impl<'a> LegReader<'a> {
    #[inline(always)]
    fn new(body: &'a [u8]) -> Self {
        const SERIES_BITS: u32 = WIDTH_BITS + 1;
        let mut bits = BitReader::at(body, 0);
        let start = bits.take(LEGS_BITS + 3 * SERIES_BITS);
        let mut series = [Series { base: 0, width: 0 }; 3];
        for (series, axis) in series.iter_mut().zip(0..) {
            let code = start >> (LEGS_BITS + axis * SERIES_BITS);
            let width = width_from_code(code);
            let has_base = code >> WIDTH_BITS & 1 == 1;
            // A branch on `has_base` would be mispredicted, so a missing base is read as zero bits.
            let base_width = width_from_code(bits.take(WIDTH_BITS * u32::from(has_base)));
            let offset = half_range(std::hint::select_unpredictable(has_base, base_width, width));
            *series = Series { base: (bits.take(base_width) as i64).wrapping_sub(offset), width };
        }
        let width = series[0].width + series[1].width + series[2].width;
        Self { bits, series, width, legs: low_bits(start, LEGS_BITS) as usize }
    }

    /// The report after `from`.
    #[inline(always)]
    fn step(&mut self, from: Wholes) -> Wholes {
        let [time, x, y] = self.series;
        let offsets = if self.width <= MAX_NARROW {
            let leg = self.bits.take(self.width);
            let place = leg >> time.width;
            [low_bits(leg, time.width), low_bits(place, x.width), place >> x.width]
        } else {
            [self.bits.take(time.width), self.bits.take(x.width), self.bits.take(y.width)]
        };
        [
            from[0].wrapping_add(time.base).wrapping_add_unsigned(offsets[0]),
            from[1].wrapping_add(x.base).wrapping_add_unsigned(offsets[1]),
            from[2].wrapping_add(y.base).wrapping_add_unsigned(offsets[2]),
        ]
    }
}

/// A box and a span, in the whole numbers of one form, so that legs are tested before they become floats.
pub(in crate::index) struct LegFilter {
    region: Bounds<2>,
    span: Span,
    form: Form,
    units: Units,
    /// The least and the greatest x and y.
    edges: [[i64; 2]; 2],
}

impl LegFilter {
    #[inline]
    pub fn new(region: Bounds<2>, span: Span, form: Form) -> Self {
        let units = form.units();
        let edges = from_fn(|axis| {
            let (low, high) = (units.near(region.low[axis]), units.near(region.high[axis]));
            [low.saturating_sub(2), high.saturating_add(2)]
        });
        Self { region, span, form, units, edges }
    }
}

impl<'a> Packed<'a> {
    #[inline(always)]
    pub fn fixes(&self) -> Fixes<'a> {
        let walk = LegReader::new(self.body);
        Fixes { left: walk.legs + 1, walk, units: self.head.form.units(), next: self.head.first }
    }

    /// What the reports cover, and how many legs they make.
    #[inline]
    pub fn summary(&self) -> (Coverage, u32) {
        let mut walk = LegReader::new(self.body);
        let units = self.head.form.units();
        let [mut here, mut low, mut high] = [self.head.first; 3];
        for _ in 0..walk.legs {
            here = walk.step(here);
            for axis in 0..3 {
                (low[axis], high[axis]) = (low[axis].min(here[axis]), high[axis].max(here[axis]));
            }
        }
        (Coverage { low: units.fix(low), high: units.fix(high) }, walk.legs as u32)
    }

    /// From the first report to the last, unless some leg lasts longer than `longest_leg`.
    #[inline]
    pub fn unbroken_span(&self, longest_leg: i64) -> Option<Span> {
        let mut walk = LegReader::new(self.body);
        let tick = self.head.form.units().tick;
        let mut ticks = 0_i64;
        let mut longest = 0;
        for _ in 0..walk.legs {
            let [leg, ..] = walk.step([0; 3]);
            ticks = ticks.wrapping_add(leg);
            longest = longest.max(leg);
        }
        let from = self.head.time();
        let to = from.wrapping_add(ticks.wrapping_mul(tick));
        (longest.saturating_mul(tick) <= longest_leg).then_some(Span { from, to })
    }

    /// Shows `visit` the ends of each leg whose box meets the filter's, and of a few others.
    #[inline(always)]
    pub fn for_each_leg(
        &self,
        filter: &mut LegFilter,
        mut visit: impl FnMut(Fix, Fix) -> Result<()>,
    ) -> Result<()> {
        if filter.form != self.head.form {
            *filter = LegFilter::new(filter.region, filter.span, self.head.form);
        }
        let LegFilter { span, units, edges: [[west, east], [south, north]], .. } = *filter;
        // A bit for each side of the box beyond which a report lies.
        let beyond = |[time, x, y]: Wholes| {
            let early = time.wrapping_mul(units.tick) < span.from;
            let sides = [early, x < west, x > east, y < south, y > north];
            sides.iter().fold(0, |bits, &side| 2 * bits + u32::from(side))
        };
        let mut walk = LegReader::new(self.body);
        let mut from = self.head.first;
        let mut from_beyond = beyond(from);
        for _ in 0..walk.legs {
            if from[0].wrapping_mul(units.tick) > span.to {
                break;
            }
            let to = walk.step(from);
            let to_beyond = beyond(to);
            // A leg misses the box if both of its ends are beyond the same side.
            if from_beyond & to_beyond == 0 {
                visit(units.fix(from), units.fix(to))?;
            }
            from = to;
            from_beyond = to_beyond;
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(in crate::index) struct Fixes<'a> {
    walk: LegReader<'a>,
    units: Units,
    next: Wholes,
    left: usize,
}

impl Iterator for Fixes<'_> {
    type Item = Fix;

    #[inline(always)]
    fn next(&mut self) -> Option<Fix> {
        self.left = self.left.checked_sub(1)?;
        let fix = self.units.fix(self.next);
        if self.left > 0 {
            self.next = self.walk.step(self.next);
        }
        Some(fix)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}
