//! Consecutive reports of one object in few bits, without loss.
//!
//! The first report is the *head*. The *body* has each later one as its differences from the one
//! before, and means the same wherever it lies, so it moves between sorts and leaves as it is.

mod form;

use std::array::from_fn;

pub(super) use form::Form;

use self::form::{FORM_BITS, Units, Wholes};
use super::bits::{BitReader, BitWriter, WIDTH_BITS, half_range, signed_width_of, width_of};
use super::names::Key;
use super::run::columns::Cell;
use crate::geometry::Fix;
use crate::{Error, Result};

const LEGS_BITS: u32 = 6;
pub(super) const MAX_FIXES: usize = 1 << LEGS_BITS;

/// The key, the first report's time, x and y, and the form.
pub(super) const HEAD_CELLS: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Head {
    pub key: Key,
    first: Wholes,
    form: Form,
}

impl Head {
    #[inline]
    pub fn time(&self) -> i64 {
        self.first[0].wrapping_mul(self.form.units().tick)
    }

    #[inline]
    pub fn to_row(self) -> [Cell; HEAD_CELLS] {
        [self.key.0, self.first[0], self.first[1], self.first[2], self.form.code()]
    }

    #[inline]
    pub fn from_row([key, time, x, y, form]: [Cell; HEAD_CELLS]) -> Result<Self> {
        let unknown = || Error::damaged("reports are packed in an unknown form");
        let form = Form::from_code(form).ok_or_else(unknown)?;
        Ok(Self { key: Key(key), first: [time, x, y], form })
    }

    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        let mut bits = BitWriter::new(out);
        bits.push(self.form.code() as u64, FORM_BITS);
        bits.push_sized(self.key.0);
        self.first.iter().for_each(|&whole| bits.push_sized(whole));
        bits.finish();
    }
}

/// How the differences of time, of x or of y are written: what each has over `base`, in `width` bits.
#[derive(Clone, Copy)]
struct Series {
    base: i64,
    width: u32,
}

impl Series {
    #[inline(always)]
    fn around_zero(width: u32) -> Self {
        Self { base: half_range(width).wrapping_neg(), width }
    }

    /// Writes and returns the shorter way to hold `legs` differences from `least` to `greatest`.
    #[inline]
    fn choose([least, greatest]: [i64; 2], legs: u32, bits: &mut BitWriter<'_>) -> Self {
        let plain = Self::around_zero(signed_width_of(least).max(signed_width_of(greatest)));
        let based = Self { base: least, width: width_of(greatest.abs_diff(least)) };
        let has_base =
            WIDTH_BITS + signed_width_of(least) + legs * based.width < legs * plain.width;
        let series = if has_base { based } else { plain };
        bits.push_width(series.width);
        bits.push(has_base.into(), 1);
        if has_base {
            bits.push_sized(series.base);
        }
        series
    }

    #[inline(always)]
    fn read(bits: &mut BitReader<'_>) -> Self {
        let width = bits.take_width();
        if bits.take(1) == 1 {
            Self { base: bits.take_sized(), width }
        } else {
            Self::around_zero(width)
        }
    }
}

/// Packs reports, in the first form from a usual one on that holds them.
pub(super) struct Packing {
    usual: Form,
    wholes: [Wholes; MAX_FIXES],
}

impl Packing {
    pub fn new(usual: Form) -> Self {
        Self { usual, wholes: [[0; 3]; MAX_FIXES] }
    }

    /// Writes a head and a body for 1 to [`MAX_FIXES`] reports.
    pub fn write(&mut self, key: Key, fixes: &[Fix], out: &mut Vec<u8>) {
        let wholes = &mut self.wholes[..fixes.len()];
        let form = self.usual.fit(fixes, wholes);
        Head { key, first: wholes[0], form }.write(out);

        let differences = || {
            let pairs = wholes.array_windows();
            pairs.map(|[from, to]| from_fn::<_, 3, _>(|axis| to[axis].wrapping_sub(from[axis])))
        };
        let ranges = differences().fold([[i64::MAX, i64::MIN]; 3], |ranges, leg| {
            from_fn(|axis| [ranges[axis][0].min(leg[axis]), ranges[axis][1].max(leg[axis])])
        });
        let (legs, mut bits) = (fixes.len() as u32 - 1, BitWriter::new(out));
        bits.push(legs.into(), LEGS_BITS);
        if legs > 0 {
            let series = ranges.map(|range| Series::choose(range, legs, &mut bits));
            for leg in differences() {
                for (difference, Series { base, width }) in leg.into_iter().zip(series) {
                    bits.push(difference.wrapping_sub(base) as u64, width);
                }
            }
        }
        bits.finish();
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packed<'a> {
    pub head: Head,
    pub body: &'a [u8],
}

impl<'a> Packed<'a> {
    /// Reads what [`write`](Self::write) or a [`Packing`] wrote.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut bits = BitReader::new(bytes);
        let form = bits.take(FORM_BITS) as i64;
        let [key, time, x, y] = [(); 4].map(|()| bits.take_sized());
        Ok(Self { head: Head::from_row([key, time, x, y, form])?, body: bits.rest() })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        self.head.write(out);
        out.extend_from_slice(self.body);
    }

    #[inline(always)]
    pub fn fixes(&self) -> Fixes<'a> {
        let mut bits = BitReader::new(self.body);
        let left = bits.take(LEGS_BITS) as usize + 1;
        let series = [Series::read(&mut bits), Series::read(&mut bits), Series::read(&mut bits)];
        Fixes { bits, series, units: self.head.form.units(), next: self.head.first, left }
    }
}

#[derive(Clone)]
pub(super) struct Fixes<'a> {
    bits: BitReader<'a>,
    series: [Series; 3],
    units: Units,
    next: Wholes,
    left: usize,
}

impl Fixes<'_> {
    #[inline(always)]
    fn after(&self, bits: &mut BitReader<'_>) -> Wholes {
        let mut along = |axis: usize| {
            let Series { base, width } = self.series[axis];
            self.next[axis].wrapping_add(base).wrapping_add(bits.take(width) as i64)
        };
        [along(0), along(1), along(2)]
    }

    /// Passes over the legs that end before `time`, without making floats of their reports.
    #[inline(always)]
    pub fn skip_until(&mut self, time: i64) {
        while self.left > 1 {
            let mut bits = self.bits;
            let after = self.after(&mut bits);
            if after[0].wrapping_mul(self.units.tick) >= time {
                break;
            }
            (self.bits, self.next, self.left) = (bits, after, self.left - 1);
        }
    }
}

impl Iterator for Fixes<'_> {
    type Item = Fix;

    #[inline(always)]
    fn next(&mut self) -> Option<Fix> {
        self.left = self.left.checked_sub(1)?;
        let (fix, mut bits) = (self.units.fix(self.next), self.bits);
        if self.left > 0 {
            (self.next, self.bits) = (self.after(&mut bits), bits);
        }
        Some(fix)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Fixes<'_> {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Time;

    type Draw = fn(&mut fastrand::Rng) -> f64;

    #[test]
    fn every_report_comes_back_and_real_ones_take_few_bits() {
        let mut rng = fastrand::Rng::with_seed(3);
        let places: [(usize, Draw); 7] = [
            (0, |_| -74.07157),
            (11, |rng| f64::from(rng.i32(-7_400_500..-7_399_500)) / 1e5),
            (11, |rng| f64::from(rng.i32(-44_400_500..-44_399_500)) / 6e5),
            (24, |rng| f64::from(1.0 + rng.f32())),
            (53, |rng| 1.0 + rng.f64()),
            (64, |rng| (rng.f64() - 0.5) * 1e15),
            (64, |rng| [1e15, 0.001, -5e-324, 0.0, -1e15][rng.usize(..5)]),
        ];
        for (bits, draw) in places.into_iter().cycle().take(2000) {
            let tick = 10_i64.pow(rng.u32(..8));
            let start = rng.i64(Time::MIN.micros() / 2..Time::MAX.micros() / 2) >> rng.u32(..20);
            let fixes: Vec<Fix> = (0..rng.i64(1..=MAX_FIXES as i64))
                .map(|step| Fix {
                    time: (start / tick + 3 * step) * tick,
                    x: draw(&mut rng),
                    y: draw(&mut rng),
                })
                .collect();
            let (key, mut bytes) = (Key(rng.i64(0..) >> rng.u32(..63)), Vec::new());
            Packing::new(Form::usual(&fixes[..rng.usize(..2)])).write(key, &fixes, &mut bytes);

            let packed = Packed::parse(&bytes).unwrap();
            assert_eq!((packed.head.key, packed.head.time()), (key, fixes[0].time));
            assert_eq!(packed.fixes().collect::<Vec<_>>(), fixes);
            assert!(packed.body.len() <= 14 + fixes.len() * bits / 4, "{fixes:?}");
            let (from, mut rest) = (rng.usize(..fixes.len()), packed.fixes());
            rest.skip_until(fixes[from].time + 1);
            assert_eq!(rest.collect::<Vec<_>>(), fixes[from..]);
        }
    }
}
