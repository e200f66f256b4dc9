//! The units in which reports become small whole numbers, and come back exactly.

use crate::geometry::Fix;
use crate::geometry::rounding::round_small;
use crate::index::run::columns::{MAX_SCALED, cell, float};
use crate::index::run::quantile;

/// A coordinate is a whole number divided by one of these: a power of ten, as in text, or the
/// ten-thousandth of a minute of AIS and NMEA.
const DIVISORS: [f64; 17] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 6e5, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
/// The place of 6e5 in `DIVISORS`. Up to there, each scale holds all values that earlier ones do.
const FIRST_ODD: u8 = 10;
/// Two more scales follow the divisors: the bits of a float that was an f32, and those of any float.
const SINGLE: u8 = DIVISORS.len() as u8;
const DOUBLE: u8 = SINGLE + 1;
const SINGLE_SHIFT: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

/// A time is a whole number of one of these, in microseconds.
const TICKS: [i64; 7] = [1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
const MICROSECOND: u8 = TICKS.len() as u8 - 1;

pub(super) const FORM_BITS: u32 = 8;
const SCALE_BITS: u32 = 5;

/// Time, x and y.
pub(super) type Wholes = [i64; 3];

/// The default is the coarsest: whole seconds, and whole coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::index) struct Form {
    scale: u8,
    tick: u8,
}

impl Form {
    /// The form that suits most of `sample`. Pieces that share one make narrow columns in a leaf.
    pub fn usual(sample: &[Fix]) -> Self {
        let own = |fix: &Fix| Self::default().fit(std::slice::from_ref(fix), &mut [[0; 3]]);
        let forms: Vec<Self> = sample.iter().map(own).collect();
        let median =
            |part: fn(&Self) -> u8| quantile(forms.iter().map(|form| part(form).into()), 0.5) as u8;
        let scale = median(|form| form.scale);
        Self { scale: if scale < FIRST_ODD { scale } else { 0 }, tick: median(|form| form.tick) }
    }

    /// The first form, from this one on, that holds `fixes` exactly. Writes their whole numbers to `wholes`.
    pub(super) fn fit(self, fixes: &[Fix], wholes: &mut [Wholes]) -> Self {
        let mut fits = |scale: &u8| match (DIVISORS.get(usize::from(*scale)), *scale) {
            (Some(&divisor), _) => fit_places(fixes, wholes, |value| {
                let whole = round_small(value * divisor);
                (whole as i64, (whole / divisor == value) & (whole.abs() < MAX_SCALED))
            }),
            (None, SINGLE) => fit_places(fixes, wholes, |value| {
                (cell(value) >> SINGLE_SHIFT, cell(value).trailing_zeros() >= SINGLE_SHIFT)
            }),
            (None, _) => fit_places(fixes, wholes, |value| (cell(value), true)),
        };
        // An f32 is tried before the finest decimals, which would take more bits.
        let mut scales = (self.scale..=FIRST_ODD).chain([SINGLE]).chain(FIRST_ODD + 1..SINGLE);
        let scale = scales.find(&mut fits).unwrap_or_else(|| {
            fits(&DOUBLE);
            DOUBLE
        });
        let tick = (self.tick..MICROSECOND).find(|&tick| fit_times(fixes, wholes, tick));
        if tick.is_none() {
            fixes.iter().zip(wholes).for_each(|(fix, wholes)| wholes[0] = fix.time);
        }
        Self { scale, tick: tick.unwrap_or(MICROSECOND) }
    }

    pub fn code(self) -> i64 {
        (self.scale | self.tick << SCALE_BITS).into()
    }

    #[inline]
    pub fn from_code(code: i64) -> Option<Self> {
        let code = u8::try_from(code).ok()?;
        let form = Self { scale: code % (1 << SCALE_BITS), tick: code >> SCALE_BITS };
        (form.scale <= DOUBLE && form.tick <= MICROSECOND).then_some(form)
    }

    #[inline]
    pub(super) fn units(self) -> Units {
        Units {
            tick: TICKS[usize::from(self.tick)],
            divisor: DIVISORS.get(usize::from(self.scale)).copied(),
            shift: if self.scale == SINGLE { SINGLE_SHIFT } else { 0 },
        }
    }
}

#[inline]
fn fit_places(fixes: &[Fix], wholes: &mut [Wholes], whole: impl Fn(f64) -> (i64, bool)) -> bool {
    fixes.iter().zip(wholes).all(|(fix, wholes)| {
        let ((x, x_fits), (y, y_fits)) = (whole(fix.x), whole(fix.y));
        (wholes[1], wholes[2]) = (x, y);
        x_fits & y_fits
    })
}

#[inline]
fn fit_times(fixes: &[Fix], wholes: &mut [Wholes], tick: u8) -> bool {
    let tick = TICKS[usize::from(tick)];
    let rate = (tick as f64).recip();
    fixes.iter().zip(wholes).all(|(fix, wholes)| {
        // Far quicker than a division, and the product tells whether it was right.
        wholes[0] = round_small(fix.time as f64 * rate) as i64;
        wholes[0].wrapping_mul(tick) == fix.time
    })
}

/// A form, ready to turn whole numbers back.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub tick: i64,
    divisor: Option<f64>,
    shift: u32,
}

impl Units {
    /// A whole number within one of where the coordinate `value` would be.
    #[inline]
    pub fn near(&self, value: f64) -> i64 {
        self.divisor.map_or(cell(value) >> self.shift, |divisor| (value * divisor) as i64)
    }

    #[inline(always)]
    pub fn fix(&self, [time, x, y]: Wholes) -> Fix {
        let [x, y] = match self.divisor {
            Some(divisor) => [x as f64 / divisor, y as f64 / divisor],
            None => [float(x << self.shift), float(y << self.shift)],
        };
        Fix { time: time.wrapping_mul(self.tick), x, y }
    }
}
