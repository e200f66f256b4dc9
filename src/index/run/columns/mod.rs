//! Rows stored as columns of few bits, without loss, and with any cell reachable at once.
//!
//! A column holds whole numbers as `base + step * packed`. Floats become whole numbers by a power of
//! ten if every one of them comes back exactly, as those read from text with few decimals do, and
//! otherwise by their bits.

mod estimate;

use std::array::from_fn;

pub(in crate::index) use self::estimate::{Estimator, ROUNDING, STRIDE};
use crate::Result;
use crate::geometry::rounding::round_small;
use crate::index::bits::{BitWriter, width_of};
use crate::storage::Decoder;

/// An integer, or a float mapped to an integer that sorts as it does.
pub(in crate::index) type Ordinal = i64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::index) enum Type {
    Integer,
    Float,
}

#[inline]
pub(in crate::index) fn cell(value: f64) -> Ordinal {
    // Sign and magnitude, rather than flipped bits, keep the trailing zeros of floats that were f32.
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}

#[inline]
pub(in crate::index) fn float(cell: Ordinal) -> f64 {
    f64::from_bits(cell.unsigned_abs() | (cell as u64 & 1 << 63))
}

const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
/// In place of a number of decimals: the whole numbers are the cells themselves.
const VERBATIM: u8 = 255;

pub(in crate::index) const MAX_SCALED: f64 = (1u64 << 50) as f64;

const COLUMN_HEADER: usize = 18;
/// A cell is read with one load of eight bytes, which must not run off the page.
pub(in crate::index) const PADDING: usize = 7;

/// The least and greatest cell of each column.
#[derive(Clone, Copy)]
pub(in crate::index) struct Ranges<const N: usize> {
    pub low: [Ordinal; N],
    pub high: [Ordinal; N],
}

impl<const N: usize> Ranges<N> {
    pub const EMPTY: Self = Self { low: [Ordinal::MAX; N], high: [Ordinal::MIN; N] };

    #[inline]
    pub fn with(self, row: &[Ordinal; N]) -> Self {
        Self {
            low: from_fn(|c| self.low[c].min(row[c])),
            high: from_fn(|c| self.high[c].max(row[c])),
        }
    }
}

/// How the cells of one column become small whole numbers.
#[derive(Clone, Copy)]
struct Scale {
    decimals: u8,
    step: u64,
}

impl Scale {
    fn fit(kind: Type, cells: impl Iterator<Item = Ordinal> + Clone) -> Self {
        let decimals =
            if kind == Type::Float { decimals_of(cells.clone().map(float)) } else { None };
        let mut scale = Self { decimals: decimals.unwrap_or(VERBATIM), step: 0 };
        let mut cells = cells;
        let first = scale.whole(cells.next().unwrap_or(0));
        for cell in cells {
            scale.step = gcd(scale.whole(cell).abs_diff(first), scale.step);
            if scale.step == 1 {
                break;
            }
        }
        Self { step: scale.step.max(1), ..scale }
    }

    #[inline]
    fn whole(self, cell: Ordinal) -> i64 {
        match POWERS_OF_TEN.get(usize::from(self.decimals)) {
            Some(power) => round_small(float(cell) * power) as i64,
            None => cell,
        }
    }

    #[inline]
    fn width(self, low: Ordinal, high: Ordinal) -> usize {
        width_of(self.whole(high).abs_diff(self.whole(low)) / self.step) as usize
    }
}

/// The fewest decimals with which every value comes back exactly, if there are any.
fn decimals_of(values: impl Iterator<Item = f64>) -> Option<u8> {
    let mut decimals = 0;
    let mut largest = 0f64;
    for value in values {
        largest = largest.max(value.abs());
        // A value that is exact with fewer decimals is exact with more, so none is checked again.
        loop {
            let power = POWERS_OF_TEN.get(decimals)?;
            if round_small(value * power) / power == value {
                break;
            }
            decimals += 1;
        }
    }
    (largest * POWERS_OF_TEN[decimals] < MAX_SCALED).then_some(decimals as u8)
}

#[inline]
fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The scales that suit a batch of rows. Any subset of the batch can then be sized and written.
pub(in crate::index) struct Encoder<const N: usize>([Scale; N]);

impl<const N: usize> Encoder<N> {
    pub fn fit(types: [Type; N], rows: impl Iterator<Item = [Ordinal; N]> + Clone) -> Self {
        Self(from_fn(|column| Scale::fit(types[column], rows.clone().map(move |row| row[column]))))
    }

    /// The bytes that `write` takes for `rows` rows within `ranges`.
    pub fn size(&self, ranges: &Ranges<N>, rows: usize) -> usize {
        let column = |c: usize| {
            COLUMN_HEADER + (rows * self.0[c].width(ranges.low[c], ranges.high[c])).div_ceil(8)
        };
        (0..N).map(column).sum()
    }

    pub fn write(&self, rows: &[[Ordinal; N]], out: &mut Vec<u8>) {
        let ranges = rows.iter().fold(Ranges::EMPTY, Ranges::with);
        let start = out.len();
        for (column, scale) in self.0.into_iter().enumerate() {
            let base = scale.whole(ranges.low[column]);
            let width = scale.width(ranges.low[column], ranges.high[column]);
            out.extend(base.to_le_bytes());
            out.extend(scale.step.to_le_bytes());
            out.extend([width as u8, scale.decimals]);
            if width > 0 {
                let mut bits = BitWriter::new(out);
                for offset in rows.iter().map(|row| scale.whole(row[column]).abs_diff(base)) {
                    bits.push(
                        if scale.step == 1 { offset } else { offset / scale.step },
                        width as u32,
                    );
                }
                bits.finish();
            }
        }
        debug_assert_eq!(
            out.len() - start,
            self.size(&ranges, rows.len()),
            "rows take their `size`"
        );
    }
}

/// One column, where it lies in its page.
#[derive(Clone, Copy, Default)]
pub(in crate::index) struct Column<'a> {
    /// From the first cell to the end of the page.
    bytes: &'a [u8],
    base: i64,
    step: i64,
    width: usize,
    mask: u64,
    decimals: u8,
}

impl<'a> Column<'a> {
    #[inline]
    pub fn read_all<const N: usize>(fields: &mut Decoder<'a>, rows: usize) -> Result<[Self; N]> {
        let mut columns = [Self::default(); N];
        for column in &mut columns {
            let base = fields.get()?;
            let step = fields.get()?;
            let [width, decimals] = fields.get::<[u8; 2]>()?;
            let mask = match width {
                0..=56 => (1 << width) - 1,
                64 => u64::MAX,
                _ => return Err(fields.malformed()),
            };
            *column =
                Self { bytes: fields.rest(), base, step, width: width.into(), mask, decimals };
            fields.take((rows * column.width).div_ceil(8))?;
        }
        Ok(columns)
    }

    #[inline(always)]
    fn packed(&self, row: usize) -> u64 {
        let bit = row * self.width;
        let word = self.bytes.get(bit / 8..bit / 8 + 8).and_then(|word| word.try_into().ok());
        (word.map_or(0, u64::from_le_bytes) >> (bit % 8)) & self.mask
    }

    #[inline(always)]
    pub fn integer(&self, row: usize) -> i64 {
        self.base.wrapping_add(self.step.wrapping_mul(self.packed(row) as i64))
    }

    #[inline(always)]
    pub fn float(&self, row: usize) -> f64 {
        match POWERS_OF_TEN.get(usize::from(self.decimals)) {
            Some(power) => self.integer(row) as f64 / power,
            None => float(self.integer(row)),
        }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Ordinal {
        if self.decimals == VERBATIM { self.integer(row) } else { cell(self.float(row)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_comes_back_and_decimals_take_few_bits() {
        let mut rng = fastrand::Rng::with_seed(3);
        type Draw = fn(&mut fastrand::Rng) -> f64;
        let draws: [(usize, Draw); 6] = [
            (0, |_| -74.07157),
            (17, |rng| f64::from(rng.i32(-7_400_000..-7_300_000)) / 1e5),
            (11, |rng| f64::from(rng.i32(-1000..1000)) / 16.0),
            (23, |rng| f64::from(1.0 + rng.f32())),
            (64, |rng| (rng.f64() - 0.5) * 1e15),
            (64, |rng| [1e15, 0.001, -5e-324, 0.0][rng.usize(..4)]),
        ];
        for (bits, draw) in draws {
            let rows: Vec<[Ordinal; 2]> =
                (0..200).map(|_| [cell(draw(&mut rng)), rng.i64(..) >> rng.u32(..64)]).collect();
            let encoder = Encoder::fit([Type::Float, Type::Integer], rows.iter().copied());
            let mut bytes = Vec::new();
            encoder.write(&rows, &mut bytes);
            assert_eq!(
                bytes.len(),
                encoder.size(&rows.iter().fold(Ranges::EMPTY, Ranges::with), rows.len())
            );
            bytes.extend([0; PADDING]);

            let columns =
                Column::read_all::<2>(&mut Decoder::new(&bytes, "rows"), rows.len()).unwrap();
            assert!(columns[0].width <= bits);
            let origin = float(rows[7][0]);
            let estimator = columns[0].estimate_floats(origin);
            for (place, row) in rows.iter().enumerate() {
                assert_eq!(&columns.map(|column| column.cell(place)), row);
                let rough = estimator.estimate(place / 8 * 8);
                let rough = rough[place % 8];
                let exact = float(row[0]) - origin;
                let error = estimator.error + ROUNDING * rough.abs();
                assert!((f64::from(rough) - exact).abs() <= error.into());
            }
        }
    }
}
