//! Consecutive reports of one object in few bits, without loss.
//!
//! The first report is the *head*. The *body* has each later one as its differences from the one
//! before, and means the same wherever it lies, so it moves between sorts and leaves as it is.

mod form;
mod walk;

pub(super) use form::Form;
pub(super) use walk::LegFilter;

use self::form::{FORM_BITS, Wholes};
use super::bits::{
    BitReader, BitWriter, MAX_NARROW, WIDTH_BITS, half_range, signed_width_of, width_of,
};
use super::names::Key;
use super::run::columns::Ordinal;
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
    pub form: Form,
}

impl Head {
    #[inline]
    pub fn time(&self) -> i64 {
        self.first[0].wrapping_mul(self.form.units().tick)
    }

    #[inline]
    pub fn to_row(self) -> [Ordinal; HEAD_CELLS] {
        [self.key.0, self.first[0], self.first[1], self.first[2], self.form.code()]
    }

    #[inline]
    pub fn from_row([key, time, x, y, form]: [Ordinal; HEAD_CELLS]) -> Result<Self> {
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

/// How the differences of time, of x or of y are written: as offsets from `base`, in `width` bits.
#[derive(Clone, Copy)]
struct Series {
    base: i64,
    width: u32,
}

impl Series {
    /// The shorter way to hold `legs` differences from `least` to `greatest`, and whether its base must
    /// be written. Otherwise the differences lie around zero.
    #[inline]
    fn choose([least, greatest]: [i64; 2], legs: u32) -> (Self, bool) {
        let width = signed_width_of(least).max(signed_width_of(greatest));
        let plain = Self { base: half_range(width).wrapping_neg(), width };
        let based = Self { base: least, width: width_of(greatest.abs_diff(least)) };
        let has_base = WIDTH_BITS + signed_width_of(least) + legs * based.width < legs * width;
        (if has_base { based } else { plain }, has_base)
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

        // Replace each report but the last, in place, by its differences to the next.
        let legs = fixes.len() - 1;
        let mut ranges = [[i64::MAX, i64::MIN]; 3];
        for leg in 0..legs {
            for (axis, [least, greatest]) in ranges.iter_mut().enumerate() {
                let difference = wholes[leg + 1][axis].wrapping_sub(wholes[leg][axis]);
                *least = difference.min(*least);
                *greatest = difference.max(*greatest);
                wholes[leg][axis] = difference;
            }
        }
        let mut bits = BitWriter::new(out);
        bits.push(legs as u64, LEGS_BITS);
        if legs > 0 {
            let choose = |axis: usize| Series::choose(ranges[axis], legs as u32);
            let chosen = [choose(0), choose(1), choose(2)];
            for (series, has_base) in chosen {
                bits.push_width(series.width);
                bits.push(has_base.into(), 1);
            }
            for (series, has_base) in chosen {
                if has_base {
                    bits.push_sized(series.base);
                }
            }
            write_legs(&wholes[..legs], [chosen[0].0, chosen[1].0, chosen[2].0], &mut bits);
        }
        bits.finish();
    }
}

#[inline(always)]
fn write_legs(legs: &[Wholes], series: [Series; 3], bits: &mut BitWriter<'_>) {
    let [time, x, y] = series.map(|series| series.width);
    for leg in legs {
        let offset = |axis: usize| leg[axis].wrapping_sub(series[axis].base) as u64;
        if time + x + y <= MAX_NARROW {
            bits.push(offset(0) | (offset(1) | offset(2) << x) << time, time + x + y);
        } else {
            (0..3).for_each(|axis| bits.push(offset(axis), series[axis].width));
        }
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
        let mut bits = BitReader::at(bytes, 0);
        let form = bits.take(FORM_BITS) as i64;
        let row =
            [bits.take_sized(), bits.take_sized(), bits.take_sized(), bits.take_sized(), form];
        Ok(Self { head: Head::from_row(row)?, body: bits.rest() })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        self.head.write(out);
        out.extend_from_slice(self.body);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Time;
    use crate::geometry::{Bounds, Span};
    use crate::index::coverage::Coverage;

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
            let key = Key(rng.i64(0..) >> rng.u32(..63));
            let mut bytes = Vec::new();
            Packing::new(Form::usual(&fixes[..rng.usize(..2)])).write(key, &fixes, &mut bytes);

            let packed = Packed::parse(&bytes).unwrap();
            assert_eq!((packed.head.key, packed.head.time()), (key, fixes[0].time));
            assert_eq!(packed.fixes().collect::<Vec<_>>(), fixes);
            assert!(packed.body.len() <= 14 + fixes.len() * bits / 4, "{fixes:?}");
            let coverage = fixes.iter().copied().fold(Coverage::EMPTY, Coverage::with);
            assert_eq!(packed.summary(), (coverage, fixes.len() as u32 - 1));

            // A box and a span of one report: its legs pass, and no leg of another time does.
            let fix = fixes[rng.usize(..fixes.len())];
            let mut passed = Vec::new();
            let mut filter =
                LegFilter::new(Bounds::at(fix.place()), Span::at(fix.time), Form::default());
            let note = |start, end| {
                passed.push([start, end]);
                Ok(())
            };
            packed.for_each_leg(&mut filter, note).unwrap();
            assert!(passed.iter().eq(fixes.array_windows().filter(|leg| leg.contains(&fix))));
        }
    }
}
